"""Tell what kind of file or frame a table is, and have its module in ``formats`` read it."""

import errno
import io
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import IO, Any, Protocol

import pandas as pd

from masc_advisor.reading.cells import Cells, check_size
from masc_advisor.reading.formats.arff import is_arff, read_arff
from masc_advisor.reading.formats.compressed import is_stream, unpacked
from masc_advisor.reading.formats.delimited import read_delimited
from masc_advisor.reading.formats.frames import read_frame
from masc_advisor.reading.formats.parquet import read_parquet
from masc_advisor.reading.formats.statistical import read_statistical, statistical_kind
from masc_advisor.reading.formats.workbook import OLE, ZIP, read_workbook
from masc_advisor.reading.headers import is_header
from masc_advisor.reading.messages import TableError, listed, shown, tidy_name

_START = 2**16  # Bytes that show the format. Pages of comments may open an ARFF file.
_UNREAD = {
    (b"7z\xbc\xaf", b"rar!\x1a", b"\x28\xb5\x2f\xfd"): "packed as 7z, rar or zstd. Unpack it first",
    (b"x\n\0\0", b"rdx2\n", b"rdx3\n"): "R's own. Save the table with write.csv",
    (b"arrow1\0",): "in Feather format. Save the table as Parquet",
    (b"**compressed**",): "from SAS's PROC CPORT. Save the table as sas7bdat or xpt",
    (b"%pdf",): "a PDF. Save the table as CSV or xlsx",
    (b"<?xml", b"<!doctype", b"<html", b"<table"): (
        "a web page or XML, whatever its name says. Open it in a spreadsheet program and save it "
        "as xlsx"
    ),
}


class PolarsFrame(Protocol):
    """What is used of a polars DataFrame, so that polars need not be installed."""

    def to_arrow(self) -> Any: ...


Source = str | PathLike[str] | IO[bytes] | pd.DataFrame | PolarsFrame


def read_cells(
    source: Source,
    wanted: Sequence[str],
    *,
    names: str | Iterable[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    every_row: bool = False,
) -> Cells:
    """Read the table that has the ``wanted`` columns.

    With ``every_row``, a row of the wrong width is marked as faulty, and does not stop the reading.
    """
    if names is not None:
        names = names.split(",") if isinstance(names, str) else list(names)
        if absent := [name for name in wanted if not is_header(names, [name])]:
            raise TableError(
                f"--names lacks {listed(absent)}. It has {listed(map(tidy_name, names))}."
            )
    if isinstance(source, pd.DataFrame) or (
        hasattr(source, "to_arrow") and hasattr(source, "columns")
    ):
        _no_sheet(sheet)
        return read_frame(source, wanted, names)
    with _opened(source) as opened:
        file = opened if opened.seekable() else io.BytesIO(opened.read())
        check_size(size=file.seek(0, io.SEEK_END))
        file = unpacked(file, _start(file))
        start = _start(file)
        if start.startswith((ZIP, OLE)):
            return read_workbook(file, wanted, sheet, names)
        _no_sheet(sheet)
        if start.startswith(b"PAR1"):
            return read_parquet(file, wanted, names)
        if kind := statistical_kind(start):
            return read_statistical(file, kind, wanted, names, encoding)
        if is_arff(start):
            return read_arff(file, wanted, names, encoding)
        _refuse_unread(start)
        return read_delimited(file.read(), wanted, encoding, delimiter, names, every_row=every_row)


def _opened(source: Any) -> Any:
    if isinstance(source, str | PathLike):
        if Path(source).is_dir():  # Windows would say that permission is denied.
            raise IsADirectoryError(errno.EISDIR, "Is a directory", str(source))
        return Path(source).open("rb")
    if isinstance(source, io.TextIOBase):
        raise TypeError("The file is open as text. Open it in binary mode, or give its path.")
    if not hasattr(source, "read"):
        advice = " Call its collect() first." if hasattr(source, "collect") else ""
        raise TypeError(
            "The table must be a path, a binary file, or a pandas or polars DataFrame, "
            f"not {type(source).__name__}.{advice}"
        )
    return nullcontext(source)


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(_START)
    file.seek(0)
    return start


def _no_sheet(sheet: str | None) -> None:
    if sheet is not None:
        raise TableError(f"The file is not a workbook, so it has no sheet {shown(sheet)}.")


def _refuse_unread(start: bytes) -> None:
    """Name a format that would otherwise be mistaken for faulty text."""
    if is_stream(start) or (start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]):
        raise TableError("The file is a tar archive, or is compressed twice. Unpack it first.")
    if b"SPSS PORT FILE" in start[:200]:
        raise TableError("The file is in SPSS's portable format. Save the table as sav.")
    for marks, kind in _UNREAD.items():
        if start[:16].lower().startswith(marks):
            raise TableError(f"The file is {kind}.")
