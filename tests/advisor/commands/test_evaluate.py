import io
import json
from itertools import chain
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
    assert main(["evaluate", file, *COLUMNS, "--draws", "20", "--splits", "1", *options]) == 0
    return capsys.readouterr()


def test_it_says_what_it_used_and_prints_the_numbers_of_the_json(capsys):
    text = run(capsys, "--groups", "town", "--splits", "2").out
    assert text.startswith("Assumed:")
    for fact in [
        "Rows used     300 (210 train, 30 validation, 60 test; seed 0)",
        "Features      'score', 'debt'",
        "Missing       'debt' (0.7%)",
        "For sale      'score' up to",
        "Flipped       'debt'",
        "Left out      'name' (",
        "What people buy under",
        "Accepted if everyone shops, by 'town'",
        "Warning: The budget alone nearly gives the label",
    ]:
        assert fact in text
    assert max(map(len, text.splitlines())) <= 100

    printed = run(capsys, "--groups", "town", "--splits", "2", "--json")
    assert "nearly gives the label" in printed.err
    methods = json.loads(printed.out, parse_constant=pytest.fail)["methods"]
    assert list(methods) == ["naive", "strat", "MASC", "robust", "unbuyable", "trivial"]
    rows = [line.split()[2:] for line in text.splitlines() if line.startswith("accuracy after")]
    assert list(chain(*rows)) == [f"{m['accuracy']['value']:.3f}" for m in methods.values()]
    assert (
        "[{low:.3f},{high:.3f}]".format(**methods["naive"]["accuracy"]).replace("0.", ".") in text
    )


def test_the_json_keeps_the_keys_of_format_1(capsys):
    record = json.loads(run(capsys, "--json", "--groups", "town").out)
    top = "seed draws columns rows budget_auc majority_accuracy best methods warnings"
    columns = "label favourable_label budget features flipped groups left_out"
    measures = "price revenue welfare burden accuracy_before accuracy positive_crossers"
    measures += " negative_crossers balanced_accuracy balanced_accuracy_before"
    audit = "group users accepted free pay priced_out welfare positives positives_priced_out"
    assert record["format"] == 1
    assert set(top.split()) <= set(record)
    assert set(columns.split()) <= set(record["columns"])
    assert list(record["rows"]) == ["used", "train", "validation", "test", "dropped"]
    assert record["best"] in record["methods"]
    for method in record["methods"].values():
        assert all(list(method[name]) == ["value", "low", "high"] for name in measures.split())
        assert {"jump_rate", "validation_accuracy", "weights", "threshold"} <= set(method)
        for group in (method["by_budget_decile"][0], method["by_group"]["town"][0]):
            assert {*audit.split(), "accuracy", "burden"} <= set(group)
    assert sum(record["methods"]["naive"]["purchases"].values()) == pytest.approx(1)


def test_a_printed_plan_read_back_gives_the_same_output_and_options_override_it(capsys):
    assert main(["plan", "people.csv", *COLUMNS, "--missing", "debt=-7", "--output", "p.toml"]) == 0
    assert main(["plan", "people.csv", "--plan", "p.toml"]) == 0
    assert capsys.readouterr().out == Path("p.toml").read_text(encoding="utf-8")
    guessed = run(capsys, "--missing", "debt=-7", "--json").out
    planned = ["evaluate", "people.csv", "--plan", "p.toml", "--draws=20", "--splits=1", "--json"]
    assert main(planned) == 0
    assert capsys.readouterr().out == guessed
    assert main([*planned, "--not-for-sale", "debt", "--participation", "0.5"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (list(record["market"]["down_to"]), record["participation"]) == (["score"], [0.5, 0.5])
    assert main(["plan", "people.csv"]) == 1
    assert "--label" in capsys.readouterr().err


def test_her_own_rule_or_model_is_compared_and_what_is_saved_is_named(capsys):
    lines = [{"column": "SCORE", "per_unit": 1}]
    Path("mine.json").write_text(
        json.dumps({"kind": "masc rule", "format": 2, "threshold": 500, "lines": lines})
    )
    record = json.loads(run(capsys, "--rule", "mine.json", "--json").out)
    assert (record["leaks"], "break_even" in record) == ([], True)
    own = record["methods"].get("yours_as_is", record["methods"]["yours"])
    assert own["bar"] == {"value": 500, "scale": "points"}
    assert 0.3 < own["accepted_before"] < 0.7
    options = ["--model", "boosting", "--not-for-sale", "score", "debt", "--save-rule", "r.json"]
    printed = run(capsys, *options, "--report", "page.html")
    assert "your model's accuracy stays" in " ".join(printed.out.split())
    assert json.loads(Path("r.json").read_text())["method"] in printed.err


def test_a_model_that_no_rule_matches_fails_to_save_but_keeps_its_report(capsys, applicants, rng):
    age = rng.randint(20, 70, 300)
    curved = applicants.assign(age=age, cash=1, ok=abs(age - 45) + rng.normal(0, 3, 300) < 12)
    curved[["age", "cash", "ok"]].to_csv("people.csv", index=False)
    options = [
        "--model",
        "boosting",
        "--splits",
        "2",
        "--save-rule",
        "r.json",
        "--report",
        "r.html",
    ]
    assert main(["evaluate", "people.csv", *COLUMNS, *options]) == 1
    printed = capsys.readouterr()
    assert "Keep your model" in printed.out
    assert "There is no rule to save" in printed.err
    assert (Path("r.html").exists(), Path("r.json").exists()) == (True, False)


def test_with_too_little_to_advise_on_it_succeeds_but_saves_no_rule(capsys, applicants):
    applicants.head(50).to_csv("people.csv", index=False)
    assert json.loads(run(capsys, "--json").out)["advised"] is False
    assert main(["evaluate", "people.csv", *COLUMNS, "--splits=1", "--save-rule", "r.json"]) == 1
    assert "no rule to save. There is too little here" in capsys.readouterr().err
    assert not Path("r.json").exists()


def test_options_reach_the_market_and_the_reader(capsys, applicants):
    table = applicants.fillna({"debt": -7}).assign(
        cash=applicants.cash.mask(applicants.index < 1, -5)
    )
    table.to_csv("people.csv", index=False, header=False)
    reading = [
        "--names",
        *table,
        "--missing",
        "-7",
        "--negative-budgets",
        "zero",
        "--exclude",
        "town",
    ]
    market = [
        "--up-to",
        "score=650",
        "--down-to",
        "debt",
        "--class-weight",
        "balanced",
        "--monotone",
    ]
    record = json.loads(run(capsys, *reading, *market, "--json").out)
    assert record["market"]["up_to"] == {"score": 650}
    assert record["market"]["down_to"]["debt"] >= applicants.debt.min()
    assert (record["metric"], record["rows"]["used"]) == ("balanced_accuracy", 300)
    assert record["columns"]["features"] == ["score", "debt"]


def test_a_progress_bar_shows_only_on_a_terminal(capsys, monkeypatch):
    assert run(capsys).err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "Training on 1 split" in run(capsys).err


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
    monkeypatch.setattr(terminal, "isatty", lambda: True)
    assert main(["evaluate", "people.csv", *COLUMNS, "--draws", "5", "--splits", "1"]) == 0
    assert rb"gr\xf6\xdfe" in terminal.buffer.getvalue()


@pytest.mark.filterwarnings("always")
def test_a_report_is_written_without_charts_if_their_engine_dies(capsys, monkeypatch):
    monkeypatch.setattr("masc_advisor.report.charts.svg._DRAW", "import os; os._exit(133)")
    said = run(capsys, "--report", "page.html").err
    page = Path("page.html").read_text(encoding="utf-8")
    assert said.startswith("masc: warning: The report has no charts, since")
    assert ("<figure" in page, "Does a market hurt?" in page) == (False, True)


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
            "'name' has 300 different values, and the limit is 100",
        ),
        (["people.csv", "--up-to", "score=1,000"], "A limit must be a plain number"),
        (["people.csv", "--up-to", "score=nan"], "gives 'score' the limit nan"),
        (["people.csv", "--save-rule", "people.csv", "--overwrite"], "is the table itself"),
        (["people.csv", "--save-rule", "a", "--report", "a"], "is the report itself"),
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
