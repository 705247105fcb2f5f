import numpy as np
import pytest

from masc_advisor.plan.number_codes import find_codes
from masc_lib import read_table
from masc_lib.datasets.credit import read_credit_table


def test_dropped_rows_are_compared_with_the_rest(read_all, people):
    frame = people(debt=[None, 4, 5, None, 6, 7], ok=[0, 1, 1, 1, 1, 0])
    with pytest.warns(UserWarning, match=r"20 of 60 rows \(33%\).*'debt'.*50% .*against 75%"):
        assert len(read_all(frame, numeric_only=True)) == 40
    data = read_all(frame)
    assert (len(data), data.X.debt.isna().sum(), data.dropped) == (60, 20, {})


def test_only_a_missing_label_drops_a_row_from_the_whole_table(read_all, people):
    frame = people(grade=["A", "B"]).astype(object)
    frame.loc[0, "cash"] = None
    frame.loc[59] = "Total", 20_300, None, "all"
    with pytest.warns(UserWarning, match="1 of 60 rows"):
        data = read_all(frame, groups="grade", features=["score", "grade"])
    assert (data.dropped, data.budgets[0]) == ({"has no value for 'ok'": [61]}, 75)
    assert data.X.grade.cat.categories.tolist() == ["A", "B"]
    assert data.groups.grade.tolist() == data.X.grade.tolist() == frame.grade[:59].tolist()


@pytest.mark.parametrize(
    ("missing", "gaps"),
    [
        (["-7"], [30, 20, 10]),
        (-7, [30, 20, 10]),
        (["LATE=-7"], [30, 0, 0]),
        (["late=-7.0", "a=b=-7"], [30, 20, 0]),
        ({"late": [-7], "kind": "X"}, [30, 0, 10]),
        ([">=9"], [0, 0, 0]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as an amount")
def test_codes_apply_to_every_feature_or_to_one(read_all, people, missing, gaps):
    columns = {"late": ["-7", "3", "-7.000", "4.5"], "a=b": [-7, 1, 2], "kind": [-7, *"xzzww"]}
    X = read_all(people(**columns), missing=missing).X
    assert X[list(columns)].isna().sum().tolist() == gaps


def test_a_general_code_spares_the_label_the_budget_and_the_groups(read_all, people):
    frame = people(cash=[0, 5], region=[0, 1], debt=[0, 1, 2])
    data = read_all(frame, missing="0", groups="region")
    assert (len(data), set(data.groups.region)) == (60, {"0", "1"})
    assert set(read_all(frame, missing="region=0", groups="region").groups.region) == {
        "(missing)",
        "1",
    }
    with pytest.raises(ValueError, match="no column called 'dept'"):
        read_all(frame, missing="dept=0")


@pytest.mark.parametrize("numeric_only", [True, False])
@pytest.mark.filterwarnings("ignore:15 of 60 rows")
def test_a_word_among_numbers_names_the_options_that_go_on(read_all, people, numeric_only):
    frame = people(ltv=[80, "Exempt", 50, 82])
    with pytest.raises(ValueError, match=r"Row 3.*--missing ltv=Exempt.*--exclude ltv"):
        read_all(frame, numeric_only=numeric_only)
    assert read_all(frame, numeric_only=numeric_only, missing="ltv=Exempt").X.ltv.count() == 45
    assert read_all(frame, numeric_only=numeric_only, exclude="LTV").left_out == {"ltv": "excluded"}


def test_numbers_among_mostly_one_word_are_pointed_out(read_all, people):
    frame = people(ltv=[*range(20, 95, 3), *["Exempt"] * 35])
    with pytest.warns(UserWarning, match="many numbers.*--missing ltv=Exempt"):
        read_all(frame)
    assert read_all(frame, missing="Exempt").X.ltv.count() == 25


def test_a_negative_budget_can_count_as_zero(read_all, people):
    frame = people(cash=[5, -20, 7])
    with pytest.raises(ValueError, match=r"Row 3.*negative.*--negative-budgets zero"):
        read_all(frame)
    data = read_all(frame, negative_budgets="zero")
    assert data.budgets[:3].tolist() == [5, 0, 7]
    assert "20 negative budgets were counted as 0." in data.notes
    with pytest.raises(ValueError, match="'refuse' or 'zero'"):
        read_all(frame, negative_budgets="drop")


def test_a_pile_of_codes_is_warned_of_until_it_is_declared(read_all, people):
    frame = people(late=[-7, -7, -7, 1, 12, 30, 4])
    with pytest.warns(UserWarning, match="read as an amount.*--missing late=-7"):
        read_all(frame)
    data = read_all(frame, missing="late=-7")
    assert (data.X.late.min(), data.warnings) == (1, [])


@pytest.mark.parametrize(
    ("usual", "codes", "found"),
    [
        (range(80), [-9, -8, -7] * 20, (-9, -8, -7)),
        (range(1, 400), [-1] * 300, (-1,)),
        (range(-50, 50), [-999] * 5, (-999,)),
        (range(300, 851), [999] * 100, (999,)),
        (range(8), [96, 98, 98, 98], (96, 98)),
        ([1, 2], [9] * 30, (9,)),
        (range(-2, 9), [-1] * 900, None),
        (range(-9, 10), [], None),
        (range(10), [9] * 900, None),
        (range(1, 100), [99] * 90, None),
        ([-5, 0, 5], [], None),
        ([0, 9], [], None),
        (range(0, 1000, 37), [999], None),
    ],
)
def test_codes_are_told_from_the_ends_of_a_scale(usual, codes, found):
    assert find_codes(np.array([*np.resize(usual, 1000), *codes], dtype=float)) == (found or ())


def test_the_real_credit_table_is_read_without_a_doubt():
    table = read_credit_table()
    label = "default payment next month"
    data = read_table(table, label=label, budget="LIMIT_BAL", numeric_only=False)
    assert data.X.equals(table.drop(columns=["ID", "LIMIT_BAL", label]).astype(float))
    assert data.y.tolist() == (1 - table[label]).tolist()
    assert data.warnings == []
