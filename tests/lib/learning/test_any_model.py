"""Real models of every kind on the market, in the scorer, and with their bars tuned."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import accuracy_score, make_scorer, roc_auc_score
from sklearn.model_selection import (
    FixedThresholdClassifier,
    KFold,
    TunedThresholdClassifierCV,
    cross_val_score,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer, StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

from masc_lib import (
    FixedPriceClassifier,
    Market,
    MarketThresholdClassifier,
    MASCClassifier,
    RobustMarketClassifier,
    best_response,
    market_scorer,
    simulate_market,
)

MARKET = Market(up_to={"a": 1, "b": 1}, steps={"a": 0.1}, menu_size=100)
BOOSTING = HistGradientBoostingClassifier(max_iter=15)


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """On tables this small, threads only wait for each other."""
    with threadpool_limits(1):
        yield


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "model",
    [
        BOOSTING,
        RandomForestClassifier(10, min_samples_leaf=5, random_state=0),
        make_pipeline(StandardScaler(), MLPClassifier(8, solver="lbfgs", alpha=5, random_state=0)),
        "lightgbm",
        SVC(),
        make_pipeline(SplineTransformer(), LogisticRegression()),
        CalibratedClassifierCV(LinearSVC(), cv=2),
        FixedThresholdClassifier(BOOSTING, threshold=0.8),
    ],
    ids=["boosting", "forest", "network", "lightgbm", "kernel", "bent", "calibrated", "tuner"],
)
def test_the_model_itself_accepts_exactly_the_accepted(model, users):
    X, y, budgets = users
    if model == "lightgbm":
        model = pytest.importorskip(model).LGBMClassifier(n_estimators=15, verbose=-1, n_jobs=1)
    labels = np.where(y, "approved", "denied")
    model, terms = clone(model).fit(X, labels), {"market": MARKET, "favourable_label": "approved"}
    outcome = simulate_market(model, X, budgets, labels, **terms)
    assert outcome.moved.any()
    assert_array_equal(model.predict(outcome.features) == "approved", outcome.accepted)
    assert outcome.accuracy_before == model.score(X, labels)
    assert outcome.accuracy == market_scorer(**terms)(model, X, labels, budgets)
    assert_allclose(outcome.spending.sum(axis=1), outcome.cost)
    again = best_response(model, X, budgets, outcome.prices, **terms)
    pd.testing.assert_frame_equal(again, outcome.features)


@pytest.mark.parametrize("encoded", [False, True])
def test_text_gaps_and_the_index_are_left_as_they_are(applicants, encoded):
    table = applicants.astype({"town": "category", "debt": "Int64"}).set_index("name")
    X, budgets, y = table[["score", "debt", "town"]], table.cash, table.ok
    encode = make_column_transformer((OneHotEncoder(), ["town"]), remainder=SimpleImputer())
    model = make_pipeline(encode, clone(BOOSTING)) if encoded else clone(BOOSTING)
    market = Market(up_to={"score": 900}, down_to={"debt": 0}, steps={"debt": 5000}, menu_size=100)
    untouched = X.copy()
    tuned = MarketThresholdClassifier(n_thresholds=6, estimator=model, market=market)
    outcome = simulate_market(tuned.fit(X, y, budgets), X, budgets, y)
    pd.testing.assert_frame_equal(X, untouched)
    pd.testing.assert_series_equal(outcome.features.town, X.town)
    assert_array_equal(outcome.features.debt.isna(), X.debt.isna())
    assert_array_equal(tuned.predict(outcome.features) == "yes", outcome.accepted)
    assert outcome.moved.any()
    assert (outcome.purchases.debt % 5000 == 0).all()
    assert np.isnan(outcome.prices["town"])
    assert tuned.score(X, y, budgets) == outcome.accuracy


def test_polars_frames_and_arrays_give_the_same_market(users):
    X, y, budgets = users
    model = clone(BOOSTING).fit(X, y)
    expected = simulate_market(model, X, budgets, market=MARKET)
    for same in (pl.from_pandas(X), X.to_numpy()):
        outcome = simulate_market(model, same, budgets, market=MARKET)
        assert type(outcome.features) is type(same)
        assert_array_equal(np.asarray(outcome.features), expected.features)


def test_a_model_that_refuses_a_purchase_is_told_about_steps():
    X = np.arange(8.0)[:, np.newaxis]
    model = make_pipeline(OneHotEncoder(), LogisticRegression()).fit(X, X[:, 0] > 4)
    with pytest.raises(ValueError, match=r"Market\(steps="):
        simulate_market(model, X, None, market=Market(up_to={0: 7}))
    assert simulate_market(model, X, None, market=Market(up_to={0: 7}, steps={0: 1})).exact


def test_the_tuned_bar_beats_the_models_own_on_new_users(users):
    X, y, budgets = users
    model = make_pipeline(SplineTransformer(), LogisticRegression())
    tuned = MarketThresholdClassifier(
        n_thresholds=40, estimator=model, market=MARKET, validation_fraction=0.5
    )
    tuned = pickle.loads(pickle.dumps(tuned.fit(X[:200], y[:200], budgets[:200])))
    new = X[200:], budgets[200:], y[200:]
    own = simulate_market(tuned.estimator_, *new, market=MARKET)
    assert simulate_market(tuned, *new).accuracy > own.accuracy
    assert_array_equal(tuned.predict(X), tuned.estimator_.predict_proba(X)[:, 1] > tuned.threshold_)
    assert_array_equal(tuned.predict(X), tuned.decision_function(X) > 0)


def test_the_bar_is_set_on_users_whom_the_model_has_not_seen(users):
    X, y, budgets = users
    seen = {}

    class Spy(KNeighborsClassifier):
        def fit(self, X, y):
            seen["fitted"] = set(X.a)
            return super().fit(X, y)

        def predict_proba(self, X):
            seen["scored"] = seen.get("scored", set()) | set(X.a)
            return super().predict_proba(X)

    market = Market(up_to={"b": 1}, menu_size=5)
    MarketThresholdClassifier(estimator=Spy(), market=market).fit(X, y, budgets)
    assert (len(seen["fitted"]), len(seen["scored"])) == (225, 75)
    assert seen["fitted"].isdisjoint(seen["scored"])


@pytest.mark.parametrize("shares", [[1], [0], [0.25, 1]])
def test_the_bar_is_the_best_for_the_worst_share_of_shoppers(users, shares):
    X, y, budgets = users
    tree = DecisionTreeClassifier(max_leaf_nodes=6, min_samples_leaf=20).fit(X[:150], y[:150])
    X, y, budgets = X[150:], y[150:], budgets[150:]

    def worst(model):
        outcome = simulate_market(model, X, budgets, y, market=MARKET)
        return min(q * outcome.accuracy + (1 - q) * outcome.accuracy_before for q in shares)

    markets = [replace(MARKET, participation=q) for q in shares]
    tuned = MarketThresholdClassifier(estimator=FrozenEstimator(tree), market=markets)
    bars = np.unique(tree.predict_proba(X)[:, 1])
    best = max(worst(lambda X, bar=bar: tree.predict_proba(X)[:, 1] >= bar) for bar in bars)
    assert worst(tuned.fit(X, y, budgets)) == best


def test_a_linear_estimator_keeps_the_exact_market(users):
    X, y, budgets = users
    default = MarketThresholdClassifier(scale_free=False).fit(*users)
    frozen = FrozenEstimator(LogisticRegression(max_iter=1000).fit(X, y))
    given = MarketThresholdClassifier(estimator=frozen).fit(*users)
    assert_allclose(given.intercept_, default.intercept_)
    assert simulate_market(given, X, budgets).exact


@pytest.mark.parametrize("learner", [FixedPriceClassifier, MASCClassifier, RobustMarketClassifier])
def test_a_learner_that_cannot_follow_steps_refuses_them(users, learner):
    with pytest.raises(
        ValueError, match=f"{learner.__name__} cannot train for a market with steps"
    ):
        learner(market=MARKET).fit(*users)


def test_the_threshold_learner_trains_for_whole_steps(users):
    X, y, budgets = users
    coarse = replace(MARKET, steps=dict.fromkeys(MARKET.steps, 0.5))
    told, untold = (
        MarketThresholdClassifier(market=m).fit(*users)
        for m in (coarse, replace(coarse, steps=None))
    )
    assert told.score(*users) > simulate_market(untold, X, budgets, y, market=coarse).accuracy
    model = MarketThresholdClassifier(market=MARKET, n_thresholds=20).fit(*users)
    outcome = simulate_market(model, X, budgets, y)
    assert outcome.moved.any()
    assert_allclose(outcome.purchases.a, outcome.purchases.a.round(1))
    assert model.score(X, y, budgets) == outcome.accuracy


@pytest.mark.parametrize("routing", [False, True])
def test_sample_weight_reaches_the_last_step_of_a_pipeline_or_is_refused(users, routing):
    X, y, budgets = users
    pipeline = make_pipeline(StandardScaler(), make_pipeline(LogisticRegression()))
    model = MarketThresholdClassifier(estimator=pipeline, market=MARKET, n_thresholds=3)
    with sklearn.config_context(enable_metadata_routing=routing):
        plain, weighted = (
            model.fit(X, y, budgets, weights).estimator_.predict(X).mean()
            for weights in (None, 1 + 20 * y)
        )
    assert weighted > plain + 0.2
    model.set_params(estimator=make_pipeline(StandardScaler(), KNeighborsClassifier()))
    with pytest.raises(ValueError, match=r"KNeighborsClassifier\.fit has no.*FrozenEstimator"):
        model.fit(X, y, budgets, 1 + y)


def test_the_scorer_takes_the_worst_of_several_markets(users):
    X, y, budgets = users
    markets = [Market(), Market(participation=0.2)]
    model = MarketThresholdClassifier(market=markets).fit(*users)
    each = [market_scorer(market=market)(model, *users) for market in markets]
    assert each[0] != each[1]
    assert market_scorer(market=markets)(model, *users) == min(each)
    for order in (markets, markets[::-1]):
        assert market_scorer()(model.set_params(market=order), *users) == min(each)
    scaled = make_pipeline(StandardScaler(), model).fit(
        X, y, marketthresholdclassifier__budgets=budgets
    )
    assert market_scorer()(scaled, *users) == model.score(scaled[0].transform(X), y, budgets)
    assert model.market == markets[::-1]


def test_an_estimator_without_a_score_or_limits_is_refused(users):
    with pytest.raises(TypeError, match="predict_proba or decision_function"):
        MarketThresholdClassifier(estimator=LinearRegression(), market=MARKET).fit(*users)
    with pytest.raises(ValueError, match="finite limit"):
        MarketThresholdClassifier(estimator=BOOSTING).fit(*users)


def test_the_scorer_takes_a_plain_function(users):
    X, y, budgets = users

    def score(X):
        return X.a * X.b - 0.3

    outcome = simulate_market(score, X, budgets, y, market=MARKET)
    assert market_scorer(market=MARKET)(score, X, y, budgets) == outcome.accuracy
    ranking = market_scorer("roc_auc", market=MARKET, favourable_label=0)(score, X, 1 - y, budgets)
    assert ranking == pytest.approx(roc_auc_score(y, score(outcome.features)))


def test_the_scorer_passes_on_the_weights_that_its_metric_asks_for(users):
    X, y, budgets = users
    naive = LogisticRegression().fit(X[150:], y[150:])
    accepted = simulate_market(naive, X[:150], budgets[:150]).accepted
    with sklearn.config_context(enable_metadata_routing=True):
        naive.set_fit_request(sample_weight=False)
        for scorer in (
            market_scorer(make_scorer(accuracy_score).set_score_request(sample_weight="w")),
            market_scorer("accuracy").set_score_request(sample_weight="w"),
        ):
            params = {"budgets": budgets, "w": y}
            scores = cross_val_score(naive, X, y, cv=KFold(2), scoring=scorer, params=params)
            assert scores[0] == accepted[y[:150] == 1].mean() != np.mean(accepted == y[:150])


@pytest.mark.parametrize(
    ("model", "market", "favourable"),
    [
        (LogisticRegression(), None, 1),
        (LogisticRegression(), None, 0),
        (make_pipeline(StandardScaler(), LinearSVC()), None, 1),
        (BOOSTING, MARKET, 1),
    ],
)
def test_scikit_learns_threshold_tuner_scores_each_bar_after_its_market(
    users, model, market, favourable
):
    X, y, budgets = users
    y, bars = y if favourable else 1 - y, [0.3, 0.5, 0.7, 0.9]
    terms = {"market": market, "favourable_label": favourable}
    expected = []
    for train, test in KFold(2).split(X):
        fitted = clone(model).fit(X.iloc[train], y[train])
        models = (FixedThresholdClassifier(fitted, threshold=bar) for bar in bars)
        tested = X.iloc[test], budgets[test], y[test]
        expected.append([simulate_market(m, *tested, **terms).accuracy for m in models])

    def tuned(scoring, **metadata):
        how = {"thresholds": bars, "cv": KFold(2), "store_cv_results": True}
        with sklearn.config_context(enable_metadata_routing=True):
            return TunedThresholdClassifierCV(model, scoring=scoring, **how).fit(X, y, **metadata)

    tuner = pickle.loads(pickle.dumps(tuned(market_scorer(**terms), budgets=budgets)))
    assert_allclose(tuner.cv_results_["scores"], np.mean(expected, axis=0))
    assert not np.allclose(tuner.cv_results_["scores"], tuned("accuracy").cv_results_["scores"])
    assert simulate_market(tuner, X, budgets, y, **terms).accuracy > 0.5


def test_the_threshold_tuner_may_try_bars_that_decide_alike_for_everyone(users):
    X, y, budgets = users
    model = LogisticRegression().fit(X, y)
    how = {"thresholds": [0, 0.5, 1, 1.1], "cv": "prefit", "refit": False, "store_cv_results": True}
    with sklearn.config_context(enable_metadata_routing=True):
        model.set_fit_request(sample_weight=False)
        scorer = market_scorer().set_score_request(sample_weight=True)
        tuner = TunedThresholdClassifierCV(model, scoring=scorer, **how)
        tuner.fit(X, y, budgets=budgets, sample_weight=1 + y)
    positive = np.average(y, weights=1 + y)
    assert_allclose(tuner.cv_results_["scores"][[0, -1]], [positive, 1 - positive])


def test_the_threshold_tuner_says_what_it_lacks(users):
    X, y, budgets = users
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        TunedThresholdClassifierCV(LogisticRegression(), scoring=market_scorer()).fit(X, y)
    with pytest.raises(RuntimeError, match=r"MarketThresholdClassifier\(estimator="):
        market_scorer()._score_func(y, y, budgets)
