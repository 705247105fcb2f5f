"""Who gains and who loses in a market, group by group."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from masc_lib._checks import as_amounts, check_length
from masc_lib.market.outcome import MarketOutcome


def audit_market(outcome: MarketOutcome, by: Any) -> pd.DataFrame:
    """Break one market's outcome down by group. Every group is in the same market.

    Parameters
    ----------
    outcome : MarketOutcome
        From :func:`simulate_market`.
    by : array-like of shape (n_users,)
        Each user's group, matched by position. Missing values form a group of their own.

    Returns
    -------
    DataFrame
        A row for each group, with its number of ``users``; the shares of them who are
        ``accepted``, get in ``free``, ``pay`` to get in, and are ``priced_out``; and its
        ``welfare``. With labels, also its number of ``positives``, the share of those who are
        priced out (``positives_priced_out``), its ``accuracy`` and its ``burden``. In a market
        with limits, those whom no money would get in are counted apart from the priced out, as
        ``out_of_reach`` and ``positives_out_of_reach``. So are the other rejected users who did not
        shop, as ``not_shopping`` and ``positives_not_shopping``, if not everyone shops. With an
        ``improvement``, accuracy is judged after it, and ``improved`` is the share who turned
        positive.

    Examples
    --------
    >>> from masc_lib import LinearRule, simulate_market
    >>> outcome = simulate_market(LinearRule([1], bias=-8), [[7], [6], [0], [9]], [3, 4, 2, 9])
    >>> audit_market(outcome, ["a", "b", "a", "b"])[["free", "pay", "priced_out"]]
       free  pay  priced_out
    a   0.0  0.5         0.5
    b   0.5  0.5         0.0
    """
    if np.ndim(by) != 1:
        raise ValueError(f"by must be 1-D (one group per user), but has shape {np.shape(by)}.")
    check_length(len(by), "by", len(outcome.demand), "outcome")
    accepted, positive = outcome.accepted, outcome.positive
    barred = outcome.out_of_reach & outcome.market.has_limits
    rejections = {"priced_out": ~accepted & ~barred & outcome.shoppers}
    if outcome.market.has_limits:
        rejections["out_of_reach"] = barred
    if outcome._not_all_shop:
        rejections["not_shopping"] = ~accepted & ~barred & ~outcome.shoppers
    users: dict[str, Any] = {
        "users": 1,
        "accepted": accepted,
        "free": outcome.demand == 0,
        "pay": outcome.moved,
        **rejections,
        "kept": (outcome.budgets - outcome.cost) * accepted,
        "budget": outcome.budgets,
    }
    if positive is not None:
        users |= {
            "positives": positive,
            **{f"positives_{fate}": positive & who for fate, who in rejections.items()},
            "correct": outcome._correct("accuracy"),
            "improved": outcome._chances("improved") * ~positive,
            "bill": np.where(outcome._billed(), outcome.cost_to_cross, 0),
            "means": outcome.budgets * outcome._billed(),
        }
    groups = pd.Series(by).reset_index(drop=True)
    sums = pd.DataFrame(users).groupby(groups, dropna=False, observed=True).sum()

    def ratio(part: str, whole: str) -> "pd.Series[float]":
        return sums[part] / sums[whole].where(sums[whole] > 0)

    table = sums[["users"]].assign(
        **{fate: ratio(fate, "users") for fate in ("accepted", "free", "pay", *rejections)},
        welfare=ratio("kept", "budget"),
    )
    if positive is None:
        return table
    if outcome.chances is not None:
        table["improved"] = ratio("improved", "users")
    return table.assign(
        positives=sums["positives"],
        **{f"positives_{fate}": ratio(f"positives_{fate}", "positives") for fate in rejections},
        accuracy=ratio("correct", "users"),
        burden=ratio("bill", "means"),
    )


def budget_deciles(budgets: ArrayLike) -> NDArray[np.int64]:
    """Number users from 1, the poorest tenth, to 10, the richest.

    Users with equal budgets share the decile of their middle rank, so a decile can be empty.

    Parameters
    ----------
    budgets : array-like of shape (n_users,)

    Examples
    --------
    >>> budget_deciles([50, 10, 20, 20, 90]).tolist()
    [8, 2, 5, 5, 10]
    """
    ranks = pd.Series(as_amounts(budgets, "budgets")).rank().to_numpy()
    return ((ranks - 0.5) * 10 // max(len(ranks), 1)).astype(np.int64) + 1
