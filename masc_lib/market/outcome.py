"""What a market leaves behind, and the measures taken of it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from masc_lib._checks import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class MarketOutcome:
    """The state of the world after every user has responded to the price.

    Arrays have one entry per user, in the order of the input. A measure that needs labels
    raises ``AttributeError`` without them, and one whose denominator is 0 is NaN.

    Attributes
    ----------
    price : float
        Cost of one unit of demand (ρ). Infinite when the market settles with no buyer.
    setter : int or None
        Position of the price setter. None when nobody buys or the price was frozen.
    demand : ndarray
        Units that each user needed before the market opened (u).
    budgets : ndarray
        What each user could pay (b).
    moved : ndarray of bool
        Who bought her way across the boundary.
    cost_to_cross : ndarray
        What acceptance costs each user, whether or not she can afford it.
    features : ndarray or DataFrame
        The features after purchase; a DataFrame if the model was given one.
    positive : ndarray of bool, or None
        Whose true label is the favourable one. None without labels.
    """

    price: float
    setter: int | None
    demand: FloatArray = field(repr=False)
    budgets: FloatArray = field(repr=False)
    moved: BoolArray = field(repr=False)
    cost_to_cross: FloatArray = field(repr=False)
    features: FloatArray | pd.DataFrame = field(repr=False)
    positive: BoolArray | None = field(repr=False)

    @property
    def accepted(self) -> BoolArray:
        """Who is accepted in the end, for free or by paying."""
        return self.moved | (self.demand == 0)

    @property
    def cost(self) -> FloatArray:
        """What each user paid."""
        return np.where(self.moved, self.cost_to_cross, 0.0)

    @property
    def revenue(self) -> float:
        """What the sellers earned in total."""
        return float(self.cost.sum())

    @property
    def welfare(self) -> float:
        """The budgets of the accepted, less what they paid, as a share of all budgets."""
        return _ratio((self.budgets - self.cost)[self.accepted].sum(), self.budgets.sum())

    @property
    def accuracy(self) -> float:
        """The share of users who are classified correctly after the market."""
        return float(np.mean(self.accepted == self._labels("accuracy")))

    @property
    def accuracy_before(self) -> float:
        """The share of users who would be classified correctly if nobody moved."""
        return float(np.mean((self.demand == 0) == self._labels("accuracy_before")))

    @property
    def burden(self) -> float:
        """What it would cost to get every positive user accepted, as a share of their budgets.

        It counts those who cannot pay as well, so it can exceed 1.
        """
        positive = self._labels("burden")
        return _ratio(self.cost_to_cross[positive].sum(), self.budgets[positive].sum())

    @property
    def positive_crossers(self) -> float:
        """The share of all positive users who bought their way across."""
        positive = self._labels("positive_crossers")
        return _ratio(self.moved[positive].sum(), positive.sum())

    @property
    def negative_crossers(self) -> float:
        """The share of all negative users who bought their way across."""
        negative = ~self._labels("negative_crossers")
        return _ratio(self.moved[negative].sum(), negative.sum())

    def summary(self) -> dict[str, float]:
        """Collect the measures by name, leaving out those that need labels if there are none."""
        names = ["price", "revenue", "welfare"]
        if self.positive is not None:
            names += ["burden", "accuracy_before", "accuracy"]
            names += ["positive_crossers", "negative_crossers"]
        return {name: getattr(self, name) for name in names}

    def _labels(self, measure: str) -> BoolArray:
        if self.positive is None:
            raise AttributeError(f"{measure} needs labels: pass y to simulate_market.")
        return self.positive


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else np.nan
