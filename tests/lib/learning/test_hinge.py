import numpy as np
import pytest
from sklearn.metrics import hinge_loss

from masc_lib import (
    LinearRule,
    Market,
    market_hinge,
    simulate_market,
    smooth_price,
    strategic_hinge,
)
from masc_lib.learning._tensors import torch

pytestmark = pytest.mark.torch

WEIGHTS, BIAS = np.array([3.0, 4.0]), -4.0


def test_strategic_hinge_is_the_hinge_of_users_moved_forward(users):
    X, y, _ = users
    moved = X + 2 * WEIGHTS / 5
    expected = hinge_loss(y, moved @ WEIGHTS + BIAS)
    assert strategic_hinge(X, y, WEIGHTS, BIAS).item() == pytest.approx(expected)
    assert strategic_hinge(X, 2 * y - 1, WEIGHTS, BIAS).item() == pytest.approx(expected)


def test_market_hinge_moves_each_user_as_far_as_her_budget_buys(users):
    X, y, budgets = users
    moved = X + np.outer(budgets / 90, WEIGHTS / 5)
    loss = market_hinge(X, y, WEIGHTS, BIAS, budgets=budgets, price=90)
    assert loss.item() == pytest.approx(hinge_loss(y, moved @ WEIGHTS + BIAS))


@pytest.mark.parametrize("bias", [-2, -4, -8, -30])
def test_market_hinge_bounds_the_error_after_the_market(users, bias):
    X, y, budgets = users
    outcome = simulate_market(LinearRule(WEIGHTS, bias), X, budgets, y)
    loss = market_hinge(X, y, WEIGHTS, bias, budgets=budgets, price=outcome.price)
    assert loss >= 1 - outcome.accuracy


@pytest.mark.parametrize(("weights", "price"), [(WEIGHTS, np.inf), (-WEIGHTS, 1.0)])
def test_without_a_market_it_is_the_plain_hinge(users, weights, price):
    X, y, budgets = users
    loss = market_hinge(X, y, weights, BIAS, budgets=budgets, price=price)
    assert loss.item() == pytest.approx(hinge_loss(y, X @ weights + BIAS))


def test_gradcheck_through_the_price(users):
    X, y, budgets = users
    X = torch.tensor(X.to_numpy())

    def loss(weights, bias):
        demand = torch.relu(-(X @ weights + bias) / weights.norm())
        price = smooth_price(demand, budgets, sort_temperature=0.5)
        return market_hinge(X, y, weights, bias, budgets=budgets, price=price)

    start = [torch.tensor(v, dtype=torch.float64, requires_grad=True) for v in (WEIGHTS, BIAS)]
    assert torch.autograd.gradcheck(loss, start)


@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_a_bias_for_each_user_acts_as_a_feature_that_is_not_for_sale(users, shape):
    X, y, budgets = users
    terms = {"budgets": budgets, "price": 90, "market": Market(up_to={"a": 0.8})}
    bias = (X["b"].to_numpy() * WEIGHTS[1] + BIAS).reshape(shape)
    # A unit of demand is measured along the weights that are given, so its price changes with them.
    apart = market_hinge(X[["a"]], y, WEIGHTS[:1], bias, **terms | {"price": 90 * 3 / 5})
    assert apart.item() == pytest.approx(market_hinge(X, y, WEIGHTS, BIAS, **terms).item())


def test_steps_are_refused():
    market = Market(up_to={0: 9}, steps={0: 1})
    with pytest.raises(ValueError, match=r"market_hinge.*steps"):
        market_hinge([[7], [6]], [1, 0], [1], -8, budgets=None, price=2, market=market)


def test_a_linear_layer_is_taken_as_it_is(users):
    X, y, budgets = users
    layer, terms = torch.nn.Linear(2, 1).double(), {"budgets": budgets, "price": 90}
    loss = market_hinge(X, y, layer.weight, layer.bias, **terms)
    flat = market_hinge(X, y, layer.weight[0], layer.bias, **terms)
    assert loss == flat
    (ours,), (expected,) = (torch.autograd.grad(each, layer.weight) for each in (loss, flat))
    assert ours.any()
    assert torch.equal(ours, expected)


def test_gradcheck_of_a_network_through_the_price(users):
    X, y, budgets = users
    sold, kept = torch.tensor(X.to_numpy()).split(1, dim=1)

    def loss(weights, inner, outer):
        bias = torch.tanh(kept * inner) @ outer - 4
        demand = torch.relu(-(sold @ weights + bias) / weights.norm())
        price = smooth_price(demand, budgets, sort_temperature=0.5)
        return market_hinge(sold, y, weights, bias, budgets=budgets, price=price)

    start = [torch.tensor(v, dtype=torch.float64) for v in ([3], [1, -2], [2, -1])]
    assert torch.autograd.gradcheck(loss, [v.requires_grad_() for v in start])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [[np.nan], [1]]}, "X contains NaN"),
        ({"y": [1, 2]}, "y must hold 1 for the favourable class"),
        ({"y": [1]}, "y and X differ in length"),
        ({"weights": [0]}, "weights are all zero"),
        ({"weights": [1, 1]}, "X has 1 features, but weights has 2"),
        ({"bias": np.inf}, "bias contains infinity"),
        ({"bias": [1, 2, 3]}, "bias must be one number, or one for each of the 2 users"),
        ({"bias": [[1, 2]]}, r"bias must be one number.*shape \(1, 2\)"),
        ({"budgets": [-1, 1]}, "budgets contains a negative value"),
        ({"price": 0}, "price must be one number above 0"),
        ({"price": np.nan}, "price must be one number above 0"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"X": [[0], [1]], "y": [0, 1], "weights": [1], "bias": 0, "budgets": None, "price": 1}
    with pytest.raises(ValueError, match=message):
        market_hinge(**{**good, **change})
