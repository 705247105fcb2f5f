"""Settle a table's plan, from the guesses, then a user's own plan, then her options."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.plan.features import Planned
from masc_advisor.plan.kin import find_units, guess_key
from masc_advisor.plan.layout import PlannedTable, laid_out
from masc_advisor.plan.number_codes import find_codes
from masc_advisor.plan.options import (
    Names,
    Options,
    Wanted,
    as_limits,
    as_names,
    in_endless_market,
    in_listed_market,
    respelt,
    spelling,
    with_options,
    with_terms,
)
from masc_advisor.plan.plan import FEATURES, READING, ColumnPlan, Plan, as_plan, hint
from masc_advisor.plan.roles import guess_roles, is_number, with_dependants_fixed
from masc_advisor.plan.table import TableData, read_table
from masc_advisor.reading.codes import as_codes
from masc_advisor.reading.messages import folded, shown
from masc_lib._checks import as_amounts, find_feature
from masc_lib.datasets.market_data import MarketData

FEWEST_USERS = 30
CLASS_WEIGHTS = ("auto", "none", "balanced")
_RARE_CLASS = 1 / 3
_LIKE_A_KEY = ("an identifier", "text with", "excluded")  # Reasons to leave a column out.


def make_plan(data: Any, **options: Any) -> Plan:
    """Guess what each column of a table is, as ``masc plan`` does.

    Parameters
    ----------
    data : path, binary file, pandas or polars DataFrame, or MarketData
    **options
        ``label``, and any other arguments of :func:`evaluate` about the columns, the market and
        the reading of the file.

    Returns
    -------
    Plan
        Print it to read the reason for each guess. Correct it with :meth:`Plan.edit`. A column
        with cells that cannot be read is left out, where :func:`evaluate` would stop at it.

    Examples
    --------
    >>> table = pd.DataFrame({"debt": np.arange(40) % 7, "sex": ["M", "M", "F", "F"] * 10})
    >>> plan = make_plan(table.assign(repaid=np.arange(40) % 2), label="repaid")
    >>> {name: column.role for name, column in plan.columns.items()}
    {'debt': 'number', 'sex': 'group', 'repaid': 'label'}
    """
    return plan_table(data, draft=True, **options).plan


def plan_table(
    data: Any,
    *,
    plan: Plan | str | PathLike[str] | None = None,
    up_to: Wanted | None = None,
    down_to: Wanted | None = None,
    not_for_sale: Names = (),
    paper_market: bool = False,
    categories: Names = (),
    numbers: Names = (),
    class_weight: str | None = "auto",
    cost: Mapping[str, float] | None = None,
    max_change: Mapping[str, float] | None = None,
    error_costs: Mapping[str, float] | None = None,
    draft: bool = False,
    **reading: Any,
) -> PlannedTable:
    """Read a table once, and settle its plan. The arguments are those of :func:`evaluate`."""
    if (class_weight := class_weight or "none") not in CLASS_WEIGHTS:
        raise ValueError(
            f"class_weight must be 'auto', 'none' or 'balanced', not {class_weight!r}."
        )
    limits = as_limits(up_to, "--up-to"), as_limits(down_to, "--down-to")
    names = as_names(not_for_sale), as_names(categories), as_names(numbers)
    options = Options(*limits, *names, paper_market)
    if paper_market and options.lists_the_market:
        raise ValueError(
            "The paper's market has no limits, so --paper-market cannot go with --up-to or "
            "--down-to. Keep one. A limit may be inf."
        )
    hers, reading = _reconciled(as_plan(plan), reading, is_read=isinstance(data, MarketData))
    given = _checked(_read(data, reading, hers, options, draft=draft))
    if getattr(given, "features_named", False):
        audited = [folded(name) for name, line in hers.columns.items() if line.role == "group"]
        options = replace(
            options, features=[c for c in given.X.columns if folded(c) not in audited]
        )
    options = respelt(options, given.X)

    piles = _number_codes(given, hers)
    plain = given.X.assign(
        **{n: given.X[n].mask(given.X[n].isin(c)) for n, c in piles.items() if c}
    )
    guessed_from = replace(given, X=plain)
    guesses, leaks = guess_roles(
        plain, given.y, options.wanted, sell_all=paper_market, written=given.X
    )
    lines = _with_own_market(_with_the_rest(guesses, given), given)
    if not (paper_market or given.market):
        lines = with_dependants_fixed(lines, plain)
    lines = with_options(_with_plan(lines, hers, given), options, guessed_from)
    if options.not_for_sale:
        lines = with_dependants_fixed(lines, plain)
    codes = as_codes(reading.get("missing", ()))
    lines, general = _with_codes(lines, codes)
    for name in (name for name in piles if lines[name].role == "number"):
        lines[name] = replace(lines[name], codes=piles[name])
    lines, keys = _with_keys(lines, hers, given)
    rare = bool(min(given.y.mean(), 1 - given.y.mean()) < _RARE_CLASS)
    balanced = {"auto": rare if hers.balanced is None else hers.balanced, "none": False}
    how = {key: reading.get(key) for key in READING} | {"missing": general}
    how["names"] = how["names"] and as_names(how["names"], ",")
    how = {key: value for key, value in how.items() if value and value != "refuse"}
    settled = Plan(lines, balanced.get(class_weight, True), hers.checked, how)
    stated = next((line.error_costs for line in hers.columns.values() if line.error_costs), None)
    settled = with_terms(settled, error_costs or stated, cost=cost, max_change=max_change)
    if isinstance(settled.class_weight, dict) and class_weight != "auto":
        raise ValueError("error_costs already weigh the classes, so leave --class-weight out.")
    if getattr(given, "budget", None) == "" and any(c.cost for c in settled.columns.values()):
        raise ValueError("A cost is in the budgets' currency, so name their column with --budget.")
    planned = laid_out(given, settled, leaks)
    return PlannedTable(settled, given, planned, leaks, codes, find_units(keys, planned.X))


def _reconciled(
    plan: Plan, reading: dict[str, Any], *, is_read: bool
) -> tuple[Plan, dict[str, Any]]:
    """Drop the lines that reading options overrule, and add the options that the plan implies."""
    if is_read:
        for key in reading:
            raise TypeError(f"evaluate has no argument {key!r} for data that is read already.")
        return plan, reading
    reading = {key: value for key, value in reading.items() if value is not None}
    for key in reading.keys() & {"features", "exclude", "groups"}:
        reading[key] = as_names(reading[key])
    lines = dict(plan.columns)

    def named(name: str, *keys: str) -> bool:
        return any(folded(name) in map(folded, as_names(reading.get(key, ()))) for key in keys)

    for name, line in plan.columns.items():
        if line.role in ("label", "budget"):
            overruled = line.role in reading and not named(name, line.role)
            overruled |= named(name, "label" if line.role == "budget" else "budget", "exclude")
        else:
            overruled = named(name, "label", "budget", "exclude", "groups")
            if "features" in reading:
                is_feature, chosen = line.role in FEATURES, named(name, "features")
                overruled |= is_feature != chosen
        if overruled:
            del lines[name]
    own = [f"{name}={code}" for name, line in plan.columns.items() for code in line.missing]
    codes = [
        *as_codes(plan.reading.get("missing", ())),
        *own,
        *as_codes(reading.get("missing", ())),
    ]
    plan = replace(plan, columns=lines)
    roles = {role: name for role in ("label", "budget") for name in plan.having(role)}
    for line in (plan.columns[name] for name in plan.having("label")):
        if line.favourable and (plan.checked or not line.reason):  # A guess is made afresh.
            reading.setdefault("favourable_label", line.favourable)
    return plan, roles | plan.reading | reading | {"missing": list(dict.fromkeys(codes))}


def _read(
    data: Any, reading: dict[str, Any], plan: Plan, options: Options, *, draft: bool
) -> MarketData:
    if isinstance(data, MarketData):
        return data
    if "label" not in reading:
        raise TypeError(
            "data must be MarketData, as from read_table, or else a table given with label= or "
            f"with a plan that has a label. This is a {type(data).__name__} without one."
        )
    # An option brings back a column that a guess would leave out, as a plan's line does.
    wanted = options.wanted
    needed = [*plan.having(*FEATURES, "group"), *([] if "features" in reading else wanted)]
    spare = [name for name in plan.having("left out") if spelling(name, wanted) is None]
    planned = Planned(needed, spare, [*plan.having("category"), *options.categories], draft)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # The result has them.
        return read_table(data, **{"numeric_only": False, **reading}, _planned=planned)


def _checked(data: MarketData) -> MarketData:
    if len(data) < FEWEST_USERS:
        raise ValueError(
            f"There are {len(data)} usable rows. Splitting them takes at least {FEWEST_USERS}."
        )
    if not isinstance(data.X, pd.DataFrame) or data.X.shape[1] == 0:
        raise ValueError("X must be a pandas DataFrame with at least one column.")
    if data.market is not None and data.market.has_other_sellers:
        raise ValueError(
            "The data's market has unit_costs, competitive, capacity or price_caps, but evaluate "
            "trains for a monopoly, and then tries other sellers of its own. Give the data a "
            "Market with only up_to and down_to, and any costs as cost=. To train for your "
            "sellers, pass their market to RobustMarketClassifier."
        )
    names = data.X.columns.map(str)
    if names.has_duplicates:
        raise ValueError(f"Two features are called {shown(names[names.duplicated()][0])}.")
    if not np.isin(data.y, [0, 1]).all():
        raise ValueError("y must be 1 for the favourable class, and 0 for the other.")
    return replace(
        data,
        X=data.X.rename(columns=str).infer_objects(),
        y=np.asarray(data.y, dtype=np.int64),
        budgets=as_amounts(data.budgets, "budgets"),
        groups=data.groups.rename(columns=str).set_axis(data.X.index),
    )


def _with_the_rest(lines: dict[str, ColumnPlan], given: MarketData) -> dict[str, ColumnPlan]:
    """Add the label, the budget, the named groups and what was unreadable, in the table's order."""
    lines = dict(lines)
    for name in given.groups.columns:
        feature = name in lines and lines[name].role in FEATURES
        lines[name] = replace(lines[name], also="group") if feature else ColumnPlan("group")
    if not isinstance(given, TableData):
        return lines
    for name, why in given.left_out.items():
        lines.setdefault(name, ColumnPlan("left out", reason=why))
    lines |= given.lines
    order = dict.fromkeys([*(name for name in given.header if name in lines), *lines])
    return {name: replace(lines[name], unit=given.units.get(name, "")) for name in order}


def _with_own_market(lines: dict[str, ColumnPlan], given: MarketData) -> dict[str, ColumnPlan]:
    """Use the market that the data comes with, if any."""
    if (market := given.market) is None:
        return lines
    names, lines = list(given.X.columns), dict(lines)
    up_to, down_to, steps, most = (
        {names[find_feature(k, names, len(names), side)]: v for k, v in limits.items()}
        for side in ("up_to", "down_to", "steps", "max_change")
        for limits in [getattr(market, side, None) or {}]
    )
    if market.up_to is None and market.down_to is None and most:  # Then anything can be raised.
        up_to = {name: np.inf for name in names if is_number(given.X[name])}
    for name in names:
        line = lines[name]
        if not market.has_limits and line.role in FEATURES and is_number(given.X[name]):
            lines[name] = in_endless_market(replace(line, role="number", family=""))
        elif line.role == "number" or (line.role != "left out" and name in up_to | down_to):
            lines[name] = in_listed_market(
                replace(line, family="", step=steps.get(name), max_change=most.get(name)),
                name,
                up_to,
                down_to,
            )
    return lines


def _with_plan(
    lines: dict[str, ColumnPlan], plan: Plan, given: MarketData
) -> dict[str, ColumnPlan]:
    """Lay a user's plan over the guesses. A line that she left as it was stays a guess."""
    lines, planned = dict(lines), {spelling(written, lines) for written in plan.columns}
    used = [name for name in lines if name not in planned and lines[name].role in FEATURES]
    for written, line in plan.columns.items():
        if (name := spelling(written, [*lines, *given.groups.columns])) is None:
            # What she left out may be gone from the table, or be misspelt and about to be scored.
            if line.role in ("label", "budget") or (line.role == "left out" and not used):
                continue
            raise ValueError(
                f"The plan has {shown(written)}, which the table lacks.{hint(written, lines)} "
                "Correct that line, or delete it."
            )
        guess = lines.get(name, ColumnPlan("group"))
        if line.role in (*FEATURES, "group") and name not in [*given.X, *given.groups]:
            raise ValueError(f"In the plan, {shown(name)} cannot be used: {guess.reason}.")
        if line.unit not in ("", guess.unit) and (guess.unit or line.unit == "%"):
            raise ValueError(
                f"In the plan, {shown(name)} has the unit {shown(line.unit)}, but its cells show "
                f"{shown(guess.unit) if guess.unit else 'no percent sign'}. Leave the unit out."
            )
        line = replace(line, unit=line.unit or guess.unit, missing=(), reason="")
        line = replace(line, codes=None, together=None)  # They are settled later.
        was_read_so = guess.role in ("label", "budget")
        lines[name] = guess if was_read_so or line == guess else line
    return lines


def _number_codes(given: MarketData, plan: Plan) -> dict[str, tuple[float, ...]]:
    """Return the codes among each column's numbers: those in her plan, or else those found."""
    labelled, X = getattr(given, "labelled", {}), given.X
    found = {
        name: codes
        for name in X.columns
        if is_number(X[name])
        and (codes := find_codes(X[name].to_numpy(float, na_value=np.nan), labelled.get(name, ())))
    }
    hers = {spelling(name, X.columns): line.codes for name, line in plan.columns.items()}
    return found | {name: codes for name, codes in hers.items() if name and codes is not None}


def _with_keys(
    lines: dict[str, ColumnPlan], plan: Plan, given: MarketData
) -> tuple[dict[str, ColumnPlan], list["pd.Series[Any]"]]:
    """Mark the columns that say which rows belong together, and return their values."""
    aside = getattr(given, "aside", {})
    values = {name: text.mask(text == "").reindex(given.X.index) for name, text in aside.items()}
    values |= dict(given.groups.items()) | dict(given.X.items())
    hers = {spelling(name, values): line.together for name, line in plan.columns.items()}
    marks = {name: mark for name, mark in hers.items() if name and mark is not None}
    if not any(marks.values()):
        unread = getattr(given, "left_out", {})
        names = [name for name in aside if unread.get(name, "").startswith(_LIKE_A_KEY)]
        if key := guess_key({name: values[name] for name in names if name not in marks}, given.y):
            marks[key] = True
    lines = lines | {name: replace(lines[name], together=mark) for name, mark in marks.items()}
    return lines, [values[name] for name, mark in marks.items() if mark]


def _with_codes(
    lines: dict[str, ColumnPlan], codes: Iterable[str]
) -> tuple[dict[str, ColumnPlan], list[str]]:
    """Write each column's codes for a missing value into its line, and return the others."""
    lines, general = dict(lines), []
    for entry in codes:
        cuts = [(entry[:at], entry[at + 1 :]) for at, sign in enumerate(entry) if sign == "="]
        found = [(name, code) for start, code in cuts if (name := spelling(start, lines))]
        if found:
            name, code = found[-1]
            lines[name] = replace(lines[name], missing=(*lines[name].missing, code))
        else:
            general.append(entry)
    return lines, general
