"""One picture of rules against markets."""

from textwrap import wrap
from typing import Any

import altair as alt
import pandas as pd

from masc_advisor.report.charts.theme import BUYERS

_CELL = 43, 26  # Six markets and the rules' names fit a phone.


def rules_by_market(accuracy: pd.DataFrame, title: str) -> Any:
    """Draw a grid with a row for each rule and a column for each market, darker where it is better.

    The best rule in each market is bold.
    """
    named = accuracy.rename_axis(index="rule", columns=None).reset_index()
    rows = named.melt("rule", var_name="market", value_name="accuracy").dropna()
    rows["percent"] = (100 * rows.accuracy).round(1)
    best = rows.percent == rows.groupby("market").percent.transform("max")
    # An axis breaks its labels at the line breaks that we put in.
    rows["market"] = rows.market.map(_heading)
    lines = "split(datum.label, '\\n')"
    markets = [_heading(name) for name in accuracy.columns]
    tallest = max((name.count("\n") for name in markets), default=0)
    bare: dict[str, Any] = {"ticks": False, "domain": False, "labelLimit": 0}
    x = alt.X("market:N", title=None).scale(domain=markets)
    x = x.axis(
        orient="top",
        labelAngle=0,
        labelFontSize=11,
        labelExpr=lines,
        labelPadding=6 + 13 * tallest,
        **bare,
    )
    y = alt.Y("rule:N", title=None).scale(domain=list(accuracy.index)).axis(labelPadding=6, **bare)
    shade = alt.Opacity("percent:Q", legend=None).scale(range=[0.03, 0.7], zero=False, nice=False)
    number = alt.Text("percent:Q", format=".1f")

    def placed(chosen: pd.DataFrame) -> Any:
        return alt.Chart(chosen.drop(columns="accuracy")).encode(x=x, y=y)

    return alt.layer(
        placed(rows).mark_rect(color=BUYERS).encode(opacity=shade),
        placed(rows[~best]).mark_text().encode(text=number),
        placed(rows[best]).mark_text(fontWeight="bold").encode(text=number),
        title=title,
        width=_CELL[0] * len(markets),
        height=_CELL[1] * len(accuracy),
    )


def _heading(name: str) -> str:
    return "\n".join(wrap(name, 7, break_long_words=False))
