"""Read a table's columns as numbers or categories, under the choices made for the whole table."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from masc_advisor.reading.amounts import Amounts, read_amounts
from masc_advisor.reading.categories import read_category, spreadsheet_errors
from masc_advisor.reading.cells import Cells, Column
from masc_advisor.reading.codes import Codes, without_coded_values, without_codes
from masc_advisor.reading.messages import TableError, flag, shown
from masc_lib._checks import FloatArray


@dataclass(eq=False)
class Values:
    """Reads a table's columns, and keeps an account of what it had to guess.

    ``roles`` has the label and then the budget. Only their own codes apply to them.
    """

    cells: Cells
    codes: Codes
    decimal: str | None
    roles: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    _marks: set[str] = field(default_factory=set)
    _amounts: dict[Column, Amounts] = field(default_factory=dict)
    _unproved: list[Column] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise TableError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")

    @property
    def mark(self) -> str:
        """The decimal mark of the numbers read so far, or "" if they showed none, or both."""
        return self.decimal or (next(iter(self._marks)) if len(self._marks) == 1 else "")

    def amounts(self, column: Column) -> Amounts:
        if column not in self._amounts:
            self._amounts[column] = read_amounts(without_codes(column, self._codes(column)))
        return self._amounts[column]

    def numbers(self, column: Column) -> FloatArray:
        """Return a column of numbers, with NaN where one is missing."""
        amounts = self.amounts(column)
        own = self.decimal or amounts.numbers.marks or not amounts.numbers.has_marks
        values = amounts.values(self.decimal, None if own else self.usual_mark[0])
        self._marks |= amounts.numbers.marks
        if not own:
            self._unproved.append(amounts.numbers.column)
            self._marks |= {self.usual_mark[0] or "."}
        if column.warning and not self._codes(column):
            self.warnings.append(column.warning)
        if unit := amounts.unit or _formatted_currency(column):
            self.units[column.name] = unit
        if amounts.worded:
            advice = f" To leave it out, give {flag('exclude', column.name)}."
            self.notes.append(amounts.note(values) + advice * (column not in self.roles))
        elif column.kind == "duration":
            self.notes.append(f"{shown(column.name)} is a duration, and was read in days.")
        elif amounts.unit == "%":
            self.notes.append(f"{shown(column.name)} has percentages, and 1% was read as 0.01.")
        return without_coded_values(values, self._codes(column))

    def category(self, column: Column, known: Iterable[str] = ()) -> pd.Categorical:
        cells = self.amounts(column).written.column
        if (errors := spreadsheet_errors(cells)).any():
            raise cells.error(errors, "is a spreadsheet's error.", cells.way_out(errors))
        return read_category(cells, known)

    def assumed_points(self) -> list[str]:
        """Warn of the first number that was read with a point for want of any proof."""
        return [
            f"Row {row}, column {shown(column.name)}: its number was read with a decimal point. "
            "If the point separates thousands, give the decimal mark ',' with --decimal."
            for column in self._unproved
            if self.usual_mark[1]
            for row in column.text.index[column.text.str.contains(r"\d\.\d{3}")][:1]
        ][:1]

    def _codes(self, column: Column) -> list[str]:
        return self.codes.of(column, feature=column not in self.roles)

    @cached_property
    def usual_mark(self) -> tuple[str | None, bool]:
        """The decimal mark that the table agrees on, if any, and whether it is only assumed."""
        columns = [column for column in self.cells.columns if column not in self.roles[:1]]
        numeric = [n for c in columns if (n := self.amounts(c).written).looks_numeric]
        marks = {mark for numbers in numeric for mark in numbers.marks}
        hinted = (numbers.hints_at_thousands for numbers in numeric)
        if not marks and self.cells.comma_separated and not any(hinted):
            return ".", True  # Between commas, 1.234 is nearly always a fraction.
        return marks.pop() if len(marks) == 1 else None, False


def _formatted_currency(column: Column) -> str | None:
    signs = column.formatted()
    if len(signs) > 1:
        *_, rarer, usual = sorted(signs, key=lambda sign: signs[sign].sum())
        cause = f"is formatted as {rarer}, and others as {usual}."
        raise column.error(signs[rarer], cause, "Give the column one currency.")
    return next(iter(signs), None)
