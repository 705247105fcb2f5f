"""Long runs behind the book's chapters, stored as tables in ``masc_book/results/studies``.

Each public module here is one study, and has two names:

``GRID``
    A list of cells. A cell is a dict of keyword arguments: plain strings and numbers.
``run(**cell)``
    Returns the cell's rows, as dicts of plain values. It is seeded, and needs no other cell.

``python -m masc_book.experiments.studies --output FOLDER`` runs them all, and
:func:`masc_book.sources.book_study` reads a stored table.
"""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

import pandas as pd

from masc_book.sources import book_study


def study_names() -> list[str]:
    """Return the name of every study."""
    return sorted(found.name for found in iter_modules(__path__) if found.name[0] != "_")


def load_study(name: str) -> ModuleType:
    """Return the module that holds a study's ``GRID`` and ``run``."""
    if name not in study_names():
        raise ValueError(f"There is no study {name!r}. Choose among {study_names()}.")
    return import_module(f"{__name__}.{name}")


def rerun(name: str, **cell: object) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run one cell of a study. Return its fresh rows, and the book's stored ones to compare."""
    study, stored = load_study(name), book_study(name)
    if cell not in study.GRID:
        raise ValueError(f"{name} has no cell {cell}. Its first is {study.GRID[0]}.")
    stored = stored[(stored[list(cell)] == pd.Series(cell)).all(axis=1)]
    return pd.DataFrame(study.run(**cell)), stored.reset_index(drop=True)
