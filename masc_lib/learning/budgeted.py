"""Fit somebody else's estimator, with the budgets if it takes them."""

from typing import Any

from sklearn import config_context
from sklearn.utils.validation import has_fit_parameter

from masc_lib._checks import FloatArray


def fit_with_budgets(model: Any, X: Any, y: Any, budgets: FloatArray) -> Any:
    """Fit it in place and return it. Budgets also reach a step of a pipeline or of a search."""
    parts = [model, *model.get_params().values()]
    wanted = [hasattr(part, "fit") and has_fit_parameter(part, "budgets") for part in parts]
    if not any(wanted):
        model.fit(X, y)
    elif wanted[0]:
        model.fit(X, y, budgets=budgets)
    else:
        with config_context(enable_metadata_routing=True):
            model.fit(X, y, budgets=budgets)
    return model
