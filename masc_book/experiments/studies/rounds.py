"""An owner who does not know her market tries the stored rules on 20 rounds of 500 users.

The users of every round are drawn from a split's test users, whom no rule was fitted on. A cell has
a row for each ``owner``:

a rule's name
    She keeps that one of the ``RULES``. These rounds are drawn apart from those of the trials.
"trials"
    :class:`RuleTrials` over all of the ``RULES``.
"trials, accepted only"
    The same on the same users, with no label of anyone whom she rejects.
"retraining"
    She refits a logistic regression on what the last round presented, with all its labels. She
    starts from the naive rule.

``during`` is her mean accuracy over the rounds, balanced on the credit table, and ``turned_away``
the share of all users who were positive and rejected. ``final`` is the accuracy, in further rounds,
of the rule that she ends with. Each is a mean over the cell's runs.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from masc_book.experiments.panel import NO_MARKET, PANEL, WHOLE_PANEL, panel
from masc_book.experiments.protocol import SPLITS, Row, by_position
from masc_book.experiments.studies._data import SETTINGS, Setting, setting
from masc_book.experiments.studies.baselines import SCALE
from masc_book.experiments.studies.benchmark import stored_rule
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.trials import RuleTrials
from masc_lib.learning.units import standard_units
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rounds import market_rounds
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import PerFeature

N_ROUNDS, N_USERS = 20, 500
RULES = {
    **{name: ("robust", name) for name in (WHOLE_PANEL, *PANEL)},
    **{name: (name, NO_MARKET) for name in ("balanced", "unbuyable")},
}
GRID: list[Row] = [
    {"data": data, "split": split, "market": market}
    for split in SPLITS
    for data in SETTINGS
    for market in PANEL
]
# Runs of the trials, and rounds that measure one rule. Searching each feature's price is slow.
_EFFORT, _EFFORT_IF_SEARCHED = (3, 40), (1, 8)


def run(data: str, split: int, market: str) -> list[Row]:
    """Let every owner meet one market."""
    users = setting(data, split, SCALE)
    naive = stored_rule(data, split, "naive", NO_MARKET)
    return compare(users, stored_rules(data, split), naive, panel(users.market)[market], split)


def stored_rules(data: str, split: int) -> dict[str, LinearRule]:
    """Return the rules to try, each robust one by the name of the market that it is for."""
    return {name: stored_rule(data, split, *key) for name, key in RULES.items()}


def compare(
    users: Setting, rules: dict[str, LinearRule], naive: LinearRule, market: Market, seed: int
) -> list[Row]:
    n_runs, n_measured = _EFFORT_IF_SEARCHED if market.sellers == PerFeature() else _EFFORT
    test, seeds = users.test, 10 * seed + np.arange(1 + n_runs)
    metric = "balanced_accuracy" if users.class_weight else "accuracy"
    X, market = test.X.to_numpy(), by_position(market, test)  # Frames are slower.
    rounds = partial(market_rounds, X=X, budgets=test.budgets, y=test.y, market=market)

    def play(rule: Any, seed: int, n_rounds: int = N_ROUNDS, update: Any = None) -> Any:
        outcomes: Any = rounds(
            rule, n_rounds=n_rounds, n_users=N_USERS, update=update, random_state=seed
        )
        measures = [(getattr(o, metric), np.mean(o.positive & ~o.accepted)) for o in outcomes]
        return np.mean(measures, axis=0)

    kept = {rule: play(rule, seeds[0], n_measured) for rule in rules.values()}
    owners = {name: [*kept[rule], kept[rule][0]] for name, rule in rules.items()}

    # Without all the labels she cannot count the classes, so she takes their sizes from training.
    share = float(np.mean(users.train.y)) if users.class_weight else 0.5
    runs: dict[str, list[Any]] = {"trials": [], "trials, accepted only": []}
    for each in seeds[1:]:
        seeing = RuleTrials(rules, class_weight=users.class_weight)
        blind = RuleTrials(rules, class_weight={0: share, 1: 1 - share})
        updates = (seeing, seeing), (blind, accepted_only(blind, share))
        for found, (trials, update) in zip(runs.values(), updates, strict=True):
            found.append([*play(trials.best_, each, update=update), kept[trials.best_][0]])
    owners |= {name: np.mean(found, axis=0) for name, found in runs.items()}

    fitted = [naive]

    def refit(_: LinearRule, outcome: MarketOutcome) -> LinearRule:
        centre, spread = standard_units(presented := np.asarray(outcome.features))
        model = logistic_regression(class_weight=users.class_weight, max_iter=1000)
        weights = model.fit((presented - centre) / spread, outcome.positive).coef_[0] / spread
        fitted.append(LinearRule(weights, model.intercept_[0] - weights @ centre))
        return fitted[-1]

    during = play(naive, seeds[1], update=refit)
    owners["retraining"] = [*during, play(fitted[-1], seeds[0], n_measured)[0]]
    columns = "during", "turned_away", "final"
    return [
        {"owner": name, **dict(zip(columns, np.round(row, 6).tolist(), strict=True))}
        for name, row in owners.items()
    ]


def accepted_only(trials: RuleTrials, chance: float) -> Callable[[Any, MarketOutcome], Any]:
    """Hide the labels of the rejected, and give each the ``chance`` at which decisions tie."""

    def update(rule: Any, outcome: MarketOutcome) -> Any:
        assert outcome.positive is not None
        seen = outcome.positive & outcome.accepted
        chances = np.where(outcome.accepted, seen, chance)
        return trials(rule, replace(outcome, positive=seen, chances=chances))

    return update
