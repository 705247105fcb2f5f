"""Who shops, and with how much, when not everyone does and budgets are known only roughly."""

from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from masc_lib._checks import BoolArray, FloatArray, check_length, check_number, check_seed

Seed: TypeAlias = int | np.random.RandomState | None
# Made-up users often come from seed 0 too. On the same stream, who shops would follow their data.
_STREAM = 0x5409


def check_shoppers(participation: Any, budget_error: Any) -> None:
    if isinstance(participation, bool) or not (
        isinstance(participation, Real) and 0 <= float(participation) <= 1
    ):
        raise ValueError(
            "participation is the share of users who shop, so it must be a number from 0 to 1, "
            f"such as 0.25, not {participation!r}. For a range, give a list of markets."
        )
    check_number(budget_error, "budget_error", or_equal=True)


def draw(n_users: int, random_state: Seed) -> tuple[FloatArray, FloatArray]:
    """Return a uniform and a standard normal number for each user.

    She shops if the first is under the participation, so a larger share only adds shoppers.
    The second, times the budget error, is the log of her true budget over her recorded one.
    """
    rng = random_state
    if not isinstance(rng, np.random.RandomState):
        if rng is not None:
            check_seed(rng, "random_state")
        rng = np.random.RandomState(None if rng is None else [rng, _STREAM])
    return rng.uniform(size=n_users), rng.standard_normal(n_users)


def turn_up(
    budgets: FloatArray, participation: float, budget_error: float, random_state: Seed
) -> tuple[BoolArray, FloatArray]:
    """Return who shops, and everyone's true budget. The paper's market draws nothing."""
    if participation == 1 and budget_error == 0:
        return np.ones(len(budgets), dtype=bool), budgets.copy()
    turns, shocks = draw(len(budgets), random_state)
    with np.errstate(over="ignore", invalid="ignore"):
        true = budgets * np.exp(budget_error * shocks)
    if not np.isfinite(true).all():
        raise ValueError(
            f"A budget_error of {budget_error:g} overflows the budgets. It is a standard deviation "
            "of logs, and not an amount of money: 0.25 means an error of about 25%."
        )
    return turns < participation, true


def as_shoppers(shoppers: Any, n_users: int) -> BoolArray:
    """Check an argument called ``shoppers``."""
    mask = np.array(shoppers)
    if mask.dtype != bool or mask.ndim != 1:
        raise ValueError(
            "shoppers must hold True or False for each user, as in X['knows_the_rule'] == 1, but "
            f"it has type {mask.dtype} and shape {mask.shape}."
        )
    check_length(len(mask), "shoppers", n_users, "X")
    return mask


def true_budgets(budgets: FloatArray, budget_error: float, random_state: Seed) -> FloatArray:
    """Draw the budgets that users really have, given those on record."""
    return turn_up(budgets, 1, budget_error, random_state)[1]
