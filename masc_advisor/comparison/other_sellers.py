"""Score every rule again, not retrained, under sellers who are not one monopoly at one price."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from masc_advisor.comparison.choice import MARGIN
from masc_advisor.comparison.scoring import Judge
from masc_advisor.comparison.splits import Luck, Reading
from masc_lib.market.pricing import who_buys
from masc_lib.market.sellers import Cournot, PerFeature, Queue, Sellers
from masc_lib.market.tariffs import Offer


@dataclass(frozen=True)
class _HeldTo(Sellers):
    """A share of the monopoly's price, if that covers the cost."""

    share: float

    def price(self, queue: Queue) -> float:
        cost = (queue.cost * queue.demand).sum() / (queue.demand.sum() or 1)
        return max(self.share * queue.best_price()[0], float(cost))


class _HalfThePlaces(Sellers):
    def price(self, queue: Queue) -> float:
        buyers = who_buys(queue.demand > 0, queue.best_price()[0], queue.demand, queue.budgets)
        return replace(queue, capacity=buyers.mean() / 2).best_price()[0]


# For each key: the sellers, and what is different in a few words and as a clause.
_OTHERS: dict[str, tuple[Sellers, str, str]] = {
    "per_feature": (
        PerFeature(),
        "a price for each feature",
        "sellers price each feature separately",
    ),
    "two_sellers": (Cournot(2), "a second seller", "two equal sellers compete in quantity"),
    "price_80": (
        _HeldTo(0.8),
        "price held to 80%",
        "a cap or competition holds the price to 80% of the monopoly's",
    ),
    "price_50": (_HeldTo(0.5), "price held to half", "the price is held to half of the monopoly's"),
    "places_50": (
        _HalfThePlaces(),
        "places for half",
        "sellers have places for only half of those who would buy",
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


def try_other_sellers(usual: Offer, per_feature: Offer, judge: Judge) -> dict[str, Reading]:
    """Score one rule in one test market, under each kind of seller."""
    return {
        key: judge.realised(
            replace(per_feature if sellers.by_feature else usual, sellers=sellers)
        ).after
        for key, (sellers, *_) in _OTHERS.items()
    }


def as_scenarios(
    readings: Mapping[str, Sequence[dict[str, Reading]]],
    best: str,
    rivals: Collection[str],
    luck: Luck,
) -> dict[str, Scenario]:
    """Pool each rule's splits. ``best`` is compared with its ``rivals``."""
    scenarios = {}
    for key, (_, title, condition) in _OTHERS.items():
        found = {name: [split[key] for split in splits] for name, splits in readings.items()}
        scores = pd.DataFrame(map(luck.pool, found.values()), pd.Index(found, name="method"))
        rest = {name: found[name] for name in found if name in rivals or name == best}
        scenarios[key] = Scenario(title, condition, scores.clip(0, 1), luck.leads(best, rest))
    return scenarios
