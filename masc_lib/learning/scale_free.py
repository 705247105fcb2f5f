"""MASC's descent with one setting, which suits any units of features and money.

Each ingredient is a method, so that an ablation can replace it.
"""

from dataclasses import replace

import numpy as np

from masc_lib._checks import FloatArray
from masc_lib.learning.kernels.compiler import floats
from masc_lib.learning.kernels.descent import (
    Priced,
    adam_step,
    as_table,
    coarsen,
    needs_of,
    penalised_hinge,
)
from masc_lib.learning.kernels.scale_free_price import scale_free_price_and_gradients
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.training import Training
from masc_lib.learning.units import standard_units
from masc_lib.market.rule import LinearRule

# A change of units moves the last digits of everything. Rounding erases that before it can grow.
_START_BITS = 12
_GRADIENT_BITS = 8
_STEPS_PER_EPOCH = 20


class ScaleFreeDescent:
    """Adam on the market hinge, through a price that depends on shares of revenue alone."""

    steps = 800
    batch_size = 2000
    advice = (
        "Training found no rule that tells them apart once they can buy. If one class is rare, "
        "try class_weight='balanced'; otherwise try RobustMarketClassifier."
    )

    def __call__(
        self, users: Training, rng: np.random.RandomState
    ) -> tuple[LinearRule, list[LinearRule], list[float]]:
        """Return the rule to keep, the rule before and after each epoch, and each epoch's loss."""
        n_features, (varying,) = users.X.shape[1], np.nonzero(np.ptp(users.X, axis=0))
        users = users.columns(varying)
        centre, spread = self.units(users.X)
        users = replace(users.scaled(centre, spread), budgets=self.money(users.budgets))
        path, losses = self._descend(users, rng)

        def unscaled(parameters: FloatArray) -> LinearRule:
            weights = np.zeros(n_features)
            weights[varying] = parameters[:-1] / spread
            return LinearRule(weights, parameters[-1] - weights[varying] @ centre)

        return unscaled(self.choose(path, users)), list(map(unscaled, path)), losses

    def units(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each feature's mean and standard deviation."""
        return standard_units(X)

    def money(self, budgets: FloatArray) -> FloatArray:
        """Any currency gives the same rule. This one cannot overflow."""
        return budgets / (budgets.max() or 1)

    def penalty(self, users: Training) -> float:
        """Return ``alpha``. As a prior, it gives scores one spread however many features add up."""
        return users.X.shape[1] / (2 * len(users))

    def start(self, users: Training) -> FloatArray:
        """Fit the logistic regression that has the same penalty. The bias comes last."""
        model = logistic_regression(1 / users.X.shape[1], max_iter=1000)
        model.fit(users.X, users.positive, users.importance)
        parameters = coarsen(np.append(model.coef_, model.intercept_), _START_BITS)
        if not parameters[:-1].any():  # Where one class outweighs the other, the bias dwarfs them.
            parameters[:-1] = coarsen(floats(model.coef_[0]), _START_BITS)
        if not parameters[:-1].any():
            raise ValueError(
                "X does not separate the classes in any direction: logistic regression gives "
                "every feature zero weight, so there is no decision boundary to start from."
            )
        return parameters

    def price(self, demand: FloatArray, budgets: FloatArray, reach: FloatArray) -> Priced:
        return scale_free_price_and_gradients(demand, budgets, reach)

    def learning_rate(self, step: int) -> float:
        """Shrink to nothing, so that the last rule does not depend on the luck of a few batches."""
        return 0.02 * (1 - step / self.steps)

    def choose(self, path: list[FloatArray], users: Training) -> FloatArray:
        """Keep the start if the hinge led away from accuracy, as it can where little is sold.

        The best of all epochs would often be one at the edge of a jump in the price.
        """
        return max(path[-1], path[0], key=lambda parameters: _accuracy(parameters, users))

    def _descend(
        self, users: Training, rng: np.random.RandomState
    ) -> tuple[list[FloatArray], list[float]]:
        table = floats(
            as_table(users.X, 2.0 * users.positive - 1, users.budgets, users.importance).T
        )
        up, down = floats(users.limits.up), floats(users.limits.down)
        alpha, share = float(self.penalty(users)), users.terms.participation
        parameters = self.start(users)
        moments, path = np.zeros((2, len(parameters) + 1)), [parameters.copy()]
        losses = np.empty(self.steps)
        # With replacement, so that even a small table meets a new market at each step.
        batches = rng.randint(len(users), size=(self.steps, min(self.batch_size, len(users))))
        for step, drawn in enumerate(batches):
            batch = table.take(drawn, axis=1)
            needs = needs_of(parameters, batch, up, down)
            priced = self.price(needs[0], batch[-2], needs[1])
            losses[step], gradient = penalised_hinge(parameters, batch, needs, priced, alpha, share)
            gradient = coarsen(gradient, _GRADIENT_BITS)
            adam_step(parameters, moments, gradient, self.learning_rate(step))
            if (step + 1) % _STEPS_PER_EPOCH == 0:
                path.append(parameters.copy())
        return path, losses.reshape(-1, _STEPS_PER_EPOCH).mean(axis=1).tolist()


def _accuracy(parameters: FloatArray, users: Training) -> float:
    """Return the weight of a rule's right decisions in the declared market."""
    fates = users.fates(LinearRule(parameters[:-1], parameters[-1]))
    return users.correct(*fates, users.terms.participation)
