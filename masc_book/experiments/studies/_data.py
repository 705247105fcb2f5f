"""The users that studies train and test on."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masc_book.experiments.protocol import LIMITED_PROTOCOLS, Row, one_price
from masc_book.sources import book_results
from masc_lib.datasets.acs import load_acs
from masc_lib.datasets.adult import load_adult
from masc_lib.datasets.credit import load_credit
from masc_lib.datasets.market_data import MarketData
from masc_lib.market.market import Market, as_market
from masc_lib.market.rule import LinearRule

SETTINGS: tuple[str, ...] = ("adult", "label-blind", "credit")
_CREDIT_SCALE = 100  # Its own ratio of largest to smallest, so budgets keep their proportions.
# Each data set's sweep in the paper's market, and within limits.
_SWEEPS = {
    "adult": ("adult", "adult-limits"),
    "label-blind": ("adult-label-blind", "adult-label-blind-limits"),
    "folktables": ("acs", "acs-limits"),
    "credit": ("", "credit"),
}


@dataclass(frozen=True)
class Setting:
    """One split of a data set, and how the experiments within limits train on it.

    Attributes
    ----------
    train, validation, test : MarketData
        Features run from 0 to 1.
    market : Market
        What such users could really buy, at one price. It applies only where you pass it.
    class_weight : "balanced" or None
    monotonic_cst : ndarray
        The signs that the robust learner's weights must have in that market.
    """

    train: MarketData
    validation: MarketData
    test: MarketData
    market: Market
    class_weight: str | None
    monotonic_cst: NDArray[np.int64]


def setting(name: str, split: int, scale: float = 32) -> Setting:
    """Return the users of one of the ``SETTINGS`` or "folktables", as ``masc reproduce`` would.

    Budgets run from 1 to ``scale``. The credit table keeps its own, in units of the smallest,
    whatever the ``scale``. Folktables needs the census files.
    """
    data = users_of(name, scale)
    protocol = LIMITED_PROTOCOLS["credit" if name == "credit" else "adult"]
    market = one_price(as_market(data.market))
    limits = market._limits(list(data.X.columns), data.X.shape[1])
    directions = (limits.up > -np.inf).astype(int) - (limits.down < np.inf)
    signs = np.where(limits.for_sale, directions, int(protocol.more_is_better))
    return Setting(*data.split(split), market, protocol.class_weight, signs)


def users_of(name: str, scale: float) -> MarketData:
    """Return all the users of a :func:`setting`."""
    if name not in (known := [*SETTINGS, "folktables"]):
        raise ValueError(f"name must be one of {known}, not {name!r}.")
    return _load(name).rescale(_CREDIT_SCALE if name == "credit" else scale)


def swept_rule(
    name: str, split: int, scale: float, method: str, *, limits: bool = True
) -> LinearRule:
    """Return the rule that a stored sweep fitted on ``setting(name, split, scale)``.

    A study reads it here, and does not fit it again.
    """
    fit = swept_fit(name, split, scale, method, limits=limits)
    return LinearRule(json.loads(fit["weights"]), fit["bias"])


def swept_fit(name: str, split: int, scale: float, method: str, *, limits: bool = True) -> Row:
    """Return that rule's row of the sweep's table."""
    return _fits(_SWEEPS[name][limits])[method, _CREDIT_SCALE if name == "credit" else scale, split]


@cache
def _fits(sweep: str) -> dict[tuple[str, float, int], Any]:
    fits = book_results(sweep).table.to_dict("records")
    return {(fit["method"], fit["scale"], fit["split"]): fit for fit in fits}


@cache
def _load(name: str) -> MarketData:
    if name == "folktables":
        return load_acs()
    if name == "credit":
        return load_credit().scale_features()
    return load_adult(budgets="per-class" if name == "adult" else "label-blind")
