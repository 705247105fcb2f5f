"""The market as the user declares it."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from masc_lib._checks import FloatArray, as_dense, as_finite, column_names, find_feature
from masc_lib.market.improvement import Improvement, check_improvement
from masc_lib.market.limits import Limits
from masc_lib.market.scaling import Scaling
from masc_lib.market.sellers import (
    ByFunction,
    OnePrice,
    PerFeature,
    SellerFunction,
    Sellers,
    as_sellers,
)
from masc_lib.market.shoppers import check_shoppers

_LARGEST_MENU = 1_000_000
# For each argument that is a dict of features: what it holds, which are valid, and what to give.
_LIMIT = "a number, or infinity for no limit, or leave the feature out if it is not for sale"
_AMOUNT = "a finite number, 0 or more, or leave the feature out"
_BY_FEATURE: dict[str, tuple[str, Callable[[float], bool], str]] = {
    "up_to": ("limit", lambda limit: not math.isnan(limit), _LIMIT),
    "down_to": ("limit", lambda limit: not math.isnan(limit), _LIMIT),
    "max_change": (
        "amount",
        lambda most: most >= 0,
        "a number, 0 or more, even if the feature is lowered, or leave the feature out",
    ),
    "unit_costs": ("amount", lambda cost: 0 <= cost < math.inf, _AMOUNT),
    "price_caps": ("amount", lambda cap: cap >= 0, _AMOUNT),
    "steps": (
        "step",
        lambda step: 0 < step < math.inf,
        "a finite number above 0, even if the feature is lowered, or leave the feature out",
    ),
}

# What a feature has if the argument does not name it.
_UNNAMED = {"unit_costs": 0.0, "price_caps": np.inf, "steps": 0.0}


@dataclass(frozen=True)
class Market:
    """What users can buy, how far, from what kind of sellers, and how many of them shop.

    A feature in neither ``up_to`` nor ``down_to`` counts in the score but is not for sale.
    A user who is already past a limit stays where she is. ``Market()`` is the paper's market, in
    which every feature can be raised without end, and ``Market(up_to={})`` sells nothing.

    A user's *reach* is the score that she gains by taking every feature that is for sale, and
    that the rule rewards, to its limit. If that does not get her accepted she is *out of reach*,
    and prices are set among the others. Under a model that is not linear, or with ``steps``, users
    choose from a *menu* of bundles.

    Parameters
    ----------
    up_to, down_to : dict, optional
        The value to which each feature can be raised, or lowered; it may be infinite. Keys are
        column names or, if whole numbers, positions. Values are in the units of the ``X`` that
        you pass along with the market. A feature in both moves whichever way the rule rewards.
    max_change : dict, optional
        The most that one person can move a feature that is for sale, as in ``{"hours": 10}``. It
        applies beside ``up_to`` and ``down_to``.
    sellers : optional
        :class:`PerFeature`, which is the default and the paper's, :class:`OnePrice`,
        :class:`Cournot`, :class:`ByBudget`, or a function ``sellers(demand, budgets)``. A function
        gets arrays for the rejected shoppers within reach, which are never empty: their distances
        from the boundary in the units of ``X``, and their budgets. It returns the price of a unit
        of demand, or one for each of them. It is never copied, so it may keep a state.
    unit_costs : dict, optional
        What a unit of each feature costs its seller, in the budgets' currency; 0 if it is not
        named. Sellers maximise profit. Of the bundles that cost a user least, they supply the one
        that costs them least.
    competitive : bool, default=False
        Whether rivals drive each feature's price down to its unit cost, so that a feature with no
        cost is free. This is classic strategic classification, with budgets.
    capacity : float, optional
        The largest share of all users that sellers can serve. They ration by price alone.
    price_caps : dict, optional
        The most that a unit of each feature may cost. A capped feature must stay on offer.
    participation : float, default=1
        The share of users who know the rule and shop. The others present what they have. Who
        shops is independent of everything else.
    budget_error : float, default=0
        The standard deviation of ``log(true budget / recorded budget)``. The budgets that you
        pass are the recorded ones, and users spend the true ones.
    improvement : callable, optional
        ``improvement(X, purchases, y)`` returns each user's chance of being positive after her
        purchases, and accuracy is judged on those chances. It gets ``X`` as she came, the change in
        it in the same columns and units, and ``y`` as True for a positive. A user's chance may
        depend on her own row alone. By default a purchase never changes a label.
    steps : dict, optional
        The size of one purchase of a feature, as in ``{"education": 1}``. It is bought in whole
        steps from the user's own value. A feature that is not named is bought in any amount.
    menu_size : int, default=1000
        The most bundles that are tried for one user, when there is a menu. Time grows with it.

    Notes
    -----
    ``capacity`` and ``price_caps`` go with :class:`OnePrice`, :class:`PerFeature` or competition,
    and not with each other, since that would need a queue. ``competitive`` takes the place of
    ``sellers``. It cannot have a ``capacity`` if rivals' features have prices of their own: on a
    menu of several, or with costs when the cheapest can run out.

    A menu has no unit of score, so it refuses :class:`OnePrice`. Other sellers set the level of
    :class:`PerFeature`'s prices there, and keep their ratios.

    A menu holds every bundle if all features have ``steps`` and the bundles fit in ``menu_size``.
    Otherwise a quarter of it goes to single features, at evenly spaced levels of the user's room,
    and the rest to a coarser grid of all their mixes. If that grid would have under four levels,
    mixes are held to as many features as fit, or to pairs. The menu then also has each user's two,
    three or more most helpful features together. A missing value cannot be bought from a menu.

    Examples
    --------
    The rule wants years of age and of schooling to add up to 40, and only schooling is for sale.

    >>> import pandas as pd
    >>> from masc_lib import LinearRule, simulate_market
    >>> X = pd.DataFrame({"age": [27, 20], "schooling": [12, 12]})
    >>> market = Market(up_to={"schooling": 16})
    >>> outcome = simulate_market(LinearRule([1, 1], -40), X, [5, 900], market=market)
    >>> outcome.out_of_reach.tolist()
    [False, True]
    >>> outcome.purchases.round(6)
       age  schooling
    0  0.0        1.0
    1  0.0        0.0

    A monopoly serves only the richer of two users. Competition serves both, at cost.

    >>> rule, X, budgets = LinearRule([1], bias=-1), [[0], [0]], [10, 3]
    >>> for competitive in (False, True):
    ...     market = Market(unit_costs={0: 2}, competitive=competitive)
    ...     outcome = simulate_market(rule, X, budgets, market=market)
    ...     print(outcome.price, outcome.revenue, outcome.profit)
    10.0 10.0 8.0
    2.0 4.0 0.0
    """

    up_to: Mapping[Any, float] | None = None
    down_to: Mapping[Any, float] | None = None
    _: KW_ONLY
    max_change: Mapping[Any, float] | None = None
    sellers: Sellers | SellerFunction | None = None
    unit_costs: Mapping[Any, float] | None = None
    competitive: bool = False
    capacity: float | None = None
    price_caps: Mapping[Any, float] | None = None
    participation: float = 1.0
    budget_error: float = 0.0
    improvement: Improvement | None = None
    steps: Mapping[Any, float] | None = None
    menu_size: int = 1000
    # Not None if it is meant for a transformer's output. It then holds how many of the caller's
    # units make one of each feature, if that is known.
    _units: tuple[float, ...] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in _BY_FEATURE:
            object.__setattr__(self, name, _checked(getattr(self, name), name))
        self._check_sellers()
        if not (isinstance(self.menu_size, Integral) and 1 <= self.menu_size <= _LARGEST_MENU):
            raise ValueError(
                f"menu_size must be a whole number from 1 to {_LARGEST_MENU:,}, "
                f"not {self.menu_size!r}."
            )
        check_shoppers(self.participation, self.budget_error)
        check_improvement(self.improvement)

    def __hash__(self) -> int:
        return hash((frozenset((self.up_to or {}).items()), self.competitive, self.capacity))

    def __repr__(self) -> str:
        return f"Market({', '.join(f'{k}={v!r}' for k, v in self._arguments().items())})"

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # Or scikit-learn's clone would copy a seller, and whatever she remembers.

    @property
    def has_limits(self) -> bool:
        """Whether it says what is for sale, or how much. In the paper's market everything is."""
        return self.up_to is not None or self.down_to is not None or bool(self.max_change)

    @property
    def has_other_sellers(self) -> bool:
        """Whether its sellers are anything but a monopoly with no costs, capacity or caps."""
        terms = self.unit_costs or self.price_caps or self.competitive or self.capacity
        return bool(terms) or not self._is_monopoly

    @property
    def _is_monopoly(self) -> bool:
        return self.sellers is None or type(self.sellers) in (OnePrice, PerFeature)

    @property
    def _names_features(self) -> bool:
        return self.has_limits or bool(self.unit_costs or self.price_caps or self.steps)

    def through(self, transformer: Any, X: Any) -> "Market":
        """Return the same market in the units of a fitted transformer's output, by position.

        :func:`simulate_market` does this by itself. An estimator inside a pipeline cannot,
        since it never sees the steps before it, so give it the market that this returns.

        Parameters
        ----------
        transformer : object
            A fitted scaler, or a pipeline of steps that only shift and stretch what is for sale.
        X : array-like or DataFrame of shape (n_users, n_features)
            Users like those that the transformer will be given.

        Examples
        --------
        >>> from sklearn.preprocessing import MinMaxScaler
        >>> X = [[20, 8], [60, 16]]
        >>> Market(up_to={1: 14}).through(MinMaxScaler().fit(X), X)
        Market(up_to={1: 0.75}, down_to={})
        """
        if self.improvement is not None:
            raise ValueError(
                "A market with an improvement cannot be mapped through a transformer, since its "
                "function reads X as it came. Train RobustMarketClassifier on X itself: it needs "
                "no scaler."
            )
        if not (self._names_features or isinstance(as_sellers(self.sellers), ByFunction)):
            return self
        names = column_names(X, transformer)
        outputs = as_finite(as_dense(transformer.transform(X)), "The transformed X", ndim=2)
        units = tuple(Scaling.follow(transformer.transform, X, outputs).units.tolist())
        if not self._names_features:
            return replace(self, _units=units)
        limits = self._limits(names, np.shape(X)[1])
        scaling = Scaling.follow(transformer.transform, X, outputs, limits)
        return replace(self._scaled(scaling, names), _units=units)

    def _scaled(self, scaling: Scaling, names: Sequence[Hashable] | None) -> "Market":
        """Return it for the outputs of a scaling, whose inputs have these names."""
        amounts = self._amounts(names, scaling.inputs.shape[1])
        scaling.check(names)
        for (argument, default), power in zip(_UNNAMED.items(), (-1, -1, 1), strict=True):
            given = amounts[argument][scaling.sources]
            amounts[argument] = np.full(len(scaling.limits.up), default)
            amounts[argument][scaling.targets] = given * np.abs(scaling.slopes) ** power
        units = tuple(scaling.units.tolist())
        return replace(self, **by_position(scaling.limits, **amounts), _units=units)

    def _check_sellers(self) -> None:
        """Refuse options that contradict each other."""
        as_sellers(self.sellers)
        if not isinstance(self.competitive, bool | np.bool_):
            raise TypeError(f"competitive must be True or False, not {self.competitive!r}.")
        capacity: Any = self.capacity
        if capacity is not None and (
            isinstance(capacity, bool)
            or not (isinstance(capacity, Real) and 0 < float(capacity) <= 1)
        ):
            raise ValueError(
                "capacity is the share of all users that sellers can serve, so it must be above 0 "
                f"and at most 1, not {capacity!r}."
            )
        costs, caps = self.unit_costs or {}, self.price_caps or {}
        for feature in costs.keys() & caps.keys():
            check_cap_covers_cost(feature, costs[feature], caps[feature])
        rationed, capped = float(capacity or 1) < 1, any(map(math.isfinite, caps.values()))
        if rationed and capped:
            raise ValueError(
                "capacity and price_caps contradict each other: sellers ration their places by "
                "raising the price, which a cap forbids. Leave one of them out."
            )
        if self.competitive and self.sellers is not None:
            raise ValueError(
                f"competitive=True and sellers={self.sellers!r} both say how prices are set. Leave "
                "one of them out. For a few rivals, use sellers=Cournot(n)."
            )
        if (rationed or capped) and not self._is_monopoly:
            option = "capacity" if rationed else "price_caps"
            raise ValueError(
                f"{option} cannot be combined with sellers={self.sellers!r}, who would not keep to "
                f"it. Leave {option} out, or use OnePrice() or PerFeature()."
            )

    def _arguments(self) -> dict[str, Any]:
        """Return the limits, and the other arguments where they are not the defaults."""
        given = ((each, getattr(self, each.name)) for each in fields(self) if each.compare)
        return {f.name: value for f, value in given if not f.kw_only or value != f.default}

    def _limits(self, names: Sequence[Hashable] | None, n_features: int) -> Limits:
        """Lay the limits out for features with these names, if they have any."""
        endless = self.up_to is None and self.down_to is None
        defaults = {
            "up_to": np.inf if endless else -np.inf,
            "down_to": np.inf,
            "max_change": np.inf,
        }
        return Limits(*(self._laid_out(*each, names, n_features) for each in defaults.items()))

    def _amounts(self, names: Sequence[Hashable] | None, n_features: int) -> dict[str, FloatArray]:
        """Lay out the costs, the caps and the steps, by their arguments' names."""
        for_sale, amounts = self._limits(names, n_features).for_sale, {}
        for argument, default in (_UNNAMED | {"max_change": np.inf}).items():
            amounts[argument] = self._laid_out(argument, default, names, n_features)
            for j in np.flatnonzero((amounts[argument] != default) & ~for_sale).tolist():
                raise ValueError(
                    f"{argument} names {j if names is None else names[j]!r}, which is not for "
                    "sale. Add it to up_to or down_to, or leave it out."
                )
        costs, caps = amounts["unit_costs"], amounts["price_caps"]
        for j in np.flatnonzero(caps < costs).tolist():
            check_cap_covers_cost(j if names is None else names[j], costs[j], caps[j])
        return {argument: amounts[argument] for argument in _UNNAMED}

    def _laid_out(
        self, argument: str, default: float, names: Sequence[Hashable] | None, n_features: int
    ) -> FloatArray:
        values, seen = np.full(n_features, default), dict[int, Hashable]()
        for key, value in (getattr(self, argument) or {}).items():
            position = find_feature(key, names, n_features, argument)
            if seen.setdefault(position, key) != key:
                raise ValueError(
                    f"{argument} names one feature twice, as {seen[position]!r} and as "
                    f"{key!r}. Keep one."
                )
            values[position] = value
        return values


def by_position(limits: Limits, **amounts: FloatArray) -> dict[str, Any]:
    """Return the arguments of a :class:`Market` that has these limits and amounts."""

    def named(values: FloatArray, default: float) -> dict[int, float]:
        return {j: value for j, value in enumerate(values) if value != default}

    return {
        "up_to": named(limits.up, -np.inf),
        "down_to": named(limits.down, np.inf),
        "max_change": named(limits.most, np.inf) or None,
        **{name: named(values, _UNNAMED[name]) or None for name, values in amounts.items()},
    }


def as_market(market: Any) -> Market:
    """Check an argument called ``market``. None is the paper's."""
    if market is None:
        return Market()
    if not isinstance(market, Market):
        raise TypeError(
            f"market must be a Market, as in Market(up_to={{'hours': 60}}), not {market!r}."
        )
    return market


def as_markets(markets: Any) -> list[Market]:
    """Check an argument called ``market`` that may also be a list of them."""
    if not isinstance(markets, list | tuple):
        return [as_market(markets)]
    if not markets:
        raise ValueError("market is an empty list. Give at least one Market.")
    return [as_market(market) for market in markets]


def own_markets(model: Any) -> list[Market]:
    """Return the markets that a model was trained for, or else the paper's."""
    own = getattr(model, "market", None)
    markets = own if isinstance(own, list | tuple) else [own]
    return [market for market in markets if isinstance(market, Market)] or [Market()]


def refuse_steps(market: Market, who: str) -> None:
    """Refuse to train for whole steps with a method that takes them to be any amount."""
    if market.steps:
        raise ValueError(
            f"{who} cannot train for a market with steps: it takes features to be sold in any "
            "amount. MarketThresholdClassifier and RetrainingClassifier can. Or train without "
            "steps, and pass the market with them to simulate_market."
        )


def check_cap_covers_cost(feature: Any, cost: float, cap: float) -> None:
    if cap < cost:
        raise ValueError(
            f"price_caps holds {feature!r} to {cap:g}, below its unit_costs of {cost:g}, so it "
            "could only be sold at a loss. Raise the cap to the cost at least."
        )


def _checked(given: Any, name: str) -> dict[Any, float] | None:
    if given is None:
        return None
    what, is_valid, advice = _BY_FEATURE[name]
    if not hasattr(given, "items"):
        raise TypeError(
            f"{name} must be a dict from features to their {what}s, such as {{'hours': 60}}, "
            f"not {given!r}."
        )
    for key, value in given.items():
        if not (isinstance(value, Real) and is_valid(float(value))):
            raise ValueError(f"{name} gives {key!r} the {what} {value!r}. Give {advice}.")
    return {int(k) if isinstance(k, Integral) else k: float(v) for k, v in given.items()}
