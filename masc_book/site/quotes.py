"""Keep the numbers in a chapter's prose equal to what its code passed to ``quote``.

The prose holds ``<span data-quote="name">12%</span>``, which every viewer shows as 12%.
``make outputs`` refreshes those values. As a Sphinx extension, this module warns about a value that
differs from the build's own.
"""

import ast
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

# Anything that looks like a mark is matched, so that a mistyped one cannot go unchecked.
_MARK = re.compile(
    r'<span[\s#>]+data-quote="(?P<name>\w+)">(?P<text>(?:\\.|[^<\\])*)</span>|\bdata-quote\b'
)
_LINE_BREAK = re.compile(r"\s*\n[#>\s]*")  # With the prefix of a comment or a block quote.
_MARKDOWN = re.compile(r"[\\`*_\[\]<>$&|~]")


def stored_quotes(notebook: Any) -> dict[str, str]:
    """Return what a notebook's cells passed to ``quote`` when they last ran."""
    return {
        scrap["name"]: _unquoted(output["data"][scrap["mime_prefix"] + "text/plain"])
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if (scrap := output.get("metadata", {}).get("scrapbook"))
    }


def _unquoted(shown: str) -> str:
    """Undo the ``repr`` that a string is stored as."""
    return ast.literal_eval(shown) if shown.startswith(("'", '"')) else shown


def refreshed(text: str, quotes: Mapping[str, str]) -> str:
    """Return Markdown with every marked value brought up to date."""

    def refresh(mark: re.Match[str]) -> str:
        if (name := mark["name"]) is None:
            near = " ".join(text[mark.start() : mark.end() + 40].split())
            raise ValueError(f'Write <span data-quote="name">value</span>, not: {near}')
        if name not in quotes:
            raise ValueError(f"The text quotes {name}, but no cell ran quote({name}=...).")
        value = _MARKDOWN.sub(r"\\\g<0>", " ".join(quotes[name].split()))
        if _LINE_BREAK.sub(" ", mark["text"]) == value:
            return mark[0]
        return f"{text[mark.start() : mark.start('text')]}{value}</span>"

    return _MARK.sub(refresh, text)


def stale_quotes(notebook: Any, quotes: Mapping[str, str]) -> list[str]:
    """Describe each marked value that is out of date, or has nothing to come from."""
    faults = []
    for source in (cell.source for cell in notebook.cells if cell.cell_type == "markdown"):
        try:
            fresh = refreshed(source, quotes)
        except ValueError as error:
            faults.append(str(error))
            continue
        faults += [
            f"The text gives {old['name']} as {old['text']!r}, and the code as {new['text']!r}: "
            "run make outputs."
            for old, new in zip(_MARK.finditer(source), _MARK.finditer(fresh), strict=True)
            if old[0] != new[0]
        ]
    return faults


def setup(app: Any) -> dict[str, Any]:
    app.connect("doctree-read", _check)
    return {"parallel_read_safe": True}


def _check(app: Any, doctree: Any) -> None:
    from sphinx.util import logging  # The command starts faster without Sphinx.

    name = app.env.docname
    source = Path(app.env.doc2path(name))
    if source.suffix != ".ipynb":
        return
    quotes = {}
    if app.env.nb_metadata.get(name, {}).get("glue"):
        # myst-nb keeps here what this build's run stored, removed cells included.
        path = Path(app.env.mystnb_config.output_folder) / f"{name}.glue.json"
        glued = json.loads(path.read_text(encoding="utf-8"))
        quotes = {key: _unquoted(each["data"].get("text/plain", "")) for key, each in glued.items()}
    for fault in stale_quotes(nbformat.read(source, as_version=4), quotes):
        logging.getLogger(__name__).warning("%s", fault, location=name)
