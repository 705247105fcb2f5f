"""Put a rule on the market: among test users to measure it, and among others to choose it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from masc_advisor.comparison.splits import Curve, Reading
from masc_advisor.plan.plan import ClassWeight
from masc_lib._checks import BoolArray, FloatArray, as_dense
from masc_lib.market.fragility import bootstrap_market
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import who_buys
from masc_lib.market.requoting import Requoter
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import PerFeature
from masc_lib.market.simulation import open_shop, simulate_market
from masc_lib.market.tariffs import Offer, make_offer

_MEASURES = [
    "price",
    "revenue",
    "welfare",
    "burden",
    "accuracy_before",
    "accuracy",
    "positive_crossers",
    "negative_crossers",
    "balanced_accuracy_before",
    "balanced_accuracy",
]
_MARKETS = 32
_LARGEST_MARKET = 5_000
_MOST_SEARCHED = 1_000  # Customers from whom sellers learn the ratios of their prices.

Sold = dict[str, tuple[int, float]]  # Each name's place among purchases, and the size of its unit.


class Deployed(NamedTuple):
    """A model, some users' rows as it reads them, and its market in the same terms."""

    model: Any
    X: Any
    market: Market

    def meet(self, budgets: FloatArray, y: Any) -> MarketOutcome:
        return simulate_market(self.model, self.X, budgets, y, market=self.market, progress=False)

    def offer(self, budgets: FloatArray, known: int, sellers: Any = None) -> Offer:
        """Return what sellers offer to everyone, having studied the first ``known`` users."""
        market = replace(self.market, sellers=sellers or self.market.sellers)
        shop = open_shop(self.model, self.X, market, progress=False)
        studied = np.arange(len(budgets)) < known
        return make_offer(shop.demand, shop.terms, budgets, studied, most_users=_MOST_SEARCHED)

    def offers(self, budgets: FloatArray, known: int) -> list[Offer]:
        """The same at one price, where there can be one, and with a price for each feature."""
        pricings = dict.fromkeys([self.market.sellers or PerFeature(), PerFeature()])
        return [self.offer(budgets, known, sellers) for sellers in pricings]


@dataclass(frozen=True, eq=False)
class Users:
    """Users whose features ``Z``, dense or sparse, a linear rule reads.

    ``sold`` has the places of what is for sale, which ``market`` numbers from 0 in that order.
    """

    Z: Any
    y: NDArray[np.int64]
    budgets: FloatArray
    sold: list[int]
    market: Market

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Any) -> Self:
        return replace(self, Z=self.Z[rows], y=self.y[rows], budgets=self.budgets[rows])

    @cached_property
    def for_sale(self) -> FloatArray:
        return as_dense(self.Z[:, self.sold])

    def under(self, rule: LinearRule) -> Deployed:
        """Return the same rule and users with all that is not for sale as one last feature.

        The weights keep their length, and so a unit of demand keeps its size.
        """
        rest = rule.weights.copy()
        rest[self.sold] = 0
        length = float(np.linalg.norm(rest))
        X = np.column_stack([self.for_sale, self.Z @ (rest / (length or 1))])
        return Deployed(
            LinearRule(np.append(rule.weights[self.sold], length), rule.bias), X, self.market
        )


@dataclass(frozen=True, eq=False)
class Judge:
    """Scores rules among these users. All meet the same draws, so two compare user by user."""

    y: NDArray[np.int64]
    budgets: FloatArray
    class_weight: ClassWeight
    n_draws: int
    seed: int

    def chances(self, offer: Offer, market_size: int) -> FloatArray:
        """Return each user's chance to be accepted if nobody shops, and if everyone does.

        She meets the prices of many markets, and so escapes the luck of one. A price needs no
        labels, so those markets may hold training users.
        """
        markets = self._resamples(len(self.y), _MARKETS, min(market_size, _LARGEST_MARKET))
        accepted = sum(map(self._accepted(offer), markets)) / _MARKETS
        return np.array([offer.tariffs[0].demand == 0, accepted])

    def expected(self, chances: FloatArray, scored: Any) -> Curve:
        """Return the score that these chances give to the ``scored`` users."""
        return self._curve(self.y[scored], chances[0, scored], lambda _: chances[1, scored])

    def realised(self, offer: Offer) -> Curve:
        """Return the score in a market of just these users. In each redraw sellers choose anew."""
        return self._curve(self.y, offer.tariffs[0].demand == 0, self._accepted(offer))

    def plain_accuracy(self, offer: Offer, users: Any) -> float:
        """Return the accuracy in a market of some users alone."""
        users = np.arange(len(self.y))[users]
        return float(np.mean((self._accepted(offer)(users) == self.y)[users]))

    def _accepted(self, offer: Offer) -> Callable[[Any], BoolArray]:
        """Return what marks everyone who gets in at the prices that some customers bring about."""
        free, within = offer.tariffs[0].demand == 0, offer.within_reach
        if not within.any():
            return lambda _: free
        quote = Requoter(offer, self.budgets, np.full(len(free), True))

        def accepted(customers: Any) -> BoolArray:
            choice, level = quote(customers)
            return free | who_buys(within, level, offer.tariffs[choice].bills, self.budgets)

        return accepted

    def _resamples(self, n_users: int, count: int, size: int) -> Iterator[NDArray[np.int64]]:
        rng = np.random.RandomState(self.seed)  # As bootstrap_market draws, so that they pair.
        return (rng.randint(n_users, size=size) for _ in range(count))

    def _curve(self, y: NDArray[np.int64], before: Any, after: Callable[[Any], Any]) -> Curve:
        """Score users and their resamples, given who is in ``before`` and ``after`` shopping."""
        classes, found = np.array([1.0 - y, y]), []
        for users in chain([np.arange(len(y))], self._resamples(len(y), self.n_draws, len(y))):
            members = classes * np.bincount(users, minlength=len(y))
            found.append([members.sum(axis=1), members @ before, members @ after(users)])
        counts, *accepted = np.transpose(found, (1, 0, 2))
        weights = np.ones(counts.shape)
        if isinstance(self.class_weight, dict):
            weights *= self.class_weight[0], self.class_weight[1]
        elif self.class_weight:  # A balanced score is undefined if a class is absent.
            weights /= np.where(counts > 0, counts, np.nan)
        right = np.where([False, True], accepted, counts - accepted)
        scores = (right * weights).sum(axis=2) / (counts * weights).sum(axis=1)
        return Curve(*(Reading(float(each[0]), each[1:]) for each in scores))


@dataclass(frozen=True, eq=False)
class Trial:
    """How one rule did among one split's test users.

    ``outcome`` is their market without its features. ``changes`` and ``spending`` have a row for
    each of its buyers, in the table's units. ``curve`` is in the evaluation's metric.
    """

    outcome: MarketOutcome
    changes: pd.DataFrame
    spending: pd.DataFrame
    readings: dict[str, Reading]
    curve: Curve
    jump_rate: float
    auc: float

    @classmethod
    def measure(cls, outcome: MarketOutcome, scores: FloatArray, sold: Sold, judge: Judge) -> Self:
        """Measure a test market, whose users have these scores."""
        with np.errstate(invalid="ignore"):
            spread = bootstrap_market(
                outcome, judge.n_draws, random_state=judge.seed, measures=_MEASURES, progress=False
            )
        values = outcome.summary(_MEASURES)
        readings = {
            name: Reading(values[name], spread.draws[name].to_numpy()) for name in _MEASURES
        }
        metric = metric_of(judge.class_weight)
        if metric not in readings:
            assert outcome._offer is not None
            readings[f"{metric}_before"], readings[metric] = judge.realised(outcome._offer)
        changes = np.asarray(outcome.purchases)[outcome.moved]
        spending = np.asarray(outcome.spending)[outcome.moved]
        return cls(
            replace(outcome, features=np.empty((len(scores), 0)), purchases=None),
            pd.DataFrame({name: changes[:, at] * unit for name, (at, unit) in sold.items()}),
            pd.DataFrame({name: spending[:, at] for name, (at, _) in sold.items()}),
            readings,
            Curve(readings[f"{metric}_before"], readings[metric]),
            spread.jump_rate,
            float(roc_auc_score(outcome.positive, scores)),
        )


def metric_of(class_weight: ClassWeight) -> str:
    if isinstance(class_weight, dict):
        return "weighted_accuracy"
    return "balanced_accuracy" if class_weight else "accuracy"
