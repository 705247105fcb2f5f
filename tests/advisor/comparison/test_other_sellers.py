"""How the recommended rule fares under other sellers, and what the verdict makes of that."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from masc_advisor.report.json_output import as_json
from masc_advisor.report.page import report_html
from masc_lib import Cournot, OnePrice, PerFeature, simulate_market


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
        scarce = replace(evaluation.market, sellers=OnePrice(), capacity=places / len(test))
        rivals = replace(evaluation.market, sellers=Cournot(2))
        expected = {
            "two_sellers": simulate_market(model, *users, market=rivals),
            "price_80": simulate_market(model, *users, price=0.8 * monopoly.price),
            "price_50": simulate_market(model, *users, price=0.5 * monopoly.price),
            "places_50": simulate_market(model, *users, market=scarce),
        }
        assert list(evaluation.other_sellers) == ["per_feature", *expected]
        for key, outcome in expected.items():
            value, low, high = evaluation.other_sellers[key].scores.loc[name]
            assert value == pytest.approx(getattr(outcome, evaluation.metric))
            assert low <= value <= high
        if name == "naive":
            buyers = [outcome.moved.sum() for outcome in expected.values()][1:]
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
    def verdict(**leads):
        scenarios = {}
        for key, scenario in telling.other_sellers.items():
            rows = [leads.get(key, (-0.005, -0.02, 0.01)), (0.1, 0.05, 0.15)]
            gains = pd.DataFrame(rows, ["naive", "trivial"], ["value", "low", "high"])
            scenarios[key] = replace(scenario, gains=gains)
        return replace(telling, other_sellers=scenarios).verdict

    unsure, behind = (-0.08, -0.2, 0.04), (-0.03, -0.04, -0.02)
    assert verdict().endswith("A second seller would not overturn this.")
    assert verdict(two_sellers=behind).endswith("a second seller, naive does 3.0 points better.")
    assert verdict(price_80=unsure).endswith("to 80%, naive may do 8.0 points better.")
    assert verdict(price_80=unsure, places_50=behind).endswith("naive does 3.0 points better.")


def test_a_price_for_each_feature_gives_what_the_librarys_sellers_do(run, rng):
    """Half have no room in the score and are rich, so sellers charge more for the debt."""
    debt, rich = rng.uniform(4, 9, 2000), rng.rand(2000) < 0.5
    score = np.where(rich, 650, rng.normal(560, 30, 2000))
    repaid = (score - 600) / 50 + 6 - debt + rng.logistic(size=2000) > 0
    savings = np.where(rich, 50, 1)
    table = pd.DataFrame({"score": score, "debt": debt, "savings": savings, "repaid": repaid * 1})
    found = run(table, up_to={"score": 650}, down_to={"debt": 0}, class_weight="none")
    test = found.data.split()[2]
    outcome = simulate_market(
        found.models["naive"],
        test.X,
        test.budgets,
        test.y,
        market=replace(found.market, sellers=PerFeature()),
    )
    reported = found.other_sellers["per_feature"].scores.value["naive"]
    assert reported == pytest.approx(outcome.accuracy, abs=0.02)
    assert abs(reported - found.measures.value["naive", "accuracy"]) > 0.04


def test_sellers_make_no_difference_when_nothing_is_for_sale(run, loans):
    evaluation = run(loans(), not_for_sale=["score"])
    assert "nothing is for sale" in evaluation.verdict
    assert "Other sellers" not in evaluation.verdict
    usual = evaluation.measures.loc["naive", "accuracy"]
    for scenario in evaluation.other_sellers.values():
        np.testing.assert_allclose(scenario.scores.loc["naive"], usual)
