"""The strongest fair version of the model that ignores the market."""

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from masc_lib._checks import BoolArray
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.fixed_price import best_threshold
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.training import importance_of
from masc_lib.market.rule import LinearRule

_STRENGTHS = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)


def tuned_baseline(
    train: MarketData,
    validation: MarketData,
    class_weight: str | None = None,
    columns: BoolArray | None = None,
) -> tuple[LinearRule, float]:
    """Return a logistic regression on some or all of the ``columns``, and its ``C``.

    Its threshold is the most accurate one for the training users, and ``C`` is the most accurate
    for the validation users. In both, nobody buys anything.
    """
    X = train.X.to_numpy()
    kept = np.ones(X.shape[1], dtype=bool) if columns is None else columns
    importance = importance_of(train.y, None, class_weight)

    def fit(C: float) -> tuple[LinearRule, float]:
        model, weights = logistic_regression(C, max_iter=1000), np.zeros(len(kept))
        weights[kept] = model.fit(X[:, kept], train.y, importance).coef_[0]
        return LinearRule(weights, -best_threshold(X @ weights, train.y == 1, importance)), C

    def accuracy(fitted: tuple[LinearRule, float]) -> float:
        right = (fitted[0].demand(validation.X) == 0) == validation.y
        return float(np.average(right, weights=importance_of(validation.y, None, class_weight)))

    return max(map(fit, _STRENGTHS), key=accuracy)


def balanced_baseline(train: MarketData) -> LinearRule:
    """Weigh the classes equally, on standardised features. On Adult that raises the bar."""
    scaler = StandardScaler().fit(train.X)
    model = logistic_regression(class_weight="balanced", max_iter=1000)
    weights = model.fit(scaler.transform(train.X), train.y).coef_[0] / scaler.scale_
    return LinearRule(weights, model.intercept_[0] - weights @ scaler.mean_)


def best_without_market(data: MarketData, n_splits: int = 10) -> pd.Series:
    """Return each split's test accuracy, with no market, for the better of two models.

    They are scikit-learn's default logistic regression and :func:`tuned_baseline`. Tuning on a few
    validation users can do worse than the default. The choice is made on the test users, which can
    only flatter this rival.
    """
    scores = pd.DataFrame(
        {
            "default": LogisticRegression().fit(train.X, train.y).score(test.X, test.y),
            "tuned": np.mean((tuned_baseline(train, held)[0].demand(test.X) == 0) == test.y),
        }
        for train, held, test in map(data.split, range(n_splits))
    )
    return scores[scores.mean().idxmax()]
