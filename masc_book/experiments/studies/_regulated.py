"""What the studies of caps, vouchers and limits on burden share: the rules, and the accounts."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from masc_book.experiments.baseline import tuned_baseline
from masc_book.experiments.protocol import Row
from masc_book.experiments.studies._data import Setting, setting, swept_rule
from masc_lib._checks import BoolArray
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rule import LinearRule
from masc_lib.market.simulation import open_shop, settle

# Each case's users, and its market. None is the one that comes with the data.
CASES: dict[str, tuple[str, Market | None]] = {
    "Adult": ("adult", Market()),
    "label-blind": ("label-blind", Market()),
    "credit": ("credit", None),
    "Adult, hours": ("adult", Market(up_to={"hours-per-week": 1})),
    "credit, one delay": ("credit", None),
}
MAIN_CASES = ("Adult", "label-blind", "credit")


@dataclass(frozen=True)
class Case:
    """One split of some users, the market that they meet, and the rules trained for it."""

    users: Setting
    market: Market
    seed: int
    swept: LinearRule | None = None  # The robust rule, if a sweep holds it.

    @cached_property
    def naive(self) -> LinearRule:
        return tuned_baseline(self.users.train, self.users.validation, self.users.class_weight)[0]

    @cached_property
    def robust(self) -> LinearRule:
        return self.swept or self.retrained()

    @cached_property
    def median_budget(self) -> float:
        return float(np.median(self.users.train.budgets))

    @property
    def measure(self) -> str:
        return "balanced_accuracy" if self.users.class_weight else "accuracy"

    def retrained(self, train: MarketData | None = None, **changes: Any) -> LinearRule:
        """Fit the robust learner, with other training users or other arguments."""
        train = self.users.train if train is None else train
        model = RobustMarketClassifier(
            len(self.users.test),
            market=self.market,
            class_weight=self.users.class_weight,
            monotonic_cst=self.users.monotonic_cst if self.market.has_limits else None,
            progress=False,
            random_state=self.seed,
        )
        model.set_params(**changes).fit(train.X, train.y, train.budgets)
        return LinearRule(model.coef_[0], model.intercept_[0])

    def deploy(self, rule: LinearRule, users: MarketData, **terms: Any) -> MarketOutcome:
        """Let the market settle, with any further ``terms`` of :class:`Market`."""
        shop = open_shop(rule, users.X, replace(self.market, **terms))
        return settle(shop, users.budgets, positive=users.y == 1, deliver=False)

    def poorer(self, users: MarketData) -> BoolArray:
        """Mark those whose budget is below the training users' median."""
        return users.budgets < self.median_budget

    def accounts(self, outcome: MarketOutcome) -> Row:
        """Measure a market of the test users, whose budgets in it may include vouchers.

        A buyer spends her voucher first, and cannot keep what is left of it. ``kept`` is what the
        accepted have left of their own money.
        """
        own, poorer = self.users.test.budgets, self.poorer(self.users.test)
        vouchers = outcome.budgets - own
        redeemed = np.minimum(vouchers, outcome.cost)
        kept = (own - (outcome.cost - redeemed)) * outcome.accepted
        row = {
            "accuracy": getattr(outcome, self.measure),
            "price": outcome.price,
            "buyers": outcome.moved.mean(),
            "units": outcome.demand[outcome.moved].sum(),
            "revenue": outcome.revenue,
            "budgets": own.sum(),
            "issued": vouchers.sum(),
            "redeemed": redeemed.sum(),
        }
        for half, members in {"poorer": poorer, "richer": ~poorer}.items():
            row[f"{half}_kept"] = kept[members].sum()
            row[f"{half}_accepted"] = outcome.accepted[members].mean()
        return row


# The studies start from the same rules, so one process fits each of them once.
@lru_cache(maxsize=64)
def load_case(name: str, split: int) -> Case:
    data, market = CASES[name]
    users = setting(data, split)
    if name == "credit, one delay":
        market = Market(down_to={"PAY_0": (users.market.down_to or {})[2]})
    is_swept = name in MAIN_CASES
    swept = swept_rule(data, split, 32, "robust", limits=market is None) if is_swept else None
    return Case(users, market or users.market, split, swept)
