"""The revenue-maximising price of a finite market (the paper's Algorithm 1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masc_lib._checks import BoolArray, FloatArray, as_amounts, as_budgets, check_price

# Revenues this close count as tied. Otherwise rounding would break exact ties,
# and a change of currency could change who buys.
REVENUE_TIE = 1e-12
_SHORTLIST_FROM = 5_000  # Users. Below that, sorting them all is as fast.
_DOUBLINGS = 32  # Of the price. Users further than that below the highest limit share one bin.


@dataclass(frozen=True, eq=False)
class Price:
    """The price that a market settles on.

    Attributes
    ----------
    price : float
        Cost of one unit of demand (ρ). Infinite when nobody can buy.
    revenue : float
        What the buyers pay in total.
    setter : int or None
        Position in the input of the price setter, the buyer who spends her whole budget.
        Among tied users it is the first. None when nobody buys.
    buyers : ndarray of bool
        Who buys, in the order of the input.
    """

    price: float
    revenue: float
    setter: int | None
    buyers: BoolArray


def exact_price(demand: ArrayLike, budgets: ArrayLike | None) -> Price:
    """Find the price that earns the sellers most.

    A user buys all she needs when ``budget / demand >= price``, and nothing otherwise.
    Among prices that earn the same, to twelve digits, the highest wins.

    Parameters
    ----------
    demand : array-like of shape (n_users,)
        Units that each user needs (u). A user who needs 0 is not in the market.
    budgets : array-like of shape (n_users,) or None
        The most that each user will pay (b). None gives everyone 1.

    Returns
    -------
    Price

    Examples
    --------
    >>> exact_price(demand=[1, 2, 8, 0], budgets=[3, 4, 2, 9])
    Price(price=2.0, revenue=6.0, setter=1, buyers=array([ True,  True, False, False]))
    """
    demand, limits = _price_limits(demand, budgets)
    contenders, sizes, sold = limits, demand, 0.0
    if len(demand) >= _SHORTLIST_FROM:
        contenders, sizes, sold = _shortlist(demand, limits)
    order = (-contenders).argsort()
    prices = contenders[order]
    revenue = prices * (sold + sizes[order].cumsum())
    if revenue.max(initial=0) == 0:
        return Price(np.inf, 0.0, None, np.zeros(len(demand), dtype=bool))
    price = float(prices[first_best(revenue)])
    # Tied users buy together, so only the last of a tie has the full revenue.
    earned = float(revenue[np.count_nonzero(prices >= price) - 1])
    return Price(price, earned, int((limits == price).argmax()), limits >= price)


def revenue_curve(demand: ArrayLike, budgets: ArrayLike | None) -> pd.DataFrame:
    """List the revenue at every price that could be the best one.

    Parameters
    ----------
    demand, budgets : array-like of shape (n_users,)
        As in :func:`exact_price`.

    Returns
    -------
    DataFrame
        A row for each distinct positive ``budget / demand``, from the highest down:
        that ``price``, the number of ``buyers``, the ``units`` sold and the ``revenue``.
        From one row's price down to the next, the units sold stay the same.

    Examples
    --------
    >>> revenue_curve(demand=[1, 2, 8, 0], budgets=[3, 4, 2, 9])
       price  buyers  units  revenue
    0   3.00       1    1.0     3.00
    1   2.00       2    3.0     6.00
    2   0.25       3   11.0     2.75
    """
    demand, limits = _price_limits(demand, budgets)
    able = np.flatnonzero(limits)
    order = able[np.argsort(-limits[able])]
    last_of_tie = np.flatnonzero(np.diff(limits[order], append=0.0))
    prices, units = limits[order][last_of_tie], np.cumsum(demand[order])[last_of_tie]
    return pd.DataFrame(
        {"price": prices, "buyers": last_of_tie + 1, "units": units, "revenue": prices * units}
    )


def buyers_at(price: float, demand: ArrayLike, budgets: ArrayLike | None) -> BoolArray:
    """Mark the users who buy at a given price.

    Parameters
    ----------
    price : float
        Cost of one unit of demand, from 0 to infinity.
    demand, budgets : array-like of shape (n_users,)
        As in :func:`exact_price`.

    Examples
    --------
    >>> buyers_at(2.5, demand=[1, 2, 8, 0], budgets=[3, 4, 2, 9])
    array([ True, False, False, False])
    """
    check_price(price)
    demand = as_amounts(demand, "demand")
    return who_buys(demand > 0, price, demand, as_budgets(budgets, len(demand), like="demand"))


def who_buys(
    customers: BoolArray, price: float | FloatArray, demand: FloatArray, budgets: FloatArray
) -> BoolArray:
    """Mark the ``customers`` who can afford their demand. What is free, everyone can."""
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        return customers & ((budgets / demand >= price) | (demand == 0))


def best_revenues(demands: FloatArray, budgets: FloatArray) -> FloatArray:
    """Return the revenue of :func:`exact_price` for each row of demand, with no checks."""
    with np.errstate(all="ignore"):  # Whoever has no demand gives NaN, which fmax passes over.
        limits = budgets / demands
        order = limits.argsort()[:, ::-1] + np.arange(0, limits.size, len(budgets))[:, np.newaxis]
        revenues = limits.take(order) * demands.take(order).cumsum(axis=1)
    return np.asarray(np.fmax.reduce(revenues, axis=1, initial=0))


def first_best(amounts: ArrayLike) -> int:
    """Return the place of the first amount that ties with the largest."""
    most = (amounts := np.asarray(amounts)).max()
    return int((amounts >= most - abs(most) * REVENUE_TIE).argmax())


def _price_limits(demand: ArrayLike, budgets: ArrayLike | None) -> tuple[FloatArray, FloatArray]:
    """Return the checked demand, and the highest price each user accepts (0 without demand).

    Prices are made from these quotients and compared with them. Testing
    ``price * demand <= budget`` instead would round some price setters out of their own market.
    """
    demand = as_amounts(demand, "demand")
    budgets = as_budgets(budgets, len(demand), like="demand")
    try:
        with np.errstate(over="raise", divide="ignore", invalid="ignore"):
            limits = budgets / demand
            demand.sum(), budgets.sum()  # These bound every running total and every revenue.
    except FloatingPointError:
        raise ValueError(
            "demand and budgets overflow floating point when summed or divided. "
            "Rescale them: that does not change who buys."
        ) from None
    limits[demand == 0] = 0
    return demand, limits


def _shortlist(demand: FloatArray, limits: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """Return the limits and demand of the users who could set the price, and the units ahead.

    A histogram of the limits bounds the revenue in each of its bins from both sides, so most
    users never need sorting. Positive floats sort like their bits, and the leading bits are a bin.
    """
    bits = min(len(demand).bit_length() // 2, 10)  # Of a float's 52 after the point.
    bins = np.abs(limits).view(np.int64)  # A budget of -0.0 has the sign bit set.
    bins >>= 52 - bits
    top, deepest = bins.max(), _DOUBLINGS << bits
    depths = np.minimum(np.subtract(top, bins, out=bins), deepest, out=bins)
    histogram = np.bincount(depths, weights=demand)
    filled = np.flatnonzero(histogram > 0)
    if len(filled) == 0:
        return limits[:0], demand[:0], 0.0
    units = histogram[filled].cumsum()
    floors, ceilings = (((top - filled + edge) << 52 - bits).view(np.float64) for edge in (0, 1))
    # The slack covers rounding in the histogram's sums, and revenues that count as tied.
    least = (floors * units).max(where=filled < deepest, initial=0) * (1 - 1e-6)
    first, last = filled[np.flatnonzero(ceilings * units >= least)[[0, -1]]]
    users = np.flatnonzero((depths >= first) & (depths <= last))
    # np.sum adds in pairs, which keeps far more digits than the histogram does.
    return limits[users], demand[users], float((demand * (depths < first)).sum())
