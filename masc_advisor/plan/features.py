"""Decide what a column is to a model: numbers, categories, or nothing."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from masc_advisor.plan.words import pattern, says, words
from masc_advisor.reading.amounts import Amounts
from masc_advisor.reading.categories import MOST_CATEGORIES, read_yes_no
from masc_advisor.reading.cells import Column, matching
from masc_advisor.reading.messages import TableError, flag, listed, option, shown
from masc_advisor.reading.numbers import missing_texts, without_nan
from masc_advisor.reading.values import Values
from masc_lib._checks import FloatArray

Feature = FloatArray | pd.Categorical

_MOST_NAMED_CATEGORIES = 1_000
_BAND = r"(?i).*\d.*(?:[-–<>]| to ).*\d.*"
_ENOUGH_ROWS = 20  # In fewer, an amount can pass for a row number by chance.
_IDENTIFIER = re.compile(
    r"(?i:^(index|unnamed: \d+|__index_level_\d+__)$|(^|[\W_])id$|^id[\W_])|[a-z](ID|Id)$"
)
# What R, readr, pandas and people call a column of row numbers.
_ROW_NAME = re.compile(
    r"X(\.\d+)?|\.\.\.\d+|Unnamed: \d+\.\d+|level_\d|#|"
    r"(?i:(row|obs|sr|sl|s)[\W_]*(names?|number|num|no|nr)\.?|row|obs|no\.?|nr\.?)"
)
_POSTCODE = re.compile(r"(?i)(^|[\W_])(zip|plz)$|(zip|post|postal)[\W_]?code$")

_YEAR, _DAY = r"(?:19|20)\d\d", r"[0-3]?\d"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?"
_DATE = (
    rf"(?:{_YEAR}[-/.][01]?\d(?:[-/.]{_DAY})?|{_DAY}[-/.] ?{_DAY}[-/.] ?(?:{_YEAR}|\d\d)|"
    rf"[01]?\d[-/]{_YEAR}|(?:{_DAY}[-/. ]*)?{_MONTH}(?:[-/, ]*{_DAY},?)?[-/ ]*(?:{_YEAR}|\d\d)|"
    rf"\d\d?-{_MONTH}|{_YEAR}[- ]?(?:q[1-4]|{_MONTH})|q[1-4][- ]{_YEAR})"
    rf"(?:[t, ]+{_TIME})?|{_TIME}"
)


class Planned(NamedTuple):
    """What reading must know of a user's plan.

    The ``needed`` columns are read whatever they look like. The ``spare`` ones are left out later,
    and are read only if they can be, to be checked for leaks. The ``categories`` may mix numbers
    with words. In a ``draft``, a column that cannot be read is left out, for her to decide on.
    """

    needed: Sequence[str] = ()
    spare: Sequence[str] = ()
    categories: Sequence[str] = ()
    draft: bool = False


def choose_features(
    values: Values,
    named: list[Column] | None,
    by: list[Column],
    excluded: list[Column],
    numeric_only: bool,
    planned: Planned,
) -> tuple[dict[str, Feature], dict[str, str]]:
    """Return the features, and the reason for each column that is left out."""
    if both := [column.name for column in named or [] if column in excluded]:
        raise TableError(f"--features and --exclude both name {listed(both)}. Keep it in one.")
    needed, spare, categories = (
        {column for name in names for column in values.cells.named(name)}
        for names in (planned.needed, planned.spare, planned.categories)
    )
    X, left_out = {}, {}
    for position, column in enumerate(values.cells.columns, 1):
        read: Feature | str
        asked = column in (named or [])
        if column in (*values.roles, *by) and not (asked or column in needed - {values.roles[0]}):
            continue
        if column in excluded:
            read = "excluded"
        elif asked or named is None or column in needed:
            if column in spare and not asked:
                read = _spare(values, column)
            elif planned.draft and not asked and column not in needed:
                read = _drafted(values, column)
            elif column in categories:
                read = _as_asked_category(values, column)
            else:
                read = _feature(values, column, named=asked, numeric_only=numeric_only)
            if isinstance(read, str) and column in needed:
                read = _feature(values, column, named=True, numeric_only=numeric_only)
        else:
            read = "not among the chosen features"
        if not isinstance(read, str):
            X[values.cells.find([column.name])[0].name] = read
        elif column.name or (column.text != "").any():
            left_out[column.name or f"column {position}"] = read
    if not X:
        reasons = "; ".join(f"{shown(name)}: {why}" for name, why in list(left_out.items())[:20])
        raise TableError(f"No column can serve as a feature. {reasons}".strip())
    return {column.name: X[column.name] for column in named or []} | X, left_out


def _feature(values: Values, column: Column, *, named: bool, numeric_only: bool) -> Feature | str:
    """Return a column's values or, unless the user ``named`` it, the reason to leave it out."""
    if not column.name:
        return "no name"
    try:
        if column.fault:
            raise TableError(column.fault)
        read = (_number if numeric_only else _number_or_category)(values, column, named)
    except TableError as error:
        if named:
            raise
        way_on = f"To go on without the column, give {option('exclude', [column.name])}."
        if "is not a number" in str(error) and not numeric_only:
            way_on += f" If its values are only names, give {option('categories', [column.name])}."
        raise TableError(f"{error} {way_on}") from None
    if isinstance(read, str):
        values.units.pop(column.name, None)
    return read


def _as_asked_category(values: Values, column: Column) -> Feature | str:
    """Read codes as numbers if they all are, and else as text, like 1, 2 and X."""
    try:
        return _feature(values, column, named=True, numeric_only=False)
    except TableError:
        if not values.amounts(column.sound()).numbers.strays.any() or is_date(column):
            raise
        return _category(values, column, named=True)


def _spare(values: Values, column: Column) -> Feature | str:
    """Read a column that must not stop the run, or add to what is said about it."""
    notes, doubts = len(values.notes), len(values.warnings)
    try:
        values.cells.find([column.name])
        return _feature(values, column, named=False, numeric_only=False)
    except TableError:
        return "excluded"
    finally:
        del values.notes[notes:], values.warnings[doubts:]


def _drafted(values: Values, column: Column) -> Feature | str:
    """Give the row at fault, and not its text, since a plan is passed around."""
    try:
        return _feature(values, column, named=False, numeric_only=False)
    except TableError as error:
        if "--decimal" in str(error) or not (row := re.match(r"Row (\d+)", str(error))):
            raise  # The whole file is in doubt.
        return f"row {row[1]} is unlike the other cells: mend it, or use --missing or --categories"


def _number(values: Values, column: Column, named: bool) -> FloatArray | str:
    written = values.amounts(column).written
    if not named and column.kind == "index" and not is_identifier(column.name):
        return "the stored index"
    yes_no = None if written.looks_numeric else read_yes_no(written.column)
    if not named:
        if written.missing.mean() > 0.5:
            return "empty in most rows"
        if yes_no is None and not written.looks_numeric:
            return "not numbers"
        if is_identifier(column.name):
            return "an identifier"
    numbers = values.numbers(column) if yes_no is None else yes_no
    if named:
        return numbers
    present = without_nan(numbers)
    if not len(present) or np.ptp(present) == 0:
        return "the same in every row"
    return row_number(column, present, values.cells.columns) or numbers


def _number_or_category(values: Values, column: Column, named: bool) -> Feature | str:
    amounts = values.amounts(column)
    written = amounts.written
    if not named:
        if column.kind == "index":
            return "the stored index"
        if is_identifier(column.name):
            return "an identifier"
        if written.missing.mean() > 0.95:
            return "empty in most rows"
    if column.kind == "nested":
        return _unusable(column, "lists or records", named)
    if (column.kind == "date" or not written.looks_numeric) and is_date(written.column):
        return _unusable(column, "a date", named)
    if not written.looks_numeric and (yes_no := _yes_no(written.column)) is not None:
        return yes_no
    if column.kind == "category" or not _holds_amounts(amounts):
        return _category(values, column, named)

    numbers = values.numbers(column)
    if named:
        return numbers
    present = without_nan(numbers)
    if not len(present) or np.ptp(present) == 0:
        # One value beside blanks, as in a ticked box, still tells users apart.
        is_ticked = 0 < len(present) < len(numbers)
        return _category(values, column, named) if is_ticked else "the same in every row"
    reason = row_number(column, present, values.cells.columns)
    reason = reason or disguised(column.name, present)
    return reason or numbers


def _yes_no(column: Column) -> FloatArray | None:
    try:
        return read_yes_no(column)
    except TableError:  # With a third answer, such as "unknown", it is a category.
        return None


def holds_bands(amounts: Amounts) -> bool:
    """Whether a column has ranges such as 5-24, or mostly words, so that no code would mend it."""
    column, strays = amounts.numbers.column, amounts.numbers.strays
    if not strays.any():
        return False
    bands = strays & column.spread(matching(column.distinct, _BAND))
    return bool(bands.mean() > 0.05 or strays.mean() > 0.5)


def _holds_amounts(amounts: Amounts) -> bool:
    """Numbers beside bands such as 5-24 are categories. Beside a word, they are to be refused."""
    if amounts.is_complete:
        return True
    if not amounts.written.looks_numeric:
        return False
    column, strays = amounts.numbers.column, amounts.numbers.strays
    bands = column.spread(matching(column.distinct, _BAND))
    return not (bands & strays).any() or len(column.distinct) > MOST_CATEGORIES


def _category(values: Values, column: Column, named: bool) -> pd.Categorical | str:
    numbers = values.amounts(column).numbers
    cells = numbers.column
    strays = cells.text[numbers.strays] if len(cells.distinct) > 20 else cells.text[:0]
    if column.kind != "category" and 0 < strays.nunique() <= 2:
        codes = [f"{column.name}={word}" for word in strays.unique()]
        values.warnings.append(
            f"{shown(column.name)} has many numbers, but mostly {listed(strays.unique())}. To use "
            f"it as numbers, give {flag('missing', codes)}."
        )
    # Several spellings may turn out to be one category.
    if len(cells.distinct) > 2 * (most := _MOST_NAMED_CATEGORIES if named else MOST_CATEGORIES):
        return _unusable(column, f"text with {len(cells.distinct):,} different values", named)
    category = values.category(column)
    count, present = len(category.categories), int((category.codes >= 0).sum())
    if count > most or (not named and count > max(present / 2, 2)):
        return _unusable(column, f"text with {count:,} different values", named)
    if not named and count < 2 and present in (0, len(category)):
        return "the same in every row"
    return category


def _unusable(column: Column, reason: str, named: bool) -> str:
    if named:
        raise TableError(
            f"The column {shown(column.name)} cannot be a feature, since it holds "
            f"{reason.replace('a date', 'dates')}. Take it out of --features."
        )
    return reason


def is_identifier(name: str) -> bool:
    return _IDENTIFIER.search(name) is not None


def is_date(column: Column) -> bool:
    """Whether the file says that these are dates or times, or nearly all are written so."""
    if column.kind == "date":
        return True
    dates = matching(column.distinct, f"(?i){_DATE}")
    return bool(column.counts[dates].sum() > 0.9 * column.counts[~missing_texts(column)].sum())


def row_number(column: Column, values: FloatArray, columns: Sequence[Column]) -> str | None:
    """Say why these values, none of them missing, only number the rows."""
    if len(values) < _ENOUGH_ROWS:
        return None
    if values[1] - values[0] == 1 and (np.diff(values) == 1).all():
        return "a running number"
    if not _tells_rows_apart(values):
        return None
    # A sample of the rows keeps its old numbers, in any order.
    is_coordinate = column.name == "X" and any(other.name == "Y" for other in columns)
    is_copy = any(not other.name and other.text.equals(column.text) for other in columns)
    if is_copy or (_ROW_NAME.fullmatch(column.name) and not is_coordinate):
        return "a row number"
    return None


def disguised(name: str, values: FloatArray) -> str | None:
    """Say what these numbers are, if not amounts."""
    if _POSTCODE.search(name):
        return "a postcode"
    if len(values) < _ENOUGH_ROWS:
        return None
    low, high = values.min(), values.max()
    if _tells_rows_apart(values):
        if np.ptp(values) < 1.05 * len(values):
            return "a row number"
        is_padded = low >= 10_000 and len(f"{low:.0f}") == len(f"{high:.0f}")
        if re.search(pattern("reference") + ("" if is_padded else "$"), words(name)):
            return "an identifier"
    if low < 1000 or (values % 1).any():
        return None
    if re.search(r"(?<!to )\bdate\b", words(name)) and not says(name, "amount"):
        return "a date"
    if 1900 <= low <= high <= 2100 and not says(name, "fixed"):
        return "a year"
    if low >= 19000101 and high <= 20991231:
        months, days = values // 100 % 100, values % 100
        if ((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all():
            return "a date"
    return None


def _tells_rows_apart(values: FloatArray) -> bool:
    """Whether the values are distinct whole numbers. The first few nearly always settle it."""
    return all(
        part.min() >= 0 and not (part % 1).any() and len(np.unique(part)) == len(part)
        for part in (values[:2000], values)
    )


def dates_in_disguise(X: Mapping[str, FloatArray]) -> list[str]:
    """A spreadsheet stores a date as a count of days: these run from 1990 to 2040."""
    return [
        f"The feature {shown(name)} holds whole numbers that could be a spreadsheet's dates. "
        f"If they are, leave it out with {flag('exclude', name)}."
        for name, values in X.items()
        if np.nanmin(values) >= 32_874 and np.nanmax(values) <= 51_136 and not np.nanmax(values % 1)
    ]
