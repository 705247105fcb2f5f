"""Score the recommended rule and the simple ones again, under sellers who are no free monopoly.

The analyst gives no costs or caps, so each scenario is defined by what the monopoly would do.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from masc_advisor.comparison.choice import MARGIN
from masc_advisor.comparison.scoring import Showing
from masc_advisor.comparison.splits import Reading, pool
from masc_lib._checks import BoolArray, FloatArray
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import Price, buyers_at, exact_price
from masc_lib.market.sellers import OnePrice, Queue


class _Change(NamedTuple):
    """What is left of the monopoly's price, or else of its buyers."""

    title: str
    condition: str
    price: float = 1.0
    places: float = 1.0

    def buyers(self, monopoly: Price, orders: FloatArray, budgets: FloatArray) -> BoolArray:
        if self.places == 1:
            return buyers_at(self.price * monopoly.price, orders, budgets)
        capacity = self.places * monopoly.buyers.mean()
        return buyers_at(
            OnePrice().price(Queue(orders, budgets, capacity=capacity)), orders, budgets
        )


_CHANGES = {
    "price_80": _Change(
        "price held to 80%",
        "a cap or competition holds the price to 80% of the monopoly's",
        price=0.8,
    ),
    "price_50": _Change(
        "price held to half", "the price is held to half of the monopoly's", price=0.5
    ),
    "places_50": _Change(
        "places for half",
        "sellers have places for only half of those who would buy",
        places=0.5,
    ),
}


@dataclass(frozen=True, eq=False)
class Scenario:
    """How the same rules, not retrained, do in the test markets when sellers behave differently.

    Attributes
    ----------
    title, condition : str
        What is different: in a few words, and as a clause that can follow "if".
    scores : DataFrame
        For each rule, the mean ``value`` of the
        evaluation's metric, and its 95% interval from ``low`` to ``high``.
    gains : DataFrame
        The recommended rule's lead over each simple one and a user's own, with its paired interval.
    """

    title: str
    condition: str
    scores: pd.DataFrame
    gains: pd.DataFrame

    @property
    def beaten_by(self) -> str | None:
        """The best rival, if it scores over a point more than the recommended one."""
        rival = str(self.gains["value"].idxmin())
        return rival if self.gains["value"][rival] < -MARGIN else None


def under_other_sellers(
    showings: Mapping[str, Sequence[Showing]],
    best: str,
    rivals: Collection[str],
    overlap: float,
    *,
    balanced: bool,
    n_draws: int,
) -> dict[str, Scenario]:
    """Score each rule's test markets again. ``best`` is compared with its ``rivals``."""
    readings = {
        name: [_read(showing.outcome, balanced, n_draws, showing.seed) for showing in splits]
        for name, splits in showings.items()
    }

    def pooled(by_rule: dict[str, list[Reading]], index: str) -> pd.DataFrame:
        intervals = [pool(splits, overlap) for splits in by_rule.values()]
        return pd.DataFrame(intervals, pd.Index(by_rule, name=index))

    scenarios = {}
    for key, change in _CHANGES.items():
        scores = {name: [split[key] for split in splits] for name, splits in readings.items()}
        leads = {
            name: [ours - theirs for ours, theirs in zip(scores[best], splits, strict=True)]
            for name, splits in scores.items()
            if name != best and name in rivals
        }
        scenarios[key] = Scenario(
            change.title,
            change.condition,
            pooled(scores, "method").clip(0, 1),
            pooled(leads, "over"),
        )
    return scenarios


def _read(outcome: MarketOutcome, balanced: bool, n_draws: int, seed: int) -> dict[str, Reading]:
    """Score one test market and its redraws, in each of which the monopoly chooses afresh."""
    assert outcome.positive is not None
    free, positive = outcome.demand == 0, outcome.positive
    wanted = np.where(outcome.out_of_reach, 0.0, outcome.demand)

    def scores(users: slice | np.ndarray) -> list[float]:
        orders, budgets = wanted[users], outcome.budgets[users]
        if not orders.any():
            return [_score(free[users], positive[users], balanced)] * len(_CHANGES)
        monopoly = exact_price(orders, budgets)
        buyers = (change.buyers(monopoly, orders, budgets) for change in _CHANGES.values())
        return [_score(free[users] | bought, positive[users], balanced) for bought in buyers]

    rng = np.random.RandomState(seed)
    draws = np.array([scores(rng.randint(len(free), size=len(free))) for _ in range(n_draws)])
    return dict(zip(_CHANGES, map(Reading, scores(slice(None)), draws.T), strict=True))


def _score(accepted: BoolArray, positive: BoolArray, balanced: bool) -> float:
    right = accepted == positive
    if not balanced:
        return float(right.mean())
    if positive.all() or not positive.any():
        return np.nan
    return float(right[positive].mean() + right[~positive].mean()) / 2
