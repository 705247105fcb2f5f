"""What sellers ask in one resample of their users after another."""

from typing import Any

import numpy as np

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.market.pricing import first_best
from masc_lib.market.sellers import Level, OnePrice, PerFeature
from masc_lib.market.tariffs import Offer


class Requoter:
    """Call it with some users' places, for what :meth:`Offer.quote` gives among those alone.

    A resample keeps its users' order by top price. So for the paper's monopoly each tariff's
    customers are sorted once, and a resample only says how often each of them came.
    """

    def __init__(self, offer: Offer, budgets: FloatArray, shoppers: BoolArray) -> None:
        self._sellers, self._queues = offer.sellers, offer.queues(budgets, shoppers)
        self._is_monopoly = type(offer.sellers) in (OnePrice, PerFeature)
        self._lines = [
            (order, queue.demand[order], limits)
            for queue in self._queues
            if queue.is_the_papers and (self._is_monopoly or len(self._queues) > 1)
            for order, limits in [queue.in_order()]
        ]

    def __call__(self, users: Any) -> tuple[int, Level]:
        if len(self._lines) < len(self._queues):
            queues = [queue.take(users) for queue in self._queues]
            best = first_best([each.best_price()[1] for each in queues]) if queues[1:] else 0
            return best, self._sellers.price(queues[best])
        came = np.bincount(users, minlength=len(self._queues[0].demand)).astype(float)
        revenues = [limits * (came[order] * bills).cumsum() for order, bills, limits in self._lines]
        best = first_best([revenue.max(initial=0) for revenue in revenues])
        if not self._is_monopoly:
            return best, self._sellers.price(self._queues[best].take(users))
        if not revenues[best].any():
            return best, np.inf
        return best, float(self._lines[best][2][first_best(revenues[best])])
