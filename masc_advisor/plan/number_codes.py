"""Find the numbers, such as -7 or 999, that more likely stand for no value than for an amount."""

from collections.abc import Collection
from typing import Any

import numpy as np

from masc_advisor.reading.numbers import without_nan
from masc_lib._checks import FloatArray

_NINES = [10**digits - 1 for digits in range(2, 10)]
_LOW = {*range(-9, 0), -98, -97, -88, -77, -66, *(-nines for nines in _NINES)}
_HIGH = {9, *(nines - less for nines in _NINES for less in range(4))}
_HIGH |= {nines // 9 * digit for nines in _NINES[1:] for digit in (7, 8)}


def find_codes(values: FloatArray, labelled: Collection[float] = ()) -> tuple[float, ...]:
    """Return the values at either end that stand apart, and are usual codes or have a label.

    >>> find_codes(np.array([*range(60), 999.0, 999, 999]))
    (999.0,)
    """
    values, low, high = without_nan(values), {*_LOW, *labelled}, {*_HIGH, *labelled}
    if not len(values) or (values.min() not in low and values.max() not in high):
        return ()
    levels, counts = np.unique(values, return_counts=True)
    codes: list[float] = []
    for usual, order in ((low, slice(None)), (high, slice(None, None, -1))):
        ordered, sizes = levels[order], counts[order]
        run = next((at for at, level in enumerate(ordered) if level not in usual), len(levels))
        for end in range(min(run, len(levels) - 2), 0, -1):
            if _stands_apart(ordered, sizes, end):
                codes += ordered[:end].tolist()
                break
    return tuple(sorted(set(codes)))


def _stands_apart(levels: FloatArray, counts: Any, end: int) -> bool:
    """Whether the first ``end`` levels are no part of the scale that the others form."""
    rest, pile = levels[end:], counts[:end].sum()
    gap, steps = abs(rest[0] - levels[end - 1]), np.abs(np.diff(rest))
    sole_negatives = levels[0] < 0 <= rest[0]
    heap = pile >= max(0.02 * counts.sum(), 5 * counts[end : end + 5].max())
    if pile < 3:
        return False
    if gap > 2 * np.median(steps) and (gap > np.ptp(rest) or heap):
        return True
    # Beside a few steps, -2 and -1 are the foot of a scale. Beside amounts, they are codes.
    if len(rest) > 20:
        return bool(sole_negatives and (heap or levels[end - 1] <= -5))
    return bool(sole_negatives and levels[end - 1] <= -5 and gap > 2 * steps.min())
