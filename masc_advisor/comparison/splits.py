"""Split the users several times, so that they take turns to be tested, and pool the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from masc_advisor.plan.kin import Units
from masc_lib._checks import FloatArray
from masc_lib.datasets.market_data import MarketData

_TURNS = 5  # The test users are a fifth, so five splits test everyone once.
_Z = 1.96

Rows = NDArray[np.int64]


class Split(NamedTuple):
    """The positions of the users in each part."""

    train: Rows
    validation: Rows
    test: Rows


def usual_splits(n_users: int) -> int:
    """A large table needs fewer splits for the same certainty, and each takes longer."""
    return 5 if n_users <= 10_000 else 3 if n_users <= 100_000 else 2


def make_splits(data: MarketData, count: int, seed: int, units: Units | None = None) -> list[Split]:
    """Return 70/10/20 splits, of which the first is ``data.split(seed)``.

    Rows of one of the ``units`` stay together, and the first split is then another. A split is
    passed over if its training or its test users are all of one class.
    """
    splits = [
        split
        for split in _turns(len(data), count, np.random.RandomState(seed), units)
        if all(map(len, split)) and np.ptp(data.y[split.train]) and np.ptp(data.y[split.test])
    ]
    if not splits:
        raise ValueError(
            "In every split, the training or the test users are all of one class: the rarer class "
            f"has only {min(data.y.sum(), len(data) - data.y.sum())} of the {len(data):,} rows."
            + " Or too many rows must stay together."
            * (units is not None)
        )
    return splits


def _turns(
    n_users: int, count: int, rng: np.random.RandomState, units: Units | None
) -> Iterator[Split]:
    units = np.arange(n_users) if units is None else units
    n_units = units.max() + 1
    for turn in range(count):
        if turn % _TURNS == 0:
            places = np.argsort(rng.permutation(n_units))[units]
        turned = (places - (-(turn % _TURNS) * n_units // _TURNS)) % n_units
        order = np.argsort(turned, kind="stable")
        cuts = np.searchsorted(turned[order], [n_units * 7 // 10, n_units * 8 // 10])
        yield Split(*np.split(order, cuts))


def at_most(count: int, y: NDArray[np.int64]) -> NDArray[np.intp]:
    """Pick about ``count`` of these shuffled users, with the classes in proportion."""
    classes = np.flatnonzero(y == 0), np.flatnonzero(y == 1)
    return np.sort(np.concatenate([rows[: -(-len(rows) * count // len(y))] for rows in classes]))


class Interval(NamedTuple):
    """A mean over splits, and the ends of its 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Reading:
    """A measure in one split's market, and in markets redrawn from the same users.

    The draws of one split use the same users for every rule, so a difference is paired.
    """

    value: float
    draws: FloatArray

    def __add__(self, other: "Reading") -> "Reading":
        return Reading(self.value + other.value, self.draws + other.draws)

    def __sub__(self, other: "Reading") -> "Reading":
        return self + other * -1

    def __mul__(self, factor: float) -> "Reading":
        return Reading(self.value * factor, self.draws * factor)


class Luck(NamedTuple):
    """What a mean over splits owes to chance, beyond what one split's redrawn markets show.

    Splits share most of their training users, so the variance of their mean is not 1/k of one
    split's, but about 1/k + ``overlap`` of it, which is the users scored per user trained on
    (Nadeau and Bengio, 2003). Rows that belong together raise it by their ``inflation``. A few
    users of a class can all be right by luck, so a score has a ``least`` variance.
    """

    overlap: float
    inflation: float = 1.0
    least: float = 0.0

    def pool(self, readings: Sequence[Reading]) -> Interval:
        """Return the mean and its interval, without the splits where it is not finite."""
        known = [reading for reading in readings if np.isfinite(reading.value)]
        if not known:
            return Interval(*[readings[0].value] * 3)
        values = np.array([reading.value for reading in known])
        errors = np.concatenate([reading.draws - reading.value for reading in known])
        errors, mean = errors[np.isfinite(errors)] * self.inflation**0.5, float(values.mean())
        if len(errors) == 0:
            return Interval(mean, np.nan, np.nan)
        if len(readings) == 1:
            # Interpolating could land between the two clumps that a jumping price makes.
            low = min(np.quantile(errors, 0.025, method="lower"), -_Z * self.least**0.5)
            high = max(np.quantile(errors, 0.975, method="higher"), _Z * self.least**0.5)
            return Interval(mean, mean + float(low), mean + float(high))
        # A few splits can agree by luck, so they only ever raise the variance.
        between = values.var(ddof=1) if len(known) > 1 else 0
        half = self.margin(max(np.mean(errors**2), between, self.least), len(known))
        return Interval(mean, mean - half, mean + half)

    def margin(self, variance: float, n_splits: int) -> float:
        """Return half the width of the mean's interval, given the variance in one split."""
        return _Z * float(np.sqrt(variance * (1 / n_splits + self.overlap)))

    def lead(self, ours: Sequence[Reading], theirs: Sequence[Reading]) -> Interval:
        """Pool the differences between two rules, split by split."""
        return self.pool([first - second for first, second in zip(ours, theirs, strict=True)])

    def leads(self, best: str, readings: Mapping[str, Sequence[Reading]]) -> pd.DataFrame:
        """Return one rule's lead over each of the others."""
        others = pd.Index([name for name in readings if name != best], name="over")
        return pd.DataFrame([self.lead(readings[best], readings[name]) for name in others], others)


class Curve(NamedTuple):
    """A rule's score in one split if nobody shops, and if everyone does.

    Who shops does not move a large market's price, so between the two it is a straight line.
    """

    before: Reading
    after: Reading

    def at(self, share: float) -> Reading:
        return self.before * (1 - share) + self.after * share


def worst_case(curves: Sequence[Curve], shares: Sequence[float]) -> list[Reading]:
    """Read each split's curve at the share of shoppers where their mean is lowest."""
    ends = ([curve.at(share) for curve in curves] for share in shares)
    return min(ends, key=lambda readings: np.nansum([reading.value for reading in readings]))
