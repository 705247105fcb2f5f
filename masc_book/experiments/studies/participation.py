"""Rules for markets in which not everyone shops, all within limits.

``before`` and ``after`` are test accuracies when nobody shops and when all do, balanced on the
credit table. The other columns are the same measure under another departure from the paper:

``drawn``
    A quarter of the users, drawn at random, shop. It is the mean of five draws.
``error 0.25``, ``error 0.5``, ``error 1``
    All shop, and budgets have that ``budget_error``. These too are means of five draws.

``accepted_before`` is the share of users who are accepted as they are.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from masc_book.experiments.baseline import balanced_baseline, tuned_baseline
from masc_book.experiments.protocol import SPLITS
from masc_book.experiments.studies._data import Setting, setting, swept_rule
from masc_book.experiments.studies.benchmark import stored_rule
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.retraining import RetrainingClassifier
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.simulation import open_shop, settle

DATA = {
    "adult-8": ("adult", 8),
    "adult": ("adult", 1024),
    "label-blind": ("label-blind", 1024),
    "folktables": ("folktables", 1024),
    "credit": ("credit", 100),
}
# Robust rules, each trained for the worse of this share and everyone shopping.
FEWEST = {"nobody": 0.0, "quarter": 0.25, "half": 0.5, "three quarters": 0.75, "all": 1.0}
# The others that are trained for a market, and how it differs from the data's own.
TRAINED_FOR: dict[str, dict[str, Any]] = {
    "error": {"budget_error": 0.5},
    "retraining": {},
    "retraining, quarter": {"participation": 0.25},
    "MASC": {},
    "MASC, quarter": {"participation": 0.25},
}
GRID: list[dict[str, Any]] = [
    {"data": data, "split": split, "rule": rule}
    for data in DATA
    for split in SPLITS
    for rule in ("naive", "balanced", "unbuyable", *FEWEST, *TRAINED_FOR)
]
# The sweeps within limits hold these already.
_SWEPT = {"naive": "naive", "unbuyable": "unbuyable", "all": "robust", "MASC": "MASC, scale-free"}
_BENCHMARKED = {"error": ("robust", "budgets off by 0.5")}  # And the benchmark holds this one.
_DRAWS = 5


def run(data: str, split: int, rule: str) -> list[dict[str, Any]]:
    """Train one rule, and let its test users meet it in each of the markets."""
    name, scale = DATA[data]
    users = setting(name, split, scale)
    model: Any
    if rule in _SWEPT:
        model = swept_rule(name, split, scale, _SWEPT[rule])
    elif rule in _BENCHMARKED and data == name:
        model = stored_rule(name, split, *_BENCHMARKED[rule])
    else:
        model = train(users, rule, split)
    test, metric = users.test, "balanced_accuracy" if users.class_weight else "accuracy"

    def meet(seeds: range, **departure: Any) -> list[MarketOutcome]:
        shop = open_shop(model, test.X, replace(users.market, **departure))
        return [settle(shop, test.budgets, test.y, random_state=s, deliver=False) for s in seeds]

    def drawn(**departure: Any) -> float:
        outcomes = meet(range(split * _DRAWS, (split + 1) * _DRAWS), **departure)
        return float(np.mean([getattr(outcome, metric) for outcome in outcomes]))

    (outcome,) = meet(range(1))
    row = {
        "before": getattr(outcome, f"{metric}_before"),
        "after": getattr(outcome, metric),
        "accepted_before": outcome.accepted_before,
        "drawn": drawn(participation=0.25),
        **{f"error {error:g}": drawn(budget_error=error) for error in (0.25, 0.5, 1)},
    }
    return [{column: round(float(value), 6) for column, value in row.items()}]


def train(users: Setting, rule: str, split: int) -> Any:
    """Fit one of the study's rules that no sweep holds, on the training users."""
    market, known = users.market, users.train
    if rule == "balanced":
        return balanced_baseline(known)
    model: Any
    if rule.startswith("retraining"):
        C = tuned_baseline(known, users.validation, users.class_weight)[1]
        model = RetrainingClassifier(C, scale_free=False, progress=False)
    elif rule.startswith("MASC"):
        model = MASCClassifier()
    else:
        model = RobustMarketClassifier(
            len(users.test), monotonic_cst=users.monotonic_cst, progress=False
        )
    markets: Any = replace(market, **TRAINED_FOR.get(rule, {}))
    if FEWEST.get(rule, 1) < 1:
        markets = [replace(market, participation=FEWEST[rule]), market]
    model.set_params(market=markets, class_weight=users.class_weight, random_state=split)
    return model.fit(known.X, known.y, known.budgets)
