"""Adult when a person can add only two years of school and five hours a week, and nothing else.

Budgets are at scale 1024, and sellers price each feature. "robust" is trained for this market, and
"robust, for the census's range" for the data's own limits at one price. ``accuracy`` is that of the
test users once all have shopped, and ``free`` is the share of them who are accepted as they are.
"""

from masc_book.experiments.protocol import SPLITS, Row
from masc_book.experiments.studies._data import setting, swept_rule
from masc_book.experiments.studies.baselines import SCALE
from masc_lib.learning.robust import RobustMarketClassifier
from masc_lib.market.market import Market
from masc_lib.market.simulation import simulate_market

# Features run from 0 to 1, so one year or hour is one over the column's range.
MOST = {"education-num": 2 / 15, "hours-per-week": 5 / 98}
MARKET = Market(up_to=dict.fromkeys(MOST, 1), max_change=MOST)
GRID = [{"data": data, "split": split} for data in ("adult", "label-blind") for split in SPLITS]


def run(data: str, split: int) -> list[Row]:
    users = setting(data, split, SCALE)
    train, test = users.train, users.test
    model = RobustMarketClassifier(
        len(test),
        market=MARKET,
        monotonic_cst=users.monotonic_cst,
        progress=False,
        random_state=split,
    )
    rules = {
        "naive": swept_rule(data, split, SCALE, "naive"),
        "robust, for the census's range": swept_rule(data, split, SCALE, "robust"),
        "robust": model.fit(train.X, train.y, train.budgets),
    }
    outcomes = {
        name: simulate_market(rule, test.X, test.budgets, test.y, market=MARKET, progress=False)
        for name, rule in rules.items()
    }
    return [
        {"rule": name, "accuracy": outcome.accuracy, "free": outcome.accepted_before}
        for name, outcome in outcomes.items()
    ]
