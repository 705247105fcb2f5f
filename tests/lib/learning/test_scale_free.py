"""MASC with one setting for any units, and its price. Real data comes from splits 100 and up."""

import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.utils.estimator_checks import parametrize_with_checks

from masc_lib import (
    Market,
    MASCClassifier,
    OnePrice,
    PerFeature,
    exact_price,
    load_adult,
    market_hinge,
    simulate_market,
)
from masc_lib.learning import scale_free
from masc_lib.learning._tensors import torch
from masc_lib.learning.kernels.scale_free_price import scale_free_price_and_gradients
from masc_lib.learning.paper_descent import PaperDescent
from masc_lib.learning.reference import log_mean_price
from masc_lib.learning.smooth import scale_free_price
from masc_lib.market.terms import Terms

LIMITS = {"up_to": {"a": 0.65}, "down_to": {"b": 0.2}}


def fit(X, y, budgets=None, **settings):
    return MASCClassifier(random_state=0, **settings).fit(X, y, budgets)


def price(demand, budgets, **settings):
    return scale_free_price_and_gradients(demand, budgets, np.empty(0), **settings)[0]


@pytest.fixture(scope="module")
def adult():
    return load_adult()


@pytest.mark.torch
@pytest.mark.parametrize("n_rows", [2, 3])
@pytest.mark.parametrize("size", [1, 2, 200])
def test_the_price_and_its_gradients_equal_the_formula(size, n_rows):
    users = torch.tensor(np.random.RandomState(size).uniform(0.5, 2, (n_rows, size)))
    users.requires_grad_()
    ours = scale_free_price(*users[:2], reach=users[2] if n_rows == 3 else None)
    plain = log_mean_price(*users)
    assert ours.item() == pytest.approx(plain.item(), rel=1e-12)
    gradients = (torch.autograd.grad(value, users)[0] for value in (ours, plain))
    assert_allclose(*gradients, rtol=1e-7, atol=1e-12)


def test_the_price_tends_to_the_exact_one():
    demand, budgets = np.random.RandomState(0).lognormal(size=(2, 300))
    exact = exact_price(demand, budgets).price
    assert price(demand, budgets, sharpness=100_000) == pytest.approx(exact, rel=1e-9)
    assert price(demand, budgets) == pytest.approx(exact, rel=0.2)


def test_the_price_ignores_units_market_size_and_users_who_cannot_buy():
    demand, budgets = np.random.RandomState(0).lognormal(size=(2, 300))
    expected = price(demand, budgets)
    assert price(demand * 1e-30, budgets * 1e30) == pytest.approx(expected * 1e60)
    assert price(np.tile(demand, 7), np.tile(budgets, 7)) == pytest.approx(expected)
    assert price([*demand, 0, 0, 1], [*budgets, 0, 1, 0]) == pytest.approx(expected)
    assert price([0, 1], [1, 0]) == price([], []) == np.inf


def test_the_price_does_not_jump_when_two_users_change_places():
    before, after = (price([1, 1, 5], [3, 1, 5 + change]) for change in (-1e-9, 1e-9))
    assert before == pytest.approx(after, rel=1e-7)


@pytest.mark.torch
@pytest.mark.parametrize(
    "market", [Market(), Market(**LIMITS), Market(**LIMITS, participation=0.3)], ids=repr
)
def test_training_follows_torch(users, monkeypatch, market):
    for name in ("_START_BITS", "_GRADIENT_BITS"):
        monkeypatch.setattr(scale_free, name, 200)
    monkeypatch.setattr(scale_free.ScaleFreeDescent, "steps", 20)
    X, y, budgets = users
    model = fit(*users, market=market)

    centre, spread = X.mean().to_numpy(), X.std(ddof=0).to_numpy()
    scaled = Terms.of(market, ["a", "b"], 2).scaled(centre, spread)
    Z = (X.to_numpy() - centre) / spread
    start = model.rule_curve_[0]
    bias = start.bias + start.weights @ centre
    parameters = torch.tensor([*start.weights * spread, bias], requires_grad=True)
    adam, losses = torch.optim.Adam([parameters]), []
    for step, drawn in enumerate(np.random.RandomState(0).randint(300, size=(20, 300))):
        w, bias, money = parameters[:-1], parameters[-1], torch.tensor(budgets[drawn])
        demand = -(torch.tensor(Z[drawn]) @ w + bias) / w.norm()
        able, queue = demand > 0, [demand, money]
        if market.has_limits:
            queue.append(
                torch.tensor(scaled.limits.room(w.detach().numpy(), Z[drawn])) @ w.abs() / w.norm()
            )
            able &= queue[-1] > 0
        terms = {"price": log_mean_price(*(row[able] for row in queue)), "budgets": money}
        loss = market_hinge(Z[drawn], y[drawn], w, bias, market=scaled.market(), **terms)
        loss = loss + 2 / (2 * 300) * w @ w
        adam.zero_grad()
        loss.backward()
        adam.param_groups[0]["lr"] = 0.02 * (1 - step / 20)
        adam.step()
        losses.append(loss.item())
    assert model.loss_curve_ == pytest.approx([np.mean(losses)], rel=1e-7)
    assert_allclose(model.rule_curve_[1].weights * spread, parameters.detach()[:-1], rtol=1e-6)


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_changing_the_units_changes_nobodys_fate(adult, limited, seed):
    train, _, test = adult.rescale(8).split(100)
    rng = np.random.RandomState(seed)
    other, fates = 10 ** rng.uniform(-6, 6, 5), []
    for unit, origin, rate in [(np.ones(5), 0, 1), (other, other * rng.normal(0, 30, 5), 7e-9)]:
        tops = dict(zip(train.X, unit + origin, strict=True))
        market = Market(up_to={name: tops[name] for name in adult.market.up_to})
        model = fit(
            train.X * unit + origin,
            train.y,
            train.budgets * rate,
            market=market if limited else None,
        )
        fates.append(simulate_market(model, test.X * unit + origin, test.budgets * rate))
    assert fates[0].moved.any()
    assert_array_equal(fates[0].accepted, fates[1].accepted)
    assert_array_equal(fates[0].moved, fates[1].moved)


@pytest.mark.parametrize(
    ("rows", "scale", "least"), [(None, 8, 0.78), (None, 1024, 0.93), (300, 1024, 0.88)]
)
def test_one_setting_serves_any_inequality_and_a_small_table(adult, rows, scale, least):
    train, _, test = adult.rescale(scale).split(100)
    train = train.take(slice(rows))
    model = fit(train.X, train.y, train.budgets, market=adult.market)
    assert model.score(test.X, test.y, test.budgets) > least


def test_with_equal_budgets_it_still_beats_the_naive_rule(adult):
    train, _, test = adult.split(100)
    model = fit(train.X, train.y, market=adult.market)
    naive = simulate_market(model.rule_curve_[0], test.X, None, test.y, market=adult.market)
    assert model.score(test.X, test.y) > naive.accuracy + 0.01


def test_a_wide_table_with_nothing_for_sale_is_learnt_as_well_as_by_logistic_regression():
    rng = np.random.RandomState(0)
    X = np.hstack([np.eye(30)[rng.randint(30, size=5400)] for _ in range(4)] + [np.ones((5400, 1))])
    y = X[:, :30] @ rng.normal(0, 2, 30) + rng.logistic(size=5400) > 0
    model = fit(X[:400], y[:400], market=Market(up_to={}))
    rival = LogisticRegression().fit(X[:400], y[:400]).score(X[400:], y[400:])
    assert model.score(X[400:], y[400:]) > rival - 0.02
    assert model.coef_[0, -1] == 0


def test_the_start_is_kept_if_training_makes_it_worse(users, monkeypatch):
    model = fit(*users)
    assert len(model.rule_curve_) == len(model.loss_curve_) + 1
    assert_array_equal(model.coef_, model.rule_curve_[-1].coef_)
    monkeypatch.setattr(scale_free.ScaleFreeDescent, "learning_rate", lambda self, step: -0.01)
    model = fit(*users, market=Market(up_to={}))
    assert_array_equal(model.coef_, model.rule_curve_[0].coef_)


def test_the_rule_is_picked_among_the_declared_sellers(monkeypatch):
    """A price for each feature keeps out the third user, whom one price lets past the high bar."""
    X, y, budgets = np.array([[1, 0], [0, 1], [0, 1], [0, 0]]), [1, 1, 0, 0], [2, 7, 3, 0]
    high, low = np.array([1.0, 1, -2]), np.array([1.0, 1, -0.5])
    monkeypatch.setattr(scale_free.ScaleFreeDescent, "units", lambda *_: (np.zeros(2), np.ones(2)))
    monkeypatch.setattr(scale_free.ScaleFreeDescent, "_descend", lambda *_: ([high, low], []))
    for sellers, bias in [(OnePrice(), -0.5), (PerFeature(), -2), (None, -2)]:
        market = Market(up_to={0: 2, 1: 1}, sellers=sellers)
        assert fit(X, y, budgets, market=market).intercept_ == bias


@pytest.mark.parametrize("change", [{"participation": 0.25}, {"budget_error": 1.0}], ids=str)
def test_training_for_a_market_pays_in_that_market(adult, change):
    train, _, test = adult.rescale(1024).split(100)
    market = replace(adult.market, **change)
    told, untold = (
        simulate_market(model, test.X, test.budgets, test.y, market=market, random_state=0).accuracy
        for model in (
            fit(train.X, train.y, train.budgets, market=m) for m in (market, adult.market)
        )
    )
    assert told > untold + 0.03


@pytest.mark.parametrize("money", [0, 1e-300, 1e100])
def test_extreme_units_train(users, money):
    X, y, budgets = users
    model = fit(X * [1e-170, 1e170], y, budgets * money)
    assert np.isfinite(model.loss_curve_).all()
    assert_allclose(model.coef_ * [1e-170, 1e170], fit(X, y, budgets * bool(money)).coef_)


def test_a_collapse_is_reported():
    X = np.random.RandomState(0).normal(size=(300, 2))
    with pytest.warns(ConvergenceWarning, match="accepts all.*class_weight='balanced'"):
        fit(X, np.arange(300) % 20 > 0)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [MASCClassifier(random_state=0)],
    expected_failed_checks=lambda _: {
        "check_classifiers_classes": "Words do not say which class users want.",
        "check_sample_weight_equivalence_on_dense_data": "A second user would change the price.",
    },
)
def test_scikit_learn_checks(estimator, check, monkeypatch):
    monkeypatch.setattr(scale_free.ScaleFreeDescent, "steps", 40)
    check(estimator)


def test_bad_input_is_named(users):
    with pytest.warns(UserWarning, match="ignores epochs, C"):
        fit(*users, epochs=3, C=1, scale_free=True)
    with pytest.raises(ValueError, match="scale_free must be True, False or None"):
        MASCClassifier(scale_free="no").fit(*users)
    with pytest.raises(ValueError, match="every feature is constant"):
        fit([[1], [1]], [0, 1])
    with pytest.raises(ValueError, match="X does not separate the classes in any direction"):
        fit([[0], [0], [1], [1]], [0, 1, 0, 1])
    with pytest.raises(ValueError, match="same shape"):
        price([1, 2], [1])


@pytest.mark.filterwarnings("error")
def test_a_scale_free_pickle_that_holds_the_papers_values_refits_as_it_did(users):
    old = MASCClassifier(scale_free=True, random_state=0, **asdict(PaperDescent()))
    assert_array_equal(old.fit(*users).coef_, fit(*users).coef_)


def test_an_estimator_pickled_without_the_argument_is_the_papers():
    model = MASCClassifier()
    del model.scale_free
    assert pickle.loads(pickle.dumps(model)).get_params()["scale_free"] is False
