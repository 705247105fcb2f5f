"""Search for the bar at which a fixed score is most accurate, once its markets have settled."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from masc_lib._checks import FloatArray
from masc_lib._progress import progress_bar
from masc_lib.learning.training import Training, buyers_if_all_shop
from masc_lib.market.bundles import Bundles
from masc_lib.market.demand import Demand, LinearDemand
from masc_lib.market.market import Market
from masc_lib.market.menu import Menus
from masc_lib.market.menu_shop import check_pricing
from masc_lib.market.models import BlackBox
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import OnePrice
from masc_lib.market.simulation import open_shop
from masc_lib.market.terms import Terms

_FURTHEST = 1000  # Standard deviations. From there, every user's demand is about the same.
_FIRST_BARS = 16  # Where each bar is slow to try, before closing in on the best of them.

# For one market, a function from a bar to what users then demand, and the terms for its features.
_Stall = Callable[[float], tuple[Demand, Terms]]


def best_linear_bar(weights: FloatArray, users: Training, n_bars: int, progress: bool) -> float:
    """Return the best threshold for ``users.X @ weights``."""
    scores = users.X @ weights
    if np.ptp(scores) == 0:
        raise ValueError(
            "X does not separate the classes: the estimator gives every user the same score."
        )
    centre, spread, norm = scores.mean(), scores.std(), np.hypot.reduce(np.abs(weights))
    tops = [scores + terms.limits.reach(weights, users.X) for terms in users.markets]
    furthest = min((np.max(tops) - centre) / spread + 0.01, _FURTHEST)
    if any(terms.limits.is_endless for terms in users.markets):
        furthest = _FURTHEST
    low, high = np.arcsinh([(scores.min() - centre) / spread - 0.01, furthest])
    bars = centre + spread * np.sinh(np.linspace(low, high, n_bars))

    def stall(terms: Terms) -> _Stall:
        top, rule = scores + terms.limits.reach(weights, users.X), LinearRule(weights)

        def at(bar: float) -> tuple[Demand, Terms]:
            if terms.steps.any():
                shop = open_shop(LinearRule(weights, -bar), users.X, terms.market(), progress=False)
                return shop.demand, shop.terms
            gaps = np.maximum(bar - scores, 0) / norm
            return LinearDemand(rule, users.X, terms.limits, gaps, (gaps > 0) & (top >= bar)), terms

        return at

    def simplified(terms: Terms) -> Terms:
        searched = terms.sellers.by_feature and terms.limits.runs_out(weights)
        sellers = OnePrice() if searched else terms.sellers
        return replace(terms, sellers=sellers, steps=0 * terms.steps)

    # Every bar is tried in a market that is quick to settle. If that is not the declared one, its
    # best bar is only one of those from which the search closes in.
    quick = replace(users, markets=tuple(map(simplified, users.markets)))
    best = _close_in(bars, _accuracy(quick, stall), range(n_bars), progress)
    if [each.market() for each in quick.markets] != [each.market() for each in users.markets]:
        best = _close_in(bars, _accuracy(users, stall), [best, *_evenly(bars)], progress)
    return float(bars[best])


def best_menu_bar(
    model: BlackBox, users: Training, names: Sequence[Hashable] | None, n_bars: int, progress: bool
) -> float:
    """Return the best threshold for any score. Markets that sell the same things share a menu."""

    @cache
    def bundles(goods: Market) -> Bundles:
        return Bundles(users.X, names, goods)

    @cache
    def menus(goods: Market) -> Menus:
        return Menus(model, bundles(goods), progress)

    def stall(terms: Terms) -> _Stall:
        scored = menus(_goods(terms))
        sold = terms.take(scored.bundles.columns)
        return lambda bar: (scored.at(bar), sold)

    for terms in users.markets:
        check_pricing(bundles(_goods(terms)), terms.market())
    scores = np.concatenate([menus(_goods(terms)).landmarks() for terms in users.markets])
    bars = _quantiles(scores, n_bars)
    return float(bars[_close_in(bars, _accuracy(users, stall), _evenly(bars), progress)])


def _accuracy(users: Training, stall: Callable[[Terms], _Stall]) -> Callable[[float], float]:
    """Return the weight of a bar's right decisions in the worst of the users' markets."""
    markets = [
        (stall(terms), users.true_budgets(terms), shares) for terms, shares in users.by_price()
    ]

    def correct(bar: float) -> Iterable[float]:
        for at, budgets, shares in markets:
            demand, terms = at(bar)
            buyers = buyers_if_all_shop(demand, terms, budgets)
            yield from (users.correct(~demand.rejected, buyers, share) for share in shares)

    return lambda bar: min(correct(bar))


def _close_in(
    bars: FloatArray, correct: Callable[[float], float], first: Sequence[int], progress: bool
) -> int:
    """Try the ``first`` places among the bars, and then ever closer neighbours of the best."""
    tried: dict[int, float] = {}
    places, stride = first, -(-len(bars) // _FIRST_BARS)
    with progress_bar("Bars", progress, unit=" bars") as shown:
        while True:
            for at in sorted(set(places) - set(tried)):
                if 0 <= at < len(bars):
                    tried[at] = correct(bars[at])
                    shown.update()
            best = max(sorted(tried), key=tried.__getitem__)
            if stride == 1:
                return best
            stride = -(-stride // 2)
            places = [best - stride, best + stride]


def _evenly(bars: FloatArray) -> list[int]:
    return list(np.linspace(0, len(bars) - 1, _FIRST_BARS).round().astype(int).tolist())


def _goods(terms: Terms) -> Market:
    """Return a market with only what decides its menu."""
    market = terms.market()
    kept = {name: getattr(market, name) for name in ("max_change", "steps", "menu_size")}
    return Market(market.up_to, market.down_to, **kept)


def _quantiles(scores: FloatArray, n_bars: int) -> FloatArray:
    """Return quantiles of the scores, each lowered into a gap, so that no tie decides a fate."""
    distinct = np.unique(scores)
    gaps = np.append(distinct[0], (distinct[:-1] + distinct[1:]) / 2)
    quantiles = np.quantile(scores, np.linspace(0, 1, n_bars), method="lower")
    return np.unique(gaps[np.searchsorted(distinct, quantiles)])
