"""Read the ARFF files of Weka and OpenML into cells."""

import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import IO, Any

import arff

from masc_advisor.reading.cells import Cells, collect
from masc_advisor.reading.formats.charsets import to_utf8, with_guess
from masc_advisor.reading.formats.frames import headed
from masc_advisor.reading.messages import TableError, shown

_NAME = rb"(?im)^(@attribute (?:'[^']*'|\"[^\"]*\"|\S+))[ \t]+"
# liac-arff knows no dates, cuts the fraction off an integer, and wants a space after a keyword.
_MENDS = [
    (rb"(?im)^[ \t]*(@relation|@attribute)[ \t]+", rb"\1 "),
    (_NAME + rb"date\b.*", rb"\1 string"),
    (_NAME + rb"(?:integer|real|numeric)\b.*", rb"\1 real"),
    (rb"(?m)[ \t]+(?=\r?$)", b""),
]
_CAUSES = {
    arff.BadAttributeName: "repeats the name of an attribute",
    arff.BadAttributeType: "has a type other than numeric, nominal, string or date",
    arff.BadDataFormat: "does not have one value for each attribute",
}


def is_arff(start: bytes) -> bool:
    lines = map(bytes.strip, start.removeprefix(b"\xef\xbb\xbf").splitlines())
    first = next((line for line in lines if line and not line.startswith(b"%")), b"")
    return re.match(rb"(?i)@relation\s", first) is not None


def read_arff(
    file: IO[bytes], wanted: Sequence[str], names: Sequence[str] | None, encoding: str | None
) -> Cells:
    """Read dense or sparse rows, numbered from 1. A nominal attribute is a category."""
    data, guess = to_utf8(file.read(), encoding)
    end = found.start() if (found := re.search(rb"(?im)^[ \t]*@data", data)) else len(data)
    header = data[:end]
    for pattern, mended in _MENDS:
        header = re.sub(pattern, mended, header)
    text = io.TextIOWrapper(io.BytesIO(header + data[end:]), encoding="utf-8")
    read = count(1)  # liac-arff does not say on which line a row is at fault.
    odd: Counter[str] = Counter()
    try:
        decoder = arff.ArffDecoder()
        table = decoder.decode((line for line in text if next(read)), return_type=arff.DENSE_GEN)
        # The rows are yet to be read, and liac-arff has no option to pass over an odd value.
        for at, (name, _) in enumerate(table["attributes"]):
            decoder._conversors[at] = partial(_or_gap, decoder._conversors[at], name, odd)
        attributes, rows = table["attributes"], enumerate(table["data"], 1)
        cells = collect([name for name, _ in attributes], rows, all_text=False)
    except TableError:
        raise
    except (arff.ArffException, ValueError) as error:
        cause = _CAUSES.get(type(error), "is not laid out as ARFF requires")
        raise TableError(f"Line {next(read) - 1} of the ARFF file {cause}.") from error
    columns = [
        replace(column, kind="category") if isinstance(kind, list) else column
        for column, (_, kind) in zip(cells.columns, attributes, strict=True)
    ]
    cells = replace(cells, columns=headed(columns, wanted, names).columns)
    warnings = [
        f"{shown(name)} has a value that its attribute does not allow in {number:,} of its cells. "
        "Those are gaps."
        for name, number in odd.items()
    ]
    return with_guess(replace(cells, warnings=warnings), guess)


def _or_gap(convert: Callable[[Any], Any], name: str, odd: Counter[str], value: Any) -> Any:
    try:
        return convert(value)
    except (arff.BadNominalValue, ValueError):
        odd[name] += 1
        return None
