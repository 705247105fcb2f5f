"""Read the files of Stata, SPSS and SAS into cells. What they declare to be missing is missing."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from masc_advisor.reading.cells import Cells, Column, check_size, column_of
from masc_advisor.reading.formats._dates import as_dates
from masc_advisor.reading.formats.frames import arrow_column, headed
from masc_advisor.reading.messages import TableError, flag, shown

Labels = Mapping[Any, str]

# How each kind of file starts, its program, and pyreadstat's function for it.
_KINDS = {
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": ("Stata", "read_dta"),  # The second is before 13.
    rb"\$FL[23]": ("SPSS", "read_sav"),
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", "read_sas7bdat"),
    rb"HEADER RECORD\*{7}LIB": ("SAS", "read_xport"),
}
_CARD = 80  # A transport file is made of records of this many bytes.


def statistical_kind(start: bytes) -> tuple[str, str] | None:
    return next((kind for opening, kind in _KINDS.items() if re.match(opening, start)), None)


def read_statistical(
    file: IO[bytes],
    kind: tuple[str, str],
    wanted: Sequence[str],
    names: Sequence[str] | None,
    encoding: str | None,
) -> Cells:
    """Read the file once its header has shown the size. Rows are numbered from 1."""
    import pyreadstat  # Few files need it.

    program, read = kind[0], partial(getattr(pyreadstat, kind[1]), encoding=encoding)
    if kind[1] == "read_xport":
        _check_transport(file.read())
        file.seek(0)
    catalog = _catalog(getattr(file, "name", None), encoding) if program == "SAS" else {}
    try:
        _, about = read(file, metadataonly=True, output_format="dict")
        rows, width = about.number_rows or 0, sum(about.variable_storage_width.values())
        check_size(size=rows * width, rows=rows, columns=about.number_columns)
        file.seek(0)
        table, about = read(file, output_format="dict", disable_datetime_conversion=True)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # pyreadstat's own errors share no other base.
        raise TableError(
            f"The {program} file cannot be read ({error}). It may be damaged or cut short. If its "
            "text is at fault, give the encoding with --encoding."
        ) from error
    labels, columns, warnings = about.value_labels | catalog, [], []
    for name in about.column_names:
        values = pa.array(table.pop(name), from_pandas=True)
        check_size(rows=len(values), columns=len(about.column_names))
        own = labels.get(about.variable_to_label.get(name))
        if (dates := as_dates(values, program, about.original_variable_types[name])) is not None:
            if odd := dates.null_count - values.null_count:
                warnings.append(
                    f"{shown(name)} has no possible date in {odd:,} of its cells. Those are gaps."
                )
            values, own = dates, None
        if about.readstat_variable_types[name] == "float" and pa.types.is_floating(values.type):
            values = values.cast(pa.float32())  # Or 63.1 would be 63.099998474121094.
        column = arrow_column(name, values, pd.Index(np.arange(1, len(values) + 1)))
        columns.append(_with_labels(column, values.to_pylist(), own) if own else column)
    return replace(headed(columns, wanted, names), warnings=warnings)


def _with_labels(column: Column, values: list[Any], labels: Labels) -> Column:
    """Give a category its labels. A number with a label for a few values stays a number."""
    present = set(values) - {None, ""}
    if not (named := sorted(present & set(labels))):
        return column
    words = column_of(column.name, [labels.get(v) or v for v in values], column.text.index)
    words = replace(words, kind="category")
    if len(named) == len(present) or not column.typed.any():
        return replace(words, twin=column)
    codes = [f"{column.name}={code:.15g}" for code in named[:3]]
    examples = " and ".join(f"{code:.15g} is labelled {shown(labels[code])}" for code in named[:3])
    warning = (
        f"{shown(column.name)} was read as numbers, though {examples}. If that stands for no "
        f"value, give {flag('missing', codes)}."
    )
    return replace(column, twin=words, warning=warning)


def _check_transport(data: bytes) -> None:
    """pyreadstat would read a second table as rows of the first, and a cut file as whole."""
    if (tables := data.count(b"HEADER RECORD*******MEMB")) > 1:
        raise TableError(f"The SAS file holds {tables} tables. Export the one to read by itself.")
    if len(data) % _CARD:
        raise TableError("The SAS file is cut short. Copy or export it again.")


def _catalog(table: Any, encoding: str | None) -> dict[str, Any]:
    """SAS keeps value labels in a file of their own, named after the table or called formats."""
    from pyreadstat import ReadstatError, read_sas7bcat

    if not isinstance(table, str):
        return {}
    for path in (Path(table).with_suffix(".sas7bcat"), Path(table).with_name("formats.sas7bcat")):
        if path.is_file():
            try:
                return read_sas7bcat(str(path), encoding, "dict")[1].value_labels
            except (ReadstatError, UnicodeError) as error:
                raise TableError(
                    f"The value labels in {path} cannot be read ({error}). To go on without them, "
                    "move that file away."
                ) from error
    return {}
