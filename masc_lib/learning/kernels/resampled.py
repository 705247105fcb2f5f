"""Price many resamples of one set of users at once, for a search that tries thousands of rules."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.learning.kernels.compiler import compiled, fused
from masc_lib.learning.training import Training
from masc_lib.market.pricing import REVENUE_TIE
from masc_lib.market.sellers import (
    ByBudget,
    Competition,
    Cournot,
    OnePrice,
    PerFeature,
    Queue,
    Sellers,
    places,
)

_USER_BITS = 20  # Of a sort key. The rest are the leading bits of her limit.
_LANES = 4  # Markets whose counts of users share an integer, with 16 bits each: up to 65,535.
_STRETCH = 64  # Users.


class Settled(NamedTuple):
    """For each resample: its price, the weight of the right decisions, and a monopoly's profit.

    ``prices`` has a row for each of :meth:`ResampledMarkets.groups`.
    """

    prices: FloatArray
    correct: FloatArray
    profits: FloatArray


def is_compiled(sellers: Sellers, cost: float | FloatArray) -> bool:
    """Whether :meth:`ResampledMarkets.settle` knows these sellers. It knows no subclass of them."""
    known = OnePrice, PerFeature, Cournot, ByBudget, Competition
    return type(sellers) in known and not isinstance(cost, np.ndarray)


class ResampledMarkets:
    """``count`` markets of ``size`` users each, drawn with replacement and then kept.

    With a ``jitter`` above 0, each sale is multiplied by a random factor with mean 1 and that
    variance, so revenue is 1 + ``jitter`` times as noisy as a market of this size makes it.
    """

    def __init__(
        self,
        positive: BoolArray,
        budgets: FloatArray,
        count: int,
        size: int,
        jitter: float,
        rng: np.random.RandomState,
        importance: FloatArray | None = None,
    ) -> None:
        # Whole multiples of a power of two add up exactly, so that equal scores stay tied.
        counts = 1.0 if importance is None else np.round(importance * 2**20) / 2**20
        self.positive, self.budgets = positive, np.ascontiguousarray(budgets)
        self.counts, self._groups = counts, dict[Sellers, Any]()
        self._last: tuple[Any, ...] = (None,)
        self.judge_by(positive.astype(float))
        self.jitter, users = jitter, rng.randint(len(budgets), size=(count, size))
        self._keep(users, rng.gamma(1 / jitter, jitter, users.shape) if jitter else 1.0)

    @classmethod
    def of_everyone(cls, users: Training) -> Self:
        """Return the one market that holds each user once."""
        rng = np.random.RandomState(0)
        markets = cls(users.positive, users.budgets, 1, 1, 0, rng, users.importance)
        markets._keep(np.arange(len(users))[np.newaxis], 1.0)
        return markets

    def judge_by(self, chances: FloatArray) -> None:
        """Count decisions by each user's chance of being positive as she comes."""
        self.chances = chances
        self.gains = (2 * chances - 1) * self.counts  # In correct decisions, from accepting her.
        self.negatives = np.sum((1 - chances) * self.counts)

    def _keep(self, users: NDArray[np.int64], factors: FloatArray | float) -> None:
        self.users, n_packs = users, -(-len(users) // _LANES)
        self._copies = np.zeros((n_packs, len(self.budgets)), np.int64)
        for market, drawn in enumerate(users):
            pack, lane = divmod(market, _LANES)
            np.add.at(self._copies[pack], drawn, 1 << 16 * lane)
        # The factors belong to places in the queue. Entry k is the sum of the first k.
        sums = np.zeros((n_packs * _LANES, users.shape[1] + 1))
        np.broadcast_to(factors, users.shape).cumsum(axis=1, out=sums[: len(users), 1:])
        self._factors = sums.reshape(n_packs, _LANES, -1)

    def groups(self, sellers: Sellers) -> NDArray[Any]:
        """Number each user's group, whose members meet one price. Every resample keeps them."""
        if sellers not in self._groups:
            members = sellers._groups(self.budgets) if isinstance(sellers, ByBudget) else []
            self._groups[sellers] = np.zeros(len(self.budgets), np.uint16)
            for number, users in enumerate(members):
                self._groups[sellers][users] = number
        return np.asarray(self._groups[sellers])

    def settle(
        self,
        queue: Queue,
        sellers: Sellers,
        markets: slice = slice(None),
        gains: FloatArray | None = None,
    ) -> Settled:
        """Price some of the markets, as ``sellers.price`` would, but with fixed :meth:`groups`.

        All the users are counted, and not only those drawn, so that the counts differ by the
        luck of the price alone. A user with infinite demand is out of reach. Give other
        ``gains`` if purchases change labels.
        """
        gains = self.gains if gains is None else gains
        first, stop, _ = markets.indices(len(self.users))
        packs, skipped = slice(first // _LANES, -(-stop // _LANES)), first % _LANES
        prices, correct, profits = [], np.full(stop - first, self.negatives), np.zeros(stop - first)
        for order, limits, free in self._lines(queue.demand, sellers):
            found = self._price(queue, sellers, order, limits, free, packs)
            price, profit = found[:, skipped : skipped + stop - first]
            prices.append(price)
            correct += _gained(price, order, limits, free, gains)
            profits += profit
        return Settled(np.array(prices), correct, profits)

    def _price(
        self,
        queue: Queue,
        sellers: Sellers,
        order: Any,
        limits: FloatArray,
        free: Any,
        packs: slice,
    ) -> FloatArray:
        """Return a row of prices for one line of customers, and a row of profits."""
        copies, cost, cap = self._copies[packs], float(queue.cost), float(queue.cap)
        served = np.full(_LANES * len(copies), len(order))
        if queue.capacity < 1:
            served = _served(order, copies, places(queue.capacity, self.users.shape[1]))
        if isinstance(sellers, Competition):
            rising = np.append(-np.inf, limits[::-1])
            left_out = rising[len(order) - served]
            tied = rising[rising.searchsorted(left_out * (1 + REVENUE_TIE), "right") - 1]
            prices = np.where(left_out >= cost, np.nextafter(tied, np.inf), cost)
            return np.array([prices, np.zeros(len(prices))])
        margins = limits if queue.is_the_papers else np.maximum(np.minimum(limits, cap) - cost, 0)
        if isinstance(sellers, Cournot):
            margins = margins ** (1 / sellers.n)
        return _prices(
            order, limits, margins, queue.demand, free, copies, self._factors[packs], served, cap
        )

    def _lines(self, demand: FloatArray, sellers: Sellers) -> list[tuple[Any, ...]]:
        """Return each group's customers in order, their limits, and users who need nothing."""
        if demand is not self._last[0]:  # A rule meets one kind of seller after another.
            keys, free, order = np.empty((3, len(demand)), np.int64)
            by_user, limits = np.empty((2, len(demand)))
            n, n_free = _sort_keys(
                demand, self.budgets, by_user, by_user.view(np.int64), keys, free
            )
            keys[:n].sort()  # NumPy sorts integers several times as fast as it finds an order.
            _queue(keys[:n], by_user, order, limits)
            self._last = demand, order[:n], limits[:n], free[:n_free]
        _, order, limits, free = self._last
        if not isinstance(sellers, ByBudget):
            return [(order, limits, free)]
        groups = self.groups(sellers)
        members = (np.flatnonzero(groups[order] == each) for each in range(groups.max() + 1))
        return [
            (order[some], limits[some], free[:0] if each else free)
            for each, some in enumerate(members)
        ]


@compiled
def _sort_keys(
    demand: FloatArray,
    budgets: FloatArray,
    limits: FloatArray,
    bits: NDArray[np.int64],
    keys: NDArray[np.int64],
    free: NDArray[np.int64],
) -> tuple[int, int]:
    """Fill in users' ``limits``, a key for each who might buy, and those who need nothing.

    Positive floats sort like their ``bits``. It returns the lengths of the two lists.
    """
    n_keys = n_free = 0
    for user in range(len(demand)):
        limits[user] = abs(budgets[user] / demand[user])
    for user in range(len(demand)):
        keys[np.uint64(n_keys)] = (bits[user] >> _USER_BITS << _USER_BITS) + user
        free[np.uint64(n_free)] = user
        n_keys += (demand[user] > 0) & (demand[user] < np.inf)
        n_free += demand[user] == 0
    return n_keys, n_free


@compiled
def _queue(
    keys: NDArray[np.int64], by_user: FloatArray, queue: NDArray[np.int64], limits: FloatArray
) -> None:
    """List users and their limits from the highest down, mending what the keys' few bits missed."""
    lowest = np.inf
    for place in range(len(keys)):
        user = keys[np.uint64(len(keys) - 1 - place)] & (2**_USER_BITS - 1)
        limit = by_user[user]
        if limit <= lowest:
            queue[place], limits[place], lowest = user, limit, limit
            continue
        while place > 0 and limits[place - 1] < limit:
            queue[place], limits[place] = queue[place - 1], limits[place - 1]
            place -= 1
        queue[place], limits[place] = user, limit


@compiled
def _served(queue: NDArray[np.int64], copies: NDArray[np.int64], places: int) -> NDArray[np.int64]:
    """Return how far down the queue each market's places last."""
    served = np.empty(_LANES * len(copies), np.int64)
    for market in range(len(served)):
        drawn, shift = copies[market // _LANES], market % _LANES * 16
        served[market], left = 0, places
        for user in queue:
            left -= drawn[user] >> shift & 0xFFFF
            if left < 0:
                break
            served[market] += 1
    return served


@fused
def _prices(
    queue: NDArray[np.int64],
    limits: FloatArray,
    margins: FloatArray,
    demand: FloatArray,
    free: NDArray[np.int64],
    copies: NDArray[np.int64],
    factors: FloatArray,
    served: NDArray[np.int64],
    cap: float,
) -> FloatArray:
    """Return the price in each market with the most ``margin * units``, and that most.

    One walk down the queue adds up the units of four markets at once, summing by parts. That
    bounds what each stretch of it can earn, and only one that could win is walked user by user.
    """
    n, n_stretches = len(queue), -(-len(queue) // _STRETCH)
    orders, units = np.empty(n + 1), np.empty(n_stretches + 1)
    for i in range(n):
        orders[i] = demand[np.uint64(queue[i])]  # Unsigned indices spare a check at every step.
    orders[n], found = 0.0, np.empty((2, len(served)))
    taken, parts = np.empty(n_stretches + 1, np.int64), np.empty((n_stretches + 1, _LANES))
    for pack in range(len(copies)):
        drawn, sums, at, a, b, c, d = copies[pack], factors[pack], 0, 0.0, 0.0, 0.0, 0.0
        for user in free:
            at += drawn[np.uint64(user)]
        for k in range(n_stretches + 1):
            taken[k], parts[k, 0], parts[k, 1], parts[k, 2], parts[k, 3] = at, a, b, c, d
            for i in range(np.uint64(k * _STRETCH), np.uint64(min((k + 1) * _STRETCH, n))):
                at += drawn[np.uint64(queue[i])]
                step = orders[i] - orders[i + np.uint64(1)]
                a += step * sums[0, at & 0xFFFF]
                b += step * sums[1, at >> 16 & 0xFFFF]
                c += step * sums[2, at >> 32 & 0xFFFF]
                d += step * sums[3, at >> 48 & 0xFFFF]

        for lane in range(_LANES):
            market, shift = _LANES * pack + lane, 16 * lane
            first, sure, price, most = taken[0] >> shift & 0xFFFF, 0.0, cap, 0.0
            for k in range(n_stretches + 1):
                end = min(k * _STRETCH, n)
                units[k] = parts[k, lane] + orders[end] * sums[lane, taken[k] >> shift & 0xFFFF]
                units[k] -= orders[0] * sums[lane, first]
                if end > 0 and served[market] == n:
                    sure = max(sure, units[k] * margins[end - 1] * (1 - 1e-9))
            for k in range(n_stretches):
                if units[k + 1] * margins[k * _STRETCH] < sure:
                    continue
                place, sold = taken[k] >> shift & 0xFFFF, units[k]
                for j in range(k * _STRETCH, min((k + 1) * _STRETCH, served[market])):
                    before = sums[lane, place]
                    place += drawn[queue[j]] >> shift & 0xFFFF
                    sold += orders[j] * (sums[lane, place] - before)
                    if sold * margins[j] > most and place > first:
                        offer = min(limits[j], cap)
                        # Tied users buy together, so only the last of them can set the price.
                        if j + 1 == n or limits[j + 1] < offer * (1 - REVENUE_TIE):
                            price, most = offer, sold * margins[j]
            found[0, market], found[1, market] = price, most
    return found


@compiled
def _gained(
    prices: FloatArray,
    queue: NDArray[np.int64],
    limits: FloatArray,
    free: NDArray[np.int64],
    gains: FloatArray,
) -> FloatArray:
    """Add up the gains of the users who are accepted at each price."""
    running, total, lowest = np.empty(len(queue) + 1), 0.0, np.inf
    for price in prices:  # This compiles far faster than prices.min().
        lowest = min(lowest, price)
    for user in free:
        total += gains[np.uint64(user)]
    running[0], buyers = total, 0
    while buyers < len(queue) and limits[buyers] >= lowest:
        total += gains[np.uint64(queue[buyers])]
        buyers += 1
        running[buyers] = total
    gained = np.empty(len(prices))
    for market, price in enumerate(prices):
        low, high = 0, buyers
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if limits[middle] >= price else (low, middle)
        gained[market] = running[low]
    return gained
