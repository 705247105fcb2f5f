"""Shorthand for what many chapters draw, beyond the axes and colours that the report shares."""

from typing import Any

import altair as alt
import pandas as pd

from masc_advisor.report.charts.shorthand import Channel
from masc_advisor.report.charts.theme import CLASS_COLOURS, PANEL


def spread(rows: pd.DataFrame, x: Channel, y: Channel, color: Channel | None = None) -> Any:
    """Draw the median of repeated runs as a line, and their middle 80% as a band."""
    groups = [x["field"], color["field"]] if color else [x["field"]]
    levels = rows.groupby(groups)[y["field"]].quantile([0.1, 0.5, 0.9]).unstack()  # type: ignore[arg-type]
    summary = levels.set_axis(["low", "median", "high"], axis=1).reset_index()
    base: Any = alt.Chart(summary).encode(x=x)
    if color:
        base = base.encode(color=color)
    band = base.mark_area(opacity=0.2, clip=True).encode(y={**y, "field": "low"}, y2="high")
    line = base.mark_line(clip=True).encode(y={**y, "field": "median"})
    return alt.layer(band, line, width=PANEL, height=PANEL)


def guide(label: str = "", **position: float) -> Any:
    """Draw a dashed line at the given ``x`` or ``y``, with an optional label."""
    ((channel, value),) = position.items()
    base: Any = alt.Chart({"values": [{}]})
    base = base.encode(**{channel: alt.datum(value)})
    place = {"y": 8, "dx": 4} if channel == "x" else {"x": 4, "dy": -7}
    return alt.layer(
        base.mark_rule(strokeDash=[4, 3]), base.mark_text(text=label, align="left", **place)
    )


def by_class(field: str = "class", *, shapes: bool = True) -> dict[str, Any]:
    """Return the encodings of the two classes, by colour and, for points, by shape too."""
    ranges = {"color": list(CLASS_COLOURS.values())}
    if shapes:
        ranges["shape"] = ["square", "circle"]
    common = {"field": field, "type": "nominal", "title": None}
    return {
        channel: {**common, "scale": {"domain": list(CLASS_COLOURS), "range": marks}}
        for channel, marks in ranges.items()
    }


def panels(*charts: Any, columns: int = 2, **properties: Any) -> alt.ConcatChart:
    """Lay charts out abreast. On a narrow screen the site halves the number of columns."""
    return alt.ConcatChart(concat=list(charts), columns=columns, spacing=24, **properties)
