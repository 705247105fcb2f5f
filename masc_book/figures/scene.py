"""The users of a figure that can be dragged, and the state that its reader changes.

A state is plain JSON, which ``js/scene.js`` turns into a market in the browser. Here the library
does the same, for the still picture, for a challenge's score, and for the kernel after a drag.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from masc_lib._checks import FloatArray, as_budgets, as_finite, as_labels, find_feature
from masc_lib.market.market import Market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import Cournot, OnePrice
from masc_lib.market.shoppers import draw
from masc_lib.market.simulation import simulate_market
from masc_lib.market.terms import Terms

State = dict[str, Any]

_STRETCHES: dict[str, Callable[[FloatArray, float], FloatArray]] = {
    "none": lambda wealth, inequality: wealth,
    "linear": lambda wealth, inequality: 1 + (inequality - 1) * wealth,
    "geometric": lambda wealth, inequality: inequality**wealth,
    "power": lambda wealth, inequality: wealth**inequality,
}
_SETTINGS: State = {
    "stored": None,
    "inequality": 1,
    "open": True,
    "price": None,
    "edits": {},
    "sort_temperature": 1e-3,
    "revenue_sharpness": 0.01,
}
_SIDES = ("up_to", "down_to")
_AMOUNTS = ("unit_costs", "price_caps")
DRAWN = ("participation", "budget_error")
_PLAIN = ("competitive", "capacity", *DRAWN)


class Scene:
    """Users, the rule that they meet, and where the figure starts.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_users, n_features)
        Column names label the axes, and an index of strings names the users.
    wealth : array-like of shape (n_users,) or None
        Each user's budget, or what ``stretch`` makes it from. None gives everyone 1.
    y : array-like of shape (n_users,), optional
        1 for positive users and 0 for negative ones.
    rule : LinearRule
    market : Market, optional
        What is for sale, the sellers' terms, the share of users who shop, and the budget error.
    stretch : {"none", "linear", "geometric", "power"}, default="none"
        With the inequality ``k``, the wealth ``w`` gives the budget ``w``, ``1 + (k - 1) * w``,
        ``k ** w`` or ``w ** k``.
    rules : dict, optional
        Stored rules to choose from, by name and then by inequality.
    voucher : float, optional
        An amount added to the budgets of the poorer half: those strictly below the median, after
        any stretch or edit. Give it, even as 0, if a step or a part is to change it.
    random_state : int, default=0
        Draws who shops and their true budgets, once for all states.
    **settings
        ``inequality``; ``price``, to freeze it; ``open``, false to sell nothing; ``stored``, the
        name of one of ``rules``; ``sort_temperature`` and ``revenue_sharpness``.

    Examples
    --------
    >>> scene = Scene.of_demand([1, 2, 8], [3, 4, 2])
    >>> scene.outcome().price, scene.outcome(scene.state_with(price=3)).moved.tolist()
    (2.0, [True, False, False])
    >>> Scene.of_demand([1, 2, 8], [3, 4, 2], voucher=14).outcome().budgets.tolist()
    [3.0, 4.0, 16.0]
    """

    def __init__(
        self,
        X: Any,
        wealth: ArrayLike | None,
        y: Any = None,
        *,
        rule: LinearRule,
        market: Market | None = None,
        stretch: str = "none",
        rules: Mapping[str, Mapping[float, LinearRule]] | None = None,
        voucher: float | None = None,
        random_state: int = 0,
        **settings: Any,
    ) -> None:
        if stretch not in _STRETCHES:
            raise ValueError(f"stretch must be one of {list(_STRETCHES)}, not {stretch!r}.")
        self.X = rounded(as_finite(X, "X", ndim=2))
        count, width = self.X.shape
        self.wealth = rounded(as_budgets(wealth, count, like="X", name="wealth"))
        self.y = None if y is None else as_labels(y, count)
        if self.y is not None and not set(self.y.tolist()) <= {0, 1}:
            raise ValueError("y must hold 1 for positive users and 0 for negative ones.")
        unnamed = [f"feature {j + 1}" for j in range(width)]
        self.features = [str(name) for name in getattr(X, "columns", unnamed)]
        named = isinstance(X, pd.DataFrame) and X.index.inferred_type == "string"
        self.names: list[str] | None = list(X.index) if named else None
        self.stretch, self.rules, self.random_state = stretch, rules or {}, random_state
        self.state = self._settings()
        if voucher is not None:
            self.state["voucher"] = settings["voucher"] = voucher
        self.state = self.state_with(rule=rule, market=market or Market(), **settings)
        self.outcome()  # A rule or a market that does not fit the users fails here, not on a page.

    @classmethod
    def of_demand(cls, demand: Any, wealth: ArrayLike | None, **options: Any) -> Self:
        """Describe users by their demands alone. The index of a Series may name them."""
        X = (-pd.Series(demand)).to_frame("distance")
        return cls(X, wealth, rule=LinearRule([1]), **options)

    def state_with(self, **changes: Any) -> State:
        """Return the starting state, with another ``rule``, ``market`` or setting."""
        if "voucher" in changes:
            if "voucher" not in self.state:
                raise TypeError("This scene has no voucher. Start it with voucher=0.")
            if not 0 <= changes["voucher"] < math.inf:
                raise ValueError(f"voucher must be 0 or more, not {changes['voucher']!r}.")
        if unknown := changes.keys() - {"rule", "market", *self.state}:
            raise TypeError(
                f"A scene has no setting {min(unknown)!r}. It has rule, market, "
                f"{', '.join(self._settings())}."
            )
        if "rule" in changes:
            changes["rule"] = rule_json(changes["rule"])
        if "market" in changes:
            changes["market"] = self._market_json(changes["market"])
        return self.state | changes

    def position(self, user: int | str) -> int:
        """Find a user by her name or her position."""
        known: Sequence[Any] = (self.names or []) if isinstance(user, str) else range(len(self.X))
        if user not in known:
            raise ValueError(f"The scene has no user {user!r}.")
        return known.index(user)

    def rule(self, state: State) -> LinearRule:
        """Return the rule that is deployed in a state."""
        if state["stored"] is None:
            return LinearRule(**state["rule"])
        return self.rules[state["stored"]][state["inequality"]]

    def users(self, state: State) -> tuple[FloatArray, FloatArray]:
        """Return the features and budgets in a state, with the reader's edits."""
        X = self.X.copy()
        budgets = _STRETCHES[self.stretch](self.wealth, state["inequality"]).copy()
        for user, edit in state["edits"].items():
            X[int(user)] = edit.get("x", X[int(user)])
            budgets[int(user)] = edit.get("budget", budgets[int(user)])
        if voucher := state.get("voucher"):
            budgets[budgets < np.median(budgets)] += voucher
        return X, budgets

    def market(self, state: State) -> Market:
        """Return the market of a state, with its features keyed by position."""
        terms = dict(state["market"])
        for term in (*_SIDES, *_AMOUNTS):
            if terms.get(term) is not None:
                terms[term] = {int(j): _limit(term, each) for j, each in terms[term].items()}
        count = terms.pop("sellers", 1)
        sellers = Cournot(count) if count > 1 else OnePrice()
        return Market(**terms, sellers=None if terms.get("competitive") else sellers)

    def outcome(self, state: State | None = None) -> MarketOutcome:
        """Let the library settle the market of a state, by default the first."""
        state = state or self.state
        price = state["price"] if state["open"] else math.inf
        return simulate_market(
            self.rule(state),
            *self.users(state),
            self.y,
            market=self.market(state),
            price=price,
            random_state=self.random_state,
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "features": self.features,
            "names": self.names,
            "X": self.X.tolist(),
            "y": None if self.y is None else self.y.astype(int).tolist(),
            "wealth": self.wealth.tolist(),
            "stretch": self.stretch,
            "rules": {
                name: [[scale, rule_json(rule)] for scale, rule in by_scale.items()]
                for name, by_scale in self.rules.items()
            },
        }

    def draws(self) -> dict[str, Any]:
        """Return the random numbers that the browser needs if not all shop, or budgets are off."""
        turns, shocks = draw(len(self.X), self.random_state)
        return {"turns": rounded(turns).tolist(), "shocks": rounded(shocks, 13).tolist()}

    def _settings(self) -> State:
        return dict(_SETTINGS)

    def _market_json(self, market: Market) -> dict[str, Any]:
        """Key features by position. JSON has no infinity, so None stands for no limit."""
        if market.steps or market.max_change:
            raise ValueError(
                "The browser's market sells any amount up to a limit, so a figure cannot have "
                "steps or max_change."
            )
        sold = Terms.of(market, self.features, len(self.features))
        ends = np.append(sold.limits.up, sold.limits.down)
        runs_out = sold.limits.for_sale.sum() > 1 and np.isfinite(ends).any()
        count = market.sellers.n if isinstance(market.sellers, Cournot) else None
        if not (market._is_monopoly or count) or (sold.sellers.by_feature and runs_out):
            raise ValueError(
                "The browser's sellers ask one price for a unit of score, and those of this market "
                "do not. Give it sellers=OnePrice() or Cournot(n)."
            )
        if (
            runs_out
            and (sold.costs.any() or np.isfinite(sold.caps).any())
            and not market.competitive
        ):
            raise ValueError(
                "A figure's sellers cannot have unit_costs or price_caps with finite limits while "
                "several features are for sale. Sell one feature, or make the limits infinite."
            )
        terms: dict[str, Any] = {
            term: {
                str(find_feature(key, self.features, len(self.features), term)): (
                    None if amount == _limit(term, None) else amount
                )
                for key, amount in getattr(market, term).items()
            }
            for term in (*_SIDES, *_AMOUNTS)
            if getattr(market, term) is not None
        }
        usual = Market()
        for term in _PLAIN:
            if getattr(market, term) != getattr(usual, term):
                terms[term] = np.asarray(getattr(market, term)).item()
        return terms | ({"sellers": int(count)} if count else {})


def rounded(values: ArrayLike, digits: int = 9) -> FloatArray:
    """Keep some significant digits, so that every processor stores the same figure."""
    array = np.asarray(values, dtype=float)
    return np.reshape([float(f"{value:z.{digits}g}") for value in array.flat], array.shape)


def rounded_rule(model: Any) -> LinearRule:
    """Return a fitted model's rule to five digits, since an optimiser's last ones vary."""
    *weights, bias = rounded([*model.coef_[0], model.intercept_[0]], 5)
    return LinearRule(weights, bias)


def rule_json(rule: LinearRule) -> dict[str, Any]:
    return {"weights": rule.weights.tolist(), "bias": rule.bias}


def _limit(term: str, limit: float | None) -> float:
    return limit if limit is not None else -math.inf if term == "down_to" else math.inf
