"""Read the two original UCI Adult files, which ship with the package."""

from importlib.resources import files

import pandas as pd

ADULT_FILES = files("masc_lib.datasets") / "adult_files"

_COLUMNS = [
    "age",
    "workclass",
    "fnlwgt",
    "education",
    "education-num",
    "marital-status",
    "occupation",
    "relationship",
    "race",
    "sex",
    "capital-gain",
    "capital-loss",
    "hours-per-week",
    "native-country",
    "income",
]
_TOP_CODED_GAIN = 99_999


def read_adult_census() -> pd.DataFrame:
    """Return the 45,222 complete rows of UCI Adult, before any preparation.

    Returns
    -------
    DataFrame
        The rows of ``adult.data``, then those of ``adult.test``, numbered from 0.
        ``income`` is 1 above $50,000 a year and 0 otherwise.

    Examples
    --------
    >>> read_adult_census().shape
    (45222, 15)
    """
    parts = []
    for name in ("adult.data.gz", "adult.test.gz"):
        with (ADULT_FILES / name).open("rb") as file:
            parts.append(
                pd.read_csv(
                    file,
                    compression="gzip",
                    names=_COLUMNS,
                    skipinitialspace=True,
                    na_values="?",
                    comment="|",  # adult.test opens with a line that is not data.
                )
            )
    census = pd.concat(parts).dropna().reset_index(drop=True)
    # The labels in adult.test end in a full stop, so equality would miss them.
    census["income"] = census["income"].str.startswith(">50K").astype("int64")
    return census


def has_observed_gain(census: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the rows whose capital gain is a real amount: neither 0 nor the top code."""
    return ~census["capital-gain"].isin([0, _TOP_CODED_GAIN])
