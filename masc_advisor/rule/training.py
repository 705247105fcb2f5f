"""Store in a scorecard what its training table was like, so that new rows can be held to it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.plan.outliers import ordinary_range
from masc_advisor.reading.categories import as_levels
from masc_advisor.reading.messages import folded
from masc_advisor.reading.numbers import without_nan
from masc_advisor.reading.privacy import FEWEST_SHARING, rounded_range
from masc_advisor.rule.lines import FAR, OPEN, TAIL, CategoryPoints, Line, NumberPoints, Range, ends
from masc_advisor.rule.schema import FORMAT
from masc_advisor.rule.scorecard import Scorecard
from masc_lib._checks import FloatArray

_REACH = 2  # Widths of the training range. A new record is within it, and a lost decimal point not.
_LEAP = 3  # In a long tail, no value is this many times as far out as the one before. A slip is.
_LEAST_RARE = 0.01


def trained_on(
    card: Scorecard,
    X: pd.DataFrame,
    *,
    units: Mapping[str, str] | None = None,
    decimal: str = "",
    missing: Iterable[str] = (),
    limits: Mapping[str, float] | None = None,
    accepted_before: float | None = None,
) -> Scorecard:
    """Return the scorecard with an account of ``X``, which has all of the table's rows.

    ``units``, ``decimal`` and ``missing`` say how the table was written. ``limits`` say how far
    columns can be bought, since people may come with values that nobody in ``X`` had. The share
    ``accepted_before`` any purchase is by default that of ``X``.
    """
    lines: list[Line] = []
    for line in card.lines:
        values = X[line.column]
        gaps = float(values.isna().mean())
        line = replace(line, gaps=gaps) if gaps else replace(line, if_missing=None)
        if isinstance(line, CategoryPoints):
            lines.append(_category(line, values))
        else:
            line = replace(line, unit=(units or {}).get(line.column, ""))
            lines.append(_number(line, values, (limits or {}).get(line.column)))
    if accepted_before is None:
        accepted_before = (card.decision_function(X) >= 0).mean()
    return replace(
        card,
        lines=tuple(lines),
        missing=tuple(missing) or card.missing,
        decimal=decimal,
        format=FORMAT,
        accepted_before=float(accepted_before),
    )


def _category(line: CategoryPoints, values: "pd.Series[Any]") -> CategoryPoints:
    counts, known = pd.Series(as_levels(values)).value_counts(), set(map(folded, line.levels))
    others = [count for level, count in counts.items() if folded(level) not in known]
    if not others:
        return replace(line, if_other=None)
    rare = max(max(*others, FEWEST_SHARING) / len(values), _LEAST_RARE)
    return replace(line, rare=min(round(rare, 3), 1))


def _number(line: NumberPoints, values: "pd.Series[Any]", limit: float | None) -> NumberPoints:
    known = without_nan(values.to_numpy(float, na_value=np.nan))
    known = known[~np.isin(known, list(line.coded_points))]
    if not known.any():
        return line
    exact = (places for places in range(3) if _has_places(known, places))
    line = replace(line, decimals=next(exact, None))
    if np.isin(known, [0, 1]).all():
        return replace(line, valid=(0.0, 1.0), usual=OPEN)

    known = np.sort(known)
    low, high = _without_slips(known)
    reach = _REACH * (high - low or abs(high))
    low, high = low - reach if low < 0 else max(low - reach, 0), high + reach
    far, counts = np.unique(known[(known < low) | (known > high)], return_counts=True)
    sound = [low, high, *far[counts >= FEWEST_SHARING], *([] if limit is None else [limit])]
    low, high = min(sound), max(sound)  # What many people share is no slip.
    amounts = known[known != 0]  # Zero is zero in any unit.
    line = replace(line, valid=_widened(low, high), usual=_usual(amounts))
    return replace(line, floor=_floor(amounts, line, limit))


def _without_slips(ordered: FloatArray) -> tuple[float, float]:
    """Return the range of the ordinary values, and of the tails that run on from them."""
    low, high = ordinary_range(ordered)

    def end(tail: FloatArray, origin: float) -> float:
        distances = np.abs(tail - origin)
        leaps = np.flatnonzero(distances[1:] > _LEAP * distances[:-1])
        return float(tail[leaps[0] if len(leaps) else -1])

    return end(ordered[ordered <= low][::-1], high), end(ordered[ordered >= high], low)


def _usual(amounts: FloatArray) -> Range:
    """Return the range of most of the sorted amounts. Of a few, that would be their extremes."""
    middle = np.quantile(amounts, [TAIL, 1 - TAIL], method="nearest")
    extremes = amounts[0], amounts[-1]
    sides = zip(middle, _widened(*middle), extremes, rounded_range(*extremes, amounts), strict=True)
    low, high = (safe if extreme in (end, wide) else wide for end, wide, extreme, safe in sides)
    return low, high


def _floor(amounts: FloatArray, line: NumberPoints, limit: float | None) -> float | None:
    """Lower the floor for a column that runs on towards 0, by continuing its lower tail."""
    if line.lowest <= 0:
        return None
    if ends(line.valid)[0] < 0:  # It runs through 0.
        return 0.0
    least, low, quarter = np.quantile(np.abs(amounts), [0.002, TAIL, 0.25], method="higher")
    floor = min(low * (low / quarter) ** 3, least * min(least / low, 1 / FAR), limit or np.inf)
    rounded = float(Context(1, ROUND_FLOOR).create_decimal(str(max(floor, 0))))
    return rounded if floor < line.lowest else None


def _has_places(values: FloatArray, places: int) -> bool:
    return np.allclose(values, values.round(places), rtol=1e-12, atol=0)


def _widened(low: float, high: float) -> Range:
    """Round a range outwards, so that it reads well and gives away nobody's own value."""
    width = high - low
    digits = 2
    if 0 < width < np.inf:  # Years from 2015 to 2019 need more digits than incomes do.
        digits += max(int(np.log10(max(abs(low), abs(high)) / width) + 0.5), 0)

    def rounded(end: float, way: str) -> float | None:
        return float(Context(digits, way).create_decimal(str(end))) if np.isfinite(end) else None

    return rounded(low, ROUND_FLOOR), rounded(high, ROUND_CEILING)
