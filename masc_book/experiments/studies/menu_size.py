"""What a menu that is cut short costs, against a fuller one, for boosting at its own bar.

Each case has a first row for its fullest menu. With 3 and 7 features that is every bundle, in steps
coarse enough to allow it. With 18 it is only a larger subset. The other rows are compared with it:
``revenue`` as a share of its revenue, and ``switched`` as the share of users whose fate differs.
``kept`` is the share of its revenue that the row's prices would earn if users had the fullest menu.
The users are the first 1,200 of each test set, and on the credit table ``accuracy`` is balanced.
"""

from dataclasses import replace

import numpy as np

from masc_book.experiments.protocol import SPLITS, Row
from masc_book.experiments.studies._data import Setting, setting
from masc_book.experiments.studies.any_model import STEPS, boosting, market_in_steps
from masc_book.experiments.studies.baselines import SCALE
from masc_lib.market.market import Market
from masc_lib.market.menu_shop import MenuShop
from masc_lib.market.simulation import open_shop, settle

N_USERS = 1200
SIZES = (4000, 1000, 250)
FULLEST = {3: 1_000_000, 7: 1_000_000, 18: 16_000}
GRID = [{"features": features, "split": split} for split in SPLITS[:5] for features in FULLEST]


def run(features: int, split: int) -> list[Row]:
    users = setting("adult" if features == 3 else "credit", split, SCALE)
    model = boosting(users, split).fit(users.train.X, users.train.y)
    test, market = users.test.take(slice(N_USERS)), _market(users, features)
    sizes = FULLEST[features], *SIZES
    shops = [open_shop(model, test.X, replace(market, menu_size=n), progress=False) for n in sizes]
    outcomes = [settle(shop, test.budgets, test.y) for shop in shops]
    fullest, rows = outcomes[0], []
    for size, shop, outcome in zip(sizes, shops, outcomes, strict=True):
        assert isinstance(shop, MenuShop)
        frozen = settle(shops[0], test.budgets, price=outcome.prices)
        rows.append(
            {
                "menu_size": size,
                "complete": shop.bundles.layout.omission is None,
                "accuracy": outcome.balanced_accuracy if users.class_weight else outcome.accuracy,
                "switched": np.mean(outcome.accepted != fullest.accepted),
                "revenue": outcome.revenue / fullest.revenue,
                "kept": frozen.revenue / fullest.revenue,
            }
        )
    return rows


def _market(users: Setting, features: int) -> Market:
    market = market_in_steps(users)
    if features == 18:
        return market
    if features == 3:
        coarse = {"hours-per-week": 5 * STEPS["hours-per-week"], "capital-loss": 1 / 40}
        return replace(market, steps={**(market.steps or {}), **coarse})
    assert market.up_to is not None
    payments = {f"PAY_AMT{month}": market.up_to[f"PAY_AMT{month}"] for month in (1, 2, 3, 4)}
    delays = {name: (market.down_to or {})[name] for name in ("PAY_0", "PAY_2", "PAY_3")}
    steps = {name: STEPS[name] for name in delays}
    return Market(payments, delays, steps=steps | {name: top / 4 for name, top in payments.items()})
