import datetime
import io
import re
import zipfile
from functools import partial

import openpyxl
import pytest
import xlwt
from odf import opendocument, style, table, text

from masc_advisor.reading import cells as limits

ROWS = [["score", "town", "cash", "ok"], [1.5, "Köln", 1200.5, True], [-2.25, "Nîmes", 80, False]]
ROWS += [[3, "Köln", 45000, True]]


def xlsx(sheets, merged):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
        for top, left, bottom, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return book


def xls(sheets, merged):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        sheet.visibility = int(title == "hidden")
        for top, left, bottom, right in merged:
            sheet.merge(top, bottom, left, right)
        for row, cells in enumerate(rows):
            for at, cell in enumerate(cells):
                if cell == "#DIV/0!":
                    sheet.row(row).set_cell_error(at, cell)
                elif cell is not None:
                    sheet.write(row, at, cell)
    return book


def ods(sheets, merged):
    book = opendocument.OpenDocumentSpreadsheet()
    book.automaticstyles.addElement(hidden := style.Style(name="hidden", family="table"))
    hidden.addElement(style.TableProperties(display="false"))
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title, stylename=title))
        for row, values in enumerate(rows):
            sheet.addElement(cells := table.TableRow())
            for at, value in enumerate(values or [None]):
                cells.addElement(cell := ods_cell(value))
                for top, left, bottom, right in merged:
                    if (top, left) == (row, at):
                        cell.setAttribute("numberrowsspanned", bottom - top + 1)
                        cell.setAttribute("numbercolumnsspanned", right - left + 1)
    return book


def ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=value)
    if isinstance(value, datetime.timedelta):
        hours = value // datetime.timedelta(hours=1)
        return table.TableCell(valuetype="time", timevalue=f"PT{hours:02}H00M00S")
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    if value == "#DIV/0!":  # As LibreOffice writes it.
        cell.setAttribute("formula", "of:=1/0")
        cell.setAttribute("stringvalue", "")
        extension = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
        cell.setAttrNS(extension, "value-type", "error")
    return cell


def saved(write, rows, merged=(), **others):
    return contents(write({"data": rows, **others}, merged))


def workbook(**sheets):
    return contents(xlsx(sheets, ()))


def contents(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(params=[xlsx, xls, ods])
def book(request):
    return partial(saved, request.param)


def test_the_visible_sheet_with_the_columns_is_read(read, is_clean, book):
    margin = [["Applicants"], [], *([None, *row] for row in ROWS)]
    file = book(margin, cover=[["Read me"]], hidden=ROWS[:3])
    data = read(file, groups="town")
    assert is_clean(data)
    assert data.X.index.tolist() == [4, 5, 6]
    assert len(read(file, sheet="hidden")) == 2


def test_a_sheet_with_no_header_takes_names(read, is_clean, book):
    file = book([[], *([None, *row] for row in ROWS[1:])])
    with pytest.raises(ValueError, match="seems to have no header"):
        read(file)
    assert is_clean(read(file, names=ROWS[0], groups="town"))


def test_a_merged_cell_gives_its_value_to_its_range(read, book):
    rows = [
        ["Applicants"],
        ["region", "Debts", None, "cash", "ok"],
        [None, 2023, 2024],
        [7, 5, None, 10, 1],
        [None, 6, 8, 20, 0],
        [9, 1, 2, None, 1],
        ["Source: our files"],
    ]
    header = [(1, 0, 2, 0), (1, 1, 1, 2), (1, 3, 2, 3), (1, 4, 2, 4)]
    merged = [(0, 0, 0, 4), *header, (3, 0, 4, 0), (3, 1, 3, 2), (4, 3, 5, 3), (6, 0, 6, 4)]
    data = read(book(rows, merged), groups="region")
    assert data.X.to_dict("list") == {"2023": [5, 6, 1], "2024": [5, 8, 2]}
    assert (data.groups.region.tolist(), data.budgets.tolist()) == (["7", "7", "9"], [10, 20, 20])
    assert data.dropped == {"is a note, with one cell only": [7]}


def test_a_merged_remark_beside_the_header_takes_no_rows(read, is_clean, book):
    rows = [[*ROWS[0], None, "Checked"], *ROWS[1:]]
    assert is_clean(read(book(rows, [(0, 5, 2, 5)]), groups="town"))


def test_an_error_is_not_an_empty_cell(read, book):
    file = book([[], *ROWS, ["#DIV/0!", "Bonn", 5, False]])
    with pytest.raises(ValueError, match="Row 6, column 'score': '#DIV/0!' is not a number"):
        read(file, numeric_only=False)
    assert read(file, numeric_only=False, missing="#DIV/0!").X.score.count() == 3


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_formula_with_no_result_stops_only_a_column_in_use(read, write):
    rows = [["x", "z", "cash", "ok"], *([None, n % 7, 5, n % 2] for n in range(150))]
    file = saved(write, [*rows, ["=1+1", 3, 5, 1]])
    with pytest.raises(ValueError, match=r"Row 152, column 'x': the formula '=1\+1'.*--exclude x"):
        read(file)
    assert list(read(file, exclude="x").X) == list(read(file, features="z").X) == ["z"]


def test_formulas_stored_as_zero_for_want_of_a_result_are_refused(read):
    file = rezipped(with_cell("=1+1"), partial(re.sub, rb"</f><v.*?</c>", b"</f><v>0</v></c>"))
    with pytest.raises(ValueError, match="has no stored result"):
        read(file)


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_duration_is_read_in_days(read, write):
    rows = [[datetime.timedelta(hours=hours), 5, hours < 9] for hours in (6, 36)]
    assert read(saved(write, [["x", "cash", "ok"], *rows])).X.x.tolist() == [0.25, 1.5]


def test_a_percent_format_gives_the_stored_fraction(read):
    book = xlsx({"data": [["x", "cash", "ok"], [0.125, 5, 1], [0.5, 6, 0]]}, ())
    book["data"]["A2"].number_format = "0%"
    assert read(contents(book)).X.x.tolist() == [0.125, 0.5]


@pytest.mark.filterwarnings("ignore:1 of 4 rows")
def test_stray_cells_far_below_take_no_memory_and_a_row_there_is_refused(read, is_clean):
    book = xlsx({"data": ROWS}, ())
    book["data"]["B900000"] = book["data"]["XFD1048576"] = "oops"  # 17 billion cells, if all count.
    assert is_clean(data := read(contents(book), groups="town"))
    assert data.dropped == {"is a note, with one cell only": [900_000]}
    book["data"]["A1048576"] = 5
    with pytest.raises(ValueError, match="reaches row 1,048,576 and column 16,384"):
        read(contents(book))


def rezipped(data, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return file.getvalue()


def with_cell(value, column=0):
    row = list(ROWS[2])
    row[column] = value
    return workbook(a=[*ROWS[:2], row, ROWS[3]])


WORKBOOKS = {
    "plain": lambda: workbook(a=ROWS),
    "title, gaps and margin": lambda: workbook(
        a=[
            ["Applicants"],
            [],
            *([None, *row] for row in ROWS[:2]),
            [],
            [None, *ROWS[2]],
            [None, *ROWS[3]],
        ]
    ),
    "cover sheet": lambda: workbook(cover=[["Read me"]], empty=[], data=ROWS),
    "hidden copy": lambda: workbook(a=ROWS, hidden=ROWS[:3]),
    "number as text": lambda: with_cell(" -2,25 "),
    "label as text": lambda: with_cell("no", column=3),
    "wrong recorded size": lambda: rezipped(
        workbook(a=ROWS), lambda part: re.sub(rb'ref="A1:D4"', b'ref="A1:B2"', part)
    ),
}


@pytest.mark.parametrize("variant", WORKBOOKS)
def test_a_workbook_gives_the_clean_result(read, is_clean, variant):
    assert is_clean(read(WORKBOOKS[variant](), groups="town"))


def test_a_stored_number_is_never_ambiguous(read):
    data = read(workbook(a=[["x", "cash", "ok"], [1.234, "2,5", 1], [1e-20, "3", 0]]))
    assert data.X.x.tolist() == [1.234, 1e-20]


@pytest.mark.filterwarnings("ignore:1 of 5 rows")
def test_calculated_formulas_give_their_results(read):
    book = workbook(a=[*ROWS, ["=3+4", "", 1, True], ['=""', "", 1, True]])
    book = rezipped(book, lambda part: re.sub(rb"(3\+4</f>)<v.*?(</c>)", rb"\1<v>7</v>\2", part))
    data = read(rezipped(book, lambda part: part.replace(b'r="A6"', b'r="A6" t="str"')))
    assert data.X.score.tolist() == [1.5, -2.25, 3, 7]
    assert data.dropped == {"has no value for 'score'": [6]}


def test_the_sheet_can_be_chosen(read):
    assert len(read(workbook(a=ROWS, b=ROWS[:3]), sheet="B")) == 2


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: workbook(a=ROWS, b=ROWS), {}, "sheets 'a', 'b' all have these columns"),
        (lambda: workbook(a=ROWS), {"sheet": "c"}, "no sheet called 'c'. The workbook has 'a'"),
        (lambda: with_cell(datetime.date(2024, 2, 1)), {}, "Row 3, column 'score': '2024-02-01"),
        (lambda: with_cell("#REF!"), {}, "Row 3, column 'score': '#REF!' is not a number"),
        (lambda: with_cell("=1+1"), {}, "Row 3, column 'score': the formula '=1.1' has no stored"),
        (lambda: workbook(a=ROWS)[:900], {}, "damaged or cut short"),
        (lambda: rezipped(workbook(a=ROWS), lambda part: part[:50]), {}, "damaged"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(read, make, options, message):
    with pytest.raises(ValueError, match=message):
        read(make(), **options)


def test_limits_apply_to_what_a_file_unpacks_to(read, monkeypatch):
    book = workbook(a=ROWS + ROWS[1:] * 200)
    monkeypatch.setattr(limits, "MAX_BYTES", len(book))
    with pytest.raises(ValueError, match="bytes, and the limit"):
        read(book)
