"""Let scikit-learn's searches and cross-validation judge a model after its market."""

import sys
from collections import ChainMap
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from inspect import isfunction
from itertools import islice
from traceback import walk_stack
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import check_scoring, make_scorer
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.utils import _safe_indexing
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object

from masc_lib.market.market import Market, as_markets
from masc_lib.market.models import black_box
from masc_lib.market.simulation import open_shop, settle
from masc_lib.market.wrappers import unwrap


def market_scorer(
    metric: str | Callable[..., float] = "accuracy",
    *,
    market: Market | Sequence[Market] | None = None,
    favourable_label: Any = None,
    random_state: int | None = 0,
) -> Callable[..., float]:
    """Make a ``scoring=`` argument that applies any metric after the market has settled.

    scikit-learn's own scorers, such as ``scoring="accuracy"``, call ``predict`` on users who
    have bought nothing. They ignore the market, and can rank the best model last.

    Parameters
    ----------
    metric : str, scorer or function, default="accuracy"
        The name of a scikit-learn scorer, what ``make_scorer`` returns, or a function of
        ``(y_true, y_pred)`` for which higher is better.
    market : Market or list of Market, optional
        By default, what the model was trained for, or else the paper's. Of several, the worst
        counts. With an ``improvement``, a user counts in each class by her chance of it, so the
        metric must take a ``sample_weight``.
    favourable_label, random_state
        As in :func:`simulate_market`. The seed is fixed, so that every model meets the same users.

    Returns
    -------
    callable
        ``scorer(model, X, y, budgets)``, for any model that :func:`simulate_market` takes. In a
        search or a cross-validation, budgets reach it by scikit-learn's metadata routing.
        So does whatever the metric requests. For a metric given by name, ask for weights with
        ``.set_score_request(sample_weight=True)``. In the market, every user counts once.

    Notes
    -----
    Inside ``TunedThresholdClassifierCV``, a market settles for each threshold and fold. That tuner
    tries no bar above the best user's score, where an entrance fee can lie.
    :class:`MarketThresholdClassifier` does, and is faster.

    Examples
    --------
    >>> import sklearn
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.model_selection import cross_val_score
    >>> from masc_lib import load_adult
    >>> adult = load_adult().rescale(32)
    >>> with sklearn.config_context(enable_metadata_routing=True):
    ...     scores = cross_val_score(
    ...         LogisticRegression(), adult.X, adult.y, cv=2,
    ...         scoring=market_scorer("balanced_accuracy"), params={"budgets": adult.budgets},
    ...     )
    >>> bool(scores.max() < 0.7)
    True
    """
    as_markets(market)
    scorer = make_scorer(metric) if isfunction(metric) else check_scoring(scoring=metric)
    return _MarketScorer(scorer, market, favourable_label, random_state)


@dataclass(frozen=True)
class _MarketScorer:
    scorer: Any
    market: Market | Sequence[Market] | None
    favourable_label: Any
    random_state: int | None = 0
    # With _score_func, these are what TunedThresholdClassifierCV takes out of a scorer.
    _sign: ClassVar[int] = 1
    _kwargs: ClassVar[dict[str, Any]] = {}

    def __call__(
        self, model: Any, X: Any, y: Any, budgets: ArrayLike | None = None, **metadata: Any
    ) -> float:
        if budgets is None:
            raise ValueError(
                "The market scorer was given no budgets. Call "
                "sklearn.set_config(enable_metadata_routing=True), and pass budgets= to a search's "
                "fit, or params={'budgets': ...} to a cross-validation."
            )
        return min(self._in(*case, X, y, budgets, metadata) for case in self._cases(model))

    def _cases(self, model: Any) -> list[tuple[Any, Market | None]]:
        """Pair the model with each market that it must face. None stands for its own."""
        if self.market is not None:
            return [(model, market) for market in as_markets(self.market)]
        own = getattr(unwrap(model).core, "market", None)
        if not isinstance(own, list | tuple):
            return [(model, None)]
        # Its markets are in the units of a pipeline's last step, so each takes the list's place.
        return [(deepcopy(model, {id(own): market}), None) for market in own]

    def _in(
        self, model: Any, market: Market | None, X: Any, y: Any, budgets: ArrayLike, metadata: Any
    ) -> float:
        later = budgets, y, None
        shop = open_shop(model, X, market, self.favourable_label, progress=False, later=later)
        taught = None if shop.market.improvement is None else y
        outcome, judge = settle(shop, budgets, taught, random_state=self.random_state), shop.judge
        if not hasattr(judge, "predict"):
            judge = _AsClassifier(black_box(judge, X).score, np.asarray(y), shop.is_positive(y))
        if outcome.chances is None or (outcome.chances == outcome.positive).all():
            return self.scorer(judge, outcome.features, y, **metadata)
        favourable_first = shop.is_positive(np.resize(judge.classes_, len(shop)))[0]
        classes = judge.classes_[::-1] if favourable_first else judge.classes_
        return self._on_chances(judge, outcome.features, classes, outcome.chances, metadata)

    def _on_chances(self, judge: Any, X: Any, classes: Any, chances: Any, metadata: Any) -> float:
        """Count each user once in each class, the favourable one last, weighted by its chance."""
        weights = np.array([1 - chances, chances])
        labels, rows = np.nonzero(weights)
        metadata = {
            name: _safe_indexing(value, rows) if np.shape(value)[:1] == chances.shape else value
            for name, value in metadata.items()
        }
        if len(rows) > len(chances):
            given = metadata.get("sample_weight")
            metadata["sample_weight"] = weights[labels, rows] * (1 if given is None else given)
        try:
            return self.scorer(judge, _safe_indexing(X, rows), classes[labels], **metadata)
        except TypeError as error:
            if "sample_weight" not in str(error):
                raise
            raise TypeError(
                "In a market with an improvement, a user counts in each class by her chance of it, "
                "so the metric must take a sample_weight argument. This one does not."
            ) from error

    def set_score_request(self, **requests: bool | str | None) -> Self:
        """Say which metadata the metric wants, as for any scikit-learn scorer."""
        self.scorer.set_score_request(**requests)
        return self

    def get_metadata_routing(self) -> Any:
        request = MetadataRequest(owner="market_scorer")
        for name, alias in get_routing_for_object(self.scorer).score.requests.items():
            if alias:
                request.score.add_request(param=name, alias=alias)
        request.score.add_request(param="budgets", alias=True)
        return request

    def _score_func(
        self, y: Any, predicted: Any, budgets: ArrayLike | None = None, **metadata: Any
    ) -> float:
        """Score one of a tuner's thresholds. What it ``predicted`` was before the market."""
        model, X = _on_trial()
        is_probability = _reads_probabilities(model)
        if budgets is not None and is_probability and not 0 < model.threshold <= 1:
            return self.scorer(model, X, y, **metadata)  # No purchase could change a decision.
        return self(model, X, y, budgets, **metadata)


def _on_trial() -> tuple[Any, Any]:
    """Return the model, at its threshold, and the users that a threshold tuner is scoring.

    The tuner passes a metric only labels, and has no hook for more. So we read its variables.
    """
    callers = (frame.f_locals for frame, _ in islice(walk_stack(sys._getframe(2)), 2))
    seen = ChainMap(*callers)
    try:
        model, response = seen["estimator"], seen["self"]._response_method
        at_bar = FixedThresholdClassifier(model, threshold=seen["th"], response_method=response)
        return at_bar, seen["X"]
    except (AttributeError, KeyError):
        raise RuntimeError(
            "market_scorer cannot see the model inside this version of TunedThresholdClassifierCV. "
            "Use MarketThresholdClassifier(estimator=model, market=market)."
        ) from None


def _reads_probabilities(at_bar: Any) -> bool:
    methods = np.atleast_1d(at_bar.response_method)
    return next(m for m in methods if hasattr(at_bar.estimator, m)) == "predict_proba"


class _AsClassifier(ClassifierMixin, BaseEstimator):
    """Give a function that scores users the methods that scikit-learn's scorers call."""

    def __init__(self, function: Any, y: Any, positive: Any) -> None:
        self.function, self.y, self.positive = function, y.ravel(), positive
        self.classes_ = np.unique(y)
        if len(self.classes_) != 2:
            raise ValueError("y must have both classes, to name those of a model that has none.")
        self._second_is_favourable = self.classes_[1] in self.y[positive]

    def decision_function(self, X: Any) -> Any:
        return self.function(X) * (1 if self._second_is_favourable else -1)

    def predict(self, X: Any) -> Any:
        return self.classes_[((self.function(X) >= 0) == self._second_is_favourable).astype(int)]
