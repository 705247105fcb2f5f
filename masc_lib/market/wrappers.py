"""Find the linear model inside searches, pipelines, threshold tuners and calibrators."""

import sys
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import FloatArray, as_dense
from masc_lib.market.rule import LinearRule

_GRID = 65
_ROUNDS = 12  # Each narrows the search 64 times, which together exhausts double precision.


@dataclass(frozen=True)
class Unwrapped:
    """``steps`` prepare the features that ``core`` scores, and ``judge`` decides by that score.

    ``whole`` does all of it.
    """

    core: Any
    judge: Any
    whole: Any
    steps: tuple[Any, ...] = ()

    @property
    def is_linear(self) -> bool:
        return hasattr(self.core, "coef_") and hasattr(self.core, "intercept_")

    @property
    def feature_names_in_(self) -> Any:
        return getattr(self.steps[0] if self.steps else self.core, "feature_names_in_", None)

    def transform(self, X: Any) -> Any:
        for step in self.steps:
            X = step.transform(X)
        return as_dense(X) if self.steps else X

    def boundary(self, rule: LinearRule) -> LinearRule:
        """Move the core's rule to where the judge starts to predict its second class.

        Wrappers threshold many kinds of response, but each rises or falls with the score.
        So we ask the judge itself, about users on a line along the weights.
        """
        if self.judge is self.core:
            return rule
        scores = np.sinh(np.linspace(-20, 20, _GRID))
        second = self._predicts_second(rule, scores)
        if second[0] == second[-1]:
            raise ValueError(
                f"model cannot be deployed: this {type(self.judge).__name__} predicts one class "
                "whatever the score, so there is no boundary to cross. Check its threshold."
            )
        rising = second[-1]
        for _ in range(_ROUNDS):
            after = int(np.argmax(second == rising))
            scores = np.linspace(scores[after - 1], scores[after], _GRID)
            second = self._predicts_second(rule, scores)
        sign = 1 if rising else -1
        return LinearRule(sign * rule.weights, sign * (rule.bias - scores[-1 if rising else 0]))

    def _predicts_second(self, rule: LinearRule, scores: FloatArray) -> Any:
        users: Any = np.zeros((len(scores), len(rule.weights)))
        strongest = np.abs(rule.weights).argmax()
        users[:, strongest] = (scores - rule.bias) / rule.weights[strongest]
        if hasattr(self.core, "feature_names_in_"):
            users = pd.DataFrame(users, columns=self.core.feature_names_in_)
        return self.judge.predict(users) == self.judge.classes_[1]


def unwrap(model: Any) -> Unwrapped:
    """Take a fitted model apart. The model itself is not changed."""
    parts = _take_apart(model)
    return replace(parts, whole=model if parts.steps else parts.judge)


def _take_apart(model: Any) -> Unwrapped:
    if is_torch(model, "Linear") and model.out_features == 1:
        bias = 0.0 if model.bias is None else model.bias.item()
        return _take_apart(LinearRule(model.weight.tolist()[0], bias))
    if type(model).__name__ == "FrozenEstimator":
        return _take_apart(model.estimator)
    if hasattr(model, "best_estimator_"):
        return _take_apart(model.best_estimator_)
    if hasattr(model, "named_steps"):
        inner = _take_apart(model[-1])
        return replace(inner, steps=(model[:-1], *inner.steps)) if len(model) > 1 else inner
    if hasattr(model, "response_method") and hasattr(model, "estimator"):  # A threshold tuner.
        inner = _take_apart(getattr(model, "estimator_", model.estimator))
        return replace(inner, judge=_with(model, estimator_=inner.judge))
    # The mean of several calibrated models has no linear boundary, so it is left whole.
    if len(getattr(model, "calibrated_classifiers_", ())) == 1:
        (first,) = model.calibrated_classifiers_
        inner = _take_apart(first.estimator)
        calibrated = [_with(first, estimator=inner.judge)]
        return replace(inner, judge=_with(model, calibrated_classifiers_=calibrated))
    return Unwrapped(model, model, model)


def is_torch(model: Any, kind: str) -> bool:
    """Whether it is of a class in ``torch.nn``. If so, torch has been imported already."""
    return isinstance(model, getattr(sys.modules.get("torch.nn"), kind, ()))


def _with(model: Any, **attributes: Any) -> Any:
    twin = copy(model)
    vars(twin).update(attributes)
    return twin
