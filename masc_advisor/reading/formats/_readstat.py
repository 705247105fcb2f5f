"""What the files of Stata, SPSS and SAS share: pyreadstat reads them, and values have labels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from masc_advisor.reading.cells import Cells, Column, check_size, column_of
from masc_advisor.reading.formats._dates import as_dates
from masc_advisor.reading.formats.frames import arrow_column, headed
from masc_advisor.reading.messages import TableError, flag, shown

Labels = Mapping[Any, str]


def read_labelled(
    read: Callable[..., Any],
    program: str,
    file: IO[bytes],
    wanted: Sequence[str],
    names: Sequence[str] | None,
    catalog: Mapping[str, Labels] | None = None,
) -> Cells:
    """Read with one of pyreadstat's functions, once the header has shown the size.

    Rows are numbered from 1. ``catalog`` has sets of labels that the file names but lacks.
    """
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
    labels, columns = {**about.value_labels, **(catalog or {})}, []
    warnings = []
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
