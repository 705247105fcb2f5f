"""Train a rule for one kind of sellers, and deploy it among another.

The markets are our assumptions, and are fixed from the training users alone. Adult has no limits on
purchases, as in the paper. The credit table has its own, and is trained for balanced accuracy.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from masc_book.experiments.baseline import tuned_baseline
from masc_book.experiments.protocol import LEARNERS, LIMITED_PROTOCOLS, PROTOCOLS, SPLITS, _Trial
from masc_book.experiments.studies._data import SETTINGS, Setting, setting
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule
from masc_lib.market.simulation import simulate_market

SCALE = 32
SELLERS = ["monopoly", "few places", "competition"]
RULES = ["naive", "MASC", "MASC, tuned", *SELLERS, "all three"]
GRID = [
    {"data": data, "split": split, "rule": rule}
    for data in SETTINGS
    for split in SPLITS
    for rule in RULES
]


def markets(train: MarketData, for_sale: Market, factor: float = 1) -> dict[str, Market]:
    """Return the three markets, with their places and costs multiplied by ``factor``.

    There are places for half as many users as a perfect rule would reject. Under competition, the
    median budget buys one standard deviation of any feature that is for sale.
    """
    sold = train.X.columns[for_sale._limits(list(train.X.columns), train.X.shape[1]).for_sale]
    budget = float(np.median(train.budgets))
    costs = {name: factor * budget / train.X[name].std() for name in sold}
    return {
        "monopoly": for_sale,
        "few places": replace(for_sale, capacity=factor * np.mean(train.y == 0) / 2),
        "competition": replace(for_sale, unit_costs=costs, competitive=True, sellers=None),
    }


def run(data: str, split: int, rule: str) -> list[dict[str, Any]]:
    """Train one rule, and return a row for each market in which its test users meet it.

    Rules are trained at a ``factor`` of 1. At 0.5 and 2 they meet sellers whom they did not expect.
    """
    users = setting(data, split, SCALE)
    for_sale = users.market if data == "credit" else Market()
    model = _train(users, for_sale, rule, split)
    deployments = [("none", 1.0, Market(up_to={}))] + [
        (name, factor, market)
        for factor in (1.0, 0.5, 2.0)
        for name, market in markets(users.train, for_sale, factor).items()
        if factor == 1 or name != "monopoly"
    ]
    rows, test = [], users.test
    for name, factor, market in deployments:
        outcome = simulate_market(model, test.X, test.budgets, test.y, market=market)
        rows.append(
            {
                "market": name,
                "factor": factor,
                "score": outcome.balanced_accuracy if users.class_weight else outcome.accuracy,
                "free": float(np.mean(outcome.demand == 0)),
                "buyers": float(outcome.moved.mean()),
            }
        )
    return rows


def _train(users: Setting, for_sale: Market, rule: str, split: int) -> Any:
    train, limited = users.train, for_sale.has_limits
    if rule == "naive":
        return tuned_baseline(train, users.validation, users.class_weight)[0]
    if rule.startswith("MASC"):  # For the monopoly, exactly as in the other experiments.
        protocol = LIMITED_PROTOCOLS["credit"] if limited else PROTOCOLS["adult"]
        scale = (train.budget_range or (1.0, train.budgets.max()))[1]
        trial = _Trial(protocol, scale, split, train, users.validation, users.test)
        (row,) = LEARNERS["masc" if rule == "MASC" else "tuned"](trial)
        return LinearRule(json.loads(row["weights"]), row["bias"])
    known = markets(train, for_sale)
    return RobustMarketClassifier(
        len(users.test),
        market=list(known.values()) if rule == "all three" else known[rule],
        class_weight=users.class_weight,
        monotonic_cst=users.monotonic_cst if limited else None,
        progress=False,
        random_state=split,
    ).fit(train.X, train.y, train.budgets)
