"""An epoch of MASC's descent in one compiled call, and everything that it calls.

On a batch of a few hundred users, automatic differentiation spends most of its time on
bookkeeping, and NumPy most of its time on calls. So the gradients are written out: ``by_x`` is the
derivative of the result with respect to ``x``. ``learning/reference.py`` is the readable version.
"""

import math

import numpy as np
from numpy.typing import NDArray

from masc_lib._checks import FloatArray
from masc_lib.learning.kernels.compiler import compiled, fused, reordered

REACH_TEMPERATURE = 0.05
ABSENT = 1e-12  # A user who is less present than this is left out.
_EXP_IS_ZERO = -708.0
_LOG_2 = 0.6931471803691238, 1.9082149292705877e-10  # In two parts, so that multiples are exact.
_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_NO_BLEND = 100.0  # Users this many temperatures apart blend by less than a sum can hold.
# Numbers. The processor waits for that many users' rows together, and can keep them all at hand.
_FETCHED_AT_ONCE = 4096
_FEW = 24  # A bin with at most this many values is left to insertion sort.
_MOST_BINS = 1 << 14  # More would not fit in the processor's cache.
_WITHOUT_SIGN = (1 << 63) - 1

# The temperature of the sort, the sharpness of the softmax over revenue, the temperature of reach.
Blur = tuple[float, float, float]
# A smooth price, and its gradients by demand, budgets and reach.
Priced = tuple[float, FloatArray, FloatArray, FloatArray]
# Users' demand, reach (empty without limits) and scores; the features' limits; the weights' norm.
Needs = tuple[FloatArray, FloatArray, FloatArray, FloatArray, float]


def as_table(
    X: FloatArray, signs: FloatArray, budgets: FloatArray, importance: FloatArray | float
) -> FloatArray:
    """Put all that is known of a user in one row, so that a batch fetches it in one go."""
    table = np.empty((len(X), X.shape[1] + 3))
    table[:, :-3], table[:, -3], table[:, -2], table[:, -1] = X, signs, budgets, importance
    return table


@compiled
def run_epoch(
    parameters: FloatArray,
    moments: FloatArray,
    table: FloatArray,
    order: NDArray[np.uint64],
    batch_size: int,
    up: FloatArray,
    down: FloatArray,
    alpha: float,
    participation: float,
    blur: Blur,
    learning_rate: float,
    bits: int,
) -> float:
    """Take a step for each batch of users in ``order``, and return the sum of their objectives.

    It updates ``parameters`` and Adam's ``moments``, which start as zeros of shape
    ``(2, len(parameters) + 1)``. Each gradient is rounded to ``bits`` bits.
    """
    width, total = table.shape[1], 0.0
    batch, fetched = np.empty((width, 0)), max(_FETCHED_AT_ONCE // width, 16)
    for first in range(0, len(order), batch_size):
        size = min(batch_size, len(order) - first)
        if size != batch.shape[1]:
            batch = np.empty((width, size))
        for block in range(0, size, fetched):
            users = order[first + block : first + min(block + fetched, size)]
            for j in range(width):
                for i in range(len(users)):
                    batch[j, np.uint64(block + i)] = table[users[i], j]
        needs = needs_of(parameters, batch, up, down)
        priced = soft_price(needs[0], batch[-2], needs[1], blur)
        loss, gradient = penalised_hinge(parameters, batch, needs, priced, alpha, participation)
        adam_step(parameters, moments, coarsen(gradient, bits), learning_rate)
        total += loss * size
    return total


@compiled
def coarsen(values: FloatArray, bits: int) -> FloatArray:
    """Round to multiples of a power of two, keeping ``bits`` bits of the largest entry.

    Descent through the price is chaotic: a difference in the last digit, as between two
    processors, grows into another model. Rounding erases it before it can grow, and moves
    a gradient far less than the choice of batch does.
    """
    largest, rounded = 0.0, np.empty(len(values))
    for value in values:
        largest = max(largest, abs(value))
    step = math.ldexp(1.0, math.frexp(largest)[1] - bits)
    for j in range(len(values)):
        rounded[j] = np.rint(values[j] / step) * step
    return rounded


@compiled
def adam_step(
    parameters: FloatArray, moments: FloatArray, gradient: FloatArray, learning_rate: float
) -> None:
    """Adam with its usual constants. Each moment's last entry is the weight that it has gained."""
    mean, square = moments[0], moments[1]
    mean[-1] += 0.1 * (1 - mean[-1])
    square[-1] += 0.001 * (1 - square[-1])
    for j in range(len(parameters)):
        mean[j] += 0.1 * (gradient[j] - mean[j])
        square[j] += 0.001 * (gradient[j] * gradient[j] - square[j])
        spread = math.sqrt(square[j] / square[-1]) + 1e-8
        parameters[j] -= learning_rate / mean[-1] * mean[j] / spread


@compiled
def needs_of(parameters: FloatArray, batch: FloatArray, up: FloatArray, down: FloatArray) -> Needs:
    """Work out what a rule asks of each user. ``batch`` is the transpose of :func:`as_table`."""
    n_features, size = len(up), batch.shape[1]

    # The limit that each weight pushes towards, times the weight's sign.
    ends, norm, limited = np.empty(n_features), 0.0, True
    for j in range(n_features):
        ends[j] = up[j] if parameters[j] > 0 else -down[j] if parameters[j] < 0 else -math.inf
        norm = math.hypot(norm, parameters[j])
        limited &= ends[j] < math.inf
    unit = norm if norm > 0 else 1.0

    scores, demand, reach = _zeros(size), np.empty(size), _zeros(size if limited else 0)
    for j in range(n_features):
        weight, end = parameters[j], ends[j]
        for i in range(size):
            scores[i] += batch[j, i] * weight
        if limited and end > -math.inf:
            for i in range(size):
                reach[i] += _room(batch[j, i], weight, end) * abs(weight)
    bias = parameters[-1]
    for i in range(size):
        scores[i] += bias
        demand[i] = max(-scores[i], 0.0) / unit
    for i in range(len(reach)):
        reach[i] /= unit
    return demand, reach, scores, ends, norm


@fused
def penalised_hinge(
    parameters: FloatArray,
    batch: FloatArray,
    needs: Needs,
    priced: Priced,
    alpha: float,
    participation: float,
) -> tuple[float, FloatArray]:
    """Return the objective at a smooth price, and its gradient through that price."""
    demand, reach, scores, ends, norm = needs
    price, price_by_demand, _, price_by_reach = priced
    signs, budgets, importance = batch[-3], batch[-2], batch[-1]
    n_features, size, limited = len(ends), len(scores), len(reach) > 0
    unit = norm if norm > 0 else 1.0

    losses, paid_for, by_score = np.empty(size), np.empty(size), np.empty(size)
    by_gain = np.empty(len(reach))  # A user's gain is the score that her reach is worth.
    for i in range(size):
        progress = budgets[i] / price
        stopped = limited and reach[i] < progress  # By the limits, before her money runs out.
        paid_for[i] = 0.0 if stopped else progress
        shortfall = 1 - signs[i] * (scores[i] + (reach[i] if stopped else progress) * norm)
        losses[i] = 0.0 if shortfall <= 0 else participation * shortfall
        by_score[i] = 0.0 if shortfall <= 0 else participation * signs[i] * importance[i] / -size
        if limited:
            by_gain[i] = by_score[i] if stopped else 0.0

    # The price depends on the parameters through demand and reach, each a score over the norm.
    by_norm = _dot(by_score, paid_for)
    by_price = -by_norm / price  # Divided by the norm.
    by_norm -= by_price * (_dot(price_by_demand, demand) + _dot(price_by_reach, reach))
    for i in range(len(reach)):
        by_gain[i] += by_price * price_by_reach[i]
    for i in range(size if participation < 1 else 0):  # Those who do not shop: the plain hinge.
        shortfall = 1 - signs[i] * scores[i]
        if shortfall > 0:
            losses[i] += (1 - participation) * shortfall
            by_score[i] += (1 - participation) * signs[i] * importance[i] / -size
    gradient, by_bias = np.empty(n_features + 1), 0.0
    for i in range(size):
        by_score[i] -= by_price * price_by_demand[i]
        by_bias += by_score[i]
    gradient[-1] = by_bias
    for j in range(n_features):
        weight, end, by_length = parameters[j], ends[j], 0.0
        if limited and end > -math.inf:
            for i in range(size):
                by_length += by_gain[i] * _room(batch[j, i], weight, end)
        gradient[j] = _dot(by_score, batch[j]) + (by_norm / unit + 2 * alpha) * weight
        gradient[j] += by_length if weight > 0 else -by_length
    return _dot(losses, importance) / size + alpha * norm * norm, gradient


@compiled  # Not fused: the best revenue less itself must be exactly 0.
def soft_price(demand: FloatArray, budgets: FloatArray, reach: FloatArray, blur: Blur) -> Priced:
    """Return the smooth price and its gradients. An empty ``reach`` means that there are no limits.

    Within limits, a user's presence multiplies the units she buys and her chance of setting the
    price.
    """
    sort_temperature, revenue_sharpness, reach_temperature = blur
    limited = len(reach) > 0
    by_demand, by_budget, by_reach = _zeros(len(demand)), _zeros(len(demand)), _zeros(len(reach))

    # Users who cannot buy are left out: they would still take weight in every SoftSort row.
    users, ratios, size = np.empty(len(demand), np.uint64), np.empty(len(demand)), 0
    for i in range(len(demand)):
        ratios[i] = demand[i] / budgets[i]
    presence = _zeros(len(reach))
    for i in range(len(reach)):
        if demand[i] > 0 and reach[i] > 0:
            presence[i] = 1 / (1 + (demand[i] / reach[i]) ** (1 / reach_temperature))
    for i in range(len(demand)):
        users[np.uint64(size)], ratios[np.uint64(size)] = i, ratios[i]
        size += (presence[i] >= ABSENT if limited else demand[i] > 0) & (budgets[i] > 0)
    if size == 0:
        return math.inf, by_demand, by_budget, by_reach

    # The queue's rows: ones, the units that each user buys, her ratio, and her presence.
    order, queue = ascending(ratios[:size]), np.empty((4 if limited else 3, size))
    for k in range(size):
        i, ratio = users[order[k]], ratios[order[k]]
        order[k], queue[0, k], queue[1, k], queue[2, k] = i, 1.0, demand[i], ratio
        if limited:
            queue[1, k], queue[3, k] = demand[i] * presence[i], presence[i]
    gaps, lowest = np.empty(size - 1), queue[2, 0]
    for k in range(size - 1):
        gaps[k] = min((queue[2, k + 1] - queue[2, k]) / lowest / sort_temperature, _NO_BLEND)
    soft, decay, left, right = blend(gaps, queue)

    units, prices, chances = np.empty(size), np.empty(size), np.empty(size)
    sold = most = 0.0
    for k in range(size):
        prices[k] = 1 / soft[2, k]
    for k in range(size):
        sold += soft[1, k]
        units[k] = sold
        most = max(most, prices[k] * sold)
    for k in range(size):
        chances[k] = revenue_sharpness * (prices[k] * units[k] - most)
    chances = _exp(chances, _EXP_IS_ZERO)
    for k in range(size if limited else 0):
        chances[k] *= soft[3, k]
    per_chance = 1 / _dot(chances, queue[0])
    for k in range(size):
        chances[k] *= per_chance
    price = _dot(prices, chances)

    by_soft, by_sold = np.empty(soft.shape), 0.0
    for k in range(size - 1, -1, -1):
        by_revenue = revenue_sharpness * chances[k] * (prices[k] - price)
        by_sold += by_revenue * prices[k]
        by_soft[1, k] = by_sold
        by_soft[2, k] = -(chances[k] + by_revenue * units[k]) * prices[k] * prices[k]
        if limited:
            by_soft[3, k] = chances[k] * (prices[k] - price) / soft[3, k]
    by_gap, by_queue = blend_backward(by_soft, soft, decay, left, right)
    by_queue[2, 0] -= _dot(by_gap, gaps) / lowest
    for k in range(size - 1):
        by_gap[k] = by_gap[k] / lowest / sort_temperature  # Now by the difference of two ratios.
        by_queue[2, k] -= by_gap[k]
    for k in range(size - 1):
        by_queue[2, k + 1] += by_gap[k]
    for k in range(size):
        i = order[k]
        by_units, by_ratio = by_queue[1, k], by_queue[2, k] / budgets[i]
        by_demand[i], by_budget[i] = by_units + by_ratio, -by_ratio * queue[2, k]
        if limited:
            by_presence = by_units * demand[i] + by_queue[3, k]
            by_log_reach = by_presence * presence[i] * (1 - presence[i]) / reach_temperature
            by_demand[i] = by_units * presence[i] + by_ratio - by_log_reach / demand[i]
            by_reach[i] = by_log_reach / reach[i]
    return price, by_demand, by_budget, by_reach


@reordered
def blend(
    gaps: FloatArray, rows: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Multiply rows by the SoftSort matrix in linear time, without forming it.

    For sorted keys, entry (i, j) of the matrix is proportional to the product of the factors
    ``decay = exp(-gap)`` over the gaps between i and j. So the part of a row's sum that lies left
    of the diagonal obeys ``left[i] = value[i] + decay[i - 1] * left[i - 1]``, and the right part
    mirrors it. Each of the two is one scan along the users.

    Row 0 must hold ones. It yields the sums that normalise the matrix, and returns their inverses.
    After the blended rows comes what :func:`blend_backward` needs besides.
    """
    decay = np.empty(len(gaps))
    for i in range(len(gaps)):
        decay[i] = -gaps[i]
    decay = _exp(decay, -_NO_BLEND)
    values, left, right = _scan(decay, rows)
    for i in range(rows.shape[1]):
        values[0, i] = 1 / values[0, i]
    for row in range(1, len(rows)):
        for i in range(rows.shape[1]):
            values[row, i] *= values[0, i]
    return values, decay, left, right


@reordered
def blend_backward(
    by_values: FloatArray,
    values: FloatArray,
    decay: FloatArray,
    left: FloatArray,
    right: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Return the gradients by gaps and by rows. It overwrites ``by_values``, and ignores row 0."""
    for i in range(values.shape[1]):
        by_values[0, i] = 0.0
    for row in range(1, len(values)):
        for i in range(values.shape[1]):
            by_values[row, i] *= values[0, i]
            by_values[0, i] -= by_values[row, i] * values[row, i]
    by_rows, by_left, by_right = _scan(decay, by_values)
    by_gap = np.empty(len(decay))
    for i in range(len(decay)):
        by_gap[i] = 0.0
    for row in range(len(values)):
        for i in range(len(decay)):
            # A gap weakens every pair that has one member on each side of it.
            across = by_left[row, i] * right[row, i + 1] + left[row, i] * by_right[row, i + 1]
            by_gap[i] -= decay[i] * across
    return by_gap, by_rows


@fused
def _scan(decay: FloatArray, rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the decayed sums over all positions, up to each position, and from it on."""
    sums, left, right = np.empty(rows.shape), np.empty(rows.shape), np.empty(rows.shape)
    last = len(decay)
    # Each step of a scan waits for the one before, so three rows are scanned both ways at once.
    for a in range(0, len(rows), 3):
        b, c = min(a + 1, len(rows) - 1), min(a + 2, len(rows) - 1)
        left_a = left_b = left_c = right_a = right_b = right_c = rightwards = leftwards = 0.0
        for i in range(last + 1):
            j = np.uint64(last - i)
            left_a = left[a, i] = rows[a, i] + rightwards * left_a
            left_b = left[b, i] = rows[b, i] + rightwards * left_b
            left_c = left[c, i] = rows[c, i] + rightwards * left_c
            right_a = right[a, j] = rows[a, j] + leftwards * right_a
            right_b = right[b, j] = rows[b, j] + leftwards * right_b
            right_c = right[c, j] = rows[c, j] + leftwards * right_c
            if i < last:
                rightwards, leftwards = decay[i], decay[j - np.uint64(1)]
    for row in range(len(rows)):
        for i in range(last + 1):
            sums[row, i] = left[row, i] + right[row, i] - rows[row, i]  # Both count the diagonal.
    return sums, left, right


@fused
def _exp(values: FloatArray, least: float) -> FloatArray:
    """Return the exponential of values up to 0, and 0 from ``least`` down.

    ``math.exp`` takes one number at a time; this is a power of two
    times a short series, which the processor works out for several at once.
    """
    results, powers = np.empty(len(values)), np.empty(len(values))
    bits = powers.view(np.int64)
    for i in range(len(values)):
        value = least if values[i] < least else values[i]
        doublings = np.rint(value * (1 / math.log(2)))
        rest, total = value - doublings * _LOG_2[0] - doublings * _LOG_2[1], 0.0
        for term in _SERIES:
            total = total * rest + term
        results[i] = 0.0 if value <= least else total
        powers[i] = doublings + (2.0**52 + 1023)  # Its last bits are now a float's exponent.
    for i in range(len(values)):
        bits[i] <<= 52
    for i in range(len(values)):
        results[i] *= powers[i]
    return results


@compiled
def ascending(values: FloatArray) -> NDArray[np.uint64]:
    """Return ``np.argsort(values, kind="stable")`` for values that are not negative.

    Such floats sort like their bits, so the leading bits name a bin. Crowded bins are dealt out
    again by the bits that follow, and so the time is linear whatever the values are.
    """
    size, bits = len(values), values.view(np.int64)
    order, dealt = np.empty(size, np.uint64), np.empty(size, np.uint64)
    keys, ends = np.empty(size, np.int64), np.empty(min(4 * size, _MOST_BINS), np.int64)
    crowded = np.empty(2 * (size // _FEW + 1), np.int64)  # A stack of where bins start and stop.
    for i in range(size):
        order[i] = i
    crowded[0], crowded[1], top = 0, size, 2
    while top > 0:
        top -= 2
        start, stop = crowded[top], crowded[top + 1]
        low, high = _WITHOUT_SIGN, 0
        part = order[start:stop]
        for i in range(len(part)):
            dealt[i], keys[i] = part[i], bits[part[i]] & _WITHOUT_SIGN
            low, high = min(low, keys[i]), max(high, keys[i])
        if low >= high:
            continue
        shift = 0
        while (high - low) >> shift >= min(4 * len(part), _MOST_BINS):
            shift += 1
        bins = ((high - low) >> shift) + 1
        for b in range(bins):
            ends[b] = 0
        for i in range(len(part)):
            keys[i] = (keys[i] - low) >> shift
            ends[np.uint64(keys[i])] += 1
        filled = start
        for b in range(bins):
            count, ends[b] = ends[b], filled
            if count > _FEW:
                crowded[top], crowded[top + 1] = filled, filled + count
                top += 2
            filled += count
        for i in range(len(part)):
            order[np.uint64(ends[np.uint64(keys[i])])] = dealt[i]
            ends[np.uint64(keys[i])] += 1

    highest = 0
    for i in range(size):
        place, moving = i, order[i]
        key = bits[moving] & _WITHOUT_SIGN
        if key >= highest:
            keys[i] = highest = key
            continue
        while place > 0 and keys[place - 1] > key:
            order[place], keys[place] = order[place - 1], keys[place - 1]
            place -= 1
        order[place], keys[place] = moving, key
    return order


@compiled
def _room(value: float, weight: float, end: float) -> float:
    """Return how far a feature can move in the direction that its weight rewards."""
    return max(end - value if weight > 0 else end + value, 0.0)


@reordered
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def _zeros(size: int) -> FloatArray:
    """This compiles faster than ``np.zeros``."""
    values = np.empty(size)
    for i in range(size):
        values[i] = 0.0
    return values
