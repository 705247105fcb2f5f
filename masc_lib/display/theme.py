"""One look for every chart: colours, sizes and layout."""

from typing import Any

import altair as alt

# Drawn as SVG, this is the colour of the text around the chart, in light and dark mode alike.
INK = "currentColor"
PANEL = 280  # With its axis, one panel fits a phone and two fit the page.

CLASS_COLOURS = {"negative": "#e07b00", "positive": "#2b8cdb"}
METHOD_COLOURS = {
    "MASC": "#009e73",
    "strat, short term": "#8f7ae5",
    "strat, long term": "#b59410",
    "naive": "#d4629c",
    "no market": "#8a8f98",
}


@alt.theme.register("masc", enable=True)
def _theme() -> Any:
    text = {"labelColor": INK, "titleColor": INK, "labelFontSize": 12, "titleFontSize": 12}
    lines = {"domainColor": "#8a8f98", "tickColor": "#8a8f98", "gridColor": "#8a8f98"}
    return {
        "background": "transparent",
        "usermeta": {"embedOptions": {"renderer": "svg", "actions": False}},
        "config": {
            "font": "Helvetica Neue, Arial, Liberation Sans, sans-serif",
            "view": {"continuousWidth": PANEL, "continuousHeight": PANEL, "stroke": None},
            "axis": {**text, **lines, "gridOpacity": 0.15, "titleFontWeight": "normal"},
            "legend": {**text, "orient": "bottom", "symbolOpacity": 1},
            "title": {"color": INK, "subtitleColor": INK, "fontSize": 14, "anchor": "start"},
            "mark": {"color": INK},
            "rule": {"color": INK},
            "text": {"color": INK, "fontSize": 12},
        },
    }


def by_class(field: str = "class", *, shapes: bool = True) -> dict[str, Any]:
    """Return the encodings of the two classes, by colour and, for points, by shape too."""
    names = list(CLASS_COLOURS)
    colours = alt.Scale(domain=names, range=list(CLASS_COLOURS.values()))
    encodings: dict[str, Any] = {"color": alt.Color(f"{field}:N", scale=colours, title=None)}
    if shapes:
        outlines = alt.Scale(domain=names, range=["square", "circle"])
        encodings["shape"] = alt.Shape(f"{field}:N", scale=outlines, title=None)
    return encodings


def panels(*charts: Any, **properties: Any) -> alt.ConcatChart:
    """Lay charts out two abreast. On a narrow screen the site stacks them."""
    return alt.ConcatChart(concat=list(charts), columns=2, spacing=24, **properties)
