"""Differentiable market prices: the paper's Algorithm 2, and one whose settings have no units."""

from typing import Any

import numpy as np

from masc_lib._checks import FloatArray, as_amounts, as_budgets, check_count, check_number
from masc_lib.learning._tensors import (
    Tensor,
    TensorLike,
    as_double,
    detached,
    require_torch,
    torch,
    with_gradients,
)
from masc_lib.learning.kernels.compiler import floats
from masc_lib.learning.kernels.descent import REACH_TEMPERATURE, Priced, soft_price
from masc_lib.learning.kernels.scale_free_price import SHARPNESS, scale_free_price_and_gradients

_RELATIVE_SHARPNESS = 100.0  # A price that earns 1% less than the best counts 1/e as much.


def smooth_price(
    demand: TensorLike,
    budgets: TensorLike | None,
    *,
    reach: TensorLike | None = None,
    sort_temperature: float = 1e-3,
    revenue_sharpness: float | None = None,
    reach_temperature: float = REACH_TEMPERATURE,
) -> Tensor:
    """Approximate :func:`exact_price` by a function with useful gradients.

    SoftSort (Prillo and Eisenschlos, 2020) replaces the sort, and a softmax over revenue
    replaces the choice of the best price. As ``sort_temperature`` falls and
    ``revenue_sharpness`` rises the result tends to the exact price, or to an average of the
    best prices if several tie. It takes O(m log m) time and O(m) memory for m users,
    and has first derivatives only.

    Parameters
    ----------
    demand, budgets : Tensor or array-like of shape (n_users,)
        As in :func:`exact_price`. Gradients flow to both. Users with no demand or no
        budget never buy, and are left out.
    reach : Tensor or array-like of shape (n_users,), optional
        The most units that the market's limits let each user buy; it may be infinite. A user
        fades out of the market as her demand passes it. Gradients flow to it too.
    sort_temperature : float, default=1e-3
        How far apart two values of ``demand / budget`` can be and still blend, in units
        of the smallest one.
    revenue_sharpness : float, optional
        Multiplies total revenue inside the softmax, so its effect grows with the number of
        users and the size of their budgets. This is the paper's softmax "temperature", which it
        sets to 0.01. The default, 100 over the best revenue, suits any currency.
    reach_temperature : float, default=0.05
        How gradually users fade. The units that a user buys, and her chance of setting the
        price, are multiplied by ``1 / (1 + (demand / reach) ** (1 / reach_temperature))``.

    Returns
    -------
    Tensor
        A float64 scalar on the CPU. Infinite, with zero gradient, when nobody can buy.

    Examples
    --------
    >>> round(smooth_price([1, 2, 8, 0], [3, 4, 2, 9]).item(), 6)
    2.0
    >>> round(smooth_price([1, 2, 8, 0], [3, 4, 2, 9], revenue_sharpness=0.01).item(), 2)
    1.75
    """
    require_torch("smooth_price")
    check_number(sort_temperature, "sort_temperature")
    check_number(reach_temperature, "reach_temperature")
    if revenue_sharpness is not None:
        check_number(revenue_sharpness, "revenue_sharpness")
    units, money, room = _checked(demand, budgets, reach)
    # The gradient squares the price, so budgets are brought near 1. A power of 2 loses no digit.
    rate = float(np.ldexp(0.5, np.frexp(detached(money).max(initial=0))[1]))
    money = money / rate
    if revenue_sharpness is None:
        best, sharpness = _best_revenue(units, money, room, reach_temperature), _RELATIVE_SHARPNESS
    else:
        best, sharpness = 1.0, revenue_sharpness * rate
    blur = float(sort_temperature), float(sharpness), float(reach_temperature)
    return with_gradients(_soft_price, blur, units, money / best, room) * best * rate


def _soft_price(demand: FloatArray, budgets: FloatArray, reach: FloatArray, *blur: Any) -> Priced:
    return soft_price(floats(demand), floats(budgets), floats(reach), blur)


def _best_revenue(
    demand: Tensor, budgets: Tensor, reach: Tensor, reach_temperature: float
) -> Tensor | float:
    """Return the most that one price earns from these users as they fade, or 1 if none can buy."""
    able = (demand > 0) & (budgets > 0) & (reach > 0 if len(reach) else True)
    units = demand[able]
    tops, order = (budgets[able] / units).sort(descending=True)
    if len(reach):
        units = units * torch.sigmoid((reach[able].log() - units.log()) / reach_temperature)
    revenue = tops * units[order].cumsum(0)
    return revenue.max() if revenue.any() else 1.0


def scale_free_price(
    demand: TensorLike,
    budgets: TensorLike | None,
    *,
    reach: TensorLike | None = None,
    sharpness: int = SHARPNESS,
    reach_temperature: float = REACH_TEMPERATURE,
) -> Tensor:
    """Approximate :func:`exact_price` smoothly, and alike in any units and at any market size.

    This price is ours, not the paper's. It is a weighted geometric mean of the users' top prices,
    ``budget / demand``. Queue them from the highest down. A user's weight is the revenue at her
    top price to the power ``sharpness``, less that power of what those ahead of her would pay at
    it. The result is continuous, and has first derivatives wherever no two top prices are equal.

    Parameters
    ----------
    demand, budgets, reach
        As in :func:`smooth_price`.
    sharpness : int, default=32
        As it rises, the result tends to the exact price, or to a mean of the best if several tie.
    reach_temperature : float, default=0.05
        As in :func:`smooth_price`, but it fades only the units that a user buys.

    Returns
    -------
    Tensor
        A float64 scalar on the CPU. Infinite, with zero gradient, when nobody can buy.

    Examples
    --------
    >>> round(scale_free_price([1, 2, 8, 0], [3, 4, 2, 9]).item(), 6)
    2.0
    >>> round(scale_free_price([1, 2, 8, 0], [0.003, 0.004, 0.002, 0.009]).item(), 9)
    0.002
    """
    require_torch("scale_free_price")
    check_count(sharpness, "sharpness")
    check_number(reach_temperature, "reach_temperature")
    users = _checked(demand, budgets, reach)
    return with_gradients(scale_free_price_and_gradients, (sharpness, reach_temperature), *users)


def _checked(
    demand: TensorLike, budgets: TensorLike | None, reach: TensorLike | None
) -> tuple[Tensor, Tensor, Tensor]:
    """Return all three in float64. With no ``reach``, the last is empty."""
    units = as_amounts(detached(demand), "demand")
    money = as_budgets(detached(budgets), len(units), like="demand")
    room = np.empty(0)
    if reach is not None:
        capped = np.minimum(detached(reach), np.finfo(float).max)
        room = as_budgets(capped, len(units), like="demand", name="reach")
    return as_double(demand, units), as_double(budgets, money), as_double(reach, room)
