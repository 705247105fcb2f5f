"""A scorecard's lines: the points for one column, and what training learnt about that column."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.reading.categories import level_values
from masc_lib._checks import BoolArray, FloatArray

Range = tuple[float | None, float | None]  # None leaves that side open.
OPEN: Range = (None, None)
TAIL = 0.05  # The share of training values on each side of the usual range.
FAR = 5  # A value this many times beside the usual range may be in another unit.


@dataclass(frozen=True)
class NumberPoints:
    """A column that earns ``per_unit`` points for each unit above its ``typical`` value.

    Attributes
    ----------
    if_missing : float or None
        The points for a gap. With None, a row with a gap is undecided.
    clip : pair
        A value beyond this range earns the points of its nearer end.
    valid : pair
        A row with a value beyond this range is undecided.
    usual : pair
        The range of most values other than 0. A batch that lies beside it is undecided.
    unit : str
        What the numbers are in, such as "$" or "months". With "%" they are fractions.
    decimals : int or None
        The most decimal places in training, if fewer than three. 36.310 is then in doubt.
    gaps : float or None
        The share of gaps in training. In a batch with far more, they are undecided.
    floor : float or None
        A smaller value other than 0 is undecided. By default, a fifth of ``usual``'s lower end.
    codes : dict or None
        The points for each number, such as "999", that is a code and no amount.
    """

    column: str
    typical: float = 0.0
    per_unit: float = 0.0
    if_missing: float | None = None
    clip: Range = OPEN
    valid: Range = OPEN
    usual: Range = OPEN
    unit: str = ""
    decimals: int | None = None
    gaps: float | None = None
    floor: float | None = None
    codes: dict[str, float] | None = None

    def __post_init__(self) -> None:
        for name in ("clip", "valid", "usual"):  # One form, so that a saved line comes back equal.
            span = [
                None if end is None or np.isinf(end) else float(end)
                for end in getattr(self, name) or OPEN
            ]
            object.__setattr__(self, name, tuple(span))
        object.__setattr__(self, "codes", self.codes or None)

    @property
    def lowest(self) -> float:
        """The floor that applies."""
        return ends(self.usual)[0] / FAR if self.floor is None else self.floor

    @property
    def coded_points(self) -> dict[float, float]:
        return {float(code): points for code, points in (self.codes or {}).items()}

    def points(self, values: "pd.Series[Any] | FloatArray") -> FloatArray:
        numbers = (
            values.to_numpy(float, na_value=np.nan) if isinstance(values, pd.Series) else values
        )
        earned = self.per_unit * (np.clip(numbers, *ends(self.clip)) - self.typical)
        for code, points in self.coded_points.items():
            earned[numbers == code] = points
        return np.where(np.isnan(numbers), _or_nan(self.if_missing), earned)

    def written(self, number: float) -> str:
        """Write one of the column's values for a message."""
        return f"{100 * number:,.10g}%" if self.unit == "%" else f"{number:,.10g}"

    def in_words(self, span: Range) -> str:
        """Write a range of the column's values for a message."""
        sides = zip(["from", "up to"], span, strict=True)
        return " ".join(f"{word} {self.written(end)}" for word, end in sides if end is not None)


@dataclass(frozen=True)
class CategoryPoints:
    """A column that earns points by its value. It is ``coded`` if the values are numbers.

    Attributes
    ----------
    if_other, if_missing : float or None
        The points for an unlisted value, and for a gap. With None, such a row is undecided.
    indicators : dict
        If a table spreads the category over columns of 0 and 1, the column for each value.
    unmarked : str or None
        The value of a row with 0 in all of those. With None, that is a gap.
    gaps : float or None
        As for a number.
    rare : float or None
        The largest share of an unlisted value in training. A far commoner one is undecided.
    """

    column: str
    coded: bool = False
    levels: dict[str, float] = field(default_factory=dict)
    if_other: float | None = None
    if_missing: float | None = None
    indicators: dict[str, str] = field(default_factory=dict)
    unmarked: str | None = None
    gaps: float | None = None
    rare: float | None = None

    def points(self, values: "pd.Series[Any]") -> FloatArray:
        other, missing = _or_nan(self.if_other), _or_nan(self.if_missing)
        return level_values(values, self.levels, other=other, missing=missing)


Line = NumberPoints | CategoryPoints


def columns_of(lines: Iterable[Line]) -> list[str]:
    """Return the columns that a table needs for these lines."""
    families = ([*getattr(line, "indicators", {}).values()] or [line.column] for line in lines)
    return [name for family in families for name in family]


def ends(span: Range) -> tuple[float, float]:
    """Return a range with infinity on its open sides."""
    low, high = span
    return -np.inf if low is None else low, np.inf if high is None else high


def within(values: FloatArray, span: Range) -> BoolArray:
    low, high = ends(span)
    return (values >= low) & (values <= high)


def _or_nan(points: float | None) -> float:
    return np.nan if points is None else points
