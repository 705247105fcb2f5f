"""Find the book's own files: its stored results, and its sources."""

from importlib.metadata import files
from pathlib import Path

import pandas as pd

from masc_book.experiments.results import Results, read_results

RESULTS = Path(__file__).with_name("results")
# These need the census files. Without them, neither the build nor the tests run them.
CENSUS_CHAPTERS = ("11_folktables",)
# pyproject.toml ships the same files.
_PATTERNS = [
    "_config.yml",
    "_toc.yml",
    "book/*.bib",
    "book/*.md",
    "book/_static/*",
    "notebooks/*.ipynb",
    "notebooks/*.py",
    "notebooks/jupytext.toml",
]


def book_files() -> dict[str, Path]:
    """Return where each source file of the book is, by its path inside the book."""
    root = _root()
    found = (path for pattern in _PATTERNS for path in sorted(root.glob(pattern)))
    return {path.relative_to(root).as_posix(): path for path in found}


def book_results(name: str) -> Results:
    """Read one of the tables that the book's chapters draw from, wherever you are working.

    Parameters
    ----------
    name : str
        "adult", "adult-label-blind", "adult-observed" or "acs" in the paper's market. Within
        limits, "adult-limits", "adult-label-blind-limits", "acs-limits" or "credit".

    Returns
    -------
    Results

    Examples
    --------
    >>> book_results("adult").settings["source"]
    {'name': 'adult', 'budgets': 'per-class'}
    """
    return read_results(_stored(name, RESULTS))


def book_study(name: str) -> pd.DataFrame:
    """Read the stored table of one of the book's studies, wherever you are working.

    Parameters
    ----------
    name : str
        A module of :mod:`masc_book.experiments.studies`, which says what its columns mean.

    Returns
    -------
    DataFrame
        Each row starts with the arguments of the cell that made it.
    """
    path = _stored(name, RESULTS / "studies")
    # The default engine of older pandas may misread a last digit. A word such as "None" is no gap.
    return pd.read_csv(path, engine="pyarrow", keep_default_na=False, na_values=["", "nan"])


def _stored(name: str, folder: Path) -> Path:
    tables = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    if name not in tables:
        raise ValueError(f"name must be one of {list(tables)}, not {name!r}.")
    return tables[name]


def _root() -> Path:
    beside = Path(__file__).parents[1]
    if (beside / "notebooks" / "00_start.py").exists():
        return beside
    installed = [Path(str(file.locate())) for file in files("masc-lib") or []]
    # pip install --target puts the files here, and records another place.
    for contents in [*installed, beside / "share" / "masc-lib" / "_toc.yml"]:
        if contents.name == "_toc.yml" and contents.exists():
            return contents.resolve().parent
    raise OSError("The book's files are missing from this installation. Install it again.")
