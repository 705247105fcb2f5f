"""MASC's descent as the paper has it, with settings that assume its units."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import FloatArray, check_count, check_number
from masc_lib._progress import progress_bar
from masc_lib.learning.kernels.compiler import floats
from masc_lib.learning.kernels.descent import REACH_TEMPERATURE, as_table, coarsen, run_epoch
from masc_lib.learning.training import Training
from masc_lib.market.rule import LinearRule

_START_BITS = 24
_GRADIENT_BITS = 8
_EXTREME_BUDGET = 1e100  # Or its inverse. The gradient squares the price.


@dataclass(frozen=True)
class PaperDescent:
    """Adam on the market hinge, through Algorithm 2. ``MASCClassifier`` explains the fields."""

    learning_rate: float = 0.01
    epochs: int = 100
    batch_size: int = 500
    alpha: float = 0.1
    sort_temperature: float = 1e-3
    revenue_sharpness: float = 0.01
    reach_temperature: float = REACH_TEMPERATURE
    C: float = 0.01

    advice: ClassVar = (
        "The paper's settings suit features in [0, 1], budgets that start at 1 and thousands of "
        "users. Try MASCClassifier() without them, which assumes none of this, or raise C."
    )

    def __post_init__(self) -> None:
        for name in ("learning_rate", "sort_temperature", "revenue_sharpness", "reach_temperature"):
            check_number(getattr(self, name), name)
        check_number(self.alpha, "alpha", or_equal=True)
        check_count(self.epochs, "epochs")
        check_count(self.batch_size, "batch_size")

    def __call__(
        self,
        start: LinearRule,
        users: Training,
        shuffles: Iterable[NDArray[np.integer[Any]]],
        progress: bool,
    ) -> tuple[LinearRule, list[LinearRule], list[float]]:
        """Return the last rule, the rule before and after each epoch, and each epoch's loss."""
        if (most := users.budgets.max()) and not 1 / _EXTREME_BUDGET <= most <= _EXTREME_BUDGET:
            raise ValueError(
                f"The largest budget is {most:.3g}, and the paper's settings need budgets that "
                "start near 1. Rescale them, or use MASCClassifier(), which takes any currency."
            )
        table = as_table(users.X, 2.0 * users.positive - 1, users.budgets, users.importance)
        blur = self.sort_temperature, self.revenue_sharpness, self.reach_temperature
        settings: Any = (
            int(min(self.batch_size, len(users))),
            floats(users.limits.up),
            floats(users.limits.down),
            float(self.alpha),
            users.terms.participation,
            tuple(map(float, blur)),
            float(self.learning_rate),
            _GRADIENT_BITS,
        )
        parameters, rules, losses = first_parameters(start), [start], []
        moments = np.zeros((2, len(parameters) + 1))
        # An epoch of nobody compiles the code, so that the progress bar does not count that time.
        run_epoch(parameters, moments, table, np.empty(0, np.uint64), *settings)
        with progress_bar("MASC", progress, shuffles, total=self.epochs, unit="epoch") as epochs:
            for epoch, order in enumerate(epochs):
                total = run_epoch(parameters, moments, table, order.astype(np.uint64), *settings)
                if not (np.isfinite(total) and np.isfinite(parameters).all()):
                    raise ValueError(
                        f"Training overflowed in epoch {epoch + 1}. Scale X and budgets to "
                        "moderate ranges, lower learning_rate, or leave out the paper's settings."
                    )
                losses.append(total / len(users))
                rules.append(LinearRule(parameters[:-1], parameters[-1]))
        return rules[-1], rules, losses


def first_parameters(start: LinearRule) -> FloatArray:
    """Return the weights and then the bias, rounded so that every processor starts alike."""
    return coarsen(np.append(start.weights, start.bias), _START_BITS)
