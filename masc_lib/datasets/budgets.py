"""Change how unequal budgets are, and keep their order."""

import numpy as np
from numpy.typing import ArrayLike

from masc_lib._checks import FloatArray, as_amounts, check_number


def rescale_budgets(
    budgets: ArrayLike, scale: float, *, budget_range: tuple[float, float] | None = None
) -> FloatArray:
    """Map budgets linearly onto ``[1, scale]``.

    Parameters
    ----------
    budgets : array-like of shape (n_users,)
    scale : float
        The ratio of the largest possible budget to the smallest. 1 makes all budgets equal.
    budget_range : (float, float), optional
        The amounts that become 1 and ``scale``; by default the smallest and largest budget.
        Give the whole population's range when you rescale a sample, so that a person's
        budget does not depend on who else was drawn.

    Returns
    -------
    ndarray of shape (n_users,)
        All 1 if the range has no width.

    Examples
    --------
    >>> rescale_budgets([100, 200, 500], scale=9)
    array([1., 3., 9.])
    """
    budgets = as_amounts(budgets, "budgets")
    check_number(scale, "scale", above=1, or_equal=True)
    if len(budgets) == 0:
        return budgets
    low, high = budgets.min(), budgets.max()
    if budget_range is not None:
        ends = as_amounts(budget_range, "budget_range")
        if len(ends) != 2 or low < ends[0] or high > ends[1]:
            raise ValueError(
                f"budget_range must be a (low, high) pair that contains the budgets, which run "
                f"from {low:g} to {high:g}, but it is {budget_range}."
            )
        low, high = ends
    if low == high:
        return np.ones(len(budgets))
    return 1 + (scale - 1) * ((budgets - low) / (high - low))
