"""Give a fitted rule the two forms that users take away: a pipeline, and a scorecard."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from masc_advisor.comparison.encoding import Stock, TableEncoder
from masc_advisor.comparison.learners import is_trivial
from masc_advisor.plan.layout import PlannedTable
from masc_advisor.rule.lines import NumberPoints
from masc_advisor.rule.scorecard import Scorecard
from masc_advisor.rule.training import trained_on
from masc_lib.learning.learner import Learner
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule

SPREAD = 100  # The standard deviation of the training users' points.


class FittedRule(Learner):
    """A rule that is trained already, with the market that it was judged in."""

    def __init__(self, rule: LinearRule, market: Market) -> None:
        self.rule = rule
        self.market = market

    def fit(self, X: Any = None, y: Any = None) -> Self:
        """Learn nothing. scikit-learn only uses an estimator that has been through this."""
        self.classes_, self.favourable_label_ = np.array([0, 1]), 1
        self.n_features_in_, self._unequal_budgets = len(self.rule.weights), True
        self._finish_fit(self.rule)
        return self


def as_pipeline(rule: LinearRule, stock: Stock) -> Pipeline:
    return Pipeline([("encoder", stock.encoder), ("rule", FittedRule(rule, stock.encoded()).fit())])


def in_points(rule: LinearRule, Z: Any) -> LinearRule:
    """Return the same rule on the scorecard's scale, given the encoded training users."""
    spread = (Z @ rule.weights).std()
    factor = SPREAD / spread if spread > 0 and not is_trivial(rule) else 1
    return LinearRule(rule.weights * factor, rule.bias * factor)


def as_scorecard(rule: LinearRule, encoder: TableEncoder) -> Scorecard:
    """Write a rule in the table's terms, without the columns that it ignores."""
    pairs = [column.line(rule.weights) for column in encoder.columns_]
    used = [
        line
        for (line, _), column in zip(pairs, encoder.columns_, strict=True)
        if rule.weights[column.at : column.at + column.width].any()
    ]
    # One line stays even in the trivial rule, so that a new table's header can be found.
    return Scorecard(tuple(used or [pairs[0][0]]), -float(rule.bias + sum(z for _, z in pairs)))


def ready_to_save(card: Scorecard, table: PlannedTable, stock: Stock, method: str) -> Scorecard:
    """Give a scorecard what ``masc apply`` must know of the table."""
    data = table.data
    about: Any = {name: getattr(data, name, "") for name in ("label", "favourable_label")}
    rewarded = {c.column for c in card.lines if isinstance(c, NumberPoints) and c.per_unit > 0}
    limits = {name: end for name, end in stock.down_to.items() if name not in rewarded}
    limits |= {name: end for name, end in stock.up_to.items() if name in rewarded}
    return trained_on(
        replace(card, method=method, **about),
        data.X,
        units={name: line.unit for name, line in table.plan.columns.items()},
        decimal=getattr(data, "decimal", ""),
        missing=table.codes,
        limits=limits,
    )


def as_weighted_sum(rule: LinearRule, encoder: TableEncoder) -> tuple["pd.Series[float]", float]:
    """Return a weight for each number, category and kind of gap, and the sum that is needed."""
    terms: dict[str, float] = {}
    threshold, taken = -rule.bias, {column.name for column in encoder.columns_}

    def add(name: str, weight: float | None) -> None:
        while name in terms or name in taken:
            name += "'"
        terms[name] = weight or 0.0

    for column in encoder.columns_:
        line, zero = column.line(rule.weights)
        threshold -= zero
        if isinstance(line, NumberPoints):
            terms[line.column] = line.per_unit
            threshold += line.per_unit * line.typical
            for code, points in (line.codes or {}).items():
                add(f"{line.column}={code}", points)
        else:
            for level, points in line.levels.items():
                add(f"{line.column}={level}", points)
            if getattr(column, "has_others", False):
                add(f"{line.column} (other)", line.if_other)
        if column.has_gaps:
            add(f"{line.column} (missing)", line.if_missing)
    return pd.Series(terms, dtype=float), float(threshold)
