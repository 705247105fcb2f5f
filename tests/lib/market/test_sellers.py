from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from masc_lib import LinearRule, Market, OnePrice, audit_market, bootstrap_market, simulate_market

LIMITS = {
    "the paper's": {},
    "endless": {"up_to": {0: np.inf}, "down_to": {1: -np.inf}},
    "one feature": {"up_to": {0: 5}},
    "several": {"up_to": {0: 4, 2: 3}, "down_to": {1: 1}},
}
SELLERS = [
    "unit_costs",
    "capacity",
    "price_caps",
    "unit_costs capacity",
    "unit_costs price_caps",
    "competitive",
    "competitive capacity",
    "competitive unit_costs",
    "competitive unit_costs capacity",
    "competitive unit_costs price_caps",
]
CASES = [
    (limits, sellers)
    for limits in LIMITS
    for sellers in SELLERS
    if (limits, sellers) != ("several", "competitive unit_costs capacity")
]


def draw(seed, limits, sellers):
    """Every other seed draws whole numbers, so that users tie with each other and with caps."""
    rng = np.random.RandomState(seed)
    tidy = np.ceil if seed % 2 else np.asarray
    weights = tidy(rng.uniform(0.2, 2, 3)) * rng.choice([1, 1, -1], 3)
    X, budgets = tidy(rng.uniform(0, 4, (14, 3))), tidy(rng.uniform(-1, 12, 14)).clip(0)
    rule = LinearRule(weights, -np.round(np.quantile(X @ weights, 0.8)))
    sold = [*limits.get("up_to", {}), *limits.get("down_to", {})] or [0, 1, 2]
    costs = {j: tidy(rng.uniform(0, 3)).item() for j in sold}
    options = {
        "unit_costs": costs,
        "price_caps": {j: costs[j] + tidy(rng.uniform(-1, 3)).clip(0).item() for j in sold[:2]},
        "capacity": rng.choice([0.05, 0.25, 0.5]),
        "competitive": True,
    }
    chosen = {name: options[name] for name in sellers.split()}
    return (
        rule,
        X,
        budgets,
        Market(**limits, **chosen, sellers=None if "competitive" in chosen else OnePrice()),
    )


def cheapest(rule, x, market, prices):
    """What one user's cheapest way across costs at these prices, by a linear program."""
    if (gap := -(x @ rule.weights + rule.bias)) <= 0:
        return 0
    up, down = market.up_to or {}, market.down_to or {}
    if not market.has_limits:
        up = dict.fromkeys(range(3), np.inf)
    rooms = [up.get(j, -np.inf) - x[j] for j in range(3)]
    rooms += [x[j] - down.get(j, np.inf) for j in range(3)]
    bounds = [(0, max(room, 0)) for room in rooms]
    gains = np.append(rule.weights, -rule.weights)
    solved = linprog(np.tile(prices, 2), [-gains], [-gap], bounds=bounds)
    return solved.fun if solved.status == 0 else np.inf


def brute_force(rule, X, budgets, market):
    """Return who buys, the revenue and the profit, by trying every price that could matter."""
    costs = np.array([(market.unit_costs or {}).get(j, 0) for j in range(3)])
    supply = np.array([cheapest(rule, x, market, costs) for x in X])
    gaps = np.maximum(-(X @ rule.weights + rule.bias), 0)
    able = (gaps > 0) & np.isfinite(supply)
    places = (market.capacity or 1) * len(X)
    if market.competitive and (buy := able & (supply <= budgets + 1e-9)).sum() <= places:
        return buy, supply[buy].sum(), 0

    up, down = market.up_to or {}, market.down_to or {}
    caps = [
        cap / abs(w)
        for j, cap in (market.price_caps or {}).items()
        if (j in down if (w := rule.weights[j]) < 0 else j in up or not market.has_limits)
    ]
    cap, limits = min(caps, default=np.inf), budgets[able] / gaps[able]
    offers = []
    for price in sorted({*limits, *(limits + 1e-8), *caps}, reverse=True):
        buy = able & (price * gaps <= budgets + 1e-10)
        if price <= cap and buy.sum() <= places:
            revenue = price * gaps[buy].sum()
            offers.append((buy, revenue, revenue - supply[buy].sum()))
    if market.competitive:
        return offers[-1]
    nothing = np.zeros(len(X), dtype=bool), 0, 0
    return max(offers, key=lambda offer: round(offer[2], 9), default=nothing)


@pytest.mark.parametrize(("limits", "sellers"), CASES)
def test_each_market_equals_brute_force(limits, sellers):
    sales = 0
    for seed in range(12):
        rule, X, budgets, market = draw(seed, LIMITS[limits], sellers)
        outcome = simulate_market(rule, X, budgets, market=market)
        buyers, revenue, profit = brute_force(rule, X, budgets, market)
        assert_array_equal(outcome.moved, buyers, f"seed {seed}")
        assert_allclose([outcome.revenue, outcome.profit], [revenue, profit], atol=1e-6)
        assert_array_equal(rule.demand(outcome.features) == 0, outcome.accepted)
        assert_allclose(outcome.spending.sum(axis=1), outcome.cost, atol=1e-9)
        assert (outcome.cost <= budgets).all()
        costs = [(market.unit_costs or {}).get(j, 0) for j in range(3)]
        assert (abs(outcome.purchases) @ costs).sum() == pytest.approx(revenue - profit, abs=1e-6)
        for j, limit in (market.up_to or {}).items():
            assert (outcome.features[:, j] <= np.maximum(limit, X[:, j])).all()
        for j, limit in (market.down_to or {}).items():
            assert (outcome.features[:, j] >= np.minimum(limit, X[:, j])).all()
        sales += buyers.sum()
    assert sales > 0


@pytest.mark.parametrize(("limits", "sellers"), CASES)
def test_neither_units_nor_the_size_of_the_weights_change_a_fate(limits, sellers):
    units = np.array([0.25, 64, 8])
    for seed in range(0, 20, 2):
        rule, X, budgets, market = draw(seed, LIMITS[limits], sellers)
        powers = {"up_to": 1, "down_to": 1, "unit_costs": -1, "price_caps": -1}
        converted = {
            name: {j: value * units[j] ** power for j, value in getattr(market, name).items()}
            for name, power in powers.items()
            if getattr(market, name)
        }
        other = LinearRule(1e3 * rule.weights / units, 1e3 * rule.bias)
        after = simulate_market(other, X * units, budgets, market=replace(market, **converted))
        before = simulate_market(rule, X, budgets, market=market)
        assert_array_equal(after.moved, before.moved)
        assert_allclose(after.cost, before.cost, atol=1e-9)


def test_no_costs_and_slack_constraints_give_the_papers_market():
    slack = [{"unit_costs": {0: 0}}, {"capacity": 1}, {"capacity": 0.99}, {"price_caps": {0: 1e9}}]
    for seed in range(30):
        rule, X, budgets, _ = draw(seed, {}, "")
        paper = simulate_market(rule, X, budgets)
        for options in slack if rule.has_market else []:
            outcome = simulate_market(rule, X, budgets, market=Market(**options))
            assert (outcome.price, outcome.setter) == (paper.price, paper.setter)
            assert outcome.profit == pytest.approx(paper.revenue)
            assert_array_equal(outcome.features, paper.features)


def test_a_capped_feature_stays_on_offer_at_no_profit():
    market = Market(unit_costs={0: 2}, price_caps={0: 2})
    outcome = simulate_market(LinearRule([3], -3), [[0]] * 3, [1, 2, 9], market=market)
    assert (outcome.price, outcome.profit, outcome.moved.tolist()) == (2, 0, [False, True, True])


@pytest.fixture
def people():
    rng = np.random.RandomState(0)
    X = pd.DataFrame({"hours": rng.normal(40, 10, 300), "savings": rng.normal(5e3, 2e3, 300)})
    y = (X.hours / 10 + X.savings / 2e3 + rng.normal(size=300) > 7).to_numpy()
    return X, y, rng.lognormal(4, 1, 300)


@pytest.mark.parametrize(
    "market",
    [
        Market(unit_costs={"hours": 9, "savings": 0.02}),
        Market(price_caps={"savings": 0.005}),
        Market(capacity=0.05),
        Market({"hours": 50, "savings": 9e3}, unit_costs={0: 1, 1: 0.05}, competitive=True),
    ],
)
def test_costs_and_caps_keep_the_callers_units_through_a_pipeline(people, market):
    X, y, budgets = people
    pipeline = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, y)
    scaler, model = pipeline
    weights = model.coef_[0] / scaler.scale_
    raw = LinearRule(weights, model.intercept_[0] - weights @ scaler.mean_)
    expected = simulate_market(raw, X, budgets, market=market)
    assert (expected.moved != simulate_market(raw, X, budgets).moved).any()
    inside = simulate_market(model, scaler.transform(X), budgets, market=market.through(scaler, X))
    outside = simulate_market(pipeline, X, budgets, market=market)
    for outcome in (inside, outside):
        assert_array_equal(outcome.moved, expected.moved)
        assert outcome.profit == pytest.approx(expected.profit)
    assert_allclose(outside.spending.sum(axis=1), expected.cost, atol=1e-6)


def test_a_cost_that_cannot_be_followed_through_a_pipeline_is_named(people):
    X, y, budgets = people
    steps = FunctionTransformer(np.arcsinh), LogisticRegression()
    with pytest.raises(ValueError, match=r"'hours' can be bought without end.*not linear"):
        simulate_market(
            make_pipeline(*steps).fit(X, y), X, budgets, market=Market(unit_costs={0: 1})
        )


def test_bootstraps_and_audits_follow_the_sellers(people):
    X, y, budgets = people
    rule = LinearRule([1, 0], -60)

    def draws(market):
        outcome = simulate_market(rule, X, budgets, y, market=market)
        assert audit_market(outcome, [0] * 300).burden[0] == pytest.approx(outcome.burden)
        return bootstrap_market(outcome, 30).draws

    capped = draws(Market(price_caps={"hours": 0.5}))
    assert capped.price.max() == 0.5
    assert draws(Market(capacity=0.02)).price.median() > 2 * draws(Market()).price.median()
    rivals = draws(Market({0: 70, 1: 9e3}, unit_costs={"hours": 3}, competitive=True))
    assert (rivals.profit == 0).all()
    assert rivals.revenue.min() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": 0}, "capacity is the share"),
        ({"capacity": 50}, "capacity is the share"),
        ({"capacity": np.nan}, "capacity is the share"),
        ({"competitive": "no"}, "competitive must be True or False"),
        ({"unit_costs": 3}, "unit_costs must be a dict"),
        ({"unit_costs": {"hours": -1}}, "unit_costs gives 'hours'"),
        ({"unit_costs": {"hours": np.inf}}, "unit_costs gives 'hours'"),
        ({"price_caps": {"hours": np.nan}}, "price_caps gives 'hours'"),
        ({"price_caps": {"hour": 1}}, "price_caps names the feature 'hour'.*'hours'"),
        (
            {"up_to": {0: 5e3, 1: 9e3}, "unit_costs": {0: 1}, "competitive": True, "capacity": 0.5},
            "competitive and capacity cannot be combined",
        ),
        ({"capacity": 0.5, "price_caps": {0: 1}}, "capacity and price_caps contradict"),
        ({"unit_costs": {0: 2}, "price_caps": {0: 1}}, "price_caps.*below its unit_costs"),
        ({"unit_costs": {0: 2}, "price_caps": {"hours": 1}}, "price_caps.*below its unit_costs"),
        ({"up_to": {0: 50}, "unit_costs": {1: 2}}, "unit_costs names 'savings'.*not for sale"),
        ({"up_to": {0: 50}, "price_caps": {1: 2}}, "price_caps names 'savings'.*not for sale"),
    ],
)
def test_bad_options_are_named(people, options, message):
    X, _, budgets = people
    with pytest.raises((TypeError, ValueError), match=message):
        simulate_market(LinearRule([1, 1], -9e3), X, budgets, market=Market(**options))
