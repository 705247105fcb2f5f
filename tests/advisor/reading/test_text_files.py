import codecs
import re

import pytest

from masc_advisor.reading import cells
from masc_advisor.reading.formats import delimited
from masc_lib import read_table


def each_line(text, change):
    return "".join(f"{change(line)}\n" for line in text.splitlines())


VARIANTS = {
    "as it is": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "big-endian UTF-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-le"),
    "unmarked big-endian UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", " "),
    "aligned with spaces": lambda text: each_line(
        text, lambda line: "".join(f"{cell:^9}" for cell in line.split(","))
    ),
    "row names from R": lambda text: re.sub(
        r"\n(?=.)", lambda end: f'\n"{end.start()}" ', text.replace(",", " ")
    ),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "Excel's separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Applicants; 2024, final\n\nExported today,,,\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,,\n  \n"),
    "empty first column": lambda text: each_line(text, lambda line: f",{line}"),
    "trailing commas": lambda text: each_line(text, lambda line: f"{line},,"),
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", "\u00a0\n"),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "single quotes": lambda text: re.sub(r"[^,\n]+", r"'\g<0>'", text),
    "capitals": str.upper,
    "two spellings of a group": lambda text: text.replace("3,Köln", "3,KO\u0308LN"),
    "full stops": lambda text: text.replace("3,Köln", "3,Köln.").replace("no\n", "no.\n"),
    "totals": lambda text: text + "2.25,,46280.5,\n",
    "footnote": lambda text: text + "Source: our files\n",
    "header again": lambda text: text.replace("3,Köln", "score,town,cash,ok\n3,Köln"),
}


@pytest.mark.filterwarnings("error", "ignore:1 of 4 rows")
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_clean_result(read, clean, is_clean, variant):
    assert is_clean(read(VARIANTS[variant](clean), groups="town"))


@pytest.mark.parametrize(
    ("page", "towns"),
    [
        ("cp1252", ["Köln", "Nîmes"]),
        ("cp1252", ["São Paulo", "Århus"]),
        ("cp1251", ["Новосибирск", "Екатеринбург"]),
    ],
)
def test_a_code_page_is_guessed_aloud(read, clean, page, towns):
    text = clean.replace("Köln", towns[0]).replace("Nîmes", towns[1])
    with pytest.warns(UserWarning, match=f"read as {page}. The column 'town' then has '.'"):
        assert read(text.encode(page), groups="town").groups.town.tolist()[:2] == towns
    shared = text + text.partition("\n")[2] * 2
    with pytest.warns(UserWarning, match=f"then has '{towns[0]}'"):
        read(shared.encode(page))


def test_the_option_settles_the_code_page_and_a_lost_column_points_to_it(read, clean):
    data = clean.replace("Köln", "Łódź").replace("cash", "środki").encode("cp1250")
    with pytest.raises(ValueError, match=r"no column called 'Środki'.*read as cp.*--encoding"):
        read(data, budget="Środki")
    given = read(data, budget="Środki", encoding="cp1250", groups="town")
    assert (given.groups.town.iloc[0], given.warnings) == ("Łódź", [])


@pytest.mark.parametrize("size", [4, 60, 9000])
@pytest.mark.parametrize("money", ["£{:,}", "€{:,}", "{:,} €", "¥{:,}"])
def test_money_that_excel_saved_on_windows_reads_as_its_utf_8_copy(read, money, size):
    rows = (f'"{money.format(21_000 + 37 * at)}",{at % 7}.5,{at % 2}\r\n' for at in range(size))
    text = "income,cash,ok\r\n" + "".join(rows)
    with pytest.warns(UserWarning, match="It was read as cp1252"):
        windows = read(text.encode("cp1252"), favourable_label=1)
    assert windows.X.equals(read(text, favourable_label=1).X)
    assert windows.X.income.iloc[1] == 21_037


@pytest.mark.filterwarnings("ignore:The file is not UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_lie_far_down(read, encoding):
    text = "x,town,cash,ok\n" + "1,Paris,5,yes\n2,Lyon,6,no\n" * 20_000 + "3,Orléans,7,no\n"
    assert read(text.encode(encoding), groups="town").groups.town.iloc[-1] == "Orléans"


@pytest.mark.filterwarnings("ignore:3 of 5 rows")
def test_rows_keep_the_numbers_that_an_editor_shows(read):
    data = read('Title\n\nx,note,cash,ok\n1,"two\nlines",5,y\n\n2,,6,n\n,,7,n\n4,,,y\n5,,8,\nEnd\n')
    assert data.X.index.tolist() == [4, 7]
    assert data.dropped == {
        "is a note, with one cell only": [11],
        "has no value for 'ok'": [10],
        "has no value for 'cash'": [9],
        "has no value for 'x'": [8],
    }


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda text: text.replace("1200.5", "1,200.5"), {}, "Row 2 has 5 cells.*needs quotes"),
        (lambda text: text.replace(",80", ""), {}, "Row 3 has 3 cells.*'ok' has none"),
        (lambda text: text.replace("5,yes", '5,"yes'), {}, "Row 2, column 4: a quote opens"),
        (lambda text: text + '1,"' + "x" * 200_000, {}, "Row 5 cannot be read"),
        (lambda text: text.replace("cash", "money"), {}, "no column called 'cash'.*'money'"),
        (lambda text: text.replace("town", "cash"), {}, "Columns 2 and 3 share the name 'cash'"),
        (lambda text: text.splitlines()[0], {}, "no rows under it"),
        (lambda text: text.splitlines()[0] + "\n,,,", {}, "has no values"),
        (lambda text: "", {}, "is empty"),
        (lambda text: "%PDF-1.4\n" + text, {}, "is a PDF"),
        (lambda text: b"\xd0\xcf\x11\xe0", {}, "damaged or cut short"),
        (lambda text: text.encode("cp1252"), {"encoding": "utf-8"}, "Row 2 is not valid utf-8"),
        (lambda text: text.encode() * 2000 + b"80\xa0,", {}, "Row 8001 .* utf-8 after '80'"),
        (lambda text: bytes(range(256)) * 9, {}, "is not text"),
        (lambda text: text.replace("80", "8\x000"), {}, r"Row 3, column 'cash': '8\\x000'"),
        (str, {"encoding": "klingon"}, "encoding 'klingon'"),
        (str, {"delimiter": ";;"}, "one character"),
        (str, {"sheet": "one"}, "not a workbook"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(read, clean, change, options, message):
    with pytest.raises(ValueError, match=message):
        read(change(clean), **options)


def test_a_file_past_a_limit_is_refused_before_it_is_parsed(read, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "read_regular", None)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="bytes, and the limit is 2,000,000,000"):
        read_table(tmp_path / "huge.csv", label="ok", budget="cash")
    with pytest.raises(ValueError, match="rows, and the limit is 5,000,000"):
        read("cash,ok\n" + "1,1\n" * 5_001_000)
    with pytest.raises(ValueError, match="1,001 columns, and the limit is 1,000"):
        read("x," * 999 + "cash,ok\n")
    with pytest.raises(ValueError, match="cells, and the limit is 100,000,000"):
        read("x," * 998 + "cash,ok\n" + "1\n" * 101_000)


def test_rows_are_whole_across_chunks(read):
    rows = "".join(f"{row % 7},{row},{row % 2}\n" for row in range(45_000))
    assert read("x,cash,ok\n" + rows).budgets.tolist() == list(range(45_000))


@pytest.mark.parametrize("index", [False, True])
def test_between_single_spaces_two_spaces_enclose_an_empty_cell(read, people, index):
    text = people(debt=[5, None, 7], late=[None, 1, 2]).to_csv(sep=" ", index=index)
    X = read(text, numeric_only=False).X
    assert X.head(3).fillna(-1).to_numpy().tolist() == [[602, 5, -1], [571, -1, 1], [688, 7, 2]]


def test_in_aligned_columns_a_gap_is_refused_since_cells_would_shift(read):
    with pytest.raises(ValueError, match="Row 3 has 3 cells"):
        read("cash  ok  x  z\n10    1   5  6\n20    0      7 \n")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_a_missing_header_is_named_as_the_cause(read, people, delimiter):
    frame = people(town=["New York", "Bonn"])
    text = "|exported\n" * (delimiter != " ") + frame.to_csv(
        sep=delimiter, header=False, index=False
    )
    with pytest.raises(ValueError, match=r"seems to have no header.*'602'.*--names"):
        read(text)
    assert read(text, names=list(frame)).X.score.tolist() == frame.score.tolist()
    with pytest.raises(ValueError, match="--names gives 3 names, but the table has 4 columns"):
        read(text, names="score,cash,ok")
    with pytest.raises(ValueError, match="--names lacks 'cash'"):
        read(text, names=["score", "money", "ok", "town"])


def test_a_header_of_years_is_not_taken_for_values(read):
    with pytest.raises(ValueError, match="likeliest header"):
        read("2023,2024,money,fine\n1,2,3,1\n4,5,6,0\n")


def test_a_header_in_the_file_wins_over_names(read, clean, is_clean):
    assert is_clean(read(clean, names=["cash", "town", "score", "ok"], groups="town"))


@pytest.mark.parametrize("place", range(4))
def test_a_quoted_cell_may_run_over_lines(read, people, place):
    frame = people()
    frame.insert(place, "address", ["Flat 2\n12, High St, Oldtown, UK", "1 Elm Way"] * 30)
    data = read(frame.to_csv(index=False))
    assert data.X.score.tolist() == frame.score.tolist()
    assert data.X.index[:3].tolist() == [2, 4, 5]


@pytest.mark.parametrize(
    "rows",
    [
        '1,",5,y\n2,a,6,n\n3,",7,y\n4,b,8,n\n',  # Ditto marks.
        '1,"a,5,y\n2,"b",6,n\n3,c,7,y\n4,d,8,n\n',
        '"1,a,5,y\n2,b,6,n\n',
    ],
)
def test_a_stray_quote_that_swallows_rows_is_refused(read, rows):
    with pytest.raises(ValueError, match=r"Row 2, column \d: a quote opens"):
        read("x,note,cash,ok\n" + rows)


def test_a_web_page_called_xls_is_named(read):
    with pytest.raises(ValueError, match="a web page or XML"):
        read("<html><table><tr><td>ok</td></tr></table></html>")
