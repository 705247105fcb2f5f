"""MASC for a sweep, which fits it on the same users and seed at one budget scale after another."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import FloatArray
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.training import Training
from masc_lib.market.rule import LinearRule

_MOST_KEPT = 30_000_000  # Places in the shuffles: users times epochs.


class RepeatedMASC(MASCClassifier):
    """Gives the same model, but reuses the last fit's start and shuffles where they are the same.

    Neither depends on budgets, and together they take a quarter of a fit's time.
    """

    _last_start: ClassVar[tuple[list[FloatArray], LinearRule] | None] = None

    def _naive_rule(self, users: Training) -> LinearRule:
        inputs: list[Any] = [self._C, users.X, users.positive, users.importance]
        last = RepeatedMASC._last_start
        if last is None or not all(map(np.array_equal, last[0], inputs)):
            last = list(map(np.copy, inputs)), super()._naive_rule(users)
            RepeatedMASC._last_start = last
        return last[1]

    def _shuffles(self, n_users: int) -> Iterable[NDArray[np.integer[Any]]]:
        epochs = self._paper.epochs
        if isinstance(self.random_state, int) and n_users * epochs <= _MOST_KEPT:
            return _kept_shuffles(n_users, epochs, self.random_state)
        return super()._shuffles(n_users)


@lru_cache(maxsize=2)  # The printed settings and the tuned ones take turns.
def _kept_shuffles(n_users: int, epochs: int, seed: int) -> list[NDArray[np.integer[Any]]]:
    shuffles = MASCClassifier(epochs=epochs, random_state=seed)._shuffles(n_users)
    return [order.astype(np.min_scalar_type(n_users)) for order in shuffles]
