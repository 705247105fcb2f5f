"""Make chapters ready for JupyterLab and Colab.

A chapter gets a first cell that sets up its kernel. What the site folds or leaves out starts
folded in a notebook too.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

from masc_book.site.kernel import CHECK, FOLDED_TAGS, SOLUTION

_SET_UP = """\
# Set up the book's code.
from importlib.util import find_spec

if not find_spec("masc_book"):
{if_missing}

from masc_book.site import kernel

kernel.start()"""
_HOW_TO_INSTALL = """\
    raise ModuleNotFoundError(
        "This notebook needs the book's code. Get its folder, and run `make lab` "
        'there. Or run this here, and restart: %pip install "FOLDER[notebooks]"'
    )"""
_INSTALL = """\
    from IPython import get_ipython

    source = "{requirement}"
    get_ipython().run_line_magic("pip", f'install --quiet "{{source}}"')"""
_REMOVED_TAGS = {"remove-cell", "remove_cell"}

# JupyterLab opens a folded Markdown cell when it is run, so text is folded by these tags instead.
FOLD_START, FOLD_END = "<details><summary>Show the solution</summary>", "</details>"
_FOLDED_TEXT = re.compile(rf"{FOLD_START}\s*(.*?)\s*{FOLD_END}", re.DOTALL)
_SOLUTION = re.compile(r"\*\*Solution\b[^*\n]*\*\*")
_AFTER_SOLUTION = re.compile(r"#+ |> *(<a [^>]*></a>\s*)?\*\*Exercise\b")
_ASSERTION = re.compile(r"^assert\b", re.MULTILINE)
_FENCE = re.compile(r"^```", re.MULTILINE)


def first_cell(requirement: str | None = None) -> str:
    """Return the cell that installs the package from an address or, with none, says how to."""
    if_missing = _INSTALL.format(requirement=requirement) if requirement else _HOW_TO_INSTALL
    return _SET_UP.format(if_missing=if_missing)


def is_removed_prose(cell: Any) -> bool:
    return cell.cell_type != "code" and not _REMOVED_TAGS.isdisjoint(_tags(cell))


def prepared(notebook: Any) -> Any:
    """Return a copy with the first cell, and each solution in cells of its own, folded."""
    notebook = deepcopy(notebook)
    cells = notebook.cells
    kernel = notebook.metadata.get("kernelspec", {})
    if kernel.get("name") != "python3":  # Its author's own kernel is on no other machine.
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        notebook.metadata["kernelspec"] = kernel
    # A reader may have put a cell above it.
    if not any("install" in _tags(cell) for cell in cells):
        cells.insert(0, new_code_cell(metadata={"tags": ["install", "remove-cell"]}))
    notebook.cells, solving = [], False
    for cell in cells:
        if cell.cell_type != "markdown":
            solving = solving and "skip-execution" not in _tags(cell)
            _fold(cell, solving)
            notebook.cells.append(cell)
            continue
        passages = list(_passages(_FOLDED_TEXT.sub(r"\1", cell.source), solving))
        if is_removed_prose(cell):  # Whole, or a part would lose the tag, and be published.
            solving = solving and passages[-1][1]
            notebook.cells.append(cell)
            continue
        pictures = cell.pop("attachments", {})
        for number, (text, solving) in enumerate(passages):
            part = new_markdown_cell() if number else cell
            hidden = solving and not _SOLUTION.fullmatch(text)
            part.source = f"{FOLD_START}\n\n{text}\n\n{FOLD_END}" if hidden else text
            if pictures and "attachment:" in text:
                part["attachments"] = pictures
            notebook.cells.append(part)
    if notebook.nbformat_minor < 5:  # Cells had no ids then.
        for cell in notebook.cells:
            cell.pop("id", None)
    return notebook


def _tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])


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


def _fold(cell: Any, solving: bool) -> None:
    if "install" in _tags(cell):
        cell.source = first_cell()
    folded = solving or not FOLDED_TAGS.isdisjoint(_tags(cell))
    if folded and cell.cell_type == "code":
        _mark_check(cell)
        # The line that stays in sight must not give the answer away.
        if solving and not cell.source.startswith((CHECK, SOLUTION, "%%")):
            cell.source = f"{SOLUTION}\n{cell.source}"
    for key in ("jupyter", "collapsed", "cellView"):
        cell.metadata.pop(key, None)
    if folded:
        cell.metadata["jupyter"] = {"source_hidden": True}
        cell.metadata["cellView"] = "form"  # Colab's word for the same.
    if solving:
        cell.metadata["jupyter"]["outputs_hidden"] = cell.metadata["collapsed"] = True


def _mark_check(cell: Any) -> None:
    """Show the kernel where a folded cell starts to check."""
    if CHECK in cell.source or cell.source.startswith("%%"):
        return
    checks = re.search(r"^\s*assert\b|^quote\(", cell.source, re.MULTILINE)
    if "check" in _tags(cell) or (checks and "remove-cell" in _tags(cell)):
        cell.source = f"{CHECK}\n{cell.source}"
    else:
        cell.source = _ASSERTION.sub(f"{CHECK}\nassert", cell.source, count=1)
