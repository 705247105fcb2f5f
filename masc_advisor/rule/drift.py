"""Tell whether a batch of new rows is unlike a rule's training table, and not by chance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtr

from masc_advisor.rule.lines import TAIL, Range, ends
from masc_lib._checks import BoolArray, FloatArray

_CHANCE = 0.001  # A batch like the training table differs so much no more often than this.
_SHARE_BESIDE = 1 / 3  # Of a column, on one side of its usual range.
_POINTS_APART = 0.15
_TIMES_APART = 3


def is_shifted(amounts: FloatArray, usual: Range) -> bool:
    """Whether much of a column's values other than 0 lie on one side of the usual range."""
    low, high = ends(usual)
    beside = max(np.count_nonzero(amounts < low), np.count_nonzero(amounts > high))
    return bool(beside > _SHARE_BESIDE * len(amounts) and _too_many(beside, len(amounts), TAIL))


def is_emptied(gaps: BoolArray, before: float) -> bool:
    count, size = np.count_nonzero(gaps), len(gaps)
    is_far = count > (before + _POINTS_APART) * size or count == size
    return bool(is_far and _too_many(count, size, before))


def are_common(counts: Any, size: int, rare: float) -> BoolArray:
    """Mark the values that are far commoner than a share that was ``rare`` in training."""
    return (counts > _TIMES_APART * rare * size) & _too_many(counts, size, rare)


def unlike_share(accepted: int, decided: int, before: float | None) -> Iterator[str]:
    """Warn if the rule accepts a share far from that of its training table."""
    if before is None or not decided:
        return
    share = accepted / decided
    small, large = sorted([share, before])
    is_far = large - small > _POINTS_APART or large > _TIMES_APART * small + 0.02
    more = _too_many(accepted, decided, before)
    if is_far and (more or _too_many(decided - accepted, decided, 1 - before)):
        yield (
            f"The rule accepts {share:.0%} of the decided rows, against {before:.0%} of its "
            "training table before any purchase. These people may differ from those"
            f"{', or have bought features' if more else ''}, or a column may be written in another "
            "way. Check before you act."
        )


def _too_many(count: Any, size: int, share: float) -> Any:
    return bdtr(size - count, size, 1 - share) < _CHANCE
