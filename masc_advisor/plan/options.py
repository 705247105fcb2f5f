"""The options that override a plan's lines, such as what is for sale and how far."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.plan.plan import AMOUNTS, FEATURES, ColumnPlan, Plan
from masc_advisor.plan.roles import as_feature, is_number
from masc_advisor.reading.messages import folded, listed, shown
from masc_lib.datasets.market_data import MarketData

Names = str | Iterable[str]
Wanted = Names | Mapping[str, float | None]
Limits = dict[str, float | None]


@dataclass(frozen=True)
class Options:
    """The options that override a plan's lines. A limit of None is the ordinary extreme."""

    up_to: Limits | None
    down_to: Limits | None
    not_for_sale: list[str]
    categories: list[str]
    numbers: list[str]
    paper_market: bool
    features: list[str] = field(default_factory=list)

    @property
    def lists_the_market(self) -> bool:
        return self.up_to is not None or self.down_to is not None

    @property
    def sold(self) -> list[str]:
        return [*(self.up_to or {}), *(self.down_to or {})]

    @property
    def wanted(self) -> list[str]:
        return [*self.sold, *self.numbers, *self.categories, *self.features]


def parse_limits(texts: Iterable[str] | None) -> Limits | None:
    """Read limits as they are typed. A name may itself hold an equals sign.

    >>> parse_limits(["hours=60", "score", "a=b"])
    {'hours': 60.0, 'score': None, 'a=b': None}
    """
    if texts is None:
        return None
    limits: Limits = {}
    for text in texts:
        name, sign, limit = text.rpartition("=")
        try:
            limits[name] = float(limit if sign else "")
        except ValueError:
            limits[text] = None
    return limits


def as_names(names: Any, separator: str | None = None) -> list[str]:
    if isinstance(names, str):
        return names.split(separator) if separator else [names]
    return [str(name) for name in names]


def as_limits(wanted: Any, option: str) -> Limits | None:
    """Turn a name, a list of names, or a dict of limits into the last of these."""
    if wanted is None:
        return None
    if not hasattr(wanted, "items"):
        return dict.fromkeys(as_names(wanted))
    for name, limit in wanted.items():
        if limit is not None and (not isinstance(limit, Real) or math.isnan(limit)):
            raise ValueError(
                f"{option} gives {shown(str(name))} the limit {limit!r}. Give a number, inf for "
                "no limit, or none for the furthest value among the training users."
            )
    return {str(name): None if limit is None else float(limit) for name, limit in wanted.items()}


def spelling(name: str, names: Iterable[str]) -> str | None:
    """Match a name in any letter case."""
    matches = [name] if name in names else [c for c in names if folded(c) == folded(name)]
    return matches[0] if len(matches) == 1 else None


def respelt(options: Options, X: pd.DataFrame) -> Options:
    def find(name: str, option: str) -> str:
        if (found := spelling(name, X.columns)) is None:
            advice = " A limit must be a plain number, as in hours=60." if "=" in name else ""
            raise ValueError(
                f"--{option.replace('_', '-')} names {shown(name)}, which is not a feature. "
                f"The features are {listed(X.columns)}.{advice}"
            )
        return found

    changes: dict[str, Any] = {}
    for option in ("up_to", "down_to"):
        if (limits := getattr(options, option)) is not None:
            changes[option] = {find(name, option): limit for name, limit in limits.items()}
    for option in ("not_for_sale", "categories", "numbers"):
        changes[option] = [find(name, option) for name in getattr(options, option)]
    options = replace(options, **changes)
    for name in set(options.categories) & {*options.sold, *options.numbers}:
        raise ValueError(
            f"{shown(name)} is in --categories, so it cannot also be in --up-to, --down-to or "
            "--numbers."
        )
    for name in set(options.not_for_sale) & set(options.sold):
        raise ValueError(
            f"{shown(name)} is in --not-for-sale, so it cannot also be in --up-to or --down-to."
        )
    return options


def with_options(
    lines: dict[str, ColumnPlan], options: Options, given: MarketData
) -> dict[str, ColumnPlan]:
    lines = dict(lines)
    for name in given.X.columns:
        line, amount = lines[name], name in options.sold or name in options.numbers
        if line.role == "budget":
            if name in options.sold or name in options.categories:
                raise ValueError(
                    f"{shown(name)} is the budget. It may count as a number too, but it cannot be "
                    "for sale or a category."
                )
            continue
        if name in options.wanted and (line.role not in FEATURES or line.family):
            guess = as_feature(name, given.X[name], given.y, sell_all=options.paper_market)
            line = replace(guess, unit=line.unit)
        if name in options.categories:
            line = ColumnPlan("category", also=line.also, unit=line.unit)
        elif amount and line.role == "category":
            sale = "helpful" if is_number(given.X[name]) and name in options.numbers else "no"
            line = ColumnPlan("number", also=line.also, for_sale=sale, unit=line.unit)
        if line.role == "number":
            if options.lists_the_market:
                line = in_listed_market(line, name, options.up_to or {}, options.down_to or {})
            elif name in options.not_for_sale:
                line = in_listed_market(line, name, {}, {})
            elif options.paper_market:
                line = in_endless_market(line)
        lines[name] = line
    return lines


def in_listed_market(line: ColumnPlan, name: str, up_to: Any, down_to: Any) -> ColumnPlan:
    """Return a number's line in a market that lists all that is for sale."""
    sale = ("no", "up", "down", "both")[(name in up_to) + 2 * (name in down_to)]
    terms: Any = dict.fromkeys(AMOUNTS) if sale == "no" else {}
    terms |= {"up_to": up_to.get(name), "down_to": down_to.get(name)}
    return replace(line, role="number", for_sale=sale, reason="", **terms)


def in_endless_market(line: ColumnPlan) -> ColumnPlan:
    terms: Any = dict.fromkeys(AMOUNTS) | {"up_to": np.inf, "down_to": -np.inf}
    return replace(line, for_sale="helpful", reason="", **terms)


def with_terms(plan: Plan, error_costs: Any, **terms: Mapping[str, float] | None) -> Plan:
    """Lay the arguments ``cost``, ``max_change`` and ``error_costs`` over a plan."""
    for key, amounts in terms.items():
        if not hasattr(amounts := amounts or {}, "items"):
            raise TypeError(f"{key} must be a dict from columns to amounts, not {amounts!r}.")
        for name, amount in amounts.items():
            plan = plan.edit(spelling(str(name), plan.columns) or str(name), **{key: amount})
    if error_costs is not None:
        if not plan.having("label"):  # Data that was not read from a table has no such column.
            plan = replace(plan, columns=plan.columns | {"(label)": ColumnPlan("label")})
        plan = plan.edit(*plan.having("label"), error_costs=error_costs)
    return replace(plan, balanced=False) if isinstance(plan.class_weight, dict) else plan
