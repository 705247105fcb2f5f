"""Read text files whose cells lie between commas, semicolons, tabs, bars or spaces."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from masc_advisor.reading.cells import Cells, Row, check_size, collect
from masc_advisor.reading.formats.charsets import guess_of, to_utf8, with_guess
from masc_advisor.reading.formats.delimited_fast import read_regular
from masc_advisor.reading.headers import (
    HEADER_WITHIN,
    is_header,
    is_numeral,
    no_header,
    wrong_names,
)
from masc_advisor.reading.messages import TableError, shown, tidy_name

_DELIMITERS = ",;\t|"
_TOP = 2**22  # Bytes in which to look for the header.


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    quote: str = '"'
    padded: bool = True  # Spaces before a cell mean nothing, so a run of them is one delimiter.

    def rows(self, data: bytes) -> Iterator[Row]:
        """Yield each row with the number of its first line."""
        text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace", newline="")
        reader = csv.reader(
            text, delimiter=self.delimiter, quotechar=self.quote, skipinitialspace=self.padded
        )
        line, aligned = 1, self.padded and self.delimiter == " "
        try:
            for cells in reader:
                yield line, cells[:-1] if aligned and cells[-1:] == [""] else cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise TableError(
                f"Row {line} cannot be read ({error}). Is a quote left open?"
            ) from None

    def top(self, data: bytes) -> Iterator[Sequence[str]]:
        return (cells for _, cells in islice(self.rows(data[:_TOP]), HEADER_WITHIN))


def read_delimited(
    data: bytes,
    wanted: Sequence[str],
    encoding: str | None,
    delimiter: str | None,
    names: Sequence[str] | None = None,
    *,
    every_row: bool = False,
) -> Cells:
    """Read the table whose header has the ``wanted`` names, or else has no header but ``names``.

    With ``every_row``, a row of the wrong width is kept and marked as faulty.
    """
    data, guess = to_utf8(data, encoding)
    lines = data.count(b"\n") or data.count(b"\r")
    check_size(rows=lines - HEADER_WITHIN)
    try:
        dialect, header, skip = _find_header(data, wanted, _dialects(delimiter), names)
    except TableError as error:
        if guess and not "".join(wanted).isascii():
            raise TableError(f"{error} {guess_of(guess)}") from None
        raise
    below = list(islice(dialect.rows(data[:_TOP]), skip, skip + HEADER_WITHIN))
    if skip and _has_row_names(data, header, below):
        header.insert(0, "")
    if dialect.delimiter == " " and _has_single_spaces(data, dialect, skip, len(header)):
        dialect = replace(dialect, padded=False)
        header = list(next(islice(dialect.top(data), skip - 1, None))) if skip else header
    while not tidy_name(header[-1]):
        header.pop()
    check_size(rows=lines - HEADER_WITHIN, columns=len(header))

    cells = (
        read_regular(data, header, below[0], dialect.delimiter, dialect.quote) if below else None
    )
    if cells is None:
        notes: list[int] = []
        faulty: dict[int, str] = {}
        rows: Iterator[Row] = islice(dialect.rows(data), skip, None)
        if every_row:
            rows = _padded(rows, len(header), dialect.delimiter, faulty)
        cells = collect(header, _aligned(rows, header, dialect.delimiter, notes), all_text=True)
        cells.faulty.update(faulty)
        if notes:
            cells.skipped["is a note, with one cell only"] = notes
    if every_row and cells.empty:  # A blank line is no row, but a line of delimiters is.
        written = data.splitlines()
        cells = replace(cells, empty=[row for row in cells.empty if written[row - 1].strip()])
    return replace(with_guess(cells, guess), comma_separated=dialect.delimiter in ", ")


def _dialects(delimiter: str | None) -> list[_Dialect]:
    if delimiter is None:  # Spaces come last, since any title has them.
        return [_Dialect(mark, q) for marks in (_DELIMITERS, " ") for q in "\"'" for mark in marks]
    delimiter = {"\\t": "\t", "tab": "\t", "space": " "}.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in "\"'\r\n":
        raise TableError(
            f"The delimiter must be one character, 'tab' or 'space', not {shown(delimiter)}."
        )
    return [_Dialect(delimiter, quote) for quote in "\"'"]


def _find_header(
    data: bytes, wanted: Sequence[str], dialects: list[_Dialect], names: Sequence[str] | None
) -> tuple[_Dialect, list[str], int]:
    """Return the dialect under which a row has the wanted names, that row, and the rows to skip.

    That settles what sniffing could only guess, as with decimal commas between semicolons.
    """
    seen: dict[_Dialect, list[Sequence[str]]] = {dialect: [] for dialect in dialects}
    faults = []
    for dialect, rows in seen.items():
        try:
            for cells in dialect.top(data):
                rows.append(cells)
                if is_header(cells, wanted):
                    return dialect, list(cells), len(rows)
        except TableError as fault:
            faults.append(fault)
    if faults and not any(seen.values()):
        raise faults[0]
    likeliest = max(seen, key=lambda dialect: _regularity(dialect, seen[dialect]))
    if names is None:
        raise no_header(seen[likeliest], wanted)
    for dialect in [likeliest, *seen]:
        widths = [len(cells) for cells in seen[dialect] if cells]
        if 2 * widths.count(len(names)) > len(widths):
            return dialect, list(names), 0
    raise wrong_names(names, _usual_width(seen[likeliest])[0])


def _usual_width(rows: list[Sequence[str]]) -> tuple[int, float]:
    """Return the commonest number of cells in a row, and the share of rows that have it."""
    widths = Counter(len(cells) for cells in rows if cells)
    width, count = max(widths.items(), key=lambda pair: pair[::-1], default=(0, 0))
    return width, count / max(widths.total(), 1)


def _regularity(dialect: _Dialect, rows: list[Sequence[str]]) -> tuple[bool, bool, float, int]:
    width, share = _usual_width(rows)
    return width > 1, share > 0.5 and dialect.delimiter != " ", share, width


def _has_row_names(data: bytes, header: list[str], below: list[Row]) -> bool:
    """R's write.table starts each row with its quoted name, for which the header has no cell."""
    rows = [cells for _, cells in below if cells]
    return (
        len(rows) > 1
        and all(len(cells) == len(header) + 1 and cells[-1] for cells in rows)
        and len({cells[0] for cells in rows}) == len(rows)
        and data[:_TOP].splitlines()[below[0][0] - 1].startswith(b'"')
    )


def _has_single_spaces(data: bytes, dialect: _Dialect, skip: int, width: int) -> bool:
    """Whether one space follows each cell, so that two in a row enclose an empty one."""
    rows = islice(replace(dialect, padded=False).rows(data), max(skip - 1, 0), None)
    widths = {len(cells) for _, cells in rows if cells}
    return widths == {width} or (skip > 0 and widths == {width + 1})


def _check_quotes(line: int, cells: Sequence[str], delimiter: str, width: int) -> None:
    """A stray quote swallows whole rows, and can leave a row of the right width behind.

    Those rows have numbers where the row above has them. The lines of an address do not.
    """
    spans = [len(cell.splitlines()) > 1 for cell in cells]
    if not any(spans):
        return
    whole = (c if span else c.replace(delimiter, "") for c, span in zip(cells, spans, strict=True))
    first, *later = (text.split(delimiter) for text in delimiter.join(whole).splitlines())
    numbers = [at for at, cell in enumerate(first) if is_numeral(cell)]

    def is_row(parts: list[str]) -> bool:
        shared = sum(at < len(parts) and is_numeral(parts[at]) for at in numbers)
        return len(parts) >= width and 2 * shared >= len(numbers)

    cut_short = 1 < len(cells) < width
    if cut_short or (len(first) >= width and any(map(is_row, later))):
        position = spans.index(True)
        raise TableError(
            f"Row {line}, column {position + 1}: a quote opens at {shown(cells[position])} and "
            "takes in the rows below. Close it, or remove it."
        )


def _aligned(
    rows: Iterator[Row], header: list[str], delimiter: str, notes: list[int]
) -> Iterator[Row]:
    """Pass on the rows that have a cell for each column. In any other, cells may have shifted."""
    width = len(header)
    for line, cells in rows:
        if "\n" in (joined := "".join(cells)) or "\r" in joined:
            _check_quotes(line, cells, delimiter, width)
        if len(cells) == width:
            yield line, cells
        elif len(cells) > width and not "".join(cells[width:]).strip():
            yield line, cells[:width]
        elif len(cells) > width:
            raise TableError(
                f"Row {line} has {len(cells)} cells, but the header names {width} columns, up to "
                f"{shown(header[-1])}. A value with a {delimiter!r} in it needs quotes around it."
            )
        elif "".join(cells[1:]).strip() and not cells[0].startswith("#"):
            raise TableError(
                f"Row {line} has {len(cells)} cells, but the header names {width} columns, so "
                f"{shown(header[len(cells)])} has none. Add a {delimiter!r} for each empty cell."
            )
        elif joined.strip():
            notes.append(line)


def _padded(
    rows: Iterator[Row], width: int, delimiter: str, faulty: dict[int, str]
) -> Iterator[Row]:
    """Bring each row to the header's width, and mark those whose cells may have shifted."""
    for line, cells in rows:
        if "".join(cells if len(cells) < width else cells[width:]).strip():
            _check_quotes(line, cells, delimiter, width)
            count = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
            faulty[line] = f"has {count}, but the header names {width} columns"
            cells = [*cells, *[""] * width][:width]
        yield line, cells
