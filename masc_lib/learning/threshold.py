"""The simplest learner that lets the price settle: one score, and a search for its bar."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import train_test_split
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import has_fit_parameter, validate_data

from masc_lib._checks import FloatArray, as_finite, as_table, check_count, check_share, column_names
from masc_lib.learning.bars import best_linear_bar, best_menu_bar
from masc_lib.learning.learner import Learner
from masc_lib.learning.training import Training
from masc_lib.market.market import Market, as_markets
from masc_lib.market.models import BlackBox, black_box, deploy
from masc_lib.market.rule import LinearRule
from masc_lib.market.scaling import BentFeatureError
from masc_lib.market.terms import Terms
from masc_lib.market.wrappers import unwrap


class MarketThresholdClassifier(Learner):
    """Keep a model's score, and put the bar where its market is most accurate.

    This baseline is ours, not the paper's. Unlike :class:`FixedPriceClassifier` it reprices
    the market for every threshold. It keeps no margin, so its choice often lies beside a jump
    of the price, where :func:`bootstrap_market` will show it to be fragile.

    Parameters
    ----------
    C : float, default=1.0
        Inverse regularisation strength of the logistic regression, if there is no ``estimator``.
    scale_free : bool, default=True
        Fit that logistic regression on standardised features, so that their units do not matter.
    n_thresholds : int, default=500
        Thresholds to choose from. Among equally accurate ones, the lowest wins. For a linear model
        they run from the lowest score to 1,000 standard deviations above the mean, or to the
        highest score that anyone can reach, evenly on a sinh scale. With a menu they are quantiles
        of the scores that users have and can reach. Where the ratios of the prices must be
        searched, or there is a menu, some are tried, and the search closes in on the best.
    market : Market or list of Market, optional
        What users can buy, from whom, and how many shop, in the units of the ``X`` given to
        ``fit``. By default, the paper's. Of several, the worst case counts.
    class_weight : dict or "balanced", optional
        How much each class's errors count in training, as in scikit-learn. With an ``estimator``
        it applies to the choice of the bar alone.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.
    estimator : classifier, optional
        Any classifier or pipeline with ``predict_proba`` or ``decision_function``. A clone is
        fitted, and the bar is set on users whom it has not seen. Wrap a fitted one in
        ``FrozenEstimator``, and pass ``fit`` new users: all of them then set the bar. Unless it is
        linear and there are no ``steps``, its market has a menu and needs finite limits. The
        default is logistic regression, fitted on the same users that set its bar.
    validation_fraction : float, default=0.25
        The share of users who are held out from the ``estimator``. It is not refitted with them,
        because a high bar suits only the model that it was set for.
    progress : bool, default=True
        Whether to show a bar once the fit has taken a few seconds.
    random_state : int, RandomState or None, default=0
        Chooses the users who are held out.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features)
    intercept_ : ndarray of shape (1,)
        Only for a linear model.
    estimator_ : classifier
        The fitted ``estimator``, if one was given.
    best_estimator_ : Pipeline
        For a linear pipeline, its steps and then the rule with the chosen bar.
    threshold_ : float
        With a menu, the lowest score that is accepted. It is a probability of the favourable
        class, or else a value of ``decision_function`` signed to rise with that class.
    classes_ : ndarray of shape (2,)
    favourable_label_ : object
        The class that users want.

    Examples
    --------
    >>> X, y, budgets = [[0], [1], [2], [6], [7], [8]], [0, 0, 0, 1, 1, 1], [1, 1, 1, 5, 5, 5]
    >>> MarketThresholdClassifier().fit(X, y, budgets).score(X, y, budgets)
    1.0
    """

    # Estimators that were pickled before these arguments existed find them here.
    scale_free: bool = False
    estimator: Any = None
    validation_fraction: float = 0.25
    progress: bool = True
    random_state: int | np.random.RandomState | None = 0
    _takes_several_markets = True

    def __init__(
        self,
        C: float = 1.0,
        *,
        scale_free: bool = True,
        n_thresholds: int = 500,
        market: Market | list[Market] | None = None,
        class_weight: Any = None,
        favourable_label: Any = None,
        estimator: Any = None,
        validation_fraction: float = 0.25,
        progress: bool = True,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.C = C
        self.scale_free = scale_free
        self.n_thresholds = n_thresholds
        self.market = market
        self.class_weight = class_weight
        self.favourable_label = favourable_label
        self.estimator = estimator
        self.validation_fraction = validation_fraction
        self.progress = progress
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        budgets: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Fit the score, then try thresholds on the users' settled market.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
            It may hold text and gaps if the ``estimator`` takes them.
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            None gives everyone 1.
        sample_weight : array-like of shape (n_users,), optional
            How much each user's error counts. In the market, every user counts once. The
            ``estimator``, or a pipeline's last step, gets it too, and must take it.
        """
        check_count(self.n_thresholds, "n_thresholds")
        with self._all_or_nothing():
            for earlier in ("coef_", "intercept_", "estimator_", "best_estimator_", "threshold_"):
                self.__dict__.pop(earlier, None)
            users = self._start_fit(X, y, budgets, sample_weight)
            if self.estimator is None:
                self._move_bar(self._first_rule(users, self.scale_free).weights, users)
                return self
            users = self._fit_estimator(users, np.ravel(y), sample_weight)
            model = black_box(self.estimator_, users.X, self.favourable_label_)
            model.is_positive(y, len(y))  # A frozen model may know other labels.
            if unwrap(model.model).is_linear:
                with suppress(BentFeatureError):
                    return self._fit_linear(users)
            self.threshold_ = best_menu_bar(
                model, users, column_names(None, self), self.n_thresholds, self.progress
            )
        return self

    def decision_function(self, X: Any) -> FloatArray:
        """Return the score less the bar; as in scikit-learn, high means ``classes_[1]``."""
        if hasattr(self, "best_estimator_"):
            return np.asarray(self.best_estimator_.decision_function(self._features(X)))
        if not hasattr(self, "threshold_"):
            return super().decision_function(X)
        return self._margin(X) * (1 if self.favourable_label_ == self.classes_[1] else -1)

    def predict(self, X: Any) -> NDArray[Any]:
        """Classify the features as they are presented, with no market."""
        if hasattr(self, "best_estimator_"):
            return np.asarray(self.best_estimator_.predict(self._features(X)))
        if not hasattr(self, "threshold_"):
            return super().predict(X)
        second_is_favourable = self.favourable_label_ == self.classes_[1]
        return self.classes_[((self._margin(X) >= 0) == second_is_favourable).astype(int)]

    def _check_market(self, market: Market) -> None:
        """Every bar is tried in the market itself, so any will do."""

    def _fit_linear(self, users: Training) -> Self:
        """Move the bar of a linear ``estimator_``. In a pipeline, that is its last step's."""
        deployment, last = deploy(self.estimator_, users.X, self.favourable_label_), self
        if (parts := unwrap(self.estimator_)).steps:
            markets = [market.through(parts, users.X) for market in as_markets(self.market)]
            last = type(self)(
                n_thresholds=self.n_thresholds, market=markets, progress=self.progress
            )
            last.classes_, last.favourable_label_ = self.classes_, self.favourable_label_
            last._unequal_budgets = self._unequal_budgets
            shape = last._read_features(deployment.X, reset=True).shape
            users = replace(users, markets=tuple(Terms.of(m, None, shape[1]) for m in markets))
            self.best_estimator_ = make_pipeline(*parts.steps, last)
        last._move_bar(
            deployment.rule.weights, replace(users, X=as_finite(deployment.X, "X", ndim=2))
        )
        return self

    def _move_bar(self, weights: FloatArray, users: Training) -> None:
        bar = best_linear_bar(weights, users, self.n_thresholds, self.progress)
        self._finish_fit(LinearRule(weights, -bar))

    def _margin(self, X: Any) -> FloatArray:
        model = BlackBox(self.estimator_, self.classes_.tolist(), self.favourable_label_)
        return model.score(self._features(X)) - self.threshold_

    def _read_features(self, X: Any, *, reset: bool) -> Any:
        if self.estimator is None or hasattr(self, "coef_"):
            return super()._read_features(X, reset=reset)
        return validate_data(self, as_table(X), reset=reset, skip_check_array=True)

    def _checked_variation(self, X: Any) -> Any:
        return super()._checked_variation(X) if self.estimator is None else X

    def _fit_estimator(self, users: Training, y: Any, sample_weight: Any) -> Training:
        """Fit ``estimator_``, and return the users whom it has not seen."""
        estimator = self.estimator
        if not (hasattr(estimator, "predict_proba") or hasattr(estimator, "decision_function")):
            raise TypeError(
                "estimator must be a classifier with predict_proba or decision_function, so that "
                f"it has a bar to set, and {estimator!r} has neither."
            )
        if isinstance(estimator, FrozenEstimator):
            self.estimator_ = estimator.estimator
            return users
        check_share(self.validation_fraction, "validation_fraction")
        seen, unseen = train_test_split(
            np.arange(len(users)),
            test_size=self.validation_fraction,
            stratify=users.positive,
            random_state=self.random_state,
        )
        X, weights = _safe_indexing(users.X, seen), {}
        if sample_weight is not None:
            weights[_weight_argument(estimator)] = np.asarray(sample_weight)[seen]
        # A pipeline takes weights by its step's name only while routing is off.
        with config_context(enable_metadata_routing=False if weights else None):
            self.estimator_ = clone(estimator).fit(X, y[seen], **weights)
        # Training.take would index a frame by its columns.
        held_out = replace(users, X=np.empty((len(users), 0))).take(unseen)
        return replace(held_out, X=_safe_indexing(users.X, unseen))


def _weight_argument(estimator: Any) -> str:
    """Return the name under which the estimator's ``fit`` takes the users' weights."""
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        return f"{name}__{_weight_argument(last)}"
    if not has_fit_parameter(estimator, "sample_weight"):
        raise ValueError(
            f"sample_weight was given, and {type(estimator).__name__}.fit has no such argument. "
            "To weight only the choice of the bar, fit the estimator yourself, and pass it as "
            "estimator=FrozenEstimator(model)."
        )
    return "sample_weight"
