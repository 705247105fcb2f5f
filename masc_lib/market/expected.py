"""Revenue and price when demand is a distribution, and every budget is 1."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import expit

from masc_lib._checks import FloatArray, as_amounts

# Evenly spaced in log-odds, so that both tails are resolved.
_LEVELS = expit(np.linspace(-25, 25, 801))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class ExpectedPrice:
    """The price that a very large market settles on.

    Attributes
    ----------
    price : float
        Cost of one unit of demand (ρ).
    revenue : float
        Expected revenue per user.
    setter_demand : float
        The largest demand that can be paid for, ``1 / price`` (u*).
    crossing : float
        The share of the users with positive demand who buy.
    """

    price: float
    revenue: float
    setter_demand: float
    crossing: float


def expected_revenue(distribution: Any, setter_demand: ArrayLike) -> FloatArray:
    """Return the revenue per user at each of the prices ``1 / setter_demand``.

    Parameters
    ----------
    distribution : continuous SciPy distribution
        Of demand; frozen, like ``norm(5, 1)``, or of the newer kind, like ``Normal`` and
        ``Mixture``. Mass below 0 stands for users who are accepted already.
    setter_demand : array-like of shape (n_prices,)

    Examples
    --------
    >>> from scipy.stats import uniform
    >>> expected_revenue(uniform(0, 1), [0.5, 1, 2]).round(6)
    array([0.25, 0.5 , 0.25])
    """
    points = as_amounts(setter_demand, "setter_demand")
    return _revenue(distribution, _knots(distribution), points)


def expected_price(distribution: Any) -> ExpectedPrice:
    """Find the price with the highest :func:`expected_revenue`.

    Parameters
    ----------
    distribution : continuous SciPy distribution
        As in :func:`expected_revenue`. It may have several modes.

    Examples
    --------
    >>> from scipy.stats import expon
    >>> round(expected_price(expon()).crossing, 3)
    0.834
    """
    knots = _knots(distribution)
    best = int(np.argmax(_revenue(distribution, knots, knots)))
    low, high = knots[max(best - 1, 0)], knots[min(best + 1, len(knots) - 1)]
    search = minimize_scalar(
        lambda u: -_revenue(distribution, knots, np.array([u]))[0],
        bounds=(low, high),
        options={"xatol": 1e-9 * (high - low)},
    )
    # The search never tries an end of its bracket, where a bounded demand can peak.
    finalists = np.array([high, knots[best], search.x])
    revenue = _revenue(distribution, knots, finalists)
    setter, accepted = float(finalists[revenue.argmax()]), float(distribution.cdf(0.0))
    crossing = (float(distribution.cdf(setter)) - accepted) / (1 - accepted)
    return ExpectedPrice(1 / setter, float(revenue.max()), setter, crossing)


def _knots(distribution: Any) -> FloatArray:
    """Cut positive demand into pieces on which its distribution function is nearly straight."""
    quantile = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    discrete = any("Discrete" in kind.__name__ for kind in type(distribution).__mro__)
    if quantile is None or discrete or not hasattr(distribution, "pdf"):
        raise TypeError(
            f"distribution must be a continuous SciPy distribution, not "
            f"{type(distribution).__name__}. For a finite set of users, use exact_price."
        )
    accepted = distribution.cdf(0.0)
    if np.ndim(accepted) or np.isnan(accepted):
        raise ValueError("distribution must have one valid number for each of its parameters.")
    if accepted > 1 - 1e-9:
        raise ValueError("distribution has next to no mass above 0, so there is no demand.")
    # SciPy warns when a far quantile is inexact, and any knot will do.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"scipy\.")
        knots = np.append(quantile(accepted + (1 - accepted) * _LEVELS), distribution.support())
    knots = np.unique(np.append(knots[np.isfinite(knots) & (knots > 0)], 0))
    # Quantiles alone would step over the valley between two distant modes.
    wide = np.argsort(np.diff(knots) / knots[1:] * distribution.cdf(knots[1:]))[-8:]
    return np.union1d(knots, np.linspace(knots[wide], knots[wide + 1], 65))


def _revenue(distribution: Any, knots: FloatArray, points: FloatArray) -> FloatArray:
    """Integrate by parts: r(u) is F(u) less the mean of F on [0, u], and F has no poles."""
    edges = np.union1d(knots, points)
    halves = np.diff(edges)[:, None] / 2
    pieces = (distribution.cdf(edges[:-1, None] + halves * (1 + _NODES)) * halves) @ _WEIGHTS
    areas = np.append(0, pieces.cumsum())[np.searchsorted(edges, points)]
    mean = areas / np.where(points > 0, points, 1)
    return np.where(points > 0, np.maximum(distribution.cdf(points) - mean, 0), 0)
