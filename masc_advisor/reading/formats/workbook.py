"""Read one sheet of an xlsx, xls or ods workbook into cells."""

import datetime
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO, Any

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from masc_advisor.reading.cells import Cells, Row, collect
from masc_advisor.reading.formats.workbook_markup import Markup, Range, open_markup
from masc_advisor.reading.headers import HEADER_WITHIN, is_header, no_header, wrong_names
from masc_advisor.reading.messages import TableError, folded, listed, shown, tidy_name

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Grid = list[list[Any]]


def is_document(archive: zipfile.ZipFile) -> bool:
    """Whether an office program wrote this zip archive, as it does an xlsx or ods file."""
    return not {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}.isdisjoint(
        archive.namelist()
    )


def read_workbook(
    file: IO[bytes], wanted: Sequence[str], sheet: str | None, names: Sequence[str] | None = None
) -> Cells:
    """Read the named sheet, or else the one whose header has the ``wanted`` names."""
    try:
        markup = open_markup(file)
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as book:
            found, has_header = _find_table(book, markup, wanted, sheet, names is not None)
            return _read(found, markup, wanted, None if has_header else names)
    except (TableError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise TableError("The workbook has a password. Save a copy without one.") from None
    # Damage surfaces as whatever a parser meets first, and a panic in Rust is no Exception.
    except BaseException as error:
        raise TableError(
            f"The workbook cannot be read ({error}). It may be damaged or cut short, or have "
            "stray cells far from the table."
        ) from error


def _find_table(
    book: CalamineWorkbook, markup: Markup, wanted: Sequence[str], name: str | None, any_top: bool
) -> tuple[CalamineSheet, bool]:
    """Return the sheet to read, and whether it has a header. ``any_top`` allows for none."""
    sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    chosen = [about for about in sheets if name is None or folded(about.name) == folded(name)]
    if name is not None and not chosen:
        titles = listed(about.name for about in sheets)
        raise TableError(f"There is no sheet called {shown(name)}. The workbook has {titles}.")
    ranked: dict[tuple[bool, bool], list[CalamineSheet]] = {}
    seen: Grid = []
    for about in chosen:
        copy = markup.without_strays(about.name)
        sheet = (CalamineWorkbook.from_filelike(copy) if copy else book).get_sheet_by_name(
            about.name, load_merged_cells=markup.calamine_merges
        )
        top = sheet.to_python(skip_empty_area=False, nrows=HEADER_WITHIN)
        _fill_down(top, sheet.merged_cell_ranges if markup.calamine_merges else [])
        has_header = any(is_header(cells, wanted) for cells in top)
        if has_header or (any_top and top):
            rank = has_header, about.visible == SheetVisibleEnum.Visible
            ranked.setdefault(rank, []).append(sheet)
        seen += top
    if not ranked:
        raise no_header(seen, wanted)
    best = max(ranked)
    if len(ranked[best]) > 1:
        titles = listed(sheet.name for sheet in ranked[best])
        have = "these columns" if best[0] else "values, and none has a header"
        raise TableError(f"The sheets {titles} all have {have}. Say which to read, with --sheet.")
    return ranked[best][0], best[0]


def _read(
    sheet: CalamineSheet, markup: Markup, wanted: Sequence[str], names: Sequence[str] | None
) -> Cells:
    grid: Grid = sheet.to_python(skip_empty_area=False)
    marks = markup.marks(sheet.name)
    for (row, at), value in marks.values.items():
        if row < len(grid) and at < len(grid[row]):
            grid[row][at] = value
    ranges = sheet.merged_cell_ranges if markup.calamine_merges else marks.merged
    merged = [cells for cells in ranges if cells[0][0] < len(grid) and cells[0][1] < len(grid[0])]
    _fill_down(grid, merged)
    header, start = _header(grid, merged, wanted) if names is None else _named(sheet, names)
    while not tidy_name(header[-1]):
        header.pop()

    margin = next(at for at, name in enumerate(header) if tidy_name(name))
    inside = [cells for cells in merged if start <= cells[0][0]]
    captions = {cells for cells in inside if _is_caption(grid, cells, margin)}
    _fill(grid, [cells for cells in inside if cells not in captions])
    notes = {row for (row, _), _ in captions if sum(cell != "" for cell in grid[row]) == 1}
    notes |= {row for row, at in marks.strays if at < len(header)}
    cells = collect(header, _rows(grid, start, len(header), notes), all_text=False)
    if notes:
        cells.skipped["is a note, with one cell only"] = sorted(row + 1 for row in notes)

    for (at, sign), rows in marks.currencies.items():
        if at < len(header):
            cells.columns[at].currencies[sign] = rows

    # Backwards, so that each column ends up with its first fault.
    for (row, at), formula in reversed(marks.uncalculated.items()):
        if row >= start and at < len(header) and (column := cells.columns[at]).name:
            cells.columns[at] = replace(
                column,
                fault=f"Row {row + 1}, column {shown(column.name)}: the formula {shown(formula)} "
                "has no stored result. Open the workbook in a spreadsheet program, recalculate "
                "it and save it.",
            )
    return cells


def _header(grid: Grid, merged: list[Range], wanted: Sequence[str]) -> tuple[list[Any], int]:
    """Return the header, and where the data start. Of a header on two rows, the lower counts."""
    top = next(row for row, cells in enumerate(grid) if is_header(cells, wanted))
    spans = [
        min(last[0], len(grid) - 1)
        for first, last in merged
        if first[0] <= top < last[0] and is_header(wanted, [grid[top][first[1]]])
    ]
    bottom = min(spans, default=top)
    pairs = zip(grid[bottom], grid[top], strict=True)
    return [_whole(lower if lower != "" else upper) for lower, upper in pairs], bottom + 1


def _named(sheet: CalamineSheet, names: Sequence[str]) -> tuple[list[Any], int]:
    if sheet.width != len(names):
        raise wrong_names(names, sheet.width)
    row, margin = sheet.start or (0, 0)
    return [*[""] * margin, *names], row


def _whole(name: Any) -> Any:
    """A column called 2024 is stored as 2024.0."""
    return int(name) if type(name) is float and name.is_integer() else name


def _is_caption(grid: Grid, cells: Range, margin: int) -> bool:
    """A footnote, a subheading or the word Total is spread over columns that it is no value of."""
    (top, left), (bottom, right) = cells
    return top == bottom and left <= margin < right and isinstance(grid[top][left], str)


def _fill(grid: Grid, merged: list[Range]) -> None:
    """Give each merged cell's value to its whole range."""
    for (top, left), (bottom, right) in merged:
        for cells in grid[top : bottom + 1]:
            for at in range(left, min(right + 1, len(cells))):
                cells[at] = grid[top][left]


def _fill_down(grid: Grid, merged: list[Range]) -> None:
    """A name that was filled across would be given to several columns."""
    _fill(grid, [(first, (last[0], first[1])) for first, last in merged])


def _rows(grid: Grid, start: int, width: int, notes: set[int]) -> Iterator[Row]:
    for row in range(start, len(grid)):
        cells = grid[row][:width]
        if row not in notes and cells.count("") < width:
            yield row + 1, [_with_time(c) if type(c) is datetime.date else c for c in cells]


def _with_time(day: datetime.date) -> datetime.datetime:
    """calamine drops a time of midnight, which would give one column two spellings."""
    return datetime.datetime.combine(day, datetime.time())
