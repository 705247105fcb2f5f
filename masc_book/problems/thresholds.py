"""The checks of the two experiments with one feature: the jump, and shuffled budgets."""

from typing import Any

import numpy as np
import pandas as pd

from masc_book.populations import deploy, two_bells
from masc_book.problems.feedback import (
    FaultError,
    Function,
    agree,
    answers,
    as_number,
    call,
    check,
    compare,
)
from masc_lib.market.pricing import exact_price

THRESHOLDS = np.linspace(0, 3, 31).round(1)
_HIGH = 0.9  # The accuracy that counts as having jumped.
_CHANCE_CORRELATION = 0.15  # Nearly five standard errors, for 1,000 users.


def problem_users() -> pd.DataFrame:
    """Return the problem set's 1,000 made-up users, with the columns x, y and budget."""
    return two_bells(seed=1, richest=4)


def _accuracy(users: pd.DataFrame, threshold: float) -> float:
    return deploy(users, threshold).accuracy


def _accepting(gets_in: Function) -> Function:
    """Return the accuracy if ``gets_in(shortfall, budgets, price)`` said who is accepted."""

    def accuracy(users: pd.DataFrame, threshold: float) -> float:
        shortfall, budgets = threshold - users["x"].to_numpy(), users["budget"].to_numpy()
        price = exact_price(shortfall.clip(0), budgets).price
        return float(np.mean(gets_in(shortfall, budgets, price) == users["y"].to_numpy()))

    return accuracy


_MISTAKES: dict[str, Function] = {
    "This is the accuracy before the market. Those who buy are accepted too.": (
        _accepting(lambda u, b, price: u <= 0)
    ),
    "You accept only buyers. A user who is above the threshold gets in for free.": (
        _accepting(lambda u, b, price: (u > 0) & (b / u >= price))
    ),
    "You compare budgets with the price of one unit. A user's bill is the price times u.": (
        _accepting(lambda u, b, price: (u <= 0) | (b >= price))
    ),
    "Users above the threshold have a demand of 0, not their distance from it.": (
        _accepting(lambda u, b, price: b / abs(u) >= exact_price(abs(u), b).price)
    ),
    "You return the error. Return the accuracy.": lambda *case: 1 - _accuracy(*case),
    "Return a share from 0 to 1, not a percentage.": lambda *case: 100 * _accuracy(*case),
}


def _reported(value: Any, name: str) -> float:
    if value is None:
        raise FaultError(f"Your function is right. Now use it to work out `{name}`.")
    return as_number(value, f"`{name}` must be")


@check
def check_jump(accuracy_after: Function, jump: float | None) -> str:
    """Check ``accuracy_after(users, threshold)``, and the first threshold where it passes 90%."""
    users = problem_users()
    cases = [(users, threshold) for threshold in THRESHOLDS]
    curve = np.array(answers(_accuracy, cases))
    # A strict inequality and rounding both lose the price setter, or the few who tie with her.
    missed = np.abs(answers(accuracy_after, cases) - curve) * len(users)
    setters = np.array([_setters(*case) for case in cases])
    if missed.max() > 0.5 and (missed < setters + 0.5).all():
        raise FaultError(
            "You are out by at most the price setter. She buys at exactly her top price, so test "
            "b / u >= price: a strict inequality loses her, and rounding in another form can."
        )
    compare(accuracy_after, _accuracy, cases, _MISTAKES, lambda _, t: f"At the threshold {t:g}")

    given, first = _reported(jump, "jump"), int(np.argmax(curve > _HIGH))
    if not agree(given, THRESHOLDS[first]):
        if not np.isclose(given, THRESHOLDS).any():
            raise FaultError(f"`jump` must be one of THRESHOLDS, and {given:g} is not.")
        reached = _accuracy(users, given)
        verdict = "a lower threshold passes" if reached > _HIGH else "that does not pass"
        raise FaultError(f"At {given:g}, accuracy is {reached:.1%}, but {verdict} {_HIGH:.0%}.")
    return f"In one step, accuracy goes from {curve[first - 1]:.1%} to {curve[first]:.1%}."


def _setters(users: pd.DataFrame, threshold: float) -> int:
    """Count the buyers who spend their whole budget."""
    outcome = deploy(users, threshold)
    return int(np.isclose(outcome.cost, outcome.budgets, rtol=1e-12, atol=0).sum())


def _shuffled(shuffle: Function, users: pd.DataFrame) -> pd.DataFrame:
    """Return her shuffle of the users, once it is known to be one."""
    given = users.copy()
    mixed = call(shuffle, given, 0)
    if not (isinstance(mixed, pd.DataFrame) and set(users) <= set(mixed)):
        raise FaultError("Return a DataFrame with the columns x, y and budget.")
    if not given.equals(users):
        raise FaultError("You changed the table that you were given. Return a copy.")
    if not all(map(pd.api.types.is_numeric_dtype, mixed[list(users)].dtypes)):
        raise FaultError("The columns x, y and budget must stay numbers.")

    def keeps(*columns: str) -> bool:
        rows = (sorted(each[list(columns)].to_numpy().tolist()) for each in (mixed, users))
        return next(rows) == next(rows)

    if not keeps("x", "y"):
        raise FaultError("Every user must keep her feature and her label. Move only the budgets.")
    if not keeps("budget"):
        raise FaultError("Deal out the same budgets, each once, so that inequality is unchanged.")
    if keeps("x", "budget"):
        raise FaultError(
            "Every user still has her own budget. Shuffling whole rows does that, and so does "
            "assigning a shuffled Series, which pandas puts back in order by its index."
        )
    if abs(np.corrcoef(mixed["budget"], mixed["y"])[0, 1]) > _CHANCE_CORRELATION:
        raise FaultError("Budgets still tell the classes apart. Shuffle across all users at once.")
    if not mixed.equals(call(shuffle, users.copy(), 0)):
        raise FaultError("The same seed must give the same shuffle. Draw from the seed.")
    if mixed.equals(call(shuffle, users.copy(), 1)):
        raise FaultError("The seeds 0 and 1 give the same shuffle. Draw from the given seed.")
    return mixed


@check
def check_shuffle(shuffle: Function, best: float | None) -> str:
    """Check ``shuffle(users, seed)``, and the best accuracy after the market with the seed 0."""
    users = problem_users()
    mixed = _shuffled(shuffle, users)
    given = _reported(best, "best")
    shuffled, own = (max(_accuracy(each, t) for t in THRESHOLDS) for each in (mixed, users))
    if abs(given - shuffled) <= 0.005:  # She may have rounded it.
        return f"The best accuracy falls from {own:.1%} to {shuffled:.1%}. Now explain why."
    before = max(deploy(mixed, t).accuracy_before for t in THRESHOLDS)
    for value, advice in [
        (own, "That is the best accuracy with the users' own budgets. Use the shuffled ones."),
        (before, "That is the best accuracy before the market. Let the users buy."),
    ]:
        if agree(given, value):
            raise FaultError(advice)
    raise FaultError(
        f"Your shuffle is right, but {given:g} is not its best accuracy. Use the seed 0, try all "
        "THRESHOLDS, and give a share from 0 to 1."
    )
