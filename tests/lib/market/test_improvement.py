"""Purchases that change labels, against plain loops."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from masc_lib import (
    ByBudget,
    FixedPriceClassifier,
    LinearRule,
    Market,
    MarketThresholdClassifier,
    MASCClassifier,
    OnePrice,
    RetrainingClassifier,
    RobustMarketClassifier,
    audit_market,
    bootstrap_market,
    market_scorer,
    simulate_market,
)
from masc_lib.learning.kernels.resampled import ResampledMarkets

RULE = LinearRule([1, 0.1], -14)
LIMITS = {"skill": 9, "proxy": 90}
MARKETS = [
    Market(),
    Market(LIMITS),
    Market(LIMITS, steps={"skill": 1, "proxy": 10}),
    Market(LIMITS, sellers=OnePrice(), unit_costs={"proxy": 0.01}, participation=0.7),
    Market(LIMITS, sellers=ByBudget(2)),
]


def teaches(X, purchases, y):
    return np.where(y, 1, np.minimum(purchases.skill / (10 - X.skill), 1))


def nothing(X, purchases, y):
    return y


def users(seed, count=60):
    rng = np.random.RandomState(seed)
    X = pd.DataFrame(rng.uniform(2, 9, (count, 2)) * [1, 10], columns=list(LIMITS))
    return X, rng.lognormal(size=count), (X.skill + rng.normal(size=count) > 6).to_numpy(int)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("seed", range(3))
def test_every_measure_is_that_of_a_plain_loop(seed, market):
    X, budgets, y = users(seed)
    market = replace(market, improvement=teaches)
    outcome = simulate_market(RULE, X, budgets, y, market=market, random_state=0)
    table, turned = np.zeros((2, 2)), 0
    for i in range(len(X)):
        chance = y[i] or min(outcome.purchases.skill[i] / (10 - X.skill[i]), 1)
        table[:, int(outcome.accepted[i])] += 1 - chance, chance
        turned += chance - y[i]
    balanced = (table.diagonal() / table.sum(axis=1)).mean()
    assert outcome.summary()["improved"] == pytest.approx(turned / 60)
    assert turned > 0
    assert outcome.accuracy == pytest.approx(table.trace() / 60)
    assert outcome.balanced_accuracy == pytest.approx(balanced)
    assert outcome.accuracy_before == np.mean((outcome.demand == 0) == y)

    audit = audit_market(outcome, np.arange(60) % 3)
    assert audit.accuracy.mean() == pytest.approx(outcome.accuracy)
    assert audit.improved.mean() == pytest.approx(outcome.improved)
    if seed == 0:
        for metric, expected in [("accuracy", outcome.accuracy), ("balanced_accuracy", balanced)]:
            score = market_scorer(metric, market=market)(RULE, X, y, budgets)
            assert score == pytest.approx(expected)


@pytest.mark.parametrize("market", MARKETS)
def test_an_improvement_that_changes_nothing_changes_no_result(market):
    X, budgets, y = users(0)
    markets = market, replace(market, improvement=nothing)
    plain, ours = (simulate_market(RULE, X, budgets, y, market=m, random_state=0) for m in markets)
    assert ours.summary() == plain.summary() | {"improved": 0}
    assert ours.balanced_accuracy == plain.balanced_accuracy
    for result in (lambda o: audit_market(o, y), lambda o: bootstrap_market(o, 5).draws):
        assert result(ours).drop(columns="improved").equals(result(plain))
    assert len({market_scorer("f1", market=m)(RULE, X, y, budgets) for m in markets}) == 1


@pytest.mark.parametrize("market", [MARKETS[0], MARKETS[4]])
def test_a_resampled_market_teaches_its_own_buyers(market):
    X, budgets, y = users(1)
    market, rng = replace(market, improvement=teaches), np.random.RandomState(0)
    outcome = pickle.loads(pickle.dumps(simulate_market(RULE, X, budgets, y, market=market)))
    for draw in bootstrap_market(outcome, 8).draws.itertuples():
        rows = rng.randint(60, size=60)
        plain = simulate_market(RULE, X.iloc[rows], budgets[rows], y[rows], market=market)
        assert (draw.accuracy, draw.improved) == pytest.approx((plain.accuracy, plain.improved))


def test_behind_a_scaler_it_reads_the_callers_table_and_any_labels():
    X, budgets, y = users(0)
    words, market = np.take(["weak", "able"], y), replace(MARKETS[3], improvement=teaches)
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, words)
    options = {"market": market, "favourable_label": "able", "random_state": 0}
    outcome = simulate_market(model, X, budgets, words, **options)
    assert outcome.improved > 0
    assert np.array_equal(outcome.chances, teaches(X, outcome.purchases, y))
    weights = np.arange(60.0)
    right = np.where(outcome.accepted, outcome.chances, 1 - outcome.chances)
    score = market_scorer(accuracy_score, **options)(
        model, X, words, budgets, sample_weight=weights
    )
    assert score == pytest.approx(np.average(right, weights=weights))


def test_it_cannot_harm_the_callers_data():
    def careless(X, purchases, y):
        X += purchases
        y |= X.skill > 6
        return y

    X, budgets, y = users(0)
    outcome = simulate_market(RULE, X, budgets, y, market=Market(improvement=careless))
    assert X.equals(users(0)[0])
    assert np.array_equal(outcome.positive, y)


@pytest.mark.parametrize(
    ("answer", "found"),
    [
        (None, "None"),
        (0.5, "0.5"),
        (np.ones((60, 1)), r"an array of shape \(60, 1\)"),
        (["yes"] * 60, "values of type"),
        (np.arange(60), "2 for the user at position 2"),
        (np.full(60, -0.1), "-0.1 for the user"),
        (np.full(60, np.nan), "nan for the user"),
    ],
)
def test_anything_but_chances_is_refused(answer, found):
    with pytest.raises(ValueError, match=f"improvement=<lambda> returned {found}.*each of the 60"):
        simulate_market(RULE, *users(0), market=Market(improvement=lambda *_: answer))


def test_what_cannot_follow_it_says_so():
    X, budgets, y = users(0)
    market = Market(improvement=teaches)
    with pytest.raises(TypeError, match="improvement must be a function"):
        Market(improvement=0.3)
    with pytest.raises(ValueError, match="cannot be mapped through"):
        market.through(StandardScaler().fit(X), X)
    with pytest.raises(TypeError, match="must take a sample_weight"):
        market_scorer(lambda y, said: np.mean(y == said), market=market)(RULE, X, y, budgets)
    bent = make_pipeline(PolynomialFeatures(), StandardScaler(), LogisticRegression()).fit(X, y)
    with pytest.raises(ValueError, match="features that the pipeline makes"):
        simulate_market(bent, X, budgets, y, market=market)
    learners = MASCClassifier, FixedPriceClassifier, MarketThresholdClassifier, RetrainingClassifier
    for learner in learners:
        with pytest.raises(ValueError, match=f"{learner.__name__} cannot train for .* improvement"):
            learner(market=market).fit(X, y, budgets)


@pytest.mark.parametrize("market", [MARKETS[0], MARKETS[1], MARKETS[3], MARKETS[4]])
def test_an_improvement_that_changes_nothing_changes_no_fit(market):
    X, budgets, y = users(0, 200)
    plain, told = (
        RobustMarketClassifier(market=each, n_generations=8, random_state=0).fit(X, y, budgets)
        for each in (market, replace(market, improvement=nothing))
    )
    assert (plain.coef_.tolist(), plain.intercept_) == (told.coef_.tolist(), told.intercept_)


@pytest.mark.parametrize("market", [MARKETS[0], MARKETS[1], MARKETS[3], MARKETS[4]])
def test_the_learner_is_judged_as_the_market_judges_it(market):
    """A constant column and the search's own order and units must not reach the function."""
    X, budgets, y = users(1, 300)
    X.insert(0, "constant", 3.0)
    market = replace(market, improvement=teaches, participation=1.0)

    class OnEveryone(RobustMarketClassifier):
        def _markets(self, users, rng):
            return ResampledMarkets.of_everyone(users)

    model = OnEveryone(market=market, n_generations=8, random_state=0).fit(X, y, budgets)
    outcome = simulate_market(model, X, budgets, y)
    assert outcome.improved > 0
    assert model.objective_ == pytest.approx(outcome.accuracy, abs=0.005)
