"""What is advised, on whose terms, and when nothing is."""

import json

import numpy as np
import pytest

from masc_advisor.comparison.choice import choose, is_worth_a_change
from masc_advisor.comparison.rounds import METHODS
from masc_advisor.comparison.splits import Curve, Luck, Reading
from masc_advisor.report.json_output import as_json
from masc_advisor.report.page import report_html
from masc_lib import Market, MarketData, Plan, evaluate, make_plan, simulate_market

COSTS = {"false_accept": 5, "false_reject": 1}


@pytest.mark.parametrize(
    ("robust", "shares", "chosen"),
    [
        ((0.58, 0.54, 0.54), (0.25, 1), "naive"),  # A point at worst, for 15 with no market.
        ((0.58, 0.54, 0.54), (1, 1), "robust"),  # She knows that everyone shops.
        ((0.68, 0.62, 0.62), (0.25, 1), "robust"),
        ((0.73, 0.55, 0.49), (0.25, 1), "naive"),  # It loses if each feature has a price.
        ((0.73, 0.55, 0.49), (1, 1), "naive"),
    ],
)
def test_the_choice_weighs_the_whole_range_and_both_ways_of_pricing(robust, shares, chosen):
    scores = dict.fromkeys(METHODS, (0.5,) * 3) | {"naive": (0.73, 0.53, 0.53), "robust": robust}
    curves = {}
    for name, values in scores.items():
        before, *afters = (Reading(value, np.empty(0)) for value in values)
        curves[name] = [[Curve(before, after) for after in afters]]
    assert choose(curves, curves, curves, shares) == chosen


@pytest.mark.parametrize(("lead", "changes"), [(0.012, False), (0.02, True)])
def test_little_evidence_does_not_keep_her_model_against_any_lead(lead, changes, rng):
    def splits(score):
        readings = [Reading(score, rng.normal(score, 0.05, 100)) for _ in range(2)]
        return [[Curve(each, each)] for each in readings]

    curves = {"ours": splits(0.6 + lead), "hers": splits(0.6)}
    assert is_worth_a_change(curves, "ours", "hers", (0.25, 1), Luck(1 / 7, 1)) == changes


def test_the_verdict_says_what_the_advice_costs_if_no_market_forms(run, loans, rng):
    age = rng.randint(20, 70, 1000)
    found = run(loans(1000, (age - 45) / 10, age=age).assign(savings=1), up_to={"score": np.inf})
    before = found.measures.value.xs("accuracy_before", level="measure")
    cost = 100 * (before["naive"] - before[found.best])
    assert f"If no market forms, it costs {cost:.1f} points" in found.verdict
    assert "gaming is as cheap as it can be" in found.verdict
    ruined = run(loans(1000).assign(savings=1), up_to={"score": np.inf})
    assert "hardly better than one decision for all" in ruined.verdict


def test_a_dozen_bad_cases_are_too_few_however_well_they_are_told(run, loans):
    table = loans(300, 5.2, slope=2.5)
    found, bad = run(table, n_splits=2), 300 - table.repaid.sum()
    record = json.loads(as_json(found))
    assert (record["advised"], record["saved"], record["best"] in record["methods"]) == (
        False,
        None,
        True,
    )
    assert f"the rarer outcome has {bad} rows, and choosing a rule takes 30" in found.verdict
    assert f"About {10 * int(np.ceil(900 / bad))} rows" in found.verdict
    assert "Deploy" not in found.verdict
    assert "(recommended)" not in report_html(found)
    with pytest.raises(ValueError, match="too little here to advise on"):
        _ = found.rule
    assert found.worst_case.value["naive"] - found.worst_case.low["naive"] > 0.18


def test_noise_gets_no_advice(run, loans):
    assert [run(loans(slope=0, seed=seed), n_splits=2).advised for seed in range(3)] == [False] * 3


def test_rows_that_belong_together_widen_an_interval(rng):
    readings = [Reading(0.7, rng.normal(0.7, 0.02, 100)) for _ in range(3)]
    alone, in_fours = (Luck(2 / 7, inflation).pool(readings) for inflation in (1, 4))
    assert in_fours.high - 0.7 == pytest.approx(2 * (alone.high - 0.7))


def test_a_cost_and_a_largest_change_reach_the_market(run, loans):
    table = loans(600)
    free, found = run(table), run(table, cost={"SCORE": 25}, max_change={"score": 40})
    test, naive = found.data.split()[2], found.methods["naive"]
    market = Market(found.market.up_to, unit_costs={"score": 25}, max_change={"score": 40})
    outcome = simulate_market(naive.model, test.X, test.budgets, test.y, market=market)
    assert naive.scores == [pytest.approx(outcome.accuracy)]
    assert naive.measures.value["revenue"] == pytest.approx(outcome.revenue)
    assert 0 < naive.overall["pay"] < free.methods["naive"].overall["pay"]
    assert naive.overall["out_of_reach"] > 0.1
    moves = [her.changes["score"] - her.values["score"] for her in naive.examples if her.changes]
    assert 0 < max(moves) <= 40
    assert "as cheap as it can be" not in found.verdict
    assert "by at most 40 at a cost of 25 a unit" in " ".join(str(found).split())
    assert make_plan(table, plan=Plan.from_toml(str(found.plan))) == found.plan


def test_what_errors_cost_her_decides_how_strict_the_rules_are(run, loans):
    table = loans(800)
    plain, found = run(table), run(table, error_costs=COSTS)
    test, naive = found.data.split()[2], found.methods["naive"]
    right = simulate_market(naive.model, test.X, test.budgets).accepted == test.y
    assert naive.scores == [pytest.approx(np.average(right, weights=np.where(test.y, 1, 5)))]
    assert naive.accepted_before < plain.methods["naive"].accepted_before - 0.2
    assert found.methods["trivial"].accepted_before == 0
    assert "weighted accuracy" in report_html(found)
    assert "a false accept costs 5 times a false reject" in str(found)
    assert (
        make_plan(table, plan=Plan.from_toml(str(found.plan))).class_weight
        == found.plan.class_weight
    )


@pytest.mark.usefixtures("quick_learners")
def test_data_that_was_read_already_takes_the_same_terms(users):
    X, y, budgets = users
    data = MarketData(X, y, budgets, X[[]], market=Market({"a": 1}, max_change={"a": 0.1}))
    found = evaluate(data, error_costs=COSTS, n_splits=1, n_draws=5)
    assert (found.metric, found.market.max_change) == ("weighted_accuracy", {"a": 0.1})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cost": {"score": -1}}, "'score' has cost = -1"),
        ({"cost": {"scor": 1}}, "Did you mean 'score'"),
        ({"cost": {"age": 1}}, "'age' has for_sale = 'no', so cost means nothing"),
        ({"cost": {"score": 1}, "budget": None}, "name their column with --budget"),
        ({"max_change": {"score": 0}}, "max_change = 0, which must be finite and above 0"),
        ({"error_costs": {"false_accept": 5}}, "needs error_costs as in"),
        ({"error_costs": COSTS, "class_weight": "balanced"}, "already weigh the classes"),
    ],
)
def test_a_mistake_in_her_terms_is_named(run, mixed, options, cause):
    with pytest.raises(ValueError, match=cause):
        run(mixed, **options)
