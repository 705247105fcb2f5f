"""The files of Stata, SPSS, SAS and Weka."""

import datetime
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from masc_advisor.reading import cells
from masc_advisor.reading.sources import read_cells
from masc_advisor.rule.lines import CategoryPoints, NumberPoints
from masc_advisor.rule.scorecard import Scorecard

WRITERS = {
    "dta": pyreadstat.write_dta,
    "old dta": lambda *place, **labels: pyreadstat.write_dta(*place, version=10, **labels),
    "sav": pyreadstat.write_sav,
    "zsav": lambda *place, **labels: pyreadstat.write_sav(*place, compress=True, **labels),
    "xpt": pyreadstat.write_xport,
}
LABELS = {
    "home": {1: "own", 2: "rent"},
    "ok": {0: "Denied", 1: "Approved"},
    "pay": {999: "Refused"},
}
ARFF = """% A made-up table.
@RELATION\tloans
@attribute 'test score' INTEGER
@attribute town {Köln, 'Le Mans'}
@attribute day date "yyyy-MM-dd"
@attribute remark string
@data
1.234,Köln,2024-01-31,'a, b'
% A comment.
?,'Le Mans',?,x
{0 7, 3 y}
"""


@pytest.fixture
def written(tmp_path):
    def write(kind, frame, **options):
        WRITERS[kind](frame, str(tmp_path / "table"), **options)
        return tmp_path / "table"

    return write


@pytest.fixture
def survey(people):
    return people(home=[1, 2, 2], pay=[1.5, 20, 999, None])


@pytest.mark.parametrize("kind", WRITERS)
def test_numbers_gaps_text_and_dates_are_read(kind, written, people):
    frame = people(x=[1.234, None, -2.5], town=["Ayr", "Ely"], day=[datetime.date(2024, 1, 31)])
    x, town, day = read_cells(written(kind, frame), ["x"]).find(["x", "town", "day"])
    assert x.text.head(3).to_dict() == {1: "1.234", 2: "", 3: "-2.5"}
    assert (x.typed.all(), town.text.tolist(), day.kind) == (True, frame.town.tolist(), "date")


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_value_labels_name_categories_and_leave_amounts_as_numbers(kind, written, survey, read):
    contents = written(kind, survey, variable_value_labels=LABELS).read_bytes()
    with pytest.warns(UserWarning, match="999") as caught:
        data = read(contents, numeric_only=False)
    assert any("999 is labelled 'Refused'" in str(warning.message) for warning in caught)
    assert (data.favourable_label, data.y.tolist()) == ("Approved", survey.ok.tolist())
    assert data.X.home.head(2).tolist() == ["own", "rent"]
    for codes in (["pay=999", "home=1"], ["Refused", "own"]):
        X = read(contents, numeric_only=False, missing=codes).X
        np.testing.assert_equal(X.pay.head(3).tolist(), [1.5, 20, np.nan])
        assert X.home.isna().head(2).tolist() == [True, False]


def test_a_rule_reads_labels_or_numbers_whichever_values_a_batch_has(written):
    lines = CategoryPoints("home", levels={"own": 1}, if_other=0), NumberPoints("pay", per_unit=1)
    batch = pd.DataFrame({"home": [1, 3], "pay": [999, 999]})
    with pytest.warns(UserWarning, match="does not list '3'"):
        decisions = Scorecard(lines, 0).apply(written("sav", batch, variable_value_labels=LABELS))
    assert decisions.points.tolist() == [1000, 999]


def test_declared_gaps_and_single_precision_are_understood(written, survey):
    path = written("sav", survey, missing_ranges={"pay": [999]})
    assert read_cells(path, ["pay"]).find("pay")[0].text[3] == ""
    pd.DataFrame({"x": np.float32([63.1])}).to_stata(file := io.BytesIO(), write_index=False)
    assert read_cells(file, ["x"]).columns[0].text.tolist() == ["63.1"]


@pytest.mark.parametrize("kind", ["dta", "sav", "zsav"])
def test_a_damaged_or_oversized_file_is_refused(kind, written, survey, read, monkeypatch):
    contents = written(kind, survey).read_bytes()
    with pytest.raises(ValueError, match="file cannot be read"):
        read(contents[:-300])
    monkeypatch.setattr(cells, "MAX_ROWS", 2)
    with pytest.raises(ValueError, match="at least 60 rows"):
        read(contents)


def test_a_sas_data_set_and_its_catalog_are_looked_for(written, survey, read):
    """Nothing but SAS writes either, so these are only their first bytes."""
    with pytest.raises(ValueError, match="The SAS file cannot be read"):
        read(bytes(12) + b"\xc2\xea\x81\x60")
    path = written("xpt", survey)
    path.with_name("formats.sas7bcat").write_bytes(bytes(12) + b"\xc2\xea\x81\x63")
    with pytest.raises(ValueError, match=r"labels in .*formats\.sas7bcat cannot be read"):
        read_cells(path, ["pay"])


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_arff_has_dense_and_sparse_rows_and_four_types(end):
    found = read_cells(io.BytesIO(ARFF.replace("\n", end).encode()), ["town"])
    assert {column.name: column.text.tolist() for column in found.columns[:2]} == {
        "test score": ["1.234", "", "7"],
        "town": ["Köln", "Le Mans", "Köln"],
    }
    score, town, day, remark = found.columns
    assert (score.typed[0], town.kind) == (True, "category")
    assert (day.text[1], remark.text[1]) == ("2024-01-31", "a, b")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("?,x", "x", "Line 10 of the ARFF file does not have one value"),
        ("remark string", "bag relational", "Line 6 of the ARFF file has a type"),
        ("town", "city", "no column called 'town'"),
    ],
)
def test_a_fault_in_arff_is_named_with_its_line(old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read_cells(io.BytesIO(ARFF.replace(old, new).encode()), ["town"])


@pytest.mark.parametrize(
    ("kind", "declared", "number", "text"),
    [
        ("dta", "%td", 23_406, "2024-01-31"),
        ("dta", "%tdDD/NN/CCYY", 23_406, "2024-01-31"),
        ("dta", "%tc", 86_401_000, "1960-01-02 00:00:01"),
        ("dta", "%tm", 769, "2024-02-01"),
        ("dta", "%tq", 257, "2024-04-01"),
        ("dta", "%ty", 2024, "2024-01-01"),
        ("xpt", "MONYY7.", 23_406, "2024-01-31"),
        ("xpt", "DATETIME20.", 86_401, "1960-01-02 00:00:01"),
        ("sav", "MOYR8", 13_926_038_400, "2024-01-31"),
        ("sav", "EDATE10", 13_926_038_400, "2024-01-31"),
    ],
)
def test_a_files_own_format_says_what_is_a_date(kind, declared, number, text, written):
    frame = pd.DataFrame({"opened": [number, np.nan, 1e17], "pay": [1.0, 2, 3]})
    table = read_cells(written(kind, frame, variable_format={"opened": declared}), ["pay"])
    opened, pay = table.columns
    assert (opened.kind, opened.text.tolist(), pay.kind) == ("date", [text, "", ""], "")
    assert table.warnings == ["'opened' has no possible date in 1 of its cells. Those are gaps."]


def test_an_odd_value_in_an_arff_file_is_a_gap_and_its_column_is_named():
    odd = ARFF.replace("1.234,Köln", "high,Bonn")
    table = read_cells(io.BytesIO(odd.encode()), ["town"])
    assert [column.text.tolist() for column in table.columns[:2]] == [
        ["", "", "7"],
        ["", "Le Mans", "Köln"],
    ]
    assert [warning.split(" has")[0] for warning in table.warnings] == ["'test score'", "'town'"]


def test_a_transport_file_with_two_tables_or_cut_short_is_refused(written):
    whole = written("xpt", pd.DataFrame({"pay": np.arange(50.0)})).read_bytes()
    for data, cause in {whole + whole[240:]: "holds 2 tables", whole[:-100]: "cut short"}.items():
        with pytest.raises(ValueError, match=cause):
            read_cells(io.BytesIO(data), ["pay"])
