"""Market-aware strategic classification: gradient descent through the price."""

import math
import warnings
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from torch import Tensor
from tqdm import tqdm

from masc_lib._checks import check_count, check_number
from masc_lib.learning.base import MarketClassifier
from masc_lib.learning.hinge import hinge_with_reach
from masc_lib.learning.smooth import unchecked_smooth_price
from masc_lib.market.rule import LinearRule
from masc_lib.market.simulation import simulate_market

_SECONDS_BEFORE_PROGRESS = 2.0
_START_BITS = 24
_GRADIENT_BITS = 8


class MASCClassifier(MarketClassifier):
    """The paper's method: a linear classifier trained against the market that it induces.

    Starting from logistic regression, Adam minimises :func:`market_hinge` plus
    ``alpha * norm(weights) ** 2``. Each batch is a market of its own, priced by
    :func:`smooth_price`. The defaults are the paper's for Adult at high inequality, where
    features lie in [0, 1] and budgets start at 1. Scale yours likewise.

    Accepting everyone is a local minimum of the loss, since without demand the price has no
    gradient. A fit that ends there gives a ``ConvergenceWarning``; a larger ``C`` often helps.

    Parameters
    ----------
    learning_rate : float, default=0.01
        Adam's step size.
    epochs : int, default=100
        Passes over the training users.
    batch_size : int, default=500
        Users in each step's market. An epoch's last batch takes those left over.
    alpha : float, default=0.1
        Weight of the penalty on the weights. The bias is not penalised.
    sort_temperature : float, default=1e-3
    revenue_sharpness : float, default=0.01
        Passed to :func:`smooth_price`.
    C : float, default=0.01
        Inverse regularisation strength of the logistic regression that training starts from.
    favourable_label : optional
        The class that users want. By default it is the label that sorts last, ``classes_[1]``.
    progress : bool, default=True
        Show a progress bar on standard error once a fit has run for two seconds.
    random_state : int, RandomState or None, default=None
        Shuffles the batches.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features)
    intercept_ : ndarray of shape (1,)
    classes_ : ndarray of shape (2,)
    favourable_label_ : object
        The class that users want.
    loss_curve_ : list of float
        The mean training objective of each epoch.

    Examples
    --------
    >>> from masc_lib import load_adult
    >>> train, _, test = load_adult().rescale(1024).split()
    >>> model = MASCClassifier(epochs=30, random_state=0).fit(train.X, train.y, train.budgets)
    >>> model.score(test.X, test.y, test.budgets) > 0.85
    True
    """

    def __init__(
        self,
        learning_rate: float = 0.01,
        epochs: int = 100,
        batch_size: int = 500,
        *,
        alpha: float = 0.1,
        sort_temperature: float = 1e-3,
        revenue_sharpness: float = 0.01,
        C: float = 0.01,
        favourable_label: Any = None,
        progress: bool = True,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.learning_rate = learning_rate
        self.epochs = epochs
        self.batch_size = batch_size
        self.alpha = alpha
        self.sort_temperature = sort_temperature
        self.revenue_sharpness = revenue_sharpness
        self.C = C
        self.favourable_label = favourable_label
        self.progress = progress
        self.random_state = random_state

    def fit(self, X: Any, y: Any, budgets: ArrayLike | None = None) -> Self:
        """Train on users who have not moved yet.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_users, n_features)
        y : array-like of shape (n_users,)
            Any two label values.
        budgets : array-like of shape (n_users,), optional
            None gives everyone 1.
        """
        self._check_parameters()
        with self._all_or_nothing(), torch.enable_grad():
            X, positive, budgets = self._start_fit(X, y, budgets)
            users = [torch.from_numpy(part.copy()) for part in (X, 2.0 * positive - 1, budgets)]
            rule = self._descend(self._naive_rule(X, positive), *users)
            self._finish_fit(rule)
        accepted = simulate_market(rule, X, budgets).accepted
        if accepted.all() or not accepted.any():
            warnings.warn(
                f"After its market settles, this model accepts {'all' if accepted[0] else 'none'} "
                "of its training users. On small data sets the starting model is often too weak: "
                "try C=1, more epochs, and features scaled to [0, 1].",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def _check_parameters(self) -> None:
        for name in ("learning_rate", "sort_temperature", "revenue_sharpness"):
            check_number(getattr(self, name), name)
        check_number(self.alpha, "alpha", or_equal=True)
        check_count(self.epochs, "epochs")
        check_count(self.batch_size, "batch_size")

    def _descend(self, start: LinearRule, X: Tensor, signs: Tensor, budgets: Tensor) -> LinearRule:
        rng = check_random_state(self.random_state)
        parameters = _coarsen(torch.tensor(np.append(start.weights, start.bias)), _START_BITS)
        parameters.requires_grad_()
        optimiser = torch.optim.Adam([parameters], lr=self.learning_rate)
        self.loss_curve_: list[float] = []
        with tqdm(
            range(self.epochs),
            desc="MASC",
            unit="epoch",
            delay=_SECONDS_BEFORE_PROGRESS,
            disable=not self.progress,
        ) as epochs:
            for epoch in epochs:
                total = 0.0
                for batch in torch.from_numpy(rng.permutation(len(X))).split(int(self.batch_size)):
                    loss = self._objective(parameters, X[batch], signs[batch], budgets[batch])
                    (gradient,) = torch.autograd.grad(loss, parameters)
                    parameters.grad = _coarsen(gradient, _GRADIENT_BITS)
                    optimiser.step()
                    total += loss.item() * len(batch)
                if not (np.isfinite(total) and parameters.isfinite().all()):
                    raise ValueError(
                        f"Training overflowed in epoch {epoch + 1}. Scale X and budgets to "
                        "moderate ranges, or lower learning_rate."
                    )
                self.loss_curve_.append(total / len(X))
        return LinearRule(parameters[:-1].tolist(), parameters[-1].item())

    def _objective(self, parameters: Tensor, X: Tensor, signs: Tensor, budgets: Tensor) -> Tensor:
        weights, bias = parameters[:-1], parameters[-1]
        reach: Tensor | float = 0.0
        if (weights > 0).any():
            demand = torch.relu(-(X @ weights + bias) / torch.linalg.vector_norm(weights))
            reach = budgets / unchecked_smooth_price(
                demand, budgets, self.sort_temperature, self.revenue_sharpness
            )
        return hinge_with_reach(X, signs, weights, bias, reach) + self.alpha * (weights @ weights)


def _coarsen(values: Tensor, bits: int) -> Tensor:
    """Round to multiples of a power of two, keeping ``bits`` bits of the largest entry.

    Descent through the price is chaotic: a difference in the last digit, as between two
    processors, grows into another model. Rounding erases it before it can grow, and moves
    a gradient far less than the choice of batch does.
    """
    step = math.ldexp(1, math.frexp(values.abs().max().item())[1] - bits)
    return (values / step).round() * step
