"""A doubt that could change a decision leaves the row undecided, and clean rows are decided."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument, table, text

from masc_advisor.rule.lines import CategoryPoints, NumberPoints
from masc_advisor.rule.scorecard import Scorecard
from masc_advisor.rule.training import trained_on
from masc_lib import read_table

JOBS = {"employé": 0, "retraité": 10, "sans emploi": -80}


def undecided(decisions):
    return decisions.accepted.isna().to_numpy()


@pytest.mark.parametrize(
    ("column", "factor"), [("term", 1 / 12), ("income", 1e-3), ("income", 2.5), ("debt", np.nan)]
)
def test_a_column_in_another_unit_or_emptied_is_undecided_until_she_vouches(
    column, factor, rule, history, applied
):
    batch = history.head(40).assign(**{column: history[column] * factor})
    decisions, _ = applied(rule, batch)
    assert undecided(decisions).all()
    assert decisions.reason.str.contains(f"'{column}'").all()
    trusted, _ = applied(rule, batch, trust=[column])
    decided = ~undecided(trusted)
    assert decided.mean() > 0.9
    assert (trusted.accepted[decided] == (rule.decision_function(batch) >= 0)[decided]).all()
    assert undecided(applied(rule, batch, trust="mark")[0]).all()


def test_one_gap_is_no_emptied_column(rule, history, applied):
    assert not undecided(applied(rule, history.head(1).assign(debt=np.nan))[0]).any()


@pytest.mark.parametrize("floor", [True, False])
def test_a_few_rows_in_thousands_are_undecided_and_zero_is_not(floor, rule, history, applied):
    if not floor:  # As in a rule of format 2.
        lines = (replace(n, floor=None) if n.column == "income" else n for n in rule.lines)
        rule = replace(rule, lines=tuple(lines))
    batch = history.head(100).copy()
    batch.loc[:9, "income"] /= 1000
    batch.loc[10, "income"] = 0
    assert np.flatnonzero(undecided(applied(rule, batch)[0])).tolist() == [*range(10)]


def test_a_unit_that_is_spelt_out_leaves_no_doubt_and_a_bare_number_may(applied):
    line = NumberPoints("term", 0, 1, valid=(0, 700), usual=(24, 240), unit="months")
    rule = Scorecard((line,), 50)
    for cell, accepted in {"2 months": False, "36": False, "60": True, "10": None}.items():
        decisions, _ = applied(rule, f"term\n{cell}\n")
        assert decisions.to_dict("list")["accepted"] == [accepted]
    assert "was read in months, but could be in years" in decisions.reason[2]


@pytest.mark.parametrize("others", [[], [25, 31, 18], [0.25, 0.31, 0.18]])
def test_a_bare_percentage_never_flips_with_its_neighbours(others, applied):
    use = NumberPoints("use", 0, -100, valid=(0, 3), usual=(0.1, 0.5), unit="%", floor=0)
    rule = Scorecard((use, NumberPoints("mark", 0, 1)), 0)
    rows = ["0.8,50", "0.8,90", *(f"{value},50" for value in others)]
    decisions, _ = applied(rule, "\n".join(["use,mark", *rows]))
    # Beside fractions, 0.8 is one too. With 90 marks she passes either way.
    first = False if others and others[0] < 1 else None
    assert decisions.to_dict("list")["accepted"] == [first, True, *[True] * len(others)]


def test_doubts_that_could_only_together_change_a_decision_count(applied):
    rule = Scorecard(tuple(NumberPoints(name, 0, -1, clip=(None, 10)) for name in "ab"), -25)
    decisions, _ = applied(rule, "a,b\n14,10\n14,14\n15,10\n16,10\n")
    assert undecided(decisions).tolist() == [False, True, False, True]
    assert decisions.reason[3].count("passes only because the rule counts values up to 10") == 2


def test_clipping_may_turn_yes_into_no(applied):
    rule = Scorecard((NumberPoints("income", 0, 1, clip=(None, 10)),), 20)
    assert applied(rule, "income\n50\n")[0].accepted.tolist() == [False]


def test_a_pile_of_codes_is_not_scored_as_amounts(applied):
    rule = Scorecard((NumberPoints("debt", 500, -0.1, if_missing=20),), 10)
    new = pd.DataFrame({"debt": [*range(100, 400, 10), *[99_999] * 5]})
    decisions, _ = applied(rule, new)
    assert np.flatnonzero(undecided(decisions)).tolist() == [*range(30, 35)]
    assert applied(rule, new, missing=99_999)[0].accepted.all()


@pytest.fixture
def jobs():
    seen = pd.DataFrame({"job": [*JOBS] * 100 + ["pilote", "pilote", "marin"]})
    return trained_on(Scorecard((CategoryPoints("job", False, JOBS, 15),), 0, "naive"), seen)


@pytest.mark.parametrize("stored", [True, False])
def test_a_renamed_value_is_undecided_and_a_rare_one_earns_its_points(stored, jobs, applied):
    rule = jobs if stored else replace(jobs, lines=(replace(jobs.lines[0], rare=None),))
    batch = pd.DataFrame({"job": ["employé"] * 40 + ["sans travail"] * 9 + ["marin"]})
    decisions, said = applied(rule, batch)
    assert np.flatnonzero(undecided(decisions)).tolist() == [*range(40, 49)]
    assert decisions.points[49] == 15
    assert "does not list 'marin' in 'job'" in said
    assert applied(rule, batch, trust="job")[0].points[40] == 15


def test_a_misspelt_value_is_undecided_if_the_value_meant_decides_otherwise(jobs, applied):
    batch = pd.DataFrame({"job": ["employé"] * 40 + ["sans-emploi", "retraite", "marin"]})
    assert applied(jobs, batch)[0].to_dict("list")["accepted"][40:] == [None, True, True]


def test_in_a_rule_written_by_hand_any_other_value_may_be_common(applied):
    rule = Scorecard((CategoryPoints("job", False, JOBS, 15),), 0)
    assert applied(rule, pd.DataFrame({"job": ["marin"] * 30}))[0].accepted.tolist() == [True] * 30


def test_a_value_that_a_guessed_code_page_may_have_garbled_is_undecided(applied):
    rule = Scorecard((CategoryPoints("job", False, {"zaměstnanec": -9, "student": 1}, 5),), 0)
    data = "job\nstudent\nzaměstnanec\n".encode("cp1250")
    decisions, _ = applied(rule, io.BytesIO(data))
    assert decisions.accepted.tolist() == [True, pd.NA]
    assert "--encoding" in decisions.reason[3]
    assert applied(rule, io.BytesIO(data), encoding="cp1250")[0].points.tolist() == [1, -9]


def with_formats(kind, formats):
    """Make a workbook in which everyone has 100 in cash, each under her own cell format."""
    file = io.BytesIO()
    if kind == "xlsx":
        (book := openpyxl.Workbook()).active.append(["cash", "x", "ok"])
        for at, own in enumerate(formats):
            book.active.append([100, at % 2 + 0.5, ["no", "yes"][at % 2]])
            book.active.cell(at + 2, 1).number_format = own
    elif kind == "xls":
        (sheet := (book := xlwt.Workbook()).add_sheet("data")).write(0, 0, "cash")
        for row, own in enumerate(formats, 1):
            sheet.write(row, 0, 100, xlwt.easyxf(num_format_str=own))
    else:
        book = opendocument.OpenDocumentSpreadsheet()
        book.spreadsheet.addElement(sheet := table.Table(name="data"))
        cells = [table.TableCell(valuetype="currency", currency=c, value=100) for c in formats]
        (header := table.TableCell(valuetype="string")).addElement(text.P(text="cash"))
        for cell in [header, *cells]:
            sheet.addElement(row := table.TableRow())
            row.addElement(cell)
    book.save(file)
    return file


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_another_currency_in_a_cells_format_is_undecided(kind, applied):
    same = ["[$€-407]0", "[$-409]0.00", '0_ "EUR"', "0.0_$"]
    other = ["#,##0 [$zł-415]", '"$"#,##0.0;[Red]0', "0\\ \\K\\č"]
    same, other = (["EUR"], ["PLN", "USD"]) if kind == "ods" else (same, other)
    rule = Scorecard((NumberPoints("cash", 0, 1, unit="€"),), 50)
    decisions, _ = applied(rule, with_formats(kind, same + other))
    assert undecided(decisions).tolist() == [False] * len(same) + [True] * len(other)
    assert "but the rule's are in €" in decisions.reason.iloc[-1]


def test_training_learns_the_currency_of_the_cells_format():
    options = {"label": "ok", "budget": "cash", "numeric_only": False}
    assert read_table(with_formats("xlsx", ['0 "zł"'] * 4), **options).units["cash"] == "zł"
    with pytest.raises(ValueError, match=r"Row 5, column 'cash'.* as €, and others as zł"):
        read_table(with_formats("xlsx", ['0 "zł"'] * 3 + ['0 "€"']), **options)
