"""Blank the codes, such as -7 or "Exempt", that the user says stand for no value."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from masc_advisor.reading.cells import Cells, Column
from masc_advisor.reading.messages import TableError, tidy_name
from masc_lib._checks import FloatArray

Missing = str | float | Iterable[str | float] | Mapping[str, Any]


@dataclass(frozen=True)
class Codes:
    """The codes for every feature, and those for single columns. ``kept`` ones are not blanked."""

    general: list[str] = field(default_factory=list)
    own: dict[Column, list[str]] = field(default_factory=dict)
    kept: dict[Column, frozenset[float]] = field(default_factory=dict)

    def of(self, column: Column, *, feature: bool) -> list[str]:
        codes = [*self.own.get(column, []), *(self.general if feature else [])]
        return [code for code in codes if _number(code) not in self.kept.get(column, ())]

    def keep(self, column: Column, numbers: Iterable[float]) -> None:
        self.kept.update(dict.fromkeys(filter(None, [column, column.twin]), frozenset(numbers)))


def parse_codes(missing: Missing, cells: Cells, *, strict: bool = True) -> Codes:
    """Sort the codes by column. Unless ``strict``, those of an absent column are ignored."""
    codes = Codes()
    if isinstance(missing, Mapping):
        pairs = [(name, code) for name, own in missing.items() for code in as_codes(own)]
    else:
        pairs = [_split(entry, cells) for entry in as_codes(missing)]
    for name, code in pairs:
        if name is None:
            codes.general.append(code)
        elif strict or cells.named(name):
            column = cells.find([name])[0]
            for form in filter(None, [column, column.twin]):
                codes.own.setdefault(form, []).append(code)
    return codes


def _split(entry: str, cells: Cells) -> tuple[Any, str]:
    """A column's name may have an equals sign in it, and so may a code such as >=90."""
    cuts = [(entry[: sign.start()], entry[sign.end() :]) for sign in re.finditer("=", entry)]
    known = [cut for cut in cuts if cells.named(cut[0])]
    unknown = [cut for cut in cuts if re.search(r"[^<>=\s]$", cut[0].strip())]
    return [*known[::-1], *unknown, (None, entry)][0]


def without_codes(column: Column, codes: list[str]) -> Column:
    """Empty the cells that spell one of the codes."""
    if not codes:
        return column
    if column.twin:  # A code may be given as the number, or as its label.
        blanked = without_codes(column.twin, codes).text == ""
        column = replace(column, text=column.text.mask(blanked, ""))
    texts = column.distinct
    plain = texts.str.lower().str.replace(r"^(-?\d+)[.,]0{1,2}$", r"\1", regex=True)
    spellings = [re.sub(r"^(-?\d+)\.0+$", r"\1", code.strip().lower()) for code in codes]
    coded = plain.isin(spellings) | texts.isin([tidy_name(code) for code in codes])
    return column.rewritten(texts.mask(coded, "")) if coded.any() else column


def without_coded_values(values: FloatArray, codes: list[str]) -> FloatArray:
    """Catch the numeric codes in their other spellings, as in "(7)" or "9,999 €"."""
    numbers = [number for code in codes if (number := _number(code)) is not None]
    return np.where(np.isin(values, numbers), np.nan, values) if numbers else values


def _number(code: str) -> float | None:
    return float(code) if re.fullmatch(r"[+-]?\d+(\.\d+)?", code.strip()) else None


def as_codes(missing: Any) -> tuple[str, ...]:
    """Write ``read_table``'s codes for a missing value as the command line does.

    >>> as_codes(-7), as_codes({"late": [96, 98]})
    (('-7',), ('late=96', 'late=98'))
    """
    if isinstance(missing, Mapping):
        return tuple(f"{name}={code}" for name, own in missing.items() for code in as_codes(own))
    if isinstance(missing, str | Real):
        return (str(missing),)
    if not isinstance(missing, Iterable):
        raise TableError(f"missing must list codes such as '-7' or 'COLUMN=-7', not {missing!r}.")
    return tuple(map(str, missing))
