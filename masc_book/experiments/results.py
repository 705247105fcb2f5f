"""A sweep's results on disk: one CSV file, whose first line records how it was made."""

import csv
import json
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from masc_advisor.files import writing

FORMAT = 1  # Of the paper's experiments. Those within limits need the columns of format 2.
FIT = ["learner", "scale", "split"]
_ORDER = ["scale", "split", "method"]
_COLUMNS = {
    "learner": "str",
    "scale": "float64",
    "split": "int64",
    "method": "str",
    "accuracy": "float64",
    "positive_crossers": "float64",
    "negative_crossers": "float64",
    "welfare": "float64",
    "burden": "float64",
    "price": "float64",
    "weights": "object",
    "bias": "float64",
    "settings": "object",
}
_FORMATS = {1: _COLUMNS, 2: _COLUMNS | {"balanced_accuracy": "float64", "out_of_reach": "float64"}}


@dataclass(frozen=True, eq=False)
class Results:
    """The fits of one experiment.

    Attributes
    ----------
    table : DataFrame
        A row for each scale, split and method, measured on the test users.
    settings : dict
        The data set, a fingerprint of its contents, and the protocol.
    versions : dict
        Of the packages that computed the table.
    """

    table: pd.DataFrame
    settings: dict[str, Any]
    versions: dict[str, str]

    def summary(self, measure: str = "accuracy") -> pd.DataFrame:
        """Return the ``mean`` of a measure over splits, and its standard error ``sem``."""
        return self.table.groupby(["method", "scale"])[measure].agg(["mean", "sem"])


def tidy(rows: list[Any]) -> pd.DataFrame:
    """Put rows in an order that does not depend on which finished first."""
    columns = _FORMATS[_format_of({name for row in rows for name in row})]
    table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
    return table.sort_values(_ORDER, ignore_index=True)


def read_results(path: str | Path) -> Results:
    """Read a file that ``masc reproduce`` wrote.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Results
    """
    with Path(path).open(encoding="utf-8-sig") as file:
        try:
            header = json.loads(file.readline().removeprefix("#"))
            if (columns := _FORMATS.get(header["format"])) is None:
                raise ValueError(
                    f"it has format {header['format']!r}, and this version reads formats up to "
                    f"{max(_FORMATS)}. Upgrade masc-lib"
                )
            # Before pandas 3.1, read_csv can change a number's last digit. Python never does.
            numbers = {name: kind for name, kind in columns.items() if kind == "float64"}
            table = pd.read_csv(file, dtype=columns | dict.fromkeys(numbers, "object"))
            if list(table.columns) != list(columns) or len(table) != header["rows"]:
                raise ValueError("its rows or columns have changed since it was written")
            return Results(table.astype(numbers), header["settings"], header["versions"])
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
            cause = "its first line is not the record that masc reproduce writes"
            raise ValueError(f"{path} cannot be read as results: {cause}.") from error
        except ValueError as error:
            raise ValueError(f"{path} cannot be read as results: {error}.") from error


def write_results(results: Results, path: Path) -> None:
    """Replace the file in one step, so that a crash leaves either the old one or the new."""
    write_rows(results.table.to_dict("records"), results.settings, results.versions, path)


def write_rows(
    rows: list[Any], settings: dict[str, Any], versions: dict[str, str], path: Path
) -> None:
    """Write what :func:`tidy` would make of the rows. Without pandas, each fit can afford to."""
    number = _format_of({name for row in rows for name in row})
    header = {"format": number, "rows": len(rows), "settings": settings, "versions": versions}
    with writing(path, overwrite=True) as file:
        file.write(f"# {json.dumps(header)}\n")
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_FORMATS[number])
        for row in sorted(rows, key=itemgetter(*_ORDER)):
            writer.writerow(_cell(row.get(name), kind) for name, kind in _FORMATS[number].items())


def _cell(value: Any, kind: str) -> Any:
    if pd.isna(value):
        return ""
    return float(value) if kind == "float64" else value


def _format_of(columns: set[str]) -> int:
    """Return the oldest format that holds these columns, so that older releases read it too."""
    return 2 if columns & (_FORMATS[2].keys() - _COLUMNS.keys()) else FORMAT
