import csv
import io
import json
from pathlib import Path

import pytest

from masc_book.experiments.protocol import SCALES, SPLITS
from masc_book.experiments.results import write_rows
from masc_book.sources import RESULTS
from masc_lib import book_results, read_results

# Written by the first release, and never to be remade: later ones must go on reading it.
FORMAT_1 = Path(__file__).parents[2] / "released" / "681a32b" / "results.csv"


def test_format_1_opens_whole():
    results = read_results(FORMAT_1)
    assert results.table.shape == (6, 13)
    assert results.table.set_index("method").price["no market"] == float("inf")
    assert results.settings["source"] == {"name": "adult", "budgets": "per-class"}
    assert results.versions["masc-lib"] == "0.1.0"


@pytest.mark.parametrize("name", ["adult", "credit"])
def test_a_table_is_written_back_to_the_last_digit(tmp_path, name):
    stored = RESULTS / f"{name}.csv"
    read = read_results(stored)
    write_rows(read.table.to_dict("records"), read.settings, read.versions, tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_bytes().splitlines() == stored.read_bytes().splitlines()


def resaved(text, separator):
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator).writerows(csv.reader(text.splitlines()))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace('"format": 1', '"format": 99'), "has format 99"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "columns have changed"),
        (lambda text: text[: text.rindex("strat,4")], "has 5 rows, and was written with 6"),
        (lambda text: text.replace("welfare", "wealth"), "columns have changed"),
        (lambda text: text[: text.rindex("strat,4") + 35] + "\n", "line 8 has too few"),
        (lambda text: text.replace("masc,4.0", "masc,"), "line 3 has too few"),
        (lambda text: text.replace(*text.splitlines()[4:6]), "line 6 repeats the fit in line 5"),
        (lambda text: text.replace("naive,4.0,0", "naive,4.0,O"), "line 4 has a faulty number"),
        (lambda text: resaved(text, ";"), "a spreadsheet has saved it"),
        (lambda text: resaved(text, ","), "a spreadsheet has saved it"),
        (lambda text: text.replace("learner,scale", "learner;scale"), "a spreadsheet has saved"),
        (lambda text: text.split("\n", 1)[1], "first line"),
        (lambda text: "", "first line"),
    ],
)
def test_a_damaged_table_is_refused_with_the_cause(tmp_path, damage, cause):
    path = tmp_path / "r.csv"
    path.write_text(damage(FORMAT_1.read_text()))
    with pytest.raises(ValueError, match=rf"r\.csv cannot be read as results: .*{cause}"):
        read_results(path)


def test_a_table_cut_anywhere_in_its_last_row_is_refused(tmp_path):
    whole = (FORMAT_1.parents[1] / "fe43296" / "results.csv").read_bytes()
    for lost in range(1, len(whole.splitlines()[-1]), 7):
        (tmp_path / "r.csv").write_bytes(whole[:-lost])
        with pytest.raises(ValueError, match="line 6 is cut short"):
            read_results(tmp_path / "r.csv")


def test_a_table_saved_by_a_windows_editor_is_the_same(tmp_path):
    text = FORMAT_1.read_text(encoding="utf-8") + "\n"
    (tmp_path / "r.csv").write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert read_results(tmp_path / "r.csv").table.equals(read_results(FORMAT_1).table)


def test_the_standard_error_is_the_books_unless_the_plain_one_is_asked_for():
    results = book_results("adult")
    splits = results.table.query("method == 'MASC' and scale == 32").accuracy
    plain = splits.std() / 10**0.5
    assert results.summary(corrected=False)["sem"]["MASC", 32] == pytest.approx(plain)
    assert results.summary()["sem"]["MASC", 32] == pytest.approx(plain * (1 + 10 * 2 / 7) ** 0.5)


@pytest.mark.parametrize(
    ("name", "epochs"),
    [("adult", 100), ("adult-label-blind", 100), ("adult-observed", 100), ("acs", 1000)],
)
def test_the_books_tables_hold_the_whole_protocol(name, epochs):
    results = read_results(RESULTS / f"{name}.csv")
    counts = results.table.groupby(["scale", "split"]).method.nunique()
    assert counts.to_dict() == {(scale, split): 11 for scale in SCALES for split in SPLITS}
    assert results.settings["epochs"] == epochs


@pytest.mark.parametrize(
    ("name", "scale", "least"),
    [
        ("adult-limits", 8, {"robust": 0.81}),
        ("adult-limits", 32, {"robust": 0.93, "MASC, tuned": 0.87}),
        ("adult-limits", 1024, {"robust": 0.93, "MASC": 0.87, "MASC, tuned": 0.87}),
        ("adult-label-blind-limits", 1024, {"robust": 0.745}),
    ],
)
def test_learning_within_limits_keeps_most_of_its_accuracy(name, scale, least):
    fits = book_results(name).table.query("scale == @scale")
    scores = fits.pivot_table("accuracy", "split", "method")
    assert list(scores.index) == list(SPLITS)
    for method, target in least.items():
        assert scores[method].mean() >= target
    assert scores.robust.min() >= scores.robust.median() - 0.05
    assert all(min(json.loads(w)) >= 0 for w in fits.query("method == 'robust'").weights)


@pytest.mark.parametrize(
    ("name", "scale", "least"),
    [
        ("adult-limits", 8, 0.80),
        ("adult-limits", 1024, 0.935),
        ("adult-label-blind-limits", 1024, 0.745),
        ("credit", 100, 0.67),
    ],
)
def test_scale_free_masc_needs_one_setting_for_every_table(name, scale, least):
    measure = "balanced_accuracy" if name == "credit" else "accuracy"
    means = book_results(name).summary(measure)["mean"]
    assert means["MASC, scale-free", scale] >= least


def test_on_the_credit_table_the_robust_learner_makes_up_for_the_market():
    means = book_results("credit").summary("balanced_accuracy")["mean"]
    assert means["robust", 100] >= means["naive, before", 100]
