"""What each user must buy to be accepted, and what that costs her at any prices."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.market.limits import Limits
from masc_lib.market.pricing import REVENUE_TIE
from masc_lib.market.rule import LinearRule


class Demand(Protocol):
    """A :class:`LinearDemand` or a menu. Prices and costs have an entry for each feature."""

    @property
    def rejected(self) -> BoolArray: ...

    @property
    def within_reach(self) -> BoolArray:
        """The rejected users whom some purchase would get accepted."""

    @property
    def starts(self) -> list[FloatArray]:
        """Prices from which to search. They are 0 for a feature that nobody can use."""

    def bills(self, prices: FloatArray) -> FloatArray:
        """Return the cost of each user's cheapest bundle, or 0 if she has none.

        Given several rows of finite prices, return a row for each.
        """

    def supply(self, prices: FloatArray, costs: FloatArray) -> FloatArray:
        """Return what that bundle costs its sellers."""

    def sizes(self, prices: FloatArray) -> FloatArray:
        """Return a measure of that bundle that is not money."""

    def take(self, users: Any) -> Self: ...


@dataclass(frozen=True, eq=False)
class LinearDemand:
    """Under a linear rule a user buys the cheapest score first, and the next when that runs out.

    ``gaps`` are the distances that users lack, and ``worth`` is the distance that a unit of each
    feature adds. Among features whose score costs her the same, she gets what costs sellers least.
    """

    rule: LinearRule
    X: FloatArray
    limits: Limits
    gaps: FloatArray
    within_reach: BoolArray

    @classmethod
    def of(cls, rule: LinearRule, X: FloatArray, limits: Limits) -> Self:
        gaps = rule.demand(X)
        return cls(rule, X, limits, gaps, (gaps > 0) & limits.can_cross(rule, X))

    @property
    def rejected(self) -> BoolArray:
        return self.gaps > 0

    @cached_property
    def worth(self) -> FloatArray:
        return self.limits.worth(self.rule._normalised()[0])

    @cached_property
    def runs_out(self) -> bool:
        return self.limits.runs_out(self.rule.weights)

    @cached_property
    def needs(self) -> FloatArray:
        """The gaps of those within reach."""
        return self.gaps * self.within_reach

    @property
    def starts(self) -> list[FloatArray]:
        return [self.worth]

    def bills(self, prices: FloatArray) -> FloatArray:
        (sold,) = np.nonzero((self.worth > 0) & (np.atleast_2d(prices)[0] < np.inf))
        return self._total(prices, sold[np.argsort(prices[..., sold] / self.worth[sold])])

    def supply(self, prices: FloatArray, costs: FloatArray) -> FloatArray:
        tiers = np.reshape(self.tiers(prices, costs), (-1, len(costs)))
        return self._total(costs, np.nonzero(tiers)[1])

    def sizes(self, prices: FloatArray) -> FloatArray:
        return self.gaps

    def take(self, users: Any) -> Self:
        return replace(
            self, X=self.X[users], gaps=self.gaps[users], within_reach=self.within_reach[users]
        )

    def affordable(self, prices: FloatArray, budgets: FloatArray) -> FloatArray:
        """Return the distance that each user can buy with her whole budget."""
        (sold,) = np.nonzero((self.worth > 0) & (prices < np.inf))
        total, rates = np.zeros(len(budgets)), prices[sold] / self.worth[sold]
        for rate, j in sorted(zip(rates.tolist(), sold.tolist(), strict=True)):
            bought = np.minimum(self._rooms(j), budgets / rate if rate else np.inf)
            total, budgets = (
                total + bought,
                np.maximum(budgets - bought * rate, 0) if rate else budgets,
            )
        return total

    def tiers(self, *prices: FloatArray) -> list[BoolArray]:
        """Group the features on offer by the price of their score, from the cheapest up."""
        (sold,) = np.nonzero((self.worth > 0) & (prices[0] < np.inf))
        rates = np.array([each[sold] / self.worth[sold] for each in prices])
        places = np.zeros(len(sold), np.intp)
        for rate in rates:
            order, ranks = np.argsort(rate), np.zeros(len(sold), np.intp)
            # One price for a unit of score gives rates that differ by rounding alone.
            ranks[order[1:]] = np.cumsum(rate[order[:-1]] < rate[order[1:]] * (1 - REVENUE_TIE))
            places = places * len(sold) + ranks
        tiers = np.zeros((len(kinds := np.unique(places)), len(self.worth)), dtype=bool)
        tiers[kinds.searchsorted(places), sold] = True
        return list(tiers)

    def _rooms(self, features: Any) -> FloatArray:
        """Return the distance that each user can get from each of these features."""
        places, rooms = self._all_rooms
        return np.asarray(rooms.take(places[features], axis=0))

    @cached_property
    def _all_rooms(self) -> tuple[Any, FloatArray]:
        (sold,) = np.nonzero(self.worth)
        rooms = self.limits.take(sold).room(self.rule.weights[sold], self.X[:, sold])
        return np.cumsum(self.worth > 0) - 1, np.ascontiguousarray((rooms * self.worth[sold]).T)

    def _total(self, money: FloatArray, order: Any) -> FloatArray:
        """Add up ``money`` for each unit that users take, of the features in this order."""
        rates = np.take_along_axis(money, order, -1) / self.worth[order]
        if order.size and not self.runs_out:
            return rates[..., :1] * self.needs
        # What she lacks after each feature runs out. All of that then costs a step more.
        left = self._rooms(order.T)
        for place in range(len(left)):
            np.subtract(left[place - 1] if place else self.needs, left[place], out=left[place])
        np.maximum(left, np.zeros(len(self.gaps)), out=left)  # Quicker than against one number.
        total = np.einsum("k...,k...n->...n", np.diff(rates).T, left[:-1])
        total += rates[..., :1].sum(axis=-1, keepdims=True) * self.needs
        if len(left) < np.count_nonzero(self.worth):  # She may need what is not on offer.
            total[(left[-1] if len(left) else self.needs) > self.needs * 1e-9] = np.inf
        return np.asarray(total)
