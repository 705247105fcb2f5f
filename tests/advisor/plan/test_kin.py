"""Rows that belong together stay in one part of a split."""

import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeClassifier

from masc_advisor.comparison.splits import make_splits
from masc_advisor.plan.planning import plan_table
from masc_lib import Plan, read_table


@pytest.fixture
def households(rng):
    """One coin flip decides for all four members, so nothing can predict it."""
    homes = pd.DataFrame({"home": [f"h{n}" for n in range(250)], "rent": rng.rand(250)})
    people = homes.assign(repaid=rng.randint(2, size=250)).loc[np.repeat(range(250), 4)]
    return people.assign(age=rng.randint(18, 80, 1000)).sample(
        frac=1, random_state=0, ignore_index=True
    )


def test_a_model_cannot_score_by_remembering_a_household(run, households):
    found = run(households, budget=None, model=DecisionTreeClassifier(), up_to={}, n_splits=3)
    assert found.worst_case.value["yours"] == pytest.approx(0.5, abs=0.1)
    assert 'home = { role = "left out", together = true }' in str(found.plan)
    assert "Rows with the same 'home' stay in one part" in str(found)


@pytest.mark.parametrize("form", ["key", "numbered", "copies", "read", "planned"])
def test_no_household_is_in_two_parts(households, form):
    homes, options = households.home, {"label": "repaid"}
    table = {
        "numbered": households.assign(home_id=homes.str[1:].astype(int)).drop(columns="home"),
        "copies": households[["rent", "repaid"]].assign(area=households.rent % 0.01),
        "planned": households.assign(home=homes.str[1:].astype(int)),
    }.get(form, households)
    if form == "read":
        table, options = read_table(table, numeric_only=False, **options), {}
    if form == "planned":
        options["plan"] = Plan.from_toml('columns.home = { role = "number", together = true }')
    planned = plan_table(table, **options)
    for split in make_splits(planned.data, 6, 0, planned.units):
        assert [homes.iloc[part].nunique() for part in split] == [175, 25, 50]


def test_strangers_are_not_joined_and_a_plan_can_say_so(households, loans, rng):
    table = loans(
        branch_id=rng.randint(8, size=400), note=["none"] * 150 + [*map("n{}".format, range(250))]
    )
    assert plan_table(table, label="repaid", budget="savings").units is None
    plan = Plan.from_toml('columns.home = { role = "left out", together = false }')
    assert plan_table(households, label="repaid", plan=plan).units is None
