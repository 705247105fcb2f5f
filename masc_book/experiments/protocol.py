"""What one fit of an experiment trains, and what it measures.

scikit-learn and the learners take seconds to import, and the process that hands a sweep's fits to
its workers needs none of them. So they are imported where they are used.
"""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

import masc_lib
from masc_book.experiments.runner import reproducibly
from masc_lib._checks import BoolArray
from masc_lib.datasets.market_data import MarketData
from masc_lib.market.limits import Limits
from masc_lib.market.market import Market, as_market
from masc_lib.market.rule import paywall
from masc_lib.market.sellers import OnePrice
from masc_lib.market.simulation import open_shop, settle, simulate_market
from masc_lib.market.terms import Terms

SCALES = tuple(2**power for power in range(11))
SPLITS = tuple(range(10))
# The naive model with no market. "No market" is the best linear model, which no sweep fits.
BEFORE = "naive, before"
MEASURES = ["accuracy", "positive_crossers", "negative_crossers", "welfare", "burden", "price"]

Row = dict[str, Any]


@dataclass(frozen=True)
class Protocol:
    """The settings of an experiment. MASC's others are the paper's, in :class:`MASCClassifier`.

    Attributes
    ----------
    epochs : int
        Of MASC with the printed settings.
    fast_from_scale : float or None
        The budget scale from which its learning rate is 0.01 instead of 0.001.
    tuning_epochs : int
        The longest that the tuned learner trains each of its candidates.
    """

    epochs: int
    fast_from_scale: float | None = None
    tuning_epochs: int = 50

    def printed_settings(self, scale: float) -> Row:
        """Return the arguments that make :class:`MASCClassifier` the paper's at a budget scale."""
        fast = scale >= (self.fast_from_scale or np.inf)
        return {"learning_rate": 0.01 if fast else 0.001, "epochs": self.epochs}


@dataclass(frozen=True)
class LimitedProtocol(Protocol):
    """An experiment in the data's own ``market``, against a no-market model that is well tuned.

    Attributes
    ----------
    more_is_better : bool
        Whether the robust learner must give no unbuyable feature a negative weight. Buying what
        is for sale may never count against a user.
    class_weight : "balanced" or None
        With "balanced", learners are trained and tuned for balanced accuracy.
    """

    more_is_better: bool = True
    class_weight: str | None = None


PROTOCOLS = {"adult": Protocol(epochs=100, fast_from_scale=64), "acs": Protocol(epochs=1000)}
LIMITED_PROTOCOLS = {name: LimitedProtocol(**asdict(paper)) for name, paper in PROTOCOLS.items()}
LIMITED_PROTOCOLS["credit"] = replace(
    LIMITED_PROTOCOLS["adult"], more_is_better=False, class_weight="balanced"
)
TUNING_GRID = {
    "learning_rate": [0.001, 0.01],
    "alpha": [0.1, 0.001],
    "revenue_sharpness": [0.01, 1],
}


def one_price(market: Market) -> Market:
    """Name the sellers of the stored experiments within limits, unless the market names others."""
    return market if market.sellers or market.competitive else replace(market, sellers=OnePrice())


def by_position(market: Market, users: MarketData) -> Market:
    """Return the market for the users' features as an array, which has no names."""
    return Terms.of(market, list(users.X.columns), users.X.shape[1]).market()


def run_fit(
    data: MarketData, protocol: Protocol, learner: str, scale: float, split: int
) -> list[Row]:
    """Train one learner on one split, and return a row for each way that it is scored."""
    with reproducibly():
        trial = _Trial(protocol, scale, split, *data.rescale(scale).split(split))
        rows = ALL_LEARNERS[learner](trial)
    return [{"learner": learner, "scale": scale, "split": split, **row} for row in rows]


@dataclass(frozen=True)
class _Trial:
    protocol: Protocol
    scale: float
    seed: int
    train: MarketData
    validation: MarketData
    test: MarketData

    @property
    def market(self) -> Market | None:
        if not isinstance(self.protocol, LimitedProtocol):
            return None
        if self.train.market is None:
            raise ValueError("An experiment within limits needs data that has a market.")
        return one_price(self.train.market)

    @property
    def limits(self) -> Limits:
        return as_market(self.market)._limits(list(self.train.X.columns), self.train.X.shape[1])

    @property
    def class_weight(self) -> str | None:
        return getattr(self.protocol, "class_weight", None)

    def fit(self, learner: Any, **settings: Any) -> Any:
        model = learner(market=self.market, class_weight=self.class_weight, **settings)
        return model.fit(self.train.X, self.train.y, self.train.budgets)

    def masc(self, **settings: Any) -> "masc_lib.MASCClassifier":
        from masc_book.experiments.repeated_masc import RepeatedMASC

        return self.fit(RepeatedMASC, **settings, progress=False, random_state=self.seed)

    def baseline(self, columns: BoolArray | None = None) -> tuple[Any, float]:
        """Return the model that ignores the market, and its C: the paper's, or else the best."""
        from masc_book.experiments.baseline import tuned_baseline
        from masc_lib.learning.logistic import logistic_regression

        if self.market is None:
            return logistic_regression(0.01).fit(self.train.X, self.train.y), 0.01
        return tuned_baseline(self.train, self.validation, self.class_weight, columns)

    def score(self, method: str, model: Any, price: float | None = None, **settings: Any) -> Row:
        users = self.test.X, self.test.budgets, self.test.y
        outcome = simulate_market(model, *users, market=self.market, price=price)
        measures = outcome.summary(MEASURES)
        if self.market:
            measures["balanced_accuracy"] = outcome.balanced_accuracy
            measures["out_of_reach"] = float(outcome.out_of_reach.mean())
        return {
            "method": method,
            **measures,
            "weights": json.dumps(model.coef_[0].tolist()),
            "bias": float(model.intercept_[0]),
            "settings": json.dumps(settings),
        }


def _naive(trial: _Trial) -> list[Row]:
    from sklearn.metrics import balanced_accuracy_score

    model, C = trial.baseline()
    majority = np.full(len(trial.test), trial.train.y.mean() >= 0.5)
    trivial: Row = {"method": "majority", "accuracy": float(np.mean(trial.test.y == majority))}
    if trial.market:
        trivial["balanced_accuracy"] = balanced_accuracy_score(trial.test.y, majority)
    return [
        trial.score("naive", model, C=C),
        trial.score(BEFORE, model, np.inf, C=C) | {"burden": np.nan},
        trivial,
    ]


def _unbuyable(trial: _Trial) -> list[Row]:
    """Use only the features that are not for sale, so that no market can form."""
    if not (kept := ~trial.limits.for_sale).any():
        raise ValueError("Every feature is for sale, so there is no unbuyable model to fit.")
    model, C = trial.baseline(kept)
    return [trial.score("unbuyable", model, C=C)]


def _strat(trial: _Trial) -> list[Row]:
    train, held_out = trial.train, trial.validation
    model = masc_lib.FixedPriceClassifier(
        trial.baseline()[1], scale_free=False, market=trial.market, class_weight=trial.class_weight
    )
    model.fit(
        train.X,
        train.y,
        train.budgets,
        X_val=held_out.X,
        y_val=held_out.y,
        budgets_val=held_out.budgets,
    )
    return [
        trial.score("strat, short term", model, model.price_, C=model.C),
        trial.score("strat, long term", model, C=model.C),
    ]


def _masc(trial: _Trial) -> list[Row]:
    settings = trial.protocol.printed_settings(trial.scale)
    return [trial.score("MASC", trial.masc(scale_free=False, **settings), **settings)]


def _tuned(trial: _Trial) -> list[Row]:
    """Keep the settings and the epoch that do best in the validation users' market."""
    from sklearn.model_selection import ParameterGrid

    X, budgets, y = trial.validation.X.to_numpy(), trial.validation.budgets, trial.validation.y
    market = trial.market and by_position(trial.market, trial.train)
    measure = "balanced_accuracy" if trial.class_weight else "accuracy"
    candidates = [
        (rule, {**settings, "epochs": epoch})
        for settings in ParameterGrid(TUNING_GRID)
        for epoch, rule in enumerate(
            trial.masc(
                **settings, epochs=trial.protocol.tuning_epochs, scale_free=False
            ).rule_curve_
        )
        if epoch > 0
    ]

    def merit(candidate: tuple[Any, Row]) -> Any:
        shop = open_shop(candidate[0], X, market)
        return getattr(settle(shop, budgets, positive=y == 1, deliver=False), measure)

    rule, settings = max(candidates, key=merit)
    return [trial.score("MASC, tuned", rule, **settings)]


def _scale_free(trial: _Trial) -> list[Row]:
    return [trial.score("MASC, scale-free", trial.masc(scale_free=True), scale_free=True)]


def _paywall(trial: _Trial) -> list[Row]:
    return [trial.score("paywall", paywall(trial.train.X))]


def _threshold(trial: _Trial) -> list[Row]:
    model = trial.fit(masc_lib.MarketThresholdClassifier, C=trial.baseline()[1], scale_free=False)
    return [trial.score("threshold", model, C=model.C)]


def _robust(trial: _Trial) -> list[Row]:
    """It is told how many users will share the market, and nothing else about them."""
    signs, limits = None, trial.limits
    if isinstance(trial.protocol, LimitedProtocol):
        directions = (limits.up > -np.inf).astype(int) - (limits.down < np.inf)
        signs = np.where(limits.for_sale, directions, int(trial.protocol.more_is_better))
    model = trial.fit(
        masc_lib.RobustMarketClassifier,
        market_size=len(trial.test),
        monotonic_cst=signs,
        progress=False,
        random_state=trial.seed,
    )
    return [trial.score("robust", model, market_size=model.market_size, margin=model.margin)]


LEARNERS: dict[str, Callable[[_Trial], list[Row]]] = {
    "naive": _naive,
    "strat": _strat,
    "masc": _masc,
    "tuned": _tuned,
    "scale-free": _scale_free,
    "paywall": _paywall,
    "threshold": _threshold,
    "robust": _robust,
}
# Those above run in any market. This one needs a feature that is not for sale.
ALL_LEARNERS = LEARNERS | {"unbuyable": _unbuyable}
