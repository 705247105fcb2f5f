"""The panel of markets on which the book judges a rule, and how a rule is scored in a market."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from masc_lib.datasets.market_data import MarketData
from masc_lib.market.fragility import jump_rate
from masc_lib.market.market import Market
from masc_lib.market.sellers import ByBudget, Cournot, OnePrice, PerFeature
from masc_lib.market.simulation import open_shop, settle

Metric: TypeAlias = str | Callable[[Any, Any], float]

ONE_PRICE = "one price"
# What else a rule can be trained for, beside one market of the panel.
NO_MARKET, WHOLE_PANEL = "none", "whole panel"
# How each market differs from the data's own limits at one price.
PANEL: dict[str, dict[str, Any]] = {
    ONE_PRICE: {},
    "a price for each feature": {"sellers": PerFeature()},
    "two sellers": {"sellers": Cournot(2)},
    "a price for each half": {"sellers": ByBudget(2)},
    "a quarter shop": {"participation": 0.25},
    "budgets off by 0.5": {"budget_error": 0.5},
}
_DRAWS = 5  # Of who shops and of true budgets, where those are random.
_RESAMPLES = 10  # For each split, so that ten splits see a hundred.


def panel(limits: Market) -> dict[str, Market]:
    """Return the panel's six markets, by name, within these limits."""
    one_price = replace(limits, sellers=OnePrice(), competitive=False)
    return {name: replace(one_price, **change) for name, change in PANEL.items()}


def score(
    model: Any, test: MarketData, market: Market, metric: Metric, split: int
) -> dict[str, float]:
    """Return a model's ``accuracy`` once the market has settled, and its price's ``jump_rate``."""
    shop = open_shop(model, test.X, market, progress=False)
    is_random = market.participation < 1 or market.budget_error > 0
    outcomes = [
        settle(shop, test.budgets, test.y, random_state=split * _DRAWS + draw, deliver=False)
        for draw in range(_DRAWS if is_random else 1)
    ]
    scores = [
        getattr(outcome, metric)
        if isinstance(metric, str)
        else metric(outcome.positive, outcome.accepted)
        for outcome in outcomes
    ]
    jumps = jump_rate(outcomes[0], _RESAMPLES, split)
    return {"accuracy": float(np.mean(scores)), "jump_rate": jumps}
