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
from masc_advisor.comparison.encoding import Stock
from masc_advisor.comparison.learners import Trainer, at_both_ends, without_steps
from masc_advisor.comparison.scoring import Deployed, Sold, Users
from masc_advisor.comparison.splits import Rows
from masc_advisor.reading.messages import listed
from masc_advisor.rule.scorecard import Scorecard
from masc_lib._checks import FloatArray
from masc_lib.learning.threshold import MarketThresholdClassifier
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule


class Bar(NamedTuple):
    """The ``value`` from which a model accepts, on a ``scale`` such as "probability"."""

    value: float
    scale: str


@dataclass(frozen=True, eq=False)
class OwnFit:
    """A fitted model at one bar. It has ``slopes`` if its score is linear in what is for sale."""

    model: Any
    X: pd.DataFrame
    y: NDArray[np.int64]
    budgets: FloatArray
    stock: Stock
    score: Callable[[pd.DataFrame], FloatArray]
    bar: Bar
    slopes: dict[str, float] | None
    is_naive: bool

    @property
    def has_menu(self) -> bool:
        return self.slopes is None or bool(self.stock.steps)

    @property
    def stated_bar(self) -> Bar:
        """The bar on the scale that the model's user knows best."""
        value, scale = self.bar
        return Bar(float(expit(value)), "probability") if scale == "log-odds" else self.bar

    @property
    def sold(self) -> Sold:
        columns = [c for c in self.stock.for_sale if c.name in self.X]
        if self.slopes is None:
            return {c.name: (list(self.X.columns).index(c.name), 1.0) for c in columns}
        return {c.name: (self.stock.for_sale.index(c), c.span) for c in columns}

    def deployed(self, rows: Rows) -> Deployed:
        if self.slopes is None:
            return Deployed(
                _AtBar(self.score, self.bar.value).fit(), self.X.iloc[rows], self._market()
            )
        users, rule = self._linear(rows)
        return users.under(rule)

    def rebarred(self, stand_in: "OwnFit", rows: Rows, trainer: Trainer) -> "OwnFit":
        """Move the bar to where ``stand_in`` does best on these users, in its worst case."""
        if self.slopes is None:
            model, X, market = stand_in.deployed(rows)
        else:
            users, rule = self._linear(rows)
            if np.ptp(users.Z @ rule.weights) == 0:
                return self
            market = without_steps(users.market)
            model, X = FittedRule(rule, market).fit(), users.Z
        tuner = MarketThresholdClassifier(
            estimator=FrozenEstimator(model),
            market=at_both_ends(market, trainer.shares),
            class_weight=trainer.class_weight,
            progress=False,
        ).fit(X, self.y[rows], self.budgets[rows])
        if self.slopes is None:
            bar = stand_in.bar.value + tuner.threshold_
        else:
            bar = -tuner.intercept_[0] * np.linalg.norm(rule.weights) / np.linalg.norm(tuner.coef_)
        moved = replace(self, bar=Bar(float(bar), self.bar.scale))
        if isinstance(self.model, Scorecard):
            return replace(moved, model=replace(self.model, threshold=float(bar)))
        return moved

    def _linear(self, rows: Rows) -> tuple[Users, LinearRule]:
        """Write the model as a weight for each encoded feature for sale, and 1 for all the rest."""
        assert self.slopes is not None
        X, columns = self.X.iloc[rows], self.stock.for_sale
        weights = np.array([self.slopes.get(c.name, 0) * c.span for c in columns])
        Z = np.zeros((len(rows), len(columns) + 1))
        for at, column in enumerate(columns):
            if column.name in X:
                Z[:, at] = column.scaled(column.amounts(X[column.name]).fillna(column.median))
        Z[:, -1] = self.score(X) - Z[:, :-1] @ weights
        sold, market = list(range(len(columns))), self.stock.encoded(packed=True)
        users = Users(Z, self.y[rows], self.budgets[rows], sold, market)
        return users, LinearRule(np.append(weights, 1), -self.bar.value)

    def _market(self) -> Market:
        market = self.stock.market_of({c.name: c for c in self.stock.for_sale if c.name in self.X})
        limits = [*(market.up_to or {}).items(), *(market.down_to or {}).items()]
        if endless := [n for n, end in limits if np.isinf(end) and n not in self.stock.max_change]:
            raise ValueError(
                f"Your model is not linear, so what it reads cannot be for sale without limit, as "
                f"{listed(dict.fromkeys(endless), 3)} is. Give finite limits, and leave "
                "--paper-market out."
            )
        return replace(market, menu_size=self.stock.menu_size)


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
