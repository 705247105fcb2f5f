"""Sliders that price a market in the reader's browser, where there is no Python."""

from typing import Any

import altair as alt

from masc_lib.market.pricing import REVENUE_TIE


def slider(name: str, label: str, low: float, high: float, step: float, value: float) -> Any:
    """Return a slider whose position chart expressions can read as ``name``."""
    bind = alt.binding_range(min=low, max=high, step=step, name=label)
    return alt.param(name=name, value=value, bind=bind)


def priced(chart: Any, *, demand: str, budget: str) -> Any:
    """Add :func:`masc_lib.exact_price` to a chart of users, as Vega-Lite transforms.

    ``demand`` and ``budget`` are Vega expressions. Every row gains those two fields and
    ``limit`` (the highest price she accepts), ``units`` and ``revenue`` (what sells at her
    limit), the market's ``price`` (0 with no buyer), ``moved`` and ``sets_price``.
    """
    return (
        chart.transform_calculate(demand=demand, budget=budget)
        .transform_calculate(limit="datum.demand > 0 ? datum.budget / datum.demand : 0")
        # A window takes in its peers, so tied users buy together.
        .transform_window(units="sum(demand)", sort=[alt.SortField("limit", "descending")])
        .transform_calculate(revenue="datum.limit * datum.units")
        .transform_joinaggregate(best="max(revenue)")
        .transform_calculate(
            winning=f"datum.revenue >= datum.best * (1 - {REVENUE_TIE}) ? datum.limit : 0"
        )
        .transform_joinaggregate(price="max(winning)")
        .transform_calculate(
            moved="datum.limit > 0 && datum.limit >= datum.price",
            sets_price="datum.limit > 0 && datum.limit == datum.price",
        )
    )


def revenue_panel(price: alt.X, revenue: alt.Y, *, lowest: float, steps: int = 1) -> Any:
    """Draw the sawtooth of a :func:`priced` chart from the price ``lowest`` up, and ring its peak.

    Each tooth is drawn in ``steps`` pieces. It is straight, so only a log axis needs several.
    """
    buyers = alt.Chart().transform_filter(f"datum.limit > {lowest}")
    teeth = (
        buyers.transform_window(
            below="lag(limit)", tooth="row_number()", sort=[alt.SortField("limit")]
        )
        .transform_calculate(below=f"datum.below || {lowest}", step=f"sequence({steps + 1})")
        .transform_flatten(["step"])
        .transform_calculate(at=f"lerp([datum.below, datum.limit], datum.step / {steps})")
        .transform_calculate(
            earned="datum.at * datum.units", turn=f"datum.tooth * {steps + 1} + datum.step"
        )
        .mark_line(strokeWidth=1.5, clip=True, strokeJoin="round")
        .encode(
            x=_with_field(price, "at"),
            y=_with_field(revenue, "earned"),
            order="turn:Q",
        )
    )
    peak = ring(buyers).encode(x=_with_field(price, "limit"), y=_with_field(revenue, "revenue"))
    return alt.layer(teeth, peak)


def ring(chart: alt.Chart, size: int = 260) -> Any:
    """Circle the price setter of a :func:`priced` chart."""
    return chart.transform_filter("datum.sets_price").mark_point(
        size=size, strokeWidth=2, opacity=1, clip=True
    )


def readout(*lines: str, **aggregates: str) -> Any:
    """Print Vega expressions over the given aggregates, one line each, above a panel."""
    return (
        alt.Chart()
        .transform_aggregate(**aggregates)  # type: ignore[arg-type]
        .transform_calculate(text=f"[{', '.join(lines)}]")
        .mark_text(align="left", baseline="top", lineHeight=16, style="readout")
        .encode(x=alt.value(0), y=alt.value(-16 * len(lines) - 6), text="text:N")
    )


def _with_field(channel: Any, field: str) -> Any:
    channel = channel.copy()
    channel.shorthand = f"{field}:Q"
    return channel
