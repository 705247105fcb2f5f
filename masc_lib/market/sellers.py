"""The ways in which sellers choose a price.

A new kind is a subclass of :class:`Sellers` with a ``price``, or any function of demand and
budgets. Simulations and learners need no change for it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from masc_lib._checks import FloatArray, as_amounts, as_budgets, check_count
from masc_lib.market.pricing import REVENUE_TIE, _price_limits, exact_price, first_best

Level: TypeAlias = float | FloatArray  # The price of a unit of demand: for all, or for each user.
SellerFunction: TypeAlias = Callable[[FloatArray, FloatArray], Any]


@dataclass(frozen=True, eq=False)
class Queue:
    """All the users of a market as sellers see them. One who would buy nothing has no ``demand``.

    ``cost`` is what supplying a unit of demand costs: for all, or for each user if some run out of
    the cheapest feature. ``cap`` is the most that it may sell for.
    """

    demand: FloatArray
    budgets: FloatArray
    cost: Level = 0.0
    cap: float = np.inf
    capacity: float = 1.0

    @property
    def places(self) -> int:
        return places(self.capacity, len(self.demand))

    def take(self, users: Any) -> "Queue":
        cost = self.cost[users] if isinstance(self.cost, np.ndarray) else self.cost
        return Queue(self.demand[users], self.budgets[users], cost, self.cap, self.capacity)

    @property
    def is_the_papers(self) -> bool:
        """Whether supply is free and endless, and prices have no cap."""
        is_free = not isinstance(self.cost, np.ndarray) and self.cost == 0
        return is_free and self.cap == np.inf and self.capacity == 1

    def best_price(self, n_sellers: int = 1) -> tuple[float, float]:
        """Return the price with the most ``log(margin) + n_sellers * log(units)``, and profit."""
        if n_sellers == 1 and self.is_the_papers:
            (users,) = np.nonzero(self.demand != 0)
            paper = exact_price(self.demand[users], self.budgets[users])
            return paper.price, paper.revenue
        order, limits = self.in_order()
        prices, units = np.minimum(limits, self.cap), self.demand[order].cumsum()
        costs = (
            (self.cost * self.demand)[order].cumsum() / units if np.ndim(self.cost) else self.cost
        )
        margins = np.where(np.abs(prices - costs) > prices * REVENUE_TIE, prices - costs, 0.0)
        # Tied users buy together, so rounding must not let one of them take the last place.
        (ends,) = np.nonzero(np.append(prices[1:], -1.0) < prices * (1 - REVENUE_TIE))
        # A capped feature must stay on offer, even if it sells at a loss.
        must_sell = len(limits) > 0 and limits[0] >= self.cap * (1 - REVENUE_TIE)
        ends = ends[(ends < self.places) & ((margins[ends] > 0) | must_sell)]
        if len(ends) == 0:
            return self.cap, 0.0
        gains = margins[ends] ** (1 / n_sellers) * units[ends]  # A power of units would overflow.
        best = ends[first_best(gains)]
        return float(prices[best]), float(margins[best] * units[best])

    def in_order(self) -> tuple[Any, FloatArray]:
        """Return the users with demand, and the highest price that each would pay, from the top."""
        demand, limits = _price_limits(self.demand, self.budgets)
        (order,) = np.nonzero(demand > 0)
        order = order[np.argsort(-limits[order])]
        return order, limits[order]


class Sellers:
    """A way of choosing the price of a unit of demand. Call it as you would a seller's function."""

    # Whether they post a price for each feature even where there is a unit of score to price.
    by_feature: ClassVar[bool] = False

    def __call__(self, demand: ArrayLike, budgets: ArrayLike | None) -> Level:
        demand = as_amounts(demand, "demand")
        return self.price(Queue(demand, as_budgets(budgets, len(demand), like="demand")))

    def price(self, queue: Queue) -> Level:
        raise NotImplementedError


@dataclass(frozen=True)
class OnePrice(Sellers):
    """A monopoly that asks one price for a unit of score, whichever feature it comes from.

    It is exact and fast. Within limits it is a simplification, since :class:`PerFeature` can earn
    more. It needs a linear model and no ``steps``.

    Examples
    --------
    >>> OnePrice()(demand=[1, 1, 1], budgets=[10, 3, 3])
    10.0
    """

    def price(self, queue: Queue) -> float:
        return queue.best_price()[0]


@dataclass(frozen=True)
class PerFeature(Sellers):
    """A monopoly with a price for each feature: the paper's sellers, and the default.

    Under a linear model with no limits or steps, or with one thing to sell, it is
    :class:`OnePrice`. Otherwise the ratios of its prices are searched, so its profit is a lower
    bound, and their level is exact.

    Examples
    --------
    The second user has no room in the second feature, so sellers can charge her more.

    >>> from masc_lib import LinearRule, Market, simulate_market
    >>> for sellers in (OnePrice(), PerFeature()):
    ...     market = Market(up_to={0: 2, 1: 1}, sellers=sellers)
    ...     X, budgets = [[1, 0], [0, 1]], [2, 6]
    ...     print(round(simulate_market(LinearRule([1, 1], -2), X, budgets, market=market).revenue))
    6
    8
    """

    by_feature: ClassVar[bool] = True

    def price(self, queue: Queue) -> float:
        return queue.best_price()[0]


@dataclass(frozen=True)
class Cournot(Sellers):
    """``n`` equal sellers of score, who each choose how much to sell, at the ``unit_costs``.

    The price maximises ``log(price - cost) + n * log(units sold)``, which is a symmetric
    equilibrium. A market often has other equilibria too, and this is the one reported. Ties go to
    the highest price, and nobody buys if no price covers the cost. Where the cheapest feature can
    run out, the cost is the buyers' average, which the sellers share. ``Cournot(1)`` is
    :class:`OnePrice`.

    Parameters
    ----------
    n : int

    Examples
    --------
    >>> [Cournot(n)(demand=[1, 1, 1], budgets=[10, 3, 3]) for n in (1, 2)]
    [10.0, 3.0]
    """

    n: int

    def __post_init__(self) -> None:
        check_count(self.n, "Cournot's n")

    def price(self, queue: Queue) -> float:
        return queue.best_price(self.n)[0]


@dataclass(frozen=True)
class ByBudget(Sellers):
    """A monopoly with a price for each of ``n`` equal groups of all users, by budget.

    Users with equal budgets are in the group of their middle rank. An outcome's ``price`` is then
    the average that was paid for a unit, and its ``cost_to_cross`` has each user's own.

    Parameters
    ----------
    n : int

    Examples
    --------
    >>> ByBudget(2)(demand=[1, 1, 1, 1], budgets=[10, 9, 3, 2])
    array([9., 9., 2., 2.])
    """

    n: int

    def __post_init__(self) -> None:
        check_count(self.n, "ByBudget's n")

    def price(self, queue: Queue) -> FloatArray:
        prices = np.empty(len(queue.budgets))
        for users in self._groups(queue.budgets):
            prices[users] = queue.take(users).best_price()[0]
        return prices

    def _groups(self, budgets: FloatArray) -> list[Any]:
        """Return the places of each group's users."""
        ranked, n_groups = np.sort(budgets), min(self.n, len(budgets))
        # The budget at each cut goes, with all that equal it, to the side of their middle rank.
        cuts = np.arange(1, n_groups) * len(budgets) / max(n_groups, 1)
        edges = ranked[np.ceil(cuts - 0.5).astype(int)]
        middles = (ranked.searchsorted(edges, "left") + ranked.searchsorted(edges, "right")) / 2
        floors = np.unique(np.where(middles >= cuts, edges, np.nextafter(edges, np.inf)))
        ends = pairwise([0, *floors, np.inf])
        return [np.flatnonzero((budgets >= low) & (budgets < high)) for low, high in ends]


@dataclass(frozen=True)
class Competition(Sellers):
    """The lowest price that covers the cost, and leaves no more buyers than places."""

    def price(self, queue: Queue) -> float:
        (_, limits), cost, places = queue.in_order(), float(queue.cost), queue.places
        # No user set this price, so rounding must not shut out one who can exactly afford it.
        price = float(limits[limits >= cost * (1 - REVENUE_TIE)].min(initial=cost))
        if places < len(limits) and limits[places] >= price:
            highest_left_out = limits[limits <= limits[places] * (1 + REVENUE_TIE)][0]
            return float(np.nextafter(highest_left_out, np.inf))
        return price


@dataclass(frozen=True)
class Frozen(Sellers):
    """A price that does not depend on who turns up."""

    level: float

    def price(self, queue: Queue) -> float:
        return self.level


@dataclass(frozen=True, repr=False)
class ByFunction(Sellers):
    """The user's own function. Rejected users whom it was not asked about get its mean price."""

    function: SellerFunction

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", None) or repr(self.function)

    def price(self, queue: Queue) -> Level:
        (asked,) = np.nonzero(queue.demand)
        if len(asked) == 0:
            return np.inf
        answer = self.function(queue.demand[asked], queue.budgets[asked])
        prices = np.asarray(answer)
        if prices.dtype.kind not in "iuf" or prices.shape not in {(), (len(asked),)}:
            found = f"an array of shape {prices.shape}" if prices.ndim else repr(answer)
            raise ValueError(
                f"sellers={self!r} returned {found}. It must return one number, or one for each of "
                f"the {len(asked)} users that it was given."
            )
        if not (prices >= 0).all():
            raise ValueError(
                f"sellers={self!r} returned {'a negative price' if (prices < 0).any() else 'NaN'}. "
                "A price must be 0 or more, or infinity to sell nothing."
            )
        if prices.ndim == 0:
            return float(prices)
        offered = prices[prices < np.inf]
        level = np.full(len(queue.demand), offered.mean() if len(offered) else np.inf)
        level[asked] = prices
        return level


def as_sellers(sellers: Any) -> Sellers:
    """Check an argument called ``sellers``. None is the paper's."""
    if sellers is None:
        return PerFeature()
    if isinstance(sellers, type) or not callable(sellers):
        raise TypeError(
            "sellers must be OnePrice(), PerFeature(), Cournot(n) or ByBudget(n), with the "
            f"brackets, or a function of demand and budgets, not {sellers!r}."
        )
    return sellers if isinstance(sellers, Sellers) else ByFunction(sellers)


def places(capacity: float, n_users: int) -> int:
    """Return how many of so many users can be served."""
    return int(capacity * n_users + 1e-9)
