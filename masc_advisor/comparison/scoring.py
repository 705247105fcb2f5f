"""Put a rule on the market: among test users to measure it, and among others to choose it."""

from dataclasses import dataclass, replace
from functools import cached_property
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
        shape = _MARKETS, min(market_size, _LARGEST_MARKET)
        markets = np.random.RandomState(self.seed).randint(len(self.y), size=shape)
        accepted = np.mean([self._accepted(offer, users) for users in markets], axis=0)
        return np.array([offer.tariffs[0].demand == 0, accepted])

    def expected(self, chances: FloatArray, scored: Any) -> Curve:
        """Return the score that these chances give to the ``scored`` users."""
        chances, y = chances[:, scored], self.y[scored]
        return self._curve(len(y), lambda users: self._score(chances[:, users], y[users]))

    def realised(self, offer: Offer) -> Curve:
        """Return the score in a market of just these users. In each redraw sellers choose anew."""
        free = offer.tariffs[0].demand == 0

        def scores(users: Any) -> FloatArray:
            return self._score(
                np.array([free, self._accepted(offer, users)])[:, users], self.y[users]
            )

        return self._curve(len(self.y), scores)

    def plain_accuracy(self, offer: Offer, users: Any) -> float:
        """Return the accuracy in a market of some users alone."""
        return float(np.mean((self._accepted(offer, users) == self.y)[users]))

    def _accepted(self, offer: Offer, customers: Any) -> BoolArray:
        """Mark everyone who gets in at the prices that these customers bring about."""
        free = offer.tariffs[0].demand == 0
        if not offer.within_reach.any():
            return free
        budgets = self.budgets[customers]
        choice, level = offer.take(customers).quote(budgets, np.full(len(budgets), True))
        return free | who_buys(offer.within_reach, level, offer.tariffs[choice].bills, self.budgets)

    def _score(self, accepted: FloatArray, y: NDArray[np.int64]) -> FloatArray:
        counts, weights = np.bincount(y, minlength=2), np.ones(2)
        if isinstance(self.class_weight, dict):
            weights = np.array([self.class_weight[0], self.class_weight[1]])
        elif self.class_weight:  # A balanced score is undefined if a class is absent.
            weights = 1 / counts if counts.all() else weights * np.nan
        return np.where(y, accepted, 1.0 - accepted) @ weights[y] / (counts @ weights)

    def _curve(self, n_users: int, scores: Any) -> Curve:
        rng = np.random.RandomState(self.seed)  # As bootstrap_market draws, so that they pair.
        draws = [scores(rng.randint(n_users, size=n_users)) for _ in range(self.n_draws)]
        return Curve(*map(Reading, scores(slice(None)).tolist(), np.reshape(draws, (-1, 2)).T))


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
