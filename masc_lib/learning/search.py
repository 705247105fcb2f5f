"""The robust learner's search: the rules that it may try, their score, and the strategy."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from cmaes import XNES

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.learning.resampling import Fates, Resampling, Room
from masc_lib.learning.training import Training
from masc_lib.market.rule import LinearRule

ROUNDS = 16  # Sets of markets. Generations take them in turn, so that none is learnt by heart.
_POPULATION = 16
_AT_ONCE = 8  # Rules whose users' gaps are worked out together.
_FIRST_STEP = 0.37  # About how far from a start, which has length 1, the first candidates lie.
_TILTS = np.linspace(-1, 1.57, 33)  # Radians, from accepting most users to a pure fee.

Gaps = dict[Room, FloatArray]


class Rules:
    """Read a point, which is weights and then a threshold, as a rule that is allowed.

    ``users`` have standardised features, and ``signs`` are the monotonic constraints.
    """

    def __init__(self, users: Training, signs: FloatArray) -> None:
        self.Z, self.signs = users.X, signs
        self._endless = any(terms.limits.is_endless for terms in users.markets)

    def allowed(self, weights: FloatArray) -> FloatArray:
        return np.where(weights * self.signs < 0, 0.0, weights)

    def weights(self, point: FloatArray) -> FloatArray:
        weights = self.allowed(point[:-1])
        least = 1e-3 * np.abs(point).max()
        if self._endless and weights.max() <= 0 and (free := self.signs >= 0).any():
            weights[np.where(free, point[:-1], -np.inf).argmax()] = least
        elif not weights.any():
            nearest = np.abs(point[:-1]).argmin()
            weights[nearest] = least * (self.signs[nearest] or 1)
        return weights

    def rule(self, point: FloatArray) -> LinearRule:
        return LinearRule(self.weights(point), -point[-1])

    def along(self, direction: FloatArray) -> list[FloatArray]:
        """List points that share a direction.

        Far thresholds are small weights here, so a pure fee is a point that a search can leave.
        On an axis of thresholds it would be an endless plateau.
        """
        return [self.tilted(direction, tilt) for tilt in _TILTS]

    def tilted(self, direction: FloatArray, tilt: float) -> FloatArray:
        unit = direction / (self.Z @ direction).std()
        return np.append(unit * np.cos(tilt), np.sin(tilt)).round(7)

    def accepting_all(self, direction: FloatArray) -> FloatArray:
        return np.append(direction, (self.Z @ direction).min() - 1)


@dataclass(frozen=True, eq=False)
class Objective:
    """Mean accuracy over the resamples in some rounds, in the worst market.

    A rule whose burden is too high scores below 0, and less the higher it is.
    """

    rules: Rules
    markets: list[Resampling]
    per_round: int
    max_burden: float | None
    on_try: Callable[[], Any] = lambda: None

    def __call__(
        self, point: FloatArray, first: int = 0, rounds: int = ROUNDS, *, in_full: bool = False
    ) -> float:
        return self._score(*next(self._laid_out([point])), first, rounds, in_full=in_full)

    def ranked(self, points: list[FloatArray], turn: int, needed: int) -> list[tuple[int, float]]:
        """Return the points' places and scores, best first. Only the first ``needed`` are exact."""
        scores: list[float] = []
        for rule in self._laid_out(points):
            floor = sorted(scores)[-needed] if len(scores) >= needed else -np.inf
            scores.append(self._score(*rule, turn, 1, floor=floor))
        return sorted(enumerate(scores), key=lambda pair: -pair[1])

    def _laid_out(self, points: list[FloatArray]) -> Iterator[tuple[FloatArray, float, Gaps]]:
        rooms = dict.fromkeys(market.room for market in self.markets)
        for start in range(0, len(points), _AT_ONCE):
            some = np.array(points[start : start + _AT_ONCE])
            weights, bars = np.array([self.rules.weights(point) for point in some]), some[:, -1]
            gaps = {room: room.gaps(weights, bars) for room in rooms}
            for rule, bar in enumerate(bars):
                yield weights[rule], bar, {room: gaps[room][rule] for room in rooms}

    def _score(
        self,
        weights: FloatArray,
        bar: float,
        gaps: Gaps,
        first: int,
        rounds: int,
        *,
        in_full: bool = False,
        floor: float = -np.inf,
    ) -> float:
        """Score a rule. Once one market puts it under the ``floor``, the others are not tried."""
        self.on_try()
        chosen = slice(first * self.per_round, (first + rounds) * self.per_round)
        worst, how = np.inf, {"in_full": in_full, "billed": self.max_burden is not None}
        for market in self.markets:
            fates = market.settle(weights, bar, gaps[market.room], chosen, **how)
            if (worst := min(worst, self._in(market, fates))) < floor:
                break
        return worst

    @property
    def fewest_shop(self) -> float:
        return min(min(market.shares) for market in self.markets)

    def is_searched(self, point: FloatArray) -> bool:
        """Whether the point's score is only a stand-in, unless it is asked for ``in_full``."""
        return any(market.is_searched(self.rules.weights(point)) for market in self.markets)

    def teaches(self, point: FloatArray) -> bool:
        return any(market.teaches(self.rules.weights(point), point[-1]) for market in self.markets)

    def if_all_shopped(self) -> Self:
        markets = list(map(copy, self.markets))
        for market in markets:
            market.shares = (1.0,)
        return replace(self, markets=markets)

    def _in(self, market: Resampling, fates: Fates) -> float:
        users, correct = market.markets, fates.correct
        if self.max_burden is not None:
            burden = _burden(fates, users.positive, users.budgets)
            if burden > self.max_burden:
                return round(float(1 / (1 + burden - self.max_burden) - 1), 9) - 1e-9
        if min(market.shares) < 1:
            before = users.negatives + users.gains @ (fates.gaps == 0)
            # The worst share in each resample. Averaging first would hide a fall off a cliff.
            correct = (before + np.outer(market.shares, correct - before)).min(axis=0)
        return self._grade(correct) / len(fates.gaps)

    def _grade(self, correct: FloatArray) -> float:
        return float(correct.sum()) / len(correct)


def _burden(fates: Fates, positive: BoolArray, budgets: FloatArray) -> float:
    """Return the mean of the highest third, so that a limit is likely to hold for new users too."""
    in_reach = fates.gaps < np.inf
    if not fates.gaps[in_reach].any() and not in_reach[positive].all():
        return np.inf  # As in an outcome: no sum would get any rejected user in.
    charges = np.sort(fates.charges)[2 * len(fates.charges) // 3 :].mean()
    means, lost = budgets[positive & in_reach].sum(), budgets[positive & ~in_reach].sum()
    burden = charges and (charges / means if means else np.inf)
    # Or a rule could dodge the limit by putting users out of reach, where they get no bill.
    return float(burden + (lost and lost / (lost + means)) * max(1 - burden, 0))


class Run:
    """One run of the evolution strategy. ``path`` has the centre of each generation's best.

    With ``used``, it moves only those features' weights.
    """

    def __init__(
        self,
        start: FloatArray,
        score: Objective,
        rng: np.random.RandomState,
        used: BoolArray | None = None,
    ) -> None:
        self._moved = np.append(np.ones(len(start) - 1, bool) if used is None else used, True)
        step, seed = _FIRST_STEP / np.sqrt(self._moved.sum()), int(rng.randint(2**31 - 1))
        # CMA-ES samples along eigenvectors, whose signs can differ between processors.
        self.strategy = XNES(start[self._moved], step, seed=seed, population_size=_POPULATION)
        self.score, self.path = score, [start]

    def advance(self, generations: int) -> Self:
        for _ in range(generations):
            turn = len(self.path) % ROUNDS
            samples = [self.strategy.ask() for _ in range(_POPULATION)]
            # The strategy gives the worse half equal weights.
            ranked = self.score.ranked(list(map(self._point, samples)), turn, _POPULATION // 2)
            losses = [(samples[place], -score) for place, score in ranked]
            self.strategy.tell(losses)
            best = np.mean([sample for sample, _ in losses[: _POPULATION // 3]], axis=0)
            self.path.append(self._point(best))
        return self

    def _point(self, sample: FloatArray) -> FloatArray:
        point = self.path[0].copy()
        point[self._moved] = sample
        return point
