"""Read SAS's sas7bdat and transport (xpt) files into cells."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

from masc_advisor.reading.cells import Cells
from masc_advisor.reading.formats._readstat import read_labelled
from masc_advisor.reading.messages import TableError

_DATA_SET, _TRANSPORT = bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*******LIB"
_CARD = 80  # A transport file is made of records of this many bytes.


def is_sas(start: bytes) -> bool:
    return start.startswith((_DATA_SET, _TRANSPORT))


def read_sas(
    file: IO[bytes], wanted: Sequence[str], names: Sequence[str] | None, encoding: str | None
) -> Cells:
    from pyreadstat import read_sas7bdat, read_xport  # Few files need it.

    read: Any = read_xport if file.read(len(_TRANSPORT)) == _TRANSPORT else read_sas7bdat
    if read is read_xport:
        _check_transport(file)
    file.seek(0)
    catalog = _catalog(getattr(file, "name", None), encoding)
    return read_labelled(partial(read, encoding=encoding), "SAS", file, wanted, names, catalog)


def _check_transport(file: IO[bytes]) -> None:
    """pyreadstat would read a second table as rows of the first, and a cut file as whole."""
    file.seek(0)
    data = file.read()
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
