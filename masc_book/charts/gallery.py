"""Small multiples of demand distributions, each with its revenue curve and price setter."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from masc_advisor.report.charts.shorthand import quantity, series
from masc_advisor.report.charts.theme import BUYERS, GREY, INK
from masc_lib.market.expected import expected_price, expected_revenue

_PARTS = ["buy", "stay out", "revenue"]


def gallery(demands: Mapping[str, Any], *, upto: float | None = None, height: int = 90) -> Any:
    """Draw SciPy distributions four abreast, to ``upto`` or else to their own far end.

    Density and revenue are each scaled to a peak of 1.
    """
    rows = pd.concat(_outline(name, demand, upto) for name, demand in demands.items())
    rows["first"] = rows.panel == rows.panel.iloc[0]
    x = quantity("u", "demand u", [0, upto] if upto else None, grid=False, tickCount=3)
    y = quantity("density", "share of peak", [0, 1.12], values=[0, 1], grid=False, format="d")
    key = series("part", _PARTS, [BUYERS, GREY, INK])
    buy, stay, earned = (alt.Chart().transform_calculate(part=repr(part)) for part in _PARTS)
    revenue = earned.encode(x=x, y={**y, "field": "revenue"})
    peak = revenue.transform_filter("datum.side == 0")
    first = rows[rows["first"]]
    is_far = first.u[first.side == 0].iloc[0] > first.u.max() / 2
    beside = {"align": "right" if is_far else "left", "dx": -9 if is_far else 9, "dy": -8}
    layers = alt.layer(
        stay.transform_filter("datum.side >= 0").mark_area(opacity=0.4).encode(x=x, y=y, color=key),
        buy.transform_filter("datum.side <= 0").mark_area(opacity=0.5).encode(x=x, y=y, color=key),
        revenue.mark_line(strokeWidth=1.5).encode(color=key),
        peak.mark_point(size=80, opacity=1),
        peak.transform_filter("datum.first").mark_text(
            text="price setter", fontStyle="italic", **beside
        ),
        width=134,
        height=height,
    )
    header = {"labelExpr": "split(datum.value, '|')", "labelPadding": 2}
    facet = alt.Facet("panel:N", sort=list(rows.panel.unique()), title=None, header=header)
    return layers.facet(facet, data=rows, columns=4, spacing=16).resolve_scale(x="independent")


def _outline(name: str, demand: Any, upto: float | None) -> pd.DataFrame:
    market = expected_price(demand)
    edges = np.linspace(0, upto or demand.ppf(0.998), 101)
    middles = (edges[1:] + edges[:-1]) / 2
    u = np.append(middles, market.setter_demand)
    # Averages over cells stay finite where the density has a pole.
    mass = np.diff(demand.cdf(edges))
    return pd.DataFrame(
        {
            "panel": f"{name}|{market.crossing:.0%} cross",
            "u": u,
            "density": np.interp(u, middles, mass / mass.max()),
            "revenue": expected_revenue(demand, u) / market.revenue,
            "side": np.sign(u - market.setter_demand).astype(int),
        }
    )
