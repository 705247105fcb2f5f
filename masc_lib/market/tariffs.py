"""The ratios between features' prices. Sellers choose those first, and then their level."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from masc_lib._checks import BoolArray, FloatArray, check_price, find_feature
from masc_lib._progress import progress_bar
from masc_lib.market.demand import Demand, LinearDemand
from masc_lib.market.pricing import REVENUE_TIE, best_revenues, first_best
from masc_lib.market.ratio_search import search_ratios
from masc_lib.market.sellers import ByFunction, Competition, Frozen, Level, OnePrice, Queue, Sellers
from masc_lib.market.terms import Terms

_MOST_DIRECTIONS = 24  # Of more features than this, the least useful move together.
_BILLS_AT_ONCE = 16_000  # More would not fit in the processor's cache.


class NoOnePriceError(ValueError):
    """The sellers ask one price for a unit of score, and the model has no such unit."""


@dataclass(frozen=True, eq=False)
class Tariff:
    """Features' prices at a level of 1, and the ``bills`` that they give users.

    ``supply`` is what each user's bundle costs its sellers, and ``cost`` and ``cap`` are as in
    :class:`Queue`. An outcome shows each user's ``demand``, and ``scale`` times the level as its
    price.
    """

    ratios: FloatArray
    bills: FloatArray
    demand: FloatArray
    supply: FloatArray
    cost: Level = 0.0
    cap: float = np.inf
    scale: float = 1.0

    def take(self, users: Any) -> "Tariff":
        arrays = (
            name for name in ("bills", "demand", "supply", "cost") if np.ndim(vars(self)[name])
        )
        return replace(self, **{name: vars(self)[name][users] for name in arrays})


@dataclass(frozen=True, eq=False)
class Offer:
    """Who sells, and the ``tariffs`` that they choose from once they see who has come."""

    sellers: Sellers
    tariffs: list[Tariff]
    capacity: float
    within_reach: BoolArray

    def take(self, users: Any) -> "Offer":
        tariffs = [tariff.take(users) for tariff in self.tariffs]
        return replace(self, tariffs=tariffs, within_reach=self.within_reach[users])

    def only(self, choice: int) -> "Offer":
        return replace(self, tariffs=[self.tariffs[choice]])

    def queues(self, budgets: FloatArray, shoppers: BoolArray) -> list[Queue]:
        """Return the users as sellers see them under each tariff."""
        return [
            Queue(np.where(shoppers, each.bills, 0.0), budgets, each.cost, each.cap, self.capacity)
            for each in self.tariffs
        ]

    def quote(self, budgets: FloatArray, shoppers: BoolArray) -> tuple[int, Level]:
        """Return the place of the tariff that earns a monopoly most, and the sellers' level."""
        queues = self.queues(budgets, shoppers)
        best = first_best([queue.best_price()[1] for queue in queues]) if len(queues) > 1 else 0
        return best, self.sellers.price(queues[best])


def as_prices(price: Any, sold: Any, names: Sequence[Hashable] | None, n_features: int) -> Level:
    """Check an argument called ``price``: a number, or one for each of the columns ``sold``."""
    if isinstance(price, np.ndarray | list | tuple) and np.ndim(price) == 1:
        price = dict(enumerate(price))
    if not hasattr(price, "items"):
        check_price(price)
        return float(price)
    given = {find_feature(key, names, n_features, "price"): amount for key, amount in price.items()}
    for column in sold.tolist():
        if not isinstance(amount := given.get(column), Real) or amount < 0:
            raise ValueError(
                f"price gives {column if names is None else names[column]!r}, which is for sale, "
                f"the price {amount!r}. Give a number, 0 or more, or infinity if it is not on "
                "offer."
            )
    prices = np.array([given[column] for column in sold.tolist()], dtype=float)
    return np.where(np.isnan(prices), np.inf, prices)


def check_offer(terms: Terms, *, on_a_menu: bool, several_prices: bool) -> None:
    """Refuse sellers who cannot price what is for sale."""
    if on_a_menu and isinstance(terms.sellers, OnePrice):
        raise NoOnePriceError(
            "OnePrice() needs a unit of score to price, and there is none with steps, or with a "
            "model that is not linear. Use PerFeature(), which is the default."
        )
    if several_prices and isinstance(terms.sellers, Competition) and terms.capacity < 1:
        raise ValueError(
            "competitive and capacity cannot be combined while several features have prices of "
            "their own: on a menu, or with unit_costs and finite limits. Leave capacity out, sell "
            "one feature, or freeze the prices with simulate_market(price={...})."
        )


def make_offer(
    demand: Demand,
    terms: Terms,
    budgets: FloatArray,
    shoppers: BoolArray,
    frozen: Level | None = None,
    progress: bool = False,
    most_users: int = 10_000,
) -> Offer:
    """Work out what the market's sellers would offer, unless the prices are ``frozen``.

    A search for the ratios of the prices sees at most ``most_users`` customers.
    """
    sellers, linear = terms.sellers, isinstance(demand, LinearDemand)
    rivals, several = isinstance(sellers, Competition), len(terms.costs) > 1
    if isinstance(demand, LinearDemand):
        several = demand.runs_out and terms.prices_features
    if frozen is None:
        check_offer(terms, on_a_menu=not linear, several_prices=several)
    if isinstance(frozen, np.ndarray):
        sellers, tariffs = Frozen(1.0), [_posted(demand, terms, frozen, budgets)]
    elif frozen is None and rivals and (several or not (linear or terms.capacity < 1)):
        sellers, tariffs = Frozen(1.0), [_posted(demand, terms, terms.costs, budgets)]
        if isinstance(demand, LinearDemand):  # It has a cheapest unit, which an outcome shows.
            cheapest = least_level(terms.costs, demand.worth)
            tariffs = [replace(tariffs[0], demand=demand.gaps, scale=cheapest)]
    elif isinstance(demand, LinearDemand) and (frozen is not None or not several):
        sellers, tariffs = sellers if frozen is None else Frozen(frozen), [_by_score(demand, terms)]
    else:
        tariffs = _most_profitable(demand, terms, budgets, shoppers, progress, most_users)
    return Offer(sellers, tariffs, terms.capacity, demand.within_reach)


def _by_score(demand: LinearDemand, terms: Terms) -> Tariff:
    """Price every feature by the distance that it adds."""
    ratios, bills, gaps = demand.worth, demand.needs, demand.gaps
    if isinstance(terms.sellers, ByFunction):  # She reads distances in the caller's units.
        length = _length(demand.rule._normalised()[0], terms)
        ratios, bills, gaps = ratios / length, bills / length, gaps / length
    return _tariff(demand, terms, ratios, bills, gaps, alike=not demand.runs_out)


def by_feature(demand: Demand, terms: Terms, prices: FloatArray) -> Tariff:
    """Price the features in these ratios, scaled to a length of 1 in the caller's units."""
    ratios = prices / (_length(prices, terms) or 1)
    bills = demand.bills(ratios)
    shown = _shown(demand, ratios, bills, 1.0)
    return _tariff(demand, terms, ratios, bills, shown, alike=bool(np.count_nonzero(ratios) < 2))


def _posted(demand: Demand, terms: Terms, prices: FloatArray, budgets: FloatArray) -> Tariff:
    """Return the tariff of these very prices, of which infinity means not on offer."""
    offered = prices < np.inf
    bills, scale = demand.bills(prices), _length(np.where(offered, prices, 0), terms)
    # No user set these prices, so rounding must not shut out one who can exactly afford them.
    shaved = np.where(bills * (1 - REVENUE_TIE) <= budgets, np.minimum(bills, budgets), bills)
    shown, supply = _shown(demand, prices, bills, scale), _supply(demand, terms, prices)
    return Tariff(prices, shaved, shown, supply, scale=scale if offered.any() else np.inf)


def _tariff(
    demand: Demand,
    terms: Terms,
    ratios: FloatArray,
    bills: FloatArray,
    shown: FloatArray,
    *,
    alike: bool,
) -> Tariff:
    """Add the sellers' side. With ``alike``, a unit of every user's bill costs them the same."""
    supply = _supply(demand, terms, ratios)
    cost = (
        least_level(terms.costs, ratios) if alike or not terms.costs.any() else _each(supply, bills)
    )
    return Tariff(ratios, bills, shown, supply, cost, least_level(terms.caps, ratios))


def _most_profitable(
    demand: Demand,
    terms: Terms,
    budgets: FloatArray,
    shoppers: BoolArray,
    progress: bool,
    most_users: int,
) -> list[Tariff]:
    """Return the tariff that earns a monopoly most, and then some that came close."""
    starts = [np.where(terms.caps > 0, start, 0.0) for start in demand.starts]
    (customers,) = np.nonzero(demand.within_reach & shoppers)
    if np.count_nonzero(starts[0]) < 2 or len(customers) == 0:
        return [by_feature(demand, terms, starts[0])]
    capacity = min(terms.capacity * len(budgets) / len(customers), 1.0)
    if sampled := len(customers) > most_users:  # Evenly by budget, whatever the order of the rows.
        bills = demand.bills(starts[0])[customers]
        ranked = customers[np.lexsort((bills, budgets[customers]))]
        customers = ranked[np.linspace(0, len(ranked) - 1, most_users).round().astype(int)]
    few, means = demand.take(customers), budgets[customers]

    def best(prices: FloatArray, capped: bool = True) -> tuple[float, float]:
        bills = few.bills(prices)
        cost = _each(few.supply(prices, terms.costs), bills) if terms.costs.any() else 0.0
        cap = least_level(terms.caps, prices) if capped else np.inf
        return Queue(bills, means, cost, cap, capacity).best_price()

    if terms.costs.any():  # If any prices make a profit, then a markup on the costs does.
        rate = (terms.costs[starts[0] > 0] / starts[0][starts[0] > 0]).max()
        starts.append(
            (terms.costs + 1e-3 * rate * starts[0]) * (starts[0] > 0) if rate else starts[0]
        )
    if (terms.caps < np.inf).any():  # A low cap on one feature need not hold the others down.
        levels = [(best(start, capped=False)[0], start) for start in starts]
        starts += [np.minimum(p * start, terms.caps) for p, start in levels if 0 < p < np.inf]
    with progress_bar("Prices", progress, unit=" tries") as bar:

        def profits(prices: FloatArray) -> FloatArray:
            bar.update(len(prices))
            if terms.costs.any() or (terms.caps < np.inf).any() or capacity < 1:
                return np.array([best(row)[1] for row in prices])
            step = -(-_BILLS_AT_ONCE // len(means))
            some = (prices[first : first + step] for first in range(0, len(prices), step))
            return np.concatenate([best_revenues(few.bills(rows), means) for rows in some])

        found = search_ratios(profits, starts, _directions(few, starts[0]))
    # What was best for a sample may earn less from everyone than the start does.
    return [by_feature(demand, terms, prices) for prices in found + starts[:sampled]]


def _directions(demand: Demand, start: FloatArray) -> FloatArray:
    """Return a row for each price that the search moves."""
    (sold,) = np.nonzero(start)
    directions = np.zeros((min(len(sold), _MOST_DIRECTIONS), len(start)))
    if len(sold) > _MOST_DIRECTIONS and isinstance(demand, LinearDemand):
        use = demand.limits.room(demand.rule.weights, demand.X)[:, sold] * demand.worth[sold]
        sold = sold[np.argsort(-np.minimum(use, demand.gaps[:, np.newaxis]).sum(axis=0))]
    directions[np.minimum(np.arange(len(sold)), len(directions) - 1), sold] = 1
    return directions[:1] if len(sold) == 2 else directions  # Raising one is lowering the other.


def _supply(demand: Demand, terms: Terms, prices: FloatArray) -> FloatArray:
    costly = terms.costs.any()
    return demand.supply(prices, terms.costs) if costly else np.zeros(len(demand.rejected))


def _each(supply: FloatArray, bills: FloatArray) -> FloatArray:
    return np.divide(supply, bills, np.zeros(len(bills)), where=bills > 0)


def least_level(money: FloatArray, ratios: FloatArray) -> float:
    """Return the lowest level at which some feature's price comes to its ``money``."""
    return float((money[ratios > 0] / ratios[ratios > 0]).min(initial=np.inf))


def _length(prices: FloatArray, terms: Terms) -> float:
    return float(np.hypot.reduce(prices / terms.units, initial=0))


def _shown(demand: Demand, prices: FloatArray, bills: FloatArray, scale: float) -> FloatArray:
    """Return the demand that an outcome shows. Only the accepted have none."""
    priced, shown = (bills > 0) & (bills < np.inf), bills / (scale or 1)
    shown[np.flatnonzero(demand.rejected & ~priced)] = np.inf
    if (free := demand.within_reach & ~priced).any():
        shown[free] = demand.sizes(prices)[free]
    return shown
