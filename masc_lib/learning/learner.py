"""What our own learners share: checked training users, and a logistic regression to start from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from masc_lib._checks import FloatArray, as_budgets, as_labels, check_number, column_names
from masc_lib.learning.base import MarketClassifier
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.training import Training, importance_of
from masc_lib.learning.units import standard_units, without_rounding
from masc_lib.market.market import Market, as_markets, refuse_steps
from masc_lib.market.models import pick_favourable
from masc_lib.market.rule import LinearRule
from masc_lib.market.terms import Terms


class Learner(MarketClassifier):
    """A ``fit`` runs from ``_start_fit`` to ``_finish_fit``, within ``_all_or_nothing``."""

    C: Any
    class_weight: Any = None  # Estimators that were pickled before it existed find it here.
    _notes_its_training = True
    _takes_several_markets: ClassVar = False
    _takes_improvement: ClassVar = False

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Put the earlier model back if a fit fails or is interrupted."""
        earlier = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = earlier
            raise

    def _start_fit(
        self, X: Any, y: Any, budgets: ArrayLike | None, sample_weight: ArrayLike | None
    ) -> Training:
        """Check the training data, and lay the markets out for it."""
        X = self._read_features(X, reset=True)
        y = as_labels(column_or_1d(y, warn=True), len(X))
        budgets = as_budgets(budgets, len(X), like="X")
        classes = np.unique(y)
        if len(classes) == 1:
            raise ValueError(f"y has only one class, {classes.tolist()[0]!r}; training needs two.")
        if len(classes) > 2:
            check_classification_targets(y)  # Has the better message for a regression target.
            raise ValueError(
                f"Only binary classification is supported. y has {len(classes)} classes."
            )
        importance = importance_of(y, sample_weight, self.class_weight)
        if len(np.unique(y[importance > 0])) == 1:
            raise ValueError(
                "Only one class has any weight under sample_weight and class_weight; training "
                "needs two."
            )
        names = column_names(None, self)
        markets = tuple(Terms.of(market, names, X.shape[1]) for market in self._checked_markets())
        self.favourable_label_ = pick_favourable(classes.tolist(), self.favourable_label)
        self.classes_ = classes
        self._unequal_budgets = bool(np.ptp(budgets) > 0)
        X = self._checked_variation(X)
        return Training(X, y == self.favourable_label_, budgets, importance, markets)

    def _checked_variation(self, X: FloatArray) -> FloatArray:
        X = without_rounding(X)
        if (X[0] == X).all():
            raise ValueError("X does not separate the classes: every feature is constant.")
        return X

    def _checked_markets(self) -> list[Market]:
        markets, name = as_markets(self.market), type(self).__name__
        if len(markets) > 1 and not self._takes_several_markets:
            raise ValueError(
                f"{name} trains for one market, and was given {len(markets)}. "
                "RobustMarketClassifier and MarketThresholdClassifier take a list."
            )
        for market in markets:
            if market.improvement is not None and not self._takes_improvement:
                raise ValueError(
                    f"{name} cannot train for a market with an improvement: it takes labels to be "
                    "fixed. RobustMarketClassifier can. Or train without it, and pass the market "
                    "with it to simulate_market."
                )
            self._check_market(market)
        return markets

    def _check_market(self, market: Market) -> None:
        """Refuse a market that this learner cannot train for."""
        refuse_steps(market, type(self).__name__)

    def _naive_rule(self, users: Training) -> LinearRule:
        """Fit the logistic regression that ignores the market."""
        naive = self._logistic(users.X, users)
        if not naive.coef_.any():
            raise ValueError(
                "X does not separate the classes in any direction: logistic regression gives "
                "every feature zero weight, so there is no decision boundary to start from."
            )
        return LinearRule(naive.coef_[0], naive.intercept_[0])

    def _first_rule(self, users: Training, scale_free: bool) -> LinearRule:
        """Fit the naive rule on standardised features, or else on those given."""
        if not isinstance(scale_free, bool | np.bool_):
            raise ValueError(f"scale_free must be True or False, not {scale_free!r}.")
        if not scale_free:
            return self._naive_rule(users)
        centre, spread = standard_units(users.X)
        rule = self._naive_rule(replace(users, X=(users.X - centre) / spread))
        weights = rule.weights / spread
        return LinearRule(weights, rule.bias - float(weights @ centre))

    @property
    def _C(self) -> float:
        return self.C

    def _logistic(self, X: FloatArray, users: Training) -> Any:
        check_number(self._C, "C")
        model = logistic_regression(self._C, max_iter=1000)
        return model.fit(X, users.positive, users.importance if np.ptp(users.importance) else None)

    def _finish_fit(self, rule: LinearRule) -> None:
        """Store a rule that accepts the favourable class, in scikit-learn's orientation."""
        sign = 1.0 if self.favourable_label_ == self.classes_[1] else -1.0
        self.coef_ = sign * rule.coef_
        self.intercept_ = sign * rule.intercept_
