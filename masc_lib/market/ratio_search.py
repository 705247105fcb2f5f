"""Search for the ratios between features' prices that earn most."""

from collections.abc import Callable

import numpy as np

from masc_lib._checks import FloatArray

_WIDEST, _NARROWEST = 6.0, 0.04  # How far the search moves a log price, at first and at last.
_SWEEPS = 4
_RIVALS = 24


def search_ratios(
    profit: Callable[[FloatArray], float], starts: list[FloatArray], directions: FloatArray
) -> list[FloatArray]:
    """Return the ratios of prices that earn most, and then some that came close.

    It moves the log prices along one direction at a time, in ever smaller strides. Multiplying one
    price by k changes the best revenue by a factor of at most k. So with two features, a stride of
    0.05 comes within 2.5% of every ratio that it passes.
    """
    tried = [(profit(start), start) for start in starts]

    def gains(earned: float, most: float, share: float = 1e-9) -> bool:
        return earned > most + abs(most) * share  # So that a last digit never decides.

    most, best = tried[0]
    for earned, start in tried:
        most, best = (earned, start) if gains(earned, most) else (most, best)
    n_strides, width = max(120 // len(directions) ** 2, 4), _WIDEST
    while width > _NARROWEST:
        offsets = np.outer(np.arange(1, n_strides + 1), [-1, 1]).ravel() * width / n_strides
        for _ in range(_SWEEPS):
            earlier = most
            for direction in directions:
                for prices in best * np.exp(np.outer(offsets, direction)):
                    tried.append((profit(prices), prices))
                    most, best = tried[-1] if gains(tried[-1][0], most) else (most, best)
            if len(directions) == 1 or not gains(most, earlier, 1e-3):
                break
        width /= n_strides

    found = [best]
    for _, prices in sorted(tried, key=lambda each: -round(each[0] / (abs(most) or 1), 9)):
        gaps = np.log(np.array(found)[:, best > 0] / prices[best > 0])
        if np.ptp(gaps, axis=1).min() > 0.15 + 1e-9:
            found.append(prices)
            if len(found) > _RIVALS:
                break
    return found
