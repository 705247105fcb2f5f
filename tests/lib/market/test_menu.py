"""Markets that are settled from a menu of bundles, checked against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from masc_lib import (
    LinearRule,
    Market,
    OnePrice,
    audit_market,
    best_response,
    bootstrap_market,
    market_demand,
    simulate_market,
)
from masc_lib.market import menu

BOTH = Market(up_to={0: 5, 1: 5}, steps={0: 1, 1: 1})
THREE = np.array([[0, 2], [2, 1], [0, 0]])


def both_at_two(X):
    return X.min(axis=1) - 2


def small_world(seed, n_sold):
    """A tree fitted to coin flips, so far from monotone, and a market that may go either way."""
    rng = np.random.RandomState(seed)
    X = rng.uniform(0, 10, (40, 3))
    tree = DecisionTreeClassifier(max_leaf_nodes=10, random_state=0).fit(X, rng.rand(40) < 0.35)
    sides = [rng.choice(["up", "down", "both"]) for _ in range(n_sold)]
    market = Market(
        {j: rng.uniform(6, 10) for j, side in enumerate(sides) if side != "down"},
        {j: rng.uniform(0, 4) for j, side in enumerate(sides) if side != "up"},
        steps={j: rng.choice([0.7, 1, 2]) for j in range(n_sold)},
    )
    return tree, X, rng.lognormal(0, 1, 40), market


def accepted_bundles(tree, x, market):
    """Return the amounts of every purchase after which the tree accepts this user."""
    options = []
    for j, step in market.steps.items():
        moves = step * np.arange(-15, 16)
        low, high = min(market.down_to.get(j, np.inf), x[j]), max(market.up_to.get(j, -1), x[j])
        options.append(moves[(low <= x[j] + moves) & (x[j] + moves <= high)])
    moves = np.array(list(product(*options)))
    rows = x + np.pad(moves, ((0, 0), (0, len(x) - len(options))))
    return np.abs(moves[tree.predict(rows)])


def most_revenue(bundles, budgets, ratios):
    """Try every user's top price, at every row of ratios."""
    demand = np.array([(b @ ratios.T).min(axis=0, initial=np.inf) for b in bundles])
    in_market = (demand[:, 0] > 0) & (demand[:, 0] < np.inf)
    demand = demand[in_market]
    top = budgets[in_market, np.newaxis] / demand
    return max(((price * demand * (top >= price)).sum(axis=0).max() for price in top), default=0)


def check_buyers(outcome, tree, X, bundles, market):
    assert_array_equal(tree.predict(outcome.features), outcome.accepted)
    assert_array_equal(outcome.out_of_reach, [len(b) == 0 for b in bundles])
    assert_allclose(X + outcome.purchases, outcome.features)
    assert not outcome.purchases[~outcome.moved].any()
    assert not outcome.purchases[:, len(market.steps) :].any()
    assert (outcome.cost <= outcome.budgets).all()
    assert_allclose(outcome.spending.sum(axis=1), outcome.cost)
    for j, step in market.steps.items():
        counts, after = outcome.purchases[:, j] / step, outcome.features[:, j]
        assert_allclose(counts, counts.round(), atol=1e-9)
        assert (after <= np.maximum(X[:, j], market.up_to.get(j, -np.inf))).all()
        assert (after >= np.minimum(X[:, j], market.down_to.get(j, np.inf))).all()
    # No bundle needs a feature that has no price, so it might as well be free.
    prices = np.nan_to_num(outcome.prices[: len(market.steps)])
    for user in np.flatnonzero((outcome.demand > 0) & ~outcome.out_of_reach):
        cheapest = (bundles[user] @ prices).min()
        assert outcome.cost_to_cross[user] == pytest.approx(cheapest)
        assert outcome.moved[user] == (cheapest <= outcome.budgets[user] * (1 + 1e-12))


@pytest.mark.parametrize("seed", range(20))
def test_one_feature_equals_brute_force(seed):
    tree, X, budgets, market = small_world(seed, 1)
    outcome = simulate_market(tree, X, budgets, market=market)
    bundles = [accepted_bundles(tree, x, market) for x in X]
    assert outcome.exact
    assert outcome.revenue == pytest.approx(most_revenue(bundles, budgets, np.ones((1, 1))))
    check_buyers(outcome, tree, X, bundles, market)


@pytest.mark.parametrize("seed", range(30))
def test_two_features_earn_nearly_as_much_as_brute_force(seed):
    tree, X, budgets, market = small_world(seed, 2)
    outcome = simulate_market(tree, X, budgets, market=market)
    bundles = [accepted_bundles(tree, x, market) for x in X]
    ratios = np.column_stack([np.ones(4001), np.exp(np.linspace(-10, 10, 4001))])
    most = most_revenue(bundles, budgets, ratios)
    assert 0.97 * most <= outcome.revenue <= 1.003 * most  # Brute force has a grid too.
    check_buyers(outcome, tree, X, bundles, market)


@pytest.mark.parametrize("limit", [0.9, np.inf])
def test_fine_steps_approach_the_exact_linear_market(users, limit):
    X, y, budgets = users
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, y)
    market = Market(up_to={"a": limit})
    exact = simulate_market(model, X, budgets, y, market=market)
    stepped = simulate_market(model, X, budgets, y, market=replace(market, steps={"a": 1e-4}))
    assert exact.moved.any()
    assert stepped.accuracy == pytest.approx(exact.accuracy, abs=0.005)
    assert stepped.revenue == pytest.approx(exact.revenue, rel=0.005)
    assert stepped.prices["a"] == pytest.approx(exact.prices["a"], rel=0.005)
    assert_allclose(stepped.purchases.a, np.ceil(exact.purchases.a * 1e4) / 1e4)


def test_a_linear_rule_sells_whole_steps_and_stops_on_its_boundary():
    market = Market(steps={0: 2, 1: 1}, competitive=True, unit_costs={0: 1, 1: 1.2})
    outcome = simulate_market(LinearRule([1, 1], -5), [[0, 0], [1, 0]], [9, 9], market=market)
    assert outcome.purchases.tolist() == [[4, 1], [4, 0]]
    assert outcome.exact
    assert (outcome.revenue, outcome.profit) == (pytest.approx(9.2), 0)


def test_steps_follow_a_market_through_a_scaler():
    X = np.array([[0.0, 0], [4, 8]])
    market = Market(up_to={1: 8}, steps={1: 2}, menu_size=50).through(StandardScaler().fit(X), X)
    assert (market.steps, market.menu_size) == ({1: 0.5}, 50)


@pytest.mark.parametrize("n_sold", [1, 3, 8])
def test_a_menu_that_is_cut_says_so_and_stays_within_its_size(n_sold):
    X, shown = np.random.RandomState(0).uniform(0, 0.5, (20, n_sold)), []

    def needs_nearly_everything(rows):
        shown.append(len(rows))
        return rows.mean(axis=1) - 0.95

    def bought(menu_size):
        shown.clear()
        market = Market(dict.fromkeys(range(n_sold), 1), competitive=True, menu_size=menu_size)
        outcome = simulate_market(needs_nearly_everything, X, None, market=market)
        assert sum(shown) <= 1.3 * menu_size * len(X)  # Ladders rank the singles anew.
        assert outcome.moved.all()
        assert "some bundles only" in outcome.approximations[0]
        assert "exact=False" in repr(outcome)
        return outcome.purchases.sum()

    assert (0.95 - X).sum() <= bought(4000) < bought(100)


def test_a_larger_menu_holds_mixes_of_more_features():
    def only_the_last_three(X):
        return (X[:, :3] == 0).all(axis=1) & (X[:, 3:] > 0).all(axis=1)

    X, limits = np.zeros((1, 6)), dict.fromkeys(range(6), 1)
    short, long = (
        simulate_market(only_the_last_three, X, None, market=Market(limits, menu_size=size))
        for size in (500, 3000)
    )
    assert short.out_of_reach.all()
    assert long.moved.all()


def test_a_ladder_leaves_out_the_features_that_hurt():
    def three_help(X):
        return X[:, :3].sum(axis=1) - X[:, 3:].sum(axis=1) - 2.5

    market = Market(dict.fromkeys(range(9), 1), dict.fromkeys([0], -1))
    bought = simulate_market(three_help, np.zeros((1, 9)), None, market=market).purchases[0]
    assert (bought[:3] > 0.8).all()
    assert not bought[3:].any()


def test_chunks_do_not_change_the_outcome(monkeypatch):
    tree, X, budgets, market = small_world(1, 2)
    whole = simulate_market(tree, X, budgets, market=market)
    monkeypatch.setattr(menu, "_CHUNK_ROWS", 100)
    assert whole.moved.any()
    assert_array_equal(simulate_market(tree, X, budgets, market=market).purchases, whole.purchases)


def test_prices_can_be_frozen():
    outcome = simulate_market(both_at_two, THREE, [8, 3, 1], market=BOTH)
    again = best_response(both_at_two, THREE, [8, 3, 1], outcome.prices, market=BOTH)
    assert_array_equal(again, outcome.features)
    for price, moved in [({0: 0, 1: 0.5}, [1, 1, 1]), ({0: np.inf, 1: 1}, [0, 1, 0]), (0, [1] * 3)]:
        frozen = simulate_market(both_at_two, THREE, [8, 3, 1], market=BOTH, price=price)
        assert_array_equal(frozen.accepted, moved)
        assert frozen.accepted_before == 0


def test_one_feature_has_a_demand_and_takes_every_kind_of_seller():
    def window(X):
        return np.abs(X[:, 0] - 4) < 1

    X, budgets = [[3.5], [2.5], [1.5], [6]], [1, 9, 4, 9]
    market = Market(up_to={0: 9}, steps={0: 1})
    assert market_demand(window, X, market=market).tolist() == [0, 1, 2, 0]
    for sellers, price in [
        ({}, 9),
        ({"price_caps": {0: 3}}, 2),
        ({"price_caps": {0: 3}, "unit_costs": {0: 1.9}}, 3),
        ({"competitive": True, "unit_costs": {0: 0.5}}, 0.5),
        ({"competitive": True, "capacity": 0.25}, 2),
    ]:
        outcome = simulate_market(window, X, budgets, market=replace(market, **sellers))
        assert outcome.prices == pytest.approx([price])


def test_only_shoppers_buy_and_places_can_run_out():
    tree, X, budgets, market = small_world(1, 2)
    half = simulate_market(
        tree, X, budgets, market=replace(market, participation=0.5), random_state=0
    )
    alone = simulate_market(tree, X[half.shoppers], budgets[half.shoppers], market=market)
    assert half.moved.any()
    assert not half.moved[~half.shoppers].any()
    assert half.revenue == pytest.approx(alone.revenue, rel=0.01)
    assert simulate_market(tree, X, budgets, market=market).moved.sum() > 2
    assert simulate_market(tree, X, budgets, market=replace(market, capacity=0.05)).moved.sum() <= 2


def test_the_bootstrap_lets_the_ratios_move_and_the_audit_adds_up():
    X = np.repeat([[1, 2], [2, 1]], [20, 20], axis=0)
    budgets = np.repeat([5.0, 1, 3], [4, 16, 20])  # The first feature's price is on a cliff.
    outcome = simulate_market(both_at_two, X, budgets, budgets > 1, market=BOTH)
    fragility = bootstrap_market(outcome, 40)
    only_the_best = replace(outcome._offer, tariffs=outcome._offer.tariffs[:1])
    held = bootstrap_market(replace(outcome, _offer=only_the_best), 40)
    assert (fragility.draws.revenue >= held.draws.revenue * (1 - 1e-9)).all()
    assert fragility.jump_rate > 0.2
    assert held.jump_rate == 0
    fates = audit_market(outcome, X[:, 0])[["free", "pay", "priced_out", "out_of_reach"]]
    assert_allclose(fates.sum(axis=1), 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("X", "market", "budgets"),
    [
        (THREE, Market(up_to={}), None),
        (THREE, Market(up_to={0: 1, 1: 1}), None),
        (THREE + 5, BOTH, None),
        (THREE, BOTH, [0, 0, 0]),
        (THREE, replace(BOTH, participation=0), None),
    ],
)
def test_a_market_may_sell_nothing(X, market, budgets):
    outcome = simulate_market(both_at_two, X, budgets, [0, 1, 1], market=market)
    assert (outcome.revenue, outcome.price) == (0, np.inf)
    assert_array_equal(outcome.features, X)
    assert not outcome.spending.any()
    assert bootstrap_market(outcome, 3).jump_rate == 0


def test_a_market_too_large_is_refused_before_its_bundles_are_scored():
    shown = []

    def model(X):
        shown.append(len(X))
        return both_at_two(X)

    market = Market(up_to={0: 5}, menu_size=1_000_000)
    with pytest.raises(ValueError, match=r"too large to settle.*sample of the users.*menu_size"):
        simulate_market(model, np.zeros((2000, 2)), None, market=market)
    assert shown == [2000]


def test_a_menu_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(menu, "_MOST_BYTES", 1000)
    with pytest.raises(ValueError, match=r"too large to settle.*GB"):
        simulate_market(both_at_two, np.zeros((100, 2)), None, market=BOTH)


def test_only_a_long_run_shows_progress(monkeypatch, capsys):
    simulate_market(both_at_two, THREE, None, market=BOTH)
    monkeypatch.setattr("masc_lib._progress.SECONDS_BEFORE_PROGRESS", 0)
    simulate_market(both_at_two, THREE, None, market=BOTH, progress=False)
    assert not capsys.readouterr().err
    simulate_market(both_at_two, THREE, None, market=BOTH)
    assert "3/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"market": None}, "Feature 0 can be bought without end"),
        ({"market": Market(up_to={0: 5}, steps={1: 1})}, "steps names 1, which is not for sale"),
        ({"market": Market(up_to={0: 5, 1: 5}, menu_size=3)}, "menu_size of 3 is too small"),
        ({"market": replace(BOTH, competitive=True, capacity=0.5)}, "competitive and capacity"),
        ({"market": replace(BOTH, sellers=OnePrice())}, r"OnePrice\(\) needs a unit of score"),
        ({"price": 2}, "a price for each of its 2 features"),
        ({"price": {0: 1}}, "price gives 1, which is for sale, the price None"),
        ({"price": {0: 1, 1: -1}}, "the price -1"),
        ({"model": LinearRule([1, 1]), "market": None, "price": {0: 1}}, "price gives 1"),
        ({"model": lambda X: X}, r"one answer for each user.*shape \(3, 2\)"),
        ({"model": lambda X: X[:, 0] * np.nan}, "a score that is a number, but it gave NaN"),
        ({"model": "boosting"}, "a fitted classifier, or a function"),
        ({"X": THREE[:0]}, "X has no rows"),
        ({"X": [1, 2, 3]}, "X must be 2-D"),
        ({"budgets": [1]}, "budgets and X differ in length"),
    ],
)
def test_what_cannot_be_settled_is_named(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate_market(
            **{"model": both_at_two, "X": THREE, "budgets": None, "market": BOTH} | change
        )


@pytest.mark.parametrize(
    "arguments", [{"steps": {0: 0}}, {"steps": {0: -1}}, {"steps": 1}, {"menu_size": 0.5}]
)
def test_bad_steps_and_sizes_are_named(arguments):
    with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
        Market(**arguments)


def test_demand_for_several_features_and_probabilities_get_a_way_forward():
    with pytest.raises(ValueError, match="depends on their prices"):
        market_demand(both_at_two, THREE, market=BOTH)
    with pytest.raises(ValueError, match=r"threshold of 0.*Subtract your threshold"):
        simulate_market(lambda X: X[:, 0] / 5, THREE, None, market=BOTH)
