"""What a market leaves behind, and the measures taken of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import BoolArray, FloatArray
from masc_lib.market.market import Market
from masc_lib.market.tariffs import Offer


@dataclass(frozen=True, eq=False, repr=False)
class MarketOutcome:
    """The state of the world after every user has responded to the price.

    Arrays have one entry per user, in the order of the input. A measure that needs labels
    raises ``AttributeError`` without them, and one whose denominator is 0 is NaN.

    Attributes
    ----------
    price : float
        Cost of one unit of demand (ρ). Infinite when a monopoly finds no buyer. Where each feature
        has a price of its own, it is the Euclidean norm of the ``prices``. Under competition within
        limits it is the cost of the cheapest unit, which a user may run out of. If users pay
        different prices, it is the average paid for a unit.
    setter : int or None
        Position of the price setter. None unless sellers choose one price, at some user's limit.
    demand : ndarray
        Units that each user needed before the market opened (u). Where each feature has a price of
        its own, it is the cost of her cheapest bundle divided by the ``price``, and infinite if she
        is out of reach.
    budgets : ndarray
        What each user could pay (b): her true budget, if the market has a ``budget_error``.
    moved : ndarray of bool
        Who bought her way across the boundary.
    cost_to_cross : ndarray
        What acceptance costs each user, whether or not she can afford it. Infinite if she is
        out of reach.
    features : ndarray or DataFrame
        The features after purchase; a DataFrame if the model was given one. For a linear
        pipeline they are those that its last step reads, unless the market has a menu.
    positive : ndarray of bool, or None
        Whose true label was the favourable one when she came. None without labels.
    chances : ndarray or None
        Each user's chance of being positive after her purchases, if the market has an
        ``improvement``. Accuracy after the market is judged on these, and all else on ``positive``.
    out_of_reach : ndarray of bool
        Who is rejected, and would be even if she bought all that is for sale.
    purchases : ndarray or DataFrame
        The change in each user's features, in the columns and units of ``X``: negative where
        she paid to lower one. If users buy something that a pipeline made, such as a principal
        component, it has the columns of ``features`` instead.
    market : Market
        What was for sale, and from which sellers.
    shoppers : ndarray of bool
        Who knew the rule, and would shop if it rejected her.
    approximations : tuple of str
        A sentence for each way in which it may differ from the exact market: the bundles that a
        menu was held to, and prices that were searched for. Empty if the outcome is ``exact``.
    model, rows
        From :func:`market_rounds` only: the round's model, and its users' positions in ``X``.
    """

    price: float
    setter: int | None
    demand: FloatArray
    budgets: FloatArray
    moved: BoolArray
    cost_to_cross: FloatArray
    features: FloatArray | pd.DataFrame
    positive: BoolArray | None
    out_of_reach: BoolArray = field(default_factory=lambda: np.zeros(0, bool))
    purchases: Any = None
    market: Market = field(default=Market())
    # The price of one unit of each column of ``purchases``.
    _prices: FloatArray | None = None
    # What it costs the sellers to get each user accepted.
    _supply_cost: FloatArray | None = None
    # How prices would settle among other users.
    _offer: Offer | None = None
    shoppers: BoolArray = field(default_factory=lambda: np.zeros(0, bool))
    approximations: tuple[str, ...] = ()
    chances: FloatArray | None = None
    # The chances if other users bought, at one of the offer's tariffs.
    _chances_if: Callable[[int, BoolArray], FloatArray] | None = None
    model: Any = None
    rows: Any = None
    _favourable_label: Any = True

    def __post_init__(self) -> None:
        if len(self.out_of_reach) == 0:
            object.__setattr__(self, "out_of_reach", np.zeros(len(self.demand), dtype=bool))
        if len(self.shoppers) == 0:
            object.__setattr__(self, "shoppers", np.ones(len(self.demand), dtype=bool))

    def __repr__(self) -> str:
        inexact = "" if self.exact else ", exact=False"
        return f"MarketOutcome(price={self.price!r}, setter={self.setter!r}{inexact})"

    @property
    def exact(self) -> bool:
        """Whether it has no ``approximations``."""
        return not self.approximations

    @property
    def prices(self) -> Any:
        """The price of one unit of each column of ``purchases``, as a Series if they have names.

        It is NaN for a feature that is not for sale, or whose purchase would help nobody.
        """
        if isinstance(self.purchases, pd.DataFrame):
            return pd.Series(self._prices, self.purchases.columns, name="price")
        return self._prices

    @property
    def accepted(self) -> BoolArray:
        """Who is accepted in the end, for free or by paying."""
        return self.moved | (self.demand == 0)

    @property
    def accepted_before(self) -> float:
        """The share of users who are accepted unchanged, as all must be on the first day."""
        return float(np.mean(self.demand == 0))

    @property
    def cost(self) -> FloatArray:
        """What each user paid."""
        return np.where(self.moved, self.cost_to_cross, 0.0)

    @property
    def spending(self) -> Any:
        """What each user paid for each feature, shaped like ``purchases``."""
        listed = abs(self.purchases) * np.nan_to_num(np.asarray(self._prices), posinf=0)
        totals = np.asarray(listed).sum(axis=1)  # Sellers may charge her more than the average.
        own = np.divide(self.cost, totals, out=np.ones(len(totals)), where=totals > 0)
        return listed * own[:, np.newaxis]

    @property
    def revenue(self) -> float:
        """What the sellers earned in total."""
        return float(self.cost.sum())

    @property
    def profit(self) -> float:
        """The sellers' revenue, less the ``unit_costs`` of what they sold."""
        if self._supply_cost is None:
            return self.revenue
        profit = float((self.cost - self._supply_cost)[self.moved].sum())
        return 0.0 if abs(profit) <= 1e-11 * self.revenue else profit  # Sold at cost.

    @property
    def welfare(self) -> float:
        """The budgets of the accepted, less what they paid, as a share of all budgets."""
        return _ratio((self.budgets - self.cost)[self.accepted].sum(), self.budgets.sum())

    @property
    def accuracy(self) -> float:
        """The share of users who are classified correctly after the market."""
        return float(np.mean(self._correct("accuracy")))

    @property
    def accuracy_before(self) -> float:
        """The share of users who would be classified correctly if nobody moved."""
        return float(np.mean((self.demand == 0) == self._labels("accuracy_before")))

    @property
    def balanced_accuracy(self) -> float:
        """The mean of the two classes' accuracies after the market. One label for all gets 0.5."""
        return _balanced(self.accepted, self._chances("balanced_accuracy"))

    @property
    def balanced_accuracy_before(self) -> float:
        """The balanced accuracy if nobody moved."""
        return _balanced(self.demand == 0, self._labels("balanced_accuracy_before"))

    @property
    def improved(self) -> float:
        """The expected share of all users who came negative, and whom purchases made positive."""
        return float(np.mean(self._chances("improved") * ~self._labels("improved")))

    @property
    def burden(self) -> float:
        """What it would cost to get every positive user accepted, as a share of their budgets.

        It counts those who cannot pay as well, so it can exceed 1. It leaves out those who are
        out of reach, since no sum would get them in, and is infinite if all the rejected are.
        """
        billed = self._billed()
        return _ratio(self.cost_to_cross[billed].sum(), self.budgets[billed].sum())

    @property
    def positives_out_of_reach(self) -> float:
        """The share of all positive users whom no purchase would get accepted."""
        positive = self._labels("positives_out_of_reach")
        return _ratio(self.out_of_reach[positive].sum(), positive.sum())

    @property
    def positive_crossers(self) -> float:
        """The share of all positive users who bought their way across."""
        positive = self._labels("positive_crossers")
        return _ratio(self.moved[positive].sum(), positive.sum())

    @property
    def negative_crossers(self) -> float:
        """The share of all negative users who bought their way across."""
        negative = ~self._labels("negative_crossers")
        return _ratio(self.moved[negative].sum(), negative.sum())

    def summary(self, measures: Iterable[str] | None = None) -> dict[str, float]:
        """Collect measures by name: by default the paper's, less any that lack their labels.

        With other sellers than the paper's, the default includes ``profit``. When not everyone
        shops, it includes ``accepted_before``. Within limits it includes
        ``positives_out_of_reach``, whom the burden leaves out. With an ``improvement`` it includes
        ``improved``.
        """
        if measures is not None:
            return {name: float(getattr(self, name)) for name in measures}
        names = ["price", "revenue", "welfare"]
        if self.market.has_other_sellers:
            names.insert(2, "profit")
        if self._not_all_shop:
            names.append("accepted_before")
        if self.positive is not None:
            names.append("burden")
            if self.market.has_limits or self.out_of_reach.any():
                names.append("positives_out_of_reach")
            names += ["accuracy_before", "accuracy"]
            names += ["positive_crossers", "negative_crossers"]
            if self.chances is not None:
                names.append("improved")
        return {name: getattr(self, name) for name in names}

    @property
    def _not_all_shop(self) -> bool:
        return self.market.participation < 1 or not self.shoppers.all()

    def _billed(self) -> BoolArray:
        """Mark the users whom the burden counts."""
        some_can_cross = ((self.demand > 0) & ~self.out_of_reach).any()
        return self._labels("burden") & ~(self.out_of_reach & some_can_cross)

    def _chances(self, measure: str) -> FloatArray:
        return self._labels(measure).astype(float) if self.chances is None else self.chances

    def _correct(self, measure: str) -> FloatArray:
        """Return each user's chance of being classified correctly after the market."""
        chances = self._chances(measure)
        return np.where(self.accepted, chances, 1 - chances)

    def _labels(self, measure: str) -> BoolArray:
        if self.positive is None:
            raise AttributeError(f"{measure} needs labels: pass y to simulate_market.")
        return self.positive


def _balanced(accepted: BoolArray, chances: FloatArray | BoolArray) -> float:
    classes = (chances, accepted), (1 - chances, ~accepted)
    return sum(_ratio(users[right].sum(), users.sum()) for users, right in classes) / 2


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else np.nan
