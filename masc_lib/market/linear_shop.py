"""Translate between the caller's table and the demand of a linear model, which is exact."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import (
    BoolArray,
    FloatArray,
    as_finite,
    as_table,
    column_names,
    framed,
    is_single_precision,
    with_columns,
)
from masc_lib.market.demand import LinearDemand
from masc_lib.market.market import Market
from masc_lib.market.models import BlackBox, Deployment
from masc_lib.market.scaling import Scaling
from masc_lib.market.sellers import ByFunction, Level
from masc_lib.market.tariffs import as_prices
from masc_lib.market.terms import Terms

_NUDGES = 17  # Each is 8 times the last, from double precision to well beyond single.


class LinearShop:
    """Put a market on a deployment, to which the caller gave the features ``given``.

    The market is in the units of ``given``, unless it is the model's ``own``. That one is in the
    units that the model reads, which differ when it is the last step of a pipeline.
    """

    notes: tuple[str, ...] = ()

    def __init__(self, deployment: Deployment, given: Any, market: Market, *, own: bool) -> None:
        assert deployment.parts is not None
        self.deployment, self._parts, self._given = deployment, deployment.parts, given
        self.market, self._X = market, as_finite(deployment.X, "X", ndim=2)
        self._given_limits, steps = None, self._parts.steps
        scaling: Scaling | None
        if steps and not own and market._names_features:
            names = column_names(given, steps[0])
            self._given_limits = market._limits(names, np.shape(given)[1])
            scaling = Scaling.follow(self._parts.transform, given, self._X, self._given_limits)
            terms = Terms.of(market._scaled(scaling, names), None, self._X.shape[1])
        else:
            names = column_names(deployment.X, self._parts.core)
            terms, scaling = Terms.of(market, names, self._X.shape[1]), self._whole_scaling
        self.demand = LinearDemand.of(deployment.rule, self._X, terms.limits)
        # If users buy something that a pipeline made, an outcome speaks of the last step's columns.
        self._scaling = scaling if scaling and scaling.covers(self.demand.worth > 0) else None
        self._units = self._scaling.units if self._scaling else np.ones(self._X.shape[1])
        if not isinstance(terms.sellers, ByFunction):
            terms = replace(terms, units=self._units)
        elif self._whole_scaling and not own:  # A function sees what it saw in training.
            terms = replace(terms, units=self._whole_scaling.units)
        self.terms = terms

    def __len__(self) -> int:
        return len(self._X)

    @property
    def judge(self) -> Any:
        """The model that reads an outcome's ``features``."""
        return self._parts.judge

    @property
    def given(self) -> Any:
        """The users as they came, for an improvement to read beside their purchases."""
        if self._parts.steps and not self._scaling:
            raise ValueError(
                "In this market users buy features that the pipeline makes, and an improvement "
                "needs purchases in the columns of X. Give the Market finite limits on those."
            )
        return self._given if hasattr(self._given, "columns") else as_table(self._given)

    @property
    def speaks_of_inputs(self) -> bool:
        """Whether purchases are in the columns that a pipeline was given."""
        return self._scaling is not None

    @property
    def slopes(self) -> FloatArray:
        """The demand that is met by raising each column that the market speaks of by 1."""
        direction = self.deployment.rule._normalised()[0]
        if self._given_limits is None or (scaling := self._scaling) is None:
            return direction
        slopes = np.zeros(scaling.inputs.shape[1])
        slopes[scaling.sources] = direction[scaling.targets] * scaling.slopes
        return slopes

    def is_positive(self, y: Any) -> BoolArray:
        return self.deployment.is_positive(y)

    def frozen(self, price: Any) -> Level:
        """Read a ``price`` for a unit of demand, or for each of the columns of ``purchases``."""
        (sold,) = np.nonzero(self.demand.worth)
        columns, names = sold, column_names(self.deployment.X, self._parts.core)
        n_columns = self._X.shape[1]
        if scaling := self._scaling:
            source = dict(zip(scaling.targets, scaling.sources, strict=True))
            columns, n_columns = np.array([source[j] for j in sold], int), scaling.inputs.shape[1]
            names = column_names(self._given, self._parts.steps[0])
        given = as_prices(price, columns, names, n_columns)
        if not isinstance(given, np.ndarray):
            return given
        prices = np.full(self._X.shape[1], np.inf)
        prices[sold] = given * self._units[sold]
        return prices

    def sell(self, ratios: FloatArray, buyers: BoolArray) -> tuple[Any, Any, FloatArray]:
        """Return the new features, the purchases, and the ``ratios`` for the purchases' columns."""
        demand, presented = self.demand, self.deployment.X
        tiers, needs = demand.tiers(ratios, self.terms.costs), np.where(buyers, demand.gaps, 0.0)
        margin = np.zeros(len(self))
        for nudge in range(_NUDGES):
            after = demand.limits.advance(demand.rule, self._X, needs, tiers, margin)
            purchases = self._purchases(after)
            if not (short := buyers & ~self._accepted(purchases)).any():
                break
            margin[short] = 8 ** (nudge + 2) * demand.rule._rounding(after[short])
        prices = np.where(demand.worth > 0, ratios / self._units, np.nan)
        features = framed(after, presented) if isinstance(presented, pd.DataFrame) else after
        if (scaling := self._scaling) is None:
            return features, framed(purchases, presented), prices
        given_prices = np.full(purchases.shape[1], np.nan)
        given_prices[scaling.sources] = prices[scaling.targets]
        return features, framed(purchases, self._given), given_prices

    def presented(self, purchases: Any) -> Any:
        """Return what users show after their purchases, in the purchases' columns and units."""
        if self._scaling:
            return self._scaling.added(self._given, self._X, np.asarray(purchases))
        return framed(self._X + np.asarray(purchases), self.deployment.X)

    def _purchases(self, after: FloatArray) -> FloatArray:
        change = after - self._X
        if self.market.has_limits:
            change = self.demand.limits.trim(self._X, change)
        if (scaling := self._scaling) is None:
            return change
        purchases = scaling.back(change)
        return (
            self._given_limits.trim(scaling.inputs, purchases) if self._given_limits else purchases
        )

    def _accepted(self, purchases: FloatArray) -> Any:
        """Ask the whole model, which may round more than its rule does. So may single precision."""
        given, deployment = self._given, self.deployment
        whole = self._parts.whole if self._scaling else self.judge
        single = is_single_precision(given)
        if not (self._scaling or single) or not purchases.any():
            return np.True_
        model = BlackBox(whole, deployment.classes, deployment.favourable_label)
        rows = self.presented(purchases)
        if not single:
            return model.accepts(rows)
        if isinstance(rows, np.ndarray):
            return model.accepts(rows) & model.accepts(rows.astype(np.float32))
        (bought,) = np.nonzero(purchases.any(axis=0))
        values = np.column_stack([np.asarray(rows[rows.columns[j]], np.float32) for j in bought])
        return model.accepts(rows) & model.accepts(with_columns(rows, bought, values))

    @cached_property
    def _whole_scaling(self) -> Scaling | None:
        """Follow every column that can be followed through a pipeline."""
        given = self._given
        if not self._parts.steps or hasattr(given, "toarray") or not _is_table(given):
            return None
        return Scaling.follow(self._parts.transform, given, self._X)


def _is_table(X: Any) -> bool:
    """Whether it has rows and columns. A pipeline may also start from texts or dicts."""
    return hasattr(X, "columns") or np.asarray(X[:1] if isinstance(X, list) else X).ndim == 2
