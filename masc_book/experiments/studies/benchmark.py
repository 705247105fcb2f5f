"""The book's own rules in every market of the panel: the stored side of :func:`benchmark`.

Budgets are at scale 1024, and the credit table keeps its own. A rule has a row for each ``market``.

``learner``
    "naive" is the tuned logistic regression, and "unbuyable" is the same on the features that are
    not for sale. "balanced" weighs the classes equally, on standardised features. "threshold",
    "MASC, scale-free" and "robust" are trained as in the sweeps within limits. A rule that those
    hold already is read from them, so remake this table after them.
``trained_for``
    A market of the panel, "whole panel", or "none" for a rule that ignores the market.
``accuracy``
    On the test users, and balanced on the credit table. If who shops or her budget is random, it
    is the mean of five draws.
``jump_rate``
    The share of resampled test markets in which the price jumps.
``weights``, ``bias``
    The rule, in its first row, for features from 0 to 1. :func:`stored_rule` reads it.
"""

import json
from functools import cache
from typing import Any

from masc_book.experiments.baseline import balanced_baseline
from masc_book.experiments.panel import NO_MARKET, ONE_PRICE, PANEL, WHOLE_PANEL, panel, score
from masc_book.experiments.protocol import SPLITS, Row
from masc_book.experiments.studies._data import SETTINGS, Setting, setting, swept_fit, swept_rule
from masc_book.experiments.studies.baselines import SCALE
from masc_book.sources import book_study
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.learning.threshold import MarketThresholdClassifier
from masc_lib.market.rule import LinearRule

DATA = (*SETTINGS, "folktables")
RULES = [
    *((learner, NO_MARKET) for learner in ("naive", "balanced", "unbuyable")),
    *(("threshold", market) for market in PANEL),
    ("MASC, scale-free", ONE_PRICE),  # Its smooth price is that of the paper's monopoly.
    *(("robust", market) for market in (*PANEL, WHOLE_PANEL)),
]
GRID: list[Row] = [
    {"data": data, "split": split, "learner": learner, "trained_for": trained_for}
    for split in SPLITS
    for data in DATA
    for learner, trained_for in RULES
]


def run(data: str, split: int, learner: str, trained_for: str) -> list[Row]:
    """Train one rule, and let its test users meet it in each market."""
    users = setting(data, split, SCALE)
    rule = _train(users, data, split, learner, trained_for)
    metric = "balanced_accuracy" if users.class_weight else "accuracy"
    stored = {"weights": json.dumps(rule.weights.tolist()), "bias": float(rule.bias)}
    first, *others = (
        {"market": name, **score(rule, users.test, market, metric, split)}
        for name, market in panel(users.market).items()
    )
    return [first | stored, *others]


def stored_rule(data: str, split: int, learner: str, trained_for: str) -> LinearRule:
    """Return one of the stored rules, for the users of ``setting(data, split, SCALE)``."""
    return _rules()[data, split, learner, trained_for]


@cache
def _rules() -> dict[tuple[object, ...], LinearRule]:
    rows = book_study("benchmark").dropna(subset="weights").to_dict("records")
    return {
        tuple(row[key] for key in GRID[0]): LinearRule(json.loads(row["weights"]), row["bias"])
        for row in rows
    }


def _train(users: Setting, data: str, split: int, learner: str, trained_for: str) -> LinearRule:
    known = users.train
    if learner == "balanced":
        return balanced_baseline(known)
    if trained_for in (NO_MARKET, ONE_PRICE):
        return swept_rule(data, split, SCALE, learner)
    markets = panel(users.market)
    model: Any = RobustMarketClassifier(
        len(users.test), monotonic_cst=users.monotonic_cst, random_state=split
    )
    if learner == "threshold":
        settings = json.loads(swept_fit(data, split, SCALE, learner)["settings"])
        model = MarketThresholdClassifier(**settings, scale_free=False)
    market = list(markets.values()) if trained_for == WHOLE_PANEL else markets[trained_for]
    model.set_params(market=market, class_weight=users.class_weight, progress=False)
    model.fit(known.X, known.y, known.budgets)
    return LinearRule(model.coef_[0], model.intercept_[0])
