"""Read numbers as people write them, and refuse those that could mean two things."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.reading.cells import Column, matching
from masc_advisor.reading.messages import shown
from masc_advisor.reading.numbers_fast import LARGEST, Plain, read_plain
from masc_lib._checks import BoolArray, FloatArray

_MISSING = ["", "?", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n"]
_DASHES = ["-", "--", "–", "—"]
_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|ILS|KRW|RUB"
_UNIT = rf"(?:[A-Z]{{0,2}}[$£¤¥₠-₿]|{_CODES}|kr\.?|zł|Kč|Ft|Fr\.|%)"
_MARKS = {".": "point", ",": "comma"}


def _grammar(mark: str) -> str:
    groups = [
        rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+" for gap in (" ", "'", "," if mark == "." else r"\.")
    ]
    if mark == ".":
        groups.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # Lakhs and crores.
    mark = re.escape(mark)
    return rf"[+-]?(?:(?:\d+|{'|'.join(groups)})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"


def is_currency(unit: str) -> bool:
    return unit != "%" and re.fullmatch(_UNIT, unit) is not None


def currency_in(text: str) -> str | None:
    return next((unit for unit in re.findall(_UNIT, text) if unit != "%"), None)


def without_nan(values: FloatArray) -> FloatArray:
    gaps = np.isnan(values)
    return values[~gaps] if gaps.any() else values


def missing_texts(column: Column) -> BoolArray:
    """Mark the distinct texts that stand for no value."""
    return _flags(column.distinct.str.lower().isin(_MISSING))


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column, seen as numbers.

    Bare numbers take a short cut through pyarrow. Others are read one distinct text at a time.
    """

    column: Column

    @cached_property
    def missing(self) -> BoolArray:
        if self._plain:
            return np.isnan(self._plain.values)
        return self.column.spread(missing_texts(self.column)) | self._has("^None$")

    @cached_property
    def strays(self) -> BoolArray:
        """The cells that say something other than a number."""
        if self._plain:
            return np.zeros(len(self.missing), dtype=bool)
        return ~(self.missing | self._fits["."] | self._fits[","])

    @cached_property
    def looks_numeric(self) -> bool:
        """Whether at least half of the cells that say something are numbers."""
        if self._plain:
            return True
        readable = (~self.missing & ~self.strays).sum()
        return bool(readable and 2 * readable >= (~self.missing & ~self._dashes).sum())

    @cached_property
    def proofs(self) -> dict[str, BoolArray]:
        """For each decimal mark, the cells that make sense under that mark alone."""
        point, comma = self._fits["."], self._fits[","]
        # Nobody gives dollars or pounds to three places after a comma.
        money = self._has(r"^\W*[$£] ?[1-9]\d{0,2},\d{3}\W*$")
        found = {".": (point & ~comma) | money, ",": comma & ~point}
        return {mark: cells for mark, cells in found.items() if cells.any()}

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks for which there is proof."""
        if self._plain:
            return {self._plain.mark} if self._plain.mark and self._plain.proved else set()
        return set(self.proofs)

    @cached_property
    def has_marks(self) -> bool:
        """Whether any number is written with a point or a comma."""
        if self._plain and (self._plain.mark is None or self.column.typed.all()):
            return False
        return bool((self._has("[.,]") & ~self.missing & ~self.column.typed).any())

    @cached_property
    def hints_at_thousands(self) -> bool:
        """Whether the way that the cells are written suggests a thousands separator."""
        if not self.has_marks:
            return False
        said = ~self.missing
        pointed = self._has(r"\.")[said]
        money = (self._has(_UNIT) & ~self._has("%"))[said]
        # Whoever pads a fraction to 1.200 also pads 80 to 80.000.
        padded = self._has(r"\.\d\d0")[said].any() and not pointed.all()
        return bool(self._has(",")[said].any() or (pointed & money).any() or padded)

    @cached_property
    def unit(self) -> str | None:
        """The currency or percent sign that the numbers carry."""
        return None if self._plain else next((unit for unit in self._units if unit), None)

    def values(self, decimal: str | None, elsewhere: str | None) -> FloatArray:
        """Return the numbers, with NaN where one is missing.

        ``decimal`` is the mark that the user gave. Without it the column's own cells decide,
        and failing that the mark that the file uses ``elsewhere``.
        """
        column, plain = self.column, self._plain
        if plain and plain.mark == (decimal or (plain.mark if plain.proved else elsewhere)):
            return plain.values
        if plain and not self.has_marks:
            return plain.values

        if (wrong := self._dashes).any():
            cause = "could mean zero or a missing value."
            raise column.error(wrong, cause, f"If it is zero, write 0. {column.way_out(wrong)}")
        if (wrong := self.strays).any():
            raise column.error(wrong, "is not a number.", column.way_out(wrong))
        mark = decimal or self._own_mark() or elsewhere or self._any_mark()
        if (wrong := ~(self.missing | self._fits[mark])).any():
            raise column.error(wrong, f"is not a number with a decimal {_MARKS[mark]}.")

        values = self.under(mark) / np.where(self._percentages(), 100, 1)
        if (wrong := np.abs(values) > LARGEST).any():
            raise column.error(wrong, "is too large to compute with.", column.way_out(wrong))
        return values

    def under(self, mark: str) -> FloatArray:
        """Return each cell's number under this decimal mark, without its unit, or else NaN."""
        column = self.column
        if self._plain and (self._plain.mark == mark or not self.has_marks):
            return self._plain.values
        digits = self._bare.str.replace("[ ',]" if mark == "." else "[ '.]", "", regex=True)
        digits = column.rewritten(digits.str.replace(",", ".")).text.mask(column.typed, column.text)
        numbers: Any = digits.mask(self.missing | ~self._fits[mark]).astype("float64[pyarrow]")
        return numbers.to_numpy(np.float64, na_value=np.nan)

    def by_unit(self) -> dict[str, BoolArray]:
        """Return each currency or percent sign with the cells that carry it."""
        units: list[str] = [] if self._plain else list(self._units.unique())
        return {unit: self._where(self._units == unit) & ~self.strays for unit in units if unit}

    @cached_property
    def _plain(self) -> Plain | None:
        return read_plain(self.column)

    @cached_property
    def _dashes(self) -> BoolArray:
        return self._where(self.column.distinct.isin(_DASHES))

    @cached_property
    def _bare(self) -> "pd.Series[str]":
        """The distinct texts without their unit, and with plain signs and spaces."""
        texts = self.column.distinct
        # Names, times and remarks are many, and no tidying would make numbers of them.
        hopeful = matching(texts, rf"(?:[^A-Za-z:/]|[eE]|{_UNIT})*")
        hopeful &= ~matching(texts, r"-?[\d.,]*")
        text = texts[hopeful]
        for pattern, plain in [
            ("[\u00a0\u2009\u202f]", " "),
            ("[−–]", "-"),
            ("’", "'"),
            ("^'", ""),  # How a spreadsheet marks a number as text,
            ('^="(.*)"$', r"\1"),  # and how an export does.
            (rf"^([(+-]?) *{_UNIT} *", r"\1"),
            (rf" *{_UNIT}(\)?)$", r"\1"),
            (r"^\((.+)\)$", r"-\1"),
            (r"^([\d.,' ]+)-$", r"-\1"),
            (r"^\+", ""),
        ]:
            text = text.str.replace(pattern, plain, regex=True) if len(text) else text
        bare = texts.copy()
        bare[hopeful] = text.array
        return bare

    @cached_property
    def _fits(self) -> dict[str, BoolArray]:
        typed = self.column.typed & ~self.missing
        if self.column.typed.all():
            return dict.fromkeys(_MARKS, typed)
        return {m: typed | self.column.spread(matching(self._bare, _grammar(m))) for m in _MARKS}

    @cached_property
    def _units(self) -> "pd.Series[str]":
        """The unit in each distinct text, if any."""
        texts = self.column.distinct
        return texts.str.replace(rf"^.*?({_UNIT}).*$|^.*$", r"\1", regex=True)

    def _own_mark(self) -> str | None:
        if len(self.proofs) < 2:
            return next(iter(self.proofs), None)
        rare, usual = sorted(self.proofs, key=lambda mark: self.proofs[mark].sum())
        example = self.column.text[self.proofs[usual]]
        raise self.column.error(
            self.proofs[rare],
            f"needs a decimal {_MARKS[rare]}, but {shown(example.iloc[0])} in row "
            f"{example.index[0]} needs a decimal {_MARKS[usual]}. Write them one way.",
        )

    def _any_mark(self) -> str:
        marked = self._where(self._bare.str.contains("[.,]"))
        if (unclear := marked & ~self.column.typed & ~self.missing).any():
            raise self.column.error(
                unclear,
                "could have a decimal mark or a thousands separator, and nothing else in the "
                "table settles it.",
                "Give the decimal mark, '.' or ',', with --decimal.",
            )
        return "."

    def _percentages(self) -> BoolArray:
        """Mark the percentages, and refuse a column that mixes units."""
        percent, has_unit = self._has("%"), self._where(self._units != "")
        if percent.any():
            odd = ~percent & ~self.missing
        else:
            odd = has_unit & self._where(self._units != (self.unit or ""))
        if odd.any():
            example = self.column.text[percent if percent.any() else has_unit]
            raise self.column.error(
                odd, f"is not in the unit of {shown(example.iloc[0])} in row {example.index[0]}."
            )
        return percent

    def _has(self, pattern: str) -> BoolArray:
        return self._where(self.column.distinct.str.contains(pattern))

    def _where(self, answers: "pd.Series[bool]") -> BoolArray:
        return self.column.spread(_flags(answers))


def _flags(series: Any) -> BoolArray:
    return series.to_numpy(dtype=bool)
