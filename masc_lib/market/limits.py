"""How far each user can get when features can be bought only up to a limit."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.market.rule import LinearRule


@dataclass(frozen=True, eq=False)
class Limits:
    """A :class:`Market`'s limits as arrays, in the order and the units of one rule's features.

    A feature that cannot be raised has ``up = -inf``, and one that cannot be lowered has
    ``down = inf``: every user is past such a limit already, and so stays where she is.
    ``most`` is the furthest that one user can move it.
    """

    up: FloatArray
    down: FloatArray
    most: FloatArray

    @classmethod
    def endless(cls, n_features: int) -> Self:
        """Return the paper's market, in which every feature can be raised without end."""
        return cls(*np.full((3, n_features), np.inf))

    @classmethod
    def closed(cls, n_features: int) -> Self:
        """Return a market that sells nothing."""
        return cls(np.full(n_features, -np.inf), *np.full((2, n_features), np.inf))

    @property
    def is_endless(self) -> bool:
        return bool((np.array([self.up, self.down, self.most]) == np.inf).all())

    @property
    def for_sale(self) -> BoolArray:
        return (self.up > -np.inf) | (self.down < np.inf)

    def take(self, features: Any) -> "Limits":
        """Return the limits of some of the features."""
        return Limits(self.up[features], self.down[features], self.most[features])

    def only(self, sold: BoolArray) -> "Limits":
        """Take the other features off sale."""
        up, down = np.where(sold, self.up, -np.inf), np.where(sold, self.down, np.inf)
        return replace(self, up=up, down=down)

    def scaled(self, origin: FloatArray, unit: FloatArray) -> "Limits":
        """Measure each feature from ``origin`` in steps of ``unit``."""
        return Limits((self.up - origin) / unit, (self.down - origin) / unit, self.most / unit)

    def worth(self, weights: FloatArray) -> FloatArray:
        """Return the score that a unit of each feature adds, or 0 if no gain in it is for sale."""
        return np.where(self.ends(weights) > -np.inf, np.abs(weights), 0.0)

    def ends(self, weights: FloatArray) -> FloatArray:
        """Return the limit that each weight pushes towards, times the weight's sign."""
        return np.where(weights > 0, self.up, np.where(weights < 0, -self.down, -np.inf))

    def runs_out(self, weights: FloatArray) -> bool:
        """Whether a user may use up one rewarded feature, and have to buy another."""
        sold = self.worth(weights) > 0
        return bool(sold.sum() > 1 and not self._without_end(weights)[sold].all())

    def lets_all_cross(self, weights: FloatArray) -> bool:
        """Whether some rewarded feature can be bought without end."""
        return bool(self._without_end(weights).any())

    def room(self, weights: FloatArray, X: FloatArray) -> FloatArray:
        """Return how far each user can move each feature in the direction that is rewarded."""
        return np.clip(self.ends(weights) - X * np.sign(weights), 0, self.most)

    def reach(self, weights: FloatArray, X: FloatArray) -> FloatArray:
        """Return the score that each user gains by using all her room."""
        if self.lets_all_cross(weights):
            return np.full(len(X), np.inf)
        return self.room(weights, X) @ np.abs(weights)

    def can_cross(self, rule: LinearRule, X: FloatArray, margin: Any = 0.0) -> BoolArray:
        """Mark the users whom the rule would accept if they used all their room."""
        if self.lets_all_cross(rule.weights):
            return np.ones(len(X), dtype=bool)
        # Asking the rule, and not comparing reach with demand, settles ties alike in all units.
        furthest = X + self.room(rule.weights, X) * np.sign(rule.weights)
        return np.asarray(rule.signed_distance(furthest) >= margin)

    def advance(
        self,
        rule: LinearRule,
        X: FloatArray,
        units: FloatArray,
        tiers: list[BoolArray],
        margin: Any = 0.0,
    ) -> FloatArray:
        """Return the features after each user buys her ``units`` of progress, and a ``margin``.

        She takes them from the first tier's features, and from the next once those run out.
        """
        after, units = X, units + margin
        for sold in tiers[:-1]:
            tier = self.only(sold)
            short = (units > 0) & ~tier.can_cross(rule, after, margin)
            after = tier._advance_alike(rule, after, np.where(short, 0, units))
            steps = tier.room(rule.weights, after[short]) * np.sign(rule.weights)
            after[short] = tier.inside(after[short], after[short] + steps)
            if not short.any():
                return after
            units = np.where(short, margin - rule.signed_distance(after), 0)
        return self.only(tiers[-1])._advance_alike(rule, after, units) if tiers else X.copy()

    def trim(self, X: FloatArray, change: FloatArray) -> FloatArray:
        """Shorten any change that rounding would carry past a limit when it is added to ``X``."""
        wanted = X + change
        allowed = self.inside(X, wanted)
        past = np.abs(wanted - allowed) > 0  # Never where X is missing.
        return np.clip(np.where(past, np.nextafter(allowed - X, 0), change), -self.most, self.most)

    def inside(self, start: FloatArray, end: FloatArray) -> FloatArray:
        """Return the point nearest to ``end`` that a user at ``start`` may reach."""
        low = np.clip(self.down, start - self.most, start)
        return np.clip(end, low, np.clip(self.up, start, start + self.most))

    def _advance_alike(self, rule: LinearRule, X: FloatArray, units: FloatArray) -> FloatArray:
        """Advance when all bundles cost the same.

        We pick one that does not depend on the features' units: she uses the same fraction of her
        room in each. Where some room is endless, she buys only that.
        """
        if (endless := self._without_end(rule.weights)).any():
            return rule.advance(X, units, endless)
        after, buyers = X.copy(), units > 0
        start, (direction, _) = X[buyers], rule._normalised()
        steps = self.room(rule.weights, start) * np.sign(rule.weights)
        # scikit-learn rejects a score of exactly 0, so buyers clear the boundary by a hair.
        clearance = 4 * rule._rounding(np.abs(start))
        reach = np.maximum(steps @ direction, clearance)  # A margin can find her with no room left.
        fraction = (units[buyers] * (1 + 1e-13) + clearance) / np.where(reach > 0, reach, np.inf)
        after[buyers] = self.inside(start, start + fraction[:, np.newaxis] * steps)
        return after

    def _without_end(self, weights: FloatArray) -> BoolArray:
        return (self.ends(weights) == np.inf) & (self.most == np.inf)
