"""A declared market, laid out as arrays for the features of one table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from masc_lib._checks import FloatArray
from masc_lib.market.improvement import Improvement
from masc_lib.market.limits import Limits
from masc_lib.market.market import Market, by_position
from masc_lib.market.sellers import Competition, Sellers, as_sellers

__all__ = ["Market", "Terms"]  # Stored estimators look for their Market here.


@dataclass(frozen=True, eq=False)
class Terms:
    """The arrays have an entry for each feature. A ``steps`` of 0 is any amount.

    A learner standardises features, and a seller's function must not notice. So ``units`` says how
    many of the caller's units make one of each feature.
    """

    limits: Limits
    costs: FloatArray
    caps: FloatArray
    steps: FloatArray
    units: FloatArray
    sellers: Sellers
    capacity: float
    participation: float
    budget_error: float
    menu_size: int
    improvement: Improvement | None = None  # It reads the caller's table, whatever the ``units``.

    @classmethod
    def of(cls, market: Market, names: Sequence[Hashable] | None, n_features: int) -> Self:
        """Lay a market out for features with these names, if they have any."""
        if market._units and len(market._units) != n_features:
            raise ValueError(
                f"This market was mapped through a transformer with {len(market._units)} outputs, "
                f"and X has {n_features} features."
            )
        limits = market._limits(names, n_features)
        costs, caps, steps = market._amounts(names, n_features).values()
        return cls(
            *(limits, costs, caps, steps, np.array(market._units or np.ones(n_features))),
            sellers=Competition() if market.competitive else as_sellers(market.sellers),
            capacity=float(market.capacity or 1),
            participation=float(market.participation),
            budget_error=float(market.budget_error),
            menu_size=market.menu_size,
            improvement=market.improvement,
        )

    @property
    def prices_features(self) -> bool:
        """Whether a linear rule's score has no single price once users can run out of a feature."""
        rivals = isinstance(self.sellers, Competition)
        return bool(self.costs.any()) if rivals else self.sellers.by_feature

    def market(self) -> Market:
        """Declare it again, with features by position."""
        competitive = isinstance(self.sellers, Competition)
        return Market(
            **by_position(
                self.limits, unit_costs=self.costs, price_caps=self.caps, steps=self.steps
            ),
            sellers=None if competitive else self.sellers,
            competitive=competitive,
            capacity=self.capacity if self.capacity < 1 else None,
            participation=self.participation,
            budget_error=self.budget_error,
            menu_size=self.menu_size,
            improvement=self.improvement,
            _units=tuple(self.units.tolist()),
        )

    def take(self, features: Any) -> Self:
        """Return the market in some of the features."""
        arrays = ("costs", "caps", "steps", "units")
        taken = {name: getattr(self, name)[features] for name in arrays}
        return replace(self, limits=self.limits.take(features), **taken)

    def scaled(self, origin: FloatArray, unit: FloatArray) -> Self:
        """Measure each feature from ``origin`` in steps of ``unit``."""
        limits, steps, units = (
            self.limits.scaled(origin, unit),
            self.steps / unit,
            self.units * unit,
        )
        return replace(self.times(unit), limits=limits, steps=steps, units=units)

    def times(self, factor: FloatArray | float) -> Self:
        """Multiply the costs and caps, as a change of currency does."""
        return replace(self, costs=self.costs * factor, caps=self.caps * factor)

    def if_all_shopped(self) -> Self:
        """Return the market that has the same prices when it is large, and in which all shop.

        Fewer shoppers only scale the sellers' revenue, and leave more places for each of them.
        """
        capacity = min(self.capacity / (self.participation or 1), 1.0)
        return replace(self, capacity=capacity, participation=1.0)
