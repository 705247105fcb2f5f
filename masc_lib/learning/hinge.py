"""Hinge losses that count a user as being as far forward as she can move."""

import numpy as np
from numpy.typing import ArrayLike

from masc_lib._checks import as_budgets, as_finite, as_labels, check_number, column_names
from masc_lib.learning._tensors import Tensor, TensorLike, as_double, detached, require_torch, torch
from masc_lib.learning.training import importance_of
from masc_lib.market.market import Market, as_market, refuse_steps


def strategic_hinge(
    X: TensorLike, y: TensorLike, weights: TensorLike, bias: TensorLike, *, reach: float = 2.0
) -> Tensor:
    """Return the mean hinge loss when every user can move the same distance, in any direction.

    For one user it is ``max(0, 1 - y * (weights @ x + bias + reach * norm(weights)))``
    (Levanon and Rosenfeld, 2022).

    Parameters
    ----------
    X : Tensor or array-like of shape (n_users, n_features)
    y : Tensor or array-like of shape (n_users,)
        1 for the favourable class; 0 or -1 for the other.
    weights : Tensor or array-like of shape (n_features,) or (1, n_features)
        A linear layer's ``weight``, or a model's ``coef_``, will do.
    bias : float, or Tensor or array-like of shape (n_users,)
        One for all, or one for each user: any score of what she cannot change, such as a network's
        output. A single column will do.
    reach : float, default=2
        How far users can move. 0 gives the ordinary hinge loss.

    Returns
    -------
    Tensor
        A float64 scalar on the CPU.

    Examples
    --------
    >>> strategic_hinge([[7], [6]], [1, 0], weights=[1], bias=-8)
    tensor(0.5000, dtype=torch.float64)
    """
    require_torch("strategic_hinge")
    check_number(reach, "reach", or_equal=True)
    return _hinge_with_reach(*_checked(X, y, weights, bias), reach)


def market_hinge(
    X: TensorLike,
    y: TensorLike,
    weights: TensorLike,
    bias: TensorLike,
    *,
    budgets: TensorLike | None,
    price: Tensor | float,
    market: Market | None = None,
    sample_weight: ArrayLike | None = None,
) -> Tensor:
    """Return the mean hinge loss when each user can move as far as her budget buys.

    It is :func:`strategic_hinge` with each user moving ``budget / price``, or less if the
    market's limits stop her first. In the paper's market they stop her only when no weight is
    positive, and so no purchase helps. If only a share of the market's users shop, this loss
    counts for that share, and the plain hinge for the rest. ``budgets`` are taken as true, whatever
    the market's ``budget_error``.

    Parameters
    ----------
    X, y, weights, bias
        As in :func:`strategic_hinge`.
    budgets : Tensor or array-like of shape (n_users,), or None
        None gives everyone 1.
    price : Tensor or float
        Cost of one unit of demand, above 0; infinite if nothing is sold. Pass a
        :func:`smooth_price` to differentiate through the market.
    market : Market, optional
        What users can buy, with no ``steps``. By default, the paper's.
    sample_weight : array-like of shape (n_users,), optional
        Each user's weight in the mean.

    Returns
    -------
    Tensor
        A float64 scalar on the CPU.

    Examples
    --------
    >>> market_hinge([[7], [6]], [1, 0], weights=[1], bias=-8, budgets=[3, 4], price=2)
    tensor(0.7500, dtype=torch.float64)

    With a bias for each user, ``X`` need only hold the features that are for sale.

    >>> market_hinge([[7], [6]], [1, 0], weights=[1], bias=[-7, -9], budgets=[3, 4], price=2)
    tensor(0., dtype=torch.float64)
    """
    require_torch("market_hinge")
    names = column_names(X)
    X, signs, weights, bias = _checked(X, y, weights, bias)
    money = as_budgets(detached(budgets), len(X), like="X")
    amount = np.asarray(detached(price))
    if amount.size != 1 or amount.dtype.kind not in "iuf" or not amount.item() > 0:
        raise ValueError(f"price must be one number above 0, not {price!r}.")
    affordable = as_double(budgets, money) / as_double(price, amount.astype(np.float64).reshape(()))
    refuse_steps(market := as_market(market), "market_hinge")
    limits = market._limits(names, len(weights))
    if not limits.lets_all_cross(detached(weights)):
        room = torch.relu(torch.from_numpy(limits.ends(detached(weights))) - X * weights.sign())
        room = torch.minimum(room, torch.from_numpy(limits.most))
        affordable = torch.minimum(affordable, room @ weights.abs() / weights.norm())
    importance = torch.from_numpy(importance_of(signs.numpy(), sample_weight, None))
    loss = _hinge_with_reach(X, signs, weights, bias, affordable, importance)
    if (share := market.participation) < 1:
        return share * loss + (1 - share) * _hinge_with_reach(
            X, signs, weights, bias, 0, importance
        )
    return loss


def _hinge_with_reach(
    X: Tensor,
    signs: Tensor,
    weights: Tensor,
    bias: Tensor,
    reach: Tensor | float,
    importance: Tensor | float = 1.0,
) -> Tensor:
    """Compute the loss for float64 tensors that are known to be valid, with labels of ±1."""
    best_score = X @ weights + bias + reach * torch.linalg.vector_norm(weights)
    return (torch.relu(1 - signs * best_score) * importance).mean()


def _checked(
    X: TensorLike, y: TensorLike, weights: TensorLike, bias: TensorLike
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    features = as_finite(detached(X), "X", ndim=2)
    if len(features) == 0:
        raise ValueError("X has no rows, so there is no loss to average.")
    w = detached(weights)
    is_row = np.ndim(w) == 2 and len(w) == 1
    w = as_finite(np.ravel(w) if is_row else w, "weights", ndim=1)
    if len(w) != features.shape[1]:
        raise ValueError(f"X has {features.shape[1]} features, but weights has {len(w)} entries.")
    if not w.any():
        raise ValueError("weights are all zero, so there is no decision boundary to cross.")
    offset = as_finite(np.ravel(detached(bias)), "bias", ndim=1)
    shape = np.shape(detached(bias))
    if len(offset) != 1 and shape not in {(len(features),), (len(features), 1)}:
        raise ValueError(
            f"bias must be one number, or one for each of the {len(features)} users, "
            f"but has shape {shape}."
        )
    labels = as_labels(detached(y), len(features))
    present = set(labels.tolist())
    if not (present <= {0, 1} or present <= {-1, 1}):
        raise ValueError("y must hold 1 for the favourable class and 0 (or -1) for the other.")
    signs = torch.from_numpy(np.where(labels == 1, 1.0, -1.0))
    return as_double(X, features), signs, as_double(weights, w), as_double(bias, offset)
