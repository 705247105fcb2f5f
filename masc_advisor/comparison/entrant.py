"""Put a user's fitted model on the market, at its own bar or at a better one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.frozen import FrozenEstimator

from masc_advisor.comparison.deployment import FittedRule
from masc_advisor.comparison.encoding import Offer
from masc_advisor.comparison.learners import Trainer, at_both_ends
from masc_advisor.comparison.scoring import Needs, Users
from masc_advisor.reading.messages import listed
from masc_advisor.rule.scorecard import Scorecard
from masc_lib._checks import FloatArray
from masc_lib.learning.threshold import MarketThresholdClassifier
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import OnePrice
from masc_lib.market.simulation import simulate_market

Rows = NDArray[np.int64]


class Bar(NamedTuple):
    """The ``value`` from which a model accepts, on a ``scale`` such as "probability"."""

    value: float
    scale: str


@dataclass(frozen=True, eq=False)
class Entrant:
    """A fitted model at one bar. It has ``slopes`` if its score is linear in what is for sale."""

    model: Any
    X: pd.DataFrame
    y: NDArray[np.int64]
    budgets: FloatArray
    offer: Offer
    score: Callable[[pd.DataFrame], FloatArray]
    bar: Bar
    slopes: dict[str, float] | None
    is_naive: bool

    @property
    def has_menu(self) -> bool:
        return self.slopes is None or bool(self.offer.steps)

    @property
    def stated_bar(self) -> Bar:
        """The bar on the scale that the model's user knows best."""
        value, scale = self.bar
        return Bar(float(expit(value)), "probability") if scale == "log-odds" else self.bar

    @property
    def sold(self) -> dict[str, tuple[int, float]]:
        """Each feature for sale's place in an outcome's purchases, and the size of its unit."""
        columns = [c for c in self.offer.for_sale if c.name in self.X]
        if self.slopes is None:
            return {c.name: (list(self.X.columns).index(c.name), 1.0) for c in columns}
        return {c.name: (self.offer.for_sale.index(c), c.span) for c in columns}

    def meet(self, rows: Rows) -> MarketOutcome:
        if self.slopes is not None:
            users, rule = self._linear(rows)
            return users.meet(rule)
        presented = self.X.iloc[rows], self.budgets[rows], self.y[rows]
        return simulate_market(
            self._classifier(), *presented, market=self._market(), progress=False
        )

    def needs(self, rows: Rows) -> Needs:
        return Needs.of(self.meet(rows))

    def rebarred(self, rehearsed: "Entrant", rows: Rows, trainer: Trainer) -> "Entrant":
        """Move the bar to where ``rehearsed`` does best on these users, in its worst case."""
        if self.slopes is None:
            model, X, market = rehearsed._classifier(), self.X.iloc[rows], self._market()
        else:
            users, rule = self._linear(rows)
            if np.ptp(users.Z @ rule.weights) == 0:
                return self
            market = Market(users.market.up_to, users.market.down_to, sellers=OnePrice())
            model, X = FittedRule(rule, market).fit(), users.Z
        tuner = MarketThresholdClassifier(
            estimator=FrozenEstimator(model),
            market=at_both_ends(market, trainer.shares),
            class_weight=trainer.class_weight,
            progress=False,
        ).fit(X, self.y[rows], self.budgets[rows])
        if self.slopes is None:
            bar = rehearsed.bar.value + tuner.threshold_
        else:
            bar = -tuner.intercept_[0] * np.linalg.norm(rule.weights) / np.linalg.norm(tuner.coef_)
        moved = replace(self, bar=Bar(float(bar), self.bar.scale))
        if isinstance(self.model, Scorecard):
            return replace(moved, model=replace(self.model, threshold=float(bar)))
        return moved

    def _linear(self, rows: Rows) -> tuple[Users, LinearRule]:
        """Write the model as a weight for each encoded feature for sale, and 1 for all the rest."""
        assert self.slopes is not None
        X, columns = self.X.iloc[rows], self.offer.for_sale
        weights = np.array([self.slopes.get(c.name, 0) * c.span for c in columns])
        Z = np.zeros((len(rows), len(columns) + 1))
        for at, column in enumerate(columns):
            if column.name in X:
                Z[:, at] = column.scaled(column.amounts(X[column.name]).fillna(column.median))
        Z[:, -1] = self.score(X) - Z[:, :-1] @ weights
        sold, market = list(range(len(columns))), self.offer.encoded(packed=True)
        users = Users(Z, self.y[rows], self.budgets[rows], sold, market)
        return users, LinearRule(np.append(weights, 1), -self.bar.value)

    def _classifier(self) -> "_AtBar":
        return _AtBar(self.score, self.bar.value).fit()

    def _market(self) -> Market:
        up_to, down_to, steps = (
            {name: amount for name, amount in amounts.items() if name in self.X}
            for amounts in (self.offer.up_to, self.offer.down_to, self.offer.steps or {})
        )
        if endless := [name for name, end in [*up_to.items(), *down_to.items()] if np.isinf(end)]:
            raise ValueError(
                f"Your model is not linear, so what it reads cannot be for sale without limit, as "
                f"{listed(endless, 3)} is. Give finite limits, and leave --paper-market out."
            )
        return Market(up_to, down_to, steps=steps or None, menu_size=self.offer.menu_size)


class _AtBar(ClassifierMixin, BaseEstimator):
    """A score and a bar, as the classifier that the market and the search for a bar expect."""

    def __init__(self, rate: Callable[[pd.DataFrame], FloatArray], bar: float) -> None:
        self.rate = rate
        self.bar = bar

    def fit(self, X: Any = None, y: Any = None) -> Self:
        self.classes_ = np.array([0, 1])
        return self

    def decision_function(self, X: pd.DataFrame) -> FloatArray:
        return self.rate(X) - self.bar

    def predict(self, X: pd.DataFrame) -> NDArray[np.int64]:
        return (self.decision_function(X) >= 0).astype(np.int64)
