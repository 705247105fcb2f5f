"""UCI Adult, prepared as in the paper's main experiment."""

from typing import Literal

import numpy as np
import pandas as pd

from masc_lib.datasets.adult_census import ADULT_FILES, has_observed_gain, read_adult_census
from masc_lib.datasets.market_data import MarketData, shuffled
from masc_lib.market.market import Market

_FEATURES = ["age", "fnlwgt", "education-num", "capital-loss", "hours-per-week"]
_FOR_SALE = ["education-num", "capital-loss", "hours-per-week"]
_NEGATIVES_KEPT = 0.25
BUDGETS = ("per-class", "label-blind", "observed")


def load_adult(
    budgets: Literal["per-class", "label-blind", "observed"] = "per-class", *, random_state: int = 0
) -> MarketData:
    """Load the Adult census data (Becker and Kohavi, 1996; CC BY 4.0), with budgets.

    Of the complete rows, it keeps everyone who earns over $50,000 (``y = 1``) and a random
    quarter of the rest. The five numerical features are scaled to [0, 1]. A budget is a
    capital gain in dollars, imputed by a random forest where the census has none.
    Everything ships with the package, so nothing is downloaded or fitted.

    Parameters
    ----------
    budgets : {"per-class", "label-blind", "observed"}, default="per-class"
        The paper imputes with one forest per class, which writes the label into the budget.
        "label-blind" uses one forest for everyone. "observed" imputes nothing: it keeps the
        3,561 people who report a capital gain, of both classes, and no others.
    random_state : int, default=0
        Chooses which negative rows are kept.

    Returns
    -------
    MarketData
        ``groups`` holds sex and race. ``X`` and ``groups`` keep the index of
        :func:`read_adult_census`, and ``budget_range`` covers all of its rows. ``market`` sells
        education, capital loss and hours of work, each up to its highest value in the data.

    Examples
    --------
    >>> adult = load_adult()
    >>> len(adult), adult.budget_range
    (19712, (114.0, 41310.0))
    >>> train, validation, test = adult.rescale(1024).split(random_state=0)
    """
    if not isinstance(budgets, str) or budgets not in BUDGETS:
        raise ValueError(
            f"budgets must be 'per-class' or 'label-blind', or else 'observed', not {budgets!r}."
        )
    census = read_adult_census()
    with (ADULT_FILES / "budgets.csv.gz").open("rb") as file:
        table = pd.read_csv(file, compression="gzip")
    gains = table["per-class" if budgets == "observed" else budgets].to_numpy()

    keep = (census["income"] == 1).to_numpy(copy=True)
    negatives = np.flatnonzero(~keep)
    chosen = shuffled(len(negatives), random_state)[: round(len(negatives) * _NEGATIVES_KEPT)]
    keep[negatives[chosen]] = True
    if budgets == "observed":
        keep = has_observed_gain(census).to_numpy()

    X = census.loc[keep, _FEATURES]
    # Nobody with an observed gain has a loss, so that feature can be constant.
    X = (X - X.min()) / (X.max() - X.min()).replace(0, 1)
    return MarketData(
        X=X,
        y=census["income"].to_numpy()[keep],
        budgets=gains[keep],
        groups=census.loc[keep, ["sex", "race"]],
        # The richest person is a rare negative, whom the subsample can drop.
        budget_range=(float(gains.min()), float(gains.max())),
        market=Market(up_to=X[_FOR_SALE].max().to_dict()),
    )
