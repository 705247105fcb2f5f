"""Turn a notebook's charts, figures and claims into nodes of the site."""

import json
from html import escape
from typing import Any, ClassVar

from docutils import nodes

from masc_book.charts.claims import CLAIM, Claim
from masc_book.charts.kinds import FIGURE, VEGA_LITE, WIDGET

_NEEDS_PYTHON = (
    '<p class="masc-needs-python"><em>A control goes here, and it needs Python. '
    "Run this page as a notebook to use it.</em></p>"
)


def setup(app: Any) -> dict[str, Any]:
    app.add_config_value("masc_outputs", True, "env")
    app.connect("config-inited", _prefer_our_outputs)
    return {"parallel_read_safe": True}


def _prefer_our_outputs(app: Any, config: Any) -> None:
    ours = [("html", kind, 1) for kind in (VEGA_LITE, FIGURE, CLAIM)]
    config.nb_mime_priority_overrides = [*ours, *config.nb_mime_priority_overrides]
    config.nb_ipywidgets_js = {}  # Or a notebook with saved widgets would fetch their scripts.


class ChartRenderer:
    """The myst-nb plugin for our kinds of output, and for widgets.

    myst-nb loads it for every book in the environment. It acts only in a book that has this module
    as an extension, since no other has the scripts that draw a chart.
    """

    mime_priority_overrides: ClassVar[list[tuple[str, str, int]]] = []

    @staticmethod
    def handle_mime(renderer: Any, data: Any, inline: bool) -> list[Any] | None:
        env = renderer.renderer.sphinx_env
        if env is None or not getattr(env.config, "masc_outputs", False):
            return None
        if data.mime_type == VEGA_LITE:
            return [nodes.raw("", chart_html(data.content), format="html")]
        if data.mime_type == FIGURE:
            return [nodes.raw("", figure_html(data.content), format="html")]
        if data.mime_type == WIDGET:
            return [nodes.raw("", _NEEDS_PYTHON, format="html")]
        if data.mime_type == CLAIM:
            fields = dict(data.content)
            return [nodes.raw("", Claim(**fields).card(), format="html", claim=fields)]
        return None


def chart_html(spec: dict[str, Any]) -> str:
    """Return the placeholder of an ordinary chart."""
    return _placeholder("masc-chart", spec)


def figure_html(spec: str) -> str:
    """Return the placeholder of a figure that can be dragged."""
    return _placeholder("masc-figure", json.loads(spec))


def _placeholder(kind: str, spec: dict[str, Any]) -> str:
    """Return an element with the specification and a description for screen readers."""
    # With no "<" left, no text in the data can close the script element.
    payload = json.dumps(spec, separators=(",", ":")).replace("<", "\\u003c")
    description = escape(spec.get("description", "Chart"))
    return (
        f'<div class="{kind}" role="figure" aria-label="{description}">'
        f'<script type="application/json">{payload}</script>'
        f"<noscript>{description}</noscript></div>"
    )
