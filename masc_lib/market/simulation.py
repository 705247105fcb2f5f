"""Deploy a model and let its users respond."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masc_lib._checks import FloatArray, as_budgets, as_finite
from masc_lib.market.models import deploy
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import buyers_at, exact_price


def simulate_market(
    model: Any,
    X: Any,
    budgets: ArrayLike | None,
    y: Any = None,
    *,
    price: float | None = None,
    favourable_label: Any = None,
) -> MarketOutcome:
    """Deploy a linear model, let sellers set their price, and let rejected users buy.

    Users can buy features but not sell them, so under a model with no positive weight
    nobody moves. A user exactly on the boundary is accepted for free.

    Parameters
    ----------
    model : object
        Anything fitted that has ``coef_`` and ``intercept_``, or a pipeline or search that
        ends in one. A pipeline's users buy the features that its last step reads.
    X : array-like or DataFrame of shape (n_users, n_features)
        The features before any purchase.
    budgets : array-like of shape (n_users,) or None
        The most that each user will pay. None gives everyone 1.
    y : array-like of shape (n_users,), optional
        True labels, needed for accuracy, burden and the crossers of each class.
    price : float, optional
        Freeze the price of a unit of demand. By default the market settles on the
        :func:`exact_price` of these users.
    favourable_label : optional
        The class that users want. By default it is the model's ``favourable_label_`` if it
        has one, and otherwise the label that sorts last: 1, True, "yes", but also "denied"
        beside "approved". A model without ``classes_`` grants it at a score of 0 or more.

    Returns
    -------
    MarketOutcome
        :func:`bootstrap_market` shows how fragile it is, and :func:`audit_market` who pays.

    Examples
    --------
    >>> from masc_lib import LinearRule
    >>> rule = LinearRule([1], bias=-8)
    >>> outcome = simulate_market(rule, [[7], [6], [0], [9]], [3, 4, 2, 9], y=[1, 0, 0, 1])
    >>> outcome.price, outcome.moved.tolist(), outcome.accuracy
    (2.0, [True, True, False, False], 0.75)
    """
    deployment = deploy(model, X, favourable_label)
    rule, presented = deployment.rule, deployment.X
    X = as_finite(presented, "X", ndim=2)
    if len(X) == 0:
        raise ValueError("X has no rows: a market needs at least one user.")
    demand = rule.demand(X)
    budgets = as_budgets(budgets, len(X), like="X").copy()
    positive = None if y is None else deployment.is_positive(y)

    orders = demand if rule.has_market else np.zeros(len(X))
    if price is None:
        market = exact_price(orders, budgets)
        price, setter, moved = market.price, market.setter, market.buyers
    else:
        setter, moved = None, buyers_at(price, orders, budgets)

    unit_cost = price if rule.has_market else np.inf
    cost_to_cross = np.multiply(unit_cost, demand, out=np.zeros(len(X)), where=demand > 0)
    # Rounding must not take the price setter past her budget.
    cost_to_cross[moved] = np.minimum(cost_to_cross, budgets)[moved]

    features: FloatArray | pd.DataFrame = rule.advance(X, np.where(moved, demand, 0.0))
    if isinstance(presented, pd.DataFrame):
        features = pd.DataFrame(features, index=presented.index, columns=presented.columns)
    return MarketOutcome(
        float(price), setter, demand, budgets, moved, cost_to_cross, features, positive
    )


def market_demand(model: Any, X: Any, *, favourable_label: Any = None) -> FloatArray:
    """Return the units that each user needs (u): her distance to the boundary, if rejected.

    Parameters
    ----------
    model, X, favourable_label
        As in :func:`simulate_market`.

    Examples
    --------
    >>> from masc_lib import LinearRule
    >>> market_demand(LinearRule([2], bias=-16), [[7], [6], [0], [9]])
    array([1., 2., 8., 0.])
    """
    deployment = deploy(model, X, favourable_label)
    return deployment.rule.demand(deployment.X)


def best_response(
    model: Any, X: Any, budgets: ArrayLike | None, price: float, *, favourable_label: Any = None
) -> FloatArray | pd.DataFrame:
    """Return the features that users present at a given price.

    A rejected user who can afford to reach the boundary goes there. The others stay put.

    Parameters
    ----------
    model, X, budgets, price, favourable_label
        As in :func:`simulate_market`.

    Examples
    --------
    >>> from masc_lib import LinearRule
    >>> best_response(LinearRule([1], bias=-8), [[7], [0]], [3, 2], price=2).round(9)
    array([[8.],
           [0.]])
    """
    outcome = simulate_market(model, X, budgets, price=price, favourable_label=favourable_label)
    return outcome.features
