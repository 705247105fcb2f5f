"""A differentiable market price (the paper's Algorithm 2)."""

import torch
from torch import Tensor

from masc_lib._checks import as_amounts, as_budgets, check_number
from masc_lib.learning._tensors import TensorLike, as_double, detached
from masc_lib.learning.softsort import soft_sorted


def smooth_price(
    demand: TensorLike,
    budgets: TensorLike | None,
    *,
    sort_temperature: float = 1e-3,
    revenue_sharpness: float = 0.01,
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
    sort_temperature : float, default=1e-3
        How far apart two values of ``demand / budget`` can be and still blend, in units
        of the smallest one.
    revenue_sharpness : float, default=0.01
        Multiplies total revenue inside the softmax, so its effect grows with the number of
        users and the size of their budgets. This is the paper's softmax "temperature".

    Returns
    -------
    Tensor
        A float64 scalar on the CPU. Infinite, with zero gradient, when nobody can buy.

    Examples
    --------
    >>> price = smooth_price([1, 2, 8, 0], [3, 4, 2, 9], revenue_sharpness=100)
    >>> round(price.item(), 6)
    2.0
    """
    check_number(sort_temperature, "sort_temperature")
    check_number(revenue_sharpness, "revenue_sharpness")
    units = as_amounts(detached(demand), "demand")
    money = as_budgets(detached(budgets), len(units), like="demand")
    return unchecked_smooth_price(
        as_double(demand, units), as_double(budgets, money), sort_temperature, revenue_sharpness
    )


def unchecked_smooth_price(
    demand: Tensor, budgets: Tensor, sort_temperature: float, revenue_sharpness: float
) -> Tensor:
    """Compute :func:`smooth_price` for float64 tensors that are known to be valid."""
    # Users who cannot buy would still take weight in every SoftSort row.
    in_market = (demand > 0) & (budgets > 0)
    demand, budgets = demand[in_market], budgets[in_market]
    if len(demand) == 0:
        return demand.sum() + budgets.sum() + torch.inf  # The empty sums keep the graph whole.

    units_per_budget, order = torch.sort(demand / budgets, stable=True)
    gaps = units_per_budget.diff() / units_per_budget[0] / sort_temperature
    soft_demand, soft_units_per_budget = soft_sorted(gaps, demand[order], units_per_budget)
    prices = 1 / soft_units_per_budget
    revenue = prices * soft_demand.cumsum(0)
    return (prices * torch.softmax(revenue_sharpness * revenue, 0)).sum()
