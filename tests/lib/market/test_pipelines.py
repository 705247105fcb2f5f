"""What sees a whole pipeline answers in the caller's units."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from masc_lib import (
    LinearRule,
    Market,
    MarketThresholdClassifier,
    best_response,
    market_scorer,
    simulate_market,
)

LIMITS = Market(up_to={0: 55.0, 1: 9e3})


@pytest.fixture
def people():
    rng = np.random.RandomState(0)
    X = np.column_stack([rng.normal(40, 10, 400), rng.normal(5e3, 2e3, 400)])
    y = X @ [0.1, 5e-4] + rng.normal(size=400) > 7
    return X, y, rng.lognormal(4 + y, 0.5)


def scorecard(X, y, *first):
    return make_pipeline(*first, StandardScaler(), LogisticRegression()).fit(X, y)


def test_limits_behind_a_scaler_must_come_from_through(people):
    X, y, budgets = people

    def trained(step, market):
        last = MarketThresholdClassifier(n_thresholds=20, market=market)
        return make_pipeline(step, last).fit(X, y, marketthresholdclassifier__budgets=budgets)

    market = Market(up_to={0: 55})
    wrong = trained(StandardScaler(), market)
    with pytest.raises(ValueError, match=r"market\.through\(scaler, X\)"):
        simulate_market(wrong, X, budgets)
    with pytest.raises(ValueError, match="through"):
        market_scorer()(wrong, X, y, budgets)
    mapped = trained(StandardScaler(), market.through(StandardScaler().fit(X), X))
    for right in (mapped, trained(SimpleImputer(), market)):
        outcome = simulate_market(right, X, budgets)
        assert outcome.moved.any()
        assert (X + outcome.purchases)[outcome.moved, 0].max() == pytest.approx(55, abs=0.5)


@pytest.mark.parametrize("market", [None, LIMITS])
def test_best_response_is_in_the_callers_units(people, market):
    X, y, budgets = people
    X = pd.DataFrame(X, columns=["hours", "savings"]).mask(np.arange(800).reshape(400, 2) % 17 == 0)
    model = scorecard(X, y, SimpleImputer())
    outcome = simulate_market(model, X, budgets, market=market)
    presented = best_response(model, X, budgets, outcome.prices, market=market)
    assert (outcome.moved & X.hours.isna()).any()
    assert_array_equal(model.predict(presented), outcome.accepted)
    assert presented[~outcome.moved].equals(X[~outcome.moved])


def test_best_response_refuses_what_the_callers_columns_cannot_show(people):
    X, y, budgets = people
    with pytest.raises(ValueError, match="features that the pipeline makes"):
        best_response(scorecard(X, y, PCA()), X, budgets, 1)


@pytest.mark.parametrize("market", [None, Market(up_to={0: 1e6 + 60, 1: 1e6 + 2e4})])
@pytest.mark.parametrize("kind", [np.asarray, pd.DataFrame])
@pytest.mark.parametrize(("shift", "dtype"), [(0, np.float32), (1e6, float), (1e6, np.float32)])
def test_the_whole_model_accepts_every_buyer(people, shift, dtype, kind, market):
    X, y, budgets = people
    X = kind((X + shift).astype(dtype))
    model = scorecard(X, y)
    outcome = simulate_market(model, X, budgets, market=market)
    assert outcome.moved.sum() > 20
    for after in (X + outcome.purchases, (X + outcome.purchases).astype(dtype)):
        assert model.predict(after)[outcome.moved].all()


def test_following_columns_takes_work_in_proportion_to_their_number():
    cells = []

    def counted(X):
        cells.append(np.size(X))
        return X

    def work(n_features):
        X = np.random.RandomState(0).normal(size=(50, n_features))
        model = scorecard(X, X[:, 0] > 0, FunctionTransformer(counted))
        cells.clear()
        outcome = simulate_market(model, X, None)
        assert_allclose(model[:-1].transform(X + outcome.purchases), outcome.features, atol=1e-9)
        return sum(cells)

    assert work(400) <= 10 * work(40)


def test_a_sellers_function_reads_distances_in_the_callers_units(people):
    X, y, budgets = people
    seen = []

    def seller(demand, budgets):
        seen.append(demand)
        return 1.0

    model, market = scorecard(X, y), Market(sellers=seller)
    weights = model[1].coef_[0] / model[0].scale_
    raw = LinearRule(weights, model[1].intercept_[0] - weights @ model[0].mean_)
    simulate_market(model, X, budgets, market=market)
    simulate_market(model[1], model[0].transform(X), budgets, market=market.through(model[0], X))
    assert_allclose(seen, [raw.demand(X)[raw.demand(X) > 0]] * 2)


@pytest.mark.parametrize("market", [None, LIMITS])
def test_the_threshold_learner_moves_a_linear_pipelines_bar(people, market):
    X, y, budgets = people
    estimator = make_pipeline(SimpleImputer(), StandardScaler(), LogisticRegression())
    X[::13, 1] = np.nan
    model = MarketThresholdClassifier(estimator=estimator, market=market, n_thresholds=60)
    outcome = simulate_market(model.fit(X, y, budgets), X, budgets, y)
    untuned = simulate_market(model.estimator_, X, budgets, y, market=market)
    assert model.score(X, y, budgets) == outcome.accuracy > untuned.accuracy + 0.05
    assert_array_equal(model.predict(X), outcome.demand == 0)
    assert_array_equal(
        model.predict(best_response(model, X, budgets, outcome.prices)), outcome.accepted
    )
