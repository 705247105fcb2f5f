"""Charts of who gets in, and of how rules score. The book and the report share them."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from masc_advisor.reading.messages import printable
from masc_advisor.report.charts.shorthand import note, quantity, series, share
from masc_advisor.report.charts.theme import BUYERS, FREE, GREY, INK, LIMIT, METHOD_COLOURS, PANEL

FATES = {"free": "accepted free", "pay": "pays", "priced_out": "priced out"}
_COLOURS = {
    "strat": METHOD_COLOURS["strat, long term"],
    "yours_as_is": GREY,
    "trivial": METHOD_COLOURS["majority"],
} | METHOD_COLOURS
_FATE_COLOURS = [FREE, BUYERS, GREY, LIMIT]


def fates_panel(audit: pd.DataFrame, title: str, axis: str = "budget decile") -> Any:
    """Draw one table of :func:`masc_lib.audit_market` as a stacked bar for each group.

    Groups are placed by position, so that their names are only ever printed.
    """
    fates = FATES | ({"out_of_reach": "out of reach"} if "out_of_reach" in audit else {})
    rows = audit[list(fates)].rename(columns=fates).assign(place=range(len(audit)))
    rows = rows.melt("place", var_name="fate", value_name="share")
    rows["turn"] = rows["fate"].map({fate: turn for turn, fate in enumerate(fates.values())})
    groups = [printable(str(group)[:40]) for group in audit.index]
    names = pd.DataFrame({"place": range(len(audit)), "name": groups})
    widest = min(7 * int(names["name"].str.len().max()), 110)
    bare = alt.Axis(labels=False, ticks=False, domain=False, titlePadding=widest + 10)
    place = alt.Y("place:O", title=axis or None, axis=bare)
    bars: Any = alt.Chart(rows).mark_bar(aria=False)
    labels: Any = alt.Chart(names).mark_text(align="right", dx=-5, limit=110, aria=False)
    colour = series("fate", list(fates.values()), _FATE_COLOURS[: len(fates)])
    if len(fates) > len(FATES):  # Four entries abreast are wider than a phone.
        colour["legend"] = {"columns": 2}
    return alt.layer(
        bars.encode(x=share("share", "share of the group"), y=place, color=colour, order="turn:Q"),
        labels.encode(x=alt.value(0), y=place, text="name:N"),
        title=title,
        width=PANEL - widest,
        height=16 * len(audit),
    )


def interval_panel(measures: pd.DataFrame, title: str, domain: Sequence[float] | None) -> Any:
    """Draw each method's ``value`` as a dot, on a line from ``low`` to ``high``."""
    rows = measures.replace(np.inf, np.nan).rename_axis("method").reset_index()
    methods = list(rows["method"])
    colour = series("method", methods, [_COLOURS[method] for method in methods])
    base: Any = alt.Chart(rows)
    base = base.encode(
        y=alt.Y("method:N", sort=methods, title=None), color=colour | {"legend": None}
    )
    x = quantity("value", domain=domain, format="%") | {"title": None}
    return alt.layer(
        base.mark_rule(strokeWidth=2).encode(x=x | {"field": "low"}, x2="high"),
        base.mark_point(filled=True, size=70, opacity=1).encode(x=x),
        title=title,
        width=PANEL - 40,
        height=24 * len(methods),
    )


def shoppers_panel(
    lines: pd.DataFrame, metric: str, best: str, shares: Sequence[float], break_even: float | None
) -> Any:
    """Draw each rule's score from ``before``, when nobody shops, to ``after``, when all do."""
    values = lines.to_numpy()
    low, high = (
        np.floor(20 * np.nanmin(values) - 0.2) / 20,
        np.ceil(20 * np.nanmax(values) + 0.2) / 20,
    )
    x = quantity(
        "share",
        "share of the rejected who shop",
        [0, 1],
        format="%",
        values=[0, 0.25, 0.5, 0.75, 1],
    )
    y = quantity("score", metric, [max(low, 0), min(high, 1)], format="%")
    colour = series("rule", list(lines.index), [_COLOURS[name] for name in lines.index])
    colour["legend"] = None
    rows = lines.set_axis([0, 1], axis=1).rename_axis("rule").reset_index()
    rows = rows.melt("rule", var_name="share", value_name="score")
    names = lines["after"].sort_values(ascending=False, kind="stable")
    heights = _apart(names.to_numpy(), gap=(high - low) * 14 / PANEL)
    labels = pd.DataFrame({"rule": names.index, "score": heights, "share": 1})

    chart: Any = alt.Chart
    span = chart(pd.DataFrame({"share": [shares[0]], "end": [shares[1]]}))
    layers = [span.mark_rect(color=GREY, opacity=0.12).encode(x=x, x2="end")]
    for width, part in ((1.5, rows[rows.rule != best]), (4, rows[rows.rule == best])):
        layers.append(chart(part).mark_line(strokeWidth=width).encode(x=x, y=y, color=colour))
    text = chart(labels).mark_text(align="left", dx=6, fontWeight="bold")
    layers.append(text.encode(x=x, y=y, text="rule:N", color=colour))
    if break_even:
        before, after = lines.loc["naive"].to_numpy()
        level = float(before + break_even * (after - before))
        dot = chart(pd.DataFrame({"share": [break_even], "score": [level]}))
        layers.append(dot.mark_point(filled=True, size=70, color=INK, opacity=1).encode(x=x, y=y))
        side = 1 if break_even < 0.5 else -1
        words = f"break-even: {break_even:.0%}"
        layers.append(
            note(
                words,
                break_even,
                level,
                dx=6 * side,
                dy=int((level - high) / (high - low) * PANEL) + 12,
            )
        )
    return alt.layer(*layers, width=PANEL - 50, height=PANEL)


def _apart(heights: Any, gap: float) -> Any:
    """Move labels, which run downwards, until none is within ``gap`` of the next."""
    heights = heights.astype(float)
    for _ in range(50):
        overlap = np.maximum(gap + np.diff(heights), 0) / 2
        heights += np.append(overlap, 0) - np.append(0, overlap)
    return heights
