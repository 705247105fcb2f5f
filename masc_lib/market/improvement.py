"""Ask the user's own function what purchases do to the labels."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from masc_lib._checks import BoolArray, FloatArray

Improvement: TypeAlias = Callable[[Any, Any, BoolArray], Any]


def check_improvement(improvement: Any) -> None:
    if improvement is not None and (isinstance(improvement, type) or not callable(improvement)):
        raise TypeError(
            "improvement must be a function of X, purchases and y that returns each user's chance "
            f"of being positive after her purchases, not {improvement!r}."
        )


def chances_after(
    improvement: Improvement, X: Any, purchases: Any, positive: BoolArray
) -> FloatArray:
    """Return each user's chance of being positive. The function gets copies, which it may edit."""
    answer = improvement(*(_copy(each) for each in (X, purchases, positive)))
    chances = np.asarray(answer)
    if chances.shape != positive.shape:
        found = f"an array of shape {chances.shape}" if chances.ndim else repr(answer)
    elif chances.dtype.kind not in "biuf":
        found = f"values of type {chances.dtype}"
    elif (bad := ~((chances >= 0) & (chances <= 1))).any():
        found = f"{chances[bad][0]} for the user at position {bad.argmax()}"
    else:
        return chances.astype(float)
    name = getattr(improvement, "__name__", None) or repr(improvement)
    raise ValueError(
        f"improvement={name} returned {found}. It must return a chance, from 0 to 1, for each of "
        f"the {len(positive)} users that it was given."
    )


def _copy(table: Any) -> Any:
    return table.copy() if hasattr(table, "copy") else table.clone()  # The latter is Polars.
