"""Find the rows that belong together, such as a household's, and so must share a split."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_MOST_IN_ONE = 0.02  # Of all rows. A commoner value is a category, or a way to write "none".
_SMALL_ENOUGH = 10
_BEYOND_CHANCE = 10
_ENOUGH_REPEATS = 0.05  # Of all rows. Fewer could not flatter a model by much.

Units = NDArray[np.int64]  # For each row, a number that it shares with those that it belongs with.


def guess_key(columns: dict[str, "pd.Series[Any]"], y: Any) -> str | None:
    """Name the column whose small groups of rows agree most in their labels, if one has such."""
    keys = {name: _units(values) for name, values in columns.items()}
    keys = {name: units for name, units in keys.items() if _is_key(units)}
    return max(keys, key=lambda name: design_effect(keys[name], y), default=None)


def find_units(keys: list["pd.Series[Any]"], X: pd.DataFrame) -> Units | None:
    """Join the rows that share a key, or are copies in ``X``. None if each row stands alone."""
    found = [_units(values) for values in keys]
    shares = (X[name].head(2000).value_counts(normalize=True, dropna=False) for name in X)
    # Where the features have few values, strangers are alike too.
    by_chance = len(X) * np.prod([(share**2).sum() for share in shares])
    if by_chance < 1 / _BEYOND_CHANCE:
        copies = _units(pd.util.hash_pandas_object(X, index=False))
        if _is_key(copies) and 1 - (copies.max() + 1) / len(X) > _BEYOND_CHANCE * by_chance:
            found.append(copies)
    if not found:
        return None
    from scipy.sparse import coo_array, csgraph  # Slow to import, and few tables need it.

    rows = np.tile(np.arange(len(X)), len(found))
    firsts = [np.unique(units, return_index=True)[1][units] for units in found]
    links = coo_array((np.ones(len(rows)), (rows, np.concatenate(firsts))), (len(X), len(X)))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def design_effect(units: Units | None, y: Any) -> float:
    """Return how many rows say as much about the label as one unrelated row would.

    >>> design_effect(np.array([0, 0, 1, 1]), np.array([1, 1, 0, 0]))
    2.0
    """
    if units is None:
        return 1.0
    errors = y - y.mean()
    return max(float((np.bincount(units, errors) ** 2).sum() / (errors @ errors or 1)), 1.0)


def _units(values: "pd.Series[Any]") -> Units:
    """Number the values from 0. Each gap stands alone."""
    units, distinct = pd.factorize(values)
    units[units < 0] = len(distinct) + np.arange(np.count_nonzero(units < 0))
    return units.astype(np.int64)


def _is_key(units: Units) -> bool:
    sizes = np.bincount(units)
    is_small = sizes.max() <= max(_MOST_IN_ONE * len(units), min(_SMALL_ENOUGH, len(units) / 20))
    return bool(is_small and len(units) - len(sizes) >= _ENOUGH_REPEATS * len(units))
