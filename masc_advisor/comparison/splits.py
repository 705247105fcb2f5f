"""Split the users several times, so that they take turns to be tested, and pool the results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from masc_advisor.plan.kin import Units
from masc_lib._checks import FloatArray
from masc_lib.datasets.market_data import MarketData

_TURNS = 5  # The test users are a fifth, so five splits test everyone once.
_Z = 1.96


class Split(NamedTuple):
    """The positions of the users in each part."""

    train: NDArray[np.int64]
    validation: NDArray[np.int64]
    test: NDArray[np.int64]

    @property
    def overlap(self) -> float:
        """The users tested per user trained on."""
        return len(self.test) / len(self.train)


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

    def __sub__(self, other: "Reading") -> "Reading":
        return Reading(self.value - other.value, self.draws - other.draws)


def pool(readings: Sequence[Reading], overlap: float) -> Interval:
    """Return the mean and its interval. ``overlap`` is the users scored per user trained on.

    Splits share most of their training users, so the variance of their mean is not 1/k of one
    split's, but about 1/k + ``overlap`` of it (Nadeau and Bengio, 2003). A few splits can agree
    by luck, so one split's variance is never taken to be less than its redrawn markets show.
    Splits in which the measure is undefined or infinite are left out.
    """
    known = [reading for reading in readings if np.isfinite(reading.value)]
    if not known:
        return Interval(*[readings[0].value] * 3)
    values = np.array([reading.value for reading in known])
    errors = np.concatenate([reading.draws - reading.value for reading in known])
    errors, mean = errors[np.isfinite(errors)], float(values.mean())
    if len(errors) == 0:
        return Interval(mean, np.nan, np.nan)
    if len(readings) == 1:
        # Interpolating could land between the two clumps that a jumping price makes.
        low = np.quantile(errors, 0.025, method="lower")
        high = np.quantile(errors, 0.975, method="higher")
        return Interval(mean, mean + float(low), mean + float(high))
    variance = max(np.mean(errors**2), values.var(ddof=1) if len(known) > 1 else 0)
    half = _Z * float(np.sqrt(variance * (1 / len(known) + overlap)))
    return Interval(mean, mean - half, mean + half)


class Curve(NamedTuple):
    """A rule's score in one split if nobody shops, and if everyone does.

    Who shops does not move a large market's price, so between the two it is a straight line.
    """

    before: Reading
    after: Reading

    def at(self, share: float) -> Reading:
        (before, after), rest = self, 1 - share
        return Reading(
            rest * before.value + share * after.value, rest * before.draws + share * after.draws
        )


def worst_case(curves: Sequence[Curve], shares: Sequence[float]) -> list[Reading]:
    """Read each split's curve at the share of shoppers where their mean is lowest."""
    ends = ([curve.at(share) for curve in curves] for share in shares)
    return min(ends, key=lambda readings: np.nansum([reading.value for reading in readings]))


def lead(ours: Sequence[Reading], theirs: Sequence[Reading], overlap: float) -> Interval:
    """Pool the differences between two rules, split by split."""
    return pool([first - second for first, second in zip(ours, theirs, strict=True)], overlap)
