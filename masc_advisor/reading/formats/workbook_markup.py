"""Find in a workbook what calamine does not tell.

To calamine, an error such as #REF! and a formula that was never calculated are empty cells. It
gives no currency of a cell's format and no merged ranges for ods, and it reserves memory for every
cell up to the furthest.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache
from itertools import product
from typing import IO
from xml.etree import ElementTree

import xlrd

from masc_advisor.reading import cells
from masc_advisor.reading.cells import check_size
from masc_advisor.reading.messages import TableError, shown
from masc_advisor.reading.numbers import currency_in

Place = tuple[int, int]  # Row and column, from 0.
Range = tuple[Place, Place]
_FAR_BELOW = 10_000  # Empty rows.


@dataclass
class Marks:
    """What calamine misses in a sheet. ``values`` replace what it gives for those cells.

    ``currencies`` has, for a column and a sign, the rows whose format shows it, numbered from 1.
    """

    values: dict[Place, str | timedelta] = field(default_factory=dict)
    uncalculated: dict[Place, str] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)
    strays: list[Place] = field(default_factory=list)
    currencies: dict[tuple[int, str], list[int]] = field(default_factory=lambda: defaultdict(list))


class Markup:
    """A workbook, as it is stored."""

    calamine_merges = True  # Or else the merged ranges are among the marks.

    def without_strays(self, sheet: str) -> IO[bytes] | None:
        """Return a copy of the workbook without the sheet's lone cells far below, if it has any.

        Refuse a sheet that would still not fit in memory. Only xlsx needs either.
        """
        return None

    def marks(self, sheet: str) -> Marks:
        raise NotImplementedError


def open_markup(file: IO[bytes]) -> Markup:
    if file.read(2) != b"PK":
        file.seek(0)
        return _Xls(file.read())
    archive = zipfile.ZipFile(file)
    check_size(size=sum(part.file_size for part in archive.infolist()))
    if "xl/workbook.xml" in archive.namelist():
        return _Xlsx(archive)
    if "content.xml" in archive.namelist():
        return _Ods(archive)
    raise TableError("The file is a zip archive, but not xlsx or ods. Save it as xlsx or CSV.")


class _Xlsx(Markup):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._archive = archive
        self._strays: dict[str, list[Place]] = {}
        self._parts = {
            sheet.get("name"): posixpath.join("/xl", targets[_attributes(sheet)["id"]])[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
        }
        settings = book.find("{*}calcPr")
        self._stale = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")

    def without_strays(self, sheet: str) -> IO[bytes] | None:
        xml, self._strays[sheet] = _cut_strays(self._xml(sheet))
        self._check_extent(sheet, xml)
        if not self._strays[sheet]:
            return None
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name in self._archive.namelist():
                is_sheet = name == posixpath.normpath(self._parts[sheet])
                archive.writestr(name, xml if is_sheet else self._archive.read(name))
        copy.seek(0)
        return copy

    @staticmethod
    def _check_extent(sheet: str, xml: bytes) -> None:
        # Columns A to Z fit in memory however far down they go.
        filled = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', xml))
        width = max((_column(letters.decode()) + 1 for letters in filled), default=0)
        if width * 2**20 <= cells.MAX_CELLS:
            return
        height = max(map(int, re.findall(rb' r="[A-Z]+(\d+)"[^>]*(?<!/)>', xml)))
        if width * height > cells.MAX_CELLS:
            raise TableError(
                f"The sheet {shown(sheet)} reaches row {height:,} and column {width:,}, and the "
                f"limit is {cells.MAX_CELLS:,} cells. Delete any stray cells far from the table, "
                "or choose another sheet with --sheet."
            )

    def marks(self, sheet: str) -> Marks:
        xml, marks = self._xml(sheet), Marks(strays=self._strays[sheet])
        for sign, styles in self._money_styles().items():
            styled = rf' r="([A-Z]+)(\d+)"(?: t="n")? s="(?:{"|".join(styles)})"'
            for letters, row in re.findall(styled.encode(), xml):
                marks.currencies[_column(letters.decode()), sign].append(int(row))
        if not re.search(rb"t=[\"']e[\"']", xml) and not re.search(rb"<(\w+:)?f[ />]", xml):
            return marks
        zeros: dict[Place, str] = {}
        calculated = False
        for place, cell in self._cells(xml):
            parts = {_local(part.tag): part.text or "" for part in cell}
            if cell.get("t") == "e":
                marks.values[place] = parts.get("v") or "#VALUE!"
            elif "f" not in parts:
                continue
            # A formula whose result is empty text has been calculated, and is marked as text.
            elif not parts.get("v") and cell.get("t", "n") == "n":
                marks.uncalculated[place] = f"={parts['f']}"
            elif parts.get("v") == "0":
                zeros[place] = f"={parts['f']}"
            else:
                calculated = True
        if self._stale and not calculated:  # XlsxWriter stores 0 for every formula.
            marks.uncalculated |= zeros
        return marks

    def _money_styles(self) -> dict[str, list[str]]:
        """Return the numbers of the styles that show each currency."""
        found: dict[str, list[str]] = defaultdict(list)
        if "xl/styles.xml" in self._archive.namelist():
            styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
            formats = styles.iterfind("{*}numFmts/{*}numFmt")
            signs = {own.get("numFmtId"): _currency(own.get("formatCode", "")) for own in formats}
            for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                if sign := signs.get(style.get("numFmtId")):
                    found[sign].append(str(at))
        return found

    def _xml(self, sheet: str) -> bytes:
        return self._archive.read(posixpath.normpath(self._parts[sheet]))

    @staticmethod
    def _cells(xml: bytes) -> Iterator[tuple[Place, ElementTree.Element]]:
        row = 0
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}row"):
                row, at = int(element.get("r", row + 1)), -1
                for cell in element:
                    address = cell.get("r")
                    at = _column(address.rstrip("0123456789")) if address else at + 1
                    yield (row - 1, at), cell
                element.clear()


class _Ods(Markup):
    calamine_merges = False

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def marks(self, sheet: str) -> Marks:
        xml, marks = self._archive.read("content.xml"), Marks()
        signs = b":formula=", b"-spanned=", b'"error"', b":time-value=", b":currency="
        if not any(sign in xml for sign in signs):
            return marks
        for (row, at), cell, (height, width) in self._cells(xml, sheet):
            about, text = _attributes(cell), "".join(cell.itertext()).strip()
            down, across = (
                int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")
            )
            if down > 1 or across > 1:
                last = row + max(down, 1) - 1, at + max(across, 1) - 1
                marks.merged.append(((row, at), last))
            if sign := currency_in(about.get("currency", "")):
                check_size(rows=height, columns=width)
                for column in range(at, at + width):
                    marks.currencies[column, sign] += range(row + 1, row + height + 1)
            if value := self._missed_value(about, text):
                rows, columns = range(row, row + height), range(at, at + width)
                check_size(rows=len(rows), columns=len(columns))
                marks.values |= dict.fromkeys(product(rows, columns), value)
            elif "formula" in about and "value-type" not in about and not len(cell):
                marks.uncalculated[row, at] = about["formula"].removeprefix("of:")
        return marks

    @staticmethod
    def _missed_value(about: dict[str, str], text: str) -> str | timedelta | None:
        if about.get("value-type") == "error":
            return text or "#VALUE!"
        # calamine gives a duration under a day as a time, and a longer one as text.
        if clock := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", about.get("time-value", "")):
            hours, minutes, seconds = map(float, clock.groups())
            if hours >= 24:
                return timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return None

    @staticmethod
    def _cells(xml: bytes, sheet: str) -> Iterator[tuple[Place, ElementTree.Element, Place]]:
        """Yield each cell with its place, and with how often it repeats downwards and across."""
        row, inside = 0, False
        for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
            if event == "start" and element.tag.endswith("}table"):
                row, inside = 0, _attributes(element).get("name") == sheet
            elif event == "end" and element.tag.endswith("}table-row"):
                at, height = 0, int(_attributes(element).get("number-rows-repeated", 1))
                for cell in element if inside else ():
                    width = int(_attributes(cell).get("number-columns-repeated", 1))
                    yield (row, at), cell, (height, width)
                    at += width
                row += height
                element.clear()


class _Xls(Markup):
    def __init__(self, data: bytes) -> None:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise TableError("The workbook has a password. Save a copy without one.")
        self._data = data

    def marks(self, sheet: str) -> Marks:
        with xlrd.open_workbook(
            file_contents=self._data, on_demand=True, formatting_info=True, logfile=io.StringIO()
        ) as book:
            table = book.sheet_by_name(sheet)
            formats = (book.format_map.get(style.format_key) for style in book.xf_list)
            # Those below 164 are built in, and show the currency of whoever opens the file.
            signs = [own and own.format_key >= 164 and _currency(own.format_str) for own in formats]
            marks, has_money = Marks(), any(signs)
            for row in range(table.nrows):
                for at, kind in enumerate(table.row_types(row)):
                    if kind == xlrd.XL_CELL_ERROR:
                        code = table.cell_value(row, at)
                        marks.values[row, at] = xlrd.error_text_from_code.get(code, "#VALUE!")
                    elif has_money and (sign := signs[table.cell_xf_index(row, at)]):
                        marks.currencies[at, sign].append(row + 1)
            return marks


def _cut_strays(xml: bytes) -> tuple[bytes, list[Place]]:
    """Cut off the rows under a wide gap, if none has two values. Return the values' places too."""
    last = re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ") :])
    if not last or int(last[1]) - xml.count(b"<row ") < _FAR_BELOW:
        return xml, []
    filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    places = [(int(row) - 1, _column(letters.decode())) for letters, row in filled]
    gaps = (at for at in range(1, len(places)) if places[at][0] - places[at - 1][0] > _FAR_BELOW)
    strays = places[next(gaps, len(places)) :]
    if not strays or len(dict(strays)) < len(strays):
        return xml, []
    start = xml.index(b'<row r="%d"' % (strays[0][0] + 1))
    return xml[:start] + xml[xml.rindex(b"</sheetData>") :], strays


def _currency(number_format: str) -> str | None:
    """Find the sign in a format such as ``0 "zł"`` or ``[$€-407]0``. ``[$-409]`` has none."""
    shows = re.sub(r"\[(?:\$([^-\]]*))?[^\]]*\]", r"\1", number_format)
    return currency_in(re.sub(r'[_*].|["\\]', "", shows))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
