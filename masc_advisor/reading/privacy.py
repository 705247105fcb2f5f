"""Keep one person's value out of the limits and ranges that a plan, a report or a rule shows."""

from decimal import Decimal

import numpy as np

from masc_lib._checks import FloatArray

FEWEST_SHARING = 5  # A value that fewer people have could point to one of them.
_STEPS = 20  # A range is rounded to at least this many steps.


def rounded_range(
    low: float, high: float, values: FloatArray, *, inwards: bool = False
) -> tuple[float, float]:
    """Move each end of a column's range off itself, to a round number just beyond or within.

    An end stays if it is 0, if five of the ``values`` share it, or if the column is yes or no.

    >>> incomes = np.array([0, 18_250, 40_000, 131_417.5])
    >>> rounded_range(0, 131_417.5, incomes), rounded_range(18_250, 40_000, incomes, inwards=True)
    ((0.0, 135000.0), (19000.0, 39000.0))
    """
    ends = float(low), float(high)
    width = high - low or abs(high)
    if ends == (0, 1) or not 0 < width < np.inf:
        return ends
    most = Decimal(float(width)) / _STEPS
    step = max(size for n in (1, 2, 5) if (size := Decimal(n).scaleb(most.adjusted())) <= most)
    if step < 1 and not (values % 1 > 0).any():
        step = Decimal(1)

    def moved(end: float, way: int) -> float:
        if end == 0 or np.count_nonzero(values == end) >= FEWEST_SHARING:
            return end
        steps = (way * Decimal(str(end)) / step).to_integral("ROUND_FLOOR") + 1
        return float(way * steps * step) + 0.0

    within = moved(ends[0], 1), moved(ends[1], -1)
    return within if inwards and within[0] < within[1] else (moved(ends[0], -1), moved(ends[1], 1))
