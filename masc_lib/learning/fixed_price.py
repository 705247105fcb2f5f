"""The baseline that expects users to respond, and prices to stay put."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masc_lib._checks import BoolArray, FloatArray, as_budgets, as_finite, as_labels, column_names
from masc_lib.learning.learner import Learner
from masc_lib.learning.training import Training, importance_of
from masc_lib.market.demand import LinearDemand
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import Cournot
from masc_lib.market.simulation import simulate_market
from masc_lib.market.terms import Terms


class FixedPriceClassifier(Learner):
    """The paper's "strat": raise the bar against a price that is assumed not to move.

    It fits logistic regression, finds the price of that model's market, and then moves the
    threshold to where accuracy is highest at that price. :meth:`score` lets the market settle
    again, which the paper calls the long term. For the short term, pass ``price=model.price_``
    to :func:`simulate_market`.

    Parameters
    ----------
    C : float, default=1.0
        Inverse regularisation strength of the logistic regression.
    scale_free : bool, default=True
        Fit the logistic regression on standardised features, so that their units do not matter.
        The paper's settings, for features in [0, 1], are ``C=0.01, scale_free=False``.
    market : Market, optional
        What users can buy, in the units of the ``X`` given to ``fit``. By default, the paper's.
    class_weight : dict or "balanced", optional
        How much each class's errors count in training, as in scikit-learn.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features)
    intercept_ : ndarray of shape (1,)
    classes_ : ndarray of shape (2,)
    favourable_label_ : object
        The class that users want.
    price_ : float, ndarray or Series
        The price that the threshold was tuned for; infinite if nobody could buy. Where each
        feature has a price of its own, it holds those, as an outcome's ``prices`` does.

    Examples
    --------
    >>> from masc_lib import simulate_market
    >>> X, y = [[0], [1], [2], [6], [7], [8]], [0, 0, 0, 1, 1, 1]
    >>> model = FixedPriceClassifier().fit(X, y)
    >>> simulate_market(model, X, None, y, price=model.price_).accuracy
    1.0
    >>> model.score(X, y) < 1
    True
    """

    scale_free: bool = False  # For estimators that were pickled before the argument existed.

    def __init__(
        self,
        C: float = 1.0,
        *,
        scale_free: bool = True,
        market: Market | None = None,
        class_weight: Any = None,
        favourable_label: Any = None,
    ) -> None:
        self.C = C
        self.scale_free = scale_free
        self.market = market
        self.class_weight = class_weight
        self.favourable_label = favourable_label

    def fit(
        self,
        X: Any,
        y: Any,
        budgets: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        X_val: Any = None,
        y_val: Any = None,
        budgets_val: ArrayLike | None = None,
        sample_weight_val: ArrayLike | None = None,
    ) -> Self:
        """Fit the direction and the price, then tune the threshold.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            None gives everyone 1.
        sample_weight : array-like of shape (n_users,), optional
            How much each user's error counts. In the market, every user counts once.
        X_val, y_val, budgets_val, sample_weight_val : optional
            Held-out users to tune the threshold on, as the paper does. By default the
            training users serve.
        """
        held_out = any(part is not None for part in (X_val, y_val, budgets_val, sample_weight_val))
        if held_out and (
            X_val is None or y_val is None or (budgets is None) != (budgets_val is None)
        ):
            raise ValueError(
                "Held-out users need both X_val and y_val, and budgets_val exactly when "
                "budgets is given."
            )
        with self._all_or_nothing():
            users = self._start_fit(X, y, budgets, sample_weight)
            naive = self._first_rule(users, self.scale_free)
            self.price_ = self._price(naive, users)
            if held_out:
                users = self._held_out(X_val, y_val, budgets_val, sample_weight_val, users.markets)
            norm = float(np.hypot.reduce(np.abs(naive.weights)))
            demand = LinearDemand.of(naive, users.X, users.limits)
            prices = np.asarray(self.price_)
            if prices.ndim == 0:
                prices = np.multiply(
                    prices, demand.worth, where=demand.worth > 0, out=demand.worth * 0
                )
            progress = demand.affordable(prices, users.true_budgets(users.terms))
            if np.isinf(progress).any():
                raise ValueError(
                    "FixedPriceClassifier has no bar to set: in this market a rewarded feature is "
                    "free and has no limit, so everyone can cross any bar. Give it unit_costs or a "
                    "limit, or use RobustMarketClassifier."
                )
            # Each user counts twice: as far forward as she can get, and as she is.
            start, share = naive.signed_distance(users.X), users.terms.participation
            places = np.append(start + progress, start)
            weights = np.outer([share, 1 - share], users.importance).ravel()
            counted = np.repeat([share > 0, share < 1], len(users))
            positive = np.tile(users.positive, 2)
            shift = best_threshold(places[counted], positive[counted], weights[counted]) * norm
            self._finish_fit(LinearRule(naive.weights, naive.bias - shift))
        return self

    def _price(self, rule: LinearRule, users: Training) -> Any:
        """Return what the rule's sellers ask: for a unit of distance, or else for each feature."""
        terms, X = (
            users.terms.if_all_shopped(),
            pd.DataFrame(users.X, columns=column_names(None, self)),
        )
        outcome = simulate_market(rule, X, users.budgets, market=terms.market(), random_state=1)
        if terms.prices_features and users.limits.runs_out(rule.weights):
            return (
                outcome.prices if hasattr(self, "feature_names_in_") else outcome.prices.to_numpy()
            )
        return outcome.price

    def _check_market(self, market: Market) -> None:
        super()._check_market(market)
        if not (market._is_monopoly or isinstance(market.sellers, Cournot)):
            raise ValueError(
                f"FixedPriceClassifier freezes prices that are the same for all, and sellers="
                f"{market.sellers!r} need not have any. Use MarketThresholdClassifier or "
                "RobustMarketClassifier."
            )

    def _held_out(
        self,
        X_val: Any,
        y_val: Any,
        budgets_val: ArrayLike | None,
        weights: ArrayLike | None,
        markets: tuple[Terms, ...],
    ) -> Training:
        as_finite(X_val, "X_val", ndim=2)
        X = self._read_features(X_val, reset=False)
        y = as_labels(y_val, len(X), like="X_val", name="y_val")
        if unknown := set(y.tolist()) - set(self.classes_.tolist()):
            raise ValueError(f"y_val contains {unknown.pop()!r}, which is not a class of y.")
        budgets = as_budgets(budgets_val, len(X), like="X_val", name="budgets_val")
        importance = importance_of(y, weights, self.class_weight, "sample_weight_val")
        return Training(X, y == self.favourable_label_, budgets, importance, markets)


def best_threshold(scores: FloatArray, positive: BoolArray, importance: FloatArray) -> float:
    """Return the lowest threshold that classifies most users correctly, midway between two."""
    values, index = np.unique(scores, return_inverse=True)
    # Raising the threshold past a value gains its negatives and loses its positives.
    gains = np.bincount(index, weights=np.where(positive, -importance, importance))
    best = np.argmax(np.concatenate([[0], np.cumsum(gains).round(6)]))
    margin = np.ptp(values) or 1.0
    padded = np.concatenate([[values[0] - margin], values, [values[-1] + margin]])
    return float((padded[best] + padded[best + 1]) / 2)
