"""No learner's default depends on the units of features or money, or on their rounding."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from masc_lib import (
    FixedPriceClassifier,
    MarketThresholdClassifier,
    MASCClassifier,
    RetrainingClassifier,
    RobustMarketClassifier,
)
from masc_lib.learning.units import without_rounding

BASELINES = [
    FixedPriceClassifier(),
    MarketThresholdClassifier(n_thresholds=100),
    RetrainingClassifier(n_rounds=3, random_state=0),
]
LEARNERS = [
    *BASELINES,
    MASCClassifier(random_state=0),
    RobustMarketClassifier(n_markets=4, n_generations=4, random_state=0),
]
each_learner = pytest.mark.parametrize("model", LEARNERS, ids=lambda model: type(model).__name__)


def accuracy(model, X, y, budgets):
    return clone(model).fit(X, y, budgets).score(X, y, budgets)


def totals(n_users, dtype=np.float64):
    amounts = np.random.default_rng(0).lognormal(size=(n_users, 7)).astype(dtype)
    return (amounts / amounts.sum(axis=1, keepdims=True)).sum(axis=1).astype(float)


@each_learner
def test_accuracy_is_the_same_in_any_units(model, users):
    X, y, budgets = users
    expected = pytest.approx(accuracy(model, X, y, budgets), abs=1.5 / len(y))
    unix_times = X * [3e7, 1] + [1.7e9, 0]
    for other in (X / 100, X + 1e9, unix_times):
        assert accuracy(model, other, y, budgets) == expected
    for rate in (1e160, 1e-300):
        assert accuracy(model, X, y, budgets * rate) == expected


@each_learner
def test_a_total_of_shares_gets_no_weight(model, users):
    X, y, budgets = users
    fitted = clone(model).fit(X.assign(total=totals(len(y))), y, budgets)
    assert fitted.coef_[0, 2] == 0
    assert fitted.coef_[0, :2] == pytest.approx(clone(model).fit(*users).coef_[0], rel=1e-3)


@each_learner
@pytest.mark.parametrize("column", [np.full(40, 0.1), totals(40)], ids=["exactly", "nearly"])
def test_constant_features_are_refused(model, column):
    with pytest.raises(ValueError, match="every feature is constant"):
        clone(model).fit(np.c_[column, 3 * column], np.arange(40) % 3 == 0)


def test_an_estimator_with_a_constant_score_is_refused():
    model = MarketThresholdClassifier(estimator=LogisticRegression())
    with pytest.raises(ValueError, match="every user the same score"):
        model.fit(np.ones((40, 2)), np.arange(40) % 3 == 0)


def test_rounding_is_told_from_a_small_spread():
    total, spread = totals(500), np.random.default_rng(1).random(500)
    centred = StandardScaler().fit_transform(total[:, np.newaxis])
    noise = np.c_[total, total * 1e8, totals(500, np.float32), centred]
    assert np.ptp(noise, axis=0).all()
    assert not np.ptp(without_rounding(noise), axis=0).any()
    flag = spread.round()
    real = np.c_[spread + 1e9, spread * 1e-15, flag + 1e7, flag / 2 + 1e6, 1 + spread * 1e-8, flag]
    assert np.array_equal(without_rounding(real), real)


@pytest.mark.parametrize("model", BASELINES, ids=lambda model: type(model).__name__)
def test_a_pickle_from_before_scale_free_refits_on_the_features_as_given(model, users):
    old = clone(model)
    del old.scale_free
    refitted = clone(pickle.loads(pickle.dumps(old))).fit(*users)
    assert np.array_equal(refitted.coef_, old.set_params(scale_free=False).fit(*users).coef_)
    assert refitted.coef_ != pytest.approx(clone(model).fit(*users).coef_, rel=0.01)
