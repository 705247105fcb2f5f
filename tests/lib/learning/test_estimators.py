"""The scikit-learn contract, for every estimator."""

import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from masc_lib import (
    FixedPriceClassifier,
    MarketThresholdClassifier,
    MASCClassifier,
    RetrainingClassifier,
    RobustMarketClassifier,
    simulate_market,
)

ESTIMATORS = [
    MASCClassifier(scale_free=False, random_state=0),
    FixedPriceClassifier(),
    MarketThresholdClassifier(n_thresholds=100),
    RetrainingClassifier(n_rounds=2, random_state=0),
    RobustMarketClassifier(n_markets=4, n_generations=4, random_state=0),
]
EXPECTED_FAILURES = {
    "check_classifiers_classes": "Words do not say which class users want.",
    "check_sample_weight_equivalence_on_dense_data": "It wants a weight of 2 to equal a second "
    "user, but a second user would also change the price. Weights apply to errors alone.",
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=lambda _: EXPECTED_FAILURES)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.fixture(params=ESTIMATORS, ids=lambda estimator: type(estimator).__name__)
def model(request):
    return clone(request.param).set_params(C=1.0)


def test_score_is_the_accuracy_of_predictions_after_the_market(model, users):
    X, y, budgets = users
    model.fit(X, y, budgets)
    assert (model.coef_.shape, model.intercept_.shape) == ((1, 2), (1,))
    outcome = simulate_market(model, X, budgets)
    assert outcome.moved.any()
    assert model.score(X, y, budgets) == np.mean(model.predict(outcome.features) == y)
    assert_array_equal(model.predict(X), model.decision_function(X) > 0)


def test_sample_weight_weights_the_accuracy(model, users):
    X, y, budgets = users
    accepted = simulate_market(model.fit(*users), X, budgets).accepted
    assert model.score(*users, sample_weight=y) == accepted[y == 1].mean()
    with pytest.raises(ValueError, match="sample_weight is all zero"):
        model.score(*users, sample_weight=0 * y)


def test_pickled_model_scores_the_same(model, users):
    model.fit(*users)
    assert pickle.loads(pickle.dumps(model)).score(*users) == model.score(*users)


def test_frames_and_arrays_give_the_same_model(model, users):
    X, y, budgets = users
    from_arrays = clone(model).fit(X.to_numpy(), y.tolist(), budgets.tolist())
    assert model.fit(X, y, budgets).coef_ == pytest.approx(from_arrays.coef_)
    with pytest.raises(ValueError, match="feature names"):
        model.score(X[["b", "a"]], y, budgets)


def test_no_budgets_means_equal_budgets(model, users):
    X, y, _ = users
    assert_array_equal(clone(model).fit(X, y).coef_, model.fit(X, y, np.ones(len(y))).coef_)


@pytest.mark.parametrize(
    ("other", "wanted", "named"),
    [
        (-1, 1, None),
        (False, True, None),
        ("no", "yes", None),
        (0.5, 1.5, None),
        ("denied", "approved", "approved"),
        (1, 0, 0),
    ],
)
def test_any_two_labels(model, users, other, wanted, named):
    X, y, budgets = users
    labels = np.where(y, wanted, other)
    reference = clone(model).fit(X, y, budgets)
    model.set_params(favourable_label=named).fit(X, labels, budgets)
    assert model.favourable_label_ == wanted
    assert model.score(X, labels, budgets) == reference.score(X, y, budgets)
    assert_array_equal(model.predict(X) == wanted, reference.predict(X))
    sign = 1 if model.classes_[1] == wanted else -1
    assert_array_equal(model.decision_function(X), sign * reference.decision_function(X))
    # With equal budgets a rule must rely on the features, so its score ranks the classes.
    scores = model.fit(X, labels).decision_function(X)
    assert roc_auc_score(labels == model.classes_[1], scores) > 0.8


def test_search_routes_budgets_through_a_pipeline(model, users):
    X, y, budgets = users
    pipeline = make_pipeline(MinMaxScaler(), model)
    grid = {f"{pipeline.steps[-1][0]}__C": [1.0]}
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(pipeline, grid, cv=KFold(2), error_score="raise")
        search.fit(X, y, budgets=budgets)
        assert (
            search.score(X, y, budgets=budgets) == simulate_market(search, X, budgets, y).accuracy
        )
    scaler = MinMaxScaler().fit(X[150:])
    by_hand = model.set_params(C=1.0).fit(scaler.transform(X[150:]), y[150:], budgets[150:])
    expected = by_hand.score(scaler.transform(X[:150]), y[:150], budgets[:150])
    assert search.cv_results_["split0_test_score"][0] == expected


def test_score_needs_budgets_after_a_fit_with_unequal_ones(model, users):
    X, y, budgets = users
    with pytest.raises(ValueError, match=r"score\(X, y, budgets\)"):
        model.fit(X, y, budgets).score(X, y)
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        GridSearchCV(model, {"C": [1.0]}, cv=2, error_score="raise").fit(X, y, budgets=budgets)
    assert model.fit(X, y).score(X, y) == model.score(X, y, np.ones(len(y)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", ["some zero budgets", "all zero budgets", "no positive weight"])
def test_edge_cases_train(model, users, case):
    X, y, budgets = users
    insists = isinstance(model, RobustMarketClassifier) and case == "no positive weight"
    X, budgets = {
        "some zero budgets": (X, budgets * y),
        "all zero budgets": (X, budgets * 0),
        "no positive weight": (-X, budgets),
    }[case]
    outcome = simulate_market(model.set_params(C=10).fit(X, y, budgets), X, budgets, y)
    assert outcome.accuracy > 0.7
    assert outcome.moved.any() == (case == "some zero budgets" or insists)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [[0], [np.nan], [2]]}, "X contains NaN .* at row 1, column 0"),
        ({"X": [[0], [np.inf], [2]]}, "X contains infinity"),
        ({"X": [[0], [0], [0]]}, "X does not separate the classes"),
        ({"y": [1, 1, 1]}, "y has only one class"),
        ({"y": [0, 1, 2]}, "y has 3 classes"),
        ({"y": ["no", None, "yes"]}, "y contains NaN"),
        ({"y": np.array(["no", 1, 1], dtype=object)}, "y mixes labels"),
        ({"y": [0, 1]}, "y and X differ in length"),
        ({"budgets": [1, 1]}, "budgets and X differ in length"),
        ({"budgets": [1, -1, 1]}, "budgets contains a negative value at position 1"),
        ({"budgets": [1, np.nan, 1]}, "budgets contains NaN"),
    ],
)
def test_bad_input_is_named(model, change, message):
    with pytest.raises(ValueError, match=message):
        model.fit(**{"X": [[0], [1], [2]], "y": [0, 1, 1], "budgets": None, **change})


def test_failed_fit_keeps_the_earlier_model(model, users):
    before = model.fit(*users).score(*users)
    with pytest.raises(ValueError, match="X does not separate"):
        model.fit([[0], [0]], ["no", "yes"])
    assert model.score(*users) == before
