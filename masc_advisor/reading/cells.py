"""What every file format is read into: named columns of text, with the file's row numbers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import islice
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from masc_advisor.reading.headers import is_header
from masc_advisor.reading.messages import TableError, folded, listed, option, shown, tidy_name
from masc_lib._checks import BoolArray

MAX_BYTES = 2 * 10**9
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
TEXT = "string[pyarrow]"
_ROWS_AT_ONCE = 20_000

Row = tuple[int, Sequence[Any]]
Kind = Literal["", "category", "date", "duration", "index", "nested"]


@dataclass(frozen=True, eq=False)
class Column:
    """A column's trimmed ``text``, indexed by row number.

    ``typed`` marks the cells that the file stores as numbers, which no locale can confuse.
    ``kind`` is what the file declares the column to be; a duration's text is in days.
    ``fault`` says why the cells cannot be trusted, and ``warning`` why they may mislead. Both
    matter only if the column is used. Where values have labels, ``twin`` is the column in its
    other form: the numbers behind a category, or the labels of numbers. ``currencies`` has the
    numbers of the rows in which a workbook's cell format shows each currency.
    """

    name: str
    text: "pd.Series[str]"
    typed: BoolArray
    kind: Kind = ""
    fault: str = ""
    warning: str = ""
    twin: "Column | None" = None
    currencies: dict[str, list[int]] = field(default_factory=dict)

    @property
    def distinct(self) -> "pd.Series[str]":
        """Each text once, in order of appearance. Most columns have far fewer texts than cells."""
        return self._factors[1]

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """How many cells have each distinct text."""
        return np.bincount(self._factors[0], minlength=len(self.distinct))

    def spread(self, answers: Any) -> NDArray[Any]:
        """Turn an answer for each distinct text into an answer for each cell."""
        return np.asarray(answers)[self._factors[0]]

    def rewritten(self, texts: Any) -> Self:
        """Return the column with a new text in place of each distinct one."""
        text: Any = pd.array(texts, dtype=TEXT).take(self._factors[0])
        return replace(self, text=pd.Series(text, index=self.text.index))

    def formatted(self) -> dict[str, BoolArray]:
        """Return each currency of the cell formats, with the numbers that are shown in it."""
        found = {c: self.text.index.isin(rows) & self.typed for c, rows in self.currencies.items()}
        return {sign: cells for sign, cells in found.items() if cells.any()}

    def sound(self) -> Self:
        """Return the column for use, or raise its fault."""
        if self.fault:
            raise TableError(self.fault)
        return self

    def take(self, rows: BoolArray) -> Self:
        if rows.all():
            return self
        twin = self.twin and self.twin.take(rows)
        return replace(self, text=self.text[rows], typed=self.typed[rows], twin=twin)

    @cached_property
    def _factors(self) -> tuple[NDArray[np.intp], "pd.Series[str]"]:
        codes, texts = self.text.array.factorize()
        return codes, pd.Series(texts)

    def error(self, cells: Any, cause: str, advice: str = "") -> TableError:
        """Describe the first of the marked cells."""
        marked = self.text[np.asarray(cells)]
        others = f" The same goes for {len(marked) - 1:,} more." if len(marked) > 1 else ""
        place = f"Row {marked.index[0]}, column {shown(self.name)}"
        return TableError(f"{place}: {shown(marked.iloc[0])} {cause}{others} {advice}".rstrip())

    def way_out(self, cells: Any) -> str:
        """Advise on the option that reads the marked cells as missing."""
        codes = [f"{self.name}={text}" for text in self.text[np.asarray(cells)].unique()[:3]]
        return f"To read it as a missing value, give {option('missing', codes)}."


@dataclass(frozen=True, eq=False)
class Cells:
    """A table's columns, and an account of its other rows.

    ``skipped`` has the rows that were not data, by reason, and ``empty`` those with nothing in
    them. The ``faulty`` rows are in the columns, but cannot be trusted for the reason given.
    ``code_page`` is the encoding, if that was guessed.
    """

    columns: list[Column]
    skipped: dict[str, list[int]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    comma_separated: bool = False
    empty: list[int] = field(default_factory=list)
    faulty: dict[int, str] = field(default_factory=dict)
    code_page: str | None = None

    def named(self, name: str) -> list[Column]:
        """Return the columns with this very name or, failing that, with it in any letter case."""
        if not tidy_name(name):
            return []
        exact = [column for column in self.columns if column.name == tidy_name(name)]
        return exact or [column for column in self.columns if folded(column.name) == folded(name)]

    def find(self, names: str | Iterable[str]) -> list[Column]:
        """Return the one column for each name."""
        found = []
        for name in [names] if isinstance(names, str) else names:
            if not (matches := self.named(name)):
                present = listed(column.name for column in self.columns if column.name)
                raise TableError(
                    f"There is no column called {shown(str(name))}. The table has {present}."
                )
            if len(matches) > 1:
                places = " and ".join(str(self.columns.index(column) + 1) for column in matches)
                raise TableError(f"Columns {places} share the name {shown(name)}. Rename one.")
            found += matches
        return list(dict.fromkeys(found))


def check_size(*, size: int = 0, rows: int = 0, columns: int = 0) -> None:
    """Refuse a table that is past a limit."""
    for amount, limit, unit in [
        (size, MAX_BYTES, "bytes"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ]:
        if amount > limit:
            raise TableError(
                f"The table has at least {amount:,} {unit}, and the limit is {limit:,}. "
                "Take a random sample of its rows, or remove columns that you do not need."
            )


def text_bytes(text: Any) -> Iterator[NDArray[np.uint8]]:
    """Yield the UTF-8 of the cells, end to end and uncopied, to test many cells at once."""
    cells = pa.array(text.array).cast(pa.large_string())
    for chunk in getattr(cells, "chunks", [cells]):
        _, offsets, data = chunk.buffers()
        if len(chunk) and data is not None:
            places = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
            if places[0] < places[-1]:
                yield np.frombuffer(data, np.uint8)[places[0] : places[-1]]


def matching(texts: "pd.Series[str]", pattern: str) -> BoolArray:
    """Mark the texts that match in full. pandas would spend milliseconds on the pattern itself."""
    return np.array(pc.match_substring_regex(pa.array(texts.array), f"^(?:{pattern})$"), dtype=bool)


def trimmed(text: Any, rows: "NDArray[np.int64] | pd.Index[int]") -> "pd.Series[str]":
    is_arrow = isinstance(text, pa.Array | pa.ChunkedArray)
    array = pd.arrays.ArrowStringArray(text) if is_arrow else pd.array(text, dtype=TEXT)
    cells = pd.Series(array, index=rows).fillna("")
    # With a sign, any byte beyond ASCII is negative, so one pass finds those and the spaces.
    least = min((data.view(np.int8).min() for data in text_bytes(cells)), default=127)
    if least >= 0:
        return cells.str.strip() if least <= ord(" ") else cells
    return cells.str.strip().str.strip("\ufeff\u200b")


def collect(header: Sequence[Any], rows: Iterator[Row], *, all_text: bool) -> Cells:
    """Turn rows as wide as the header into columns, and set aside those that are not data."""
    names = [tidy_name(cell) for cell in header]
    check_size(columns=len(names))
    pieces: list[list[Column]] = [[] for _ in names]
    count = 0
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        check_size(rows=(count := count + len(chunk)), columns=len(names))
        numbers = np.array([number for number, _ in chunk])
        by_column = zip(*(cells for _, cells in chunk), strict=True)
        for parts, name, cells in zip(pieces, names, by_column, strict=True):
            parts.append(column_of(name, cells, numbers, all_text=all_text))
    if count == 0:
        raise TableError("The table has a header, but no rows under it.")
    return data_rows(list(map(_joined, pieces)))


def data_rows(columns: list[Column]) -> Cells:
    """Set aside the rows that are empty, or that repeat the header."""
    keep = np.zeros(len(columns[0].text), dtype=bool)
    for column in columns:
        if not keep.all():
            keep |= (column.text != "").to_numpy(bool)
    empty = columns[0].text.index[~keep].tolist()
    names, repeats = [column.name for column in columns], []
    first = next(column for column in columns if column.name)
    for at in np.flatnonzero((first.text.str.lower() == first.name.lower()).to_numpy(bool)):
        if is_header([column.text.iloc[at] for column in columns], names):
            repeats.append(int(first.text.index[int(at)]))
            keep[at] = False
    skipped = {"repeats the header": repeats} if repeats else {}
    return Cells([column.take(keep) for column in columns], skipped, empty=empty)


def column_of(name: str, cells: Sequence[Any], rows: Any, *, all_text: bool = False) -> Column:
    """Make a column of Python values."""
    if all_text:
        return Column(name, trimmed(cells, rows), np.zeros(len(cells), dtype=bool))
    kind: Kind = ""
    if {type(cell) for cell in cells if cell not in (None, "")} - {time} == {timedelta}:
        kind, cells = "duration", [cell if cell in (None, "") else _days(cell) for cell in cells]
    typed = np.array([type(cell) in (int, float) for cell in cells], dtype=bool)
    return Column(name, trimmed(list(map(_spelt, cells)), rows), typed, kind)


def _days(span: time | timedelta) -> float:
    if isinstance(span, time):
        span = datetime.combine(date.min, span) - datetime.min
    return span / timedelta(days=1)


def _spelt(cell: Any) -> str:
    if type(cell) is float:  # A workbook stores whole numbers as floats too.
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def _joined(parts: list[Column]) -> Column:
    text: Any = pd.concat([part.text for part in parts])
    typed = np.concatenate([part.typed for part in parts])
    return Column(parts[0].name, text, typed, max(part.kind for part in parts))
