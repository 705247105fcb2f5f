"""Train and test every rule on one split of a planned table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from masc_advisor.comparison.deployment import (
    as_scorecard,
    in_points,
)
from masc_advisor.comparison.encoding import Offer
from masc_advisor.comparison.entrant import Entrant
from masc_advisor.comparison.learners import LEARNERS, Trainer
from masc_advisor.comparison.own_model import OwnModel
from masc_advisor.comparison.results import Settings
from masc_advisor.comparison.scoring import Showing, Users, Validation
from masc_advisor.comparison.splits import (
    Curve,
    Split,
    at_most,
)
from masc_advisor.plan.layout import PlannedTable
from masc_lib.market.rule import LinearRule

METHODS = ("naive", *LEARNERS, "unbuyable", "trivial")
YOURS, AS_IT_IS = "yours", "yours_as_is"
STEPS = 5  # Times that a round reports progress.
_MOST_TRAINING_USERS = 100_000
_LARGEST_CROWD = 20_000
_LARGEST_MENU_CROWD = 2_000
_FOLDS = 4
_ENOUGH_TO_CHOOSE = 2_000


@dataclass(frozen=True, eq=False)
class Round:
    """One split's rules and their showings.

    ``rehearsals`` cross-validate the simple rules, and ``crowd`` has our rules' scores among the
    training and validation users together, if the latter are few.
    """

    split: Split
    offer: Offer
    rules: dict[str, LinearRule | Entrant]
    showings: dict[str, Showing]
    rehearsals: list[dict[str, Curve]]
    crowd: dict[str, Curve]


def run_round(
    table: PlannedTable,
    settings: Settings,
    own: OwnModel | None,
    split: Split,
    n_draws: int,
    seed: int,
    advance: Callable[[], object],
) -> Round:
    data, balanced, size = table.data, bool(table.plan.balanced), len(split.test)
    split = split._replace(train=split.train[at_most(_MOST_TRAINING_USERS, data.y[split.train])])
    offer = Offer.learn(table, data.take(split.train), keep_outliers=settings.keep_outliers)
    signs, class_weight = offer.signs() * settings.monotone, "balanced" if balanced else None
    trainer = Trainer(offer, signs, class_weight, settings.participation, size, seed)
    places, market = [column.at for column in offer.for_sale], offer.encoded(packed=True)

    def users(rows: NDArray[np.int64]) -> Users:
        Z = offer.encoder.encode(data.X.iloc[rows])
        return Users(Z, data.y[rows], data.budgets[rows], places, market)

    def crowd_of(has_menu: bool) -> tuple[NDArray[np.int64], Validation]:
        """Return the validation users and some training users, who make up markets with them."""
        most = max(_LARGEST_MENU_CROWD, len(split.validation)) if has_menu else np.inf
        rows = np.append(split.validation, split.train)[: int(min(most, _LARGEST_CROWD))]
        scored = slice(len(split.validation))
        return rows, Validation(
            data.y[rows], data.budgets[rows], scored, size, seed, balanced=balanced
        )

    train, (rows, validation) = users(split.train), crowd_of(bool(offer.steps))
    crowd, rules = users(rows), trainer.simple_rules(train)
    few = len(split.validation) < _ENOUGH_TO_CHOOSE
    rehearsals = _rehearse(crowd, trainer) if few else []
    advance()
    for name, rule in trainer.market_rules(train, rules["naive"]):
        rules[name] = rule
        advance()

    test, showings, luck = users(split.test), {}, (n_draws, seed)
    sold = {column.name: (at, column.span) for at, column in enumerate(offer.for_sale)}
    whole = Validation(crowd.y, crowd.budgets, slice(None), size, seed, balanced=balanced)
    needs = {name: crowd.needs(rules[name]) for name in METHODS}
    for name in METHODS:
        tested = test.meet(rules[name]), test.Z @ rules[name].weights
        showings[name] = Showing.measure(*tested, sold, validation, needs[name], *luck)
    if few:
        seen = {name: whole.curve(needs[name]) for name in METHODS}
    else:  # The validation users are enough to decide alone.
        seen = {name: showings[name].validation for name in METHODS}
        rehearsals = [seen]
    scaled: dict[str, LinearRule | Entrant] = {n: in_points(rules[n], train.Z) for n in METHODS}
    advance()
    if own:
        naive = as_scorecard(in_points(rules["naive"], train.Z), offer.encoder)
        for name, model in zip(
            (AS_IT_IS, YOURS), own.fit(split.train, trainer, naive), strict=True
        ):
            rows, validation = crowd_of(model.has_menu)
            tested = model.meet(split.test), model.score(model.X.iloc[split.test])
            scaled[name] = model
            showings[name] = Showing.measure(
                *tested, model.sold, validation, model.needs(rows), *luck
            )
        advance()
    return Round(split, offer, scaled, showings, rehearsals, seen)


def _rehearse(users: Users, trainer: Trainer) -> list[dict[str, Curve]]:
    """Cross-validate the simple rules. They are quick to fit, and a small table needs the users."""
    # The users are shuffled, but those who belong together are neighbours.
    curves, folds = [], np.arange(len(users)) * _FOLDS // len(users)
    for fold in range(min(_FOLDS, -(-_ENOUGH_TO_CHOOSE * _FOLDS // len(users)))):
        if np.ptp((train := users.take(np.flatnonzero(folds != fold))).y):
            held_out = folds == fold, trainer.market_size, trainer.seed
            scorer = Validation(
                users.y, users.budgets, *held_out, balanced=bool(trainer.class_weight)
            )
            rules = trainer.simple_rules(train)
            curves.append({name: scorer.curve(users.needs(rule)) for name, rule in rules.items()})
    return curves
