"""Write files so that a crash, or a slip of the user's, loses nothing."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TextIO


@contextmanager
def writing(path: Path, *, overwrite: bool, option: str = "overwrite=True") -> Iterator[TextIO]:
    """Put the file in place in one step, so that a crash leaves either the old one or the new.

    A file that is replaced keeps its mode, its owner and the links to it. Without ``overwrite``,
    even one that appears meanwhile is left alone. ``option`` is how to insist.
    """
    check_writable(path, overwrite=overwrite, option=option)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.partial")
    try:
        old = target.stat() if target.exists() else None
        # What replaces a private file is private while it is written too.
        opener = partial(os.open, mode=0o600 if old else 0o666)
        with open(scratch, "x", encoding="utf-8", newline="", opener=opener) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            try:
                target.touch(exist_ok=False)  # Of two runs, only one can claim the name.
            except FileExistsError:
                raise _taken(path, option) from None
        _put_in_place(scratch, target, old)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(scratch), scratch):
            raise
        # A full disk names no file, and the scratch file's name would only puzzle.
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _put_in_place(scratch: Path, target: Path, old: os.stat_result | None) -> None:
    if old and old.st_nlink > 1:  # Its other names would keep the old contents.
        _write_over(target, scratch.read_bytes(), old.st_size)
        return
    if old:
        # Only root may give a file away, and some disks have no owners or modes.
        for owner, group in [(-1, old.st_gid), (old.st_uid, -1)] if hasattr(os, "chown") else []:
            with suppress(OSError):
                os.chown(scratch, owner, group)
        with suppress(OSError):
            scratch.chmod(stat.S_IMODE(old.st_mode))
    try:
        scratch.replace(target)
    except PermissionError as error:  # On Windows, an open file cannot be replaced.
        raise PermissionError(
            f"{target} cannot be replaced. If it is open in Excel or another program, close it."
        ) from error


def _write_over(target: Path, contents: bytes, size: int) -> None:
    """Claim the room first, so that a full disk leaves the old contents whole."""
    try:
        with target.open("ab") as file:
            file.write(contents[size:])
    except OSError:
        os.truncate(target, size)
        raise
    with target.open("r+b") as file:
        file.write(contents)
        file.truncate()


def check_writable(path: Path, *, overwrite: bool, option: str) -> None:
    """Refuse a path that cannot or should not be written. ``option`` is how to insist."""
    if path.exists() and not path.is_file():
        raise OSError(f"{path} is a folder or a device. Name a file.")
    if os.path.lexists(path) and not overwrite:
        raise _taken(path, option)
    folder = (Path(os.path.realpath(path)) if path.is_symlink() else path).parent
    if not folder.is_dir():
        raise FileNotFoundError(f"There is no folder {folder} to put {path.name} in.")
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"You may not write in the folder {folder}.")


def _taken(path: Path, option: str) -> FileExistsError:
    return FileExistsError(f"{path} exists already. Choose another name, or pass {option}.")
