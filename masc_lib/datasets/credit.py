"""Credit card holders in Taiwan, whose budgets are observed and not imputed."""

from importlib.resources import files

import pandas as pd

from masc_lib.datasets.market_data import MarketData
from masc_lib.market.market import Market

_DELAYS = ["PAY_0", *(f"PAY_{month}" for month in range(2, 7))]  # The table has no PAY_1.
_BILLS = [f"BILL_AMT{month}" for month in range(1, 7)]
_PAYMENTS = [f"PAY_AMT{month}" for month in range(1, 7)]
_LARGEST_PAYMENT = 20_000
_SEXES = {1: "Male", 2: "Female"}
_MARRIAGES = {1: "Married", 2: "Single", 3: "Other", 0: "Other"}


def load_credit() -> MarketData:
    """Load 30,000 credit card holders in Taiwan in 2005 (Yeh, 2009; CC BY 4.0).

    A holder is positive (``y = 1``) if she did not default in the following month, as 78% did
    not, so judge models by balanced accuracy. Her budget is her credit limit in New Taiwan
    dollars. The bank sets it, so it only stands in for what she would pay, but it is observed.
    The table ships with the package.

    The features keep the table's names and units. Each of the last three rows stands for six
    columns, one for each month, with the latest first. The ``market`` is our own judgement of
    what a holder could change in the six months before she is assessed.

    ============= ================================================ =====================
    feature       meaning                                          for sale
    ============= ================================================ =====================
    ``AGE``       years                                            no
    ``EDUCATION`` 1 graduate school, 2 university, 3 high school;  no
                  other codes are rare
    ``PAY_*``     months behind with payments; 0 or less is not    down to 0
                  behind
    ``BILL_AMT*`` the month's bill                                 down to 0
    ``PAY_AMT*``  the month's payment                              up to 20,000
    ============= ================================================ =====================

    Returns
    -------
    MarketData
        ``groups`` holds sex and marital status, which are not features.

    Examples
    --------
    Fewer than one payment in twenty is above the limit.

    >>> credit = load_credit()
    >>> limit = credit.market.up_to["PAY_AMT1"]
    >>> len(credit), bool((credit.X.filter(like="PAY_AMT") > limit).mean(axis=None) < 0.05)
    (30000, True)
    """
    table = read_credit_table()
    budgets = table["LIMIT_BAL"].to_numpy(dtype=float)
    return MarketData(
        X=table[["AGE", "EDUCATION", *_DELAYS, *_BILLS, *_PAYMENTS]].astype(float),
        y=1 - table["default payment next month"].to_numpy(),
        budgets=budgets,
        groups=pd.DataFrame(
            {"sex": table["SEX"].map(_SEXES), "marriage": table["MARRIAGE"].map(_MARRIAGES)}
        ),
        budget_range=(float(budgets.min()), float(budgets.max())),
        market=Market(
            up_to=dict.fromkeys(_PAYMENTS, _LARGEST_PAYMENT),
            down_to=dict.fromkeys(_DELAYS + _BILLS, 0),
        ),
    )


def read_credit_table() -> pd.DataFrame:
    """Return the Taiwan credit card table as published (Yeh, 2009; CC BY 4.0).

    Returns
    -------
    DataFrame
        A row for each card holder, with the original column names and codes. The last column,
        ``default payment next month``, is 1 for those who defaulted.

    Examples
    --------
    >>> read_credit_table().shape
    (30000, 25)
    """
    with (files("masc_lib.datasets") / "credit_files" / "credit.csv.gz").open("rb") as file:
        return pd.read_csv(file, compression="gzip")
