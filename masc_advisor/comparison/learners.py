"""Train our six rules: three that ignore the market, and three that expect it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from masc_advisor.comparison.encoding import Stock
from masc_advisor.comparison.scoring import Users
from masc_advisor.comparison.splits import at_most
from masc_advisor.plan.plan import ClassWeight
from masc_lib._checks import BoolArray, FloatArray, as_dense
from masc_lib.learning.fixed_price import FixedPriceClassifier
from masc_lib.learning.logistic import logistic_regression
from masc_lib.learning.masc import MASCClassifier
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.market import Market
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import OnePrice

SIMPLE = ("trivial", "unbuyable", "naive")  # The simplest comes first.
LEARNERS = ("strat", "MASC", "robust")  # And here too.
MOST_USERS = 10_000
_GENERATIONS = 60
_LARGE_MARKET = 2_000


@dataclass(frozen=True, eq=False)
class Trainer:
    """Trains for one split's ``stock``. No weight may have the opposite of its entry in ``signs``.

    ``shares`` are the fewest and the most who shop, in a market of ``market_size`` users.
    """

    stock: Stock
    signs: FloatArray
    class_weight: ClassWeight
    shares: tuple[float, float]
    market_size: int
    seed: int

    def simple_rules(self, train: Users) -> dict[str, LinearRule]:
        """Fit one label for all, and logistic regressions without and with what is for sale."""
        scale, numbers = np.ones(len(self.signs)), [c.at for c in self.stock.encoder.numbers]
        # Indicators keep their scale, so that rare ones are shrunk.
        scale[numbers] = as_dense(train.Z[:, numbers]).std(axis=0)
        scale[scale == 0] = 1
        varies = np.ravel(as_dense(train.Z.max(axis=0)) > as_dense(train.Z.min(axis=0)))
        fixed = varies.copy()
        fixed[train.sold] = False
        last = np.eye(1, len(scale), len(scale) - 1)[0]
        stakes = self.class_weight if isinstance(self.class_weight, dict) else {0: 1, 1: 1}
        trivial = LinearRule(last, np.sign(np.where(train.y, stakes[1], -stakes[0]).sum()))

        def logistic(used: BoolArray) -> LinearRule:
            while used.any():
                Z, centre = train.Z[:, used] / scale[used], np.zeros(used.sum())
                if isinstance(Z, np.ndarray):  # Centring speeds the fit, but would fill a sparse Z.
                    Z -= (centre := Z.mean(axis=0))
                model = logistic_regression(class_weight=self.class_weight, max_iter=1000)
                model.fit(Z, train.y)
                weights = np.zeros(len(scale))
                weights[used] = model.coef_[0] / scale[used]
                if not weights.any():
                    break
                if not (wrong := weights * self.signs < 0).any():
                    return LinearRule(weights, model.intercept_[0] - model.coef_[0] @ centre)
                used = used & ~wrong
            return trivial

        return dict(zip(SIMPLE, (trivial, logistic(fixed), logistic(varies)), strict=True))

    def market_rules(self, train: Users, naive: LinearRule) -> Iterator[tuple[str, LinearRule]]:
        """Train on the features that are for sale, and on one score that sums up all the others.

        That score is the naive model's. A search then has a few weights to find and not one for
        each category, and the categories keep the order that the labels gave them.
        """
        if is_trivial(naive) or not train.sold:
            yield from ((name, naive) for name in LEARNERS)
            return
        rest = naive.weights.copy()
        rest[train.sold] = 0
        train = train.take(at_most(MOST_USERS, train.y))
        score = train.Z @ rest
        lowest, span = score.min(), np.ptp(score) or 1
        X = np.column_stack([train.for_sale, (score - lowest) / span])
        signs = np.append(self.signs[train.sold], 1)
        for name, model in zip(LEARNERS, self._models(X, train.market, signs), strict=True):
            if not np.ptp(X, axis=0).any():
                yield name, naive
                continue
            model.fit(X, train.y, train.budgets)
            # A weight of the wrong sign, or on a constant, goes to the bias.
            fitted = model.coef_[0]
            kept = np.where((fitted * signs < 0) | (np.ptp(X, axis=0) == 0), 0, fitted)
            bias = model.intercept_[0] + (fitted - kept) @ X.mean(axis=0) - kept[-1] * lowest / span
            weights = rest * (kept[-1] / span)
            weights[train.sold] = kept[:-1]
            yield name, LinearRule(weights, bias) if kept.any() else naive

    def _models(self, X: FloatArray, market: Market, signs: FloatArray) -> list[Any]:
        market = without_steps(market)
        shared: Any = {"class_weight": self.class_weight}
        return [
            # This C gives about the naive model's penalty, which is on standardised features.
            FixedPriceClassifier(
                1 / (X.var(axis=0).mean() or 1), scale_free=False, market=market, **shared
            ),
            MASCClassifier(
                scale_free=True,
                # Its smooth price knows no costs, and one limit for all. It is judged with both.
                market=replace(
                    market, unit_costs=None, max_change=None, participation=sum(self.shares) / 2
                ),
                random_state=self.seed,
                **shared,
            ),
            RobustMarketClassifier(
                self.market_size,
                # A large market is slow to price, and its price varies less from draw to draw.
                n_markets=8 if self.market_size > _LARGE_MARKET else 16,
                n_generations=_GENERATIONS,
                market=at_both_ends(market, self.shares),
                monotonic_cst=signs,
                progress=False,
                random_state=self.seed,
                **shared,
            ),
        ]


def without_steps(market: Market) -> Market:
    """Return the market to train in, which is quick to price. Scoring follows the steps."""
    return replace(market, steps=None, sellers=OnePrice())


def at_both_ends(market: Market, shares: tuple[float, float]) -> list[Market]:
    """Return the market with the fewest and the most shoppers. A market needs some."""
    return [replace(market, participation=max(share, 1e-3)) for share in dict.fromkeys(shares)]


def is_trivial(rule: LinearRule) -> bool:
    """Whether its only weight is on the encoder's last output, which is 0 for everyone."""
    return not rule.weights[:-1].any()
