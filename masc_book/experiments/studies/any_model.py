"""Boosting before its market, after it, with its bar tuned, and beside a linear part.

Every method meets the same market: the data's own limits, with schooling, hours and months of delay
in whole steps, and a price for each feature. ``before`` and ``after`` are test accuracies, balanced
on the credit table. Adult's budgets are at scale 1024. The robust learner trains for one price and
no steps: ``one_price`` is its accuracy in that market, and ``revenue_ratio`` is the sellers'
revenue in this one over their revenue there.

=============== ================================================================================
method          model
=============== ================================================================================
boosting        that of the ``baselines`` study
tuned bar       the same model, with its bar set on the validation users
linear          the robust learner
combined        the robust learner, given what is for sale and boosting's score for the rest
=============== ================================================================================
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import cross_val_predict

from masc_book.experiments.protocol import SPLITS, Row
from masc_book.experiments.studies._data import SETTINGS, Setting, setting, swept_rule
from masc_book.experiments.studies.baselines import SCALE
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.learning.threshold import MarketThresholdClassifier
from masc_lib.market.market import Market
from masc_lib.market.sellers import OnePrice
from masc_lib.market.simulation import simulate_market

# Features run from 0 to 1, so one year, hour or month is one over the column's range.
STEPS = {"education-num": 1 / 15, "hours-per-week": 1 / 98} | {
    f"PAY_{month}": 1 / 10 for month in (0, 2, 3, 4, 5, 6)
}
METHODS = ("boosting", "tuned bar", "linear", "combined")
GRID = [
    {"data": data, "split": split, "method": method}
    for split in SPLITS
    for data in SETTINGS
    for method in METHODS
]


def boosting(users: Setting, split: int) -> Any:
    return HistGradientBoostingClassifier(class_weight=users.class_weight, random_state=split)


def market_in_steps(users: Setting) -> Market:
    """Return the setting's market by column name, with its whole-number features in steps."""
    names = list(users.train.X.columns)
    limits = users.market._limits(names, len(names))
    up_to, down_to = (
        {name: end for name, end in zip(names, ends, strict=True) if np.isfinite(end)}
        for ends in (limits.up, limits.down)
    )
    return Market(up_to, down_to, steps={name: STEPS[name] for name in names if name in STEPS})


def run(data: str, split: int, method: str) -> list[Row]:
    users = setting(data, split, SCALE)
    train, validation, test = users.train, users.validation, users.test
    market, shown = market_in_steps(users), test.X
    trained_for = replace(market, steps=None, sellers=OnePrice())
    if method in ("boosting", "tuned bar"):
        model = boosting(users, split).fit(train.X, train.y)
    elif method == "linear":
        model = swept_rule(data, split, SCALE, "robust")
    else:
        signs = dict(zip(train.X.columns, users.monotonic_cst, strict=True))
        X, shown = _with_score_of_the_rest(users, split, market)
        model = RobustMarketClassifier(
            market_size=len(test),
            market=trained_for,
            class_weight=users.class_weight,
            monotonic_cst=[signs.get(name, 1) for name in X.columns],
            progress=False,
            random_state=split,
        ).fit(X, train.y, train.budgets)
    if method == "tuned bar":
        model = MarketThresholdClassifier(
            estimator=FrozenEstimator(model),
            market=market,
            class_weight=users.class_weight,
            progress=False,
        ).fit(validation.X, validation.y, validation.budgets)

    outcome = simulate_market(model, shown, test.budgets, test.y, market=market, progress=False)
    measure = "balanced_accuracy" if users.class_weight else "accuracy"
    row = {
        "before": getattr(outcome, f"{measure}_before"),
        "after": getattr(outcome, measure),
        "accepted_before": outcome.accepted_before,
        "accepted": outcome.accepted.mean(),
        "out_of_reach": outcome.out_of_reach.mean(),
    }
    if method in ("linear", "combined"):
        expected = simulate_market(model, shown, test.budgets, test.y, market=trained_for)
        row["one_price"] = getattr(expected, measure)
        row["revenue_ratio"] = outcome.revenue / expected.revenue if expected.revenue else np.nan
    return [row]


def _with_score_of_the_rest(
    users: Setting, split: int, market: Market
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the training and test features, with those not for sale boosted into one column."""
    train, test, model = users.train, users.test, boosting(users, split)
    sold = [name for name in train.X if name in {*(market.up_to or ()), *(market.down_to or ())}]
    rest = train.X.columns.drop(sold)
    # A training user's score comes from a model that has not seen her, as a test user's does.
    unseen = cross_val_predict(model, train.X[rest], train.y, cv=3, method="decision_function")
    scores = model.fit(train.X[rest], train.y).decision_function(test.X[rest])
    return train.X[sold].assign(rest=unseen), test.X[sold].assign(rest=scores)
