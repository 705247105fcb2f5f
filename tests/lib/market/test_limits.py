"""Markets with limits, against a linear program for each user and a price found by brute force."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from masc_lib import (
    LinearRule,
    Market,
    OnePrice,
    audit_market,
    best_response,
    bootstrap_market,
    exact_price,
    market_demand,
    simulate_market,
)

SEEDS = range(40)


def random_market(seed, n_users=25, sellers=OnePrice()):  # noqa: B008
    """Odd seeds use small whole numbers, so that users tie with each other and with the limits."""
    rng = np.random.RandomState(seed)
    width = rng.randint(1, 6)

    def draw(*shape):
        return rng.randint(-3, 4, shape).astype(float) if seed % 2 else 2 * rng.normal(size=shape)

    weights = draw(width)
    weights[0] = weights[0] or 1
    kinds = rng.choice(["up", "down", "both", "fixed"], width)
    endless = np.where(rng.rand(2, width) < 0.1, np.inf, 0)
    ups, downs = draw(width) + 1 + endless[0], draw(width) - 1 - endless[1]
    market = Market(
        {j: ups[j] for j in range(width) if kinds[j] in ("up", "both")},
        {j: downs[j] for j in range(width) if kinds[j] in ("down", "both")},
        sellers=sellers,
    )
    budgets = np.abs(draw(n_users))
    return LinearRule(weights, draw(1)[0] - 2), draw(n_users, width), budgets, market


def bounds(X, market):
    features = range(X.shape[1])
    up = [market.up_to.get(j, -np.inf) for j in features]
    down = [market.down_to.get(j, np.inf) for j in features]
    return np.minimum(X, down), np.maximum(X, up)


def cheapest_bills(rule, X, market):
    """Each user's least bill at a price of 1, where she may raise or lower whatever is on sale."""
    prices = np.tile(np.abs(rule.weights) / np.linalg.norm(rule.weights), 2)
    bills = []
    for x, low, high in zip(X, *bounds(X, market), strict=True):
        solved = linprog(
            prices,
            A_ub=[np.append(-rule.weights, rule.weights)],
            b_ub=[x @ rule.weights + rule.bias],
            bounds=[(0, room) for room in np.append(high - x, x - low)],
        )
        bills.append(solved.fun if solved.success else np.inf)
    return np.array(bills)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_outcome_is_that_of_linear_programs_and_brute_force(seed):
    rule, X, budgets, market = random_market(seed)
    bills = cheapest_bills(rule, X, market)
    shoppers = np.isfinite(bills) & (bills > 1e-9) & (budgets > 0)

    def buyers(price):
        return shoppers & (price * np.where(shoppers, bills, 0) <= budgets * (1 + 1e-9))

    prices = sorted(budgets[shoppers] / bills[shoppers], reverse=True)
    price = max(prices, key=lambda p: round(p * bills[buyers(p)].sum(), 8), default=np.inf)
    outcome = simulate_market(rule, X, budgets, market=market)
    assert_array_equal(outcome.out_of_reach, np.isinf(bills))
    assert outcome.price == pytest.approx(price)
    if prices:
        assert_array_equal(outcome.moved, buyers(price))
        assert_allclose(outcome.cost_to_cross, price * bills, atol=1e-8)
    assert exact_price(market_demand(rule, X, market=market), budgets).price == outcome.price


def test_the_seeds_cover_every_fate():
    outcomes = [
        simulate_market(rule, X, budgets, market=market)
        for rule, X, budgets, market in map(random_market, SEEDS)
    ]
    mixed = [o.moved.any() and o.out_of_reach.any() and (o.demand == 0).any() for o in outcomes]
    assert sum(mixed) >= 10


@pytest.mark.parametrize("sellers", [OnePrice(), None])
@pytest.mark.parametrize("seed", SEEDS)
def test_purchases_keep_every_limit_and_get_the_buyer_in(seed, sellers):
    rule, X, budgets, market = random_market(seed, 300, sellers)
    if seed % 3 == 0:
        market = replace(market, max_change=dict.fromkeys(market.up_to, 1.5))
    outcome = simulate_market(rule, X, budgets, market=market)
    low, high = bounds(X, market)
    for after in (outcome.features, X + outcome.purchases):
        assert ((low <= after) & (after <= high)).all()
        assert_array_equal(rule.demand(after) == 0, outcome.accepted)
    assert not outcome.purchases[~outcome.moved].any()
    assert_allclose(outcome.spending.sum(axis=1), outcome.cost, atol=1e-9)
    assert (abs(outcome.purchases[:, list(market.max_change or ())]) <= 1.5).all()
    response = best_response(rule, X, budgets, outcome.prices, market=market)
    assert_allclose(response, outcome.features, atol=1e-9)
    if sellers:
        response = best_response(rule, X, budgets, outcome.price, market=market)
        assert_array_equal(response, outcome.features)


@pytest.mark.parametrize("sellers", [OnePrice(), None])
@pytest.mark.parametrize("seed", SEEDS)
def test_units_change_nobodys_fate(seed, sellers):
    rule, X, budgets, market = random_market(seed, 300, sellers)
    rng = np.random.RandomState(seed)
    unit = 10 ** rng.uniform(-4, 4, X.shape[1]) * rng.choice([-1, 1], X.shape[1])
    sides = {1: {}, -1: {}}
    for side, limits in {1: market.up_to, -1: market.down_to}.items():
        for j, limit in limits.items():
            sides[side * np.sign(unit[j])][j] = limit * unit[j]
    converted = LinearRule(rule.weights / unit, rule.bias)
    other = simulate_market(
        converted, X * unit, budgets, market=Market(sides[1], sides[-1], sellers=sellers)
    )
    outcome = simulate_market(rule, X, budgets, market=market)
    assert_array_equal(other.out_of_reach, outcome.out_of_reach)
    assert_array_equal(other.moved, outcome.moved)
    if np.isfinite([*market.up_to.values(), *market.down_to.values()]).all():
        assert_allclose(other.purchases / unit, outcome.purchases, atol=1e-9)


@pytest.mark.parametrize("market", [Market(), Market(up_to={"a": np.inf, 1: np.inf})])
def test_endless_limits_are_the_papers_market(users, market):
    X, y, budgets = users
    rule = LinearRule([3, -1], -1.2)
    paper, ours = (simulate_market(rule, X, budgets, y, market=m) for m in (None, market))
    assert ours.summary(paper.summary()) == paper.summary()
    assert ours.features.equals(paper.features)


# The rule wants hours - debt to reach 10.
PEOPLE = pd.DataFrame({"hours": [12, 9, 14, 1, 2], "debt": [0, 2, 6, 30, 0]}, index=list("abcde"))
TERMS = Market(up_to={"hours": 10}, down_to={"debt": 0})
BY_HAND = LinearRule([1, -1], -10), PEOPLE, [1, 6, 4, 2, 900], [1, 1, 0, 1, 1]


def test_a_market_worked_by_hand():
    outcome = simulate_market(*BY_HAND, market=Market(up_to={"hours": 9}, down_to={"debt": 0}))
    assert outcome.out_of_reach.tolist() == [False, True, False, True, True]
    assert outcome.moved.tolist() == [False, False, True, False, False]
    assert outcome.cost_to_cross.tolist() == [0, np.inf, 4, np.inf, np.inf]
    assert outcome.balanced_accuracy == (1 / 4 + 0) / 2
    assert outcome.balanced_accuracy_before == (1 / 4 + 1) / 2
    assert outcome.burden == 0


def test_a_user_past_a_limit_stays_there_and_one_at_her_reach_gets_in():
    outcome = simulate_market(*BY_HAND, market=TERMS, price=0)
    assert outcome.accepted.all()
    assert_allclose(outcome.purchases.loc["c"], [0, -2])
    assert_allclose(outcome.features.loc["d"], [10, 0])


def test_one_person_moves_no_further_than_max_change():
    market = replace(TERMS, max_change={"debt": 1.5})
    outcome = simulate_market(*BY_HAND, market=market, price=0)
    assert outcome.out_of_reach.tolist() == [False, True, True, True, False]
    # It also makes a limit finite enough for a menu.
    short = Market(max_change={"hours": 3.5, "debt": 0})
    for model in (BY_HAND[0], lambda X: X.hours - X.debt - 10):
        outcome = simulate_market(model, *BY_HAND[1:], market=short, price=0)
        assert outcome.out_of_reach.tolist() == [False, False, False, True, True]
        assert outcome.summary()["positives_out_of_reach"] == 2 / 4


def test_a_market_that_sells_nothing():
    outcome = simulate_market(*BY_HAND, market=Market(up_to={}))
    assert (outcome.price, outcome.revenue, outcome.out_of_reach.sum()) == (np.inf, 0, 4)
    assert not outcome.spending.to_numpy().any()


def test_bootstraps_and_audits_follow_the_limits():
    rule, X, budgets, market = random_market(6, n_users=300)
    y = np.arange(300) % 2
    outcome = simulate_market(rule, X, budgets, y, market=market)
    assert outcome.moved.any()
    assert outcome.out_of_reach.any()

    measures = ["price", "balanced_accuracy", "burden"]
    draws = bootstrap_market(outcome, 5, measures=measures).draws
    rng = np.random.RandomState(0)
    for draw in draws[measures].to_dict("records"):
        rows = rng.randint(300, size=300)
        again = simulate_market(rule, X[rows], budgets[rows], y[rows], market=market)
        assert draw == pytest.approx(again.summary(measures))

    audit = audit_market(outcome, np.zeros(300)).iloc[0]
    assert audit.out_of_reach == outcome.out_of_reach.mean()
    assert audit.positives_out_of_reach == outcome.out_of_reach[y == 1].mean()
    assert audit[["free", "pay", "priced_out", "out_of_reach"]].sum() == pytest.approx(1)
    assert audit.burden == pytest.approx(outcome.burden)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"up_to": {"hour": 1}}, "up_to names the feature 'hour'.*Did you mean 'hours'"),
        ({"down_to": {"x": 1}}, r"down_to names the feature 'x'.*\['hours', 'debt'\]"),
        ({"up_to": {2: 1}}, "feature 2, but the positions in X run from 0 to 1"),
        ({"up_to": {"debt": np.nan}}, "up_to gives 'debt' the limit nan"),
        ({"up_to": {"debt": "high"}}, "up_to gives 'debt' the limit 'high'"),
        ({"up_to": {"debt": 1, 1: 2}}, "twice, as 'debt' and as 1"),
        ({"max_change": {"debt": -1}}, "max_change gives 'debt' the amount -1"),
        ({"up_to": {0: 9}, "max_change": {"debt": 1}}, "max_change names 'debt'.*not for sale"),
        ({"up_to": ["debt"]}, "up_to must be a dict"),
    ],
)
def test_a_bad_limit_is_named(terms, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate_market(*BY_HAND, market=Market(**terms))


def test_names_need_named_columns_and_a_market_needs_its_class():
    with pytest.raises(ValueError, match="'hours', but the columns of X have no names"):
        simulate_market(BY_HAND[0], PEOPLE.to_numpy(), None, market=TERMS)
    with pytest.raises(TypeError, match="market must be a Market"):
        simulate_market(*BY_HAND, market={"hours": 10})
