"""Put parts of scale-free MASC back as the paper has them, and see what happens to its accuracy.

Every market is within limits. The splits are those on which the setting was chosen, and not those
on which results are reported.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from masc_book.experiments.protocol import LIMITED_PROTOCOLS
from masc_book.experiments.studies._data import setting
from masc_lib._checks import FloatArray
from masc_lib.learning.kernels.descent import REACH_TEMPERATURE, Priced, soft_price
from masc_lib.learning.kernels.scale_free_price import SHARPNESS
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.paper_descent import PaperDescent
from masc_lib.learning.scale_free import ScaleFreeDescent
from masc_lib.learning.training import Training
from masc_lib.market.pricing import exact_price
from masc_lib.market.simulation import simulate_market

# The data and the budget scale.
SETTINGS = {
    "Adult, 8": ("adult", 8),
    "Adult, 1024": ("adult", 1024),
    "label-blind": ("label-blind", 1024),
    "credit": ("credit", 100),
}
_PAPER = PaperDescent()


class _UnitFeatures(ScaleFreeDescent):
    def units(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        return np.zeros(X.shape[1]), np.ones(X.shape[1])


@dataclass
class _PapersPrice(ScaleFreeDescent):
    """Algorithm 2, with the smallest possible budget worth ``rate``.

    With ``shares``, its softmax is as sharp as the scale-free price, relative to the best revenue.
    """

    hard_sort: bool = False
    shares: bool = False
    rate: float = 1.0

    def money(self, budgets: FloatArray) -> FloatArray:
        return budgets * self.rate

    def price(self, demand: FloatArray, budgets: FloatArray, reach: FloatArray) -> Priced:
        temperature = 1e-12 if self.hard_sort else _PAPER.sort_temperature
        sharpness = _PAPER.revenue_sharpness
        if self.shares:
            sharpness = SHARPNESS / (exact_price(demand * (demand <= reach), budgets).revenue or 1)
        return soft_price(demand, budgets, reach, (temperature, sharpness, REACH_TEMPERATURE))


class _PapersPenalty(ScaleFreeDescent):
    def penalty(self, users: Training) -> float:
        return _PAPER.alpha


class _BothAsInThePaper(_UnitFeatures, _PapersPenalty):
    pass


class _ConstantSteps(ScaleFreeDescent):
    def learning_rate(self, step: int) -> float:
        return _PAPER.learning_rate


class _LastStep(ScaleFreeDescent):
    def choose(self, path: list[FloatArray], users: Training) -> FloatArray:
        return path[-1]


class _PriceAsGiven(ScaleFreeDescent):
    def price(self, demand: FloatArray, budgets: FloatArray, reach: FloatArray) -> Priced:
        price, by_demand, by_budget, by_reach = super().price(demand, budgets, reach)
        return price, 0 * by_demand, 0 * by_budget, 0 * by_reach


VARIANTS: dict[str, ScaleFreeDescent | None] = {
    "scale-free": ScaleFreeDescent(),
    "the paper's price": _PapersPrice(),
    "the paper's price, shares": _PapersPrice(shares=True),
    "the paper's price, hard sort": _PapersPrice(hard_sort=True),
    "the paper's price, hard sort, money / 10": _PapersPrice(hard_sort=True, rate=0.1),
    "the paper's price, hard sort, shares": _PapersPrice(hard_sort=True, shares=True),
    "features in [0, 1]": _UnitFeatures(),
    "the paper's penalty": _PapersPenalty(),
    "features in [0, 1], the paper's penalty": _BothAsInThePaper(),
    "constant steps": _ConstantSteps(),
    "always the last step": _LastStep(),
    "no gradient through the price": _PriceAsGiven(),
    "the paper's MASC": None,
}
GRID: list[dict[str, Any]] = [
    {"users": users, "variant": variant, "split": split}
    for users in SETTINGS
    for variant in VARIANTS
    for split in range(100, 110)
]


def run(users: str, variant: str, split: int) -> list[dict[str, Any]]:
    """Return the test ``accuracy`` after the market, which on credit is balanced.

    ``kept_start`` says whether the model is the rule that training started from.
    """
    data, scale = SETTINGS[users]
    found = setting(data, split, scale)
    model = MASCClassifier(
        market=found.market, class_weight=found.class_weight, progress=False, random_state=split
    )
    if descent := VARIANTS[variant]:
        model._descent = descent
    else:
        model.set_params(scale_free=False, **LIMITED_PROTOCOLS["adult"].printed_settings(scale))
    model.fit(found.train.X, found.train.y, found.train.budgets)
    outcome = simulate_market(model, found.test.X, found.test.budgets, found.test.y)
    return [
        {
            "accuracy": outcome.balanced_accuracy if found.class_weight else outcome.accuracy,
            "kept_start": np.array_equal(model.coef_, model.rule_curve_[0].coef_),
        }
    ]
