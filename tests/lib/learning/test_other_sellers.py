from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from masc_lib import (
    ByBudget,
    Cournot,
    FixedPriceClassifier,
    LinearRule,
    Market,
    MarketThresholdClassifier,
    MASCClassifier,
    OnePrice,
    RetrainingClassifier,
    RobustMarketClassifier,
    buyers_at,
    load_credit,
    simulate_market,
)
from masc_lib.learning.kernels.resampled import ResampledMarkets
from masc_lib.learning.resampling import Resampling, Room
from masc_lib.market.sellers import Competition, Queue
from masc_lib.market.terms import Terms


def half_price(demand, budgets):
    return OnePrice()(demand, budgets) / 2


class Undercutter(OnePrice):
    def price(self, queue):
        return super().price(queue) / 4


COSTS = {0: 0.5, 1: 1.0}
MARKETS = {
    "costs": Market(unit_costs=COSTS),
    "capacity": Market(capacity=0.1),
    "cap": Market(price_caps={0: 0.3, 1: 0.3}),
    "competition": Market(unit_costs=COSTS, competitive=True),
    "bundles": Market({0: 2, 1: 3}, unit_costs=COSTS, competitive=True),
    "each feature": Market({0: 2, 1: 3}),
    "each feature, with costs": Market({0: 2, 1: 3}, unit_costs=COSTS, price_caps={0: 2}),
    "one price, with costs": Market({0: 2, 1: 3}, unit_costs=COSTS, sellers=OnePrice()),
    "rivals": Market(sellers=Cournot(3)),
    "rivals, with costs": Market({0: 2, 1: 3}, unit_costs=COSTS, sellers=Cournot(2)),
    "groups": Market(sellers=ByBudget(2)),
    "function": Market(sellers=half_price),
    "subclass": Market(sellers=Undercutter()),
    "max_change": Market(max_change={0: 0.5, 1: 0.5}, sellers=OnePrice()),
}


@pytest.fixture(scope="module")
def users():
    rng = np.random.RandomState(0)
    y = rng.rand(600) < 0.5
    return rng.normal(size=(600, 2)) + 0.6 * y[:, None], y, rng.lognormal(1.5 * y, 0.5)


def robust(**settings):
    return RobustMarketClassifier(n_generations=24, n_markets=6, random_state=0, **settings)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(
    ("sellers", "terms"),
    [
        (OnePrice(), {"cost": 0.7}),
        (OnePrice(), {"cost": 99}),
        (OnePrice(), {"cost": 0.2, "cap": 0.5}),
        (OnePrice(), {"cost": 0.5, "cap": 0.5}),
        (OnePrice(), {"capacity": 0.1}),
        (Cournot(2), {"cost": 0.0}),
        (Cournot(7), {"cost": 0.3}),
        (Competition(), {}),
        (Competition(), {"cost": 0.5}),
        (Competition(), {"cost": 0.1, "capacity": 0.2}),
    ],
)
def test_the_kernel_prices_as_the_sellers_do(sellers, terms, ties):
    rng = np.random.RandomState(0)
    demand, budgets = np.maximum(rng.normal(1, 1, 200), 0), rng.lognormal(size=200)
    if ties:
        demand, budgets = np.ceil(demand), np.floor(budgets * np.pi) / 2 + 1e-3 * demand.round()
    barred, positive = rng.rand(2, 200) < [[0.1], [0.5]]
    orders = np.where(barred, 0, demand)
    markets = ResampledMarkets(positive, budgets, count=20, size=150, jitter=0, rng=rng)
    (prices,), correct, _ = markets.settle(
        Queue(np.where(barred, np.inf, demand), budgets, **terms), sellers
    )
    expected = [
        sellers.price(Queue(orders[drawn], budgets[drawn], **terms)) for drawn in markets.users
    ]
    assert_allclose(prices, expected, rtol=1e-14)
    accepted = [(demand == 0) & ~barred | buyers_at(price, orders, budgets) for price in prices]
    assert_array_equal(correct, (accepted == positive).sum(axis=1))


@pytest.mark.parametrize("size", [3, 900])
@pytest.mark.parametrize("sellers", [OnePrice(), Cournot(2), ByBudget(3)])
def test_the_kernel_prices_any_run_of_markets_in_a_long_queue(sellers, size):
    rng = np.random.RandomState(0)
    demand, budgets = np.maximum(rng.normal(0, 1, 3000), 0), rng.lognormal(size=3000)
    markets = ResampledMarkets(budgets > 1, budgets, count=23, size=size, jitter=0, rng=rng)
    prices = markets.settle(Queue(demand, budgets), sellers, slice(5, 23)).prices
    groups, each = markets.groups(sellers), OnePrice() if len(prices) > 1 else sellers
    for group, found in enumerate(prices):
        members = [drawn[groups[drawn] == group] for drawn in markets.users[5:]]
        assert found.tolist() == [each(demand[some], budgets[some]) for some in members]


@pytest.mark.parametrize("learner", [robust(), MarketThresholdClassifier()])
def test_training_for_a_price_by_budget_pays_among_fresh_users(learner):
    def draw(seed):
        rng = np.random.RandomState(seed)
        y = rng.rand(600) < 0.75  # With equal classes, the two halves of the budgets hide them.
        return rng.normal(size=(600, 2)) + 0.6 * y[:, None], rng.lognormal(1.5 * y, 0.5), y

    def accuracy(market):
        X, budgets, y = draw(0)
        model, met = clone(learner).set_params(market=market).fit(X, y, budgets), MARKETS["groups"]
        return np.mean([simulate_market(model, *draw(s), market=met).accuracy for s in range(1, 9)])

    assert accuracy(MARKETS["groups"]) > accuracy(None) + 0.05


def test_limits_that_differ_in_their_last_digits_are_told_apart():
    rng = np.random.RandomState(0)
    budgets = 1 + rng.permutation(50) * 1e-11
    markets = ResampledMarkets(budgets > 1, budgets, count=5, size=50, jitter=0, rng=rng)
    queue = Queue(np.ones(50), budgets, capacity=0.3)
    expected = [OnePrice().price(replace(queue, budgets=budgets[d])) for d in markets.users]
    assert markets.settle(queue, OnePrice()).prices.tolist() == [expected]


@pytest.mark.parametrize("name", MARKETS)
def test_the_search_sees_the_markets_own_accuracy_and_burden(users, name):
    X, y, budgets = users
    markets = ResampledMarkets(y, budgets, 1, 1, 0, np.random.RandomState(0))
    markets._keep(np.arange(600)[np.newaxis], 1.0)
    terms = Terms.of(MARKETS[name], None, 2)
    market = Resampling(Room(X, terms.limits), terms, markets)
    for *weights, bar in np.random.RandomState(1).normal(0.5, 1, size=(8, 3)):
        outcome = simulate_market(LinearRule(weights, -bar), X, budgets, y, market=MARKETS[name])
        (gaps,) = market.room.gaps(np.array([weights]), np.array([bar]))
        fates = market.settle(np.array(weights), bar, gaps, slice(None), in_full=True, billed=True)
        assert fates.correct[0] / 600 == outcome.accuracy
        assert_allclose(
            fates.charges, outcome.cost_to_cross[y & ~outcome.out_of_reach].sum(), rtol=1e-6
        )


@pytest.mark.parametrize("learner", [robust(), MarketThresholdClassifier()])
@pytest.mark.parametrize(
    "name",
    [
        "capacity",
        "cap",
        "competition",
        "bundles",
        "rivals",
        "function",
        "subclass",
        "max_change",
    ],
)
def test_training_for_the_right_sellers_beats_training_for_the_monopoly(users, learner, name):
    X, y, budgets = users
    told = clone(learner).set_params(market=MARKETS[name]).fit(*users)
    untold = simulate_market(clone(learner).fit(*users), X, budgets, y, market=MARKETS[name])
    assert told.score(*users) > untold.accuracy


def test_for_a_list_the_worst_market_counts(users):
    X, y, budgets = users
    markets = [Market(), MARKETS["capacity"], MARKETS["competition"]]

    def worst(model):
        return min(simulate_market(model, X, budgets, y, market=m).accuracy for m in markets)

    model = robust(market=markets).fit(*users)
    assert model.score(*users) == worst(model)
    assert worst(model) > max(worst(robust(market=m).fit(*users)) for m in markets)
    with pytest.raises(ValueError, match=r"trained for 3 markets\. Say which"):
        simulate_market(model, X, budgets)


@pytest.mark.parametrize("name", ["rivals", "function", "each feature"])
def test_retraining_meets_the_markets_own_sellers(users, name):
    other = replace(MARKETS[name], sellers=OnePrice())
    told, untold = (
        RetrainingClassifier(n_rounds=2, market=m).fit(*users) for m in (MARKETS[name], other)
    )
    assert not np.allclose(told.coef_, untold.coef_, rtol=0.01)


@pytest.mark.parametrize("learner", [robust(), MarketThresholdClassifier(n_thresholds=50)])
def test_in_training_a_function_gets_the_callers_distances_and_currency(users, learner):
    X, y, budgets = users
    X, budgets, seen = X * 1000, budgets * 77, []

    def seller(demand, means):
        seen.append(np.median(demand))
        assert len(demand) > 0
        assert np.isin(means, budgets).all()
        return 0.2

    model = clone(learner).set_params(market=Market(sellers=seller)).fit(X, y, budgets)
    assert 300 < np.median(seen) < 1e5
    if hasattr(model, "objective_"):  # At a fixed price, every resample is the market itself.
        assert model.objective_ == pytest.approx(model.score(X, y, budgets), abs=0.002)


def test_a_rule_for_one_price_fails_a_price_for_each_feature_and_one_trained_for_that_holds():
    train, _, test = load_credit().split(100)

    def accuracy(sellers):
        market = replace(train.market, sellers=sellers)
        model = RobustMarketClassifier(
            len(test), market=market, class_weight="balanced", random_state=0
        )
        few = train.take(slice(6000))
        model.fit(few.X, few.y, few.budgets)
        return simulate_market(
            model, test.X, test.budgets, test.y, market=train.market
        ).balanced_accuracy

    assert accuracy(None) > 0.66 > accuracy(OnePrice())


def test_costs_follow_the_units_of_features_and_of_budgets(users):
    X, y, budgets = users
    market = MARKETS["competition"]
    converted = replace(market, unit_costs={0: 0.5 * 64 / 8, 1: 1.0 * 64 * 4})
    other = X * [8, 0.25], y, budgets * 64
    assert robust(market=converted).fit(*other).score(*other) == pytest.approx(
        robust(market=market).fit(*users).score(*users), abs=0.002
    )


@pytest.mark.parametrize("market", [None, MARKETS["bundles"]])
def test_a_tighter_limit_on_burden_is_kept_and_costs_accuracy(users, market):
    X, y, budgets = users
    outcomes = {
        limit: simulate_market(robust(market=market, max_burden=limit).fit(*users), X, budgets, y)
        for limit in (None, 0.03, 0)
    }
    assert outcomes[None].burden > 0.03 >= outcomes[0.03].burden > outcomes[0].burden == 0
    assert outcomes[None].accuracy > outcomes[0.03].accuracy > outcomes[0].accuracy


def test_a_limit_on_burden_cannot_be_met_by_putting_users_out_of_reach():
    rng = np.random.RandomState(0)
    y = rng.rand(600) < 0.5
    X, budgets = np.column_stack([rng.rand(600), rng.normal(1.5 * y)]), np.ones(600)
    model = robust(market=Market(up_to={0: 1}), max_burden=0.05).fit(X, y, budgets)
    outcome = simulate_market(model, X, budgets, y)
    assert outcome.burden <= 0.05
    assert outcome.out_of_reach[y].mean() <= 0.05
    assert outcome.accuracy > 0.6


def test_the_fixed_price_learner_freezes_the_competitive_price(users):
    model = FixedPriceClassifier(market=MARKETS["competition"]).fit(*users)
    assert model.price_ == pytest.approx(simulate_market(model, users[0], users[2]).price)


@pytest.mark.parametrize("name", ["bundles", "each feature"])
def test_the_fixed_price_learner_freezes_each_features_price(users, name):
    X, y, budgets = users
    model = FixedPriceClassifier(market=MARKETS[name]).fit(*users)
    assert model.price_.shape == (2,)

    def short_term(shift):
        rule = LinearRule(model.coef_[0], model.intercept_[0] + shift)
        return simulate_market(
            rule, X, budgets, y, market=model.market, price=model.price_
        ).accuracy

    assert short_term(0) == max(map(short_term, np.linspace(-2, 2, 41)))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (MASCClassifier(market=MARKETS["cap"]), "MASCClassifier cannot train for price_caps"),
        (MASCClassifier(market=MARKETS["rivals"]), r"cannot train for sellers=Cournot\(n=3\)"),
        (MASCClassifier(market=MARKETS["max_change"]), "cannot train for max_change"),
        (MASCClassifier(market=[Market(), Market()]), "trains for one market"),
        (FixedPriceClassifier(market=MARKETS["groups"]), "sellers=ByBudget"),
        (FixedPriceClassifier(market=Market(competitive=True)), "free and has no limit"),
        (robust(market=[]), "empty list"),
        (robust(market=[Market(), "cheap"]), "market must be a Market"),
        (robust(max_burden=-1), "max_burden"),
    ],
)
def test_what_a_learner_cannot_do_is_named(users, model, message):
    with pytest.raises((TypeError, ValueError), match=message):
        model.fit(*users)
