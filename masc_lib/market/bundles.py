"""The bundles that users may try: how far each can buy each feature, and in which combinations."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from masc_lib._checks import FloatArray, take_rows, with_columns
from masc_lib.market.market import Market
from masc_lib.market.terms import Terms

Positions = NDArray[np.intp]
_FEWEST_LEVELS = 4  # Mixes hold fewer features before they get coarser than this.
_ROUNDING = 1e-9  # In steps. Three steps of 0.1 must fit into a room of 0.3.


class Bundles:
    """The purchases that are open to the users in ``X``.

    A *way* is a feature for sale with a direction, up or down. A bundle is a count of units for
    each way. A unit is the feature's step or, if it has none, an equal part of the user's room.

    For a linear model, ``needs`` says how far each user must move each column to be accepted by
    that alone. Nobody buys more than that, or in the other direction, so limits may be endless.
    """

    def __init__(
        self,
        X: Any,
        names: Sequence[Hashable] | None,
        market: Market,
        needs: FloatArray | None = None,
    ) -> None:
        self.X, self.names = X, names
        terms = Terms.of(market, names, X.shape[1])
        self.columns = np.flatnonzero(terms.limits.for_sale)
        self.limits = terms.limits.take(self.columns)
        ends = np.column_stack([self.limits.up, -self.limits.down])
        (endless,) = np.nonzero((ends == np.inf).any(axis=1) & (self.limits.most == np.inf))
        if needs is None and len(endless):
            raise ValueError(
                f"Feature {self.name(endless[0])!r} can be bought without end, and the model is "
                "not linear in what is for sale, so its purchases cannot all be tried. Give every "
                "feature for sale a finite limit, as in market=Market(up_to={'hours': 60})."
            )
        self.start = np.empty((len(X), len(self.columns)))
        for feature in range(len(self.columns)):
            self.start[:, feature] = self._numbers(feature)

        reachable = (self.limits.inside(self.start, np.full(1, end)) for end in (-np.inf, np.inf))
        self._ranges = np.array([self.start, *reachable])

        self._feature, side = np.nonzero(ends > -np.inf)
        self._sign = 1.0 - 2 * side
        start = self.start[:, self._feature] * self._sign
        room = np.zeros(start.shape)  # A missing value is nowhere to start from.
        np.subtract(ends[self._feature, side], start, out=room, where=np.isfinite(start))
        room = np.clip(room, 0, self.limits.most[self._feature])
        steps = terms.steps[self.columns][self._feature]
        stepped, steps = steps > 0, np.where(steps > 0, steps, 1)
        if needs is not None:
            needed = needs[:, self.columns][:, self._feature] * self._sign
            # scikit-learn rejects a user who is exactly on the boundary, so she may pass it.
            enough = np.where(
                stepped, steps * np.floor(needed / steps + 1 + _ROUNDING), needed * (1 + 1e-6)
            )
            room = np.minimum(room, np.where(needed > 0, enough, 0))

        counts = np.where(stepped, np.floor(room / steps + _ROUNDING), np.where(room, np.inf, 0))
        self.layout = Layout.within(market.menu_size, counts.max(axis=0), self._feature)
        self._counts = np.where(counts == np.inf, self.layout.fine, counts)
        self._units = np.where(stepped, steps, room / self.layout.fine) * self._sign
        most = self._counts.max(initial=0)
        self._dtype = np.min_scalar_type(int(most)) if most < 2**32 else np.dtype(float)

    def name(self, feature: int) -> Hashable:
        """Return what the user calls the feature at this place among those for sale."""
        column = int(self.columns[feature])
        return column if self.names is None else self.names[column]

    def singles(self, users: Positions) -> tuple[Positions, NDArray[Any]]:
        """Return the owners and the counts of these users' bundles of one feature."""
        return self._scaled(users, self._counts[users], self.layout.singles, self.layout.fine)

    def mixes(self, users: Positions) -> tuple[Positions, NDArray[Any]]:
        """Return those of several features, which do not depend on the model."""
        return self._scaled(users, self._counts[users], self.layout.mixes, self.layout.coarse)

    def ladders(
        self, users: Positions, owners: Positions, singles: NDArray[Any], gains: FloatArray
    ) -> tuple[Positions, NDArray[Any]]:
        """Return each user's two most helpful features together, her three most, and so on.

        ``gains`` is the score that each of her ``singles`` adds. She buys a feature as far as it
        helps most, or to its limit if it does not help alone, and then equal parts of that.
        """
        shape, rungs = (len(users), len(self._feature)), self.layout.rungs
        place = np.searchsorted(users, owners), singles.argmax(axis=1)
        gain, best = np.full(shape, -np.inf), self._counts[users]
        np.maximum.at(gain, place, gains)
        tops = (gains == gain[place]) & (gains > 0)
        np.minimum.at(best, (place[0][tops], place[1][tops]), singles[tops].max(axis=1))
        # Under a linear rule, all the features that suffice alone tie. No last digit may rank them.
        gain = np.round(
            gain / np.abs(gain).max(1, where=gain > -np.inf, initial=1e-300)[:, None], 9
        )
        for way in np.flatnonzero(np.diff(self._feature) == 0):  # She goes up or down, not both.
            worse = way + (gain[:, way] >= gain[:, way + 1])
            gain[np.arange(len(users)), worse] = -np.inf
        ranks = np.argsort(np.argsort(-gain, axis=1, kind="stable"), axis=1)
        lengths = np.arange(2, len(self.columns) + 1)
        climber, length = np.nonzero(lengths <= np.isfinite(gain).sum(axis=1, keepdims=True))
        whole = best[climber] * (ranks[climber] < lengths[length, np.newaxis])
        parts = np.ceil(whole[:, np.newaxis] * np.arange(1, rungs + 1)[:, np.newaxis] / rungs)
        return users[climber].repeat(rungs), parts.reshape(-1, shape[1]).astype(self._dtype)

    def moves(self, owners: Positions, counts: NDArray[Any]) -> FloatArray:
        """Return the change that each bundle makes to each feature for sale."""
        by_way = self._units.take(owners, axis=0)
        by_way *= counts
        if len(self._feature) == len(self.columns):
            return np.add(by_way, 0.0, out=by_way)  # So that no zero is negative.
        return np.add.reduceat(by_way, np.unique(self._feature, return_index=True)[1], axis=1)

    def present(self, owners: Positions, moves: FloatArray) -> Any:
        """Return the owners' rows of ``X`` after these moves, in the kind of table that it is."""
        values, lowest, highest = self._ranges.take(owners, axis=1)
        values += moves
        np.minimum(np.maximum(values, lowest, out=values), highest, out=values)
        return with_columns(take_rows(self.X, owners), self.columns, values)

    def _scaled(
        self, users: Positions, counts: FloatArray, levels: NDArray[Any], n_levels: int
    ) -> tuple[Positions, NDArray[Any]]:
        """Spread ``n_levels`` over each user's ``counts``. If she has fewer, she gets them all."""
        fits = np.ones((len(users), len(levels)), dtype=bool)
        for way in np.flatnonzero((counts < levels.max(axis=0, initial=0)).any(axis=0)):
            fits &= levels[:, way] <= counts[:, way, np.newaxis]
        owner, bundle = np.nonzero(fits)
        spread = np.maximum(counts, n_levels).take(owner, axis=0)
        spread *= levels.take(bundle, axis=0)
        spread /= n_levels
        return users[owner], np.ceil(spread, out=spread).astype(self._dtype)

    def _numbers(self, feature: int) -> FloatArray:
        X, column = self.X, int(self.columns[feature])
        values = X.iloc[:, column] if isinstance(X, pd.DataFrame) else np.asarray(X[:, column])
        series = pd.Series(values)
        if series.isna().all() or series.dropna().infer_objects().dtype.kind in "biuf":
            return series.to_numpy(dtype=float, na_value=np.nan)
        raise ValueError(
            f"Feature {self.name(feature)!r} is for sale, but its values are not numbers: they "
            f"are of type {series.dtype}. Convert them, or take it out of the market."
        )


@dataclass(frozen=True, eq=False)
class Layout:
    """Which bundles fit on a menu. A row of ``singles`` or ``mixes`` has a level for each way.

    Singles have up to ``fine`` levels, mixes up to ``coarse``, and ladders ``rungs``.
    ``omission`` says what is left out, if anything is.
    """

    singles: NDArray[np.int32]
    mixes: NDArray[np.int32]
    fine: int
    coarse: int
    rungs: int
    omission: str | None

    def __len__(self) -> int:
        n_features = int(self.singles.any(axis=0).sum())
        return len(self.singles) + len(self.mixes) + self.rungs * max(n_features - 1, 0)

    @classmethod
    def within(cls, size: int, most: FloatArray, feature: Positions) -> "Layout":
        """Lay out at most ``size`` bundles, for ways that have up to ``most`` counts each."""

        n_features, rungs = len(np.unique(feature[most > 0])), 0

        def count(n_levels: float, fewest: int, at_most: int) -> float:
            """Count the bundles with so many features: coefficients of a product of (1 + n x)."""
            per_feature = np.bincount(feature, np.minimum(most, n_levels))
            return float(np.atleast_1d(np.poly(-per_feature))[fewest : at_most + 1].sum())

        def finest(fewest: int, at_most: int, room: float) -> int:
            levels = range(1, int(min(most.max(initial=0), size)) + 1)
            return bisect_right(levels, room, key=lambda n: count(n, fewest, at_most))

        widest, complete = n_features, count(size + 1, 1, n_features) <= size
        if complete or n_features == 1:
            fine = coarse = max(finest(1, widest, size), 1)
        elif size < (least := 8 * len(feature)):
            raise ValueError(
                f"A menu_size of {size} is too small for {n_features} features for sale. "
                f"Raise it to {least} at least, or sell fewer features."
            )
        else:
            fine = finest(1, 1, size / 4)
            spare = size - count(fine, 1, 1)
            if n_features > 2 and not count(_FEWEST_LEVELS, 2, widest) <= spare:
                rungs = min(size // 8 // (n_features - 1), fine)
                spare, widest = spare - rungs * (n_features - 1), 2
                while count(_FEWEST_LEVELS, 2, widest + 1) <= spare:
                    widest += 1
            coarse = min(finest(2, widest, spare), fine)

        tried = f"each feature alone, at up to {fine:,} levels"
        if n_features > 1 and coarse:
            tried += f"; any mix of up to {widest} features, at up to {coarse}"
        if rungs:
            tried += f"; and her most helpful features together, at {rungs}"
        omission = None if complete else f"Each user chose among some bundles only: {tried}."
        singles = _levels(most, feature, fine, [1])
        mixes = _levels(most, feature, coarse, range(2, widest + 1))
        return cls(singles, mixes, fine, max(coarse, 1), rungs, omission)


def _levels(
    most: FloatArray, feature: Positions, n_levels: int, sizes: Sequence[int]
) -> NDArray[np.int32]:
    """List every bundle that has one of these numbers of features."""
    tops = np.minimum(most, n_levels).astype(int)
    ways = [np.flatnonzero((feature == each) & (tops > 0)) for each in np.unique(feature[tops > 0])]
    blocks = [np.zeros((0, len(feature)), np.int32)]
    for size in sizes:
        for features in combinations(ways, size):
            for chosen in map(list, product(*features)):
                grid = np.indices(tops[chosen].tolist()).reshape(size, -1).T + 1
                blocks.append(np.zeros((len(grid), len(feature)), np.int32))
                blocks[-1][:, chosen] = grid
    return np.concatenate(blocks)
