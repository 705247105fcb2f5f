"""Put a rule on the market: among test users to measure it, and among others to choose it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from masc_advisor.comparison.splits import Curve, Reading
from masc_lib._checks import BoolArray, FloatArray, as_dense
from masc_lib.market.fragility import bootstrap_market
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import exact_price
from masc_lib.market.rule import LinearRule
from masc_lib.market.simulation import market_demand, simulate_market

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


class Needs(NamedTuple):
    """Who is accepted unchanged, and what each of the others would order: 0 if out of reach."""

    free: BoolArray
    orders: FloatArray

    @classmethod
    def of(cls, outcome: MarketOutcome) -> Self:
        return cls(outcome.demand == 0, np.where(outcome.out_of_reach, 0.0, outcome.demand))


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

    def packed(self, rule: LinearRule) -> tuple[LinearRule, FloatArray]:
        """Return the same rule and users with all that is not for sale as one last feature.

        The weights keep their length, and so a unit of demand keeps its size.
        """
        rest = rule.weights.copy()
        rest[self.sold] = 0
        length = float(np.linalg.norm(rest))
        X = np.column_stack([self.for_sale, self.Z @ (rest / (length or 1))])
        return LinearRule(np.append(rule.weights[self.sold], length), rule.bias), X

    def meet(self, rule: LinearRule) -> MarketOutcome:
        users = *self.packed(rule), self.budgets, self.y
        return simulate_market(*users, market=self.market, progress=False)

    def needs(self, rule: LinearRule) -> Needs:
        if self.market.steps:  # What she orders then depends on the ratios of the prices.
            return Needs.of(self.meet(rule))
        rule, X = self.packed(rule)
        return Needs(rule.demand(X) == 0, market_demand(rule, X, market=self.market))


class Validation:
    """Score rules on a few held-out users, without the luck of one small market's price.

    The ``scored`` users meet the prices of many markets of ``size``, drawn from a whole crowd. A
    price needs no labels, so the crowd may include training users. Every rule meets the same
    markets, and so two rules can be compared user by user.
    """

    def __init__(
        self, y: Any, budgets: FloatArray, scored: Any, size: int, seed: int, *, balanced: bool
    ) -> None:
        self._budgets, self._scored, self._seed = budgets, scored, seed
        self._positive = y[scored] == 1
        shape = _MARKETS, min(size, _LARGEST_MARKET)
        self._markets = np.random.RandomState(seed).randint(len(y), size=shape)
        counts = np.bincount(y[scored], minlength=2)
        self._worth = np.full(counts.sum(), 1 / counts.sum())
        if balanced:  # Which is undefined if a class is absent.
            self._worth = 0.5 / counts[y[scored]] if counts.all() else self._worth * np.nan

    def curve(self, needs: Needs, n_draws: int = 0) -> Curve:
        """Return the expected score given the crowd's needs, and that of users drawn again."""
        orders, budgets = needs.orders[self._scored], self._budgets[self._scored]
        free, buys = needs.free[self._scored], np.zeros(len(orders))
        if orders.any():
            prices = [exact_price(needs.orders[m], self._budgets[m]).price for m in self._markets]
            most = np.divide(budgets, orders, out=np.zeros(len(orders)), where=orders > 0)
            buys = np.searchsorted(np.sort(prices), most, side="right") / len(prices)
        accepted = np.array([free, free + buys])
        credit = self._worth * np.where(self._positive, accepted, 1 - accepted)
        rng, draws = np.random.RandomState(self._seed), np.empty((n_draws, 2))
        for draw in draws:
            rows = rng.randint(len(orders), size=len(orders))
            draw[:] = credit[:, rows].sum(axis=1) / self._worth[rows].sum()
        return Curve(*map(Reading, credit.sum(axis=1).tolist(), draws.T))

    def accuracy(self, needs: Needs) -> float:
        """Return the plain accuracy in a market of the scored users alone."""
        buyers = exact_price(needs.orders[self._scored], self._budgets[self._scored]).buyers
        return float(np.mean((needs.free[self._scored] | buyers) == self._positive))


@dataclass(frozen=True, eq=False)
class Showing:
    """How one rule did in one split.

    ``outcome`` is the test market without its features. ``changes`` and ``spending`` have a row
    for each of its buyers, in the table's units. ``seed`` drew the markets behind ``readings``.
    """

    outcome: MarketOutcome
    changes: pd.DataFrame
    spending: pd.DataFrame
    readings: dict[str, Reading]
    jump_rate: float
    auc: float
    validation: Curve
    validation_accuracy: float
    seed: int

    @classmethod
    def measure(
        cls,
        outcome: MarketOutcome,
        scores: FloatArray,
        sold: dict[str, tuple[int, float]],
        validation: Validation,
        needs: Needs,
        n_draws: int,
        seed: int,
    ) -> Self:
        """Measure a test market. ``sold`` has each name's place in it, and the size of its unit."""
        with np.errstate(invalid="ignore"):
            spread = bootstrap_market(
                outcome, n_draws, random_state=seed, measures=_MEASURES, progress=False
            )
        values = outcome.summary(_MEASURES)
        changes = np.asarray(outcome.purchases)[outcome.moved]
        spending = np.asarray(outcome.spending)[outcome.moved]
        return cls(
            replace(outcome, features=np.empty((len(scores), 0)), purchases=None),
            pd.DataFrame({name: changes[:, at] * unit for name, (at, unit) in sold.items()}),
            pd.DataFrame({name: spending[:, at] for name, (at, _) in sold.items()}),
            {name: Reading(values[name], spread.draws[name].to_numpy()) for name in _MEASURES},
            spread.jump_rate,
            float(roc_auc_score(outcome.positive, scores)),
            validation.curve(needs, n_draws),
            validation.accuracy(needs),
            seed,
        )

    def curve(self, metric: str) -> Curve:
        return Curve(self.readings[f"{metric}_before"], self.readings[metric])
