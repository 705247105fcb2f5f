"""Read a fitted scikit-learn model as a rule that accepts the favourable class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import BoolArray, as_labels
from masc_lib.market.rule import LinearRule


@dataclass(frozen=True)
class Deployment:
    """A model's rule, the features that it reads, and what its labels mean."""

    rule: LinearRule
    X: Any
    classes: list[Any] | None
    favourable_label: Any

    def is_positive(self, y: Any) -> BoolArray:
        """Mark the users whose true label is the favourable one."""
        labels = as_labels(y, len(self.X))
        present = pd.unique(labels).tolist()
        classes = self.classes or _infer_classes(present, self.favourable_label)
        if unknown := [label for label in present if label not in classes]:
            raise ValueError(f"y contains {unknown[0]!r}, but the model's classes are {classes}.")
        return np.asarray(labels == pick_favourable(classes, self.favourable_label), dtype=bool)


def deploy(model: Any, X: Any, favourable_label: Any = None) -> Deployment:
    """Find the linear rule inside ``model``, looking through searches and pipelines."""
    if hasattr(model, "best_estimator_"):
        return deploy(model.best_estimator_, X, favourable_label)
    if hasattr(model, "named_steps"):
        return deploy(model[-1], model[:-1].transform(X) if len(model) > 1 else X, favourable_label)

    rule = _read_rule(model)
    _check_columns(model, X)
    if favourable_label is None:
        favourable_label = getattr(model, "favourable_label_", None)
    classes = np.asarray(model.classes_).tolist() if hasattr(model, "classes_") else None
    # A positive score means classes_[1] in scikit-learn, whichever class users want.
    if classes and pick_favourable(classes, favourable_label) == classes[0]:
        rule = LinearRule(-rule.weights, -rule.bias)
    return Deployment(rule, X, classes, favourable_label)


def pick_favourable(classes: list[Any], favourable_label: Any) -> Any:
    """Return the class that users want: the one named, or else the last."""
    if favourable_label is None:
        return classes[-1]
    if favourable_label not in classes:
        raise ValueError(
            f"favourable_label is {favourable_label!r}, but the classes are {classes}."
        )
    return classes[classes.index(favourable_label)]


def _read_rule(model: Any) -> LinearRule:
    if not (hasattr(model, "coef_") and hasattr(model, "intercept_")):
        raise TypeError(
            f"model must be a fitted linear model, but this {type(model).__name__} has no "
            "coef_ and intercept_. Fit it first, or use a linear one."
        )
    coef = np.atleast_2d(model.coef_.toarray() if hasattr(model.coef_, "toarray") else model.coef_)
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
    if isinstance(X, pd.DataFrame) and hasattr(model, "feature_names_in_"):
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
