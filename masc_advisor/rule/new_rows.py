"""Read new rows as a rule's training read its own, and find those that it cannot decide."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.reading.categories import (
    as_levels,
    meanings_of,
    read_category,
    spreadsheet_errors,
)
from masc_advisor.reading.cells import Cells, Column, matching
from masc_advisor.reading.headers import is_numeral
from masc_advisor.reading.messages import flag, folded, listed, shown
from masc_advisor.reading.values import Values
from masc_advisor.rule.doubts import Doubt, about_gaps, about_unlisted
from masc_advisor.rule.lines import OPEN, CategoryPoints, Line, NumberPoints, columns_of
from masc_advisor.rule.new_numbers import Marks, read_numbers
from masc_lib._checks import BoolArray, FloatArray

_TOTAL = r"(?i)((grand|sub)[ -]?)?(totals?|totale|totaal|summe|gesamt(summe|ergebnis)?):?"


@dataclass(frozen=True, eq=False)
class NewRows:
    """A table, read for a rule.

    Attributes
    ----------
    cells : Cells
        Every column, as it is written.
    X : DataFrame
        The rule's columns, by row number. A cell that cannot be read is missing.
    reasons : dict
        Why a row cannot be decided, by its number. Rows that are not data are here, and not in X.
    doubts : list of Doubt
        The cells that were read, but may mean something else.
    """

    cells: Cells
    X: pd.DataFrame
    reasons: dict[int, str] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    def explained(self, doubts: Iterable[Doubt]) -> dict[int, str]:
        """Return the reasons, with one more for each cell in doubt."""
        reasons, told = dict(self.reasons), dict.fromkeys(self.X, np.zeros(len(self.X), bool))
        for doubt in doubts:
            cells = doubt.cells & ~told[doubt.column]
            told[doubt.column] = told[doubt.column] | cells
            found = self.cells.named(doubt.column)
            texts = found[0].text if found else self.X[doubt.column]
            cause = f"{doubt.cause}. If it is right, give {flag('trust', doubt.column)}"
            _add_reasons(reasons, doubt.column, texts[cells], cause)
        return dict(sorted(reasons.items()))


def read_rows(values: Values, lines: Sequence[Line], trained_mark: str) -> NewRows:
    """Read each line's column under what the line remembers. No other column has a say."""
    cells, rows = values.cells, values.cells.columns[0].text.index
    numeric = [values.amounts(_column(cells, line)) for line in lines if _is_numeric(line)]
    proved = {mark for amounts in numeric for mark in amounts.numbers.marks}
    marks = Marks(values.decimal, proved.pop() if len(proved) == 1 else "", trained_mark)
    reader, X, gaps = _Reader(values, marks), {}, {}
    blank = np.full(len(rows), len(lines) > 1)
    for line in lines:
        X[line.column], gaps[line.column] = reader.read(line)
        blank &= gaps[line.column]

    whole = dict.fromkeys(rows[blank], "has no value in any of the rule's columns")
    whole |= _not_people(cells, lines)
    people = ~rows.isin(whole)
    for line in lines:
        reader.doubts += about_gaps(line, gaps[line.column], people)
    reasons = reader.reasons | {row: f"The row {why}." for row, why in whole.items()}
    doubts = [doubt for doubt in reader.doubts if doubt.cells.any()]
    return NewRows(cells, pd.DataFrame(X, index=rows), dict(sorted(reasons.items())), doubts)


def read_rows_for_format_1(values: Values, lines: Sequence[Line]) -> NewRows:
    """Such a rule knows nothing of its training table, so the new one's units and mark stand."""
    adapted, needs_mark = [], False
    for line in lines:
        if _is_numeric(line):
            amounts = values.amounts(_column(values.cells, line))
            needs_mark |= not amounts.numbers.marks and amounts.numbers.has_marks
            if isinstance(line, NumberPoints) and len(units := amounts.by_unit()) == 1:
                line = replace(line, unit=next(iter(units)))
        adapted.append(line)
    mark, is_assumed = values.usual_mark if needs_mark else (None, False)
    return read_rows(values, adapted, mark if mark and not is_assumed else "")


@dataclass
class _Reader:
    """Reads a table line by line, and gathers the reasons and the doubts against each row."""

    values: Values
    marks: Marks
    reasons: dict[int, str] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    def read(self, line: Line) -> tuple[Any, BoolArray]:
        """Return a line's values, and mark its gaps. A cell that cannot be read is no gap."""
        read: Any
        if isinstance(line, NumberPoints):
            read, unread = self._numbers(line)
        elif line.indicators:
            read, unread = self._family(line)
        else:
            read, unread = self._category(line)
        gaps, name = pd.isna(read) & ~unread, shown(line.column)
        if line.if_missing is None:
            self._refuse(gaps, f"There is no {name}, and the rule allows no gap there.")
        if isinstance(line, CategoryPoints) and line.if_other is None:
            levels = pd.Series(as_levels(pd.Series(read)))
            unlisted = np.isnan(line.points(levels)) & ~gaps & ~unread
            self._refuse_cells(line.column, levels, {"is not one of the rule's values": unlisted})
        elif isinstance(line, CategoryPoints):
            guessed = bool(self.values.cells.code_page)
            self.doubts += about_unlisted(line, as_levels(pd.Series(read)), guessed=guessed)
        return read, gaps

    def _numbers(self, line: NumberPoints, of: Line | None = None) -> tuple[FloatArray, BoolArray]:
        column = _column(self.values.cells, of or line)
        amounts, codes = self.values.amounts(column), self.values.codes.of(column, feature=True)
        if isinstance(of, CategoryPoints):  # Its numbers are names, whatever unit they come with.
            line = replace(line, unit=amounts.unit or "")
        read = read_numbers(amounts, line, self.marks, codes)
        self.doubts += [] if of else read.doubts
        return read.values, self._refuse_cells(line.column, column.text, read.faults)

    def _category(self, line: CategoryPoints) -> tuple[Any, BoolArray]:
        if line.coded:
            return self._numbers(NumberPoints(line.column, decimals=0), of=line)
        column = self.values.amounts(_column(self.values.cells, line)).written.column
        has_labels = self.values.cells.find([line.column])[0].twin is not None
        errors = {"is a spreadsheet's error": spreadsheet_errors(column)}
        is_worded = line.levels and not any(map(is_numeral, line.levels))
        if is_worded and line.if_other is not None and not has_labels:
            # A file that was saved without its value labels would otherwise be all "other".
            codes = column.spread([is_numeral(text) for text in column.distinct])
            errors["is a number, such as a label's code, but the rule's values are words"] = codes
        read = read_category(_with_codes_as_in(line, column), line.levels)
        return read, self._refuse_cells(line.column, column.text, errors)

    def _family(self, line: CategoryPoints) -> tuple[pd.Categorical, BoolArray]:
        """Merge columns of 0 and 1. Without a 1, a blank in any of them leaves the value open."""
        members = [NumberPoints(name, valid=(0, 1), decimals=0) for name in columns_of([line])]
        ticks, faults = (np.array(part) for part in zip(*map(self._numbers, members), strict=True))
        unread, total = faults.any(axis=0), np.nansum(ticks, axis=0)
        is_one = (ticks == 1).any(axis=0) & (total == 1)
        mixed = ~unread & ~is_one & (total > 0)
        self._refuse(mixed, f"The columns of {shown(line.column)} do not mark just one value.")
        levels = np.array([*line.indicators], dtype=object)[(ticks == 1).argmax(axis=0)]
        levels[~is_one] = None
        levels[unmarked := (ticks == 0).all(axis=0)] = line.unmarked
        has_points = line.unmarked in line.levels or line.if_other is not None
        if has_points and (strangers := self._strangers(line, unmarked)):
            ticked = np.logical_or.reduce(list(strangers.values()))
            cause = f"is assumed, but the row is marked in {listed(strangers, 5)}, which is new"
            self.doubts.append(Doubt(line.column, ticked, cause))
        return pd.Categorical(levels), unread | mixed

    def _strangers(self, line: CategoryPoints, unmarked: BoolArray) -> dict[str, BoolArray]:
        """Return the other columns that look like members of a family, with their marks."""
        cells = self.values.cells
        known, found = cells.find(columns_of([line])), {}
        for column in cells.columns:
            if column not in known and folded(column.name).startswith(folded(line.column)):
                meanings = column.spread(meanings_of(column))
                ticked = meanings == "1"
                if ticked.any() and (ticked | (meanings == "0")).all() and unmarked[ticked].all():
                    found[column.name] = ticked
        return found

    def _refuse_cells(
        self, name: str, texts: "pd.Series[Any]", faults: dict[str, BoolArray]
    ) -> BoolArray:
        rows = self.values.cells.columns[0].text.index
        for cause, cells in faults.items():
            if cells.any():
                _add_reasons(self.reasons, name, texts[cells].set_axis(rows[cells]), cause)
        return np.logical_or.reduce(list(faults.values()))

    def _refuse(self, rows: BoolArray, reason: str) -> None:
        for row in self.values.cells.columns[0].text.index[rows]:
            self.reasons[row] = f"{self.reasons.get(row, '')} {reason}".lstrip()


def _add_reasons(reasons: dict[int, str], name: str, texts: "pd.Series[Any]", cause: str) -> None:
    for row, text in zip(texts.index.tolist(), texts.tolist(), strict=True):
        reason = f"In {shown(name)}, {shown(text)} {cause}."
        reasons[row] = f"{reasons.get(row, '')} {reason}".lstrip()


def _is_numeric(line: Line) -> bool:
    return isinstance(line, NumberPoints) or (line.coded and not line.indicators)


def _column(cells: Cells, line: Line) -> Column:
    """Of values that have labels, take the form that the line was trained on."""
    column = cells.find([line.column])[0].sound()
    if column.twin is None:
        return column
    words, codes = (column, column.twin) if column.kind == "category" else (column.twin, column)
    if isinstance(line, NumberPoints) and line.valid in ((0, 1), OPEN):
        # Yes is 1, whatever its code.
        answers = meanings_of(words).isin(["0", "1"]).to_numpy()
        return words if (words.spread(answers) & ~words.typed).any() else codes
    return codes if _is_numeric(line) else words


def _with_codes_as_in(line: CategoryPoints, column: Column) -> Column:
    """A spreadsheet turns the code 01 into 1."""
    codes = [level for level in line.levels if level.isdecimal()]
    spelt = {code.lstrip("0"): code for code in codes}
    if not codes or len(spelt) < len(codes):
        return column
    texts = column.distinct
    return column.rewritten([spelt.get(t.lstrip("0"), t) if t.isdecimal() else t for t in texts])


def _not_people(cells: Cells, lines: Sequence[Line]) -> dict[int, str]:
    """Return the rows that hold no applicant, or whose cells may have shifted."""
    found = {row: why for why, rows in cells.skipped.items() for row in rows}
    found |= dict.fromkeys(cells.empty, "is empty") | cells.faulty
    first = cells.columns[0]
    own = [line for line in lines if first in cells.named(line.column)]
    if any(map(_is_numeric, own)):  # There, the word is refused as no number.
        return found
    totals = first.text[matching(first.text, _TOTAL)]
    levels = {folded(level) for line in own for level in getattr(line, "levels", ())}
    rows = [row for row in totals.index if folded(totals[row]) not in levels]
    return found | dict.fromkeys(rows, "is a total")
