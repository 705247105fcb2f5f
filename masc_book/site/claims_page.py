"""The Sphinx extension whose ``claims`` directive gathers the concordance with the paper."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from masc_book.charts.claims import Claim, claims_table, place_anchor
from masc_book.charts.paper import PLACES


class _Placeholder(nodes.Element):
    """Stands for the table until every chapter has been read."""


class _Claims(SphinxDirective):
    def run(self) -> list[Any]:
        # A text search ignores numbers, so it would not find "Figure 7".
        figures = (place for place in PLACES if place.startswith("Figure"))
        entries = [("single", place, place_anchor(place), "main", None) for place in figures]
        return [addnodes.index(entries=entries), _Placeholder()]


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("claims", _Claims)
    app.connect("doctree-read", _collect)
    app.connect("doctree-resolved", _tabulate)
    return {"parallel_read_safe": True}


def _collect(app: Sphinx, doctree: Any) -> None:
    claims = [node["claim"] for node in doctree.findall(nodes.raw) if "claim" in node]
    app.env.metadata[app.env.docname]["claims"] = claims


def _tabulate(app: Sphinx, doctree: Any, docname: str) -> None:
    for placeholder in list(doctree.findall(_Placeholder)):
        chapters = [
            (
                app.env.titles[name].astext(),
                app.builder.get_relative_uri(docname, name),
                [Claim(**fields) for fields in metadata["claims"]],
            )
            for name, metadata in sorted(app.env.metadata.items())
            if metadata.get("claims")
        ]
        redrawn: dict[str, list[tuple[str, str]]] = {}
        for name, metadata in sorted(app.env.metadata.items()):
            for anchor, (ours, theirs) in metadata.get("redrawn", {}).items():
                address = f"{app.builder.get_relative_uri(docname, name)}#{anchor}"
                redrawn.setdefault(theirs, []).append((ours, address))
        placeholder.replace_self(nodes.raw("", claims_table(chapters, redrawn), format="html"))
