"""Price many resamples of one set of users at once, for a search that tries thousands of rules."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.learning.kernels.compiler import compiled
from masc_lib.learning.training import Training
from masc_lib.market.pricing import REVENUE_TIE
from masc_lib.market.sellers import (
    Competition,
    Cournot,
    OnePrice,
    PerFeature,
    Queue,
    Sellers,
    places,
)


class Settled(NamedTuple):
    """For each resample: its price, the weight of the right decisions, and a monopoly's profit."""

    prices: FloatArray
    correct: FloatArray
    profits: FloatArray


def is_compiled(sellers: Sellers, cost: float | FloatArray) -> bool:
    """Whether :meth:`ResampledMarkets.settle` knows these sellers. It knows no subclass of them."""
    return type(sellers) in (OnePrice, PerFeature, Cournot, Competition) and np.ndim(cost) == 0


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
        self.counts = counts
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
        self.users = users
        copies = [np.bincount(drawn, minlength=len(self.budgets)) for drawn in users]
        self._copies = np.array(copies, dtype=np.uint16)
        # The factors belong to places in the queue. Entry k is the sum of the first k.
        self._factors = np.zeros((len(users), users.shape[1] + 1))
        self._factors[:, 1:] = np.broadcast_to(factors, users.shape).cumsum(axis=1)

    def settle(
        self,
        queue: Queue,
        sellers: Sellers,
        markets: slice = slice(None),
        gains: FloatArray | None = None,
    ) -> Settled:
        """Price some of the markets, as ``sellers.price`` would price each.

        All the users are counted, and not only those drawn, so that the counts differ by the
        luck of the price alone. A user with infinite demand is out of reach. Give other
        ``gains`` if purchases change labels.
        """
        demand, gains = queue.demand, self.gains if gains is None else gains
        keys, free = _sort_keys(demand, self.budgets)
        keys.sort()  # NumPy sorts integers several times as fast as it finds an order.
        order, limits = _queue(keys, demand, self.budgets)
        prices, profits = _prices(
            *(order, limits, demand, free, self._copies[markets], self._factors[markets]),
            *(float(queue.cost), queue.cap, places(queue.capacity, self.users.shape[1])),
            isinstance(sellers, Competition),
            1 / sellers.n if isinstance(sellers, Cournot) else 1.0,
        )
        correct = self.negatives + _gained(prices, order, limits, free, gains)
        return Settled(prices, correct, profits)


_USER_BITS = 20  # Of a sort key. The rest are the leading bits of her limit.
_STRETCH = 256  # Users between two looks at whether the walk can stop.


@compiled
def _sort_keys(demand: FloatArray, budgets: FloatArray) -> tuple[NDArray[np.int64], ...]:
    """Return a key for each user who might buy, and the users who need nothing."""
    limits, free = np.empty(len(demand)), np.empty(len(demand), np.int64)
    keys = limits.view(np.int64)  # Positive floats sort like their bits.
    n_keys = n_free = 0
    for user in range(len(demand)):
        limits[n_keys], free[n_free] = abs(budgets[user] / demand[user]), user
        keys[n_keys] = (keys[n_keys] >> _USER_BITS << _USER_BITS) + user
        n_keys += (demand[user] > 0) & (demand[user] < np.inf)
        n_free += demand[user] == 0
    return keys[:n_keys], free[:n_free]


@compiled
def _queue(
    keys: NDArray[np.int64], demand: FloatArray, budgets: FloatArray
) -> tuple[NDArray[np.int64], FloatArray]:
    """List users and their limits from the highest down, mending what the keys' few bits missed."""
    queue, limits = np.empty(len(keys), np.int64), np.empty(len(keys))
    for place in range(len(keys)):
        user = keys[len(keys) - 1 - place] & (2**_USER_BITS - 1)
        limit = budgets[user] / demand[user]
        while place > 0 and limits[place - 1] < limit:
            queue[place], limits[place] = queue[place - 1], limits[place - 1]
            place -= 1
        queue[place], limits[place] = user, limit
    return queue, limits


@compiled
def _prices(
    queue: NDArray[np.int64],
    limits: FloatArray,
    demand: FloatArray,
    free: NDArray[np.int64],
    copies: NDArray[np.uint16],
    factors: FloatArray,
    cost: float,
    cap: float,
    places: int,
    competitive: bool,
    power: float,
) -> tuple[FloatArray, FloatArray]:
    """Walk down the one queue for each market, to the most of ``margin ** power * units``."""
    n = len(queue)
    orders, margins, profits, largest = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    size = 0.0
    for i in range(n - 1, -1, -1):
        offer = min(limits[i], cap)
        # Tied users buy together, so only the last of them can set the price.
        tied = i + 1 < n and limits[i + 1] >= offer * (1 - REVENUE_TIE)
        margins[i] = 0.0 if tied or competitive else _raised(offer - cost, power)
        orders[i] = demand[np.uint64(queue[i])]
        largest[i] = size = max(size, orders[i])
    prices, earned = np.empty(len(copies)), np.empty(len(copies))
    for market in range(len(copies)):
        prices[market] = cost if competitive else cap
        drawn, sums = copies[market], factors[market]
        place = np.uint64(0)  # Unsigned indices spare a check at every step.
        for user in free:
            place += drawn[np.uint64(user)]
        last_place, before = place + np.uint64(places), sums[place]
        units, most, best, left_out = 0.0, 0.0, -1, -1
        for start in range(0, n, _STRETCH):
            # Stop once even the largest orders, in all the places left, could not earn more.
            bound = units + largest[start] * (sums[-1] - before)
            bound *= _raised(limits[start] - cost, power)
            if left_out >= 0 or bound < most:
                break
            peak = 0.0
            for i in range(np.uint64(start), np.uint64(min(start + _STRETCH, n))):
                place += drawn[np.uint64(queue[i])]
                if place > last_place:
                    left_out = int(np.int64(i))
                    break
                units += orders[i] * (sums[place] - before)
                before, profits[i] = sums[place], units * margins[i]
                peak = max(peak, profits[i])
            if peak > most:
                most, best = peak, start
        earned[market] = most
        if best >= 0:
            while profits[best] < most:
                best += 1
            prices[market] = min(limits[best], cap)
        elif competitive and left_out >= 0 and limits[left_out] >= cost:
            while left_out > 0 and limits[left_out - 1] <= limits[left_out] * (1 + REVENUE_TIE):
                left_out -= 1
            prices[market] = np.nextafter(limits[left_out], np.inf)
    return prices, earned


@compiled
def _raised(margin: float, power: float) -> float:
    if power == 1 or margin <= 0:
        return margin
    return np.sqrt(margin) if power == 0.5 else margin**power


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
