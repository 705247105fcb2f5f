"""Read a new column of numbers in the unit and with the decimal mark that a line was trained on.

Each cell gets a number or a reason. Where a second reading is possible, it gets a doubt too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from masc_advisor.reading.amounts import Amounts
from masc_advisor.reading.categories import meanings_of
from masc_advisor.reading.codes import without_coded_values
from masc_advisor.reading.numbers import Numbers, is_currency
from masc_advisor.reading.numbers_fast import LARGEST
from masc_advisor.rule.doubts import Doubt, about_numbers
from masc_advisor.rule.drift import is_shifted
from masc_advisor.rule.lines import FAR, OPEN, NumberPoints, Range, ends, within
from masc_lib._checks import BoolArray, FloatArray

# Units that convert exactly. A month is no fixed number of days.
_SIZES: list[dict[str, float]] = [
    {"years": 12, "months": 1},
    {"weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1},
    {"miles": 160_934.4, "km": 100_000, "cm": 1},
    {"kg": 1, "lb": 0.45359237},
    {"m²": 1, "sq ft": 0.09290304},
]
_SAME_MONEY = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_SAME_MONEY |= {"PLN": "zł", "CZK": "Kč", "HUF": "Ft"}
_LARGEST_FRACTION = 5  # A column whose usual values pass this is not in fractions.


@dataclass(frozen=True)
class Marks:
    """The decimal marks that the user gives, the rule's columns prove, and training had."""

    given: str | None
    proved: str
    trained: str


@dataclass
class Read:
    """A column's ``values``, the cells with each of its ``faults``, and its ``doubts``."""

    values: FloatArray
    faults: dict[str, BoolArray] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    def refuse(self, cells: BoolArray, cause: str) -> None:
        self.faults[cause] = self.faults.get(cause, False) | cells
        self.values = np.where(cells, np.nan, self.values)

    def scale(self, cells: BoolArray, times: float, over: float) -> None:
        self.values = np.where(cells, self.values * times / over, self.values)


def read_numbers(amounts: Amounts, line: NumberPoints, marks: Marks, codes: list[str]) -> Read:
    """Return the cells as numbers in the line's unit, with NaN for a gap or a fault.

    ``codes`` stand for a gap. The line's own codes stay as they are.
    """
    numbers = amounts.numbers
    if numbers.strays.any() and (answers := _yes_or_no(numbers, line)) is not None:
        read = Read(without_coded_values(answers, codes))
        read.refuse(np.isnan(answers) & ~numbers.missing, "is neither yes nor no")
        return read
    read = _digits(numbers, line, marks)
    read.refuse(np.abs(read.values) > LARGEST, "is too large to compute with")
    if amounts.worded:
        read.values = amounts.with_words(read.values)
    written, coded = read.values, np.isin(read.values, list(line.coded_points))
    read.values = np.where(coded, np.nan, written) if line.codes else written
    units = amounts.by_unit()
    factors = _convert(read, units, line, numbers.column.typed)
    read.values = without_coded_values(read.values, codes)
    unsaid = np.abs(read.values) > 0
    # A stored fraction is how a workbook or a frame holds a percentage.
    is_stored = line.usual == OPEN and numbers.column.typed[unsaid].all()
    if unsaid.any() and not (is_stored and 0.01 in factors.values()):
        read.doubts += _other_readings(read.values, line, unsaid, factors)
    for unit, cells in numbers.column.formatted().items():
        if is_currency(line.unit) and not _is_same(unit, line.unit):
            cause = f"is formatted as {unit}, but the rule's are in {line.unit}"
            read.doubts.append(Doubt(line.column, cells & unsaid, cause))
    for unit, cells in units.items():
        if unit != "%" and not is_currency(unit):  # Money may be in thousands, whatever its sign.
            unsaid = unsaid & ~cells
    read.doubts += about_numbers(line, read.values, unsaid)
    if (outside := ~np.isnan(read.values) & ~within(read.values, line.valid)).any():
        read.refuse(outside, f"is outside the rule's range, which is {line.in_words(line.valid)}")
    read.values = np.where(coded, written, read.values) if line.codes else read.values
    return read


def _yes_or_no(numbers: Numbers, line: NumberPoints) -> FloatArray | None:
    """Read a column that held only yes and no in training or, if that is unknown, does so here."""
    if line.valid not in ((0, 1), OPEN):
        return None
    meanings = numbers.column.spread(meanings_of(numbers.column))
    answers = np.select([meanings == "1", meanings == "0"], [1.0, 0.0], np.nan)
    is_answered = (numbers.missing | ~np.isnan(answers)).all()
    return answers if is_answered or (line.valid != OPEN and line.decimals == 0) else None


def _digits(numbers: Numbers, line: NumberPoints, marks: Marks) -> Read:
    """Read under one decimal mark: the column's own, or else its neighbours', or the rule's."""
    own = numbers.marks
    if len(own) > 1:
        own = {marks.trained or max(own, key=lambda mark: (numbers.proofs[mark].sum(), mark))}
    mark = marks.given or next(iter(own), marks.proved or marks.trained)
    read = Read(numbers.under(mark or "."))
    read.refuse(numbers.strays, "is not a number")
    if not numbers.has_marks:
        return read
    other = "." if mark == "," else ","
    unfit = np.isnan(read.values) & ~numbers.missing & ~numbers.strays
    read.refuse(unfit, f"is not a number with a decimal {'comma' if mark == ',' else 'point'}")
    if marks.given or (own and marks.trained in ("", mark)):
        return read

    # 36.310 is a fraction under one mark, and thousands under the other.
    first, second = read.values, numbers.under(other)
    is_fraction, is_thousands = np.abs(first) < np.abs(second), np.abs(first) > np.abs(second)
    fraction = np.where(is_thousands, second, first)
    only_fraction = ~within(1000 * fraction, line.valid) & (2 * fraction >= ends(line.usual)[0])
    if not mark:
        read.values, unclear = fraction, (is_fraction | is_thousands) & ~only_fraction
    elif line.decimals is not None:
        unclear = is_fraction & ~only_fraction
    else:  # In a column of long fractions, thousands with none would be the surprise.
        unclear = is_thousands & (line.usual != OPEN)
    cause = "could have a decimal mark or a thousands separator. Give the mark with --decimal"
    read.refuse(unclear, cause)
    return read


def _convert(
    read: Read, units: dict[str, BoolArray], line: NumberPoints, typed: BoolArray
) -> dict[str, float]:
    """Bring each cell to the line's unit. If none has one, return other readings' factors."""
    said = np.abs(read.values) > 0  # Zero needs no unit.
    bare = said.copy()
    for unit, cells in units.items():
        bare &= ~cells
        if (ratio := _ratio(unit, line, units)) is None:
            trained = f"the rule's are in {line.unit}" if line.unit else "the rule's have no unit"
            read.refuse(cells & said, f"is in {unit}, but {trained}")
        else:
            read.scale(cells, *ratio)
    if not bare.any():
        return {}
    if any(not _is_same(unit, line.unit) and (line.unit or unit == "%") for unit in units):
        read.refuse(bare, "has no unit, unlike others in its column")
    elif line.unit == "%" and units:
        read.refuse(bare & ~typed, "has no percent sign, unlike others in its column")
    elif line.unit == "%":  # 10 for 10%, or 0.1 as a spreadsheet stores it?
        are_points = within(read.values[bare], _credible(line)).mean() < 0.5
        read.scale(bare, 1, 100 if are_points else 1)
        if are_points:
            return {"as a percentage, but could be a fraction": 100}
        return {"as a fraction, but could be a percentage": 0.01}
    elif not units and line.usual != OPEN:
        sizes = next((sizes for sizes in _SIZES if line.unit in sizes), {})
        others = {unit: size for unit, size in sizes.items() if unit != line.unit}
        return {
            f"in {line.unit}, but could be in {unit}": size / sizes[line.unit]
            for unit, size in others.items()
        }
    return {}


def _ratio(
    unit: str, line: NumberPoints, units: dict[str, BoolArray]
) -> tuple[float, float] | None:
    """Return what to multiply and to divide a number in this unit by, if that is known."""
    if unit == "%":
        top = ends(line.usual)[1]
        if line.unit == "%" or (not line.unit and top <= 1):
            return 1, 100
        return (1, 1) if not line.unit and _LARGEST_FRACTION < top < np.inf else None
    if _is_same(unit, line.unit):
        return 1, 1
    if not line.unit:  # Money is often written with its sign in one file, and without in another.
        return (1, 1) if is_currency(unit) and all(_is_same(unit, u) for u in units) else None
    return next(((s[unit], s[line.unit]) for s in _SIZES if {unit, line.unit} <= set(s)), None)


def _is_same(first: str, second: str) -> bool:
    return _SAME_MONEY.get(first, first) == _SAME_MONEY.get(second, second)


def _credible(line: NumberPoints) -> Range:
    return (-1, 1) if line.unit == "%" and line.valid == OPEN else line.valid


def _other_readings(
    values: FloatArray, line: NumberPoints, bare: BoolArray, factors: dict[str, float]
) -> Iterator[Doubt]:
    """Doubt the ``bare`` numbers that would make sense in another unit too.

    The batch rules a unit out if it does not fit it as a whole, except for a value that lies far
    from the usual range as it stands.
    """
    for how, factor in factors.items():
        other = values * factor
        cells = bare & within(other, _credible(line))
        if 2 * cells.sum() < bare.sum() or is_shifted(other[bare], line.usual):
            low, high = ends(line.usual)
            cells &= (values < low / FAR) | (values > high * FAR)
            far, other_far = (_times_beside(each[cells], line.usual) for each in (values, other))
            cells[cells] = (far > FAR) & (other_far < far)
        else:
            cells &= ~within(values, line.usual) | within(other, line.usual)
        if cells.any():
            gain = line.points(other) - line.points(values)
            yield Doubt(line.column, cells, f"has no unit. It was read {how}", gain)


def _times_beside(values: FloatArray, usual: Range) -> FloatArray:
    """Return how many times too small or too large each value is for a range, or else 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.abs(values / np.clip(values, *ends(usual)))
        return np.maximum(ratios, 1 / ratios)
