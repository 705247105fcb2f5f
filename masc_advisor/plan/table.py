"""Turn a user's table into users with features, labels and budgets."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from masc_advisor.plan.features import (
    Feature,
    Planned,
    choose_features,
    dates_in_disguise,
    holds_bands,
)
from masc_advisor.plan.label import read_labels
from masc_advisor.plan.number_codes import find_codes
from masc_advisor.plan.plan import ColumnPlan
from masc_advisor.reading.categories import read_groups
from masc_advisor.reading.cells import Column
from masc_advisor.reading.codes import Missing, parse_codes, without_codes
from masc_advisor.reading.messages import TableError, flag, listed, option, shown, tidy_name
from masc_advisor.reading.sources import Source, read_cells
from masc_advisor.reading.values import Values
from masc_lib._checks import BoolArray, FloatArray
from masc_lib.datasets.market_data import MarketData

_DIFFERENT = "The label must be a different column from the budget and from the features."
_NO_PLAN = Planned()


@dataclass(frozen=True, eq=False, repr=False)
class TableData(MarketData):
    """The :class:`MarketData` of a user's table, with an account of how it was read.

    Attributes
    ----------
    label, budget : str
        The names of those columns. With no budget column, every budget is 1.
    favourable_label : str
        The value that became ``y = 1``, or the values, joined by "or".
    left_out : dict
        The reason for each column that is not used.
    dropped : dict
        For each reason to drop a row, the numbers of those rows. Empty rows are not counted.
    warnings : list of str
        Causes for doubt.
    notes : list of str
        The other guesses and conversions, each with the option that changes it.
    features_named : bool
        Whether the caller chose the features.
    units : dict
        The unit of each feature, and of the budget, whose cells showed one. Where it is "%", the
        values are fractions: 0.12 for 12%.
    decimal : str
        The decimal mark of the numbers that were read, or "" if they showed none, or both.
    header : list of str
        The names of all the table's columns.
    other_label : str
        The same for ``y = 0``.
    label_guess : str
        Why the favourable label was guessed, or "" if the caller gave it.
    lines : dict of ColumnPlan
        The label's and the budget's lines in a plan, with what was guessed about them.
    aside : dict of Series
        The text of each column that is left out, in which a plan looks for a repeated key.
    blanked : dict of Series
        For a feature with numbers among its ``missing`` codes, the code in each row that had one.
    labelled : dict
        The values of a number to which the file gives a label.
    """

    label: str = ""
    budget: str = ""
    favourable_label: str = ""
    left_out: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, list[int]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    features_named: bool = False
    units: dict[str, str] = field(default_factory=dict)
    decimal: str = ""
    header: list[str] = field(default_factory=list)
    label_guess: str = ""
    other_label: str = ""
    lines: dict[str, ColumnPlan] = field(default_factory=dict)
    aside: dict[str, "pd.Series[str]"] = field(default_factory=dict)
    blanked: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    labelled: dict[str, list[float]] = field(default_factory=dict)


def read_table(
    path: Source,
    *,
    label: str,
    budget: str | None = None,
    features: str | Iterable[str] | None = None,
    groups: str | Iterable[str] = (),
    favourable_label: Any = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    exclude: str | Iterable[str] = (),
    missing: Missing = (),
    names: str | Iterable[str] | None = None,
    negative_budgets: Literal["refuse", "zero"] = "refuse",
    blank_labels: Literal["drop", "unfavourable", "favourable"] | None = None,
    numeric_only: bool = True,
    _planned: Planned = _NO_PLAN,
) -> TableData:
    """Read a text file, a workbook, a Parquet file or a DataFrame with a row for each user.

    Column names match in any letter case. Incomplete rows are dropped with a warning, and listed
    in the result. :doc:`/book/tables` has the rules and the limits.

    Parameters
    ----------
    path : path, binary file, or pandas or polars DataFrame
        A file's format is told from the contents.
    label : str
        The column with each user's true class.
    budget : str, optional
        The column with the most that she would pay. By default all budgets are equal. It is no
        feature unless ``features`` names it.
    features : list of str, optional
        By default, every other column that can serve. Identifiers, dates and the like cannot.
    groups : list of str, default=()
        Columns to audit outcomes by. They are not features unless ``features`` names them.
    favourable_label : optional
        The class that users want, or a list of them, against all the rest. It is needed unless
        the values settle it, as approved and denied do, or the whole name does, as defaulted does.
    sheet : str, optional
        Of a workbook in which several sheets have these columns.
    encoding, delimiter : str, optional
        Of a text file; by default they are detected. A guessed code page gives a warning.
    decimal : {".", ","}, optional
        The decimal mark, for a table that leaves it open whether 1,234 is above a thousand.
    exclude : list of str, default=()
        Columns that are never features.
    missing : list, default=()
        Codes that mean "no value": ``"-7"`` in every feature, or ``"COLUMN=-7"`` in one column,
        which may be the label, the budget or a group. A dict of columns and codes does too.
    names : list of str, optional
        The names of all columns, in order, for a table with no header.
    negative_budgets : {"refuse", "zero"}, default="refuse"
        Whether a negative budget is an error, or counts as 0.
    blank_labels : {"drop", "unfavourable", "favourable"}, optional
        What a row with a blank label is. It is needed if over 5% are blank; fewer are dropped.
    numeric_only : bool, default=True
        If True, ``X`` has only numbers, and a row that lacks a feature or a budget is dropped. If
        False, ``X`` also has ``category`` columns, a missing feature is NaN, and a missing budget
        is the median.

    Returns
    -------
    TableData
        Features and budgets are in the file's units. ``X`` is indexed by the file's row numbers,
        or by a pandas frame's own index if that has distinct integers.

    Raises
    ------
    ValueError
        If the table is faulty, ambiguous or too large. It names the row, column and cause.

    Examples
    --------
    >>> from io import BytesIO
    >>> file = BytesIO("Name;Score;Savings;Repaid\\nA;3,5;1.200 €;Yes\\nB;2;80 €;no".encode())
    >>> data = read_table(file, label="repaid", budget="savings")
    >>> data.X["Score"].tolist(), data.budgets.tolist(), data.y.tolist(), data.left_out
    ([3.5, 2.0], [1200.0, 80.0], [1, 0], {'Name': 'not numbers'})
    """
    if negative_budgets not in ("refuse", "zero"):
        raise TableError(f"negative_budgets must be 'refuse' or 'zero', not {negative_budgets!r}.")
    wanted = [label] if budget is None else [label, budget]
    if not all(map(tidy_name, wanted)):
        raise TableError("The label and the budget each need the name of a column.")
    cells = read_cells(
        path, wanted, names=names, sheet=sheet, encoding=encoding, delimiter=delimiter
    )
    rows, labels = cells.columns[0].text.index, cells.find([label])[0]
    if len(cells.find(wanted)) < len(wanted):
        raise TableError(_DIFFERENT)
    codes = parse_codes(missing, cells).of(labels, feature=False)
    y, wished, others, guess = read_labels(labels.sound(), codes, favourable_label, blank_labels)

    # Whatever a row of totals or a remark holds, it must not count as a category or stop the run.
    used = np.full(len(y), True) if numeric_only else ~np.isnan(y)
    cells = replace(cells, columns=[column.take(used) for column in cells.columns])
    roles, by = cells.find(wanted), cells.find(groups)
    values = Values(cells, parse_codes(missing, cells), decimal, roles)
    budget = roles[1].name if roles[1:] else ""
    budgets = _budgets(values, roles[1], negative_budgets) if budget else np.ones(used.sum())
    filled = ""
    if not numeric_only and 0 < (blanks := np.isnan(budgets)).sum() < len(budgets):
        # Who leaves it blank is seldom like the rest, so dropping them would change the table.
        budgets = np.where(blanks, np.nanmedian(budgets), budgets)
        filled = f"it is blank in {blanks.sum():,} of the rows, which get the median budget"
        values.notes.append(f"The budget is {shown(budget)}: {filled}.")
    named = None if features is None else cells.find(features)
    if roles[0] in (named or []):
        raise TableError(_DIFFERENT)
    unwanted = [exclude] if isinstance(exclude, str) else exclude
    excluded = [column for name in unwanted for column in cells.named(name) or cells.find(name)]
    X, left_out = choose_features(values, named, by, excluded, numeric_only, _planned)

    numeric = {name: read for name, read in X.items() if isinstance(read, np.ndarray)}
    numeric = {name: read for name, read in numeric.items() if name not in _planned.spare}
    needed = {budget: budgets, **(numeric if numeric_only else {})}
    keep, lost = _complete_rows(rows, labels.name, y, used, needed)
    dropped = cells.skipped | lost
    if len(np.unique(y[keep])) < 2:
        counts = "; ".join(f"{len(gone):,} where a row {why}" for why, gone in dropped.items())
        raise TableError(f"Two classes are not left once incomplete rows are dropped: {counts}.")

    if len(wished + others) > 2:
        values.notes.insert(0, f"People want {listed(wished)}, and not {listed(others)}.")
    columns = {column.name: column for column in cells.columns}
    labelled = {name: _labelled(columns[name], read) for name, read in numeric.items()}
    piles = {name: find_codes(read, labelled[name]) for name, read in numeric.items()}
    settled = [
        columns[name].warning for name, pile in piles.items() if {*labelled[name]} <= {*pile}
    ]
    doubts = cells.warnings + (dates_in_disguise(numeric) if named is None else [])
    doubts += values.assumed_points() + _lost_rows(y, keep, lost)
    for doubt in doubts + values.warnings + _codes_as_amounts(piles):
        warnings.warn(doubt, stacklevel=2)
    # A plan gives codes their own points, so only this caller need hear of them.
    doubts += [doubt for doubt in values.warnings if doubt not in settled]

    wish = tuple(value for value in wished if value in labels.distinct.array)
    lines = {budget: ColumnPlan("budget", also="number" * (budget in X), reason=filled)}
    lines[labels.name] = ColumnPlan("label", wish if wish[1:] else "".join(wish), reason=guess)
    audited = {
        column.name: read_groups(without_codes(column.sound(), values.codes.own.get(column, [])))
        for column in by
    }
    index, kept = rows[keep], keep[used]
    return TableData(
        X=pd.DataFrame({name: _kept(read, kept) for name, read in X.items()}, index, copy=False),
        y=y[keep].astype(np.int64),
        budgets=budgets[kept],
        groups=pd.DataFrame({name: read[kept] for name, read in audited.items()}, index=index),
        label=labels.name,
        budget=budget,
        favourable_label=" or ".join(wished),
        left_out=left_out,
        dropped=dropped,
        warnings=doubts,
        notes=list(dict.fromkeys(filter(None, [guess, *values.notes]))),
        features_named=named is not None,
        units=values.units,
        decimal=values.mark,
        header=[column.name for column in cells.columns],
        label_guess=guess,
        other_label=" or ".join(others),
        lines={name: line for name, line in lines.items() if name},
        aside={name: columns[name].text for name in left_out if name in columns},
        blanked={
            name: blanked
            for name in numeric
            if len(blanked := _blanked(columns[name], values.codes.of(columns[name], feature=True)))
        },
        labelled=labelled,
    )


def _labelled(column: Column, numbers: FloatArray) -> list[float]:
    if column.twin is None:
        return []
    return np.unique(numbers[~column.twin.typed & ~np.isnan(numbers)]).tolist()


def _blanked(column: Column, codes: list[str]) -> "pd.Series[float]":
    """Return the code in each row that has one, of the codes that are numbers."""
    found = [
        pd.Series(float(code), column.text.index[without_codes(column, [code]).text != column.text])
        for code in codes
        if re.fullmatch(r"[+-]?\d+(\.\d+)?", code.strip())
    ]
    return pd.concat(found).groupby(level=0).first() if found else pd.Series(dtype=float)


def _codes_as_amounts(piles: dict[str, tuple[float, ...]]) -> list[str]:
    codes = [f"{name}={code:.15g}" for name, pile in piles.items() for code in pile]
    advice = f"If it stands for 'none' or 'unknown', give {flag('missing', codes)}."
    return [f"What looks like a code was read as an amount. {advice}"] * bool(codes)


def _budgets(values: Values, column: Column, negative: str) -> FloatArray:
    if holds_bands(amounts := values.amounts(column.sound())):
        example = shown(column.text[amounts.numbers.strays].iloc[0])
        raise TableError(
            f"The budget column {shown(column.name)} holds bands or words, such as {example}, and "
            "a budget must be an amount. Write each as one number, or leave --budget out to give "
            "everyone the same."
        )
    budgets = values.numbers(column)
    if not (below := budgets < 0).any():
        return budgets
    if negative == "refuse":
        advice = f"To count it as 0, give {option('negative_budgets', 'zero')}."
        raise column.error(below, "is negative, and a budget cannot be.", advice)
    many = "budget was" if below.sum() == 1 else "budgets were"
    values.notes.append(f"{below.sum():,} negative {many} counted as 0.")
    return np.where(below, 0.0, budgets)


def _complete_rows(
    rows: "pd.Index[int]", label: str, y: FloatArray, used: BoolArray, needed: dict[str, FloatArray]
) -> tuple[BoolArray, dict[str, list[int]]]:
    """Mark the rows to keep, and list the others. ``needed`` has values for the ``used`` rows."""
    keep, lost = np.full(len(y), True), {}
    for name, values in {label: y[used], **needed}.items():
        absent = ~used
        absent[used] = np.isnan(values)
        if (gone := keep & absent).any():
            lost[f"has no value for {shown(name)}"] = rows[gone].tolist()
            keep &= ~gone
    return keep, lost


def _kept(read: Feature, rows: BoolArray) -> Feature:
    if rows.all():
        return read
    return read[rows] if isinstance(read, np.ndarray) else read[rows].remove_unused_categories()


def _lost_rows(y: FloatArray, keep: BoolArray, causes: Mapping[str, list[int]]) -> list[str]:
    """Say how many rows were dropped, and whether their users differ from the rest."""
    if keep.all():
        return []
    lost, why = int((~keep).sum()), max(causes, key=lambda why: len(causes[why]))
    share = f"{lost / len(y):.0%}" if lost >= len(y) / 100 else "under 1%"
    mostly = "mostly " if len(causes) > 1 else ""
    text = (
        f"{lost:,} of {len(y):,} rows ({share}) {'was' if lost == 1 else 'were'} dropped, "
        f"{mostly}because the row {why}."
    )
    if len(known := y[~keep & ~np.isnan(y)]):
        whose = "them" if len(known) == lost else f"the {len(known):,} with a label"
        text += (
            f" Of {whose}, {known.mean():.0%} have the favourable label, against "
            f"{y[keep].mean():.0%} of the rows kept."
        )
    return [text]
