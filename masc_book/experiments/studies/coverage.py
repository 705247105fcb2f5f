"""How often the benchmark's 95% interval of a lead covers the truth, among made-up users.

Each row is one population of 2,000, split ten times. The two learners are logistic regressions with
raised bars, of which the rival's is safe. The true lead is the mean over the populations of a
``case``. Beside the cliff, about one test market in twenty falls off it.
"""

from typing import Any, Self

from masc_book.experiments.benchmarking import benchmark
from masc_book.experiments.protocol import Row
from masc_book.populations import two_bells
from masc_lib.datasets.market_data import MarketData
from masc_lib.learning.base import MarketClassifier
from masc_lib.learning.logistic import logistic_regression
from masc_lib.market.market import Market

RAISED_BY = {"away from a cliff": 3.0, "beside a cliff": 0.8}
_SAFE = 1.5
GRID: list[Row] = [{"case": case, "seed": seed} for case in RAISED_BY for seed in range(200)]


class RaisedBar(MarketClassifier):
    def __init__(self, by: float = 0) -> None:
        self.by = by

    def fit(self, X: Any, y: Any, budgets: Any = None) -> Self:
        naive = logistic_regression().fit(X.to_numpy(), y)
        self.coef_, self.intercept_ = naive.coef_, naive.intercept_ - self.by * naive.coef_[0]
        return self


def run(case: str, seed: int) -> list[Row]:
    users = two_bells(seed, richest=5, count=2000)
    data = MarketData(users[["x"]], users.y.to_numpy(), users.budget.to_numpy(), users[[]])
    learners = {"raised": RaisedBar(RAISED_BY[case]), "safe": RaisedBar(_SAFE)}
    markets = {"the paper's": Market()}
    found = benchmark(learners, data, markets=markets, n_jobs=1, progress=False)
    (lead,) = found.lead("raised", "safe").round(6).to_dict("records")
    return [{name: lead[name] for name in ("lead", "low", "high", "cliff")}]
