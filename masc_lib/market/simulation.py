"""Deploy a model and let its users respond."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masc_lib._checks import BoolArray, FloatArray, as_budgets, as_finite, as_table, column_names
from masc_lib.market.bundles import Bundles
from masc_lib.market.improvement import chances_after
from masc_lib.market.linear_shop import LinearShop
from masc_lib.market.market import Market, as_market, own_markets
from masc_lib.market.menu import write_menu
from masc_lib.market.menu_shop import MenuShop, check_pricing
from masc_lib.market.models import black_box, deploy
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import who_buys
from masc_lib.market.scaling import BentFeatureError, Scaling
from masc_lib.market.sellers import Competition, Frozen, Level
from masc_lib.market.shoppers import Seed, as_shoppers, turn_up
from masc_lib.market.tariffs import Offer, make_offer
from masc_lib.market.terms import Terms
from masc_lib.market.wrappers import Unwrapped, unwrap

_SEARCHED = "The ratios of the prices were searched, so the sellers' profit is a lower bound."


def simulate_market(
    model: Any,
    X: Any,
    budgets: ArrayLike | None,
    y: Any = None,
    *,
    market: Market | None = None,
    price: Any = None,
    shoppers: ArrayLike | None = None,
    favourable_label: Any = None,
    random_state: Seed = None,
    progress: bool = True,
) -> MarketOutcome:
    """Deploy a model, let sellers set their prices, and let rejected users buy.

    In the paper's market users can raise every feature without end, and lower none, so under
    a model with no positive weight nobody moves. A user exactly on the boundary is accepted
    for free.

    What users of a linear model must buy is exact. Any other model needs finite limits. Its market,
    like any with ``steps``, is settled from a menu of bundles, as :class:`Market` describes. The
    outcome's ``approximations`` say where it may differ from the exact market.

    Parameters
    ----------
    model : object
        A fitted binary classifier or pipeline, or a function that takes a table like ``X`` and
        gives each row a score. It counts as linear if it has ``coef_`` and ``intercept_``, alone
        or inside a pipeline, a search, a threshold tuner or a calibrator, or if it is a
        ``torch.nn.Linear``.
    X : array-like or DataFrame of shape (n_users, n_features)
        The features before any purchase.
    budgets : array-like of shape (n_users,) or None
        The most that each user will pay. None gives everyone 1.
    y : array-like of shape (n_users,), optional
        True labels, needed for accuracy, burden and the crossers of each class.
    market : Market, optional
        What can be bought, and from which sellers, in the columns and units of ``X``. By default
        it is the market that the model was trained for, and otherwise the paper's. There, a
        pipeline's users buy the features that its last step reads.
    price : float or dict, optional
        Freeze the prices, whatever the sellers would do. A number is the price of a unit of demand:
        under a linear model, of distance from the boundary. A dict, or an outcome's ``prices``,
        gives each feature's.
    shoppers : array-like of bool, optional
        Who shops, in place of the draw that the market's ``participation`` asks for.
    favourable_label : optional
        The class that users want. By default it is the model's ``favourable_label_``, the larger of
        two numbers, or "yes". Other words need it. A model without ``classes_`` grants it at a
        score of 0 or more.
    random_state : int, RandomState or None, default=None
        Draws who shops and their true budgets, if the market has a ``participation`` under 1 or a
        ``budget_error``. The same seed gives the same users, whatever the model and the sellers.
    progress : bool, default=True
        Whether to show a bar once a menu or a search for prices has taken a few seconds.

    Returns
    -------
    MarketOutcome
        :func:`bootstrap_market` shows how fragile it is, and :func:`audit_market` who pays.

    Examples
    --------
    >>> from masc_lib import LinearRule
    >>> rule = LinearRule([1], bias=-8)
    >>> outcome = simulate_market(rule, [[7], [6], [0], [9]], [3, 4, 2, 9], y=[1, 0, 0, 1])
    >>> outcome.price, outcome.moved.tolist(), outcome.accuracy
    (2.0, [True, True, False, False], 0.75)

    This model wants both features at 2, and they are sold in whole steps.

    >>> market = Market(up_to={0: 5, 1: 5}, steps={0: 1, 1: 1})
    >>> X = [[0, 2], [2, 1], [0, 0]]
    >>> outcome = simulate_market(lambda X: X.min(axis=1) - 2, X, [8, 3, 1], market=market)
    >>> outcome.prices.round(1).tolist(), outcome.purchases.tolist()
    ([4.0, 3.0], [[2.0, 0.0], [0.0, 1.0], [0.0, 0.0]])
    """
    later = budgets, y, price
    shop = open_shop(model, X, market, favourable_label, progress=progress, later=later)
    return settle(
        shop,
        budgets,
        y,
        price=price,
        shoppers=shoppers,
        random_state=random_state,
        progress=progress,
    )


def open_shop(
    model: Any,
    X: Any,
    market: Market | None = None,
    favourable_label: Any = None,
    *,
    progress: bool = True,
    later: tuple[Any, Any, Any] = (None, None, None),
) -> LinearShop | MenuShop:
    """Work out what each user would need to buy. This is the slow half of a simulation.

    ``later`` holds the budgets, labels and price that :func:`settle` will be given. They are only
    checked, so that a mistake in them shows before the wait.
    """
    parts, linear = unwrap(model), None
    own = market is None
    market = own_market(parts, X) if market is None else as_market(market)
    if parts.is_linear:
        deployment = deploy(model, X, favourable_label)
        favourable_label = deployment.favourable_label
        with suppress(BentFeatureError):
            linear = LinearShop(deployment, X, market, own=own)
        if linear is not None and not market.steps:
            return linear
    if own and market._names_features:  # It is in the units that the last step reads.
        model, X = parts.judge, parts.transform(X)
    box, X = black_box(model if parts.steps else parts.judge, X, favourable_label), as_table(X)

    slopes, needs = None, None
    if linear is not None:
        slopes = linear.slopes
        needs = np.outer(linear.demand.gaps, 1 / np.where(slopes == 0, np.inf, slopes))
    bundles = Bundles(X, column_names(X, model), market, needs)
    budgets, y, price = later
    as_budgets(budgets, len(X), like="X")
    check_pricing(bundles, market, price)
    if y is not None:
        box.is_positive(y, len(X))
    menu = write_menu(box, bundles, progress)
    slopes = None if slopes is None else slopes[bundles.columns]
    return MenuShop(box, bundles, replace(menu, slopes=slopes), market)


def settle(
    shop: LinearShop | MenuShop,
    budgets: ArrayLike | None,
    y: Any = None,
    *,
    price: Any = None,
    shoppers: ArrayLike | None = None,
    random_state: Seed = None,
    progress: bool = False,
    positive: BoolArray | None = None,
    deliver: bool = True,
) -> MarketOutcome:
    """Let users come to an open shop. Other budgets or seeds need no more scoring.

    ``positive`` takes the place of ``y``, for labels that have been read already. Without
    ``deliver``, the outcome has no features or purchases, which take most of the time.
    """
    if len(shop) == 0:
        raise ValueError("X has no rows: a market needs at least one user.")
    budgets, market = as_budgets(budgets, len(shop), like="X"), shop.market
    shopping, budgets = turn_up(budgets, market.participation, market.budget_error, random_state)
    shopping = shopping if shoppers is None else as_shoppers(shoppers, len(shop))
    positive = positive if y is None else shop.is_positive(y)
    frozen = None if price is None else shop.frozen(price)
    offer = make_offer(shop.demand, shop.terms, budgets, shopping, frozen, progress)
    choice, level = offer.quote(budgets, shopping)
    outcome = buy(offer, choice, level, budgets, shopping, positive, market)
    if not deliver and market.improvement is None:
        return outcome

    tariff = offer.tariffs[choice]
    features, purchases, ratios = shop.sell(tariff.ratios, outcome.moved)
    with np.errstate(invalid="ignore"):
        prices = np.where(
            ratios == 0, 0.0, ratios * (level if np.ndim(level) == 0 else outcome.price)
        )
    notes = (*shop.notes, _SEARCHED) if len(offer.tariffs) > 1 else shop.notes
    prices[np.isnan(ratios)] = np.nan
    if market.improvement is not None and positive is not None:
        chances = chances_after(market.improvement, shop.given, purchases, positive)
        chances_if = partial(_chances_if, shop, offer, positive)
        outcome = replace(outcome, chances=chances, _chances_if=chances_if)
    return replace(
        outcome, features=features, purchases=purchases, _prices=prices, approximations=notes
    )


def _chances_if(
    shop: LinearShop | MenuShop, offer: Offer, positive: BoolArray, choice: int, buyers: BoolArray
) -> FloatArray:
    assert shop.market.improvement is not None
    purchases = shop.sell(offer.tariffs[choice].ratios, buyers)[1]
    return chances_after(shop.market.improvement, shop.given, purchases, positive)


def buy(
    offer: Offer,
    choice: int,
    level: Level,
    budgets: FloatArray,
    shoppers: BoolArray,
    positive: BoolArray | None,
    market: Market,
) -> MarketOutcome:
    """Let users buy at one of an offer's tariffs. The outcome has no features yet."""
    tariff = offer.tariffs[choice]
    moved = who_buys(offer.within_reach & shoppers, level, tariff.bills, budgets)
    out_of_reach = (tariff.demand > 0) & ~offer.within_reach
    cost = np.multiply(level, tariff.bills, out=np.zeros(len(budgets)), where=tariff.bills > 0)
    cost[out_of_reach] = np.inf
    # Rounding must not take the price setter past her budget.
    cost[moved] = np.minimum(cost, budgets)[moved]
    setter, (payers,) = None, np.nonzero(moved & (tariff.bills > 0))
    if isinstance(level, np.ndarray):
        price = cost.sum(where=moved) / tariff.bills[payers].sum() if len(payers) else np.inf
    else:
        price, setters = (
            level * tariff.scale,
            payers[budgets[payers] / tariff.bills[payers] == level],
        )
        if len(setters) and not isinstance(offer.sellers, Competition | Frozen):
            setter = int(setters[0])
    return MarketOutcome(
        *(float(price), setter, tariff.demand, budgets, moved, cost, np.empty((len(budgets), 0))),
        positive=positive,
        out_of_reach=out_of_reach,
        market=market,
        shoppers=shoppers,
        _supply_cost=tariff.supply,
        _offer=offer,
    )


def own_market(parts: Unwrapped, X: Any) -> Market:
    """Return the market that a model was trained for, if that leaves no doubt."""
    market, *others = own_markets(parts.core)
    if others:
        raise ValueError(
            f"This model was trained for {len(others) + 1} markets. Say which to simulate, as in "
            "market=model.market[0]. Its score, and market_scorer, take the worst."
        )
    if parts.steps and market.improvement is not None:
        raise ValueError(
            "The last step of this pipeline has a market with an improvement, whose function saw "
            "X after the steps before it had changed it. Train on X itself. To judge this model as "
            "it is, pass market= here."
        )
    # A market that was stored before it could tell has no such attribute, and is taken at its word.
    if not parts.steps or vars(market).get("_units", ()) is not None or not market._names_features:
        return market
    with suppress(ValueError):  # The steps may leave what is for sale as it is.
        outputs = parts.transform(X)
        layout = column_names(outputs, parts.core), np.shape(outputs)[1]
        mapped = market.through(parts, X)
        if Terms.of(market, *layout).market() == Terms.of(mapped, *layout).market():
            return market
    raise ValueError(
        "The last step of this pipeline has a market, and read its limits and costs in the units "
        "that reach it, after the steps before it changed them. Fit the scaler first, and train "
        "with market=market.through(scaler, X). To judge this model as it is, pass market= here, "
        "in the units of X."
    )


def market_demand(
    model: Any, X: Any, *, market: Market | None = None, favourable_label: Any = None
) -> FloatArray:
    """Return the units that each user needs (u): her distance to the boundary, if rejected.

    In a market with limits, a user who is out of reach demands nothing. With a menu, demand is the
    amount of the one feature for sale; with several it depends on prices, and is in the outcome.

    Parameters
    ----------
    model, X, market, favourable_label
        As in :func:`simulate_market`.

    Examples
    --------
    >>> from masc_lib import LinearRule
    >>> market_demand(LinearRule([2], bias=-16), [[7], [6], [0], [9]])
    array([1., 2., 8., 0.])
    """
    # At a frozen price no kind of seller is refused.
    shop = open_shop(model, X, market, favourable_label, later=(None, None, 0))
    if isinstance(shop, MenuShop):
        if (n_sold := len(shop.bundles.columns)) > 1:
            raise ValueError(
                f"With {n_sold} features on a menu, what a user needs depends on their prices, and "
                "so on the budgets. Read demand or purchases from simulate_market's outcome."
            )
        return shop.demand.bills(np.ones(n_sold))
    return np.where(shop.demand.within_reach | (not shop.market.has_limits), shop.demand.gaps, 0.0)


def best_response(
    model: Any,
    X: Any,
    budgets: ArrayLike | None,
    price: Any,
    *,
    market: Market | None = None,
    favourable_label: Any = None,
    random_state: Seed = None,
) -> FloatArray | pd.DataFrame:
    """Return the features that users present at a given price, or at given prices.

    A rejected shopper who can reach the boundary, and afford to, goes there. The others stay put.

    Parameters
    ----------
    model, X, budgets, price, market, favourable_label, random_state
        As in :func:`simulate_market`.

    Returns
    -------
    ndarray or DataFrame
        ``X`` after the purchases, in its own columns and units.

    Examples
    --------
    >>> from masc_lib import LinearRule
    >>> best_response(LinearRule([1], bias=-8), [[7], [0]], [3, 2], price=2).round(9)
    array([[8.],
           [0.]])
    """
    shop = open_shop(model, X, market, favourable_label, later=(budgets, None, price))
    outcome, parts = settle(shop, budgets, price=price, random_state=random_state), unwrap(model)
    if not parts.steps or shop.judge is model:
        return outcome.features
    if isinstance(shop, LinearShop) and shop.speaks_of_inputs:
        return shop.presented(outcome.purchases)
    before = as_finite(parts.transform(X), "X", ndim=2)
    change, scaling = (
        np.asarray(outcome.features) - before,
        Scaling.follow(parts.transform, X, before),
    )
    if not scaling.covers(np.abs(change).sum(axis=0) > 0):
        raise ValueError(
            "In this market users buy features that the pipeline makes, which have no value in the "
            "columns of X. Pass a Market with finite limits on those, or read what the last step "
            "sees from simulate_market(...).features."
        )
    return scaling.added(X, before, scaling.back(change))
