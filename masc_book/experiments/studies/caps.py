"""Whom a cap on prices helps, with the rule fixed and with it retrained.

Every feature runs from 0 to 1, and all get the same ``cap``: a ``share`` of what the dearest one
costs in the training users' market. An infinite share is no cap. The retrained rule meets the cap
that was set for the robust one, and ``highest`` is the most that the cap lets a unit of demand
cost. Each row holds one test market's accounts. On the credit table, ``accuracy`` is balanced.
"""

from dataclasses import replace

import numpy as np

from masc_book.experiments.protocol import SPLITS, Row
from masc_book.experiments.studies._regulated import load_case
from masc_lib.market.rule import LinearRule

SHARES = (np.inf, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
RETRAINED_AT = 0.5
# Within limits one feature is for sale, so that the cap is on the only price.
GRID = [
    {"case": case, "split": split}
    for split in SPLITS
    for case in ("Adult", "label-blind", "Adult, hours", "credit, one delay")
]


def run(case: str, split: int) -> list[Row]:
    trial = load_case(case, split)
    train, test = trial.users.train, trial.users.test
    limits = trial.market._limits(list(train.X), train.X.shape[1])

    def steepest(rule: LinearRule) -> float:
        """Return the most demand that one unit of a feature for sale can meet."""
        rewarded = np.where(rule.weights > 0, limits.up > -np.inf, limits.down < np.inf)
        return float(np.max(abs(rule.weights) * rewarded) / np.linalg.norm(rule.weights))

    def dearest(rule: LinearRule) -> float:
        price = trial.deploy(rule, train).price
        return price * steepest(rule) if np.isfinite(price) else np.inf

    def terms(cap: float) -> Row:
        caps = dict.fromkeys(train.X.columns[limits.for_sale], cap)
        return {"price_caps": caps if np.isfinite(cap) else None}

    def row(name: str, rule: LinearRule, share: float, cap: float) -> Row:
        highest = cap / steepest(rule) if steepest(rule) else np.inf
        outcome = trial.deploy(rule, test, **terms(cap))
        terms_met = {"rule": name, "share": share, "cap": cap, "highest": highest}
        return terms_met | trial.accounts(outcome)

    rows = []
    for name, rule in {"naive": trial.naive, "robust": trial.robust}.items():
        price = dearest(rule)
        rows += [row(name, rule, share, share * price) for share in SHARES]
    cap = RETRAINED_AT * dearest(trial.robust)
    rule = trial.retrained(market=replace(trial.market, **terms(cap)))
    return [*rows, row("retrained", rule, RETRAINED_AT, cap)]
