"""The picture that stands in for a figure on GitHub, and in a notebook that has not been run."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import vl_convert

from masc_advisor.report.charts.shorthand import quantity, series
from masc_advisor.report.charts.svg import VEGA_LITE_VERSION
from masc_advisor.report.charts.theme import BUYERS, FREE, GREY, LIMIT, PANEL, THEME
from masc_book.charts.shorthand import by_class, guide
from masc_book.figures.density import DensityScene
from masc_book.figures.parts import Panel
from masc_book.figures.scene import Scene, State
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.pricing import revenue_curve
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import places
from masc_lib.market.tariffs import least_level
from masc_lib.market.terms import Terms

_NOTICE = "A simplified still. Run this cell, or open the book's site, for the figure in the text."
_PRICE = quantity("price", "price of one unit", log=True, grid=False)
_FATES = {
    "accepted": FREE,
    "buys": BUYERS,
    "stays out": GREY,
    "out of reach": LIMIT,
}


def still_picture(scene: Scene, state: State, panels: Sequence[Panel]) -> str:
    """Draw who gets in beside what sellers earn, as a PNG in base 64."""
    outcome = scene.outcome(state)
    windows = [panel.options["window"] for panel in panels if panel.kind == "plane"]
    title = f"{outcome.moved.sum():,} buy their way in"
    if isinstance(scene, DensityScene):
        slices = scene.slices(state).assign(fate=np.where(outcome.moved, "buys", "stays out"))
        who, title = _density(slices), f"{slices.mass[outcome.moved].sum():.0%} buy their way in"
    else:
        who = _plane(scene, state, outcome, windows[0]) if windows else _by_demand(outcome)
    if scene.y is not None:
        title += f"; accuracy {outcome.accuracy:.1%}"
    if voucher := state.get("voucher"):
        title += f"; voucher {voucher:.3g}"
    if outcome.market.has_other_sellers:
        earnings = _profit(outcome, scene.rule(state)).properties(title="What sellers keep")
    else:
        earnings = _revenue(outcome).properties(title="What sellers earn")
    chart = alt.hconcat(
        who.properties(width=PANEL, height=PANEL, title=title),
        earnings.properties(width=PANEL, height=PANEL),
        title=alt.Title(_NOTICE, fontSize=12, fontWeight="normal", orient="bottom", dy=8),
        background="white",
    )
    with alt.theme.enable(THEME), alt.data_transformers.enable("default", max_rows=None):
        spec = chart.to_dict(validate=False)
    picture = vl_convert.vegalite_to_png(spec, vl_version=VEGA_LITE_VERSION, allowed_base_urls=[])
    return b64encode(picture).decode()


def _plane(scene: Scene, state: State, outcome: MarketOutcome, window: Sequence[float]) -> Any:
    start, end = scene.users(state)[0], np.asarray(outcome.features)
    rows = pd.DataFrame(np.hstack([start, end]), columns=["x", "y", "to_x", "to_y"])
    rows["budget"], rows["accepted"] = outcome.budgets, outcome.accepted
    rows["class"] = np.where(1 if scene.y is None else scene.y, "positive", "negative")
    x, y = (quantity(axis, name, window) for axis, name in zip("xy", scene.features, strict=True))
    users: Any = alt.Chart(rows)
    trips = users.mark_rule(color=BUYERS, opacity=0.6, clip=True)
    trips = trips.encode(x=x, y=y, x2="to_x", y2="to_y")
    marks = users.mark_point(filled=True, clip=True).encode(
        x=x,
        y=y,
        size=alt.Size("budget", scale={"range": [4, min(200, 20_000 / len(rows))]}, legend=None),
        opacity=alt.condition("datum.accepted", alt.value(0.9), alt.value(0.3)),
        **by_class(),
    )
    rule, centre = scene.rule(state), np.full(2, np.mean(window))
    normal = rule.weights / np.linalg.norm(rule.weights)
    foot = centre - rule.signed_distance([centre]) * normal
    ends = foot + np.outer([-1, 1], [-normal[1], normal[0]]) * np.ptp(window)
    boundary: Any = alt.Chart(pd.DataFrame(ends, columns=["x", "y"]))
    return trips + marks + boundary.mark_line(color="black", clip=True).encode(x=x, y=y)


def _by_demand(outcome: MarketOutcome) -> Any:
    cases = [outcome.demand == 0, outcome.moved, ~outcome.out_of_reach, outcome.out_of_reach]
    rows = pd.DataFrame({"demand": outcome.demand, "fate": np.select(cases, list(_FATES), "")})
    return (
        alt.Chart(rows)
        .mark_bar()
        .encode(
            x=alt.X("demand", bin=alt.Bin(maxbins=25), title="demand"),
            y=alt.Y("count()", title="users", axis=alt.Axis(tickMinStep=1)),
            color=_by_fate(rows),
        )
    )


def _density(slices: pd.DataFrame) -> Any:
    area: Any = alt.Chart(slices).mark_area()
    return area.encode(
        x=quantity("middle", "demand"), y=quantity("density"), color=_by_fate(slices)
    )


def _by_fate(rows: pd.DataFrame) -> Any:
    present = [fate for fate in _FATES if fate in set(rows.fate)]
    return series("fate", present, [_FATES[fate] for fate in present])


def _revenue(outcome: MarketOutcome) -> Any:
    curve = _sawtooth(_offers(outcome), "revenue")
    return curve + guide("the price", x=outcome.price) if 0 < outcome.price < np.inf else curve


def _profit(outcome: MarketOutcome, rule: LinearRule) -> Any:
    terms = Terms.of(outcome.market, None, len(rule.weights))
    worth = terms.limits.worth(rule._normalised()[0])
    cost, cap = least_level(terms.costs, worth), least_level(terms.caps, worth)
    offers = _offers(outcome)
    crowded = offers.price[offers.buyers > places(terms.capacity, len(outcome.demand))]
    lines = {"price": outcome.price, "cost": cost, "cap": cap, "places": crowded.max()}
    rows = pd.DataFrame({"name": list(lines), "price": list(lines.values())})
    rows = rows[rows.price.between(np.finfo(float).tiny, np.finfo(float).max)]
    base: Any = alt.Chart(rows.assign(row=PANEL - 10 - 14 * np.arange(len(rows)))).encode(x=_PRICE)
    names = base.mark_text(align="left", dx=4).encode(y=alt.Y("row", scale=None), text="name")
    curve = _sawtooth(offers, "profit", cost)
    return base.mark_rule(strokeDash=[4, 3], color=GREY) + curve + names


def _offers(outcome: MarketOutcome) -> pd.DataFrame:
    orders = np.where(outcome.out_of_reach, 0, outcome.demand) * outcome.shoppers
    return revenue_curve(orders, outcome.budgets)


def _sawtooth(offers: pd.DataFrame, name: str, cost: float = 0) -> Any:
    margin = (offers.price - cost).clip(lower=0)
    dips, tips = (
        offers.assign(**{name: margin * units})
        for units in (offers.units.shift(fill_value=0), offers.units)
    )
    teeth = pd.concat([dips, tips]).sort_index(kind="stable").reset_index(drop=True).reset_index()
    line: Any = alt.Chart(teeth).mark_line(color="black", strokeWidth=1.5)
    return line.encode(x=_PRICE, y=quantity(name), order="index")
