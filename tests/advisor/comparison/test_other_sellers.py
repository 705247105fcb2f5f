"""How the recommended rule fares under other sellers, and what the verdict makes of that."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from masc_advisor.report.json_output import as_json
from masc_advisor.report.page import report_html
from masc_lib import OnePrice, simulate_market


@pytest.fixture
def telling(run, loans):
    """Good payers are about three times as rich, so the best rule is a fee between the classes."""
    table = loans(1500, slope=0.8)
    savings = (1000 + table.savings / 10) * (1 + 2 * table.repaid)
    return run(table.assign(savings=savings), up_to={"score": np.inf}, n_splits=2, participation=1)


@pytest.mark.parametrize("class_weight", ["none", "balanced"])
def test_each_score_is_that_of_the_librarys_own_market(run, mixed, class_weight):
    evaluation = run(mixed, class_weight=class_weight, up_to={"score": 640}, down_to=["debt"])
    test = evaluation.data.split()[2]
    users = test.X, test.budgets, test.y
    assert simulate_market(evaluation.models["naive"], *users).out_of_reach.any()
    for name in {evaluation.best, "naive", "unbuyable", "trivial"}:
        model = evaluation.methods[name].model
        monopoly = simulate_market(model, *users)
        places = max(monopoly.moved.sum() // 2, 1)
        scarce = replace(evaluation.market, capacity=places / len(test), sellers=OnePrice())
        expected = {
            "price_80": simulate_market(model, *users, price=0.8 * monopoly.price),
            "price_50": simulate_market(model, *users, price=0.5 * monopoly.price),
            "places_50": simulate_market(model, *users, market=scarce),
        }
        assert list(evaluation.other_sellers) == list(expected)
        for key, outcome in expected.items():
            value, low, high = evaluation.other_sellers[key].scores.loc[name]
            assert value == pytest.approx(getattr(outcome, evaluation.metric))
            assert low <= value <= high
        if name == "naive":
            buyers = [outcome.moved.sum() for outcome in expected.values()]
            assert 0 < buyers[2] < monopoly.moved.sum() < buyers[0] < buyers[1]


def test_every_output_has_the_scores_of_the_recommended_and_the_naive_rule(telling):
    record, page = json.loads(as_json(telling))["other_sellers"], report_html(telling)
    assert telling.best in ("strat", "MASC", "robust")
    for key, scenario in telling.other_sellers.items():
        scores = scenario.scores["value"]
        assert scenario.gains.value["naive"] == pytest.approx(scores[telling.best] - scores.naive)
        assert record[key]["beaten_by"] == scenario.beaten_by
        (line,) = (line for line in str(telling).splitlines() if line.startswith(scenario.title))
        for name in (telling.best, "naive"):
            assert record[key]["scores"][name]["value"] == scores[name]
            assert f"{scores[name]:.1%} [" in line
            assert f'data-column="{name}">{scores[name]:.1%} <small>' in page
    # Few places shut out the good payers, on whose buying a fee depends.
    scarce = telling.other_sellers["places_50"].scores.high[telling.best]
    assert scarce < telling.measures.low[telling.best, "accuracy"] - 0.1


def test_the_answer_follows_the_worst_case_and_prefers_a_sure_defeat(telling):
    def verdict(*leads):
        scenarios = {}
        for (key, scenario), lead in zip(telling.other_sellers.items(), leads, strict=True):
            gains = pd.DataFrame([lead, ahead], ["naive", "trivial"], ["value", "low", "high"])
            scenarios[key] = replace(scenario, gains=gains)
        return replace(telling, other_sellers=scenarios).verdict

    ahead, level = (0.1, 0.05, 0.15), (-0.005, -0.02, 0.01)
    unsure, behind = (-0.08, -0.2, 0.04), (-0.03, -0.04, -0.02)
    assert verdict(ahead, level, ahead).endswith("The advice holds in three other markets.")
    assert verdict(unsure, level, ahead).endswith("to 80%, naive may do 8.0 points better.")
    assert verdict(unsure, level, behind).endswith("places for half, naive does 3.0 points better.")


def test_sellers_make_no_difference_when_nothing_is_for_sale(run, loans):
    evaluation = run(loans(), not_for_sale=["score"])
    assert "nothing is for sale" in evaluation.verdict
    assert "Other sellers" not in evaluation.verdict
    usual = evaluation.measures.loc["naive", "accuracy"]
    for scenario in evaluation.other_sellers.values():
        np.testing.assert_allclose(scenario.scores.loc["naive"], usual)
