"""The container that every loader returns."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from masc_lib._checks import FloatArray, check_length
from masc_lib.datasets.budgets import rescale_budgets
from masc_lib.market.market import Market


@dataclass(frozen=True, eq=False, repr=False)
class MarketData:
    """Users with features, labels and budgets, all in the same order.

    Attributes
    ----------
    X : DataFrame
        The features that a classifier sees.
    y : ndarray
        1 for the favourable class, 0 for the other.
    budgets : ndarray
        The most that each user will pay.
    groups : DataFrame
        Attributes to audit outcomes by, such as sex. The classifier does not see them.
    budget_range : (float, float) or None
        The smallest and largest budget in the population that these users come from.
    market : Market or None
        What such people could really buy, in the units of ``X``. It applies only where you pass
        it as ``market=``.
    """

    X: pd.DataFrame
    y: NDArray[np.int64]
    budgets: FloatArray
    groups: pd.DataFrame
    budget_range: tuple[float, float] | None = None
    market: Market | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("y", "budgets", "groups"):
            check_length(len(getattr(self, name)), name, len(self.X), "X")

    def __len__(self) -> int:
        return len(self.X)

    def __repr__(self) -> str:
        return f"MarketData({len(self):,} users, features={list(self.X.columns)})"

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """Select users by position, slice or boolean mask."""
        return replace(
            self,
            X=self.X.iloc[rows],
            y=self.y[rows],
            budgets=self.budgets[rows],
            groups=self.groups.iloc[rows],
        )

    def rescale(self, scale: float) -> Self:
        """Return the same users with ``budget_range`` mapped linearly onto ``[1, scale]``."""
        budgets = rescale_budgets(self.budgets, scale, budget_range=self.budget_range)
        return replace(self, budgets=budgets, budget_range=(1.0, float(scale)))

    def scale_features(self) -> Self:
        """Return the same users and market, with each feature mapped linearly onto [0, 1]."""
        from sklearn.preprocessing import MinMaxScaler  # It takes a second to import.

        scaler = MinMaxScaler().set_output(transform="pandas").fit(self.X)
        market = self.market and self.market.through(scaler, self.X)
        return replace(self, X=scaler.transform(self.X), market=market)

    def split(self, random_state: int = 0) -> tuple[Self, Self, Self]:
        """Shuffle the users into training (70%), validation (10%) and test (20%) sets."""
        order = shuffled(len(self), random_state)
        train, validation, test = np.split(order, [len(self) * 7 // 10, len(self) * 8 // 10])
        return self.take(train), self.take(validation), self.take(test)


def shuffled(count: int, seed: int) -> NDArray[np.int64]:
    """Return a permutation that is the same in every NumPy release.

    NumPy promises that for ``RandomState``, and not for ``default_rng``.
    """
    return np.random.RandomState(seed).permutation(count)
