"""Translate between the caller's table and a menu of the features for sale."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import BoolArray, FloatArray, framed
from masc_lib.market.bundles import Bundles
from masc_lib.market.market import Market
from masc_lib.market.menu import Menu
from masc_lib.market.models import BlackBox
from masc_lib.market.tariffs import as_prices, check_offer
from masc_lib.market.terms import Terms


@dataclass(frozen=True, eq=False)
class MenuShop:
    """A model's menu, and the market whose sellers price it.

    The menu depends on neither sellers nor shoppers, so ``dataclasses.replace`` can change those
    parts of the ``market`` with no more scoring.
    """

    model: BlackBox
    bundles: Bundles
    demand: Menu
    market: Market

    def __len__(self) -> int:
        return len(self.bundles.X)

    @property
    def judge(self) -> Any:
        """The model that reads an outcome's ``features``."""
        return self.model.model

    @property
    def given(self) -> Any:
        """The users as they came."""
        return self.bundles.X

    @property
    def notes(self) -> tuple[str, ...]:
        return (omission,) if (omission := self.bundles.layout.omission) else ()

    @cached_property
    def terms(self) -> Terms:
        return _terms(self.bundles, self.market)

    def is_positive(self, y: Any) -> BoolArray:
        return self.model.is_positive(y, len(self))

    def frozen(self, price: Any) -> FloatArray:
        return _frozen(self.bundles, price)

    def sell(self, ratios: FloatArray, buyers: BoolArray) -> tuple[Any, Any, FloatArray]:
        """Return the new features, the purchases, and the ``ratios`` for the purchases' columns."""
        bundles, X = self.bundles, self.bundles.X
        moves = np.where(buyers[:, np.newaxis], self.demand.bundles(ratios, self.terms.costs), 0.0)
        features, purchases = bundles.present(np.arange(len(X)), moves), np.zeros(X.shape)
        purchases[:, bundles.columns] = bundles.limits.trim(bundles.start, moves)
        if isinstance(X, pd.DataFrame):
            features.index = X.index
        prices = np.full(X.shape[1], np.nan)
        prices[bundles.columns] = np.where(self.demand.even_prices > 0, ratios, np.nan)
        return features, framed(purchases, X), prices


def check_pricing(bundles: Bundles, market: Market, price: Any = None) -> None:
    """Refuse sellers or prices that do not suit a menu, before the wait for it."""
    if price is None:
        several = len(bundles.columns) > 1
        check_offer(_terms(bundles, market), on_a_menu=True, several_prices=several)
    else:
        _frozen(bundles, price)


def _terms(bundles: Bundles, market: Market) -> Terms:
    return Terms.of(market, bundles.names, bundles.X.shape[1]).take(bundles.columns)


def _frozen(bundles: Bundles, price: Any) -> FloatArray:
    prices = as_prices(price, bundles.columns, bundles.names, bundles.X.shape[1])
    if (n_sold := len(bundles.columns)) > 1 and np.ndim(prices) == 0 and 0 < prices < np.inf:
        raise ValueError(
            f"price is one number, but this market has a price for each of its {n_sold} "
            "features. Pass a dict from features to prices, or an outcome's prices."
        )
    return np.full(n_sold, prices)
