"""The figures that the real-data chapters draw from their stored results."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from masc_advisor.report.charts.shorthand import Channel, quantity, series, share
from masc_advisor.report.charts.theme import BUYERS, CLASS_COLOURS, INK, METHOD_COLOURS, PANEL, RAMP
from masc_book.charts.shorthand import panels
from masc_book.experiments.leads import by_scale

# What the book calls a method, where the stored tables have another name for it.
NAMES = {"paywall": "entrance fee"}
_SHAPES = [
    *("circle", "square", "triangle-up", "cross", "diamond"),
    *("triangle-right", "triangle-down", "triangle-left"),
]
_TICKS: dict[str, Any] = {"values": [1, 4, 16, 64, 256, 1024], "format": "d", "labelFlush": False}
SCALE_AXIS = quantity("scale", "budget scale", [1, 1024], log=True, **_TICKS)
# Names stand to the right of their lines, and the whole must still fit a phone.
_WIDTH = PANEL - 70


def accuracy_panel(
    summary: pd.DataFrame,
    title: str,
    domain: tuple[float, float],
    colours: Mapping[str, str] = METHOD_COLOURS,
    *,
    notes: Iterable[Any] = (),
) -> Any:
    """Draw a frame of ``mean`` and ``sem``, indexed by method and scale, under any ``notes``."""
    accuracy = quantity("mean", "test accuracy", domain, format="%")
    return _curves(summary, accuracy, colours, notes).properties(title=title, height=PANEL)


def results_chart(summary: pd.DataFrame, measure: str) -> Any:
    """Draw a frame of ``mean`` and ``sem`` whose methods, scales and values could be anything."""
    summary = summary[np.isfinite(summary["mean"])]
    spare = cycle(RAMP)
    colours = {name: METHOD_COLOURS.get(name) or next(spare) for name in summary.index.unique(0)}
    scales = summary.index.unique(1).sort_values().tolist()
    x = quantity("scale", "budget scale", log=True, values=scales, format="~g")
    y = quantity("mean", f"test {measure}", format="%" if summary["mean"].max() <= 1 else "~g")
    y["scale"] = {"zero": False}
    return _curves(summary, y, colours, x=x).properties(width=1.3 * PANEL, height=PANEL)


def social_panels(table: pd.DataFrame, method: str) -> Any:
    """Draw who crosses under one method of a results table, and what that costs users."""
    fits = table[table["method"] == method].set_index(["scale", "split"])
    # In this order, the classes get their usual shapes.
    classes = {name: CLASS_COLOURS[name] for name in ("positive", "negative")}
    crossers = pd.DataFrame({name: fits[f"{name}_crossers"] for name in classes})
    costs, colours = fits[["welfare", "burden"]], {"welfare": INK, "burden": BUYERS}
    drawn = {
        "Who crosses": _curves(by_scale(crossers), share("mean", "share of the class"), classes),
        "What it costs users": _curves(by_scale(costs), share("mean", "share of budgets"), colours),
    }
    return panels(
        *(
            chart.properties(title=alt.Title(title, subtitle=method), height=180)
            for title, chart in drawn.items()
        )
    ).resolve_scale(color="independent", shape="independent")


def _curves(
    summary: pd.DataFrame,
    y: Channel,
    colours: Mapping[str, str],
    notes: Iterable[Any] = (),
    x: Channel = SCALE_AXIS,
) -> Any:
    """Draw each series' mean by scale, in a band of one standard error either side.

    A series that is the same at every scale is a yardstick, and is drawn as a bare dashed line.
    """
    rows = summary.rename_axis(["series", "scale"]).reset_index().fillna({"sem": 0})
    rows["series"] = rows["series"].replace(NAMES)
    names = [NAMES.get(name, name) for name in colours]
    colour = series("series", names, list(colours.values()))
    shapes = [_SHAPES[place % len(_SHAPES)] for place in range(len(names))]
    shown = {"values": [name for name in names if name in set(rows["series"])], "columns": 2}
    means = rows.groupby("series")["mean"]
    flat = (means.transform("nunique") == 1) & (means.transform("size") > 1)

    def placed(chosen: pd.DataFrame) -> Any:
        return alt.Chart(chosen).encode(x=x, y=y, color={**colour, "legend": shown})

    curves = placed(rows[~flat])
    band = curves.transform_calculate(low="datum.mean - datum.sem", high="datum.mean + datum.sem")
    shape = {**colour, "scale": {"domain": names, "range": shapes}, "legend": shown}
    yardsticks = placed(rows[flat]).mark_line(strokeWidth=1.5, strokeDash=[5, 3])
    return alt.layer(
        band.mark_area(opacity=0.18, clip=True).encode(y={**y, "field": "low"}, y2="high:Q"),
        *([yardsticks] if flat.any() else []),
        curves.mark_line(strokeWidth=1.8),
        curves.mark_point(filled=True, size=30, opacity=1).encode(shape=shape),
        *notes,
        width=_WIDTH,
    )
