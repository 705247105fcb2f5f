"""Markets in which not everyone shops, or budgets are known only roughly."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from masc_lib import (
    LinearRule,
    Market,
    audit_market,
    best_response,
    bootstrap_market,
    market_scorer,
    simulate_market,
)

RULE = LinearRule([3, 4], -1)
COSTS = {0: 0.3, 1: 0.8}
MARKETS = {
    "paper": Market(),
    "limits": Market(up_to={0: 1.0, 1: 0.5}),
    "costs": Market(unit_costs=COSTS),
    "cap": Market(price_caps={0: 0.4}),
    "capacity": Market(capacity=0.1),
    "competition": Market(unit_costs=COSTS, competitive=True),
    "competition for places": Market(unit_costs=COSTS, competitive=True, capacity=0.1),
    "competition within limits": Market({0: 1.0, 1: 0.5}, unit_costs=COSTS, competitive=True),
}


def crowd(n, seed=0):
    rng = np.random.RandomState(seed)
    y = rng.randint(2, size=n)
    return rng.normal(0.6 * y[:, None] - 0.5, 0.6, (n, 2)), rng.lognormal(0.7 * y, 0.4), y


@pytest.mark.parametrize("seed", range(40))
def test_the_price_earns_most_from_the_shoppers_true_budgets(seed):
    (X, budgets, _), rng = crowd(30, seed), np.random.RandomState(seed)
    cost, places = rng.choice([0, 0.5]), rng.choice([5, 30])
    market = Market(
        unit_costs={0: 0.6 * cost, 1: 0.8 * cost},
        capacity=places / 30,
        participation=rng.uniform(0.3, 1),
        budget_error=rng.choice([0, 0.5]),
    )
    outcome = simulate_market(RULE, X, budgets, market=market, random_state=seed)
    needs = np.maximum(1 - X @ [3, 4], 0) / 5
    queue = [i for i in range(30) if outcome.shoppers[i] and needs[i] > 0]
    top = {i: outcome.budgets[i] / needs[i] for i in queue}
    sales = [(price, [i for i in queue if top[i] >= price]) for price in top.values()]
    profit, price, buyers = max(
        ((price - cost) * needs[who].sum(), price, who)
        for price, who in sales
        if len(who) <= places
    )
    assert np.flatnonzero(outcome.moved).tolist() == buyers
    assert (outcome.price, outcome.profit) == pytest.approx((price, profit))
    assert outcome.cost_to_cross == pytest.approx(price * needs)
    assert (outcome.features[~outcome.moved] == X[~outcome.moved]).all()


@pytest.mark.parametrize("name", MARKETS)
def test_every_kind_of_seller_meets_the_shoppers_alone(name):
    (X, budgets, _), market = crowd(400), MARKETS[name]
    some = replace(market, participation=0.5, budget_error=0.3)
    outcome = simulate_market(RULE, X, budgets, market=some, random_state=3)
    there = outcome.shoppers
    if market.capacity:  # A share of all users, whether or not they shop.
        market = replace(market, capacity=market.capacity / there.mean())
    alone = simulate_market(RULE, X[there], outcome.budgets[there], market=market)
    assert alone.moved.any()
    assert outcome.price == pytest.approx(alone.price)
    assert (outcome.moved[there] == alone.moved).all()
    assert not outcome.moved[~there].any()


@pytest.mark.parametrize("name", MARKETS)
@pytest.mark.parametrize("share", [0.25, 0.6])
def test_a_large_market_follows_the_formula(name, share):
    (X, budgets, y), market = crowd(100_000), MARKETS[name]
    roomier = replace(market, capacity=market.capacity and market.capacity / share)
    everyone = simulate_market(RULE, X, budgets, y, market=roomier)
    some = replace(market, participation=share)
    outcome = simulate_market(RULE, X, budgets, y, market=some, random_state=0)
    expected = share * everyone.accuracy + (1 - share) * everyone.accuracy_before
    assert outcome.accuracy == pytest.approx(expected, abs=0.005)
    # Profit is flat at its peak, so it settles far sooner than the price that earns it.
    earned = "revenue" if market.competitive else "profit"
    assert getattr(outcome, earned) == pytest.approx(share * getattr(everyone, earned), rel=0.03)


def test_a_seed_fixes_the_users_whatever_the_rule_and_a_larger_share_only_adds_some():
    X, budgets, _ = crowd(5000)

    def run(rule, share, seed):
        market = Market(participation=share, budget_error=0.4)
        return simulate_market(rule, X, budgets, market=market, random_state=seed)

    first, again = run(RULE, 0.3, 1), run(LinearRule([1, 0], -2), 0.3, 1)
    assert (first.shoppers == again.shoppers).all()
    assert (first.budgets == again.budgets).all()
    assert (first.shoppers != run(RULE, 0.3, 2).shoppers).any()
    assert run(RULE, 0.5, 1).shoppers[first.shoppers].all()
    assert first.shoppers.mean() == pytest.approx(0.3, abs=0.02)
    assert np.log(first.budgets / budgets).std() == pytest.approx(0.4, abs=0.02)


def test_who_shops_does_not_follow_data_that_was_made_with_the_same_seed():
    budgets = np.random.RandomState(0).uniform(size=2000)
    market = Market(participation=0.5)
    outcome = simulate_market(RULE, np.zeros((2000, 2)), budgets, market=market, random_state=0)
    assert abs(np.corrcoef(outcome.shoppers, budgets)[0, 1]) < 0.1


def test_when_nobody_shops_only_those_accepted_unchanged_get_in():
    X, budgets, y = crowd(200)
    outcome = simulate_market(RULE, X, budgets, y, market=Market(participation=0))
    assert outcome.accuracy == outcome.accuracy_before
    assert (
        outcome.summary()["accepted_before"] == np.mean(X @ [3, 4] >= 1) == outcome.accepted.mean()
    )


def test_an_audit_tells_the_priced_out_from_those_who_did_not_shop():
    X, budgets, y = crowd(600)
    market = replace(MARKETS["limits"], participation=0.4)
    outcome = simulate_market(RULE, X, budgets, y, market=market, random_state=0)
    audit = audit_market(outcome, np.zeros(600)).iloc[0]
    fates = ["free", "pay", "priced_out", "out_of_reach", "not_shopping"]
    assert audit[fates].sum() == pytest.approx(1)
    too_dear = outcome.shoppers & (outcome.cost_to_cross > budgets) & ~outcome.out_of_reach
    assert audit["priced_out"] == too_dear.mean()
    assert 0 < audit["positives_not_shopping"] < 0.6


def test_a_bootstrap_keeps_the_share_who_shop():
    X, budgets, y = crowd(1500)
    market = Market(participation=0.25, budget_error=0.2)
    outcome = simulate_market(RULE, X, budgets, y, market=market, random_state=0)
    fragility = bootstrap_market(outcome, 50)
    revenue = fragility.intervals.loc["revenue"]
    assert revenue.low < revenue.value < revenue.high < 1.4 * revenue.value
    assert fragility.draws.switched.max() < 0.1


def test_responses_scorers_and_pipelines_meet_the_same_users():
    X, budgets, y = crowd(500)
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, y)
    market = Market(up_to={0: 2.0}, participation=0.5, budget_error=0.3)
    outcome = simulate_market(model, X, budgets, y, market=market, random_state=0)
    assert market_scorer(market=market)(model, X, y, budgets) == outcome.accuracy
    presented = best_response(model, X, budgets, outcome.price, market=market, random_state=0)
    assert (presented == X + outcome.purchases).all()
    scaled = market.through(model[0], X)
    assert (scaled.participation, scaled.budget_error) == (0.5, 0.3)


@pytest.mark.parametrize(
    ("name", "value"),
    [("participation", value) for value in (-0.1, 25, np.nan, "half", (0.25, 1), True, None)]
    + [("budget_error", value) for value in (-0.1, np.inf, "some")],
)
def test_a_bad_share_or_error_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        Market(**{name: value})


def test_an_error_given_in_money_is_explained():
    with pytest.raises(ValueError, match="not an amount of money"):
        simulate_market(RULE, *crowd(50)[:2], market=Market(budget_error=5000), random_state=0)


def test_a_mask_says_who_shops():
    X, budgets, y = crowd(500)
    rule, mask = LinearRule([1, 1], -2), np.arange(500) % 3 == 0
    outcome = simulate_market(rule, X, budgets, y, shoppers=mask)
    alone = simulate_market(rule, X[mask], budgets[mask])
    assert (outcome.price, outcome.moved.sum()) == (alone.price, alone.moved.sum())
    assert not outcome.moved[~mask].any()
    assert "accepted_before" in outcome.summary()
    with pytest.raises(ValueError, match="shoppers must hold True or False"):
        simulate_market(rule, X, budgets, shoppers=[0, 5])
    with pytest.raises(ValueError, match="shoppers and X differ in length"):
        simulate_market(rule, X, budgets, shoppers=mask[1:])
