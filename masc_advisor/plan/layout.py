"""Lay a table out as its plan says: features, merged families and audit groups."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.plan.kin import Units
from masc_advisor.plan.plan import Plan
from masc_advisor.plan.roles import is_indicator, is_number, merged
from masc_advisor.plan.table import TableData
from masc_advisor.reading.categories import as_levels
from masc_advisor.reading.messages import flag, listed, shown
from masc_lib._checks import FloatArray
from masc_lib.datasets.market_data import MarketData

MOST_GROUPS = 100
_MOST_GUESSED_GROUPS = 12


@dataclass(frozen=True, eq=False)
class PlannedTable:
    """A table with its plan.

    Attributes
    ----------
    given : MarketData
        The table as it was read.
    data : MarketData
        The same as planned: ``X`` has only the features, as floats and categories.
    leaks : dict
        How each column that records the outcome does so, whether or not the plan keeps it.
    codes : tuple of str
        All the codes for a missing value, as the command line writes them.
    units : ndarray or None
        A number for each row, shared by those that belong together. None if each stands alone.
    """

    plan: Plan
    given: MarketData
    data: MarketData
    leaks: dict[str, str]
    codes: tuple[str, ...]
    units: Units | None

    @property
    def number_codes(self) -> dict[str, tuple[float, ...]]:
        """The values in ``data.X`` that are no amounts: those found, and those called missing."""
        blanked = getattr(self.given, "blanked", {})
        return {
            name: tuple(sorted({*(self.plan.columns[name].codes or ()), *blanked.get(name, ())}))
            for name in self.plan.numbers
        }

    @property
    def coded(self) -> list[str]:
        """The categories that the table writes as numbers."""
        X = self.given.X
        return [name for name in self.plan.categories if name in X and is_number(X[name])]


def laid_out(given: MarketData, plan: Plan, leaks: Mapping[str, str]) -> MarketData:
    X: dict[str, Any] = {}
    groups = {name: given.groups[name] for name in plan.having("group") if name in given.groups}
    families = {name: _family(given.X, members) for name, members in plan.families.items()}
    for name, values in given.X.items():
        line = plan.columns[name := str(name)]
        if line.family:
            name, values = line.family, families[line.family]
        if "number" in (line.role, line.also):
            X[name] = _as_numbers(values)
            if (codes := getattr(given, "blanked", {}).get(name)) is not None:
                X[name] = np.where(np.isnan(X[name]), codes.reindex(values.index), X[name])
        elif line.role == "category":
            X[name] = as_levels(values)
        if "group" in (line.role, line.also) and name not in groups:
            groups[name] = _as_groups(values, guessed=bool(line.reason) and line.role == "group")
    if not X:
        raise ValueError(_no_features(plan, leaks))
    for name, values in groups.items():
        if (count := pd.Series(values).nunique()) > MOST_GROUPS:
            raise ValueError(
                f"The group column {name!r} has {count:,} different values, and the limit is "
                f"{MOST_GROUPS}. Merge them into fewer groups."
            )
    index = given.X.index
    audited = pd.DataFrame({name: np.asarray(values) for name, values in groups.items()}, index)
    # The market's positions may no longer be right. The plan has it by name.
    data = replace(given, X=pd.DataFrame(X, index), groups=audited, market=None)
    if not isinstance(data, TableData):
        return data
    left_out = {name: plan.columns[name].reason or "excluded" for name in plan.having("left out")}
    units = {name: line.unit for name, line in plan.columns.items() if line.unit}
    return replace(data, left_out=left_out, units=units, aside={}, blanked={})


def _no_features(plan: Plan, leaks: Mapping[str, str]) -> str:
    reasons = [
        f"{shown(name)} seems to record the outcome, as {how}" for name, how in leaks.items()
    ]
    if groups := plan.having("group"):
        reasons.append(f"{listed(groups)} can only be audited, as sex and race are by default")
    return (
        f"No column is left as a feature: {'; '.join(reasons) or 'the plan has none'}. To use "
        "columns all the same, name them in --features."
    )


def _family(X: pd.DataFrame, members: list[str]) -> "pd.Series[Any]":
    for name in members:
        if name not in X or not is_indicator(X[name]):
            raise ValueError(f"In the plan, {shown(name)} has a family, but is not all 0 or 1.")
    if (X[members].sum(axis=1) > 1).any():
        raise ValueError(f"In the plan, {listed(members)} are a family, but a row has 1 in two.")
    return merged(X[members])


def _as_numbers(values: "pd.Series[Any]") -> FloatArray:
    name = str(values.name)
    if not is_number(values):
        raise ValueError(
            f"{shown(name)} holds categories and not amounts, so it cannot be bought or read as a "
            "number. If its values have an order, write them as numbers."
        )
    numbers = values.to_numpy(float, na_value=np.nan)
    if np.isinf(numbers).any():
        raise ValueError(
            f"The feature {shown(name)} contains infinity. Make those values missing, or leave "
            f"the column out with {flag('exclude', name)}."
        )
    return numbers


def _as_groups(values: "pd.Series[Any]", *, guessed: bool) -> Any:
    """Keep the largest of guessed groups, since nobody asked for a table of forty countries."""
    levels = pd.Series(as_levels(values))
    counts, groups = levels.value_counts(), levels.astype(object)
    if guessed and len(counts) > _MOST_GUESSED_GROUPS:
        groups = groups.mask(levels.isin(counts.index[_MOST_GUESSED_GROUPS - 1 :]), "(other)")
    return groups.fillna("(missing)").to_numpy()
