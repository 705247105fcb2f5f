"""The Sphinx extension for pictures that are pasted into a notebook, or written as ``<img>``."""

import json
import re
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

_SOURCE = re.compile(r"""(<img\s(?:[^>]*?\s)?src\s*=\s*)("[^"]*"|'[^']*'|[^\s>]+)""", re.IGNORECASE)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _embed_pasted)
    app.connect("doctree-read", _collect)
    app.connect("doctree-resolved", _point_at_copies)
    return {"parallel_read_safe": True}


def _embed_pasted(app: Sphinx, docname: str, source: list[str]) -> None:
    if not (str(app.env.doc2path(docname)).endswith(".ipynb") and '"attachments"' in source[0]):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        text = "".join(cell["source"])
        for name, forms in cell.get("attachments", {}).items():
            for kind, content in forms.items():
                address = f"data:{kind};base64,{''.join(''.join(content).split())}"
                for written in (name, quote(name)):
                    text = text.replace(f"attachment:{written}", address)
        cell["source"] = text
    source[0] = json.dumps(notebook)


def _file(app: Sphinx, docname: str, tag: re.Match[str]) -> str | None:
    """Return the path in the book that a tag names, unless it names an address."""
    address = urlsplit(unescape(tag[2].strip("\"'")))
    if address.scheme or address.netloc:
        return None
    return app.env.relfn2path(unquote(address.path), docname)[0]


def _collect(app: Sphinx, doctree: Any) -> None:
    for raw in doctree.findall(nodes.raw):
        files = (_file(app, app.env.docname, tag) for tag in _SOURCE.finditer(raw.astext()))
        for file in filter(None, files):
            app.env.note_dependency(file)
            if (Path(app.srcdir) / file).is_file():
                app.env.images.add_file(app.env.docname, file)
            else:
                logging.getLogger(__name__).warning("There is no picture %s.", file, location=raw)


def _point_at_copies(app: Sphinx, doctree: Any, docname: str) -> None:
    def copied(tag: re.Match[str]) -> str:
        if (file := _file(app, docname, tag)) is None or file not in app.env.images:
            return tag[0]
        name = app.builder.images[file] = app.env.images[file][1]
        address = relative_uri(app.builder.get_target_uri(docname), f"_images/{quote(name)}")
        return f'{tag[1]}"{escape(address)}"'

    for raw in doctree.findall(nodes.raw):
        raw[:] = [nodes.Text(_SOURCE.sub(copied, raw.astext()))]
