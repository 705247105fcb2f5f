"""Training for markets in which not everyone shops, or budgets are known only roughly."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from masc_lib import (
    FixedPriceClassifier,
    Market,
    MarketThresholdClassifier,
    RetrainingClassifier,
    RobustMarketClassifier,
    simulate_market,
)
from masc_lib.learning.kernels.resampled import ResampledMarkets
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.resampling import Resampling, Room
from masc_lib.learning.search import Objective, Rules
from masc_lib.learning.training import Training
from masc_lib.market.terms import Terms

MARKET = Market(up_to={0: 9.0})


def crowd(n=2000, seed=0):
    """Budgets tell the classes apart far better than the features, of which one is for sale."""
    rng = np.random.RandomState(seed)
    y = rng.randint(2, size=n)
    return rng.normal(y[:, None] * [1.0, 0.5], 1, (n, 2)), y, rng.lognormal(2.5 * y, 0.3)


def worst(model, shares):
    X, y, budgets = crowd(4000, seed=1)
    outcome = simulate_market(model, X, budgets, y, market=MARKET)
    return min(q * outcome.accuracy + (1 - q) * outcome.accuracy_before for q in shares)


def robust(*shares, **terms):
    markets = [replace(MARKET, participation=share, **terms) for share in shares]
    return RobustMarketClassifier(market=markets, n_generations=24, random_state=0).fit(*crowd())


@pytest.fixture(scope="module")
def rivals():
    X, y, _ = crowd()
    return [logistic_regression().fit(X, y), logistic_regression().fit(X * [0, 1], y), robust(1)]


@pytest.mark.parametrize("shares", [(0, 1), (0.25, 1), (0.6, 1), (0.9, 1), (0.1, 0.4), (0.25,)])
def test_no_simple_rule_has_a_better_worst_case(rivals, shares):
    assert worst(robust(*shares), shares) > max(worst(rival, shares) for rival in rivals) - 0.01


def test_the_rule_for_everyone_shopping_fails_when_few_do(rivals):
    assert worst(rivals[-1], [0.25]) < worst(robust(0.25, 1), [0.25, 1]) - 0.05


@pytest.mark.parametrize(
    "market", [MARKET, Market({0: 3.0, 1: 2.0}, unit_costs={1: 4}, competitive=True)]
)
def test_the_objective_is_the_formula_at_the_worse_end(market):
    X, y, budgets = crowd(300)
    users = Training(X, y == 1, budgets, np.ones(300), (Terms.of(market, None, 2),))
    rules = Rules(users, np.zeros(2))
    pricing = Resampling(
        Room(X, users.limits), users.terms, ResampledMarkets.of_everyone(users), (0.25, 0.9)
    )
    for point in np.random.RandomState(0).normal(0.5, 1, size=(20, 3)):
        outcome = simulate_market(rules.rule(point), X, budgets, y, market=market)
        ends = [q * outcome.accuracy + (1 - q) * outcome.accuracy_before for q in (0.25, 0.9)]
        assert Objective(rules, [pricing], 1, None)(point, in_full=True) == pytest.approx(min(ends))


def test_shares_are_priced_together_unless_places_are_scarce():
    def priced(**terms):
        markets = tuple(
            Terms.of(Market(participation=share, **terms), None, 2) for share in (0.5, 1)
        )
        users = Training(np.eye(2), np.arange(2) == 1, np.ones(2), np.ones(2), markets)
        return [(kind.capacity, shares) for kind, shares in users.by_price()]

    assert priced() == priced(unit_costs={0: 1}) == [(1, (0.5, 1))]
    assert priced(capacity=0.2) == [(0.4, (0.5,)), (0.2, (1,))]


@pytest.mark.parametrize("learner", [MarketThresholdClassifier, FixedPriceClassifier])
def test_the_bar_falls_to_its_naive_place_as_fewer_shop(learner):
    X, y, budgets = crowd()
    nobody, some, everyone = (
        learner(market=replace(MARKET, participation=share)).fit(X, y, budgets).predict(X)
        for share in (0, 0.3, 1)
    )
    assert np.mean(nobody == y) >= logistic_regression(0.01).fit(X, y).score(X, y)
    assert nobody.sum() >= some.sum() > everyone.sum()


def test_training_for_rough_budgets_beats_trusting_them(rivals):
    X, y, budgets = crowd(4000, seed=1)
    rough = replace(MARKET, budget_error=2.5)
    trusting = MarketThresholdClassifier(market=MARKET).fit(*crowd())
    wary = MarketThresholdClassifier(market=rough).fit(*crowd())
    for before, after in [(trusting, wary), (rivals[-1], robust(1, budget_error=2.5))]:
        outcome = simulate_market(before, X, budgets, y, market=rough, random_state=0)
        assert after.score(X, y, budgets) > outcome.accuracy + 0.03


def test_each_round_of_retraining_fits_what_the_last_rule_made_users_present(users):
    X, y, budgets = users
    market = Market(up_to={"a": 0.9})
    model = RetrainingClassifier(n_rounds=3, scale_free=False, market=market).fit(X, y, budgets)
    assert len(model.rule_curve_) == 4
    presented = simulate_market(model.rule_curve_[-2], X, budgets, market=market).features
    assert (presented != X).any(axis=None)
    assert_allclose(model.coef_, logistic_regression().fit(presented, y).coef_, rtol=1e-6)
