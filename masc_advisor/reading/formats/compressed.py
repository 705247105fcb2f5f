"""Unpack a table from a zip archive, or from gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO, Any

from masc_advisor.reading.cells import check_size
from masc_advisor.reading.formats.workbook import ZIP, is_document
from masc_advisor.reading.headers import HEADER_WITHIN
from masc_advisor.reading.messages import TableError, listed

_STREAMS: dict[tuple[bytes, ...], Any] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_NOTES = {".doc", ".docx", ".htm", ".html", ".md", ".names", ".pdf", ".rtf", ".txt"}
_PIECE = 2**20
_HELD_UNMEASURED = 2**26


def is_stream(start: bytes) -> bool:
    return any(map(start.startswith, _STREAMS))


def unpacked(file: IO[bytes], start: bytes) -> IO[bytes]:
    """Return the file inside a compressed one. Any other file comes back as it is."""
    try:
        for marks, opener in _STREAMS.items():
            if start.startswith(marks):
                return _contents(opener(file))
        if start.startswith(ZIP) and not is_document(archive := zipfile.ZipFile(file)):
            member = _table_in(archive)
            _check(member.file_size, 0)
            return _contents(archive.open(member))
    except NotImplementedError as error:
        raise TableError(f"The archive cannot be unpacked ({error}). Unpack it first.") from error
    except (EOFError, OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error) as error:
        kind = "workbook or zip archive" if start.startswith(ZIP) else "compressed file"
        raise TableError(
            f"The {kind} cannot be read ({error}). It may be damaged or cut short."
        ) from error
    return file


def _table_in(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Pick the one table, beside any notes and the hidden files that a Mac adds."""
    paths = {part: PurePosixPath(part.filename) for part in archive.infolist() if not part.is_dir()}
    files = [part for part, path in paths.items() if not path.name.startswith(".")]
    tables = [part for part in files if paths[part].suffix.lower() not in _NOTES] or files
    if len(tables) != 1:
        held = listed((part.filename for part in tables), 5) or "no file"
        raise TableError(f"The zip archive holds {held}. Unpack it, and name the one table.")
    if tables[0].flag_bits & 1:
        raise TableError("The zip archive has a password. Unpack it first.")
    return tables[0]


def _contents(stream: IO[bytes]) -> IO[bytes]:
    """Measure a large file before holding it, since a few megabytes can unpack to fill memory."""
    held, size, lines, is_text = io.BytesIO(), 0, 0, True
    with stream:
        while piece := stream.read(_PIECE):
            size, is_text = size + len(piece), is_text and b"\0" not in piece
            lines = lines + piece.count(b"\n") if is_text else 0
            _check(size, lines)
            if size <= _HELD_UNMEASURED:
                held.write(piece)
        if size <= _HELD_UNMEASURED:
            return held
        stream.seek(0)
        return io.BytesIO(stream.read(size))


def _check(size: int, lines: int) -> None:
    try:
        check_size(size=size, rows=lines - HEADER_WITHIN)
    except TableError as error:
        raise TableError(f"The file is too large once it is unpacked. {error}") from None
