import gzip
import io
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from masc_lib import read_table

pytestmark = pytest.mark.filterwarnings("error")
SCATTERED = np.random.RandomState(0).choice(5000, 60, replace=False)


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["12 months", " 36 Months", "1 month"], [12, 36, 1], "months"),
        (["1", "2", "3+"], [1, 2, 3], None),
        (["< 1 year", "1 year", "10+ years"], [0, 1, 10], "years"),
        (["5 or more", "more than 7", "2"], [5, 8, 2], None),
        (["1,5 kg", "<0,5 kg", "2"], [1.5, 0.5, 2], "kg"),
        (["<20%", "35%", ">=60%"], [0.19, 0.35, 0.6], "%"),
        (["8 days", "1 days 06:00:00", "2 days, 12:00:00"], [8, 1.25, 2.5], "days"),
    ],
)
def test_numbers_with_words_are_read_and_reported(read_all, people, cells, values, unit):
    data = read_all(people(x=cells))
    assert data.X.x[:3].tolist() == pytest.approx(values)
    assert data.units.get("x") == unit
    assert "'x' was read as numbers" in data.notes[1]


def test_a_table_of_numbers_only_takes_a_column_of_words_when_asked(read_all, people):
    frame = people(term=["12 months", "36 months"], children=[0, 1, "3+"], cash=["5 €", "7 €"])
    data = read_all(frame, numeric_only=True)
    assert (list(data.X), data.left_out) == (["score", "children"], {"term": "not numbers"})
    assert "'3+' as 3" in data.notes[1]
    asked = read_all(frame, numeric_only=True, features="term")
    assert (asked.features_named, data.features_named) == (True, False)
    assert asked.units == {"cash": "€", "term": "months"}
    with pytest.raises(ValueError, match="'2 years' is not in the unit of '6 months'"):
        read_all(people(term=["6 months", "2 years"]), numeric_only=True, features="term")


@pytest.mark.parametrize(
    ("cells", "categories"),
    [
        (["B", "b", "B ", "A", "?", None], ["A", "B"]),
        (["None", "Some", "NA"], ["None", "Some"]),
        (["6 months", "2 years"], ["2 years", "6 months"]),
        (["<25", ">=25"], ["<25", ">=25"]),
        (["1", "2.0", "2", "5-24"], ["1", "2", "5-24"]),
        (["1 Elm Way", "2 Elm Way"], ["1 Elm Way", "2 Elm Way"]),
        (["yes", "no"] * 10 + ["unknown"], ["no", "unknown", "yes"]),
        (["May", "June"], ["June", "May"]),
        (["x", None], ["x"]),
        ([1, None], ["1"]),
    ],
)
def test_text_with_few_values_is_a_category(read_all, people, cells, categories):
    assert read_all(people(x=cells)).X.x.cat.categories.tolist() == categories


def test_yes_and_no_stay_numbers(read_all, people):
    np.testing.assert_equal(read_all(people(x=["Yes", "no", None])).X.x[:3].values, [1, 0, np.nan])


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("remark", [f"said {n} things" for n in range(60)], "text with 60 different values"),
        ("branch_id", ["a", "b"], "an identifier"),
        ("account no", SCATTERED, "an identifier"),
        ("X", SCATTERED, "a row number"),
        ("shuffled", np.argsort(SCATTERED), "a row number"),
        ("LoanNr_Chk", SCATTERED + 10**9, "an identifier"),
        ("ApprovalDate", [16075, 17578, 15194], "a date"),
        ("ApprovalFY", [2004, 2008, 2001], "a year"),
        ("zip_code", [10115, 80331], "a postcode"),
        ("fixed", ["a", "A"], "the same in every row"),
        ("sparse", [1, 2, *[None] * 58], "empty in most rows"),
        *(
            ("opened", dates, "a date")
            for dates in (
                ["2024-01-31", "2024-02-01T10:30:00Z"],
                ["31.01.2024", "1.2.2024"],
                ["1/31/24 9:05 AM", "2/1/24"],
                ["Dec-2011", "Jan-12"],
                ["March 5, 2020", "7 May 2021"],
                ["2020-03", "2020Q1"],
                [20240131, 20231201],
            )
        ),
    ],
)
def test_what_says_nothing_about_a_user_is_left_out(read_all, people, name, cells, reason):
    assert read_all(people(**{name: cells})).left_out == {name: reason}


def test_amounts_are_not_taken_for_dates_or_identifiers(read_all, people):
    columns = {"paid_to_date": [16075, 17578], "born": [1960, 1984], "number_sold": SCATTERED}
    assert read_all(people(**columns)).left_out == {}


def test_row_numbers_are_told_from_amounts(read_all, people):
    frame = people(**{"": SCATTERED, "copy": SCATTERED, "income": SCATTERED[::-1]})
    assert list(read_all(frame, numeric_only=True).X) == ["score", "income"]
    assert list(read_all(people(X=SCATTERED, Y=SCATTERED[::-1])).X) == ["score", "X", "Y"]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["2024-01-31", "2024-02-01"], {"features": "x"}, "'x' cannot be a feature.*dates"),
        (["a", "b"], {"features": "x", "exclude": "x"}, "--features and --exclude both name 'x'"),
        (["a", "b"], {"exclude": "z"}, "no column called 'z'"),
        (["a", "b", "#REF!"], {}, "Row 4, column 'x': '#REF!' is a spreadsheet's error"),
    ],
)
def test_an_unusable_choice_is_explained(read_all, people, cells, options, message):
    with pytest.raises(ValueError, match=message):
        read_all(people(x=cells), **options)


def test_an_option_in_a_message_is_quoted_for_a_shell(read_all, people):
    with pytest.raises(ValueError, match=r"--missing 'a b=\$\(x\)'"):
        read_all(people(**{"a b": [1, 2, "$(x)"]}))


def test_raw_adult_is_read_as_pandas_reads_it():
    raw = gzip.decompress((files("masc_lib.datasets") / "adult_files/adult.data.gz").read_bytes())
    names = [*"abcdefghij", "gain", *"klm", "income"]
    expected = pd.read_csv(io.BytesIO(raw), names=names, skipinitialspace=True, na_values="?")
    options = {"names": names, "favourable_label": ">50K", "numeric_only": False}
    data = read_table(io.BytesIO(raw), label="income", budget="gain", **options)
    pd.testing.assert_frame_equal(
        data.X.astype(object).reset_index(drop=True),
        expected.drop(columns=["gain", "income"]).astype(object),
    )
