"""The base of every market-aware estimator: labels, prediction and scoring."""

from collections.abc import Callable, Sequence
from functools import wraps
from inspect import signature
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from masc_lib._checks import FloatArray, as_budgets, as_finite, as_labels
from masc_lib.market.market import Market, as_markets
from masc_lib.market.models import deploy, pick_favourable
from masc_lib.market.simulation import simulate_market


class MarketClassifier(ClassifierMixin, BaseEstimator):
    """The base class for a learner of your own, which is judged after its market has settled.

    Write ``fit(self, X, y, budgets=None)``, set ``coef_`` and ``intercept_`` in it, and return
    ``self``. A model that is not linear overrides ``decision_function`` instead. You get
    ``predict``, ``classes_``, and a ``score`` that opens the market, in searches and
    cross-validation too. scikit-learn's own would judge users as they are before they buy.

    If your ``__init__`` stores a ``market`` or a ``favourable_label``, they are used. By default
    the market is the paper's, and users want the larger of two numbers, or "yes".

    Examples
    --------
    This learner asks for 3 more than any training user has, which only the rich can buy.

    >>> class HighBar(MarketClassifier):
    ...     def fit(self, X, y, budgets=None):
    ...         self.coef_, self.intercept_ = np.array([[1.0]]), -3 - np.max(X, axis=0)
    ...         return self
    >>> X, y, budgets = [[0], [1]], [0, 1], [1, 9]
    >>> model = HighBar().fit(X, y, budgets)
    >>> model.predict(X).tolist(), model.score(X, y, budgets)
    ([0, 0], 1.0)
    """

    # With metadata routing on, budgets arrive without a call to set_fit_request.
    __metadata_request__fit: ClassVar = {"budgets": True}
    __metadata_request__score: ClassVar = {"budgets": True}

    market: Market | Sequence[Market] | None = None
    favourable_label: Any = None
    coef_: FloatArray
    intercept_: FloatArray
    _notes_its_training: ClassVar = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "fit" in vars(cls) and not cls._notes_its_training:
            cls.fit = _noting_training(cls.fit)

    def decision_function(self, X: Any) -> FloatArray:
        """Return ``X @ coef_.T + intercept_``; as in scikit-learn, high means ``classes_[1]``."""
        return self._features(X) @ np.ravel(self.coef_) + np.ravel(self.intercept_)[0]

    def predict(self, X: Any) -> NDArray[Any]:
        """Classify the features as they are presented, with no market."""
        features = self._features(X)
        second_is_favourable = self.favourable_label_ == self.classes_[1]
        if hasattr(self, "coef_"):
            accepted = deploy(self, features).rule.demand(features) == 0
        else:
            accepted = self.decision_function(X) * (1 if second_is_favourable else -1) >= 0
        return self.classes_[(accepted == second_is_favourable).astype(int)]

    def score(
        self,
        X: Any,
        y: Any,
        budgets: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> float:
        """Return the accuracy on these users after their own market has settled.

        It follows the estimator's ``market``, or the worst of several, and draws any shoppers with
        seed 0. As in scikit-learn, it ignores ``class_weight``: for balanced accuracy, or any
        other metric, use :func:`market_scorer`.

        Parameters
        ----------
        X : array-like of shape (n_users, n_features)
            The features before any purchase.
        y : array-like of shape (n_users,)
        budgets : array-like of shape (n_users,), optional
            None means equal budgets, and is refused if the training budgets were unequal.
        sample_weight : array-like of shape (n_users,), optional
            Weights the accuracy only. In the market, every user counts once.
        """
        features = self._features(X)
        if budgets is None and self._unequal_budgets:
            raise ValueError(
                "This model was fitted with unequal budgets, and score was given none. Call "
                "score(X, y, budgets). In a search, a pipeline or a cross-validation, first call "
                "sklearn.set_config(enable_metadata_routing=True), so that budgets reach it."
            )
        if sample_weight is not None:
            sample_weight = as_budgets(sample_weight, len(features), like="X", name="sample_weight")
            if not sample_weight.any():
                raise ValueError("sample_weight is all zero, so there is nothing to average.")
        labels, users = as_labels(y, len(features)), features if hasattr(self, "coef_") else X
        outcomes = (
            simulate_market(self, users, budgets, labels, market=market, random_state=0)
            for market in as_markets(self.market)
        )
        return min(
            float(np.average(outcome._correct("score"), weights=sample_weight))
            for outcome in outcomes
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        # The boundary is placed for what users present after buying, not for X as it stands.
        tags.classifier_tags.poor_score = True
        return tags

    def _features(self, X: Any) -> FloatArray:
        check_is_fitted(self)
        return self._read_features(X, reset=False)

    def _read_features(self, X: Any, *, reset: bool) -> FloatArray:
        X = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite=False)
        return as_finite(X, "X", ndim=2)


def _noting_training(fit: Callable[..., Any]) -> Callable[..., Any]:
    """Make a ``fit`` record what ``predict`` and ``score`` need to know of its data."""

    @wraps(fit)
    def noting(self: MarketClassifier, X: Any, y: Any, *others: Any, **options: Any) -> Any:
        given = signature(fit).bind(self, X, y, *others, **options).arguments | options
        n_users = len(self._read_features(X, reset=True))
        self.classes_ = np.unique(as_labels(y, n_users))
        if len(self.classes_) != 2:
            raise ValueError(f"Training needs two classes, and y has {len(self.classes_)}.")
        self.favourable_label_ = pick_favourable(self.classes_.tolist(), self.favourable_label)
        self._unequal_budgets = bool(np.ptp(as_budgets(given.get("budgets"), n_users, like="X")))
        return fit(self, X, y, *others, **options)

    return noting
