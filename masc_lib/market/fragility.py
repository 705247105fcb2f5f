"""How much of a market's outcome is luck: the same rule, on resampled users."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masc_lib._checks import FloatArray, check_count, check_share
from masc_lib._progress import progress_bar
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import who_buys
from masc_lib.market.requoting import Requoter
from masc_lib.market.sellers import Level
from masc_lib.market.simulation import buy

_JUMP = 0.1


@dataclass(frozen=True, eq=False)
class Fragility:
    """The spread of a market's outcome over resampled users.

    Attributes
    ----------
    intervals : DataFrame
        A row for each measure of :meth:`MarketOutcome.summary`: its ``value`` in the original
        market, and the ``low`` and ``high`` ends of its percentile interval.
    jump_rate : float
        The share of the resampled markets in which the price setter jumped.
    draws : DataFrame
        A row for each resampled market: its measures, the share of the original users whose
        fate its price would change (``switched``), and whether that counts as a ``jump``.
    """

    intervals: pd.DataFrame
    jump_rate: float
    draws: pd.DataFrame = field(repr=False)


def bootstrap_market(
    outcome: MarketOutcome,
    n_draws: int = 200,
    *,
    confidence: float = 0.95,
    jump: float = _JUMP,
    market_size: int | None = None,
    random_state: int | None = 0,
    measures: Sequence[str] | None = None,
    progress: bool = True,
) -> Fragility:
    """Redraw a market's users with replacement, and let the price settle again each time.

    The rule and the market stay fixed, so this is the luck of deployment and not that of training.
    A price that was frozen stays frozen, and each user keeps her true budget and whether she shops.
    Near a cliff the draws fall into two clumps, and an interval that spans both says little about
    the values between: look at ``jump_rate`` and ``draws``. Where the ratios of the prices were
    searched, each draw's sellers choose among those that earned most in the original market, and
    set the level anew.

    Parameters
    ----------
    outcome : MarketOutcome
        From :func:`simulate_market`.
    n_draws : int, default=200
        Markets to draw.
    confidence : float, default=0.95
        The share of the draws that each interval covers.
    jump : float, default=0.1
        The price setter has jumped when the new price would change the fate of more than this
        share of the original users.
    market_size : int, optional
        Users in each draw; by default as many as in the original market.
    random_state : int or None, default=0
    measures : list of str, optional
        Attributes of the outcome, such as ``"balanced_accuracy"``. By default, those of
        :meth:`MarketOutcome.summary`.
    progress : bool, default=True
        Whether to show a bar once it has taken a few seconds.

    Returns
    -------
    Fragility

    Examples
    --------
    Selling to the 20 rich users earns 100, and selling to all 98 earns 98. That is a cliff.

    >>> from masc_lib import LinearRule, simulate_market
    >>> rich = [1] * 20 + [0] * 78
    >>> budgets = [5 if is_rich else 1 for is_rich in rich]
    >>> outcome = simulate_market(LinearRule([1], bias=-1), [[0]] * 98, budgets, y=rich)
    >>> fragility = bootstrap_market(outcome)
    >>> fragility.intervals.loc["price"].tolist(), 0.4 < fragility.jump_rate < 0.6
    ([5.0, 1.0, 5.0], True)
    """
    if not isinstance(outcome, MarketOutcome) or (offer := outcome._offer) is None:
        raise TypeError(
            f"outcome must be what simulate_market returns, not a {type(outcome).__name__}."
        )
    n_users = len(outcome.demand)
    size = n_users if market_size is None else market_size
    check_count(n_draws, "n_draws")
    check_count(size, "market_size")
    check_share(confidence, "confidence")
    check_share(jump, "jump")

    rows, original = [], outcome.summary(measures)

    @cache
    def chances(choice: int, bought: bool) -> FloatArray:
        assert outcome._chances_if is not None
        able = offer.within_reach & (offer.tariffs[choice].bills < np.inf)
        return outcome._chances_if(choice, able & bought)

    for draw in progress_bar(
        "Markets", progress, _draws(outcome, n_draws, size, random_state), total=n_draws
    ):
        users, choice = draw.users, draw.choice
        crowd = outcome.budgets[users], outcome.shoppers[users]
        positive = None if outcome.positive is None else outcome.positive[users]
        market = buy(
            offer.only(choice).take(users), 0, draw.level, *crowd, positive, outcome.market
        )
        if outcome.chances is not None:
            after = np.where(market.moved, chances(choice, True)[users], chances(0, False)[users])
            market = replace(market, chances=after)
        rows.append({**market.summary(original), "switched": draw.switched})
    draws = pd.DataFrame(rows).assign(jump=lambda frame: frame.switched > jump)

    intervals = pd.DataFrame({"value": original})
    tail = (1 - confidence) / 2
    # Interpolating could land between two clumps, or between a price and infinity.
    intervals["low"] = draws[intervals.index].quantile(tail, interpolation="lower")
    intervals["high"] = draws[intervals.index].quantile(1 - tail, interpolation="higher")
    return Fragility(intervals, float(draws.jump.mean()), draws)


def jump_rate(outcome: MarketOutcome, n_draws: int, random_state: int) -> float:
    """Return that of :func:`bootstrap_market`, without measuring anything else."""
    draws = _draws(outcome, n_draws, len(outcome.demand), random_state)
    return float(np.mean([draw.switched > _JUMP for draw in draws]))


class _Draw(NamedTuple):
    """Resampled ``users``, what sellers ask of them, and the share whose fate that changes."""

    users: Any
    choice: int
    level: Level
    switched: float


def _draws(outcome: MarketOutcome, count: int, size: int, seed: int | None) -> Iterator[_Draw]:
    rng, budgets, offer = np.random.RandomState(seed), outcome.budgets, outcome._offer
    assert offer is not None
    quote, able = Requoter(offer, budgets, outcome.shoppers), offer.within_reach & outcome.shoppers
    for _ in range(count):
        choice, level = quote(users := rng.randint(len(budgets), size=size))
        # One price is put to all the users. Prices for each are known only for those drawn.
        asked = users if np.ndim(level) else slice(None)
        buyers = who_buys(able[asked], level, offer.tariffs[choice].bills[asked], budgets[asked])
        yield _Draw(users, choice, level, float((buyers != outcome.moved[asked]).mean()))
