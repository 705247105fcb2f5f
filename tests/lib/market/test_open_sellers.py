"""Sellers who price each feature, have rivals, tell budgets apart, or are the user's own."""

import pickle
from copy import deepcopy
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog
from sklearn.base import clone

from masc_lib import (
    ByBudget,
    Cournot,
    LinearRule,
    Market,
    OnePrice,
    PerFeature,
    RobustMarketClassifier,
    audit_market,
    bootstrap_market,
    exact_price,
    load_credit,
    market_scorer,
    simulate_market,
)

BUILT_IN = [OnePrice(), PerFeature(), Cournot(3), ByBudget(2)]


def population(seed, width, n_users=40):
    """Return a rule that rejects most, users, budgets, and limits that many run into."""
    rng = np.random.RandomState(seed)
    X, weights = rng.uniform(0, 1, (n_users, width)), rng.uniform(0.3, 2, width)
    rule = LinearRule(weights, -np.quantile(X @ weights, rng.uniform(0.6, 0.95)))
    budgets = rng.lognormal(X @ rng.normal(0, 2, width), 0.5)
    return rule, X, budgets, Market(up_to=dict.fromkeys(range(width), 1.0))


def bills_by_hand(rule, X, prices, costs):
    """Each user fills her gap from the cheapest score up. Return her bill, and the sellers'."""
    left, bills, spent = np.maximum(-(X @ rule.weights + rule.bias), 0), 0, 0
    for j in np.argsort(prices / rule.weights):
        bought = np.minimum(left / rule.weights[j], 1 - X[:, j])
        left, bills, spent = (
            left - bought * rule.weights[j],
            bills + bought * prices[j],
            spent + bought * costs[j],
        )
    return bills, spent


def best_profit(rule, X, budgets, costs, caps, places):
    """Try a grid of ratios, and for each every level at which some user spends all she has."""
    width, best = X.shape[1], 0
    for logs in product(np.linspace(-5, 5, 401 if width == 2 else 51), repeat=width - 1):
        ratios = np.exp([0, *logs]) * rule.weights
        bills, spent = bills_by_hand(rule, X, ratios, costs)
        limits = np.divide(budgets, bills, out=np.zeros(len(X)), where=bills > 0)
        levels = np.minimum(limits[limits > 0], (caps / ratios).min())[:, np.newaxis]
        buy = limits >= levels
        profits = (buy * (levels * bills - spent)).sum(axis=1)
        best = max(best, profits[buy.sum(axis=1) <= places].max(initial=0))
    return best


@pytest.mark.parametrize("terms", ["none", "costs", "caps", "capacity"])
@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_a_price_for_each_feature_earns_nearly_what_brute_force_does(seed, width, terms):
    rule, X, budgets, market = population(seed, width)
    usual = np.median(budgets) * np.random.RandomState(seed).uniform(0.1, 2, width)
    costs, caps = usual * (terms == "costs"), usual * 2 if terms == "caps" else usual * np.inf
    capacity = 0.2 if terms == "capacity" else 1
    money = {"unit_costs": dict(enumerate(costs)), "price_caps": dict(enumerate(caps))}
    market = replace(market, capacity=capacity, **money)
    outcome = simulate_market(rule, X, budgets, market=market)
    assert outcome.profit >= 0.97 * best_profit(rule, X, budgets, costs, caps, capacity * 40)
    assert (outcome.prices <= caps * (1 + 1e-12)).all()
    assert outcome.moved.mean() <= capacity
    bills, _ = bills_by_hand(rule, X, outcome.prices, costs)
    assert_allclose(outcome.cost_to_cross, bills)
    assert outcome.profit == pytest.approx(outcome.revenue - (outcome.purchases @ costs).sum())
    one = simulate_market(rule, X, budgets, market=replace(market, sellers=OnePrice()))
    assert outcome.profit >= one.profit * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_frozen_prices_give_each_user_her_cheapest_bundle(seed):
    rule, X, budgets, market = population(seed, 4)
    prices = np.random.RandomState(seed).permutation([0, 1, 3, np.inf])
    outcome = simulate_market(rule, X, budgets, market=market, price=dict(enumerate(prices)))
    for x, cost in zip(X, outcome.cost_to_cross, strict=True):
        bounds = [(0, room) for room in (1 - x) * np.isfinite(prices)]
        solved = linprog(
            np.nan_to_num(prices, posinf=0),
            [-rule.weights],
            [x @ rule.weights + rule.bias],
            bounds=bounds,
        )
        assert cost == pytest.approx(solved.fun if solved.success else np.inf, abs=1e-9)
    assert_array_equal(outcome.accepted, outcome.cost_to_cross <= budgets)
    assert_array_equal(rule.demand(outcome.features) == 0, outcome.accepted)


@pytest.mark.parametrize("limits", [{}, {"up_to": {0: 1}}, {"up_to": {0: np.inf, 1: np.inf}}])
def test_with_nothing_to_run_out_of_it_is_one_price(limits):
    for seed in range(10):
        rule, X, budgets, _ = population(seed, 3)
        one, each = (
            simulate_market(rule, X, budgets, market=Market(**limits, sellers=sellers))
            for sellers in (OnePrice(), PerFeature())
        )
        assert (each.price, each.setter, each.exact) == (one.price, one.setter, True)
        assert_array_equal(each.features, one.features)


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_rules_python_type_does_not_choose_its_sellers(seed, width):
    rule, X, budgets, market = population(seed, width, 300)
    # A coarse menu makes users buy more than they need, which alone can earn sellers 5%.
    market = replace(market, menu_size=8000)
    function = simulate_market(lambda X: X @ rule.weights + rule.bias, X, budgets, market=market)
    assert simulate_market(rule, X, budgets, market=market).revenue >= 0.97 * function.revenue


@pytest.mark.parametrize(("menu_size", "steps"), [(None, None), (150, None), (600, {5: 0.1})])
def test_a_last_digit_does_not_change_who_buys(menu_size, steps):
    users = load_credit().scale_features().take(slice(400))
    rng, names = np.random.RandomState(0), list(users.X)
    limits = users.market._limits(names, len(names))
    weights = rng.uniform(0.2, 1, len(names)) * np.where(limits.down < np.inf, -1, 1)
    bias, market = (
        -np.quantile(users.X @ weights, 0.7),
        replace(users.market, menu_size=menu_size or 1, steps=steps),
    )

    def payments(noise):
        X, budgets, w = (
            a * (1 + noise * rng.uniform(-1, 1, a.shape)) for a in (users.X, users.budgets, weights)
        )
        model = (lambda X: X @ w + bias) if menu_size and not steps else LinearRule(w, bias)
        return simulate_market(model, X, budgets, market=market).cost

    assert_allclose(payments(0), payments(4e-16), rtol=1e-9)


@pytest.mark.parametrize("n", [1, 2, 3, 10, 2000])
@pytest.mark.parametrize("terms", ["none", "costs", "costs within limits"])
def test_no_cournot_seller_gains_by_selling_more_or_less(n, terms):
    sales = 0
    for seed in range(20):
        rule, X, budgets, market = population(seed, 3)
        costs = (
            np.median(budgets) * np.random.RandomState(seed).uniform(0, 3, 3) * (terms != "none")
        )
        market = market if "limits" in terms else Market()
        market = replace(market, sellers=Cournot(n), unit_costs=dict(enumerate(costs)))
        outcome = simulate_market(rule, X, budgets, market=market)
        (queue,) = np.nonzero(demand := rule.demand(X))
        queue = queue[np.argsort(-budgets[queue] / demand[queue])]
        cheapest = demand * np.linalg.norm(rule.weights) * (costs / rule.weights).min()
        supply = bills_by_hand(rule, X, costs + 1e-300, costs)[1] if "limits" in terms else cheapest
        totals = demand[queue].cumsum()
        margins = budgets[queue] / demand[queue] - supply[queue].cumsum() / totals
        hers = demand[outcome.moved].sum() / n
        instead = totals - (n - 1) * hers  # What she would sell, to bring the total to each step.
        assert (instead * margins)[instead >= 0].max() <= outcome.profit / n * (1 + 1e-9)
        sales += outcome.moved.sum()
    assert sales > 0


def test_cournot_runs_from_the_monopoly_to_competition():
    rule, X, budgets, _ = population(0, 2, 500)

    def price(**terms):
        return simulate_market(rule, X, budgets, market=Market(unit_costs={0: 9, 1: 9}, **terms))

    prices = [price(sellers=Cournot(n)).price for n in (1, 2, 5, 10**6)]
    assert prices[0] == price().price
    assert prices == sorted(set(prices), reverse=True)
    assert_array_equal(price(sellers=Cournot(10**6)).moved, price(competitive=True).moved)
    assert Cournot(2)([1, 1], [4, 1]) == 4  # A tie goes to the higher price.


def test_each_group_by_budget_is_a_monopoly_of_its_own():
    rule, X, budgets, _ = population(0, 2, 90)
    outcome = simulate_market(rule, X, budgets, market=Market(sellers=ByBudget(3)))
    for group in np.split(np.argsort(budgets), 3):
        alone = exact_price(rule.demand(X[group]), budgets[group])
        assert_array_equal(outcome.moved[group], alone.buyers)
        assert_allclose(outcome.cost_to_cross[group], alone.price * rule.demand(X[group]))
    assert outcome.price * outcome.demand[outcome.moved].sum() == pytest.approx(outcome.revenue)
    assert np.ptp(ByBudget(2)([1, 2, 3, 4], [5, 5, 5, 5])) == 0  # Equal budgets are one group.


def takes_half(demand, budgets):
    return budgets / demand / 2


@pytest.mark.parametrize("steps", [None, {0: 0.1, 1: 0.1}])
@pytest.mark.parametrize(
    "sellers", [*BUILT_IN[1:], takes_half, lambda demand, budgets: 3], ids=repr
)
def test_all_sellers_work_in_bootstraps_audits_and_scorers(sellers, steps):
    rule, X, budgets, market = population(1, 2, 200)
    y, market = budgets > np.median(budgets), replace(market, sellers=sellers, steps=steps)
    outcome = simulate_market(rule, X, budgets, y, market=market)
    assert outcome.moved.any()
    assert_allclose(outcome.spending.sum(axis=1), outcome.cost)
    assert audit_market(outcome, [0] * 200).burden[0] == pytest.approx(outcome.burden)
    assert market_scorer(market=market)(rule, X, y, budgets) == outcome.accuracy
    drawn = bootstrap_market(outcome, 1).draws.iloc[0]
    rows = np.random.RandomState(0).randint(200, size=200)
    again = simulate_market(rule, X[rows], budgets[rows], y[rows], market=market)
    if outcome.exact:
        assert drawn[list(again.summary())].to_dict() == pytest.approx(again.summary())
    elif sellers == PerFeature():  # A draw chooses among ratios that were found for the original.
        assert drawn.revenue == pytest.approx(again.revenue, rel=0.03)
    if steps:
        monopoly = simulate_market(rule, X, budgets, market=replace(market, sellers=None))
        assert_allclose(outcome.prices / outcome.price, monopoly.prices / monopoly.price)


@pytest.mark.parametrize("sellers", BUILT_IN, ids=repr)
@pytest.mark.parametrize("currency", [1e160, 1e-300])
def test_no_currency_is_too_large_or_too_small(sellers, currency):
    rule, X, budgets, market = population(2, 2)
    usual, other = (
        simulate_market(rule, X, budgets * rate, market=replace(market, sellers=sellers))
        for rate in (1, currency)
    )
    assert_array_equal(other.moved, usual.moved)


def test_a_function_sees_only_rejected_shoppers_within_reach():
    seen = []

    def seller(demand, budgets):
        seen.append((demand.tolist(), budgets.tolist()))
        return 1

    market, X = Market(up_to={0: 9}, sellers=seller), [[9, 0], [7, 0], [6, 0], [0, -5]]
    shoppers = [True, True, False, True]
    simulate_market(LinearRule([3, 4], -24), X, [1, 2, 3, 4], market=market, shoppers=shoppers)
    simulate_market(LinearRule([3, 4], 99), X, None, market=market)
    assert seen == [([pytest.approx(0.6)], [2])]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (-1, "a negative price"),
        (np.nan, "NaN"),
        ([1, 2, 3], r"an array of shape \(3,\)"),
        (None, "None"),
    ],
)
def test_a_functions_bad_answer_names_it(answer, message):
    def greedy(demand, budgets):
        return answer

    with pytest.raises(ValueError, match=f"sellers=greedy returned {message}"):
        simulate_market(LinearRule([1], -5), [[0], [1]], None, market=Market(sellers=greedy))


@pytest.mark.parametrize("sellers", BUILT_IN, ids=repr)
def test_built_in_sellers_are_values(sellers):
    market = Market(up_to={0: 1}, sellers=sellers)
    assert pickle.loads(pickle.dumps(market)) == eval(repr(market)) == market
    assert deepcopy(sellers) == sellers
    assert [sellers == other for other in BUILT_IN].count(True) == 1


def test_a_seller_with_a_memory_is_not_copied():
    class Learner:
        def __call__(self, demand, budgets):
            return 1

    seller = Learner()
    assert (
        clone(RobustMarketClassifier(market=[Market(sellers=seller)])).market[0].sellers is seller
    )


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"sellers": OnePrice}, "with the brackets"),
        ({"sellers": "cournot"}, "sellers must be"),
        ({"sellers": OnePrice(), "competitive": True}, "competitive=True and sellers=OnePrice"),
        ({"sellers": Cournot(2), "capacity": 0.5}, r"capacity cannot.*Cournot\(n=2\)"),
        ({"sellers": takes_half, "price_caps": {0: 1}}, "price_caps cannot.*takes_half"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(terms, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Market(**terms)


@pytest.mark.parametrize("kind", [Cournot, ByBudget])
@pytest.mark.parametrize("n", [0, 1.5])
def test_sellers_and_groups_are_counted_in_whole_numbers(kind, n):
    with pytest.raises(ValueError, match=f"{kind.__name__}'s n must be a whole number"):
        kind(n)
