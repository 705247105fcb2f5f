"""Models inside pipelines, threshold tuners and calibrators."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    MinMaxScaler,
    Normalizer,
    OneHotEncoder,
    PolynomialFeatures,
    QuantileTransformer,
    RobustScaler,
    StandardScaler,
)
from sklearn.svm import LinearSVC

from masc_lib import FixedPriceClassifier, LinearRule, Market, simulate_market

MARKET = Market(up_to={"hours": 55}, down_to={"debt": 20_000})


@pytest.fixture
def people(users):
    X, y, budgets = users
    table = {"age": np.arange(300) % 40 + 20, "hours": 100 * X.a, "debt": 50_000 * (1 - X.b)}
    return pd.DataFrame(table), y, budgets


@pytest.mark.parametrize(
    "steps",
    [
        [StandardScaler()],
        [SimpleImputer(), RobustScaler(), MinMaxScaler((-1, 1))],
        [StandardScaler().set_output(transform="pandas")],
        [StandardScaler(), FunctionTransformer(np.negative)],
        [make_column_transformer((StandardScaler(), ["debt", "age"]), (MinMaxScaler(), ["hours"]))],
        [make_column_transformer((StandardScaler(), ["age", "hours"]))],
    ],
)
def test_limits_and_purchases_are_in_the_callers_units(people, steps):
    X, y, budgets = people
    model = make_pipeline(*steps, LogisticRegression()).fit(X, y)
    fitted = np.linalg.lstsq(X.assign(one=1.0), model.decision_function(X))[0].round(14)
    direct = simulate_market(LinearRule(fitted[:-1], fitted[-1]), X, budgets, market=MARKET)
    outcome = simulate_market(model, X, budgets, market=MARKET)
    assert outcome.moved.any()
    assert_array_equal(outcome.moved, direct.moved)
    assert_array_equal(outcome.out_of_reach, direct.out_of_reach)
    assert_allclose(outcome.purchases, direct.purchases, rtol=1e-6)
    assert_allclose(outcome.spending, direct.spending, rtol=1e-6)
    after = X + outcome.purchases
    assert (after.hours <= X.hours.clip(lower=55)).all()
    assert (after.debt >= X.debt.clip(upper=20_000)).all()
    assert_array_equal(model.predict(after), outcome.accepted)
    alone = simulate_market(model, X[direct.moved][:1], [1], market=MARKET)
    assert_allclose(alone.purchases, direct.purchases[direct.moved][:1], rtol=1e-6)


def test_categories_and_missing_values_count_without_being_for_sale(people):
    X, y, budgets = people
    X = X.assign(town=[f"town {n % 30}" for n in range(300)], debt=X.debt.mask(X.index % 9 == 0))
    numbers = make_pipeline(SimpleImputer(add_indicator=True), StandardScaler())
    encode = make_column_transformer((OneHotEncoder(), ["town"]), (numbers, ["hours", "debt"]))
    model = make_pipeline(encode, LogisticRegression()).fit(X, y)
    assert simulate_market(model, X, budgets, y).accuracy_before == model.score(X, y)
    bought = simulate_market(model, X, budgets, market=MARKET).purchases
    assert bought.any().to_dict() == {"age": False, "hours": True, "debt": True, "town": False}
    with pytest.raises(ValueError, match=r"'town' is for sale, but its values are not numbers"):
        simulate_market(model, X, budgets, market=Market(up_to={"town": 1}))


@pytest.mark.parametrize(
    "step",
    [
        PCA(),
        PolynomialFeatures(),
        Normalizer(),
        QuantileTransformer(n_quantiles=20),
        FunctionTransformer(np.log1p),
        MinMaxScaler(clip=True),
        OneHotEncoder(),
    ],
    ids=repr,
)
def test_a_limit_that_cannot_be_mapped_is_named(people, step):
    X, y, budgets = people
    model = make_pipeline(step, LogisticRegression(max_iter=5000)).fit(X.abs(), y)
    with pytest.raises(ValueError, match="limit on feature 'hours' cannot be mapped"):
        Market(up_to={"hours": 500}).through(model[:-1], X.abs())
    assert simulate_market(model, X.abs(), budgets).purchases.shape[0] == 300


def test_an_estimator_behind_a_scaler_takes_the_market_through_it(people):
    X, y, budgets = people
    scaler = StandardScaler().fit(X)
    market = Market(up_to={"hours": 50})
    learner = FixedPriceClassifier(C=1, market=market.through(scaler, X))
    model = make_pipeline(scaler, learner.fit(scaler.transform(X), y, budgets))
    own, told = (simulate_market(model, X, budgets, market=m) for m in (None, market))
    assert own.out_of_reach.any()
    assert_array_equal(own.accepted, told.accepted)
    assert_allclose(own.purchases, told.purchases)
    assert not simulate_market(model, X, budgets, market=Market()).out_of_reach.any()


def test_polars_frames_are_checked_and_named_like_pandas(people):
    X, y, budgets = people
    frame = pl.from_pandas(X)
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(frame, y)
    ours, theirs = (simulate_market(model, x, budgets, market=MARKET) for x in (frame, X))
    pd.testing.assert_frame_equal(ours.purchases, theirs.purchases)
    bare = LogisticRegression(max_iter=5000).fit(frame, y)
    with pytest.raises(ValueError, match=r"X has the columns \['debt', 'hours', 'age'\]"):
        simulate_market(bare, frame.select("debt", "hours", "age"), budgets)


def scaled(model):
    return make_pipeline(StandardScaler(), model)


@pytest.mark.parametrize(
    "model",
    [
        FixedThresholdClassifier(scaled(LogisticRegression()), threshold=0.8),
        FixedThresholdClassifier(scaled(LinearSVC()), threshold=0.3, pos_label="no"),
        scaled(TunedThresholdClassifierCV(LogisticRegression(), scoring="balanced_accuracy")),
        CalibratedClassifierCV(scaled(LinearSVC()), ensemble=False),
        CalibratedClassifierCV(scaled(LinearSVC()), ensemble=False, method="isotonic"),
        FixedThresholdClassifier(
            CalibratedClassifierCV(scaled(LinearSVC()), ensemble=False), threshold=0.7
        ),
    ],
)
def test_a_wrapped_model_is_deployed_at_its_real_boundary(people, model):
    X, y, budgets = people
    labels = np.where(y, "yes", "no")
    model.fit(X, labels)
    for deployed in (model, FrozenEstimator(model)):
        outcome = simulate_market(deployed, X, budgets, labels, market=MARKET)
        assert outcome.moved.any()
        assert_array_equal(outcome.demand == 0, model.predict(X) == "yes")
        for share, accepted in {1 + 1e-9: outcome.accepted, 1 - 1e-6: outcome.demand == 0}.items():
            assert_array_equal(model.predict(X + share * outcome.purchases) == "yes", accepted)


def test_a_wrapper_with_no_linear_boundary_says_why(people):
    X, y, budgets = people
    with pytest.raises(ValueError, match=r"not linear.*finite limit"):
        simulate_market(CalibratedClassifierCV(scaled(LinearSVC())).fit(X, y), X, budgets)
    never = FixedThresholdClassifier(scaled(LogisticRegression()), threshold=2).fit(X, y)
    with pytest.raises(ValueError, match="predicts one class whatever the score"):
        simulate_market(never, X, budgets)


@pytest.mark.parametrize("pair", [("approved", "denied"), ("good", "bad"), ("yes", "maybe")])
def test_words_need_a_favourable_label(users, pair):
    X, y, budgets = users
    words = np.where(y, *pair)
    for model in (LogisticRegression().fit(X, words), LinearRule([1, 1], -1)):
        with pytest.raises(ValueError, match=r"nothing says which.*favourable_label"):
            simulate_market(model, X, budgets, words)
    with pytest.raises(ValueError, match="favourable_label"):
        FixedPriceClassifier().fit(X, words, budgets)


@pytest.mark.parametrize("pair", [("Yes", "no"), (True, False), (2, 1)])
def test_yes_and_the_larger_number_are_favourable(users, pair):
    X, y, budgets = users
    plain = simulate_market(LogisticRegression().fit(X, y), X, budgets, y)
    labels = np.where(y, *pair)
    outcome = simulate_market(LogisticRegression().fit(X, labels), X, budgets, labels)
    assert outcome.summary() == pytest.approx(plain.summary())
