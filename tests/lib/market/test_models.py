import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import (
    LinearRegression,
    LogisticRegression,
    Perceptron,
    RidgeClassifier,
    SGDClassifier,
)
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from masc_lib import LinearRule, Market, simulate_market


@pytest.mark.parametrize(
    "model",
    [
        LogisticRegression(),
        LinearSVC(),
        SVC(kernel="linear"),
        RidgeClassifier(),
        Perceptron(),
        SGDClassifier(random_state=0),
        LinearDiscriminantAnalysis(),
        GridSearchCV(LogisticRegression(), {"class_weight": [None, "balanced"]}),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_model_itself_accepts_exactly_the_accepted(model, users):
    X, y, budgets = users
    labels = np.where(y, "yes", "no")
    outcome = simulate_market(model.fit(X, labels), X, budgets, labels)
    assert outcome.moved.any()
    assert_array_equal(model.predict(outcome.features) == "yes", outcome.accepted)
    assert outcome.accuracy == model.score(outcome.features, labels)
    assert outcome.accuracy_before == model.score(X, labels)


def test_sparse_weights_without_intercept(users):
    X, y, budgets = users
    model = LogisticRegression(fit_intercept=False).fit(X - 0.5, y)
    dense = simulate_market(model, X - 0.5, budgets)
    assert simulate_market(model.sparsify(), X - 0.5, budgets).price == dense.price


def test_regressor_accepts_from_zero(users):
    X, y, budgets = users
    model = LinearRegression().fit(X, 2 * y - 1)
    outcome = simulate_market(model, X, budgets, 2 * y - 1)
    assert outcome.accuracy_before == np.mean((model.predict(X) >= 0) == y)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_regression_on_0_and_1_is_refused(users, share):
    X, _, budgets = users
    y = X.a + np.random.RandomState(0).normal(0, 0.3, len(X))
    model = LinearRegression().fit(X, y > y.quantile(share))
    with pytest.raises(ValueError, match=r"threshold of 0.*intercept_ - 0\.5"):
        simulate_market(model, X, budgets)


@pytest.mark.torch
def test_torch_modules_are_models(users):
    import torch

    X, _, budgets = users
    layer = torch.nn.Linear(2, 1)
    layer.weight.data, layer.bias.data = torch.tensor([[3.0, 1]]), torch.tensor([-2.5])
    rule, market = LinearRule([3, 1], -2.5), Market(up_to={0: 1}, steps={0: 0.125})
    assert simulate_market(layer, X, budgets).price == simulate_market(rule, X, budgets).price
    expected = simulate_market(rule, X, budgets, market=market).moved
    for model in (layer, torch.nn.Sequential(layer, torch.nn.Tanh())):
        assert_array_equal(simulate_market(model, X, budgets, market=market).moved, expected)


def test_masked_values_are_refused(users):
    X, y, budgets = users
    given = {"X": X.to_numpy(), "budgets": budgets, "y": y}
    for name, values in given.items():
        hidden = np.ma.masked_array(values, np.arange(values.size).reshape(values.shape) == 3)
        with pytest.raises(ValueError, match=f"{name} is a masked array that hides 1"):
            simulate_market(LinearRule([1, 1], -1), **given | {name: hidden})


def test_pipeline_is_priced_on_the_features_of_its_last_step(users):
    X, y, budgets = users
    pipeline = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, y)
    direct = simulate_market(pipeline[-1], pipeline[0].transform(X), budgets, y)
    assert simulate_market(pipeline, X, budgets, y).summary() == direct.summary()


def test_favourable_label_can_sort_first(users):
    X, y, budgets = users
    words = np.where(y, "approved", "denied")
    model = LogisticRegression().fit(X, words)
    named = simulate_market(model, X, budgets, words, favourable_label="approved")
    numeric = simulate_market(LogisticRegression().fit(X, y), X, budgets, y)
    assert named.summary() == pytest.approx(numeric.summary())


def test_unusable_models_and_mismatched_data_are_named(users):
    X, y, budgets = users
    model = LogisticRegression().fit(X, y)
    with pytest.raises(TypeError, match="model must be fitted, and this LogisticRegression is not"):
        simulate_market(LogisticRegression(), X, budgets)
    with pytest.raises(ValueError, match=r"not linear.*finite limit"):
        simulate_market(SVC().fit(X, y), X, budgets)
    with pytest.raises(ValueError, match="model must separate two classes"):
        simulate_market(LogisticRegression().fit(X, np.arange(len(y)) % 3), X, budgets)
    with pytest.raises(ValueError, match=r"X has the columns \['b', 'a'\]"):
        simulate_market(model, X[["b", "a"]], budgets)
    with pytest.raises(ValueError, match="y contains -1, but the model's classes are"):
        simulate_market(model, X, budgets, 2 * y - 1)
