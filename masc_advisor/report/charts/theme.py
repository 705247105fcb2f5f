"""One look for every chart: colours, sizes and layout."""

from typing import Any

import altair as alt

THEME = "masc"

# Drawn as SVG, this is the colour of the text around the chart, in light and dark mode alike.
INK = "currentColor"
PANEL = 280  # With its axis, one panel fits a phone and two fit the page.

# Each colour has one meaning, and stands out from a light page and from a dark one. There are more
# methods than hues that everyone can tell apart, so a chart also names each method beside its mark.
GREY = "#8a8f98"  # No market: before it, without it, or priced out of it.
BUYERS = "#009e73"  # Those who pay their way in, and what they pay.
FREE = "#93d9bf"  # Those who are accepted without paying. It is pale, so use it only for areas.
LIMIT = "#d45fd8"  # A bound on what is sold, such as a limit or a cap, and whom it shuts out.
VOUCHER = "#c29a00"
CLASS_COLOURS = {"negative": "#e07b00", "positive": "#2b8cdb"}
# For the values of a setting, in order, and for series that have no colour of their own.
RAMP = ["#6456e8", "#a566cf", "#cf6f9b", "#b5835f", "#9c9a12"]
METHOD_COLOURS = {
    "MASC": "#7f52e0",
    "MASC, tuned": "#ab7df5",
    "MASC, scale-free": "#ab2cc0",
    "strat, short term": "#4aa0ad",
    "strat, long term": "#7ea00a",
    "naive": "#d6408f",
    "no market": GREY,
    "majority": "#8c7355",
    "paywall": "#c87f77",
    "threshold": "#2f7378",
    "robust": "#e0492f",
    "robust, few shop": "#ad8f14",
    "unbuyable": "#2a7a12",
    "boosting": "#6670b5",
    "retraining": "#a0522d",
    "yours": INK,
}


@alt.theme.register(THEME, enable=False)
def _theme() -> Any:
    embedding = {"renderer": "svg", "actions": False}
    return {"background": "transparent", "usermeta": {"embedOptions": embedding}, "config": look()}


def look() -> dict[str, Any]:
    """Return the Vega-Lite configuration of every chart."""
    text = {"labelColor": INK, "titleColor": INK, "labelFontSize": 12, "titleFontSize": 12}
    lines = {"domainColor": GREY, "tickColor": GREY, "gridColor": GREY}
    return {
        "font": "Helvetica Neue, Arial, Liberation Sans, sans-serif",
        "view": {"continuousWidth": PANEL, "continuousHeight": PANEL, "stroke": None},
        "axis": {**text, **lines, "gridOpacity": 0.15, "titleFontWeight": "normal"},
        "legend": {**text, "orient": "bottom", "symbolOpacity": 1},
        "header": text,
        "title": {"color": INK, "subtitleColor": INK, "fontSize": 14, "anchor": "start"},
        # A screen reader gets the chart's description. Marks would be thousands of bare shapes.
        "mark": {"color": INK, "aria": False},
        "rule": {"color": INK},
        "text": {"color": INK, "fontSize": 12},
    }
