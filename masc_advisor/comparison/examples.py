"""Made-up applicants whom a rule rejects, each with a plausible way across."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.comparison.encoding import Number, Stock
from masc_advisor.rule.lines import NumberPoints
from masc_advisor.rule.scorecard import Scorecard
from masc_lib.datasets.market_data import MarketData

_FEWEST_BLENDED = 5
_MOST_BLENDED = 25
_KINDS = ("A near miss", "A typical rejection", "Far from the bar")
_STRETCHES = (0.5, 0.75, 0.9, 0.99, None)  # Quantiles to move towards, and last the limit itself.
_FEW_CHANGES = 3


@dataclass(frozen=True)
class Example:
    """An applicant who is the rounded average of 5 to 25 similar, rejected training users.

    Attributes
    ----------
    title : str
    values : dict
        Her value in each of the rule's columns.
    budget, points : float
    changes : dict
        The new values that get her accepted. Empty if she is out of reach.
    cost : float
        Of the points that she lacks, at the test market's price. Infinite if she is out of
        reach, or if nobody buys and so there is no price.
    """

    title: str
    values: dict[str, Any]
    budget: float
    points: float
    changes: dict[str, float]
    cost: float


def make_examples(
    card: Scorecard, stock: Stock, train: MarketData, price_per_point: float
) -> list[Example]:
    if stock.steps:  # These ways across are in fractions, and have one price.
        return []
    if (coded := (train.X.isna() != stock.encoder.amounts(train.X).isna()).any(axis=1)).any():
        train = train.take(~coded.to_numpy())  # A code has no average.
    ways = _Ways(card, stock, train.X)
    earned = card.points(train.X).to_numpy()
    lack = card.threshold - earned.sum(axis=1)
    rejected = np.flatnonzero(lack > 0)
    rejected = rejected[np.argsort(lack[rejected], kind="stable")]
    reach = sum(ways.gains(train.X.iloc[rejected], None).values(), np.zeros(len(rejected)))
    barred = reach < lack[rejected]
    bands = dict(zip(_KINDS, np.array_split(rejected[~barred], len(_KINDS)), strict=True))
    if min(map(len, bands.values())) < _FEWEST_BLENDED:
        bands = {_KINDS[1]: rejected[~barred]}

    examples: list[Example] = []
    for title, band in {**bands, "Out of reach": rejected[barred]}.items():
        if len(band) < _FEWEST_BLENDED:
            continue
        # The average of unlike people would be like none of them.
        unlikeness = np.abs(earned[band] - earned[band[len(band) // 2]]).sum(axis=1)
        rows = band[np.argsort(unlikeness.round(6), kind="stable")[:_MOST_BLENDED]]
        her = _blend(card, stock, train.X.iloc[rows])
        points = float(card.points(her).sum(axis=1).iloc[0])
        changes = ways.across(her, card.threshold - points)
        # Rounding can carry the average over a line, and then she illustrates nothing.
        if points < card.threshold and bool(changes) == (title in bands):
            cost = price_per_point * (card.threshold - points) if changes else np.inf
            budget = rounded(float(np.median(train.budgets[rows])), 2)
            values: Any = her.iloc[0].to_dict()
            if not changes or all(points < earlier.points for earlier in examples):
                examples.append(Example(title, values, budget, points, changes, cost))
    return examples


def _blend(card: Scorecard, stock: Stock, X: pd.DataFrame) -> pd.DataFrame:
    numbers = {column.name: column for column in stock.encoder.numbers}
    values: dict[str, Any] = {}
    for line in card.lines:
        known = X[line.column].dropna()
        if len(known) < len(X) / 2:
            values[line.column] = np.nan
        elif isinstance(line, NumberPoints):
            column = numbers[line.column]
            step = _step(column)
            mean = known.clip(column.low, column.high).mean()
            values[line.column] = rounded(round(mean / step) * step, 12)
        else:
            # The level that earns about the average keeps her as far from the bar as they are.
            mean = line.points(X[line.column]).mean()
            levels = line.levels or {"(other)": line.if_other or 0.0}
            values[line.column] = min(levels, key=lambda level: abs(levels[level] - mean))
    return pd.DataFrame([values])


def rounded(number: float, digits: int) -> float:
    """Keep this many significant digits."""
    return float(f"{number:.{digits}g}")


def _step(column: Number) -> float:
    """Return a round amount of about a hundredth of the column's range."""
    step = 10.0 ** math.floor(math.log10(column.span / 30))
    return max(step, 1.0) if column.whole else step


class _Ways:
    """Every way across costs the same, so look for one that changes few columns, and modestly."""

    def __init__(self, card: Scorecard, stock: Stock, train: pd.DataFrame) -> None:
        slopes = {c.column: c.per_unit for c in card.lines if isinstance(c, NumberPoints)}
        self._moves, self._targets, self._most = {}, {}, stock.max_change
        for column in stock.for_sale:
            slope = slopes.get(column.name, 0)
            limits = stock.up_to if slope > 0 else stock.down_to
            if slope and column.name in limits:
                self._moves[column.name] = column, slope, limits[column.name]
                self._targets[column.name] = _targets(*self._moves[column.name], train)

    def gains(self, X: pd.DataFrame, stretch: float | None) -> dict[str, Any]:
        """Return the points that each row gains by taking each column this far."""
        return {
            name: np.maximum(slope * (self._target(X, name, stretch) - self._start(X, name)), 0)
            for name, (_, slope, _) in self._moves.items()
        }

    def across(self, her: pd.DataFrame, lack: float) -> dict[str, float]:
        ways = [way for stretch in _STRETCHES if (way := self._way(her, lack, stretch))]
        modest = [way for way in ways[:2] if len(way) <= _FEW_CHANGES]
        return (modest or ways or [{}])[0]

    def _way(self, her: pd.DataFrame, lack: float, stretch: float | None) -> dict[str, float]:
        gains = {name: float(gain[0]) for name, gain in self.gains(her, stretch).items()}
        changes: dict[str, float] = {}
        for name in sorted(gains, key=lambda name: (-gains[name], -self._weight(name))):
            column, slope, _ = self._moves[name]
            target = float(self._target(her, name, stretch)[0])
            if gains[name] > lack:
                step, enough = _step(column), self._start(her, name)[0] + lack / slope
                past = math.floor(enough / step) + 1 if slope > 0 else math.ceil(enough / step) - 1
                return changes | {
                    name: (min if slope > 0 else max)(rounded(past * step, 12), target)
                }
            changes[name], lack = target, lack - gains[name]
        return {}

    def _target(self, X: pd.DataFrame, name: str, stretch: float | None) -> Any:
        start, most = self._start(X, name), self._most.get(name, np.inf)
        return np.clip(self._targets[name][stretch], start - most, start + most)

    def _weight(self, name: str) -> float:
        column, slope, _ = self._moves[name]
        return abs(slope) * column.span

    def _start(self, X: pd.DataFrame, name: str) -> Any:
        return X[name].astype(float).fillna(self._moves[name][0].median).to_numpy()


def _targets(
    column: Number, slope: float, limit: float, train: pd.DataFrame
) -> dict[float | None, float]:
    """Return the round value that each stretch stands for, within the limit."""
    step, nearer = _step(column), min if slope > 0 else max
    shares = [stretch for stretch in _STRETCHES if stretch]
    usual = train[column.name].quantile([share if slope > 0 else 1 - share for share in shares])
    ends = [nearer(rounded(round(value / step) * step, 12), limit) for value in usual]
    return dict(zip(_STRETCHES, [*ends, limit], strict=True))
