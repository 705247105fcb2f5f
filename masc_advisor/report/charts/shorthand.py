"""Shorthand for the axes, colours and notes of a chart."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np

from masc_advisor.report.charts.theme import RAMP

Channel = dict[str, Any]

_NOTE_LINE = 14  # Pixels from one line of a note to the next.


def quantity(
    field: str,
    title: str | None = None,
    domain: Sequence[float] | None = None,
    *,
    log: bool = False,
    **axis: Any,
) -> Channel:
    """Describe a numeric axis, for use as ``x`` or ``y``. Keywords style its ticks."""
    scale: dict[str, Any] = {"type": "log"} if log else {}
    if domain is not None:
        scale |= {"domain": list(domain), "nice": False}
    return {
        "field": field,
        "type": "quantitative",
        "title": title or field,
        "scale": scale,
        "axis": axis if "values" in axis else {"tickCount": 5, **axis},
    }


def share(field: str, title: str | None = None, lowest: float = 0) -> Channel:
    """Describe an axis of percentages."""
    return quantity(field, title, [lowest, 1], format="%")


def series(
    field: str,
    values: Sequence[Any],
    colours: Sequence[str] | None = None,
    title: str | None = None,
) -> Channel:
    """Describe a colour for each value; by default they run along a ramp, in order."""
    last = max(len(values) - 1, 1)
    colours = colours or [RAMP[round(i * (len(RAMP) - 1) / last)] for i in range(len(values))]
    return {
        "field": field,
        "type": "nominal",
        "title": title,
        "scale": {"domain": list(values), "range": list(colours)},
    }


def note(text: str, x: float | str, y: float | str, *, dx: int = 24, dy: int = -24) -> Any:
    """Point at ``(x, y)`` from a text that lies ``dx`` pixels to the right and ``dy`` below.

    Add it to a chart as a layer. A line break in the text starts a new line. With no offset the
    text lies at the point itself, and names a region.
    """
    base: Any = alt.Chart({"values": [{}]})
    base = base.encode(x=alt.datum(x), y=alt.datum(y))
    lines = text.split("\n")
    height = _NOTE_LINE * len(lines)
    words = base.mark_text(
        text=lines,
        align="left" if dx > 0 else "right" if dx < 0 else "center",
        baseline="top",
        lineHeight=_NOTE_LINE,
        fontStyle="italic",
        dx=dx + 3 * np.sign(dx),
        dy=dy - height / 2 + np.sign(dy) * (height / 2 - (5 if dx else -2)) + 1,
    )
    if not (length := np.hypot(dx, dy)):
        return words
    gap = 6 / length  # The leader stops short of the mark that it points at.
    start = {"xOffset": round(gap * dx, 1), "yOffset": round(gap * dy, 1)}
    leader = base.mark_rule(**start, x2Offset=dx, y2Offset=dy, opacity=0.7)
    return alt.layer(leader.encode(x2=alt.datum(x), y2=alt.datum(y)), words)
