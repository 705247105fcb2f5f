"""Search for the ratios between features' prices that earn most."""

from collections.abc import Callable

import numpy as np

from masc_lib._checks import FloatArray

_WIDEST, _NARROWEST = 6.0, 0.04  # How far the search moves a log price, at first and at last.
_SWEEPS = 4
_SCATTERED = 400
_BEAM, _CHILDREN = 16, 8
_SPREADS = 0.8, 0.5, 0.3, 0.15, 0.08
_RIVALS = 24

Profits = Callable[[FloatArray], FloatArray]  # For each row of prices.


def search_ratios(
    profits: Profits, starts: list[FloatArray], directions: FloatArray
) -> list[FloatArray]:
    """Return the ratios of prices that earn most, and then some that came close.

    Each row of ``directions`` marks prices that move together. Multiplying one price by k changes
    the best revenue by a factor of at most k. So with two features, strides of 0.05 in the log come
    within 2.5% of every ratio that they pass. With more there is no such promise.
    """
    search = _Search(profits)
    search.attempt(np.array(starts))
    if len(directions) > 1:
        search.scatter(directions)
    search.stride(directions)
    return search.leaders(1 + _RIVALS, apart=0.15)


class _Search:
    def __init__(self, profits: Profits) -> None:
        self._profits, self._tried = profits, list[tuple[FloatArray, FloatArray]]()
        self._most, self._best = -np.inf, np.empty(0)

    def attempt(self, candidates: FloatArray) -> None:
        self._tried.append((profits := self._profits(candidates), candidates))
        for place, earned in enumerate(profits.tolist()):
            if len(self._best) == 0 or _gains(earned, self._most, 1e-9):
                self._most, self._best = earned, candidates[place]

    def scatter(self, directions: FloatArray) -> None:
        """Try ratios all over, and then ever closer to the best few. Profit has many hills."""
        rng = np.random.RandomState(0)

        def around(prices: FloatArray, spread: float, count: int) -> FloatArray:
            return prices * np.exp(rng.normal(0, spread, (count, len(directions))) @ directions)

        self.attempt(around(self._best, 1.5, _SCATTERED))
        for spread in _SPREADS:
            parents = self.leaders(_BEAM, apart=spread)
            self.attempt(np.vstack([around(each, spread / 2, _CHILDREN) for each in parents]))

    def stride(self, directions: FloatArray) -> None:
        """Move the best prices along one direction at a time, in ever smaller strides."""
        n_strides, width = max(120 // len(directions) ** 2, 4), _WIDEST
        while width > _NARROWEST:
            offsets = np.outer(np.arange(1, n_strides + 1), [-1, 1]).ravel() * width / n_strides
            for _ in range(_SWEEPS):
                earlier = self._most
                for direction in directions:
                    self.attempt(self._best * np.exp(np.outer(offsets, direction)))
                if len(directions) == 1 or not _gains(self._most, earlier, 1e-3):
                    break
            width /= n_strides

    def leaders(self, count: int, apart: float) -> list[FloatArray]:
        """Return the best prices, and the next best whose log ratios are ``apart`` from those."""
        earned, prices = map(np.concatenate, zip(*self._tried, strict=True))
        left = np.argsort(-np.round(earned / (abs(self._most) or 1), 9), kind="stable")
        found, sold = [self._best], self._best > 0
        logs, last = np.log(prices.T[sold], order="C"), np.log(self._best[sold, np.newaxis])
        is_far = np.ones(len(left), dtype=bool)
        while len(found) < count:
            is_far &= np.ptp(logs - last, axis=0) > apart + 1e-9
            if len(left := left[is_far[left]]) == 0:
                break
            found.append(prices[left[0]])
            last = logs[:, left[:1]]
        return found


def _gains(earned: float, most: float, share: float) -> bool:
    return earned > most + abs(most) * share  # So that a last digit never decides.
