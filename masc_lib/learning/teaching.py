"""What a rule's purchases would do to the labels of the training users."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from masc_lib._checks import BoolArray, FloatArray, framed
from masc_lib.market.demand import LinearDemand
from masc_lib.market.improvement import chances_after
from masc_lib.market.rule import LinearRule
from masc_lib.market.terms import Terms


@dataclass(frozen=True, eq=False)
class Teaching:
    """Asks a market's improvement about the rules of a search.

    The function reads the caller's table, ``given``. The search has only its ``columns``, whose
    values are ``X``, and measures them from ``centre`` in steps of ``spread``.
    """

    given: Any
    positive: BoolArray
    columns: list[int]
    X: FloatArray
    centre: FloatArray
    spread: FloatArray

    def before(self, terms: Terms) -> FloatArray:
        """Return each user's chance of being positive if she buys nothing."""
        return self._chances(terms, np.zeros(self.X.shape))

    def after(self, terms: Terms, rule: LinearRule, ratios: FloatArray) -> FloatArray:
        """Return it if she buys her way in, at prices in these ratios."""
        own, weights = (
            terms.scaled(-self.centre / self.spread, 1 / self.spread),
            rule.weights / self.spread,
        )
        rule = LinearRule(weights, rule.bias - float(weights @ self.centre))
        demand = LinearDemand.of(rule, self.X, own.limits)
        tiers = demand.tiers(ratios / self.spread, own.costs)
        return self._chances(terms, own.limits.advance(rule, self.X, demand.needs, tiers) - self.X)

    def _chances(self, terms: Terms, change: FloatArray) -> FloatArray:
        assert terms.improvement is not None
        purchases = np.zeros(self.given.shape)
        purchases[:, self.columns] = change
        return chances_after(
            terms.improvement, self.given, framed(purchases, self.given), self.positive
        )
