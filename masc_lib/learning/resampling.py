"""What a linear rule's accuracy and burden would be in many resamples of one market."""

from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from masc_lib._checks import FloatArray
from masc_lib.learning.kernels.compiler import compiled
from masc_lib.learning.kernels.resampled import ResampledMarkets, is_compiled
from masc_lib.learning.teaching import Teaching
from masc_lib.learning.training import SEARCHED_USERS
from masc_lib.market.demand import LinearDemand
from masc_lib.market.limits import Limits
from masc_lib.market.pricing import who_buys
from masc_lib.market.requoting import Requoter
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import Frozen, OnePrice, Queue
from masc_lib.market.tariffs import Offer, by_feature, least_level, make_offer
from masc_lib.market.terms import Terms

_NO_LIMIT = np.empty(0)
_PLAIN_STRIDE = 4  # Sellers whom the kernel does not know price one resample in so many.
_REPLIES = 4


class Fates(NamedTuple):
    """``correct`` and ``charges`` have an entry for each resample.

    ``gaps`` is the score that each user lacks, or infinity if she is out of reach. ``charges`` is
    what it would cost to get every positive user within reach accepted.
    """

    gaps: FloatArray
    correct: FloatArray
    charges: FloatArray


class Room:
    """How far users can move, laid out so that a rule's reach is one product with its weights."""

    def __init__(self, Z: FloatArray, limits: Limits) -> None:
        self.Z, self._by_feature = Z, np.ascontiguousarray(Z.T)
        room = np.hstack([limits.room(np.full(Z.shape[1], side), Z) for side in (1.0, -1.0)])
        self._endless = np.isinf(room[0])
        self._finite = room.any(axis=0) & ~self._endless
        self._room = np.ascontiguousarray(room[:, self._finite].T)

    def gaps(self, weights: FloatArray, bars: FloatArray) -> list[FloatArray]:
        """For each rule, return the score that each user lacks, or infinity if she is out of reach.

        Several rules at once take one pass over the users' features.
        """
        rewards = np.maximum(np.hstack([weights, -weights]), 0)
        endless = rewards[:, self._endless].any(axis=1)
        scores = weights @ self._by_feature
        reach = scores if endless.all() else rewards[:, self._finite] @ self._room
        return [
            _lacking(bar, scores[rule], _NO_LIMIT if endless[rule] else reach[rule])
            for rule, bar in enumerate(bars)
        ]


class Resampling:
    """Resamples of one market, whose prices serve for each of several ``shares`` who shop.

    Searching the ratios of features' prices takes too long to do for every rule that is tried. So
    sellers choose among their ``replies`` to earlier rules, unless a rule is settled ``in_full``.
    """

    def __init__(
        self,
        room: Room,
        terms: Terms,
        markets: ResampledMarkets,
        shares: tuple[float, ...] = (1.0,),
        teaching: Teaching | None = None,
    ) -> None:
        self._teaching = None if terms.improvement is None else teaching
        if self._teaching:
            (markets := copy(markets)).judge_by(self._teaching.before(terms))
        self.room, self.terms, self.markets, self.shares = room, terms, markets, shares
        self.replies: list[FloatArray] = []  # Each is the price of a unit of score, by feature.
        self._has_money = bool(terms.costs.any() or (terms.caps < np.inf).any())

    def is_searched(self, weights: FloatArray) -> bool:
        """Whether sellers search for the ratios of their prices under these weights."""
        return self.terms.sellers.by_feature and self.terms.limits.runs_out(weights)

    def teaches(self, weights: FloatArray, bar: float) -> bool:
        """Whether buying at one price would change anyone's chance under this rule."""
        gains = self._gains(weights, bar, self.terms.limits.worth(weights))
        return bool((gains != self.markets.gains).any())

    def settle(
        self,
        weights: FloatArray,
        bar: float,
        gaps: FloatArray,
        chosen: slice,
        *,
        in_full: bool = False,
        billed: bool = False,
    ) -> Fates:
        """Settle the ``chosen`` resamples. Only if ``billed`` are there any charges."""
        terms, gains_at = self.terms, partial(self._gains, weights, bar)
        chosen = chosen if len(self.markets.users) > 1 else slice(None)
        recalls = bool(in_full or self.replies) and terms.sellers.by_feature
        if is_compiled(terms.sellers, 0) and not (
            (recalls or terms.costs.any()) and terms.limits.runs_out(weights)
        ):
            queue = Queue(gaps, self.markets.budgets, capacity=terms.capacity)
            if self._has_money:
                worth = terms.limits.worth(weights)
                cost, cap = least_level(terms.costs, worth), least_level(terms.caps, worth)
                queue = replace(queue, cost=cost, cap=cap)
            gains = gains_at(terms.limits.worth(weights)) if self._teaching else None
            prices, correct, _ = self.markets.settle(queue, terms.sellers, chosen, gains)
            return Fates(gaps, correct, self._charges(prices, gaps, billed))
        offer = self._offer(weights, gaps, in_full)
        each = [gains_at(tariff.ratios) for tariff in offer.tariffs]
        if all(is_compiled(offer.sellers, tariff.cost) for tariff in offer.tariffs):
            return Fates(gaps, *self._by_kernel(offer, each, gaps, chosen, billed))
        return Fates(gaps, *self._one_by_one(offer, each, gaps, chosen, billed))

    def _gains(self, weights: FloatArray, bar: float, ratios: FloatArray) -> FloatArray:
        """Return the correct decisions that each user's acceptance adds, with what she learns."""
        markets = self.markets
        if self._teaching is None:
            return markets.gains
        after = self._teaching.after(self.terms, LinearRule(weights, -bar), ratios)
        return markets.gains + (after - markets.chances) * markets.counts

    def _offer(self, weights: FloatArray, gaps: FloatArray, in_full: bool) -> Offer:
        terms, budgets, within = self.terms, self.markets.budgets, (gaps > 0) & (gaps < np.inf)
        distances = np.where(gaps < np.inf, gaps, 1.0) / np.linalg.norm(weights)
        demand = LinearDemand(LinearRule(weights), self.room.Z, terms.limits, distances, within)
        if not self.is_searched(weights):
            return make_offer(demand, terms, budgets, within)
        if not in_full:
            offer = make_offer(demand, replace(terms, sellers=OnePrice()), budgets, within)
            replies = [by_feature(demand, terms, rates * demand.worth) for rates in self.replies]
            return replace(offer, sellers=terms.sellers, tariffs=offer.tariffs + replies)
        offer = make_offer(demand, terms, budgets, within, most_users=SEARCHED_USERS)
        ratios, sold = offer.tariffs[0].ratios, demand.worth > 0
        rates = np.full(len(weights), ratios.sum() / demand.worth.sum())
        rates[sold] = ratios[sold] / demand.worth[sold]
        self.replies = [*self.replies, rates][-_REPLIES:]
        return offer

    def _by_kernel(
        self, offer: Offer, gains: list[FloatArray], gaps: FloatArray, chosen: slice, billed: bool
    ) -> FloatArray:
        """Price every tariff in every resample, and keep the one that earns most in each."""
        results = []
        for tariff, gained in zip(offer.tariffs, gains, strict=True):
            bills = np.where(gaps < np.inf, tariff.bills, np.inf)
            queue = Queue(bills, self.markets.budgets, tariff.cost, tariff.cap, offer.capacity)
            prices, correct, profits = self.markets.settle(queue, offer.sellers, chosen, gained)
            results.append((profits, correct, self._charges(prices, bills, billed)))
        table = np.array(results)
        best = (table[:, 0] >= table[:, 0].max(axis=0) * (1 - 1e-9)).argmax(axis=0)
        return table[best, 1:, np.arange(len(best))].T

    def _one_by_one(
        self, offer: Offer, gains: list[FloatArray], gaps: FloatArray, chosen: slice, billed: bool
    ) -> FloatArray:
        """Ask the sellers themselves for each resample's price."""
        markets, results = self.markets, []
        budgets, before = markets.budgets, markets.negatives + markets.gains @ (gaps == 0)
        fixed = isinstance(offer.sellers, Frozen)
        quote = Requoter(offer, budgets, np.ones(len(budgets), dtype=bool))
        for drawn in self._draws[chosen][:: len(self._draws) if fixed else _PLAIN_STRIDE]:
            choice, level = quote(drawn)
            # One price is put to all the users. Prices for each are known only for those drawn.
            users: Any = drawn if np.ndim(level) else slice(None)
            bills = offer.tariffs[choice].bills[users]
            buyers = who_buys(offer.within_reach[users], level, bills, budgets[users])
            owing = markets.positive[users] & (bills > 0) if billed else None
            charges = np.broadcast_to(level, len(bills))[owing] @ bills[owing] if billed else 0.0
            share = len(bills) / len(budgets)
            results.append((before + gains[choice][users] @ buyers / share, charges / share))
        return np.transpose(results)

    def _charges(self, prices: FloatArray, bills: FloatArray, billed: bool) -> FloatArray:
        if not billed:
            return np.zeros(prices.shape[1])
        (owing,) = np.nonzero(self.markets.positive & (bills < np.inf))
        owed = np.bincount(
            self.markets.groups(self.terms.sellers)[owing], bills[owing], len(prices)
        )
        return np.asarray(owed[owed > 0] @ prices[owed > 0])

    @cached_property
    def _draws(self) -> Any:
        """The resamples, with their jitter made of repeated users: sellers must see real ones."""
        users, jitter = self.markets.users, self.markets.jitter
        distinct = max(round(users.shape[1] / (1 + jitter)), 1)
        return users[:, np.arange(users.shape[1]) % distinct]


@compiled
def _lacking(threshold: float, scores: FloatArray, reach: FloatArray) -> FloatArray:
    # Rounded, so that identical users stay tied on every processor.
    for i in range(len(scores)):
        scores[i] = np.rint(max(threshold - scores[i], 0.0) * 1e9) / 1e9
    for i in range(len(reach)):
        scores[i] = np.inf if scores[i] > np.rint(reach[i] * 1e9) / 1e9 else scores[i]
    return scores
