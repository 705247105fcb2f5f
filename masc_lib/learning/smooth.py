"""A differentiable market price (the paper's Algorithm 2)."""

import torch
from torch import Tensor

from masc_lib._checks import as_amounts, as_budgets, check_number
from masc_lib.learning._tensors import TensorLike, as_double, detached

# A neighbour this many temperatures away weighs e^-80, which is nothing. Capping gaps here
# keeps their running total small enough to subtract from without losing digits.
_WIDEST_GAP = 80.0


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
    best prices if several tie. It takes O(m log m) time and O(m) memory for m users.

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
    >>> smooth_price([1, 2, 8, 0], [3, 4, 2, 9], revenue_sharpness=100)
    tensor(2.0000, dtype=torch.float64)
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
    soft_demand, soft_units_per_budget = _soft_sorted(gaps, demand[order], units_per_budget)
    prices = 1 / soft_units_per_budget
    revenue = prices * soft_demand.cumsum(0)
    return (prices * torch.softmax(revenue_sharpness * revenue, 0)).sum()


def _soft_sorted(gaps: Tensor, *columns: Tensor) -> Tensor:
    """Multiply positive columns, already in order, by the SoftSort matrix without forming it.

    Row i of that matrix is proportional to exp(-|t_i - t_j|), where t accumulates the gaps.
    On either side of i the exponential factorises, so each side is one running sum.
    """
    t = torch.cat([gaps.new_zeros(1), gaps.clamp(max=_WIDEST_GAP).cumsum(0)])
    # The leading row of ones yields the sum that normalises each row of the matrix.
    logs = torch.stack([torch.ones_like(t), *columns]).log()
    up_to = ((logs + t).logcumsumexp(1) - t).exp()
    from_here = ((logs - t).flip(1).logcumsumexp(1).flip(1) + t).exp()
    sums = up_to + from_here - logs.exp()  # Both sides counted the diagonal.
    return sums[1:] / sums[0]
