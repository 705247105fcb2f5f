"""Read a fitted model as a linear rule or a black box that grants the favourable class."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import BoolArray, FloatArray, as_dense, as_finite, as_labels
from masc_lib.market.rule import LinearRule
from masc_lib.market.wrappers import Unwrapped, is_torch, unwrap

# The only words that say by themselves which class users want.
_NO_AND_YES = [("no", "yes"), ("n", "y"), ("false", "true"), ("0", "1"), ("-1", "1")]


@dataclass(frozen=True)
class Deployment:
    """A model's rule, the features that it reads, and what its labels mean."""

    rule: LinearRule
    X: Any
    classes: list[Any] | None
    favourable_label: Any
    parts: Unwrapped | None = None

    def is_positive(self, y: Any) -> BoolArray:
        """Mark the users whose true label is the favourable one."""
        return _is_positive(y, len(self.X), self.classes, self.favourable_label)


@dataclass(frozen=True)
class BlackBox:
    """Any model, known only by its answers. One without ``classes`` accepts a score from 0 up."""

    model: Any
    classes: list[Any] | None
    favourable_label: Any

    def is_positive(self, y: Any, n_users: int) -> BoolArray:
        return _is_positive(y, n_users, self.classes, self.favourable_label)

    def accepts(self, X: Any) -> BoolArray:
        if not self.classes:
            return self.score(X) >= 0
        return self._ask(self.model.predict, X) == self.favourable_label

    def first_decisions(self, X: Any) -> BoolArray:
        """Mark who is accepted as she is."""
        if self.classes:
            return self.accepts(X)
        scores = self.score(X)
        refuse_probabilities(self.model, scores)
        return scores >= 0

    def score(self, X: Any) -> FloatArray:
        """Return a number that rises towards acceptance: a probability, if the model has one."""
        model = self.model
        if isinstance(model, LinearRule):
            return model.signed_distance(X)
        if not self.classes:
            scores = self._ask(getattr(model, "predict", model), X)
        elif hasattr(model, "predict_proba"):
            wanted = self.classes.index(self.favourable_label)
            scores = self._ask(lambda rows: np.asarray(model.predict_proba(rows))[:, wanted], X)
        elif hasattr(model, "decision_function"):
            sign = 1 if self.favourable_label == self.classes[1] else -1
            scores = sign * self._ask(model.decision_function, X)
        else:
            scores = self.accepts(X)
        if scores.dtype == bool:
            return np.where(scores, 1.0, -1.0)
        if scores.dtype.kind not in "iuf" or np.isnan(scores).any():
            raise ValueError(
                "model must give every user a score that is a number, but it gave "
                f"{'NaN' if scores.dtype.kind == 'f' else repr(scores.tolist()[0])}."
            )
        return scores.astype(float)

    def _ask(self, method: Any, X: Any) -> Any:
        names = getattr(self.model, "feature_names_in_", None)
        if isinstance(X, np.ndarray) and names is not None and len(names) == X.shape[1]:
            X = pd.DataFrame(X, columns=names).infer_objects()
        if is_torch(self.model, "Module"):
            like = next(self.model.parameters(), None)
            rows = sys.modules["torch"].tensor(as_finite(X, "X", ndim=2))
            answers = method(rows if like is None else rows.to(like)).detach().cpu().numpy()
        else:
            answers = np.asarray(method(X))
        if answers.shape not in {(len(X),), (len(X), 1)}:
            raise ValueError(
                f"model must give one answer for each user, but for {len(X)} users it gave an "
                f"array of shape {answers.shape}. Of two probabilities, return the favourable "
                "one less your threshold."
            )
        return answers.ravel()


def black_box(model: Any, X: Any, favourable_label: Any = None) -> BlackBox:
    """Check a fitted classifier, a regressor or a function of ``X``, and read its labels."""
    if isinstance(model, type) or not (
        isinstance(model, LinearRule) or hasattr(model, "predict") or callable(model)
    ):
        raise TypeError(
            f"model must be a fitted classifier, or a function that scores X, not {model!r}."
        )
    if hasattr(model, "__sklearn_tags__") and not hasattr(model, "classes_"):
        from sklearn.exceptions import NotFittedError  # Already imported, by the model.
        from sklearn.utils.validation import check_is_fitted

        try:
            check_is_fitted(model)
        except NotFittedError:
            raise TypeError(
                f"model must be fitted, and this {type(model).__name__} is not. Fit it first."
            ) from None
    _check_columns(model, X)
    if favourable_label is None:
        favourable_label = getattr(unwrap(model).core, "favourable_label_", None)
    if not hasattr(model, "classes_"):
        return BlackBox(model, None, favourable_label)
    classes = [np.asarray(label).tolist() for label in model.classes_]
    if len(classes) != 2 or isinstance(classes[0], list):
        raise ValueError(f"model must separate two classes, but its classes are {classes}.")
    return BlackBox(model, classes, pick_favourable(classes, favourable_label))


def deploy(model: Any, X: Any, favourable_label: Any = None) -> Deployment:
    """Find the linear rule inside ``model``, looking through whatever is wrapped around it."""
    parts = unwrap(model)
    model, X = parts.core, parts.transform(X)
    rule = parts.boundary(_read_rule(model))
    _check_columns(model, X)
    if favourable_label is None:
        favourable_label = getattr(model, "favourable_label_", None)
    classes = np.asarray(model.classes_).tolist() if hasattr(model, "classes_") else None
    if not classes and hasattr(model, "predict"):
        refuse_probabilities(model, as_finite(X, "X", ndim=2) @ rule.weights + rule.bias)
    # A positive score means classes_[1] in scikit-learn, whichever class users want.
    if classes and (favourable_label := pick_favourable(classes, favourable_label)) == classes[0]:
        rule = LinearRule(-rule.weights, -rule.bias)
    return Deployment(rule, X, classes, favourable_label, parts)


def pick_favourable(classes: list[Any], favourable_label: Any) -> Any:
    """Return the class that users want: the one named, the larger of two numbers, or yes."""
    if favourable_label is None:
        if not isinstance(classes[-1], str | bytes):
            return classes[-1]
        words = {str(label).strip().lower(): label for label in classes}
        for no, yes in _NO_AND_YES:
            if words.keys() == {no, yes}:
                return words[yes]
        raise ValueError(
            f"The classes are {classes}, and nothing says which of them users want. Name it, as in "
            f"favourable_label={classes[0]!r} or favourable_label={classes[-1]!r}."
        )
    if favourable_label not in classes:
        raise ValueError(
            f"favourable_label is {favourable_label!r}, but the classes are {classes}."
        )
    return classes[classes.index(favourable_label)]


def refuse_probabilities(model: Any, scores: FloatArray) -> None:
    """Refuse a model with no classes whose scores are meant for a threshold other than 0."""
    low, high = scores.min(initial=1), scores.max(initial=0)
    is_share = 0 <= low < 1 and 0 < high <= 1
    # A regression on 0 and 1 overshoots them a little.
    if hasattr(model, "predict") and len(scores):
        low, high = np.quantile(scores, [0.1, 0.9])
        is_share = -0.25 < low <= high < 1.25 and 0 < scores.mean() < 1
    if is_share:
        raise ValueError(
            "This model's scores lie between about 0 and 1, like probabilities, and a model "
            "without classes_ has a threshold of 0, which would accept nearly everyone. Subtract "
            "your threshold, as in lambda X: score(X) - 0.5, or for a linear regression "
            "LinearRule(model.coef_, model.intercept_ - 0.5). A function may also return True or "
            "False."
        )


def _is_positive(y: Any, n_users: int, known: list[Any] | None, favourable_label: Any) -> BoolArray:
    labels = as_labels(y, n_users)
    present = pd.unique(labels).tolist()
    classes = known or _infer_classes(present, favourable_label)
    if unknown := [label for label in present if label not in classes]:
        raise ValueError(f"y contains {unknown[0]!r}, but the model's classes are {classes}.")
    return np.asarray(labels == pick_favourable(classes, favourable_label), dtype=bool)


def _read_rule(model: Any) -> LinearRule:
    if not (hasattr(model, "coef_") and hasattr(model, "intercept_")):
        raise TypeError(
            f"model must be a fitted linear model, but this {type(model).__name__} has no "
            "coef_ and intercept_. Fit it first, or use a linear one."
        )
    coef = np.atleast_2d(as_dense(model.coef_))
    intercept = np.ravel(model.intercept_)
    if len(coef) != 1 or len(intercept) != 1:
        raise ValueError(
            f"model must separate two classes with one boundary, but its coef_ has shape "
            f"{coef.shape} and its intercept_ has {len(intercept)} entries."
        )
    try:
        return LinearRule(coef[0], intercept[0])
    except ValueError as error:
        raise ValueError(f"model cannot be deployed: its {error}") from None


def _check_columns(model: Any, X: Any) -> None:
    if hasattr(X, "columns") and hasattr(model, "feature_names_in_"):
        fitted, given = list(model.feature_names_in_), list(X.columns)
        if fitted != given:
            raise ValueError(
                f"X has the columns {given}, but the model was fitted on {fitted}, in that order."
            )


def _infer_classes(present: list[Any], favourable_label: Any) -> list[Any]:
    """Work out the classes from the labels, for a model that records none."""
    if len(present) > 2:
        raise ValueError(f"y must have two classes, but has {len(present)}.")
    if len(present) == 2:
        return sorted(present)
    if favourable_label is not None:
        return [*present, favourable_label]
    if set(present) <= {-1, 0, 1}:
        return [*present, 1]
    raise ValueError(
        f"y has one class, {present[0]!r}, and the model does not say whether users want it. "
        "Pass favourable_label."
    )
