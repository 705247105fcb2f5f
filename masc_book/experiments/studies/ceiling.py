"""Estimate the ceiling: the best accuracy of a learner who may choose the price as well."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from masc_book.experiments.studies._data import setting
from masc_lib._checks import FloatArray
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.fixed_price import best_threshold
from masc_lib.learning.training import Training, importance_of
from masc_lib.market.market import Market, as_market
from masc_lib.market.terms import Terms

# In the paper's market one scale stands for all above 1, since rescaling budgets is linear.
GRID: list[dict[str, Any]] = [
    {"data": data, "limits": limits, "split": split}
    for data in ("adult", "label-blind", "credit")
    for limits in (False, True)
    for split in range(10)
]
_SCALE = 1024
_WIDTHS = (0.3, 0.1, 0.03, 0.01, 0.003)
_RANDOM_STARTS = 20


@dataclass(frozen=True, eq=False)
class PricedRule:
    """A rule and a price. A unit of money buys ``money`` points of the rule's score."""

    weights: FloatArray
    money: float
    threshold: float

    def best_scores(self, users: Training) -> FloatArray:
        """Return each user's score once she has run out of money or of room."""
        reach = users.limits.reach(self.weights, users.X)
        if users.limits.is_endless:  # The ceiling there allows every weight to be negative.
            reach = np.full(len(users), np.inf)
        return users.X @ self.weights + np.minimum(self.money * users.budgets, reach)

    def accuracy(self, users: Training) -> float:
        right = (self.best_scores(users) >= self.threshold) == users.positive
        return float(np.average(right, weights=users.importance))

    def at_best_threshold(self, users: Training) -> Self:
        # Rounded, so that no threshold falls between users who differ only by rounding error.
        bar = best_threshold(self.best_scores(users).round(9), users.positive, users.importance)
        return type(self)(self.weights, self.money, bar)


def run(data: str, limits: bool, split: int) -> list[dict[str, Any]]:
    """Score on the test users a search that saw their labels, and one that saw training users."""
    users = setting(data, split, _SCALE)
    train, test = (
        as_training(part, users.market if limits else None, users.class_weight)
        for part in (users.train, users.test)
    )
    hindsight, held_out = search(test), search(train, random_starts=0)
    return [{"hindsight": hindsight.accuracy(test), "held_out": held_out.accuracy(test)}]


def as_training(
    users: MarketData, market: Market | None = None, class_weight: str | None = None
) -> Training:
    """Lay users out for :func:`search`. The market is the paper's, or has only finite limits."""
    terms = Terms.of(as_market(market), list(users.X.columns), users.X.shape[1])
    importance = importance_of(users.y, None, class_weight)
    return Training(users.X.to_numpy(), users.y == 1, users.budgets, importance, (terms,))


def search(users: Training, random_starts: int = _RANDOM_STARTS) -> PricedRule:
    """Look for the most accurate rule and price. It may miss the best, and so fall short.

    Each error is a step, which we blur into a slope and descend. The blur then narrows.
    """
    centre, spread = users.X.mean(axis=0), users.X.std(axis=0)
    spread[spread == 0] = 1
    loss = _BlurredErrors(users.scaled(centre, spread))
    model = LogisticRegression(max_iter=1000)
    model.fit(loss.columns[:, :-1], users.positive, users.importance)
    first = np.append(model.coef_[0], model.intercept_)
    first /= np.linalg.norm(first)
    noise = np.random.RandomState(0).normal(size=(random_starts, len(first)))
    bounds = [(None, None)] * len(spread) + [(0, None), (None, None)]

    found = []
    for point in [first, *(first + noise / np.sqrt(len(first)))]:
        for width in _WIDTHS:
            point = minimize(
                loss, point, (width,), "L-BFGS-B", True, bounds=bounds, options={"maxiter": 60}
            ).x
            point /= np.linalg.norm(point)
            rule = PricedRule(point[:-2] / spread, point[-2] / loss.unit, 0)
            found.append(rule.at_best_threshold(users))
    return max(found, key=lambda rule: rule.accuracy(users))


class _BlurredErrors:
    """A smooth share of errors, and its gradient, at the point (weights, money, bias)."""

    def __init__(self, users: Training) -> None:
        self.unit = float(users.budgets.std()) or 1.0
        self.columns = np.column_stack([users.X, users.budgets / self.unit, np.ones(len(users))])
        self.signs = np.where(users.positive, 1.0, -1.0)
        self.shares = users.importance / len(users)
        sides = () if users.limits.is_endless else (1.0, -1.0)
        self.rooms = [users.limits.room(np.full(users.X.shape[1], s), users.X) for s in sides]

    def __call__(self, point: FloatArray, width: float) -> tuple[float, FloatArray]:
        length = np.linalg.norm(point)
        unit = point / length
        weights, scores = unit[:-2], self.columns @ unit
        if self.rooms:
            up, down = self.rooms
            reach = up @ np.maximum(weights, 0) + down @ np.maximum(-weights, 0)
            unspent = np.maximum(unit[-2] * self.columns[:, -2] - reach, 0)
            scores -= unspent
        errors = expit(-self.signs * scores / width)
        slopes = -self.shares * self.signs * errors * (1 - errors) / width
        gradient = slopes @ self.columns
        if self.rooms:
            stopped = slopes * (unspent > 0)
            gradient[:-2] += np.where(weights > 0, stopped @ up, -(stopped @ down))
            gradient[-2] -= stopped @ self.columns[:, -2]
        return float(self.shares @ errors), (gradient - unit * (unit @ gradient)) / length
