"""Search for the rule that stays accurate when the market is drawn again."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from cmaes import XNES
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from masc_lib._checks import BoolArray, FloatArray, check_count, check_number
from masc_lib.learning.base import MarketClassifier
from masc_lib.learning.masc import MASCClassifier, in_masc_units
from masc_lib.learning.resampled import ResampledMarkets
from masc_lib.market.rule import LinearRule

_MOST_USERS = 30_000
_LARGEST_MARKET = 5_000
_ROUNDS = 16  # Sets of markets. Generations take them in turn, so that none is learnt by heart.
_POPULATION = 16
_FIRST_STEP = 0.37  # About how far from a start, which has length 1, the first candidates lie.
_TILTS = np.linspace(-1, 1.57, 33)  # Radians, from accepting most users to a pure fee.
_FINALISTS = 10


class RobustMarketClassifier(MarketClassifier):
    """Maximise accuracy after the market, and stay clear of the cliffs where the price jumps.

    This learner is ours, not the paper's. It scores a rule by the true accuracy of the training
    users at the exact prices of resampled markets, averaged over the worst third of them. An
    evolution strategy (xNES) improves that score, starting from logistic regression, from
    :class:`MASCClassifier`, and from a logistic regression that also sees the budgets.

    The result does not depend on the units of features or budgets. It always has a positive
    weight, since a rule with none would dodge the market instead of facing it. Its weights are
    chosen to steer the price as well as to predict, so do not read their signs as effects.

    Parameters
    ----------
    market_size : int, optional
        The number of users who will share a market at deployment. The default, and the most
        that is used, is the number of training users or 5,000, whichever is smaller.
    margin : float, default=2.0
        Extra variance in each resampled market's revenue, as a multiple of what its size
        gives it. More keeps the rule further from a cliff, at some cost in accuracy.
    n_markets : int, default=16
        Markets on which each candidate is scored. The winner is picked on 16 times as many.
    n_generations : int, default=60
        Of 16 candidates each. All three starts get a quarter of them, and the best the rest.
    C : float, default=1.0
        Inverse regularisation strength of the logistic regressions, on standardised features.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.
    random_state : int, RandomState or None, default=None
        Draws the markets and the candidates, and 30,000 training users if there are more.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features)
    intercept_ : ndarray of shape (1,)
    classes_ : ndarray of shape (2,)
    favourable_label_ : object
        The class that users want.
    objective_ : float
        The fitted rule's mean training accuracy over the worst third of the resampled markets.

    Examples
    --------
    >>> from masc_lib import load_adult
    >>> train, _, test = load_adult().rescale(8).split(random_state=100)
    >>> model = RobustMarketClassifier(market_size=len(test), random_state=0)
    >>> model.fit(train.X, train.y, train.budgets).score(test.X, test.y, test.budgets) > 0.78
    True
    """

    def __init__(
        self,
        market_size: int | None = None,
        *,
        margin: float = 2.0,
        n_markets: int = 16,
        n_generations: int = 60,
        C: float = 1.0,
        favourable_label: Any = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.market_size = market_size
        self.margin = margin
        self.n_markets = n_markets
        self.n_generations = n_generations
        self.C = C
        self.favourable_label = favourable_label
        self.random_state = random_state

    def fit(self, X: Any, y: Any, budgets: ArrayLike | None = None) -> Self:
        """Train on users who have not moved yet.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            None gives everyone 1.
        """
        if self.market_size is not None:
            check_count(self.market_size, "market_size")
        check_number(self.margin, "margin", or_equal=True)
        check_count(self.n_markets, "n_markets")
        check_count(self.n_generations, "n_generations")
        rng = check_random_state(self.random_state)
        with self._all_or_nothing():
            X, positive, budgets = self._start_fit(X, y, budgets)
            users = _at_most(_MOST_USERS, positive, rng)
            X, positive, budgets = X[users], positive[users], in_masc_units(budgets[users])
            if not (varies := np.ptp(X, axis=0) > 0).any():
                raise ValueError("X does not separate the classes: every feature is constant.")
            centre, spread = X[:, varies].mean(axis=0), X[:, varies].std(axis=0)
            rule = self._search((X[:, varies] - centre) / spread, positive, budgets, rng)
            weights = np.zeros(len(varies))
            weights[varies] = rule.weights / spread
            self._finish_fit(LinearRule(weights, rule.bias - weights[varies] @ centre))
        return self

    def _search(
        self, Z: FloatArray, positive: BoolArray, budgets: FloatArray, rng: np.random.RandomState
    ) -> LinearRule:
        size = min(self.market_size or len(Z), len(Z), _LARGEST_MARKET)
        count = _ROUNDS * self.n_markets
        markets = ResampledMarkets(positive, budgets, count, size, self.margin, rng)
        score = _Objective(Z, markets, self.n_markets)
        starts = [
            max(_along(direction, Z), key=lambda point: score(point, 0, 1))
            for direction in self._directions(Z, positive, budgets, rng)
        ]
        trial = self.n_generations // 4
        runs = [_Run(start, score, rng).advance(trial) for start in starts]
        best = max(runs, key=lambda run: score(run.path[-1], 0, _ROUNDS // 2))
        best.advance(self.n_generations - trial)
        finalists = [(score(point), point) for point in starts + best.path[-_FINALISTS:]]
        self.objective_, winner = max(finalists, key=lambda pair: pair[0])
        return _rule(winner)

    def _directions(
        self, Z: FloatArray, positive: BoolArray, budgets: FloatArray, rng: np.random.RandomState
    ) -> list[FloatArray]:
        spans = np.ptp(Z, axis=0)
        # At a given price, acceptance is linear in features and budget together.
        wealth = (budgets - budgets.mean()) / (budgets.std() or 1)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            naive = self._naive_rule(Z, positive).weights
            given_budget = self._naive_rule(np.column_stack([Z, wealth]), positive).weights[:-1]
            masc = MASCClassifier(epochs=20, progress=False, random_state=rng)
            masc.fit((Z - Z.min(axis=0)) / spans, positive, budgets)
        return [
            weights for weights in (naive, masc.coef_[0] / spans, given_budget) if weights.any()
        ]


@dataclass(frozen=True, eq=False)
class _Objective:
    """Mean accuracy over the worst third of the markets in some of the rounds."""

    Z: FloatArray
    markets: ResampledMarkets
    per_round: int

    def __call__(self, point: FloatArray, first: int = 0, rounds: int = _ROUNDS) -> float:
        # Rounded, so that identical users stay tied on every processor.
        demand = np.maximum(point[-1] - self.Z @ _weights(point), 0).round(9)
        chosen = slice(first * self.per_round, (first + rounds) * self.per_round)
        correct = np.sort(self.markets.correct(demand, chosen))
        return float(correct[: -(-len(correct) // 3)].mean() / len(demand))


class _Run:
    """One run of the evolution strategy. ``path`` has the centre of each generation's best."""

    def __init__(self, start: FloatArray, score: _Objective, rng: np.random.RandomState) -> None:
        step, seed = _FIRST_STEP / np.sqrt(len(start)), int(rng.randint(2**31 - 1))
        # CMA-ES samples along eigenvectors, whose signs can differ between processors.
        self.strategy = XNES(start, step, seed=seed, population_size=_POPULATION)
        self.score, self.path = score, [start]

    def advance(self, generations: int) -> Self:
        for _ in range(generations):
            turn = len(self.path) % _ROUNDS
            points = [self.strategy.ask() for _ in range(_POPULATION)]
            losses = [(point, -self.score(point, turn, 1)) for point in points]
            losses.sort(key=lambda pair: pair[1])
            self.strategy.tell(losses)
            self.path.append(np.mean([point for point, _ in losses[: _POPULATION // 3]], axis=0))
        return self


def _along(direction: FloatArray, Z: FloatArray) -> list[FloatArray]:
    """List points (weights, threshold) that share a direction.

    Far thresholds are small weights here, so a pure fee is a point that a search can leave.
    On an axis of thresholds it would be an endless plateau.
    """
    unit = direction / (Z @ direction).std()
    return [np.append(unit * np.cos(tilt), np.sin(tilt)).round(7) for tilt in _TILTS]


def _weights(point: FloatArray) -> FloatArray:
    weights = point[:-1].copy()
    if weights.max() <= 0:
        weights[weights.argmax()] = 1e-3 * np.abs(point).max()
    return weights


def _rule(point: FloatArray) -> LinearRule:
    return LinearRule(_weights(point), -point[-1])


def _at_most(count: int, positive: BoolArray, rng: np.random.RandomState) -> Any:
    """Choose about ``count`` users with the classes in proportion, or all if there are fewer."""
    if len(positive) <= count:
        return np.arange(len(positive))
    classes = np.flatnonzero(positive), np.flatnonzero(~positive)
    return np.concatenate(
        [rng.permutation(users)[: -(-len(users) * count // len(positive))] for users in classes]
    )
