"""Train and test every rule on one split of a planned table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from masc_advisor.comparison.deployment import as_scorecard, in_points
from masc_advisor.comparison.encoding import Stock
from masc_advisor.comparison.learners import LEARNERS, SIMPLE, Trainer
from masc_advisor.comparison.other_sellers import try_other_sellers
from masc_advisor.comparison.own_fit import OwnFit
from masc_advisor.comparison.own_model import OwnModel
from masc_advisor.comparison.results import Settings
from masc_advisor.comparison.scoring import Deployed, Judge, Sold, Trial, Users
from masc_advisor.comparison.splits import Curve, Reading, Rows, Split, at_most
from masc_advisor.plan.layout import PlannedTable
from masc_lib._checks import FloatArray
from masc_lib.market.rule import LinearRule

METHODS = ("naive", *LEARNERS, "unbuyable", "trivial")
YOURS, AS_IT_IS = "yours", "yours_as_is"
STEPS = 5  # Times that a round reports progress.
_MOST_TRAINING_USERS = 100_000
_MOST_KNOWN = 20_000
_MOST_KNOWN_WITH_A_MENU = 2_000
_FOLDS = 4
_ENOUGH_TO_CHOOSE = 2_000


class Record(NamedTuple):
    """One rule's results in one split: among the test users, and among those who choose it.

    ``seen`` counts training users too, if the validation users are few. Both have a curve for each
    way of pricing.
    """

    trial: Trial
    other_sellers: dict[str, Reading]
    validation: list[Curve]
    seen: list[Curve]
    validation_accuracy: float


@dataclass(frozen=True, eq=False)
class Round:
    """One split's rules and their records. The ``folds`` cross-validate the simple rules."""

    split: Split
    stock: Stock
    rules: dict[str, LinearRule | OwnFit]
    records: dict[str, Record]
    folds: list[dict[str, list[Curve]]]


def run_round(
    table: PlannedTable,
    settings: Settings,
    own: OwnModel | None,
    split: Split,
    n_draws: int,
    seed: int,
    advance: Callable[[], object],
) -> Round:
    data, class_weight, size = table.data, table.plan.class_weight, len(split.test)
    split = split._replace(train=split.train[at_most(_MOST_TRAINING_USERS, data.y[split.train])])
    stock = Stock.learn(table, data.take(split.train), keep_outliers=settings.keep_outliers)
    signs, few = stock.signs() * settings.monotone, len(split.validation) < _ENOUGH_TO_CHOOSE
    trainer = Trainer(stock, signs, class_weight, settings.participation, size, seed)
    places, market = [column.at for column in stock.for_sale], stock.encoded(packed=True)

    def users(rows: Rows) -> Users:
        Z = stock.encoder.encode(data.X.iloc[rows])
        return Users(Z, data.y[rows], data.budgets[rows], places, market)

    def judge(rows: Rows) -> Judge:
        return Judge(data.y[rows], data.budgets[rows], class_weight, n_draws, seed)

    def known(*, has_menu: bool) -> Rows:
        """Return the validation users, and training users who make up markets with them."""
        most = max(_MOST_KNOWN_WITH_A_MENU, len(split.validation)) if has_menu else _MOST_KNOWN
        return np.append(split.validation, split.train)[: min(most, _MOST_KNOWN)]

    def record(deployed: Deployed, rows: Rows, scores: FloatArray, sold: Sold) -> Record:
        """``deployed`` has these known rows, and then the test users, who have the ``scores``."""
        chooser, tester, tested = judge(rows), judge(split.test), slice(len(rows), None)
        offers = deployed.offers(np.append(chooser.budgets, tester.budgets), len(rows))
        outcome = deployed._replace(X=deployed.X[tested]).meet(tester.budgets, tester.y)
        assert outcome._offer is not None
        per_feature = offers[1].take(tested) if offers[1:] else outcome._offer
        offers, held_out = [o.take(slice(len(rows))) for o in offers], slice(len(split.validation))
        chances = [chooser.chances(offer, size) for offer in offers]
        validation = [chooser.expected(each, held_out) for each in chances]
        once = replace(chooser, n_draws=0)
        return Record(
            Trial.measure(outcome, scores, sold, tester),
            try_other_sellers(outcome._offer, per_feature, tester),
            validation,
            [once.expected(each, slice(None) if few else held_out) for each in chances],
            chooser.plain_accuracy(offers[0], held_out),
        )

    train, rows = users(split.train), known(has_menu=bool(stock.steps))
    rules = trainer.simple_rules(train)
    advance()
    for name, rule in trainer.market_rules(train, rules["naive"]):
        rules[name] = rule
        advance()

    everyone, records = users(np.append(rows, split.test)), {}
    sold = {column.name: (at, column.span) for at, column in enumerate(stock.for_sale)}
    for name in METHODS:
        scores = everyone.Z[len(rows) :] @ rules[name].weights
        records[name] = record(everyone.under(rules[name]), rows, scores, sold)
    folds = [{name: records[name].seen for name in SIMPLE}]
    if few:
        folds = _cross_validate(everyone.take(slice(len(rows))), trainer, folds[0])
    scaled: dict[str, LinearRule | OwnFit] = {n: in_points(rules[n], train.Z) for n in METHODS}
    advance()
    if own:
        naive = as_scorecard(in_points(rules["naive"], train.Z), stock.encoder)
        for name, fit in zip((AS_IT_IS, YOURS), own.fit(split.train, trainer, naive), strict=True):
            rows, scores = known(has_menu=fit.has_menu), fit.score(fit.X.iloc[split.test])
            deployed, scaled[name] = fit.deployed(np.append(rows, split.test)), fit
            records[name] = record(deployed, rows, scores, fit.sold)
        advance()
    return Round(split, stock, scaled, records, folds)


def _cross_validate(
    users: Users, trainer: Trainer, seen: dict[str, list[Curve]]
) -> list[dict[str, list[Curve]]]:
    """Refit the simple rules in folds, which is quick, since a small table needs all its users.

    A search for each feature's price is not quick, so it makes the difference that it was ``seen``
    to make.
    """
    judge = Judge(users.y, users.budgets, trainer.class_weight, 0, trainer.seed)
    # The users are shuffled, but those who belong together are neighbours.
    found, folds = [], np.arange(len(users)) * _FOLDS // len(users)

    def curves(name: str, rule: LinearRule, held_out: Any) -> list[Curve]:
        offer = users.under(rule).offer(users.budgets, len(users))
        before, after = judge.expected(judge.chances(offer, trainer.market_size), held_out)
        return [Curve(before, after + each.after - seen[name][0].after) for each in seen[name]]

    for fold in range(min(_FOLDS, -(-_ENOUGH_TO_CHOOSE * _FOLDS // len(users)))):
        if np.ptp((train := users.take(np.flatnonzero(folds != fold))).y):
            rules = trainer.simple_rules(train)
            found.append({name: curves(name, rule, folds == fold) for name, rule in rules.items()})
    return found
