"""A rule in the table's own terms: points for each column, and the total that is needed."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from masc_advisor.files import writing
from masc_advisor.reading.codes import Missing, as_codes, parse_codes
from masc_advisor.reading.sources import Source, read_cells
from masc_advisor.reading.values import Values
from masc_advisor.rule.drift import unlike_share, unlike_training
from masc_advisor.rule.lines import CategoryPoints, Line, NumberPoints, columns_of
from masc_advisor.rule.new_rows import NewRows, read_rows, read_rows_for_format_1
from masc_advisor.rule.schema import as_record, oldest_format
from masc_lib._checks import FloatArray

__all__ = ["CategoryPoints", "NumberPoints", "Scorecard"]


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
        That of its file. A rule of format 1 decides every row, and gives no reasons. By default it
        is the oldest that can hold the rule. A trained rule has format 2.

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
    format: int = 0

    def __post_init__(self) -> None:
        if not self.format:
            object.__setattr__(self, "format", oldest_format(self))

    @property
    def columns(self) -> list[str]:
        """The columns that a table needs."""
        return columns_of(self.lines)

    def apply(self, table: Source, **reading: Any) -> pd.DataFrame:
        """Decide on new applicants, as they present themselves.

        Parameters
        ----------
        table : path, binary file, or pandas or polars DataFrame
            It needs the rule's columns, in any order, and no label or budget.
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
            If rows are undecided, or the table is unlike the one that the rule was trained on.
        """
        decisions, messages = self.decide(self.read(table, **reading))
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
        lines = list(self.lines)
        if isinstance(table, pd.DataFrame):
            lines = [_merged_if_in(set(table.columns), line) for line in lines]
        cells = read_cells(
            table,
            columns_of(lines),
            names=names,
            sheet=sheet,
            encoding=encoding,
            delimiter=delimiter,
            every_row=self.format > 1,
        )
        codes = parse_codes([*self.missing, *as_codes(missing)], cells, strict=False)
        values = Values(cells, codes, decimal)
        if self.format == 1:
            return read_rows_for_format_1(values, lines)
        return read_rows(values, lines, self.decimal)

    def decide(self, rows: NewRows) -> tuple[pd.DataFrame, list[str]]:
        """Do the second half of :meth:`apply`, and return the decisions with their warnings."""
        X = rows.X[~rows.X.index.isin(rows.reasons)]
        points = self.points(X).sum(axis=1)
        decisions = pd.DataFrame({"points": points, "accepted": points >= self.threshold})
        messages = [*rows.warnings, *unlike_training(self.lines, X)]
        if self.format == 1:
            return decisions, messages
        messages += unlike_share(int(decisions["accepted"].sum()), len(X), self.accepted_before)

        every = rows.X.index
        if unread := rows.reasons.keys() - set(every[every.isin(rows.reasons)]):
            every = every.union(sorted(unread))
        decisions = decisions.astype({"accepted": "boolean"}).reindex(every)
        decisions["reason"] = pd.Series(rows.reasons, dtype=str).reindex(every, fill_value="")
        if rows.reasons:
            (row, reason), count = next(iter(rows.reasons.items())), len(rows.reasons)
            messages.append(
                f"{count:,} of {len(every):,} rows {'is' if count == 1 else 'are'} undecided, for "
                f"the reason in the last column. Row {row}: {reason}"
            )
        return decisions, messages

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
