"""Take a part out of the robust learner, or add one, and see what happens to its accuracy.

It uses neither the splits on which results are reported nor the credit table, so that it is a
separate check of the learner's design.
"""

from typing import Any

import numpy as np

from masc_book.experiments.studies._data import setting
from masc_lib._checks import FloatArray
from masc_lib.learning.kernels.resampled import ResampledMarkets
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.learning.search import Objective, Rules
from masc_lib.learning.training import Training
from masc_lib.market.fragility import bootstrap_market
from masc_lib.market.simulation import simulate_market

# The data, the budget scale, and whether purchases have limits.
SETTINGS = {
    "Adult, 4": ("adult", 4, False),
    "Adult, 16": ("adult", 16, False),
    "label-blind, 1024": ("label-blind", 1024, False),
    "within limits, 8": ("adult", 8, True),
}


class _NoResampling(RobustMarketClassifier):
    def _markets(self, users: Training, rng: np.random.RandomState) -> ResampledMarkets:
        return ResampledMarkets.of_everyone(users)


class _NoUnbuyable(RobustMarketClassifier):
    def _unbuyable(self, users: Training, rules: Rules) -> list[FloatArray]:
        return []


class _Pessimist(Objective):
    def _grade(self, correct: FloatArray) -> float:
        return float(np.sort(correct)[: -(-len(correct) // 3)].mean())


class _WorstThird(RobustMarketClassifier):
    _objective = _Pessimist


class _FromMASC(RobustMarketClassifier):
    def _directions(
        self, users: Training, rules: Rules, rng: np.random.RandomState
    ) -> list[FloatArray]:
        spans = np.ptp(users.X, axis=0)
        unit = users.scaled(users.X.min(axis=0), spans)
        market = unit.terms.market()
        masc = MASCClassifier(
            epochs=20, scale_free=False, market=market, progress=False, random_state=rng
        )
        masc.fit(unit.X, users.positive, users.budgets, users.importance)
        return [*super()._directions(users, rules, rng), rules.allowed(masc.coef_[0] / spans)]


class _FromBudgets(RobustMarketClassifier):
    def _directions(
        self, users: Training, rules: Rules, rng: np.random.RandomState
    ) -> list[FloatArray]:
        wealth = (users.budgets - users.budgets.mean()) / users.budgets.std()
        weights = self._logistic(np.column_stack([users.X, wealth]), users).coef_[0, :-1]
        return [*super()._directions(users, rules, rng), rules.allowed(weights)]


class _AllThree(_WorstThird, _FromBudgets, _FromMASC):
    pass


VARIANTS: dict[str, tuple[type[RobustMarketClassifier], dict[str, Any]]] = {
    "as it is": (RobustMarketClassifier, {}),
    "no resampling": (_NoResampling, {}),
    "no noise": (RobustMarketClassifier, {"margin": 0}),
    "no unbuyable start": (_NoUnbuyable, {}),
    "add the worst third": (_WorstThird, {}),
    "add a MASC start": (_FromMASC, {}),
    "add a budgets start": (_FromBudgets, {}),
    "add all three": (_AllThree, {}),
}
GRID: list[dict[str, Any]] = [
    {"users": users, "variant": variant, "split": split}
    for users, (_, _, limits) in SETTINGS.items()
    for variant in VARIANTS
    if limits or variant != "no unbuyable start"  # The paper's market has no such start.
    for split in range(100, 110)
]


def run(users: str, variant: str, split: int) -> list[dict[str, Any]]:
    """Train as the stored experiments do, and score in the validation and the test market.

    ``jumps`` is the share of resamples of the test users in which the price jumps.
    """
    data, scale, limits = SETTINGS[users]
    found, (learner, changes) = setting(data, split, scale), VARIANTS[variant]
    model = learner(
        len(found.test), class_weight=found.class_weight, progress=False, random_state=split
    )
    if limits:
        model.set_params(market=found.market, monotonic_cst=found.monotonic_cst)
    model.set_params(**changes).fit(found.train.X, found.train.y, found.train.budgets)
    row = {}
    for name, part in {"validation": found.validation, "test": found.test}.items():
        outcome = simulate_market(model, part.X, part.budgets, part.y)
        row[name] = outcome.balanced_accuracy if found.class_weight else outcome.accuracy
    return [row | {"jumps": bootstrap_market(outcome, measures=["accuracy"]).jump_rate}]
