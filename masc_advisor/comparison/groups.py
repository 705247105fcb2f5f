"""Pool the groups of an audit, so that no row of it, nor a difference of rows, is about a few."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from masc_lib._checks import FloatArray
from masc_lib.market.audit import budget_deciles

_FEWEST = 10
_OTHERS = "(other)"


def pooled_groups(groups: NDArray[Any], tested: NDArray[np.int64]) -> NDArray[Any]:
    """Return each tested user's group. If the small ones are few even together, one more joins.

    >>> pd.unique(pooled_groups(np.array(["a"] * 12 + ["b"] * 11 + ["c"]), np.arange(24))).tolist()
    ['a', 'b and others']
    """
    names = pd.Series(groups, dtype=object).fillna("(missing)")
    sizes = names.iloc[np.unique(tested)].value_counts()  # Someone may be tested twice.
    large, pool = list(sizes.index[sizes >= _FEWEST].drop(_OTHERS, errors="ignore")), _OTHERS
    if len(large) == len(sizes):
        return groups[tested] if pd.notna(groups).all() else names.to_numpy()[tested]
    if large and sizes.drop(large).sum() < _FEWEST:
        pool = f"{large.pop()} and others"
    return names.astype(str).where(names.isin(large), pool).to_numpy()[tested]


def pooled_deciles(budgets: FloatArray, tested: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return each tested user's budget decile. Small ones join, under the lowest's number."""
    deciles = budget_deciles(budgets[tested])
    people = deciles[np.unique(tested, return_index=True)[1]]
    starts = [people.min()]
    for decile in np.unique(people):
        behind = np.count_nonzero((starts[-1] <= people) & (people < decile))
        if min(behind, np.count_nonzero(people >= decile)) >= _FEWEST:
            starts.append(decile)
    return np.array(starts)[np.searchsorted(starts, deciles, side="right") - 1]
