"""The plan: its file, a user's edits, and the options that override it."""

import numpy as np
import pandas as pd
import pytest

from masc_advisor.plan.plan import Plan
from masc_advisor.plan.planning import make_plan, plan_table
from masc_advisor.plan.roles import one_hot_families
from masc_advisor.report.json_output import as_json
from masc_lib import read_adult_census

NAMED = {"label": "repaid", "budget": "savings"}
ODD = ['a"b\\c', "x = 1 # y", "[columns]", "a.b", "größe", "\x1b[2J", "<b>{{7}}", "'", "😀"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"up_to": {"score": 650}, "categories": "sex", "missing": ["-7", "debt=0"]},
        {"paper_market": True, "class_weight": "balanced"},
        {"features": ["score", "grade", "savings"], "groups": "grade", "favourable_label": 0},
    ],
)
def test_a_plan_that_is_printed_and_read_back_lays_the_table_out_alike(mixed, options):
    table = mixed.assign(
        id=range(600), after=mixed.repaid * 3, ja=mixed.age > 40, no=mixed.age <= 40
    )
    first = plan_table(table, **NAMED, **options)
    again = plan_table(table, plan=Plan.from_toml(str(first.plan)))
    assert again.plan == first.plan
    assert again.data.X.equals(first.data.X[again.data.X.columns])
    assert again.data.groups.equals(first.data.groups)
    assert (again.data.y == first.data.y).all()
    assert (again.data.budgets == first.data.budgets).all()
    assert set(again.codes) == set(first.codes)


def test_it_gives_the_same_evaluation_and_remembers_how_the_file_is_read(run, mixed, tmp_path):
    path, saved = tmp_path / "t.csv", tmp_path / "plan.toml"
    mixed.assign(after=mixed.repaid * 3).to_csv(
        path, sep=";", decimal=",", header=False, index=False
    )
    first = run(path, names=[*mixed, "after"], decimal=",")
    saved.write_text(str(first.plan), encoding="utf-16")  # As PowerShell's > does.
    assert as_json(run(path, plan=saved, label=None, budget=None)) == as_json(first)


def test_names_stay_text_in_the_file(loans, rng):
    plan = make_plan(loans(**{name: rng.normal(size=400) for name in ODD}), **NAMED)
    assert set(ODD) < set(plan.columns)
    assert Plan.from_toml(str(plan)) == plan
    assert str(plan).replace("\n", "").isprintable()


def test_edits_decide_and_options_override_them(mixed):
    table = mixed.assign(client_id=np.arange(600) % 40)
    plan = make_plan(table, **NAMED).edit("debt", down_to=100, step=50, unit="$")
    plan = plan.edit("grade", role="group").edit("sex", "client_id", role="category")
    plan = plan.edit("age", role="left out").edit("savings", also="number")
    edited = plan_table(table, plan=plan)
    assert list(edited.data.X) == ["score", "debt", "region", "sex", "savings", "client_id"]
    assert (list(edited.data.groups), edited.data.units) == (["grade"], {"debt": "$"})
    assert (edited.plan.for_sale, edited.data.left_out) == (["score", "debt"], {"age": "excluded"})

    overruled = plan_table(table, plan=plan, up_to=["age"], exclude="sex", budget="debt")
    assert (overruled.plan.for_sale, overruled.data.budget) == (["age"], "debt")
    assert "sex" not in overruled.data.X


def test_a_plan_leaves_out_every_column_that_would_stop_the_run(loans):
    table = loans(note=[*range(399), "see Ann"], rooms=[1, 2, 3, "yes"] * 100)
    with pytest.raises(ValueError, match="'see Ann'"):
        plan_table(table, **NAMED)
    plan = make_plan(table, **NAMED)
    assert plan.columns["note"].reason.startswith("row 399 is unlike the other cells")
    assert "Ann" not in str(plan)
    assert list(plan_table(table, plan=plan).data.left_out) == ["note", "rooms"]


def test_a_misspelt_line_is_refused_unless_no_column_could_be_meant(mixed):
    plan = Plan.from_toml('columns.graed = { role = "left out" }')
    with pytest.raises(ValueError, match=r"'graed', which the table lacks. Did you mean 'grade'"):
        make_plan(mixed, plan=plan, **NAMED)
    whole = make_plan(mixed.assign(id=range(600)), **NAMED)
    assert make_plan(mixed, plan=whole) == make_plan(mixed, **NAMED)


def test_a_guess_that_an_old_plan_copied_does_not_settle_the_wish(loans):
    table = loans().rename(columns={"repaid": "flag"})
    text = """columns.flag = { role = "label", favourable = "1" }"""
    guess = "  # '1' in 'flag' was taken as the outcome that people want. If they want '0', ..."
    with pytest.raises(ValueError, match="no words settle"):
        make_plan(table, plan=Plan.from_toml(text + guess))
    hers = {text: "1", text.replace("1", "0") + guess: "0", f"checked = true\n{text}{guess}": "1"}
    for written, wish in hers.items():
        assert make_plan(table, plan=Plan.from_toml(written)).columns["flag"].favourable == wish


def test_a_plan_remembers_several_wishes_and_what_a_blank_label_is(loans):
    table = loans().assign(repaid=["early", "on the day", "late", None] * 100)
    wishes = {"favourable_label": ["early", "on the day"], "blank_labels": "unfavourable"}
    plan = Plan.from_toml(str(make_plan(table, **NAMED, **wishes)))
    assert plan_table(table, plan=plan).data.y.tolist() == [1, 1, 0, 0] * 100


def test_rows_with_no_budget_stay_at_the_median_and_the_plan_says_so(loans):
    table = loans()
    table["savings"] = table.savings.mask(blank := (table.repaid == 0) & (table.index % 3 > 0))
    planned = plan_table(table, **NAMED)
    assert planned.data.budgets.tolist() == table.savings.fillna(table.savings.median()).tolist()
    assert f"blank in {blank.sum()} of the rows, which get the median" in str(planned.plan)


def test_a_surveys_weight_is_left_out_and_a_function_of_age_is_not_sold(loans, rng):
    age, debt = rng.randint(20, 70, 400), rng.exponential(900, 400)
    rare = np.where(rng.rand(400) < 0.03, debt, 0)
    columns = {"age": age, "agesq": age**2, "mid": abs(age - 45), "debt": debt, "fines": rare}
    table = loans(sample_weight=rng.rand(400), z=np.log(debt), **columns)
    plan = make_plan(table, **NAMED)
    assert plan.having("left out") == ["sample_weight"]
    assert plan.for_sale == ["score", "z", "debt", "fines"]
    assert make_plan(table, not_for_sale="debt", **NAMED).for_sale == ["score", "fines"]
    assert make_plan(table, up_to="agesq", **NAMED).for_sale == ["agesq"]


def test_unrelated_flags_that_never_meet_stay_apart(loans, rng):
    kind = rng.choice(3, 400)
    table = loans(overcrowded=(kind == 1) * 1, has_tablet=(kind == 2) * 1)
    assert make_plan(table, **NAMED).families == {}
    assert make_plan(table.assign(neither=(kind == 0) * 1), **NAMED).families


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('debt = { role = "numbr" }', "'debt' has the role 'numbr'.*Did you mean 'number'"),
        ('debt = { role = "number", upto = 3 }', "'debt' has the key 'upto'.*'up_to'"),
        ('debt = { role = "number", up_to = "3" }', "'debt' has up_to = '3'. Give a number"),
        ('debt = { role = "number", for_sale = "no", step = 1 }', "'debt' has for_sale = 'no'"),
        ('debt = { role = "number", for_sale = "yes" }', "'debt' has for_sale = 'yes'"),
        ('debt = { role = "number", up_to = 1, step = 0 }', "'debt' has step = 0"),
        ('debt = { role = "number", unit = "%" }', "'debt' has the unit '%'"),
        ("debt = { role = number }", "not valid TOML.*'debt = "),
        ('debt = "number"', "'debt' needs a role"),
        ('dept = { role = "number" }', "'dept', which the table lacks. Did you mean 'debt'"),
        ('grade = { role = "number" }', "'grade' holds categories"),
        ('grade = { role = "category", up_to = 1 }', "'grade' has the role 'category', so"),
        ('age = { role = "category", family = "f" }', "'age' has a family, but is not all 0 or 1"),
        ('age = { role = "label" }', "'repaid', 'age' are each the label"),
        ('[reading]\ndecimel = ","', "'decimel'.*Did you mean 'decimal'"),
    ],
)
def test_a_mistake_in_a_plan_is_named_with_its_column(mixed, line, cause):
    with pytest.raises(ValueError, match=cause):
        make_plan(mixed, plan=Plan.from_toml(f'[columns]\nrepaid = {{ role = "label" }}\n{line}'))


def test_a_one_hot_family_is_one_column_and_is_protected_as_a_whole(run, loans, rng):
    race, course = rng.choice(["is_black", "mixed", "is_white"], 400), rng.choice(list("abc"), 400)
    dummies = pd.get_dummies(race).join(pd.get_dummies(course, prefix="course", drop_first=True))
    table = loans(400, 2.0 * (course == "b") - 0.7, **dummies.astype(int))
    evaluation = run(table)
    assert list(evaluation.data.X) == ["score", "course"]
    (group,) = evaluation.data.groups
    assert evaluation.data.groups[group].tolist() == race.tolist()
    naive = evaluation.methods["naive"]
    assert naive.weights["course=course_b"] > naive.weights["course=(none)"] + 50
    assert (naive.rule.apply(table).accepted == naive.model.predict(table)).all()
    assert ((naive.rule.decision_function(table) >= 0) == naive.model.predict(table)).all()


def test_the_families_of_a_real_table_are_its_categories():
    people = read_adult_census()[["race", "sex", "relationship", "marital-status", "occupation"]]
    for options in ({}, {"drop_first": True, "prefix": {c: f"cat__{c}" for c in people}}):
        dummies = pd.get_dummies(people, **options)
        found = {frozenset(members) for members in one_hot_families(dummies)}
        expected = (frozenset(dummies.filter(like=f"{column}_")) for column in people)
        assert found == {members for members in expected if len(members) > 1}


def test_rare_flags_that_miss_each_other_by_chance_are_no_family():
    rows = np.arange(800)
    flags = pd.DataFrame({"has_guarantor": rows < 25, "has_bankruptcy": rows > 770})
    assert one_hot_families(flags) == []
    assert one_hot_families(flags.assign(has_bankruptcy=rows > 300)) == [list(flags)]


@pytest.mark.parametrize("names", [("M", "F"), ("q7_Hombre", "q7_Mujer"), ("男", "女")])
def test_a_family_is_protected_if_its_names_would_be_as_values(names, loans, rng):
    table = loans().join(pd.get_dummies(rng.choice(names, 400)))
    assert sorted(make_plan(table, label="repaid").having("group")) == sorted(names)


@pytest.mark.parametrize(("letters", "groups"), [("ABCDEFGHIJKLM", 0), ("HF", 1), ("MFXU", 1)])
def test_letters_are_initials_of_sex_only_if_there_are_few(letters, groups, loans, rng):
    table = loans(band=rng.choice(list(letters), 400))
    assert len(make_plan(table, label="repaid").having("group")) == groups
    spread = pd.get_dummies(table, columns=["band"])
    assert len(make_plan(spread, label="repaid").having("group")) == groups * len(letters)


def test_a_category_may_mix_numbers_with_letters(run, loans, rng):
    table = loans(status=rng.choice(list("0123CX"), 400))
    with pytest.raises(ValueError, match=r"is not a number.*--categories status"):
        run(table)
    evaluation = run(table, categories="status")
    assert sorted(evaluation.data.X.status.unique()) == list("0123CX")
    assert make_plan(table, plan=evaluation.plan) == evaluation.plan
    assert evaluation.methods["naive"].rule.apply(table).accepted.notna().all()


def test_with_no_budget_all_are_equal_and_the_budget_may_be_a_feature(run, loans):
    equal = run(loans().drop(columns="savings"), budget=None)
    assert set(equal.data.budgets) == {1}
    assert "Everyone has the same budget." in equal.verdict
    assert "decile" not in str(equal)
    both = run(loans(), features=["savings", "score"])
    assert (list(both.data.X), both.plan.for_sale) == (["savings", "score"], ["score"])


def test_a_budget_in_bands_is_refused_with_the_way_on(loans):
    table = loans().assign(
        savings=["under $700", "$700 - $1200", "over $1200", "$700 - $1200"] * 100
    )
    with pytest.raises(ValueError, match=r"must be an amount.*leave --budget out") as error:
        make_plan(table, **NAMED)
    assert "--missing" not in str(error.value)


def test_an_identifier_is_told_by_a_whole_word(loans, rng):
    names = ["amount_paid", "casino", "account_no", "CUSTID"]
    table = loans(**{name: rng.permutation(90_000)[:400] for name in names})
    assert make_plan(table, **NAMED).having("left out") == names[2:]


@pytest.mark.parametrize(
    ("label", "wanted"),
    [("Attrition", "No"), ("has_claim", "No"), ("Terminated", "No"), ("is hired", "Yes")],
)
def test_bad_outcomes_outside_lending_are_known(loans, label, wanted):
    table = loans()
    table[label] = np.where(table.pop("repaid"), "Yes", "No")
    assert make_plan(table, label=label).columns[label].favourable == wanted
