from dataclasses import fields

import numpy as np
import pytest
from probes import objective_and_gradient
from sklearn.exceptions import ConvergenceWarning

from masc_lib import (
    Market,
    MASCClassifier,
    load_adult,
    market_demand,
    market_hinge,
    simulate_market,
    smooth_price,
)
from masc_lib.learning._tensors import torch
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.paper_descent import PaperDescent
from masc_lib.learning.reference import dense_masc


@pytest.fixture
def no_rounding(monkeypatch):
    for name in ("_START_BITS", "_GRADIENT_BITS"):
        monkeypatch.setattr(f"masc_lib.learning.paper_descent.{name}", 200)


def test_on_adult_masc_survives_the_market_and_the_naive_model_does_not():
    train, _, test = load_adult().rescale(1024).split(random_state=0)
    masc = MASCClassifier(scale_free=False, random_state=0).fit(train.X, train.y, train.budgets)
    naive = logistic_regression(0.01).fit(train.X, train.y)
    assert masc.score(test.X, test.y, test.budgets) >= 0.89
    assert simulate_market(naive, test.X, test.budgets, test.y).accuracy < 0.70


@pytest.mark.torch
def test_objective_is_the_penalised_market_hinge_and_falls(users):
    X, y, budgets = users
    naive = logistic_regression(1).fit(X, y)
    weights = naive.coef_[0]
    price = smooth_price(market_demand(naive, X), budgets, revenue_sharpness=0.01)
    start = market_hinge(X, y, weights, naive.intercept_, budgets=budgets, price=price).item()
    losses = MASCClassifier(C=1, random_state=0).fit(X, y, budgets).loss_curve_
    assert losses[0] == pytest.approx(start + 0.1 * weights @ weights, rel=1e-5)
    assert losses[-1] < losses[50] < losses[0]


@pytest.mark.torch
@pytest.mark.usefixtures("no_rounding")
def test_on_adult_it_takes_the_steps_of_the_dense_baseline():
    train = load_adult().rescale(64).split()[0].take(slice(4000))
    users = train.X, train.y, train.budgets
    dense = dense_masc(*users, learning_rate=0.01, epochs=1, seed=0, dtype=torch.float64)
    model = MASCClassifier(epochs=1, random_state=0).fit(*users)
    np.testing.assert_allclose(np.append(model.coef_, model.intercept_), dense, rtol=1e-6)


def test_seed_decides_the_batches(users):
    first, again, other = (
        MASCClassifier(C=1, epochs=3, batch_size=50, random_state=seed).fit(*users).coef_.tolist()
        for seed in (0, 0, 1)
    )
    assert first == again != other


def test_last_digit_noise_does_not_grow_into_another_model():
    train, _, _ = load_adult().rescale(64).split(random_state=0)
    noise = np.random.default_rng(0).choice([1 - 2e-16, 1, 1 + 2e-16], train.X.shape)
    clean, noisy = (
        MASCClassifier(epochs=30, random_state=0).fit(X, train.y, train.budgets).coef_
        for X in (train.X, train.X * noise)
    )
    np.testing.assert_allclose(noisy, clean, rtol=1e-12)


def test_batches_of_one_user_often_have_no_demand(users):
    model = MASCClassifier(C=1, epochs=1, batch_size=1, random_state=0).fit(*users)
    assert np.isfinite(model.loss_curve_).all()


def torch_objective(parameters, X, y, budgets, **settings):
    X, weights, bias = torch.tensor(X.to_numpy()), parameters[:-1], parameters[-1]
    price = smooth_price(torch.relu(-(X @ weights + bias) / weights.norm()), budgets, **settings)
    return market_hinge(X, y, weights, bias, budgets=budgets, price=price) + 0.1 * weights @ weights


@pytest.mark.torch
@pytest.mark.parametrize("start", [[2, 1, -1.5], [3, -1, -4], [1, 1, 5], [-1, -2, 1]])
@pytest.mark.parametrize("temperature", [1e-3, 1])
def test_written_gradient_equals_autograd(users, start, temperature):
    X, y, budgets = users
    settings = {"sort_temperature": temperature, "revenue_sharpness": 0.02}
    parameters = torch.tensor(start, dtype=torch.float64, requires_grad=True)
    expected = torch_objective(parameters, *users, **settings)
    loss, gradient = objective_and_gradient(
        np.array(start, float), X.to_numpy(), 2.0 * y - 1, budgets, alpha=0.1, **settings
    )
    assert loss == pytest.approx(expected.item(), rel=1e-10)
    np.testing.assert_allclose(gradient, *torch.autograd.grad(expected, parameters), rtol=1e-7)


@pytest.mark.torch
@pytest.mark.usefixtures("no_rounding")
def test_training_follows_torch_adam(users):
    start, *rules = MASCClassifier(C=1, epochs=10, random_state=0).fit(*users).rule_curve_
    parameters = torch.tensor([*start.weights, start.bias], requires_grad=True)
    adam = torch.optim.Adam([parameters], lr=0.01)
    assert len(rules) == 10
    for rule in rules:
        adam.zero_grad()
        torch_objective(parameters, *users, revenue_sharpness=0.01).backward()
        adam.step()
        np.testing.assert_allclose([*rule.weights, rule.bias], parameters.detach(), rtol=1e-6)


@pytest.mark.parametrize(
    ("progress", "delay", "shown"), [(True, 0, True), (True, 1e6, False), (False, 0, False)]
)
def test_progress_bar_is_for_long_fits(users, capsys, monkeypatch, progress, delay, shown):
    monkeypatch.setattr("masc_lib._progress.SECONDS_BEFORE_PROGRESS", delay)
    MASCClassifier(C=1, epochs=3, progress=progress).fit(*users)
    assert ("3/3" in capsys.readouterr().err) == shown


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("learning_rate", 0),
        ("epochs", 1.5),
        ("batch_size", 0),
        ("alpha", -1),
        ("sort_temperature", "cold"),
        ("revenue_sharpness", np.nan),
        ("C", 0),
        ("favourable_label", "yes"),
    ],
)
def test_bad_parameter_is_named(users, name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        MASCClassifier(**{name: value}).fit(*users)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", [field.name for field in fields(PaperDescent)])
def test_any_of_the_papers_settings_selects_the_papers_masc(users, name):
    model = MASCClassifier(random_state=0, **{name: getattr(PaperDescent, name)})
    papers = MASCClassifier(scale_free=False, random_state=0)
    assert model.fit(*users).coef_.tolist() == papers.fit(*users).coef_.tolist()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("unit", [100, -100])
def test_the_papers_masc_takes_large_features_only_when_asked_for_by_name(users, unit):
    X, y, budgets = users
    model = MASCClassifier(epochs=2)
    with pytest.raises(ValueError, match=r"Passing epochs .* feature 'b' runs .*scale_free=False"):
        model.fit(X * [1, unit], y, budgets)
    assert len(model.fit((X - X.mean()) / X.std(), y, budgets).loss_curve_) == 2
    assert len(model.set_params(scale_free=False).fit(X * [1, unit], y, budgets).loss_curve_) == 2


@pytest.mark.parametrize("rate", [1e160, 1e-300])
def test_the_papers_masc_refuses_extreme_budgets(users, rate):
    X, y, budgets = users
    with pytest.raises(ValueError, match="The largest budget is"):
        MASCClassifier(scale_free=False).fit(X, y, budgets * rate)


def test_overflow_is_reported(users):
    with pytest.raises(ValueError, match="Training overflowed"):
        MASCClassifier(learning_rate=1e200).fit(*users)


def test_collapse_to_accepting_everyone_is_reported_and_the_advice_works(users):
    with pytest.warns(
        ConvergenceWarning, match="accepts all of its training users.*without them.*raise C"
    ):
        MASCClassifier(scale_free=False, random_state=0).fit(*users)
    assert MASCClassifier(C=1, random_state=0).fit(*users).score(*users) > 0.9
    assert MASCClassifier(random_state=0).fit(*users).score(*users) > 0.9


@pytest.mark.torch
@pytest.mark.parametrize("share", [0, 0.25])
def test_those_who_do_not_shop_count_by_the_plain_hinge(users, share):
    X, y, budgets = users
    model = MASCClassifier(epochs=1, C=1, market=Market(participation=share), random_state=0)
    start = model.fit(*users).rule_curve_[0]
    rule = start.weights, start.bias
    price = smooth_price(start.demand(X), budgets, revenue_sharpness=0.01)
    shopping, plain = (market_hinge(X, y, *rule, budgets=budgets, price=p) for p in (price, np.inf))
    mixed = market_hinge(X, y, *rule, budgets=budgets, price=price, market=model.market).item()
    assert mixed == pytest.approx((share * shopping + (1 - share) * plain).item())
    assert model.loss_curve_[0] == pytest.approx(mixed + 0.1 * (start.weights**2).sum(), rel=1e-5)
