"""Search for the rule that stays accurate when the market is drawn again."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from masc_lib._checks import (
    BoolArray,
    FloatArray,
    as_table,
    check_count,
    check_number,
    column_names,
    find_feature,
    take_rows,
)
from masc_lib._progress import progress_bar
from masc_lib.learning.fixed_price import best_threshold
from masc_lib.learning.kernels.resampled import ResampledMarkets, is_compiled
from masc_lib.learning.learner import Learner
from masc_lib.learning.masc import in_masc_units
from masc_lib.learning.resampling import Resampling, Room
from masc_lib.learning.search import ROUNDS, Objective, Rules, Run
from masc_lib.learning.teaching import Teaching
from masc_lib.learning.training import Training
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import ByFunction, Competition, OnePrice, PerFeature

_MOST_USERS = 30_000
_MOST_FEATURES = 500  # The strategy's time grows with the cube of their number.
_LARGEST_MARKET = 5_000
_FINALISTS = 10
_RANDOM_STARTS, _RANDOM_RUNS = 600, 3
_SOLD_ALONE = 24  # The most features that are each tried as the only one for sale.
_STILL_TO_GAIN = 0.04  # In accuracy: what we allow a run to make up after its first quarter.
_ONE_HILL = OnePrice, PerFeature, Competition  # For these sellers, random starts found nothing.

Rng: TypeAlias = np.random.RandomState
Scored: TypeAlias = tuple[float, FloatArray]


class RobustMarketClassifier(Learner):
    """Maximise accuracy after the market, and stay clear of the cliffs where the price jumps.

    This learner is ours, not the paper's. It scores a rule by the true accuracy of the training
    users at the exact prices of resampled markets, averaged over those markets. An evolution
    strategy (xNES) improves that score, starting from logistic regression. If some features are
    not for sale, the logistic regression on those alone is a start too, and the result never
    scores below it on the training users, unless ``max_burden`` rules it out.

    When not everyone shops, each user counts partly as she is and partly as the market leaves her.
    The naive rule and the rule for everyone shopping then join the contest. For a range of shares,
    pass a market for each end: with no ``capacity``, the worst case lies at one of them.

    With an ``improvement``, a buyer is judged on her chance after her purchases. Her weight under
    ``class_weight`` stays that of the label with which she came.

    The result depends neither on the order of the columns nor on the units of features or
    budgets. In the paper's market it keeps a positive weight if it may, since a rule with none
    would dodge that market instead of facing it. Weights are chosen to steer the price as well
    as to predict, so a helpful feature can get a negative one unless ``monotonic_cst`` forbids it.

    Parameters
    ----------
    market_size : int, optional
        The number of users who will share a market at deployment, shopping or not. By default,
        as many as the training users. No resample has more shoppers than those, or than 5,000.
    margin : float, default=2.0
        Extra variance in each resampled market's revenue, as a multiple of what its size
        gives it. More keeps the rule further from a cliff, at some cost in accuracy.
    n_markets : int, default=16
        Markets on which each candidate is scored. The winner is picked on 16 times as many.
    n_generations : int, default=60
        Of 16 candidates each. Each start gets a quarter of them, and the better one the rest.
    C : float, default=1.0
        Inverse regularisation strength of the logistic regressions, on standardised features.
    market : Market or list of Market, optional
        What users can buy and from which sellers, in the units of the ``X`` and the budgets given
        to ``fit``. By default, the paper's. Given a list, the worst of its markets counts.
    class_weight : dict or "balanced", optional
        How much each class's errors count in training, as in scikit-learn.
    monotonic_cst : array-like of shape (n_features,) or dict, optional
        For each feature, 1 if more of it may never count against a user, -1 if less of it may
        never, and 0 for no constraint. A dict takes names or positions, and defaults to 0.
    max_burden : float, optional
        The highest :attr:`MarketOutcome.burden` allowed, for the training users, averaged over
        the third of the resampled markets in which it is highest. Accepting everyone has no
        burden, so any limit can be met. The burden itself leaves out users who are out of reach,
        so the limit counts each of them as losing her whole budget.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.
    progress : bool, default=True
        Whether to show a count of the rules tried, once the fit has taken a few seconds.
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
        The fitted rule's mean training accuracy, weighted if weights were given, over the
        resampled markets.

    Examples
    --------
    >>> from masc_lib import load_adult
    >>> train, _, test = load_adult().rescale(8).split(random_state=100)
    >>> model = RobustMarketClassifier(market_size=len(test), random_state=0)
    >>> model.fit(train.X, train.y, train.budgets).score(test.X, test.y, test.budgets) > 0.78
    True
    """

    _takes_several_markets = _takes_improvement = True
    _objective: ClassVar = Objective
    # Estimators that were pickled before these arguments existed find them here.
    monotonic_cst: Any = None
    max_burden: float | None = None
    progress: bool = True

    def __init__(
        self,
        market_size: int | None = None,
        *,
        margin: float = 2.0,
        n_markets: int = 16,
        n_generations: int = 60,
        C: float = 1.0,
        market: Market | Sequence[Market] | None = None,
        class_weight: Any = None,
        monotonic_cst: Any = None,
        max_burden: float | None = None,
        favourable_label: Any = None,
        progress: bool = True,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.market_size = market_size
        self.margin = margin
        self.n_markets = n_markets
        self.n_generations = n_generations
        self.C = C
        self.market = market
        self.class_weight = class_weight
        self.monotonic_cst = monotonic_cst
        self.max_burden = max_burden
        self.favourable_label = favourable_label
        self.progress = progress
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        budgets: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Train on users who have not moved yet.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            None gives everyone 1.
        sample_weight : array-like of shape (n_users,), optional
            How much each user's error counts. In the market, every user counts once.
        """
        if self.market_size is not None:
            check_count(self.market_size, "market_size")
        check_number(self.margin, "margin", or_equal=True)
        if self.max_burden is not None:
            check_number(self.max_burden, "max_burden", or_equal=True)
        check_count(self.n_markets, "n_markets")
        check_count(self.n_generations, "n_generations")
        rng = check_random_state(self.random_state)
        with self._all_or_nothing():
            users = self._start_fit(X, y, budgets, sample_weight)
            signs = _signs(self.monotonic_cst, column_names(None, self), self.n_features_in_)
            users = users.take(rows := _at_most(_MOST_USERS, users, rng))
            if not any(isinstance(terms.sellers, ByFunction) for terms in users.markets):
                users = users.in_currency(in_masc_units(users.budgets))
            order = _varying_columns(users, signs)
            users = users.columns(order)
            centre, spread = users.X.mean(axis=0), users.X.std(axis=0)
            if any(terms.improvement is not None for terms in users.markets):
                given = take_rows(as_table(X), rows)
                teaching = Teaching(given, users.positive, order, users.X, centre, spread)
                users = replace(users, teaching=teaching)
            with progress_bar("Rules", self.progress, unit=" rules") as shown:
                rule = self._search(users.scaled(centre, spread), signs[order], rng, shown.update)
            weights = np.zeros(len(signs))
            weights[order] = rule.weights / spread
            self._finish_fit(LinearRule(weights, rule.bias - weights[order] @ centre))
        return self

    def _search(
        self, users: Training, signs: FloatArray, rng: Rng, on_try: Callable[[], Any]
    ) -> LinearRule:
        rules, markets = Rules(users, signs), self._resamplings(users, rng)
        score = self._objective(rules, markets, self.n_markets, self.max_burden, on_try)
        points = self._from_logistic_regression(users, score, rng)
        if any(type(terms.sellers) not in _ONE_HILL for terms in users.markets):
            points += self._from_anywhere(score, rng)
        if users.teaching:
            points += self._from_what_teaches(users, score, rng)
        finalists = [(score(point), point) for point in points]
        if any(score.is_searched(point) for point in points):
            finalists = self._against_each_price(finalists, users, score, rng)
        self.objective_, winner = _best(finalists)
        return rules.rule(winner)

    def _from_logistic_regression(
        self, users: Training, score: Objective, rng: Rng
    ) -> list[FloatArray]:
        """Climb from the naive rule and from the unbuyable one. Return the points worth scoring."""
        rules = score.rules
        directions, unbuyable = self._directions(users, rules, rng), self._unbuyable(users, rules)
        starts = [_best_along(direction, score) for direction in directions] + unbuyable[:1]
        trial, points = self.n_generations // 4, list(unbuyable)
        if hedges := score.fewest_shop < 1:
            points.append(_unmoved(directions[0], users))
            starts[0] = max(starts[0], points[-1], key=lambda point: score(point, 0, 1))
        best = max([Run(start, score, rng).advance(trial) for start in starts], key=_standing)
        rest = self.n_generations - trial
        if hedges:
            # The rule for everyone shopping lies on another hill, and is slow to climb it.
            everyone = score.if_all_shopped()
            rival = Run(_best_along(directions[0], everyone), everyone, rng).advance(trial)
            if score(rival.path[-1], 0, ROUNDS // 2) + _STILL_TO_GAIN > _standing(best):
                points += rival.advance(rest).path[-_FINALISTS // 2 :]
                rest = trial
        points += starts + best.advance(rest).path[-_FINALISTS:]
        if self.max_burden is not None:  # The last points lie at the limit, and may all pass it.
            points += [*best.path[:-_FINALISTS], rules.accepting_all(rules.weights(starts[0]))]
        return points

    def _from_anywhere(self, score: Objective, rng: Rng) -> list[FloatArray]:
        """Climb from the best of many random rules. Other sellers' best rule can lie far away."""
        signs, starts = score.rules.signs, []
        for _ in range(_RANDOM_STARTS):
            weights = rng.standard_normal(len(signs))
            weights = np.where(signs, np.abs(weights) * signs, weights)
            starts.append(score.rules.tilted(weights, rng.uniform(0, 1.5)))
        starts = [starts[place] for place, _ in score.ranked(starts, 0, _RANDOM_RUNS)]
        trial = self.n_generations // 4
        runs = [Run(start, score, rng).advance(trial // 2) for start in starts[:_RANDOM_RUNS]]
        return max(runs, key=_standing).advance(2 * trial).path[-_FINALISTS // 2 :]

    def _from_what_teaches(self, users: Training, score: Objective, rng: Rng) -> list[FloatArray]:
        """Climb from the best rule that rewards one thing for sale, of those that change labels.

        Buyers switch features all at once, so a rule under which they cram gives no hint of it.
        """
        if not (starts := list(filter(score.teaches, self._sold_alone(users, score).values()))):
            return []
        start = max(starts, key=lambda point: score(point, 0, 4))
        return Run(start, score, rng).advance(self.n_generations).path[-_FINALISTS:]

    def _sold_alone(self, users: Training, score: Objective) -> dict[int, FloatArray]:
        """Return, for each feature for sale, a rule that rewards no other feature for sale."""
        sold, starts = users.for_sale, {}
        rewarded = np.abs(score.rules.allowed(self._naive_rule(users).weights)) * sold
        ranked = np.argsort(-rewarded.round(9), kind="stable")
        for j in ranked[: min(sold.sum(), _SOLD_ALONE)].tolist():
            used = ~sold | (np.arange(len(sold)) == j)
            if (weights := self._allowed_fit(used, users, score.rules)[0])[j]:
                starts[j] = _best_along(weights, score)
        return starts

    def _against_each_price(
        self, scored: list[Scored], users: Training, score: Objective, rng: Rng
    ) -> list[Scored]:
        """Return finalists that have met sellers who search for a price for each feature.

        The best rule for one price can leave them much to gain. A rule that rewards one thing for
        sale leaves them nothing, so features are added to that while they pay.
        """
        trial = self.n_generations // 4

        def hardened(point: FloatArray, used: BoolArray | None) -> list[Scored]:
            first = score(point, in_full=True), point  # The climb now meets the sellers' reply.
            point = Run(point, score, rng, used).advance(trial).path[-1]
            return [first, (score(point, in_full=True), point)]

        finalists = [pair for pair in scored if not score.is_searched(pair[1])]
        sold, starts = users.for_sale, self._sold_alone(users, score)
        used, leader = ~sold, None
        for j in sorted(starts, key=lambda j: -score(starts[j], 0, 4)):
            used = used | (np.arange(len(sold)) == j)
            if leader is None:
                run = Run(starts[j], score, rng, used).advance(self.n_generations)
                found = [(score(point), point) for point in [starts[j], *run.path[-_FINALISTS:]]]
            elif used.all():
                break
            else:
                found = hardened(Run(leader[1], score, rng, used).advance(trial).path[-1], used)
            if leader is not None and _best(found)[0] <= leader[0]:
                break
            finalists.append(leader := _best(found))
        searched = [pair for pair in scored if score.is_searched(pair[1])]
        return finalists + hardened(_best(searched)[1], None)

    def _markets(self, users: Training, rng: Rng) -> ResampledMarkets:
        share = max(terms.participation for terms in users.markets)
        shoppers = round(share * (self.market_size or len(users))) or 1
        size = min(shoppers, len(users), _LARGEST_MARKET)
        count = ROUNDS * self.n_markets
        return ResampledMarkets(
            users.positive, users.budgets, count, size, self.margin, rng, users.importance
        )

    def _resamplings(self, users: Training, rng: Rng) -> list[Resampling]:
        drawn: dict[float, ResampledMarkets] = {}
        rooms: dict[bytes, Room] = {}
        resamplings = []
        for terms, shares in users.by_price():
            if (error := terms.budget_error) not in drawn:
                drawn[error] = self._markets(replace(users, budgets=users.true_budgets(terms)), rng)
            if (limits := np.array(astuple(terms.limits)).tobytes()) not in rooms:
                rooms[limits] = Room(users.X, terms.limits)
            resamplings.append(
                Resampling(rooms[limits], terms, drawn[error], shares, users.teaching)
            )
        # A poor rule may be found out before it meets the sellers who are slow to ask.
        return sorted(resamplings, key=lambda market: not is_compiled(market.terms.sellers, 0))

    def _directions(
        self, users: Training, rules: Rules, rng: np.random.RandomState
    ) -> list[FloatArray]:
        """Return the weights from which to search. An ablation adds others, which need ``rng``."""
        naive = self._naive_rule(users).weights
        allowed = rules.allowed(naive)
        return [allowed if allowed.any() else rules.weights(np.append(naive, 0))]

    def _unbuyable(self, users: Training, rules: Rules) -> list[FloatArray]:
        """Fit the features that are not for sale. Return it at its best bar, and at its own."""
        weights, bias = self._allowed_fit(~users.for_sale, users, rules)
        return [_unmoved(weights, users), _point(weights, -bias)] if weights.any() else []

    def _allowed_fit(
        self, kept: BoolArray, users: Training, rules: Rules
    ) -> tuple[FloatArray, float]:
        """Fit a logistic regression on some features, less any whose weight gets the wrong sign."""
        while kept.any():
            model, weights = self._logistic(users.X[:, kept], users), np.zeros(len(kept))
            weights[kept] = model.coef_[0]
            if (allowed := rules.allowed(weights) != 0)[kept].all():
                return weights, float(model.intercept_[0])
            kept = allowed
        return np.zeros(len(kept)), 0.0


def _best(scored: list[Scored]) -> Scored:
    return max(scored, key=lambda pair: pair[0])


def _standing(run: Run) -> float:
    return run.score(run.path[-1], 0, ROUNDS // 2)


def _best_along(direction: FloatArray, score: Objective) -> FloatArray:
    points = score.rules.along(direction)
    return points[score.ranked(points, 0, 1)[0][0]]


def _unmoved(weights: FloatArray, users: Training) -> FloatArray:
    """Return the point with these weights that is most accurate if nobody moves."""
    return _point(weights, best_threshold(users.X @ weights, users.positive, users.importance))


def _point(weights: FloatArray, bar: float) -> FloatArray:
    point = np.append(weights, bar)
    return (point / np.linalg.norm(point)).round(9)


def _signs(constraints: Any, names: list[Any] | None, n_features: int) -> FloatArray:
    """Check ``monotonic_cst``, and return it with an entry for each feature."""
    if constraints is None:
        constraints = {}
    if not hasattr(constraints, "items"):
        if np.shape(constraints) != (n_features,):
            raise ValueError(
                f"monotonic_cst must be a dict, or have one entry for each of the {n_features} "
                f"features, but it has shape {np.shape(constraints)}."
            )
        constraints = dict(enumerate(constraints))
    signs = np.zeros(n_features)
    for key, sign in constraints.items():
        if sign not in (-1, 0, 1):
            raise ValueError(f"monotonic_cst must be 1, -1 or 0, but is {sign!r} for {key!r}.")
        signs[find_feature(key, names, n_features, "monotonic_cst")] = sign
    return signs


def _varying_columns(users: Training, signs: FloatArray) -> list[int]:
    """List the columns that vary, in an order that their contents decide.

    The search gives its random numbers to columns in turn, so the caller's order would matter.
    """
    X, (varying,) = users.X, np.nonzero(np.ptp(users.X, axis=0))
    if len(varying) == 0:
        raise ValueError("X does not separate the classes: every feature is constant.")
    if len(varying) > _MOST_FEATURES:
        raise ValueError(
            f"RobustMarketClassifier searches at most {_MOST_FEATURES} features, and X has "
            f"{len(varying):,} that vary. Select some, fold those that are not for sale into one "
            "score, or use MASCClassifier or MarketThresholdClassifier."
        )

    def contents(j: int) -> bytes:
        values = np.append(X[:, j], [users.limits.up[j], users.limits.down[j]])
        # Ranks are the same in any units. The skew tells apart columns that rank users alike.
        ranks = np.unique(values, return_inverse=True)[1]
        skew = round(float((X[:, j].mean() - X[:, j].min()) / np.ptp(X[:, j])), 6)
        return np.append(ranks, [skew, signs[j]]).astype(">f8").tobytes()

    return sorted(varying.tolist(), key=contents)


def _at_most(count: int, users: Training, rng: np.random.RandomState) -> Any:
    """Choose about ``count`` users, or all if there are fewer.

    Each class keeps its share, and so do those of its users who have any weight.
    """
    if len(users) <= count:
        return np.arange(len(users))
    counted = users.importance > 0
    kinds = map(np.flatnonzero, (users.positive & counted, ~users.positive & counted, ~counted))
    return np.concatenate(
        [rng.permutation(kind)[: -(-len(kind) * count // len(users))] for kind in kinds]
    )
