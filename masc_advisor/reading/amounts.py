"""Read numbers that come with words: "12 months", "3+" and "< 1 year"."""

import re
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from masc_advisor.reading.cells import Column, matching
from masc_advisor.reading.messages import shown
from masc_advisor.reading.numbers import Numbers
from masc_advisor.reading.privacy import FEWEST_SHARING
from masc_lib._checks import BoolArray, FloatArray

# Only known units count, or "1 Elm Way" would be a number.
_UNITS = {
    "years": "years?|yrs?|y",
    "months": "months?|mths?|mos?",
    "weeks": "weeks?|wks?",
    "days": "days?",
    "hours": "hours?|hrs?|h",
    "minutes": "minutes?|mins?",
    "seconds": "seconds?|secs?",
    "times": "times?",
    "points": "points?|pts?",
    "km": "km",
    "miles": "miles?",
    "cm": "cm",
    "kg": "kg",
    "lb": "lbs?",
    "m²": "m²|sqm",
    "sq ft": "sq ?ft",
}
_UNDER, _OVER = "<|under|below|less than|fewer than", ">|over|above|more than"
_GAP = "[ \u00a0]"
_AMOUNT = (
    rf"(?P<bound><=|>=|≤|≥|at least|at most|up to|{_UNDER}|{_OVER})?{_GAP}*"
    rf"(?P<number>[^A-Za-z<>:]*\d[^A-Za-z+<>:]*?){_GAP}*(?P<plus>\+)?{_GAP}*"
    rf"(?:(?P<unit>{'|'.join(_UNITS.values())})\.?)?"
    r"(?:,? \+?(?P<clock>\d\d?:\d\d:\d\d(?:\.\d+)?))?"
    rf"{_GAP}*(?P<tail>\+|(?:or|and) (?:more|over|above|older|less|fewer|under|below))?"
)


@dataclass(frozen=True, eq=False)
class Amounts:
    """A column's ``numbers``, once any words around them are set aside.

    The dicts are keyed by the position of a distinct text. ``steps`` has the limits: -1 for
    "under", 1 for "over" and 0 for "at least". ``days`` has the hours in "2 days 06:00:00".
    """

    written: Numbers
    numbers: Numbers
    units: dict[int, str] = field(default_factory=dict)
    steps: dict[int, int] = field(default_factory=dict)
    days: dict[int, float] = field(default_factory=dict)

    @property
    def worded(self) -> bool:
        return self.numbers is not self.written

    @property
    def unit(self) -> str | None:
        if self.written.column.kind == "duration":
            return "days"
        return next(iter(self.units.values()), None) or self.numbers.unit

    @cached_property
    def is_complete(self) -> bool:
        """Whether every cell is an amount in one unit, and some are more than limits."""
        said = ~self.numbers.missing
        exact = said & (self._each(dict.fromkeys(self.steps, 1)) == 0) if self.steps else said
        return bool(
            len(set(self.units.values())) < 2 and exact.any() and not self.numbers.strays.any()
        )

    def values(self, decimal: str | None, elsewhere: str | None) -> FloatArray:
        values = self.numbers.values(decimal, elsewhere)
        if not self.worded:
            return values
        if odd := {at: 1 for at, unit in self.units.items() if unit != self.unit}:
            column = self.written.column
            example = shown(column.distinct[next(iter(self.units))])
            raise column.error(self._each(odd) > 0, f"is not in the unit of {example}.")
        return self.with_words(values, one=0.01 if self.numbers.unit == "%" else 1)

    def by_unit(self) -> dict[str, BoolArray]:
        """Return each unit, in words or as a sign, with the cells that carry it."""
        if self.written.column.kind == "duration":
            return {"days": ~self.numbers.missing}
        found = self.numbers.by_unit()
        for unit in dict.fromkeys(self.units.values()):
            found[unit] = self._each({at: 1 for at, own in self.units.items() if own == unit}) > 0
        return found

    def with_words(self, values: FloatArray, one: float = 1) -> FloatArray:
        """Add to the numbers what the words around them say."""
        # The nearest whole number stands for "under 1". A fraction has no such neighbour.
        whole = np.round(values / one, 9) % 1 == 0
        return values + one * self._each(self.steps) * whole + self._each(self.days)

    def note(self, values: FloatArray) -> str:
        """Show how the words were read."""
        column = self.written.column
        limits, others = (
            [at for at in texts if column.counts[at] >= FEWEST_SHARING]
            for texts in (self.steps, self.units)
        )
        examples = " and ".join(
            f"{shown(column.distinct[at])} as {values[np.argmax(self._each({at: 1}))]:g}"
            for at in limits[:3] or others[:1]
        )
        how = [f", in {self.unit}"] * bool(self.units) + [f" with {examples}"] * bool(examples)
        return f"{shown(column.name)} was read as numbers{','.join(how)}."

    def _each(self, by_text: dict[int, int] | dict[int, float]) -> FloatArray:
        if not by_text:
            return np.zeros(len(self.written.column.text))
        answers = np.zeros(len(self.written.column.distinct))
        answers[list(by_text)] = list(by_text.values())
        return self.written.column.spread(answers)


def read_amounts(column: Column) -> Amounts:
    written = Numbers(column)
    amounts = Amounts(written, written)
    if not written.strays.any():
        return amounts
    texts = column.distinct
    worded = texts[matching(texts, f"(?i){_AMOUNT}")]
    worded = worded[~matching(worded, "[^A-Za-z<>≤≥+]*")]
    bare = {}
    for at, text in zip(worded.index, worded, strict=True):
        parts = re.fullmatch(_AMOUNT, text, re.IGNORECASE)
        if parts is None or not any(parts.group("bound", "plus", "unit", "tail")):
            continue
        unit = _unit(parts["unit"] or "")
        if parts["clock"] and unit != "days":
            continue
        bare[at] = parts["number"].strip()
        if unit:
            amounts.units[at] = unit
        if parts["clock"]:
            amounts.days[at] = np.array(parts["clock"].split(":"), float) @ [3600, 60, 1] / 86_400
        if any(parts.group("bound", "plus", "tail")):
            bound = (parts["bound"] or "").lower()
            amounts.steps[at] = (bound in _OVER.split("|")) - (bound in _UNDER.split("|"))
    if not bare:
        return amounts
    plain = [bare.get(at, text) for at, text in enumerate(texts)]
    return replace(amounts, numbers=Numbers(column.rewritten(plain)))


@cache
def _unit(word: str) -> str | None:
    return next((unit for unit, way in _UNITS.items() if re.fullmatch(way, word.lower())), None)
