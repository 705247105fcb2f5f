import numpy as np
import pytest

from masc_lib import exact_price, smooth_price
from masc_lib.learning._tensors import torch
from masc_lib.learning.kernels.descent import _exp, blend, blend_backward
from masc_lib.learning.reference import dense_price

pytestmark = pytest.mark.torch


def market(seed, size):
    values = np.random.default_rng(seed).lognormal(0, 1, (2, size))
    return tuple(torch.tensor(row, requires_grad=True) for row in values)


@pytest.mark.parametrize("size", [1, 2, 50, 600])
@pytest.mark.parametrize("temperature", [1e-3, 0.1, 10])
def test_value_and_gradient_equal_dense_softsort(size, temperature):
    users = market(size, size)
    settings = {"sort_temperature": temperature, "revenue_sharpness": 0.05}
    fast, dense = smooth_price(*users, **settings), dense_price(*users, **settings)
    torch.testing.assert_close(fast, dense, rtol=1e-9, atol=0)
    torch.testing.assert_close(
        torch.autograd.grad(fast, users), torch.autograd.grad(dense, users), rtol=1e-5, atol=1e-7
    )


def test_tied_users_give_the_dense_value():
    users = torch.from_numpy(np.random.default_rng(0).integers(1, 5, (2, 80))).double()
    settings = {"sort_temperature": 0.1, "revenue_sharpness": 0.05}
    torch.testing.assert_close(smooth_price(*users, **settings), dense_price(*users, **settings))


@pytest.mark.parametrize("seed", range(20))
def test_tends_to_the_exact_price(seed):
    demand, budgets = (values.detach() for values in market(seed, 100))
    exact = exact_price(demand, budgets).price
    errors = [
        abs(smooth_price(demand, budgets, sort_temperature=t, revenue_sharpness=1 / t) / exact - 1)
        for t in (10, 1e-6)
    ]
    assert errors[1] < 1e-7 < errors[0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("temperature", "sharpness"), [(1e-3, 0.01), (0.5, 1.0), (0.5, None)])
def test_gradcheck(seed, temperature, sharpness):
    def price(demand, budgets):
        return smooth_price(
            demand, budgets, sort_temperature=temperature, revenue_sharpness=sharpness
        )

    assert torch.autograd.gradcheck(price, market(seed, 12))


@pytest.mark.parametrize("rate", [0.01, 1e160, 1e-300])
@pytest.mark.parametrize("limited", [False, True])
def test_by_default_the_currency_changes_neither_price_nor_gradient(rate, limited):
    demand, budgets = market(0, 400)
    reach = np.where(np.arange(400) % 2, np.inf, 1.0) if limited else None
    usual, other = (smooth_price(demand, budgets * r, reach=reach) / r for r in (1, rate))
    torch.testing.assert_close(other, usual)
    torch.testing.assert_close(*(torch.autograd.grad(price, demand) for price in (other, usual)))
    orders = demand.detach().numpy()
    orders = orders * (orders <= reach) if limited else orders
    assert usual.item() == pytest.approx(exact_price(orders, budgets.detach()).price, rel=0.15)


def test_the_default_has_true_gradients_within_limits():
    users = torch.tensor(np.random.RandomState(0).uniform(0.5, 2, (3, 12)), requires_grad=True)
    assert torch.autograd.gradcheck(lambda u: smooth_price(*u[:2], reach=u[2]), users)
    assert smooth_price([1, 2], None, reach=[0, 0.01]) == torch.inf


@pytest.mark.parametrize("rate", [1e160, 1e-300])
def test_the_papers_sharpness_has_finite_gradients_for_extreme_budgets(rate):
    demand, budgets = market(0, 50)
    price = smooth_price(demand, budgets * rate, revenue_sharpness=0.01)
    (gradient,) = torch.autograd.grad(price / rate, demand)
    assert gradient.isfinite().all()
    assert gradient.any()


def test_users_who_cannot_buy_change_nothing():
    demand = torch.tensor([1.0, 2.0, 0.0, 3.0, 0.0], requires_grad=True)
    price = smooth_price(demand, [3, 3.1, 5, 0, 0])
    price.backward()
    assert price == smooth_price([1, 2], [3, 3.1])
    assert demand.grad[:2].all()
    assert not demand.grad[2:].any()


def test_batch_without_demand():
    demand = torch.zeros(3, requires_grad=True)
    price = smooth_price(demand, None)
    (1 / price).backward()
    assert price == torch.inf
    assert not demand.grad.any()


def test_user_a_hair_from_the_boundary():
    demand = torch.tensor([1e-14, 1, 2], dtype=torch.float64, requires_grad=True)
    price = smooth_price(demand, None, revenue_sharpness=1000)
    price.backward()
    assert price.item() == pytest.approx(0.5)
    assert demand.grad.isfinite().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1, np.nan]}, "demand contains NaN"),
        ({"budgets": [1, -1]}, "budgets contains a negative value"),
        ({"budgets": [1]}, "budgets and demand differ in length"),
        ({"sort_temperature": 0}, "sort_temperature must be a finite number above 0"),
        ({"revenue_sharpness": np.inf}, "revenue_sharpness must be a finite number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        smooth_price(**{"demand": [1, 2], "budgets": [1, 1], **change})


def test_blend_multiplies_by_the_matrix_and_carries_gradients_back():
    rng = np.random.RandomState(0)
    gaps = torch.tensor(rng.exponential(size=6), requires_grad=True)
    columns, by_values = torch.tensor(rng.rand(4, 7), requires_grad=True), rng.normal(size=(4, 7))
    places = torch.cat([torch.zeros(1), gaps.cumsum(0)])
    dense = columns @ torch.softmax(-(places[:, None] - places).abs(), dim=1).T
    blended = blend(gaps.detach().numpy(), np.vstack([np.ones(7), columns.detach().numpy()]))
    np.testing.assert_allclose(blended[0][1:], dense.detach())
    expected = torch.autograd.grad(dense, (gaps, columns), torch.from_numpy(by_values))
    by_gap, by_rows = blend_backward(np.vstack([np.ones(7), by_values]), *blended)
    np.testing.assert_allclose(by_gap, expected[0])
    np.testing.assert_allclose(by_rows[1:], expected[1])


def test_the_kernels_exponential_is_right_to_the_last_digits():
    values = -np.append(np.geomspace(1e-20, 700, 5000), 0)
    np.testing.assert_allclose(_exp(values, -708.0), np.exp(values), rtol=1e-15)
    assert _exp(np.array([-100.0, -np.inf]), -100.0).tolist() == [0, 0]
    assert np.isnan(_exp(np.array([np.nan]), -100.0)).all()
