"""What one fit of the paper's experiments trains, and what it measures."""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import ParameterGrid
from threadpoolctl import threadpool_limits

from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.fixed_price import FixedPriceClassifier
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.learning.threshold import MarketThresholdClassifier
from masc_lib.market.rule import paywall
from masc_lib.market.simulation import simulate_market

SCALES = tuple(2**power for power in range(11))
SPLITS = tuple(range(10))
MEASURES = ["accuracy", "positive_crossers", "negative_crossers", "welfare", "burden", "price"]

Row = dict[str, Any]


@dataclass(frozen=True)
class Protocol:
    """The settings of an experiment. MASC's others are the defaults of :class:`MASCClassifier`.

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


PROTOCOLS = {"adult": Protocol(epochs=100, fast_from_scale=64), "acs": Protocol(epochs=1000)}
TUNING_GRID = {
    "learning_rate": [0.001, 0.01],
    "alpha": [0.1, 0.001],
    "revenue_sharpness": [0.01, 1],
}


def run_fit(
    data: MarketData, protocol: Protocol, learner: str, scale: float, split: int
) -> list[Row]:
    """Train one learner on one split, and return a row for each way that it is scored."""
    # One thread, so that sums are taken in one order however many workers there are.
    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
    ):
        rows = LEARNERS[learner](_Trial(protocol, scale, split, *data.rescale(scale).split(split)))
    return [{"learner": learner, "scale": scale, "split": split, **row} for row in rows]


@dataclass(frozen=True)
class _Trial:
    protocol: Protocol
    scale: float
    seed: int
    train: MarketData
    validation: MarketData
    test: MarketData

    def masc(self, **settings: Any) -> MASCClassifier:
        model = MASCClassifier(**settings, progress=False, random_state=self.seed)
        return model.fit(self.train.X, self.train.y, self.train.budgets)

    def score(self, method: str, model: Any, price: float | None = None, **settings: Any) -> Row:
        outcome = simulate_market(model, self.test.X, self.test.budgets, self.test.y, price=price)
        return {
            "method": method,
            **{name: getattr(outcome, name) for name in MEASURES},
            "weights": json.dumps(model.coef_[0].tolist()),
            "bias": float(model.intercept_[0]),
            "settings": json.dumps(settings),
        }


def _naive(trial: _Trial) -> list[Row]:
    model = LogisticRegression(C=0.01).fit(trial.train.X, trial.train.y)
    majority = trial.train.y.mean() >= 0.5
    return [
        trial.score("naive", model, C=0.01),
        trial.score("no market", model, np.inf, C=0.01) | {"burden": np.nan},
        {"method": "majority", "accuracy": float(np.mean(trial.test.y == majority))},
    ]


def _strat(trial: _Trial) -> list[Row]:
    train, held_out = trial.train, trial.validation
    model = FixedPriceClassifier().fit(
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
    fast = trial.scale >= (trial.protocol.fast_from_scale or np.inf)
    settings: Row = {"learning_rate": 0.01 if fast else 0.001, "epochs": trial.protocol.epochs}
    return [trial.score("MASC", trial.masc(**settings), **settings)]


def _tuned(trial: _Trial) -> list[Row]:
    """Keep the settings and the epoch that do best in the validation users' market."""
    held_out = trial.validation.X.to_numpy(), trial.validation.budgets, trial.validation.y
    candidates = [
        (rule, {**settings, "epochs": epoch})
        for settings in ParameterGrid(TUNING_GRID)
        for epoch, rule in enumerate(
            trial.masc(**settings, epochs=trial.protocol.tuning_epochs).rule_curve_
        )
        if epoch > 0
    ]
    rule, settings = max(candidates, key=lambda pair: simulate_market(pair[0], *held_out).accuracy)
    return [trial.score("MASC, tuned", rule, **settings)]


def _paywall(trial: _Trial) -> list[Row]:
    return [trial.score("paywall", paywall(trial.train.X))]


def _threshold(trial: _Trial) -> list[Row]:
    model = MarketThresholdClassifier().fit(trial.train.X, trial.train.y, trial.train.budgets)
    return [trial.score("threshold", model, C=model.C)]


def _robust(trial: _Trial) -> list[Row]:
    """It is told how many users will share the market, and nothing else about them."""
    model = RobustMarketClassifier(market_size=len(trial.test), random_state=trial.seed)
    model.fit(trial.train.X, trial.train.y, trial.train.budgets)
    return [trial.score("robust", model, market_size=model.market_size, margin=model.margin)]


LEARNERS: dict[str, Callable[[_Trial], list[Row]]] = {
    "naive": _naive,
    "strat": _strat,
    "masc": _masc,
    "tuned": _tuned,
    "paywall": _paywall,
    "threshold": _threshold,
    "robust": _robust,
}
