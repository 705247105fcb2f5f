"""Read yes-or-no columns, groups and categories, whatever their case or spelling."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.reading.cells import Column, matching
from masc_advisor.reading.messages import folded, tidy_name
from masc_advisor.reading.numbers import missing_texts
from masc_lib._checks import BoolArray, FloatArray

_YES = {"1", "yes", "y", "true", "t", "ja", "oui", "si", "sí", "sim", "wahr", "vrai", "verdadero"}
_NO = {"0", "no", "n", "false", "f", "nein", "nee", "non", "não", "falsch", "faux", "falso"}
_MEANINGS = dict.fromkeys(_YES, "1") | dict.fromkeys(_NO, "0")
MOST_CATEGORIES = 100


def read_yes_no(column: Column) -> FloatArray | None:
    """Return 1 for yes, 0 for no and NaN for neither, or None if the column is not of that kind."""
    if len(column.distinct) > MOST_CATEGORIES:
        return None
    meanings = meanings_of(column)
    known, stray = meanings.isin(["0", "1"]), meanings.notna() & ~meanings.isin(["0", "1"])
    if meanings[known].nunique() < 2:
        return None
    if column.counts[known].sum() < 9 * column.counts[stray].sum():
        return None
    if stray.any():
        wrong = column.spread(stray)
        raise column.error(wrong, "is neither yes nor no.", column.way_out(wrong))
    return column.spread(np.where(known, meanings == "1", np.nan))


def read_groups(column: Column) -> "pd.Series[str]":
    """Return the groups, each under its commonest spelling."""
    usual: dict[str, str] = {"": "(missing)"}
    spellings = {
        text: usual.setdefault(_plain(text), tidy_name(text)) for text in _by_frequency(column)
    }
    return column.rewritten([spellings[text] for text in column.distinct]).text.astype(str)


def read_category(column: Column, known: Iterable[str] = ()) -> pd.Categorical:
    """Return the categories, each spelt as in ``known`` or else in its commonest way."""
    usual = {category_key(text): text for text in known}
    gaps = missing_texts(column)
    if "na" in usual if usual else _are_codes(column.distinct[~gaps]):
        gaps = gaps & (column.distinct != usual.get("na", "NA")).to_numpy(bool)
    for text in _by_frequency(column):
        usual.setdefault(category_key(text), _without_decimals(tidy_name(text)))
    spellings = [
        None if gone else usual[category_key(text)]
        for text, gone in zip(column.distinct, gaps, strict=True)
    ]
    distinct = pd.Categorical(spellings, sorted({text for text in spellings if text is not None}))
    return pd.Categorical.from_codes(column.spread(distinct.codes), dtype=distinct.dtype)


def _are_codes(texts: "pd.Series[str]") -> bool:
    """Beside EU and APAC, NA is North America. Beside DE and ZA, it is Namibia."""
    return 2 * int(matching(texts, "[A-Z]{2,5}").sum()) > len(texts)


def spreadsheet_errors(column: Column) -> BoolArray:
    """Mark the cells such as #REF!, which would pass for a category."""
    return column.spread(matching(column.distinct, r"#[A-ZÄ/0]+[!?]|Err:\d+"))


def category_key(text: str) -> str:
    """Return what all spellings of a category share: B and b, or 2 and 2.0."""
    return _without_decimals(_plain(text))


def _by_frequency(column: Column) -> list[str]:
    return column.distinct.iloc[np.argsort(-column.counts, kind="stable")].tolist()


def meanings_of(column: Column) -> "pd.Series[Any]":
    """The meaning of each distinct text, or None if it is missing."""
    pairs = zip(column.distinct, missing_texts(column), strict=True)
    return pd.Series([None if gone else meaning_of(text) for text, gone in pairs], dtype=object)


def meaning_of(value: Any) -> str:
    """Return what all spellings of an answer share. Yes is "1", and no is "0"."""
    text = _plain(value).replace("−", "-")
    if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d\d?)?", text):
        number = Decimal(text.replace(",", "."))
        text = f"{number.to_integral():f}" if number == number.to_integral() else text
    return _MEANINGS.get(text, "0" if text == "-0" else text)


def _without_decimals(text: str) -> str:
    """pandas writes 2 as 2.0 in a column with gaps."""
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)


def _plain(value: Any) -> str:
    return folded(value).removesuffix(".")


def as_levels(values: "pd.Series[Any]") -> pd.Categorical:
    """Return the values as text, in which 2, 2.0 and "2" are one level.

    >>> as_levels(pd.Series([2.0, None, 10.0, 2.0])).categories.tolist()
    ['2', '10']
    """
    if isinstance(values.dtype, pd.CategoricalDtype):  # Several times faster than factorize.
        own = values.cat.codes.to_numpy(np.intp)
        used = np.bincount(own + 1, minlength=len(values.cat.categories) + 1)[1:] > 0
        codes, distinct = np.append(used.cumsum() - 1, -1)[own], values.cat.categories[used]
    else:
        codes, distinct = pd.factorize(values, sort=True)
    merged, names = pd.factorize(np.array([_level_name(value) for value in distinct], dtype=object))
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], pd.Index(names))


def level_values(
    values: "pd.Series[Any]", table: Mapping[str, float], *, other: float, missing: float
) -> FloatArray:
    """Look each value up, in any letter case if its own spelling is not in the table."""
    levels, loosely = as_levels(values), {folded(name): value for name, value in table.items()}
    found = [table.get(name, loosely.get(folded(name), other)) for name in levels.categories]
    return np.array([*found, missing], dtype=float)[levels.codes]


def _level_name(value: Any) -> str:
    whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    return str(int(value)) if whole else str(value)
