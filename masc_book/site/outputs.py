"""Store a chapter's outputs, for nbval to compare against and for readers with no kernel."""

from pathlib import Path
from typing import Any

import nbformat

from masc_book.charts.kinds import WIDGET
from masc_book.site.pairs import ChapterError, Pair
from masc_book.site.quotes import refreshed, stored_quotes
from masc_book.site.running import run


def store_outputs(path: Path) -> None:
    """Run a chapter, and write its outputs and the numbers in its prose."""
    pair = Pair(path)
    notebook = pair.merged()
    # nbval runs every cell, whatever its tags.
    run(notebook, pair.stored, skip_cells_with_tag="none")
    _drop_widgets(notebook)
    quotes = stored_quotes(notebook)
    try:
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = refreshed(cell.source, quotes)
    except ValueError as error:
        raise ChapterError(f"{pair.script}: {error}") from error
    pair.write(notebook)


def before_saving(model: dict[str, Any], path: str, contents_manager: Any, **_: Any) -> None:
    """JupyterLab's hook, under ``make lab``. Jupytext then writes both files of a pair."""
    if model["type"] != "notebook" or not model.get("content"):
        return
    notebook = model["content"] = nbformat.from_dict(model["content"])
    _drop_widgets(notebook)
    stored = Path(contents_manager.root_dir, path.strip("/"))
    if stored.suffix == ".ipynb" and stored.with_name("jupytext.toml").exists():
        Pair(stored).record(notebook)


def _drop_widgets(notebook: Any) -> None:
    """A widget dies with its kernel. Stored, it would hide its still picture behind an error."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
