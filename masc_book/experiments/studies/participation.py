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
from sklearn.metrics import accuracy_score, balanced_accuracy_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from masc_book.experiments.baseline import tuned_baseline
from masc_book.experiments.protocol import SPLITS
from masc_book.experiments.studies._data import Setting, setting, swept_rule
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.retraining import RetrainingClassifier
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.simulation import simulate_market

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
_DRAWS = 5


def run(data: str, split: int, rule: str) -> list[dict[str, Any]]:
    """Train one rule, and let its test users meet it in each of the markets."""
    name, scale = DATA[data]
    users = setting(name, split, scale)
    model = (
        swept_rule(name, split, scale, _SWEPT[rule])
        if rule in _SWEPT
        else train(users, rule, split)
    )
    test = users.test
    metric = balanced_accuracy_score if users.class_weight else accuracy_score

    def drawn(**departure: Any) -> float:
        market = replace(users.market, **departure)
        outcomes = (
            simulate_market(model, test.X, test.budgets, market=market, random_state=seed)
            for seed in range(split * _DRAWS, (split + 1) * _DRAWS)
        )
        return float(np.mean([metric(test.y, outcome.accepted) for outcome in outcomes]))

    outcome = simulate_market(model, test.X, test.budgets, market=users.market)
    row = {
        "before": metric(test.y, outcome.demand == 0),
        "after": metric(test.y, outcome.accepted),
        "accepted_before": outcome.accepted_before,
        "drawn": drawn(participation=0.25),
        **{f"error {error:g}": drawn(budget_error=error) for error in (0.25, 0.5, 1)},
    }
    return [{column: round(float(value), 6) for column, value in row.items()}]


def train(users: Setting, rule: str, split: int) -> Any:
    """Fit one of the study's rules that no sweep holds, on the training users."""
    market, known = users.market, users.train
    if rule == "balanced":  # It too ignores the market, and its bar happens to be higher on Adult.
        plain = logistic_regression(class_weight="balanced", max_iter=1000)
        return make_pipeline(StandardScaler(), plain).fit(known.X, known.y)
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
