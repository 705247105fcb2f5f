"""The Sphinx extension that makes a warning name a line of a chapter's script."""

import logging
import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

_IN_A_NOTEBOOK = re.compile(r"(.+\.ipynb)(?:\.rst)?:(\d+):?")
_PER_CELL = 10_000  # myst-nb gives line 4 of cell 41 as line 410004.


def setup(app: Sphinx) -> dict[str, Any]:
    for handler in logging.getLogger("sphinx").handlers:
        handler.addFilter(_relocate)
    return {"parallel_read_safe": True}


def _relocate(record: Any) -> bool:
    if found := _IN_A_NOTEBOOK.fullmatch(str(getattr(record, "location", ""))):
        cell, line = divmod(int(found[2]), _PER_CELL)
        record.location = _place(Path(found[1]), cell, line) if cell else found[1]
    return True


def _place(notebook: Path, cell: int, line: int) -> str:
    """Find a line in the script, by following the notebook's lines down it."""
    script = notebook.with_suffix(".py")
    if script.exists():
        *earlier, last = nbformat.read(notebook, as_version=4).cells[:cell]
        wanted = [text for each in earlier for text in each.source.splitlines()]
        wanted = [
            text for text in [*wanted, *last.source.splitlines()[: line or 1]] if text.strip()
        ]
        for number, text in enumerate(script.read_text(encoding="utf-8").splitlines(), start=1):
            if wanted and text.strip("# ") == wanted[0].strip("# "):
                wanted.pop(0)
                if not wanted:
                    return f"{script}:{number}"
    return f"{notebook}, cell {cell}, line {line}"
