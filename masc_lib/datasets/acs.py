"""The American Community Survey, prepared as in the paper's Folktables experiment."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from masc_lib.datasets.acs_files import STATES, find_state, read_state
from masc_lib.datasets.market_data import MarketData
from masc_lib.market.market import Market

DEFAULT_STATES = ("ME", "NE", "NH", "NM")
DEFAULT_YEAR = 2018

_FEATURES = ["AGEP", "SCHL", "MAR", "RELP", "ESP", "CIT"]
_EMPLOYED = [1, 2, 4, 5]  # Civilian or armed forces, at work or not.
_INCOMES = (50, 50_000)
# From 2019, RELSHIPP replaces RELP. It splits couples by sex, and has no code for boarders.
_RELP_OF_RELSHIPP = {20: 0, 21: 1, 22: 13, 23: 1, 24: 13, 34: 12, 35: 14, 36: 15, 37: 16, 38: 17}
_RELP_OF_RELSHIPP |= {code: code - 23 for code in range(25, 34)}
_SEXES = {1: "Male", 2: "Female"}
_RACES = {1: "White", 2: "Black", 6: "Asian", 7: "Pacific Islander", 8: "Other", 9: "Two or more"}
_RACES |= dict.fromkeys([3, 4, 5], "American Indian or Alaska Native")


def load_acs(
    states: str | Iterable[str] = DEFAULT_STATES,
    year: int = DEFAULT_YEAR,
    data_dir: str | Path | None = None,
    *,
    download: bool = True,
) -> MarketData:
    """Load census microdata (US Census Bureau; Ding et al., 2021), to predict employment.

    It keeps the people aged 16 or over whose income, their budget, is from $50 to $50,000.
    The features are age (AGEP), schooling (SCHL), marital status (MAR), relationship to the
    householder (RELP), parents' employment (ESP) and citizenship (CIT), as census codes with
    0 for a blank. Each is scaled to [0, 1]. One that correlates negatively with employment,
    over all the rows, is flipped and named like ``"1 - AGEP"``.

    Parameters
    ----------
    states : str or iterable of str, default=("ME", "NE", "NH", "NM")
        Postal codes, DC and PR included. The paper does not say which states or year it used.
    year : int, default=2018
        Of the one-year survey, from 2014. From 2019, RELSHIPP is translated to RELP's codes.
        The Bureau calls its 2020 data experimental, and advises against comparing it with others.
    data_dir : path, optional
        A folder whose ``acs/YEAR/1-Year/`` holds the Bureau's zips or their CSVs; by default
        ``$MASC_DATA_DIR``. It is never written to.
    download : bool, default=True
        Fetch missing files from the Census Bureau, into ``$MASC_CACHE_DIR`` or else the user's
        cache folder. A busy server is asked again, and one that is silent for a minute is not.

    Returns
    -------
    MarketData
        ``groups`` holds sex, race and state. ``market`` sells schooling alone, up to its highest
        value in the data.

    Raises
    ------
    OSError
        If a file is missing, damaged or of another survey, or a download fails. A failed download
        leaves no file.
    """
    names = [states] if isinstance(states, str) else list(states)
    codes = [str(name).strip().upper() for name in names]
    if unknown := [name for name, code in zip(names, codes, strict=True) if code not in STATES]:
        raise ValueError(f"states must be postal codes such as 'ME', but has {unknown[0]!r}.")
    if not codes or len(set(codes)) < len(codes):
        raise ValueError(f"states must name at least one state, and none twice, but is {codes}.")
    if not isinstance(year, int | np.integer) or year < 2014:
        raise ValueError(f"year must be a whole number from 2014 on, not {year!r}.")

    people = pd.concat([_earners(code, int(year), data_dir, download) for code in codes])
    people = people.reset_index(drop=True)
    y = people["ESR"].isin(_EMPLOYED).to_numpy().astype(np.int64)
    budgets = people["PINCP"].to_numpy()
    groups = pd.DataFrame(
        {
            "sex": people["SEX"].map(_SEXES),
            "race": people["RAC1P"].map(_RACES),
            "state": people["state"],
        }
    )
    X = _scaled_and_flipped(people[_FEATURES].fillna(0), y)
    market = Market(up_to={"SCHL": 1}) if "SCHL" in X else Market(down_to={"1 - SCHL": 0})
    budget_range = float(budgets.min()), float(budgets.max())
    return MarketData(X, y, budgets, groups, budget_range, market=market)


def has_default_acs() -> bool:
    """Whether :func:`load_acs` can load its default states and year without a download."""
    return all(find_state(state, DEFAULT_YEAR, None) for state in DEFAULT_STATES)


def _earners(state: str, year: int, data_dir: str | Path | None, download: bool) -> pd.DataFrame:
    relationship = "RELP" if year < 2019 else "RELSHIPP"
    columns = [relationship if name == "RELP" else name for name in _FEATURES]
    columns += ["ESR", "PINCP", "SEX", "RAC1P"]
    people = read_state(state, year, columns, data_dir, download=download, prepare=_checked)
    return people.assign(state=state)


def _checked(people: pd.DataFrame) -> pd.DataFrame:
    """Return the earners in one file, or say why it cannot be the Bureau's."""
    if "RELSHIPP" in people:
        people = people.assign(RELP=people["RELSHIPP"].map(_RELP_OF_RELSHIPP))
        if not (strange := people["RELSHIPP"][people["RELP"].isna()]).empty:
            raise ValueError(f"it has the unknown RELSHIPP code {strange.iloc[0]:g}")
    people = people[people["PINCP"].between(*_INCOMES) & people["ESR"].notna()]
    if people["ESR"].isin(_EMPLOYED).nunique() < 2:
        raise ValueError("it lacks employed or unemployed earners")
    return people


def _scaled_and_flipped(X: pd.DataFrame, y: np.ndarray) -> pd.DataFrame:
    """Users can only buy more of a feature, so more of each should be better."""
    X = (X - X.min()) / (X.max() - X.min()).replace(0, 1)
    flipped = X.columns[X[y == 1].mean() < X[y == 0].mean()]
    X[flipped] = 1 - X[flipped]
    return X.rename(columns={name: f"1 - {name}" for name in flipped})
