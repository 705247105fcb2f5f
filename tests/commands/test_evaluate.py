import io
import json
from pathlib import Path

import numpy as np
import pytest

from masc_lib.cli import main

pytestmark = pytest.mark.usefixtures("quick_learners")
COLUMNS = ["--label", "ok", "--budget", "cash"]


@pytest.fixture(autouse=True)
def saved(elsewhere, applicants):
    applicants.to_csv("people.csv", index=False)


def run(capsys, *options, file="people.csv"):
    assert main(["evaluate", file, *COLUMNS, "--draws", "20", *options]) == 0
    return capsys.readouterr()


def test_it_says_what_it_used_and_prints_the_numbers_of_the_json(capsys):
    text = run(capsys, "--groups", "town").out
    for fact in [
        "Rows used     298 (208 train, 30 validation, 60 test; seed 0)",
        "2 where the row has no value for 'debt' (first at row 7)",
        "Features      'score', 'debt'",
        "Flipped       'debt'",
        "Left out      'name' (not numbers)",
        "Accepted, by 'town'",
        "Warning: The budget alone nearly gives the label",
    ]:
        assert fact in text
    assert max(map(len, text.splitlines())) <= 100

    printed = run(capsys, "--json")
    assert "nearly gives the label" in printed.err
    methods = json.loads(printed.out, parse_constant=pytest.fail)["methods"]
    assert list(methods) == ["naive", "strat", "MASC", "robust"]
    lines = text.splitlines()
    at = next(at for at, line in enumerate(lines) if line.startswith("accuracy after"))
    assert lines[at].split()[2:] == [f"{m['accuracy']['value']:.3f}" for m in methods.values()]
    assert "[{low:.3f}, {high:.3f}]".format(**methods["robust"]["accuracy"]) in lines[at + 1]


def test_json_depends_on_the_seed_and_not_on_the_file(capsys, applicants):
    applicants.to_excel("other.xlsx", index=False, startrow=3)
    applicants.to_parquet("other.parquet")
    applicants.to_csv("other.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    first = run(capsys, "--json").out
    for kind in ("xlsx", "parquet", "csv"):
        assert run(capsys, "--json", file=f"other.{kind}").out == first
    assert (
        json.loads(run(capsys, "--json", "--seed", "1").out)["methods"]
        != json.loads(first)["methods"]
    )


def test_options_choose_the_features_and_the_favourable_label(capsys):
    options = ["--features", "SCORE", "--favourable-label", "No", "--json"]
    record = json.loads(run(capsys, *options).out)
    assert record["columns"]["features"] == record["columns"]["flipped"] == ["score"]
    assert record["rows"]["used"] == 300
    assert "unfavourable class is the richer" in record["warnings"][0]


def test_no_warning_when_budgets_say_little(capsys, applicants):
    applicants.assign(cash=np.arange(300) % 17).to_csv("people.csv", index=False)
    assert "nearly gives" not in run(capsys).out


def test_control_codes_never_reach_the_terminal(capsys, applicants):
    odd = applicants.rename(columns={"score": "a\x1b[2Jb"}).replace({"town": {"Ayr": "\x1b[31m"}})
    odd.to_csv("people.csv", index=False)
    assert "\x1b" not in run(capsys, "--groups", "town").out


def test_a_terminal_that_knows_only_ascii_gets_escapes(applicants, monkeypatch):
    applicants.rename(columns={"score": "größe"}).to_csv("people.csv", index=False)
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["evaluate", "people.csv", *COLUMNS, "--draws", "5"]) == 0
    assert rb"gr\xf6\xdfe" in terminal.buffer.getvalue()


def test_a_report_replaces_a_file_only_on_request(capsys):
    Path("page.html").write_text("mine")
    assert main(["evaluate", "people.csv", *COLUMNS, "--report", "page.html"]) == 1
    assert "page.html exists already" in capsys.readouterr().err
    assert Path("page.html").read_text() == "mine"
    run(capsys, "--report", "page.html", "--overwrite")
    assert Path("page.html").read_text(encoding="utf-8").startswith("<!DOCTYPE html>")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["nowhere.csv"], "nowhere.csv: No such file"),
        (["."], "Is a directory"),
        (["people.csv", "--label", "fine"], "no column called 'fine'"),
        (
            ["people.csv", "--groups", "name"],
            "'name' has 298 different values, and the limit is 100",
        ),
        (["people.csv", "--seed", "-1"], "--seed must be"),
        (["people.csv", "--report", "people.csv", "--overwrite"], "is the table itself"),
        (["people.csv", "--report", "no/page.html"], "no folder no"),
        (["people.csv", "--report", ".", "--overwrite"], "is a folder"),
    ],
)
def test_an_error_is_one_line_and_touches_nothing(options, cause, capsys):
    before = Path("people.csv").read_bytes()
    assert main(["evaluate", *COLUMNS, *options]) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
    assert [path.read_bytes() for path in Path().iterdir()] == [before]
