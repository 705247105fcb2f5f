"""``masc book``: copy the book's sources out of the package, and build the site."""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import PackageNotFoundError, distribution, requires
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement

from masc_book.sources import book_files


def add_to(commands: Any) -> None:
    parser = commands.add_parser("book")
    parser.set_defaults(run=_run)
    parser.add_argument("directory", type=Path, metavar="DIR", help="made if it does not exist")
    parser.add_argument("--no-build", action="store_true", help="only copy the sources")
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files in DIR that differ from the book's"
    )


def _run(options: argparse.Namespace) -> None:
    folder = options.directory
    if not options.no_build:
        _check_extra()
    _copy(folder, overwrite=options.overwrite)
    print(f"The book's sources are in {folder}", flush=True)
    if options.no_build:
        return
    print("Running the chapters. The first time, this takes a few minutes.", flush=True)
    # Jupyter finds its kernel on the PATH, and this environment need not be activated.
    scripts = sysconfig.get_path("scripts")
    environment = os.environ | {"PATH": os.pathsep.join([scripts, os.environ.get("PATH", "")])}
    if data := os.environ.get("MASC_DATA_DIR"):  # Chapters run in their own folder.
        environment["MASC_DATA_DIR"] = os.path.abspath(data)
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    if subprocess.run([*build, folder.resolve(), "--quiet"], env=environment).returncode:
        raise OSError(f"The build failed, for the reason above. The sources are still in {folder}.")
    print(f"Open {folder / '_build' / 'html' / 'index.html'}")


def _check_extra() -> None:
    for requirement in map(Requirement, requires("masc-lib") or []):
        marker = requirement.marker
        if marker and marker.evaluate({"extra": "book"}) and not marker.evaluate({"extra": ""}):
            try:
                distribution(requirement.name)
            except PackageNotFoundError:
                raise ImportError(
                    f"Building the book needs {requirement.name}. Install this package again with "
                    "its book extra, as in pip install '.[book]', or pass --no-build."
                ) from None


def _copy(folder: Path, *, overwrite: bool) -> None:
    """Copy every file or, if that would cost the user one of theirs, none."""
    if folder.exists() and not folder.is_dir():
        raise OSError(f"{folder} is a file. Name a folder.")
    new = {
        folder / name: source
        for name, source in book_files().items()
        if not ((folder / name).is_file() and (folder / name).read_bytes() == source.read_bytes())
    }
    if (taken := [target for target in new if os.path.lexists(target)]) and not overwrite:
        raise OSError(
            f"{taken[0]} exists and differs from the book's own ({len(taken)} such in all), so "
            f"nothing was copied. To build your edits, run these in {folder}: "
            "python -m masc_book.site sync, then jupyter-book build .\n"
            "To replace them, pass --overwrite."
        )
    for target, source in new.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)  # A link would lead the copy to some other file.
        shutil.copyfile(source, target)
