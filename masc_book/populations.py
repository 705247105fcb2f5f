"""The made-up users that a chapter teaches with, and that its replication notes check.

A table has a row for each user, and a ``y`` of 1 marks a positive.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit
from sklearn.preprocessing import minmax_scale

from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rule import LinearRule
from masc_lib.market.simulation import simulate_market

# The users whom a sixth joins, in our version of the paper's Figure 11.
FIVE_DEMANDS = {"A": 1.0, "B": 2.0, "C": 3.5, "D": 6.0, "E": 9.0}


def deploy(users: pd.DataFrame, threshold: float, feature: str = "x") -> MarketOutcome:
    """Settle the market of the rule that accepts a user when one feature reaches ``threshold``."""
    X = users[feature].to_numpy()[:, None]
    rule = LinearRule([1], bias=-threshold)
    return simulate_market(rule, X, users["budget"].to_numpy(), users["y"].to_numpy())


def eleven_users() -> pd.DataFrame:
    """Return the users A to K of the first chapter, who have two features."""
    columns = {
        "x1": [4.0, 7.0, 3.0, 5.0, 1.5, 2.0, 4.5, 1.0, 6.0, 8.0, 4.0],
        "x2": [6.0, 2.0, 5.0, 3.0, 7.5, 2.0, 1.0, 4.2, 7.0, 5.0, 8.5],
        "budget": [4.0, 1.0, 6.0, 5.0, 2.0, 9.0, 2.0, 3.0, 5.0, 3.0, 7.0],
        "y": [1, 0, 1, 0, 0, 1, 0, 0, 1, 1, 1],
    }
    return pd.DataFrame(columns, index=pd.Index(list("ABCDEFGHIJK"), name="user"))


def six_rejected() -> pd.DataFrame:
    """Return the demand and budget of the users A to F, in the order of the queue."""
    columns = {"demand": [1, 2, 2, 3, 4, 6], "budget": [5, 7, 5, 6, 4, 3]}
    return pd.DataFrame(columns, index=pd.Index(list("ABCDEF"), name="user"))


def demand_families() -> dict[str, Any]:
    """Return a log-concave member of each family of distributions that the paper names."""
    return {
        "normal": stats.norm(4, 1.2),
        "uniform": stats.uniform(1, 5),
        "exponential": stats.expon(),
        "logistic": stats.logistic(4, 0.7),
        "Laplace": stats.laplace(4, 0.8),
        "gamma": stats.gamma(3),
        "beta": stats.beta(2, 5),
        "Weibull": stats.weibull_min(1.5),
        "Gumbel": stats.gumbel_r(3),
        "Rayleigh": stats.rayleigh(),
        "chi-squared": stats.chi2(4),
    }


def thin_tail() -> Any:
    """Return the distribution of demand in the paper's Figure 12: Beta(0.5, 4) on [1, 10]."""
    return stats.beta(0.5, 4, loc=1, scale=9)


def three_small_samples() -> list[np.ndarray]:
    """Draw ten exponential demands three times, and stretch each sample to run from 1 to 10."""
    rng = np.random.RandomState(0)
    return [minmax_scale(rng.exponential(size=10), (1, 10)) for _ in range(3)]


def bell_of_demand(seed: int, count: int = 1000) -> np.ndarray:
    """Draw a normal sample, and stretch it to run from exactly 1 to exactly 2."""
    return np.asarray(minmax_scale(np.random.RandomState(seed).normal(size=count), (1, 2)))


def two_bells(seed: int, richest: float, count: int = 1000) -> pd.DataFrame:
    """Draw negatives in [-1, 0) and positives in (0, 1], as for the paper's Figure 5.

    Budgets rise in a straight line with ``x``, from 1 to ``richest``.
    """
    bells = np.random.RandomState(seed).normal(size=(count // 2, 2))
    x = (minmax_scale(bells, (0.001, 1)) * [-1, 1]).ravel().round(3)
    budget = 1 + (richest - 1) * (x + 1) / 2
    return pd.DataFrame({"x": x, "y": np.tile([0, 1], count // 2), "budget": budget})


def signal_and_noise(seed: int, count: int = 1000) -> pd.DataFrame:
    """Draw users whose label shows in ``x1`` and not in ``x2``, as for the paper's Figure 6.

    A quarter are positive, with a budget of 5. The rest have 1.
    """
    rng = np.random.RandomState(seed)
    y = (np.arange(count) % 4 == 0).astype(int)
    x1, x2 = rng.normal(y, 0.15), rng.normal(0, 0.15, count)
    return pd.DataFrame({"x1": x1, "x2": x2, "y": y, "budget": 1 + 4 * y}).round(3)


def unrelated_budgets(seed: int, count: int = 1000) -> pd.DataFrame:
    """Draw users whose budget shows in ``x1`` and label in ``x2``, as for the paper's Figure 14."""
    rng = np.random.RandomState(seed)
    y = (np.arange(count) % 4 == 0).astype(int)
    x1, x2 = rng.normal(0, 0.4, count), rng.normal(2 * y - 1, 0.3)
    budget = np.maximum(0.1, 2.5 * x1 + rng.normal(0, 0.2, count))
    return pd.DataFrame({"x1": x1, "x2": x2, "y": y, "budget": budget}).round(3)


def overlapping_classes(seed: int, gap: float) -> pd.DataFrame:
    """Draw 1,000 users whose class means lie ``gap`` apart, as for the paper's Figure 13.

    Negatives have budgets from 1 to 8.5, and positives from 8.5 to 16.
    """
    rng = np.random.RandomState(seed)
    y = np.arange(1000) % 2
    x = rng.normal(gap * (y - 0.5), 1)
    return pd.DataFrame({"x": x, "y": y, "budget": rng.uniform(1, 8.5, 1000) + 7.5 * y})


def richer_positives(seed: int, count: int = 1000) -> pd.DataFrame:
    """Draw two features in about [0, 1], and budgets from 1 to 16 that separate the classes."""
    rng = np.random.RandomState(seed)
    y = np.arange(count) % 2
    x1, x2 = rng.normal(0.39 + 0.22 * y[:, None], 0.11, (count, 2)).T
    budget = 16 ** (0.3 * rng.uniform(size=count) + 0.7 * y)
    return pd.DataFrame({"x1": x1, "x2": x2, "y": y, "budget": budget})


def learners_and_crammers(seed: int, count: int = 1000) -> pd.DataFrame:
    """Draw users whose ``skill`` causes their label, and whose ``proxy`` only reflects it.

    A user is positive with the chance ``expit(2 * skill)``. Budgets say nothing about anything.
    """
    rng = np.random.RandomState(seed)
    skill = rng.normal(size=count)
    y = (rng.uniform(size=count) < expit(2 * skill)).astype(int)
    proxy, budget = rng.normal(2 * y - 1, 1), rng.lognormal(0, 0.5, count)
    return pd.DataFrame({"skill": skill, "proxy": proxy, "y": y, "budget": budget}).round(3)
