"""A rule in the table's own terms: points for each column, and the total that is needed."""

import json
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.files import writing
from masc_advisor.reading.categories import as_levels
from masc_advisor.reading.codes import Missing, as_codes, parse_codes
from masc_advisor.reading.messages import folded, listed, shown
from masc_advisor.reading.sources import Source, read_cells
from masc_advisor.reading.values import Values
from masc_advisor.rule.doubts import decisive
from masc_advisor.rule.drift import unlike_share
from masc_advisor.rule.lines import CategoryPoints, Line, NumberPoints, columns_of
from masc_advisor.rule.new_rows import NewRows, read_rows, read_rows_for_format_1
from masc_advisor.rule.schema import FORMAT, as_record
from masc_lib._checks import BoolArray, FloatArray

__all__ = ["CategoryPoints", "NumberPoints", "Scorecard"]

_RARE = 0.02  # For a rule that was trained before this share was stored.


@dataclass(frozen=True)
class Scorecard:
    """A rule that accepts an applicant when her points reach a threshold.

    :attr:`Evaluation.rule` is one, and :func:`load_rule` reads one back from a file.
    :doc:`/book/apply` says how it reads new rows.

    Attributes
    ----------
    lines : tuple
        The points for each column. In a trained rule, the median of a number and the commonest
        category earn 0.
    threshold : float
    method : str
        The method that made it.
    label, favourable_label : str
        The column that it predicts, and the value that it accepts people for.
    missing : tuple of str
        The codes that were read as missing values. :meth:`apply` reads them so too.
    decimal : str
        The decimal mark of its training table, or "" if that showed none.
    accepted_before : float or None
        The share of that table which it accepts before anyone buys.
    format : int
        That of its file.

    Examples
    --------
    >>> import pandas as pd
    >>> from masc_advisor.rule.lines import NumberPoints
    >>> rule = Scorecard((NumberPoints("debt", 500, per_unit=-0.1, if_missing=-20),), threshold=5)
    >>> decisions = rule.apply(pd.DataFrame({"debt": [400, 480, None]}))
    >>> decisions.points.tolist(), decisions.accepted.tolist()
    ([10.0, 2.0, -20.0], [True, False, False])
    """

    lines: tuple[NumberPoints | CategoryPoints, ...]
    threshold: float
    method: str = ""
    label: str = ""
    favourable_label: str = ""
    missing: tuple[str, ...] = ()
    decimal: str = ""
    accepted_before: float | None = None
    format: int = FORMAT

    @property
    def columns(self) -> list[str]:
        """The columns that a table needs."""
        return columns_of(self.lines)

    def apply(
        self, table: Source, *, trust: str | Iterable[str] = (), **reading: Any
    ) -> pd.DataFrame:
        """Decide on new applicants, as they present themselves.

        Parameters
        ----------
        table : path, binary file, or pandas or polars DataFrame
            It needs the rule's columns, in any order, and no label or budget.
        trust : str or list of str
            Columns that you vouch for. Their values count as they are read, however unlike
            training they look.
        **reading
            ``missing``, ``names``, ``sheet``, ``encoding``, ``delimiter`` and ``decimal``, as in
            :func:`read_table`. Codes in ``missing`` are added to the rule's own.

        Returns
        -------
        DataFrame
            Each row's ``points``, and whether it is ``accepted``. For a row that cannot be decided
            both are missing, and its ``reason`` is not empty.

        Warns
        -----
        UserWarning
            If rows are undecided, or the share accepted is far from that in training.
        """
        decisions, messages = self.decide(self.read(table, **reading), trust)
        for message in messages:
            warnings.warn(message, stacklevel=2)
        return decisions.set_axis(table.index) if isinstance(table, pd.DataFrame) else decisions

    def read(
        self,
        table: Source,
        *,
        missing: Missing = (),
        names: str | Iterable[str] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> NewRows:
        """Do the first half of :meth:`apply`: read the rule's columns, into the result's ``X``."""
        if not self.lines:
            raise ValueError("The rule has no lines, so it cannot find a table's header.")
        lines = [_with_rare_share(line) if self.method else line for line in self.lines]
        if isinstance(table, pd.DataFrame):
            lines = [_merged_if_in(set(table.columns), line) for line in lines]
        cells = read_cells(
            table,
            columns_of(lines),
            names=names,
            sheet=sheet,
            encoding=encoding,
            delimiter=delimiter,
            every_row=True,
        )
        codes = parse_codes([*self.missing, *as_codes(missing)], cells, strict=False)
        for line in lines:
            if isinstance(line, NumberPoints) and line.codes:
                codes.keep(cells.find([line.column])[0], line.coded_points)
        values = Values(cells, codes, decimal)
        if self.format == 1:
            return read_rows_for_format_1(values, lines)
        return read_rows(values, lines, self.decimal)

    def decide(
        self, rows: NewRows, trust: str | Iterable[str] = ()
    ) -> tuple[pd.DataFrame, list[str]]:
        """Do the second half of :meth:`apply`, and return the decisions with their warnings."""
        trusted = self._lines_of([trust] if isinstance(trust, str) else trust)
        is_read = ~rows.X.index.isin(rows.reasons)
        points = np.full(len(rows.X), np.nan)
        points[is_read] = self.points(rows.X[is_read]).to_numpy().sum(axis=1)
        doubts = [doubt for doubt in rows.doubts if doubt.column not in trusted]
        reasons = rows.explained(decisive(doubts, points - self.threshold))

        is_decided = ~rows.X.index.isin(reasons)
        points, index = points[is_decided], rows.X.index[is_decided]
        decisions = pd.DataFrame({"points": points, "accepted": points >= self.threshold}, index)
        untrusted = [line for line in self.lines if line.column not in trusted]
        messages = [*rows.cells.warnings, *_scored_as_other(untrusted, rows.X, is_decided)]
        messages += unlike_share(int(decisions["accepted"].sum()), len(index), self.accepted_before)

        every = rows.X.index
        if unread := reasons.keys() - set(every[~is_decided]):
            every = every.union(sorted(unread))
        decisions = decisions.astype({"accepted": "boolean"}).reindex(every)
        decisions["reason"] = pd.Series(reasons, dtype=str).reindex(every, fill_value="")
        if reasons:
            (row, reason), count = next(iter(reasons.items())), len(reasons)
            messages.append(
                f"{count:,} of {len(every):,} rows {'is' if count == 1 else 'are'} undecided, for "
                f"the reason in the last column. Row {row}: {reason}"
            )
        return decisions, messages

    def _lines_of(self, names: Iterable[str]) -> set[str]:
        """Return the lines that these names stand for. A family goes by any of its columns."""
        lines = {
            folded(name): line.column
            for line in self.lines
            for name in (line.column, *columns_of([line]))
        }
        names = list(names)
        if unknown := [name for name in names if folded(name) not in lines]:
            raise ValueError(
                f"The rule has no column {listed(unknown)} to trust. It has {listed(self.columns)}."
            )
        return {lines[folded(name)] for name in names}

    def points(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return what each row earns in each column, for a frame that needs no more reading."""
        earned = {line.column: line.points(_values(line, X)) for line in self.lines}
        return pd.DataFrame(earned, index=X.index)

    def decision_function(self, X: pd.DataFrame) -> FloatArray:
        """Return each row's points above the threshold, or NaN where a line gives it none."""
        return self.points(X).sum(axis=1, skipna=False).to_numpy() - self.threshold

    def to_json(self) -> str:
        """Return the text that :meth:`save` writes."""
        return json.dumps(as_record(self), indent=2, allow_nan=False) + "\n"

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the rule as JSON, for :func:`load_rule` and ``masc apply``.

        Parameters
        ----------
        path : path
        overwrite : bool, default=False
            Whether an existing file may be replaced.
        """
        with writing(Path(path), overwrite=overwrite) as file:
            file.write(self.to_json())


def _with_rare_share(line: Line) -> Line:
    if isinstance(line, CategoryPoints) and line.rare is None:
        return replace(line, rare=_RARE)
    return line


def _scored_as_other(lines: list[Line], X: pd.DataFrame, decided: BoolArray) -> Iterator[str]:
    """Name the unlisted values, since a small batch cannot tell a rare one from a misspelt one."""
    for line in lines:
        if isinstance(line, CategoryPoints) and line.if_other is not None:
            known, found = set(map(folded, line.levels)), as_levels(X[line.column][decided])
            if unknown := [level for level in found.categories if folded(level) not in known]:
                yield (
                    f"The rule does not list {listed(unknown, 5)} in {shown(line.column)}, so "
                    f"they earn the points for any other value ({line.if_other:.3g})."
                )


def _values(line: Line, X: pd.DataFrame) -> "pd.Series[Any]":
    """A family may come as one column, or as its columns of 0 and 1."""
    if isinstance(line, NumberPoints) or line.column in X or not line.indicators:
        return X[line.column]
    ticked = X[list(line.indicators.values())].set_axis(list(line.indicators), axis=1) == 1
    return ticked.idxmax(axis=1).astype(object).where(ticked.any(axis=1), line.unmarked)


def _merged_if_in(names: set[str], line: Line) -> Line:
    """An evaluation's own frames hold a family of indicators as one column."""
    if isinstance(line, NumberPoints) or line.column not in names:
        return line
    return replace(line, indicators={}) if names.isdisjoint(line.indicators.values()) else line
