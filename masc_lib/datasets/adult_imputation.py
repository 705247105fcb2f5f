"""Remake Adult's budgets: ``python -m masc_lib.datasets.adult_imputation DIRECTORY``.

A budget is a person's capital gain. Most rows have none, so random forests fill it in.
Their grid search is slow, which is why its result ships with the package.
"""

import argparse
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sklearn
from sklearn.ensemble import RandomForestRegressor
from sklearn.model_selection import GridSearchCV, KFold

from masc_lib.datasets.adult_census import has_observed_gain, read_adult_census

PAPER_GRID: Mapping[str, Sequence[int | None]] = {
    "n_estimators": [50, 100, 200],
    "max_depth": [None, 10, 20, 30],
    "min_samples_split": [2, 5, 10],
    "min_samples_leaf": [1, 2, 4],
}
_NOT_PREDICTORS = ["capital-gain", "income", "education", "native-country"]


def impute_gains(
    census: pd.DataFrame, grid: Mapping[str, Sequence[int | None]]
) -> tuple["pd.Series[float]", dict[str, Any]]:
    """Fill the unobserved capital gains of ``census`` with the grid's best forest.

    Returns the gains to the cent, with the observed ones unchanged, and a record of
    the forest that was chosen.
    """
    predictors = pd.get_dummies(census.drop(columns=_NOT_PREDICTORS))
    gains = census["capital-gain"].astype("float64")
    observed = has_observed_gain(census)
    search = GridSearchCV(
        RandomForestRegressor(random_state=0),
        dict(grid),
        scoring="r2",
        cv=KFold(5, shuffle=True, random_state=0),
        n_jobs=-1,
    ).fit(predictors[observed], gains[observed])
    gains[~observed] = np.round(search.predict(predictors[~observed]), 2)
    return gains, {
        "observed_rows": int(observed.sum()),
        "parameters": search.best_params_,
        "cross_validated_r2": round(float(search.best_score_), 4),
    }


def write_budgets(directory: Path, grid: Mapping[str, Sequence[int | None]] = PAPER_GRID) -> None:
    """Write ``budgets.csv.gz`` and ``forests.json``, the record of how it was made."""
    directory.mkdir(parents=True, exist_ok=True)
    census = read_adult_census()
    populations = {
        "low-income": census[census["income"] == 0],
        "high-income": census[census["income"] == 1],
        "everyone": census,
    }
    gains, forests = {}, {}
    for name, rows in populations.items():
        print(f"Searching for the forest of: {name}", flush=True)
        gains[name], forests[name] = impute_gains(rows, grid)
    budgets = pd.DataFrame(
        {
            "per-class": pd.concat([gains["low-income"], gains["high-income"]]).sort_index(),
            "label-blind": gains["everyone"],
        }
    )
    budgets.to_csv(
        directory / "budgets.csv.gz",
        index=False,
        lineterminator="\n",
        compression={"method": "gzip", "mtime": 0},  # The same budgets give the same bytes.
    )
    record = {"scikit-learn": sklearn.__version__, "grid": dict(grid), "forests": forests}
    (directory / "forests.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        prog="python -m masc_lib.datasets.adult_imputation",
        description="Impute Adult's budgets again, with the paper's grid search.",
    )
    parser.add_argument("directory", type=Path, help="gets budgets.csv.gz and forests.json")
    write_budgets(parser.parse_args().directory)
