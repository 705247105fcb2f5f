"""Turn a file's bytes into text, and say so when its encoding is a guess."""

from dataclasses import replace

import chardet

from masc_advisor.reading.cells import Cells
from masc_advisor.reading.messages import TableError, shown
from masc_advisor.reading.privacy import FEWEST_SHARING

_MARKED = ["utf-8-sig", "utf-16", "utf-32"]
_UNICODE = ["ascii", "utf-8", *_MARKED, "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
# One for each script. A table has too few words to choose between two, and Thai's would claim £.
_CODE_PAGES = [*(f"cp{page}" for page in (1252, 1251, 1253, 1255, 1256, 932, 949, 950)), "gb18030"]
_NO_WORDS = 0.005  # Less confidence rests on lone signs, as when € is taken for Ђ.
_SAMPLE = 2**16


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, str | None]:
    """Return the file in UTF-8 with no byte-order mark, and its code page if that was guessed."""
    # The first accent may lie far down, and to examine a whole file takes long.
    starts = range(0, len(data), _SAMPLE)
    plain = next((at for at in starts if not data[at : at + _SAMPLE].isascii()), 0)
    best = chardet.detect(
        data,
        max_bytes=plain + 2 * _SAMPLE,
        include_encodings=_UNICODE + _CODE_PAGES,
        compat_names=False,
    )
    found = best["encoding"]
    if found in _CODE_PAGES and best["confidence"] < _NO_WORDS:
        found = "cp1252"
    taken = found if found in _MARKED else encoding or found or "utf-8"
    if taken == "ascii" == found:
        return data, None
    try:
        text = data.decode(taken)
    except LookupError:
        raise TableError(f"The encoding {shown(taken)} is not one that Python knows.") from None
    except UnicodeDecodeError as error:
        if not (found or encoding):
            raise TableError(
                "The file is not text, and its format is not known. Save the table as CSV, xlsx "
                "or Parquet."
            ) from None
        before = data[: error.start].decode(taken, "replace").split("\n")
        raise TableError(
            f"Row {len(before)} is not valid {taken} after {shown(before[-1][-30:])}. "
            "Retype the character there, or give the file's encoding with --encoding."
        ) from None
    guess = None if encoding or taken in _UNICODE else taken
    text = text.removeprefix("\ufeff")
    return data if taken == found == "utf-8" else text.encode(), guess


def guess_of(code_page: str, examples: str = "") -> str:
    return (
        f"The file is not UTF-8, and does not say what it is. It was read as {code_page}."
        f"{examples} If that is wrong, give its encoding with --encoding."
    )


def with_guess(cells: Cells, code_page: str | None) -> Cells:
    """Show what the guessed code page makes of some text, so that a wrong guess is plain."""
    if not code_page:
        return cells
    examples = [
        f" A column is then called {shown(column.name)}."
        for column in cells.columns
        if not column.name.isascii()
    ]
    for column in cells.columns:
        odd = column.text[column.text.str.contains(r"[^\x00-\x7f]")]
        for text, count in odd.value_counts().head(1).items():
            # A text that few share could be someone's name, so one letter must do.
            letter = next(letter for letter in str(text) if not letter.isascii())
            has = shown(str(text) if count >= FEWEST_SHARING else letter)
            examples.append(f" The column {shown(column.name)} then has {has}.")
    warning = guess_of(code_page, "".join(examples[:2]))
    return replace(cells, warnings=[*cells.warnings, warning], code_page=code_page)
