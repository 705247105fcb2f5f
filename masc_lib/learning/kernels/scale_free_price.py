"""The scale-free price with its gradients, compiled. ``by_x`` is its derivative by ``x``."""

import math

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import FloatArray
from masc_lib.learning.kernels.compiler import compiled, floats
from masc_lib.learning.kernels.descent import ABSENT, REACH_TEMPERATURE, Priced

SHARPNESS = 32  # A price that earns 2% less than the best counts about half as much.


def scale_free_price_and_gradients(
    demand: FloatArray,
    budgets: FloatArray,
    reach: FloatArray,
    sharpness: int = SHARPNESS,
    reach_temperature: float = REACH_TEMPERATURE,
) -> Priced:
    """Return the price that has no setting with units. An empty ``reach`` means no limits."""
    demand, budgets, reach = floats(demand), floats(budgets), floats(reach)
    if len(budgets) != len(demand) or len(reach) not in (0, len(demand)):
        raise ValueError("demand, budgets and reach must have the same shape.")
    with np.errstate(all="ignore"):  # Whoever divides by 0 is left out of the queue.
        order = (demand / budgets).argsort()
    by_demand, by_budget, by_reach = map(np.zeros, (len(demand), len(demand), len(reach)))
    settings = int(sharpness), float(reach_temperature)
    price = _log_mean_price(
        order, demand, budgets, reach, *settings, by_demand, by_budget, by_reach
    )
    return price, by_demand, by_budget, by_reach


@compiled
def _log_mean_price(
    order: NDArray[np.intp],
    demand: FloatArray,
    budgets: FloatArray,
    reach: FloatArray,
    sharpness: int,
    reach_temperature: float,
    by_demand: FloatArray,
    by_budget: FloatArray,
    by_reach: FloatArray,
) -> float:
    """Average the log of each user's top price, by what she adds to a power of the revenue there.

    ``order`` runs from the highest top price down. Two users who change places have the same top
    price at that moment, and together add the same either way, so no soft sort is needed. It
    fills in the gradients, which start as zeros.
    """
    limited = len(reach) > 0

    # The queue's rows: presence, top price, units sold before her, and the power with and without.
    users, queue = np.empty(len(order), np.uint64), np.empty((5, len(order)))
    size, sold, most = 0, 0.0, 0.0
    for k in range(len(order)):
        i, present = np.uint64(order[k]), 1.0
        if demand[i] > 0 and budgets[i] > 0:
            if limited:
                present = 1 / (1 + (demand[i] / reach[i]) ** (1 / reach_temperature))
            if present >= ABSENT:
                top = budgets[i] / demand[i]
                users[size], queue[0, size], queue[1, size], queue[2, size] = i, present, top, sold
                sold += demand[i] * present
                most = max(most, top * sold)
                size += 1

    total = log_price = 0.0
    for k in range(size):
        share = queue[1, k] / most
        queue[3, k] = (share * (queue[2, k] + demand[users[k]] * queue[0, k])) ** sharpness
        queue[4, k] = (share * queue[2, k]) ** sharpness
        queue[1, k] = math.log(queue[1, k])
        total += queue[3, k] - queue[4, k]
        log_price += (queue[3, k] - queue[4, k]) * queue[1, k]
    price = math.exp(log_price / total) if size else math.inf

    by_units = 0.0  # Her units count in her own revenue, and in that of everyone behind her.
    for k in range(size - 1, -1, -1):
        i, present, before = users[k], queue[0, k], queue[2, k]
        by_log_power = sharpness * (queue[1, k] - log_price / total) * price / total
        by_log_top = (queue[3, k] - queue[4, k]) * (price / total + by_log_power)
        by_units += by_log_power * queue[3, k] / (before + demand[i] * present)
        by_log_reach = by_units * demand[i] * present * (1 - present) / reach_temperature
        by_demand[i] = by_units * present - (by_log_top + by_log_reach) / demand[i]
        by_budget[i] = by_log_top / budgets[i]
        if limited:
            by_reach[i] = by_log_reach / reach[i]
        if before > 0:
            by_units -= by_log_power * queue[4, k] / before
    return price
