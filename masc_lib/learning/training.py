"""The checked users that a learner is trained on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.class_weight import compute_class_weight

from masc_lib._checks import BoolArray, FloatArray, as_budgets, check_number
from masc_lib.learning.teaching import Teaching
from masc_lib.market.demand import Demand, LinearDemand
from masc_lib.market.limits import Limits
from masc_lib.market.market import Market
from masc_lib.market.pricing import who_buys
from masc_lib.market.rule import LinearRule
from masc_lib.market.shoppers import true_budgets
from masc_lib.market.tariffs import make_offer
from masc_lib.market.terms import Terms

SEARCHED_USERS = 3000  # A learner searches many rules' prices, so each search sees fewer users.
_TRAINING_SEED = 2**32 - 1  # Not one that a user would score with.


@dataclass(frozen=True, eq=False)
class Training:
    """``importance`` weights each user's errors, and averages 1. In the market she counts once.

    ``markets`` are those that the learner was given, and ``teaching`` asks their improvements.
    """

    X: FloatArray
    positive: BoolArray
    budgets: FloatArray
    importance: FloatArray
    markets: tuple[Terms, ...]
    teaching: Teaching | None = None

    def __len__(self) -> int:
        return len(self.X)

    @property
    def terms(self) -> Terms:
        """The first market, which for most learners is the only one."""
        return self.markets[0]

    @property
    def limits(self) -> Limits:
        return self.terms.limits

    @property
    def for_sale(self) -> BoolArray:
        """The features that any of the markets sells."""
        return np.asarray(np.any([terms.limits.for_sale for terms in self.markets], axis=0))

    def by_price(self) -> list[tuple[Terms, tuple[float, ...]]]:
        """Gather the markets that differ only in how many shop, and so have the same prices."""
        kinds: dict[Market, tuple[Terms, tuple[float, ...]]] = {}
        for market in self.markets:
            key = (terms := market.if_all_shopped()).market()
            kinds[key] = terms, (*kinds.get(key, (terms, ()))[1], market.participation)
        return list(kinds.values())

    def true_budgets(self, terms: Terms) -> FloatArray:
        """Return what the users can spend in one of the markets.

        One draw is enough: it makes them a sample of those whom the rule will meet.
        """
        return true_budgets(self.budgets, terms.budget_error, _TRAINING_SEED)

    def fates(self, rule: LinearRule) -> tuple[BoolArray, BoolArray]:
        """Mark who is accepted as she is, and who would buy if all shopped, in the first market."""
        demand = LinearDemand.of(rule, self.X, self.limits)
        return ~demand.rejected, buyers_if_all_shop(
            demand, self.terms.if_all_shopped(), self.budgets
        )

    def correct(self, free: BoolArray, buyers: BoolArray, share: float) -> float:
        """Return the expected weight of the right decisions if a ``share`` of the buyers shop."""
        before, after = (
            float(self.importance @ (accepted == self.positive))
            for accepted in (free, free | buyers)
        )
        return round(share * after + (1 - share) * before, 6)  # So that ties stay ties.

    def take(self, users: Any) -> Self:
        importance = self.importance[users]
        return replace(
            self,
            X=self.X[users],
            positive=self.positive[users],
            budgets=self.budgets[users],
            importance=importance / importance.mean(),
        )

    def columns(self, features: Any) -> Self:
        X = np.asfortranarray(self.X[:, features])
        return self._with(lambda terms: terms.take(features), X=X)

    def scaled(self, origin: FloatArray, unit: FloatArray) -> Self:
        """Measure each feature, and its limits, from ``origin`` in steps of ``unit``."""
        return self._with(lambda terms: terms.scaled(origin, unit), X=(self.X - origin) / unit)

    def in_currency(self, budgets: FloatArray) -> Self:
        """Take the same ``budgets`` in another currency, and convert costs and caps to it."""
        rate = budgets.max() / self.budgets.max() if self.budgets.any() else 1.0
        return self._with(lambda terms: terms.times(rate), budgets=budgets)

    def _with(self, convert: Callable[[Terms], Terms], **changes: Any) -> Self:
        return replace(self, markets=tuple(map(convert, self.markets)), **changes)


def buyers_if_all_shop(demand: Demand, terms: Terms, budgets: FloatArray) -> BoolArray:
    """Settle a market, without working out who buys how much of which feature."""
    everyone = np.ones(len(budgets), dtype=bool)
    offer = make_offer(demand, terms, budgets, everyone, most_users=SEARCHED_USERS)
    choice, level = offer.quote(budgets, everyone)
    return who_buys(demand.within_reach, level, offer.tariffs[choice].bills, budgets)


def importance_of(
    y: NDArray[Any], sample_weight: ArrayLike | None, class_weight: Any, name: str = "sample_weight"
) -> FloatArray:
    """Multiply each user's weight by her class's, and scale the result to a mean of 1."""
    weights = as_budgets(sample_weight, len(y), like="X", name=name)
    if not weights.any():
        raise ValueError(f"{name} is all zero, so there is nothing to average.")
    classes, index = np.unique(y, return_inverse=True)
    if isinstance(class_weight, str) and class_weight == "balanced":
        totals = np.bincount(index, weights)
        weights = weights / np.where(totals > 0, totals, 1)[index]
    elif isinstance(class_weight, dict):
        for label, weight in class_weight.items():
            check_number(weight, f"class_weight[{label!r}]", or_equal=True)
        weights = weights * compute_class_weight(class_weight, classes=classes, y=y)[index]
    elif class_weight is not None:
        raise ValueError(
            "class_weight must be None, 'balanced' or a dict from labels to weights, "
            f"not {class_weight!r}."
        )
    if not weights.any():
        raise ValueError("class_weight gives every user a weight of zero.")
    return weights / weights.mean()
