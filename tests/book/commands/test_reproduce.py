import socket

import pytest

from masc_lib import read_results
from masc_lib.cli import main

SMALL = ["--scales", "4", "--splits", "0", "1", "--epochs", "1", "--jobs", "1"]
PAPERS = ["--learners", "naive", "strat", "masc"]


@pytest.mark.parametrize("name", ["adult", pytest.param("acs", marks=pytest.mark.census)])
def test_reproduce_shows_progress_and_prints_what_it_stored(name, capsys):
    assert main(["reproduce", name, *SMALL, *PAPERS]) == 0
    printed = capsys.readouterr()
    assert "100%" in printed.err
    results = read_results(f"results/{name}.csv")
    for measure in ("accuracy", "positive_crossers", "negative_crossers", "welfare", "burden"):
        assert "{:.3f} ± {:.3f}".format(*results.summary(measure).loc[("MASC", 4)]) in printed.out


def test_our_learners_run_by_default_and_one_split_has_no_standard_error(capsys):
    options = ["--splits", "0", "--budgets", "observed", "--quiet"]
    assert main(["reproduce", "adult", *SMALL, *options]) == 0
    printed = capsys.readouterr()
    assert {"paywall", "threshold", "robust"} <= set(printed.out.split())
    assert not {"±", "nan"} & set(printed.out.split())
    assert printed.err == ""


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["adult", "--scales", "0.5"], "scale must be a finite number of at least 1"),
        (["adult", "--splits", "-1"], "split must be a whole number"),
        (["adult", "--output", "mine.csv"], "mine.csv cannot be read as results"),
        (["adult", "--output", "."], "is a folder"),
        (["adult", "--learners", "unbuyable"], "needs --within-limits"),
        (["acs", "--states", "XX"], "postal codes"),
        (["acs", "--year", "2001"], "from 2014"),
    ],
)
def test_an_error_names_its_cause_and_touches_nothing(options, cause, capsys, tmp_path):
    (tmp_path / "mine.csv").write_text("my,data\n")
    assert main(["reproduce", *options]) == 1
    assert cause in capsys.readouterr().err
    assert (tmp_path / "mine.csv").read_text() == "my,data\n"


def test_a_silent_scheduler_is_reported(capsys, monkeypatch):
    monkeypatch.setattr("masc_book.experiments.cluster._SECONDS_OF_PATIENCE", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main(["reproduce", "adult", "--scheduler", address]) == 1
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "name"), [(["adult", "--within-limits"], "adult-limits"), (["credit"], "credit")]
)
def test_a_run_within_limits_records_its_market_and_resumes(options, name, capsys):
    command = ["reproduce", *options, *SMALL, "--learners", "naive", "unbuyable"]
    assert main(command) == main([*command, "masc"]) == 0
    assert "Balanced accuracy" in capsys.readouterr().out
    results = read_results(f"results/{name}.csv")
    assert results.settings["market"]["up_to"]
    fits = results.table.set_index("method")
    assert fits.balanced_accuracy.notna().all()
    assert not fits.positive_crossers["unbuyable"].any()
    assert fits.out_of_reach["unbuyable"].all()


def test_runs_with_and_without_limits_never_share_a_table(capsys):
    command = ["reproduce", "adult", *SMALL, "--learners", "naive", "--output"]
    assert main([*command, "a.csv"]) == main([*command, "b.csv", "--within-limits"]) == 0
    assert main([*command, "b.csv"]) == main([*command, "a.csv", "--within-limits"]) == 1
    said = capsys.readouterr().err
    assert "b.csv was made with --within-limits on, and this run has off. It is left" in said
    assert "a.csv was made with --within-limits off, and this run has on. It is left" in said


def test_it_prints_the_fits_that_were_asked_for_and_keeps_the_others(capsys):
    def printed(output, *options):
        command = ["reproduce", "adult", *SMALL, "--learners", "naive", "--output", output]
        assert main([*command, *options]) == 0
        return capsys.readouterr().out.replace(output, "")

    printed("used.csv", "--scales", "4", "8", "--learners", "naive", "paywall")
    later = ["--splits", "310", "311"]
    assert printed("used.csv", *later) == printed("new.csv", *later)
    assert set(read_results("used.csv").table.split) == {0, 1, 310, 311}
