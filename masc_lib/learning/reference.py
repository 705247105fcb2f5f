"""MASC written to be read: dense matrices and automatic differentiation, with no checks.

The learners compute the same things far faster, and the tests hold them to these functions.
"""

from typing import Any

import numpy as np

from masc_lib._checks import FloatArray
from masc_lib.learning._tensors import Tensor, require_torch, torch
from masc_lib.learning.logistic import logistic_regression


def dense_price(
    demand: Tensor,
    budgets: Tensor,
    *,
    sort_temperature: float = 1e-3,
    revenue_sharpness: float = 0.01,
) -> Tensor:
    """Return the paper's smooth price (Algorithm 2), for users who all have demand and a budget."""
    units_per_budget = demand / budgets
    keys = units_per_budget / units_per_budget.min()
    # Row k says who stands k-th in the queue, from the highest top price down.
    distances = (keys.sort().values[:, None] - keys[None, :]).abs()
    soft_sort = torch.softmax(-distances / sort_temperature, dim=1)
    prices = 1 / (soft_sort @ units_per_budget)
    revenue = prices * (soft_sort @ demand).cumsum(0)
    return prices @ torch.softmax(revenue_sharpness * revenue, dim=0)


def log_mean_price(
    demand: Tensor,
    budgets: Tensor,
    reach: Tensor | None = None,
    *,
    sharpness: int = 32,
    reach_temperature: float = 0.05,
) -> Tensor:
    """Return the scale-free price, for users who all have demand, a budget and some reach."""
    presence = 1 if reach is None else 1 / (1 + (demand / reach) ** (1 / reach_temperature))
    tops, order = (budgets / demand).sort(descending=True)
    own = (demand * presence)[order]
    sold = own.cumsum(0)
    most = (tops * sold).max()
    added = (tops * sold / most) ** sharpness - (tops * (sold - own) / most) ** sharpness
    return (added @ tops.log() / added.sum()).exp()


def objective(parameters: Tensor, X: Tensor, signs: Tensor, budgets: Tensor) -> Tensor:
    """Return a batch's penalised market hinge. The last parameter is the bias. Signs are ±1."""
    weights, bias = parameters[:-1], parameters[-1]
    scores, norm = X @ weights + bias, weights.norm()
    if (rejected := scores < 0).any():
        price = dense_price(-scores[rejected] / norm, budgets[rejected])
        scores = scores + budgets / price * norm  # As far as each user's budget takes her.
    return torch.relu(1 - signs * scores).mean() + 0.1 * norm**2


def dense_masc(
    X: Any,
    y: Any,
    budgets: Any,
    *,
    learning_rate: float = 0.01,
    epochs: int = 100,
    seed: int = 0,
    dtype: Any = None,
) -> FloatArray:
    """Train the paper's MASC on labels of 0 and 1. Return the weights, and then the bias."""
    require_torch("dense_masc")
    dtype = dtype or torch.float32
    naive = logistic_regression(0.01).fit(X, y)
    start = np.append(naive.coef_, naive.intercept_)
    parameters = torch.tensor(start, dtype=dtype, requires_grad=True)
    X, y, budgets = (torch.tensor(np.array(values), dtype=dtype) for values in (X, y, budgets))
    adam, rng = torch.optim.Adam([parameters], lr=learning_rate), np.random.RandomState(seed)
    for _ in range(epochs):
        for batch in torch.from_numpy(rng.permutation(len(X))).split(500):
            adam.zero_grad()
            objective(parameters, X[batch], 2 * y[batch] - 1, budgets[batch]).backward()
            adam.step()
    return parameters.detach().double().numpy()
