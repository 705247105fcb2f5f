"""Whether a learner gains by knowing that bought skill is real, among made-up users.

A unit of the proxy costs its seller 0.5, and a unit of skill costs ``skill_cost``. Each ``learner``
is trained on 1,000 users, and meets 4,000 others, in a market where skill does teach. ``improved``
is the share of them who turn positive, and ``if_competing`` is that share if sellers compete.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from masc_book.experiments.protocol import SPLITS, Row
from masc_book.populations import learners_and_crammers
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.market import Market
from masc_lib.market.simulation import simulate_market

FEATURES = ["skill", "proxy"]
GRID: list[Row] = [{"skill_cost": cost, "seed": seed} for cost in (0.5, 50.0) for seed in SPLITS]


def teaches(X: Any, purchases: Any, y: Any) -> Any:
    """Return the chance of being positive after buying skill, given the label before it."""
    before, after = expit(2 * X.skill), expit(2 * (X.skill + purchases.skill))
    return np.where(y, 1, (after - before) / (1 - before))


def run(skill_cost: float, seed: int) -> list[Row]:
    train, test = learners_and_crammers(2 * seed), learners_and_crammers(2 * seed + 1, 4000)
    fixed = Market(unit_costs={"skill": skill_cost, "proxy": 0.5})
    market = replace(fixed, improvement=teaches)
    rules = {"naive": logistic_regression().fit(train[FEATURES], train.y)}
    for name, believed in {"takes labels as fixed": fixed, "knows": market}.items():
        model = RobustMarketClassifier(
            len(test), market=believed, progress=False, random_state=seed
        )
        rules[name] = model.fit(train[FEATURES], train.y, train.budget)
    rows, users = [], (test[FEATURES], test.budget, test.y)
    for name, rule in rules.items():
        outcome = simulate_market(rule, *users, market=market)
        competing = simulate_market(rule, *users, market=replace(market, competitive=True))
        measures = outcome.summary(["accuracy", "improved"]) | {"if_competing": competing.improved}
        rows.append({"learner": name, **{key: round(value, 6) for key, value in measures.items()}})
    return rows
