"""Make chapters ready for JupyterLab and Colab.

A chapter gets a first cell that installs the package where it is missing. What the site folds or
leaves out starts folded in a notebook too.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

# The repository around the notebook. The site's copies of a notebook give its address instead.
LOCAL_SOURCE = "..[notebooks]"
_INSTALL = f"""\
# Install the book's code if it is missing, as it is on Colab.
from importlib.util import find_spec

if not find_spec("masc_book"):
    from IPython import get_ipython

    source = "{LOCAL_SOURCE}"
    get_ipython().run_line_magic("pip", f'install --quiet "{{source}}"')"""
_FOLDED_TAGS = {"hide-input", "check", "remove-cell", "remove-input"}

# JupyterLab opens a folded Markdown cell when it is run, so text is folded by these tags instead.
FOLD_START, FOLD_END = "<details><summary>Show the solution</summary>", "</details>"
_FOLDED_TEXT = re.compile(rf"{FOLD_START}\s*(.*?)\s*{FOLD_END}", re.DOTALL)
_SOLUTION = re.compile(r"\*\*Solution\b[^*\n]*\*\*")
_AFTER_SOLUTION = re.compile(r"#+ |> *(<a [^>]*></a>\s*)?\*\*Exercise\b")
_FENCE = re.compile(r"^```", re.MULTILINE)


def prepared(notebook: Any) -> Any:
    """Return a copy with the install cell, and each solution in cells of its own, folded."""
    notebook = deepcopy(notebook)
    cells = notebook.cells
    if not cells or "install" not in cells[0].metadata.get("tags", []):
        cells.insert(0, new_code_cell(metadata={"tags": ["install", "remove-cell"]}))
    cells[0].source = _INSTALL
    notebook.cells, solving = [], False
    for cell in cells:
        if cell.cell_type != "markdown":
            folded = solving or not _FOLDED_TAGS.isdisjoint(cell.metadata.get("tags", []))
            _fold(cell, source=folded, outputs=solving)
            # The line that stays in sight must not give the answer away.
            if folded and cell.source.startswith("assert"):
                cell.source = f"# Check.\n{cell.source}"
            elif solving and not cell.source.startswith(("#", "%%")):
                cell.source = f"# Solution.\n{cell.source}"
            notebook.cells.append(cell)
            continue
        passages = list(_passages(_FOLDED_TEXT.sub(r"\1", cell.source), solving))
        for number, (text, solving) in enumerate(passages):
            part = new_markdown_cell() if number else cell
            hidden = solving and not _SOLUTION.fullmatch(text)
            part.source = f"{FOLD_START}\n\n{text}\n\n{FOLD_END}" if hidden else text
            notebook.cells.append(part)
    return notebook


def _passages(markdown: str, solving: bool) -> Iterator[tuple[str, bool]]:
    """Cut Markdown where a solution starts or ends, and say which parts are solutions."""
    passage: list[str] = []
    for block in markdown.split("\n\n"):
        in_code = len(_FENCE.findall("\n".join(passage))) % 2
        starts = not in_code and _SOLUTION.match(block)
        if starts or (solving and not in_code and _AFTER_SOLUTION.match(block)):
            if passage:
                yield "\n\n".join(passage).strip("\n"), solving
            passage, solving = [], bool(starts)
        passage.append(block)
    yield "\n\n".join(passage), solving


def _fold(cell: Any, *, source: bool, outputs: bool) -> None:
    for key in ("jupyter", "collapsed", "cellView"):
        cell.metadata.pop(key, None)
    if source:
        cell.metadata["jupyter"] = {"source_hidden": True}
        cell.metadata["cellView"] = "form"  # Colab's word for the same.
    if outputs:
        cell.metadata["jupyter"]["outputs_hidden"] = cell.metadata["collapsed"] = True
