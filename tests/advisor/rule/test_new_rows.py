"""Each new row gets the decision that training would have given it, or a reason."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from masc_advisor.rule.lines import CategoryPoints, NumberPoints
from masc_advisor.rule.rule_file import load_rule
from masc_advisor.rule.scorecard import Scorecard
from masc_advisor.rule.training import trained_on

HER = {"mark": "61.5", "income": "36310", "debt": "$700", "ratio": "1.25", "use": "10%"}
HER |= {"term": "36 months", "insured": "yes", "grade": "A", "branch": "02"}


def table(*changes):
    return pd.DataFrame([HER | change for change in changes]).to_csv(index=False)


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("use", "10"),
        ("use", "0.1"),
        ("term", "3 years"),
        ("term", "36"),
        ("income", "36,310"),
        ("income", "36 310 €"),
        ("income", "36.310,00"),
        ("debt", "700 USD"),
        ("mark", "61,5"),
        ("mark", "61.5%"),
        ("insured", "TRUE"),
        ("grade", " a"),
        ("branch", "2.0"),
    ],
)
def test_another_way_to_write_a_value_is_converted(column, cell, rule, applied):
    decisions, said = applied(rule, table({column: cell}))
    assert decisions.equals(applied(rule, table({}))[0])
    assert decisions.reason.tolist() == [""]
    assert not said


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("mark", "", "There is no 'mark', and the rule allows no gap"),
        ("grade", "NA", "There is no 'grade'"),
        ("mark", "615", "In 'mark', '615' is outside the rule's range, which is from 0 up to 2"),
        ("debt", "-700", "'-700' is outside"),
        ("use", "1000%", "from 0% up to 300%"),
        ("insured", "2", "In 'insured', '2' is neither yes nor no"),
        ("mark", "good", "'good' is not a number"),
        ("mark", "1e200", "too large"),
        ("mark", "61,5", "is not a number with a decimal point"),
        ("income", "36.310", "'36.310' could have a decimal mark or a thousands separator"),
        ("income", "3 years", "is in years, but the rule's have no unit"),
        ("debt", "700 €", "is in €, but the rule's are in $"),
        ("term", "90 days", "is in days, but the rule's are in months"),
        ("use", "10", "has no percent sign, unlike others"),
        ("grade", "Z", "In 'grade', 'Z' is not one of the rule's values"),
        ("grade", "#REF!", "is a spreadsheet's error"),
        ("branch", "3", "In 'branch', '3' is not one of"),
    ],
)
def test_a_doubtful_cell_leaves_only_its_own_row_undecided(column, cell, cause, rule, applied):
    decisions, said = applied(rule, table({}, {column: cell}))
    assert decisions.iloc[:1].equals(applied(rule, table({}))[0])
    assert decisions.loc[3, ["points", "accepted"]].isna().all()
    assert cause in decisions.reason[3]
    assert "1 of 2 rows is undecided" in said


def test_a_gap_is_scored_where_training_had_gaps_but_an_empty_row_never_is(rule, applied):
    assert applied(rule, table({"debt": ""}))[0].accepted.tolist() == [True]
    lenient = replace(rule, lines=tuple(replace(line, if_missing=99) for line in rule.lines))
    blank = pd.DataFrame([dict.fromkeys(HER) | {"ref": "x"}])
    assert "no value in any" in applied(lenient, blank)[0].reason[0]


@pytest.mark.parametrize("remark", ["none", "1.5", "1,5"])
def test_the_trained_mark_settles_thousands_whatever_other_columns_hold(remark, applied):
    rule = Scorecard((NumberPoints("debt", per_unit=1, decimals=2),), 5000, decimal=",")
    text = f"remark;debt\n{remark};4.875\n{remark};5.125\n"
    assert applied(rule, text)[0].points.tolist() == [4875, 5125]
    assert applied(rule, text, decimal=".")[0].points.tolist() == [4.875, 5.125]
    assert applied(replace(rule, decimal=""), text)[0].reason.str.contains("--decimal").all()


def test_every_row_is_decided_or_listed_with_a_reason(applied):
    rule = Scorecard((NumberPoints("a", per_unit=1), NumberPoints("b", per_unit=1)), 3)
    rows = ["#1,1,2", "#2,1", "3", "", ",,", "ref,a,b", "4,1,2,3", "5,1,1", "Total,5,7"]
    decisions, _ = applied(rule, "\n".join(["ref,a,b", *rows]))
    assert decisions.accepted.dropna().to_dict() == {2: True, 9: False}
    assert decisions.reason[decisions.accepted.isna()].to_dict() == {
        3: "The row has 2 cells, but the header names 3 columns.",
        4: "The row has 1 cell, but the header names 3 columns.",
        6: "The row is empty.",
        7: "The row repeats the header.",
        8: "The row has 4 cells, but the header names 3 columns.",
        10: "The row is a total.",
    }
    regular, _ = applied(rule, "ref,a,b\n1,1,2\n\n,,\n\n")
    assert regular.reason.to_dict() == {2: "", 4: "The row is empty."}


def test_a_table_with_no_row_to_decide_still_has_its_reasons(rule, applied):
    decisions, _ = applied(rule, table(dict.fromkeys(HER, "")))
    assert decisions.reason.to_dict() == {2: "The row is empty."}


def test_a_frame_keeps_its_order_and_index_and_an_undecided_row_is_on_neither_side(applied):
    rule = Scorecard((NumberPoints("a", per_unit=1),), 3)
    for index in ([9, 2, 5], ["x", "x", "y"]):
        decisions, _ = applied(rule, pd.DataFrame({"a": [1, None, 4]}, index))
        assert decisions.index.tolist() == index
        assert decisions[decisions.accepted].points.tolist() == [4]
        assert decisions[~decisions.accepted].points.tolist() == [1]


def test_a_family_of_indicators_is_one_category(applied):
    homes = {"own": "home_own", "rent": "home_rent"}
    levels = {"own": 5.0, "rent": 1.0, "other": -2.0}
    rule = Scorecard((CategoryPoints("home", False, levels, None, None, homes, "other"),), 0)
    decisions, _ = applied(rule, "home_rent,home_own\n0,1\nTrue,False\n0,0\n1,1\n0,\n0,7\n")
    assert decisions.points.dropna().to_dict() == {2: 5, 3: 1, 4: -2}
    for row, cause in {5: "just one value", 6: "no 'home'", 7: "In 'home_own', '7'"}.items():
        assert cause in decisions.reason[row]
    assert applied(rule, pd.DataFrame({"home": ["rent"]}))[0].points.tolist() == [1]


def test_a_code_that_a_spreadsheet_shortened_is_still_known(applied):
    rule = Scorecard((CategoryPoints("branch", levels={"01": 1, "10": 2}),), 0)
    assert applied(rule, "branch\n1\n10\n01\n")[0].points.tolist() == [1, 2, 1]


def test_a_value_is_clipped_as_in_training_and_may_be_bought_beyond_the_table(history, applied):
    card = Scorecard((NumberPoints("mark", 60, 1, 0, clip=(40, None)),), 0)
    new = pd.DataFrame({"mark": [20, 100, 500]})
    for limit, last in [(90, np.nan), (500, 440), (np.inf, 440)]:
        decisions, _ = applied(trained_on(card, history, limits={"mark": limit}), new)
        np.testing.assert_equal(decisions.points.tolist(), [-20, 40, last])


def as_written(table):
    return table.assign(term=table.term.map("{:g} months".format))


def test_the_training_table_itself_is_decided_without_a_warning(rule, history, applied):
    decisions, said = applied(rule, as_written(history))
    assert (decisions.accepted.mean(), said) == (rule.accepted_before, "")
    assert 0.3 < rule.accepted_before < 0.7


def test_a_batch_far_from_the_share_accepted_in_training_draws_a_warning(rule, history, applied):
    rejected = history[rule.decision_function(history) < 0]
    assert (
        f"0% of the decided rows, against {rule.accepted_before:.0%}" in applied(rule, rejected)[1]
    )
    assert not applied(rule, as_written(rejected.head(4)))[1]  # That could be chance.


@pytest.mark.parametrize("codes", [(1, 0), (2, 1), (0, 1)])
@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_a_labelled_yes_is_yes_whatever_its_code(write, codes, rule, history, applied, tmp_path):
    coded = history.assign(insured=np.array(codes)[history.insured.astype(int)])
    labels = {"insured": dict(zip(codes, ["no", "yes"], strict=True))}
    labels["branch"] = {1: "no", 2: "yes", 7: "maybe"}  # Its line was trained on the codes.
    write(coded, path := tmp_path / "new", variable_value_labels=labels)
    assert applied(rule, path)[0].points.tolist() == applied(rule, history)[0].points.tolist()


def test_the_code_of_a_label_is_no_other_value(applied):
    rule = Scorecard((CategoryPoints("school", levels={"low": 0, "high": 9}, if_other=5),), 1)
    decisions, _ = applied(rule, "id,school\na,high\nb,phd\nc,3\n")
    assert decisions.accepted.tolist() == [True, True, pd.NA]
    assert "such as a label's code" in decisions.reason.iloc[2]


def test_a_new_member_of_a_family_is_not_taken_for_the_dropped_one(applied):
    family = {"indicators": {"own": "home_own", "rent": "home_rent"}, "unmarked": "council"}
    levels = {"own": 5, "rent": 0, "council": 3}
    rule = Scorecard((CategoryPoints("home", levels=levels, **family),), 1)
    table = "home_own,home_rent,home_shelter,home_phone\n1,0,0,1\n0,0,1,1\n0,0,0,1\n"
    decisions, _ = applied(rule, table)
    assert decisions.points.dropna().to_dict() == {2: 5, 4: 3}
    assert "is marked in 'home_shelter', which is new" in decisions.reason[3]
    assert applied(rule, table, trust="home_own")[0].points.tolist() == [5, 3, 3]


def test_format_1_takes_the_tables_units_and_mark_and_decides_only_applicants(applied):
    lines = NumberPoints("term", 0, 1, -1), NumberPoints("own", 0, 100, 0)
    lines += NumberPoints("use", 0, 10, 0), CategoryPoints("grade", False, {"B": 0.5}, 0, 0)
    rule = Scorecard(lines, 50, missing=("term=-7", "cash=-1"), format=1)
    rows = [
        "GRADE;own;term;use;fee",
        "b;yes;12 months;50%;1,5",
        "?;no;1.003+ months;;",
        "?;no;-7;;",
    ]
    rows += [";;;;2,5", "Total;yes;15 months;;", "B;no;long;;"]
    decisions, _ = applied(rule, "\n".join(rows))
    assert decisions.points.dropna().to_dict() == {2: 117.5, 3: 1003, 4: -1}
    for row, cause in {5: "has no value", 6: "is a total", 7: "'long' is not a number"}.items():
        assert cause in decisions.reason[row]


def test_among_codes_like_it_na_is_a_value_and_a_blank_is_not(run, loans, rng, applied):
    zone = rng.choice(["EU", "APAC", "NA"], 400)
    table = loans(400, 2.0 * (zone == "NA"), zone=zone)
    rule = run(io.BytesIO(table.to_csv(index=False).encode())).methods["naive"].rule
    decisions, _ = applied(rule, "score,zone\n600,EU\n600,NA\n600,\n")
    assert decisions.points[3] > decisions.points[2] + 50
    assert "There is no 'zone'" in decisions.reason[4]
    assert applied(rule, "score,zone\n600,NA\n")[0].points[2] == decisions.points[3]


def test_na_is_still_a_gap_to_a_rule_that_does_not_list_it(applied):
    rule = Scorecard((CategoryPoints("zone", False, {"EU": 1, "APAC": 2}, 3, if_missing=4),), 0)
    assert applied(rule, "zone\nEU\nAPAC\nNA\n")[0].points.tolist() == [1, 2, 4]


def test_a_code_earns_its_own_points_and_is_neither_a_gap_nor_an_amount(applied, tmp_path):
    card = Scorecard((NumberPoints("term", 0, 1, codes={"999": -5, "-7": 8}),), 0)
    seen = pd.DataFrame({"term": [*range(12, 100)] + [999, -7] * 9})
    rule = trained_on(card, seen, units={"term": "months"}, missing=["999", "term=-7", "-8"])
    rule.save(tmp_path / "rule.json")
    assert (load_rule(tmp_path / "rule.json"), rule.lines[0].valid) == (rule, (0, 280))
    decisions, _ = applied(rule, "term\n3 years\n-8\n998\n-7\n" + "999.0\n" * 9)
    np.testing.assert_equal(decisions.points.tolist(), [36, np.nan, np.nan, 8, *[-5] * 9])
