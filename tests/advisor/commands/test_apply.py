import csv
import io
import os
import sys
from pathlib import Path

import pandas as pd
import pytest

from masc_advisor.rule.rule_file import load_rule
from masc_advisor.rule.scorecard import NumberPoints, Scorecard
from masc_lib.cli import main


@pytest.fixture(autouse=True)
def saved(elsewhere, applicants):
    applicants.to_csv("people.csv", index=False)
    Scorecard((NumberPoints("score", 500, 1, 0),), threshold=0).save("rule.json")


@pytest.mark.usefixtures("quick_learners")
def test_a_rule_saved_by_evaluate_decides_on_rows_without_labels(applicants, capsys):
    options = ["--label", "ok", "--budget", "cash", "--splits", "1", "--draws", "5"]
    assert main(["evaluate", "people.csv", *options, "--save-rule", "mine.json"]) == 0
    new = applicants.drop(columns=["ok", "cash"])
    new.to_excel("new.xlsx", index=False)
    assert main(["apply", "mine.json", "new.xlsx", "--keep", "name", "--output", "out.csv"]) == 0
    decided, expected = pd.read_csv("out.csv"), load_rule("mine.json").apply(new)
    assert list(decided) == ["row", "name", "points", "accepted", "reason"]
    assert (decided.row.tolist(), decided.name.tolist()) == ([*range(2, 302)], new.name.tolist())
    assert (decided.accepted == "yes").tolist() == expected.accepted.tolist()
    assert f"accepts {expected.accepted.sum()} of 300 rows" in capsys.readouterr().err


def test_kept_cells_come_back_as_written_and_never_as_formulas(capsys):
    plain = ["007", "NA", "ab", "AB", "-12.5", "a-b", "علی\u200cرضا", "Jo\u00a0Li"]
    risky = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "x;=1", "\x1b[2J"]
    pd.DataFrame({"=id": plain + risky, "score": 600}).to_csv("new.csv", index=False)
    assert main(["apply", "rule.json", "new.csv", "--keep", "=id"]) == 0
    header, *cells = (row[1] for row in csv.reader(io.StringIO(capsys.readouterr().out)))
    assert header == "'=id"
    assert cells == [*plain, "'=1+1", "'+cmd|x", "'-2+3", "'@SUM(A1)", "x;'=1", "\ufffd[2J"]


def test_an_undecided_row_keeps_its_place_and_has_its_reason_last(capsys):
    Path("new.csv").write_text("ref,score\na,501\nb,x;=1\nc\n")
    assert main(["apply", "rule.json", "new.csv", "--keep", "ref"]) == 0
    printed = capsys.readouterr()
    assert list(csv.reader(io.StringIO(printed.out)))[1:] == [
        ["2", "a", "1.0", "yes", ""],
        ["3", "b", "", "", "In 'score', 'x;'=1' is not a number."],
        ["4", "c", "", "", "The row has 1 cell, but the header names 2 columns."],
    ]
    assert printed.err.endswith("The rule accepts 1 of 3 rows, and leaves 2 undecided.\n")


def test_the_status_is_not_0_if_no_row_is_decided_until_she_vouches(capsys):
    line = NumberPoints("score", 500, 1, usual=(400, 700))
    Scorecard((line,), threshold=0).save("rule.json", overwrite=True)
    Path("new.csv").write_text("score\n5.1\n6.2\n")
    assert main(["apply", "rule.json", "new.csv"]) == 1
    printed = capsys.readouterr()
    assert printed.out.count("--trust score") == 2
    assert printed.err.endswith("masc: No row could be decided.\n")
    assert main(["apply", "rule.json", "new.csv", "--trust", "Score"]) == 0


def test_no_name_is_written_twice(capsys):
    Path("new.csv").write_text("Row,accepted,accepted_in_table,score\n7,no,maybe,501\n")
    kept = ["row", "accepted", "accepted_in_table"]
    assert main(["apply", "rule.json", "new.csv", "--keep", *kept]) == 0
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert list(row.values()) == ["2", "7", "no", "maybe", "1.0", "yes", ""]
    assert (row["accepted"], row["accepted_in_table"], row["Row_in_table"]) == ("yes", "no", "7")


def test_redirected_output_is_utf_8(monkeypatch):
    Path("new.csv").write_text("name,score\nŁucja,501\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", file := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["apply", "rule.json", "new.csv", "--keep", "name"]) == 0
    assert "Łucja".encode() in file.buffer.getvalue()


def test_kept_cells_come_from_the_sheet_that_was_decided_and_long_numbers_in_full(capsys):
    with pd.ExcelWriter("new.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"score": [600], "id": [1.2e16]}).to_excel(book, sheet_name="People")
        pd.DataFrame({"ref": ["branch"]}).to_excel(book, sheet_name="Branches")
    assert main(["apply", "rule.json", "new.xlsx", "--keep", "ref"]) == 1
    assert "no column called 'ref'" in capsys.readouterr().err
    assert main(["apply", "rule.json", "new.xlsx", "--keep", "id"]) == 0
    assert "2,12000000000000000,100.0,yes" in capsys.readouterr().out


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="Windows gives a pipe no name")
def test_the_table_may_be_a_pipe(capsys):
    source, sink = os.pipe()
    os.write(sink, b"ref,score\na,501\n")
    os.close(sink)
    status = main(["apply", "rule.json", f"/dev/fd/{source}", "--keep", "ref"])
    os.close(source)
    assert (status, capsys.readouterr().out.splitlines()[1]) == (0, "2,a,1.0,yes,")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.json", "people.csv"], "nowhere.json: No such file"),
        (["people.csv", "rule.json"], "people.csv is damaged, or is not JSON"),
        (["rule.json", "people.csv", "--keep", "id"], "no column called 'id'"),
        (["rule.json", "people.csv", "--trust", "cash"], "no column 'cash' to trust"),
        (["rule.json", "people.csv", "--output", "people.csv", "--overwrite"], "the table itself"),
        (["rule.json", "people.csv", "--output", "rule.json", "--overwrite"], "the rule itself"),
    ],
)
def test_an_error_is_one_line_and_touches_nothing(arguments, cause, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["apply", *arguments]) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
