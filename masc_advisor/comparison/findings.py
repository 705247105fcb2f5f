"""All that a comparison found, as plain data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.comparison.encoding import Stock
from masc_advisor.comparison.learners import LEARNERS
from masc_advisor.comparison.other_sellers import Scenario
from masc_advisor.comparison.results import Method, Settings
from masc_advisor.comparison.rounds import METHODS
from masc_advisor.comparison.scoring import metric_of
from masc_advisor.comparison.splits import Interval
from masc_advisor.plan.layout import PlannedTable
from masc_advisor.plan.plan import Plan
from masc_advisor.rule.scorecard import Scorecard
from masc_lib.datasets.market_data import MarketData
from masc_lib.market.market import Market

FEWEST_IN_CLASS = 30  # With fewer, a score is uncertain by more than rules differ.


@dataclass(eq=False, repr=False)
class Findings:
    """The numbers of an ``Evaluation``, which describes them and adds only their words."""

    table: PlannedTable
    settings: Settings
    stock: Stock
    market: Market
    sizes: dict[str, int]
    methods: dict[str, Method]
    best: str
    advised: bool
    rarer_class: float  # Its rows, of which those that belong together count as fewer.
    saved: str | None
    gains: pd.DataFrame
    worst_case_gains: pd.DataFrame
    break_even: float | None
    other_sellers: dict[str, Scenario]
    budget_auc: float
    is_frozen: bool  # A user's model was not refitted.

    def __repr__(self) -> str:
        return f"Evaluation({len(self.data):,} users, best={self.best!r})"

    @property
    def rule(self) -> Scorecard:
        if not self.advised:
            raise ValueError(f"There is no rule to save. {self.too_little()}")
        if self.saved is None or (rule := self.methods[self.saved].rule) is None:
            raise ValueError(
                "There is no rule to save: the advice is to keep your model, which is no "
                "scorecard, and our best rule is over a point behind it. To get that rule all the "
                "same, evaluate without your model."
            )
        return rule

    def __post_init__(self) -> None:
        """Offer what a reader asks for most under short names, and the methods side by side."""
        table, settings, methods = self.table, self.settings, self.methods
        names = dict.fromkeys(
            ["naive", *LEARNERS, self.best, *(n for n in methods if n not in METHODS)]
        )

        def each(attribute: str) -> dict[str, Any]:
            return {name: getattr(methods[name], attribute) for name in names}

        self.data: MarketData = table.data
        self.plan: Plan = table.plan
        self.leaks = list(table.leaks)
        self.metric = metric_of(table.plan.class_weight)
        self.flipped = self.stock.flipped
        self.participation = settings.participation
        self.random_state, self.n_draws = int(settings.random_state), int(settings.n_draws)
        self.n_splits = len(methods[self.best].scores)
        self.market_effect: Interval = methods["naive"].effect
        self.majority = float(methods["trivial"].measures["value"]["accuracy"])
        self.worst_case = pd.DataFrame(
            [method.worst_case for method in methods.values()], pd.Index(methods, name="method")
        )
        self.models = each("model")
        self.rules = pd.DataFrame({n: methods[n].weights for n in names if n in METHODS})
        self.thresholds = pd.Series(each("threshold"))
        self.jump_rates = pd.Series(each("jump_rate"))
        self.validation_accuracy = pd.Series(each("validation_accuracy"))
        self.measures = pd.concat(each("measures"), names=["method", "measure"])
        self.by_budget = pd.concat(each("by_budget"), names=["method", "group"])
        self.by_group = {
            column: pd.concat({n: methods[n].by_group[column] for n in names}, names=["method"])
            for column in table.data.groups.columns
        }

    def too_little(self) -> str:
        """Say why there is no advice, and what would be enough."""
        y, start = self.data.y, "There is too little here to advise on"
        if self.rarer_class >= FEWEST_IN_CLASS:
            action = "accepting" if self.methods["trivial"].accepted_before >= 0.5 else "rejecting"
            return (
                f"{start}: no rule clearly beats chance, or {action} everyone. That would take "
                "more rows, or columns that say more about the label."
            )
        rows, enough = int(np.bincount(y).min()), len(y) * FEWEST_IN_CLASS / self.rarer_class
        kin = f", which count as {self.rarer_class:.0f} since they belong together"
        return (
            f"{start}: the rarer outcome has {rows:,} rows{kin * (self.rarer_class < rows - 1)}, "
            f"and choosing a rule takes {FEWEST_IN_CLASS}. About {10 * math.ceil(enough / 10):,} "
            "rows like these would have that many."
        )
