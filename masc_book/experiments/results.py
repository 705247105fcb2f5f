"""A sweep's results on disk: one CSV file, whose first line records how it was made."""

import csv
import json
import re
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.files import writing
from masc_book.experiments.leads import standard_error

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
_ALWAYS_FILLED = 5  # The columns up to accuracy.
_DAMAGED = ". Restore it from a copy, or run the sweep again into another file"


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

    def summary(self, measure: str = "accuracy", *, corrected: bool = True) -> pd.DataFrame:
        """Return the ``mean`` of a measure over splits, and its standard error ``sem``.

        Splits share most of their users, and ``sem`` allows for that, as the book does. With
        ``corrected=False`` it is the plain one of the paper's bars: for ten splits, half as large.
        """
        if measure not in (known := self.table.select_dtypes("float").columns[1:].tolist()):
            raise ValueError(f"measure must be one of {known}, not {measure!r}.")
        splits = self.table.groupby(["method", "scale"])[measure]
        with np.errstate(invalid="ignore"):  # An infinite price or burden has no error.
            errors = splits.agg(standard_error) if corrected else splits.sem()
        return pd.DataFrame({"mean": splits.mean(), "sem": errors})

    def chart(self, measure: str = "accuracy") -> Any:
        """Return the paper's Figure 7 for this table: each method's mean, by budget scale.

        It is an Altair chart, with bands of one corrected standard error. Its ``save`` writes PDF
        or SVG.
        """
        from masc_book.charts.experiment import results_chart  # Altair is slow to import.
        from masc_book.charts.printing import for_print

        return for_print(results_chart(self.summary(measure), measure.replace("_", " ")))

    def to_latex(self, measure: str = "accuracy") -> str:
        """Return the summary as a ``tabular`` in percent, for a paper that loads booktabs."""
        from masc_book.charts.printing import latex_table

        summary = self.summary(measure).dropna(subset="mean").rename(index="{:g}".format, level=1)
        scales = self.table["scale"].drop_duplicates().sort_values().map("{:g}".format)
        return latex_table(*(summary[name].unstack()[scales] for name in ("mean", "sem")))


def read_results(path: str | Path) -> Results:
    """Read a file that ``masc reproduce`` wrote.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Results
    """
    try:
        first, *lines = Path(path).read_text(encoding="utf-8-sig").splitlines(keepends=True) or [""]
        if first.startswith('"#') or re.match(r'"?learner"?[;\t]', "".join(lines[:1])):
            raise ValueError(
                f"a spreadsheet has saved it, with its own separators and digits{_DAMAGED}"
            )
        header = json.loads(first.removeprefix("#"))
        if (columns := _FORMATS.get(header["format"])) is None:
            raise ValueError(
                f"it has format {header['format']!r}, and this version reads formats up to "
                f"{max(_FORMATS)}. Upgrade masc-lib"
            )
        table = _table(lines, columns)
        if len(table) != header["rows"]:
            raise ValueError(
                f"it has {len(table)} rows, and was written with {header['rows']}{_DAMAGED}"
            )
        return Results(table, header["settings"], header["versions"])
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
        cause = "its first line is not the record that masc reproduce writes"
        raise ValueError(f"{path} cannot be read as results: {cause}.") from error
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path} cannot be read as results: {error}.") from error


def _table(lines: list[str], columns: dict[str, str]) -> pd.DataFrame:
    """Read the lines after the first, and name one that is cut short or pasted in."""
    reader = csv.reader(lines)
    if next(reader, None) != list(columns):
        raise ValueError(f"its columns have changed since it was written{_DAMAGED}")
    rows: dict[int, list[Any]] = {}
    seen: dict[tuple[Any, ...], int] = {}
    for cells in filter(None, reader):
        line = reader.line_num + 1
        if not lines[line - 2].endswith("\n"):  # Its last number may have lost digits.
            raise ValueError(f"line {line} is cut short, or lacks its line break{_DAMAGED}")
        if len(cells) != len(columns) or not all(cells[:_ALWAYS_FILLED]):
            raise ValueError(f"line {line} has too few or too many values{_DAMAGED}")
        try:
            rows[line] = list(map(_value, cells, columns.values()))
        except ValueError as error:
            raise ValueError(f"line {line} has a faulty number ({error}){_DAMAGED}") from None
        if (earlier := seen.setdefault(tuple(rows[line][: len(FIT) + 1]), line)) != line:
            raise ValueError(f"line {line} repeats the fit in line {earlier}{_DAMAGED}")
    return pd.DataFrame(list(rows.values()), columns=list(columns)).astype(columns)


def _value(cell: str, kind: str) -> Any:
    """Before pandas 3.1, read_csv can change a number's last digit. Python never does."""
    if kind == "int64":
        return int(cell)
    return float(cell or "nan") if kind == "float64" or not cell else cell


def write_rows(
    rows: list[Any], settings: dict[str, Any], versions: dict[str, str], path: Path
) -> None:
    """Write rows in an order that does not depend on which finished first."""
    number = _format_of({name for row in rows for name in row})
    header = {"format": number, "rows": len(rows), "settings": settings, "versions": versions}
    with writing(path, overwrite=True) as file:
        file.write(f"# {json.dumps(header)}\n")
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_FORMATS[number])
        for row in sorted(rows, key=itemgetter(*_ORDER)):
            writer.writerow(_cell(row.get(name), kind) for name, kind in _FORMATS[number].items())


def _cell(value: Any, kind: str) -> Any:
    if value is None or value is pd.NA or value != value:  # Far quicker than pd.isna.
        return ""
    return float(value) if kind == "float64" else value


def _format_of(columns: set[str]) -> int:
    """Return the oldest format that holds these columns, so that older releases read it too."""
    return 2 if columns & (_FORMATS[2].keys() - _COLUMNS.keys()) else FORMAT
