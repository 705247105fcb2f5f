"""Split a regular text file into cells with pyarrow, many times faster than row by row."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from masc_advisor.reading.cells import Cells, Column, Row, data_rows, trimmed
from masc_advisor.reading.messages import tidy_name

_BLOCK = 2**21  # Bytes. Larger blocks leave the cache, and smaller ones cut a column into scraps.


def read_regular(
    data: bytes, header: Sequence[str], first: Row, delimiter: str, quote: str
) -> Cells | None:
    """Return the cells from the ``first`` row down, or None if they need reading row by row.

    That is so unless each line is one row and all rows are equally wide. pyarrow only splits the
    lines: it gives text, so it never decides what a number is.
    """
    line, width = first[0], max(len(first[1]), len(header))
    ends = islice(re.finditer(rb"\r\n?|\n", data), line - 1)
    start = max((end.end() for end in ends), default=0)
    quoted = data.find(quote.encode(), start) >= 0  # Only a quote carries a row to the next line.
    # Row by row, a quote still opens a cell after spaces. In pyarrow it does not.
    padded = quoted and f" {quote}".encode() in data
    if padded or delimiter == " " or not delimiter.isascii():
        return None
    places = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            csv.ReadOptions(column_names=places, use_threads=False, block_size=_BLOCK),
            csv.ParseOptions(
                delimiter=delimiter,
                quote_char=quote,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(places, pa.large_string())),
        )
    except pa.ArrowException:
        return None
    if quoted and len(table) != _count_lines(data, start):
        return None
    rows = pd.Index(np.arange(line, line + len(table)))
    texts = [trimmed(cells, rows) for cells in table.columns]
    if any((text != "").any() for text in texts[len(header) :]):
        return None
    untyped = np.zeros(len(rows), dtype=bool)
    pairs = zip(header, texts, strict=False)
    return data_rows([Column(tidy_name(name), text, untyped) for name, text in pairs])


def _count_lines(data: bytes, start: int) -> int:
    ends = data.count(b"\n", start)
    if b"\r" in data:
        ends += data.count(b"\r", start) - data.count(b"\r\n", start)
    return ends + (not data.endswith((b"\n", b"\r")))
