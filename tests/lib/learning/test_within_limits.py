"""Learning in a market with limits, with weights, and with constraints on the signs."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from probes import objective_and_gradient
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score, hinge_loss
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score

from masc_lib import (
    FixedPriceClassifier,
    LinearRule,
    Market,
    MarketThresholdClassifier,
    MASCClassifier,
    RobustMarketClassifier,
    market_hinge,
    market_scorer,
    simulate_market,
    smooth_price,
)
from masc_lib.learning._tensors import torch
from masc_lib.learning.resampling import Room
from masc_lib.learning.search import Rules
from masc_lib.learning.training import Training
from masc_lib.market.terms import Terms

MARKET = Market(up_to={"a": 0.65}, down_to={"b": 0.2})


def robust(**settings):
    return RobustMarketClassifier(**{"n_generations": 8, "random_state": 0} | settings)


@pytest.fixture(
    params=[
        # A market of a few hundred users needs a sharper softmax than Adult's.
        MASCClassifier(0.05, C=1, alpha=0.001, revenue_sharpness=1, random_state=0),
        FixedPriceClassifier(C=1),
        MarketThresholdClassifier(C=1, n_thresholds=200),
        robust(),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def model(request):
    return clone(request.param)


def test_a_learner_that_is_told_the_limits_does_better_within_them(model, users):
    X, y, budgets = users
    unaware = simulate_market(clone(model).fit(*users), X, budgets, y, market=MARKET)
    told = model.set_params(market=MARKET).fit(*users)
    outcome = simulate_market(told, X, budgets, y)
    assert outcome.out_of_reach.any()
    assert told.score(*users) == outcome.accuracy > unaware.accuracy


def test_the_papers_market_can_be_spelt_out(model, users):
    plain = clone(model).fit(*users).coef_
    for market in (Market(), Market(up_to={"a": np.inf, "b": np.inf})):
        assert_array_equal(model.set_params(market=market).fit(*users).coef_, plain)


def test_class_weights_are_sample_weights_and_move_the_bar(model, users):
    X, y, _ = users
    model.set_params(market=Market(up_to={"a": 0.5}))
    accepted = []
    for weight in (0.2, 5):
        by_class = clone(model).set_params(class_weight={1: weight}).fit(X, y)
        by_user = clone(model).fit(X, y, sample_weight=np.where(y, 7 * weight, 7))
        assert_allclose(by_class.coef_, by_user.coef_, rtol=1e-6)
        accepted.append(simulate_market(by_class, X, None).accepted.mean())
    assert accepted[0] + 0.15 < accepted[1]


def test_balanced_weights_find_a_rare_class(model):
    rng = np.random.RandomState(0)
    y = rng.rand(1000) < 0.92
    X = rng.normal(0.2 * y[:, None], 0.25, (1000, 2))
    model.set_params(market=Market(up_to={0: 0.1}), class_weight="balanced").fit(X, y)
    assert simulate_market(model, X, None, y).balanced_accuracy > 0.63


@pytest.mark.parametrize(
    ("settings", "weights", "message"),
    [
        ({"market": Market(up_to={"c": 1})}, None, "names the feature 'c'"),
        ({"class_weight": "auto"}, None, "class_weight must be None, 'balanced' or a dict"),
        ({"class_weight": {1: -1}}, None, r"class_weight\[1\] must be"),
        ({"class_weight": {1: 0}}, None, "Only one class has any weight"),
        ({}, -np.ones(300), "sample_weight contains a negative value"),
        ({}, np.ones(3), "sample_weight and X differ in length"),
    ],
)
def test_bad_markets_and_weights_are_named(model, users, settings, weights, message):
    with pytest.raises(ValueError, match=message):
        model.set_params(**settings).fit(*users, sample_weight=weights)


@pytest.mark.torch
@pytest.mark.parametrize("start", [[2, 1, -1.6], [3, -1, -1.4], [-1, -2, 1.2], [1, 1, -9]])
def test_the_written_gradient_equals_autograd(users, start):
    X, y, budgets = users
    importance = np.random.RandomState(0).uniform(size=len(y))
    parameters = torch.tensor(start, dtype=torch.float64, requires_grad=True)
    weights, bias = parameters[:-1], parameters[-1]
    demand = torch.relu(-(torch.tensor(X.to_numpy()) @ weights + bias) / weights.norm())
    room = torch.tensor(np.array([0.65 - X.a, X.b - 0.2])).relu()
    reach = (weights * torch.tensor([1, -1])).relu() @ room / weights.norm()
    price = smooth_price(demand, budgets, reach=reach, revenue_sharpness=0.01)
    expected = market_hinge(
        X, y, weights, bias, budgets=budgets, price=price, market=MARKET, sample_weight=importance
    )
    loss, gradient = objective_and_gradient(
        np.array(start, float),
        X.to_numpy(),
        2.0 * y - 1,
        budgets,
        alpha=0,
        sort_temperature=1e-3,
        revenue_sharpness=0.01,
        limits=MARKET._limits(["a", "b"], 2),
        importance=importance / importance.mean(),
    )
    assert loss == pytest.approx(expected.item(), rel=1e-10)
    assert_allclose(gradient, *torch.autograd.grad(expected, parameters), rtol=1e-7)


@pytest.mark.torch
@pytest.mark.parametrize("temperature", [1e-3, 0.5])
def test_the_smooth_price_has_true_gradients_as_users_fade(temperature):
    users = torch.tensor(np.random.RandomState(0).uniform(0.5, 2, (3, 12)), requires_grad=True)
    settings = {"sort_temperature": temperature, "revenue_sharpness": 0.5, "reach_temperature": 0.2}
    assert torch.autograd.gradcheck(lambda u: smooth_price(*u[:2], reach=u[2], **settings), users)
    endless = smooth_price(*users[:2], reach=np.full(12, np.inf), **settings)
    assert endless.item() == pytest.approx(smooth_price(*users[:2], **settings).item())


@pytest.mark.torch
def test_the_smooth_price_and_the_hinge_describe_the_exact_market(users):
    X, y, budgets = users
    outcome = simulate_market(LinearRule([3, 4], -4), X, budgets, y, market=MARKET)
    reach = 3 / 5 * (0.65 - X.a).clip(0)
    sharp = {"sort_temperature": 1e-9, "revenue_sharpness": 1e4, "reach_temperature": 1e-6}
    price = smooth_price(outcome.demand, budgets, reach=reach, **sharp)
    assert price.item() == pytest.approx(outcome.price)
    loss = market_hinge(X, y, [3, 4], -4, budgets=budgets, price=price, market=MARKET).item()
    best_scores = X @ [3, 4] - 4 + 5 * np.minimum(budgets / outcome.price, reach)
    assert loss == pytest.approx(hinge_loss(y, best_scores))
    assert loss >= 1 - outcome.accuracy


@pytest.mark.parametrize("market", [MARKET, Market(up_to={"a": np.inf, "b": 0.6}), Market()])
def test_the_search_sees_the_same_users_out_of_reach_as_the_market(users, market):
    X, y, budgets = users
    training = Training(
        X.to_numpy(), y == 1, budgets, np.ones(300), (Terms.of(market, ["a", "b"], 2),)
    )
    rules, demand = Rules(training, np.zeros(2)), Room(training.X, training.limits).gaps
    for point in np.random.RandomState(0).normal(size=(30, 3)):
        outcome = simulate_market(rules.rule(point), X, budgets, market=market)
        (gaps,) = demand(rules.weights(point)[np.newaxis], point[-1:])
        assert_array_equal(np.isinf(gaps), outcome.out_of_reach)


@pytest.mark.parametrize("market", [None, MARKET])
@pytest.mark.parametrize("signs", [[1, -1], [-1, -1], {"b": -1}])
def test_monotonic_constraints_hold_even_against_the_data(users, market, signs):
    X, y, budgets = users
    expected = np.array([0, -1] if isinstance(signs, dict) else signs)
    model = robust(market=market, monotonic_cst=signs)
    assert (model.fit(X, y, budgets).coef_ * expected >= 0).all()
    model.set_params(favourable_label=0).fit(X, 1 - y, budgets)
    assert (model.coef_ * expected <= 0).all()  # It is the applicant's chances that are bound.


@pytest.mark.parametrize(
    ("signs", "message"),
    [([1], "each of the 2 features"), ([1, 2], "but is 2 for 1"), ({"z": 1}, "the feature 'z'")],
)
def test_bad_constraints_are_named(users, signs, message):
    with pytest.raises(ValueError, match=f"monotonic_cst .*{message}"):
        robust(monotonic_cst=signs).fit(*users)


def test_the_rule_on_unbuyable_features_wins_when_any_purchase_would_do_harm():
    rng = np.random.RandomState(0)
    y = rng.randint(2, size=1000)
    X, budgets = rng.normal([1.5, 2] * y[:, None]), 100 - 99 * y
    model = robust(market=Market(up_to={1: np.inf}), n_generations=1, monotonic_cst=[0, 1])
    unbuyable = LogisticRegression().fit(X[:, :1], y).score(X[:, :1], y)
    assert model.fit(X, y, budgets).score(X, y, budgets) >= unbuyable
    assert model.coef_[0, 1] == 0


@pytest.mark.parametrize("market", [None, MARKET])
def test_the_order_of_columns_does_not_matter(users, market):
    X, y, budgets = users
    X = X.assign(cube=X.a**3, coin=np.arange(300) % 2, constant=1)
    model = robust(market=market, monotonic_cst={"coin": 1})
    fits = [
        pd.Series(model.fit(X[order], y, budgets).coef_[0], order).sort_index()
        for order in (X.columns, X.columns[::-1], X.columns[[2, 0, 4, 3, 1]])
    ]
    assert fits[0].tolist() == fits[1].tolist() == fits[2].tolist()


def test_units_do_not_matter_within_limits(users):
    X, y, budgets = users
    other = Market(up_to={"a": 0.65e6 + 7}, down_to={"b": 0.2e-4}), X * [1e6, 1e-4] + [7, 0]
    accepted = [
        simulate_market(robust(market=market).fit(x, y, budgets), x, budgets).accepted
        for market, x in ((MARKET, X), other)
    ]
    assert_array_equal(*accepted)


@pytest.mark.parametrize("metric", ["f1", f1_score])
def test_the_scorer_applies_any_metric_after_the_market(users, metric):
    X, y, budgets = users
    scorer, naive = market_scorer(metric, market=MARKET), LogisticRegression()
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(
            naive, X, y, cv=KFold(2), scoring=scorer, params={"budgets": budgets}
        )
        search = GridSearchCV(naive, {"max_iter": [100]}, cv=KFold(2), scoring=scorer)
        assert search.fit(X, y, budgets=budgets).best_score_ == scores.mean()
    naive.fit(X[150:], y[150:])
    outcome = simulate_market(naive, X[:150], budgets[:150], market=MARKET)
    assert (
        scores[0] == f1_score(y[:150], outcome.accepted) != f1_score(y[:150], outcome.demand == 0)
    )
    with pytest.raises(ValueError, match=r"given no budgets.*enable_metadata_routing"):
        scorer(naive, X, y)
