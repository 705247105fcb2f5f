"""Charts and tables that leave the book, for a paper."""

import re
from typing import Any

import altair as alt
import pandas as pd

from masc_advisor.report.charts.theme import INK, look

_BLACK = "#1a1a1a"
_SPELT = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
_SPELT |= {
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    "[": "lbrack",
    "*": "textasteriskcentered",
}


def for_print(chart: Any) -> Any:
    """Give a chart the book's look on white, whatever theme is on where it is shown or saved."""

    def inked(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: inked(value) for key, value in part.items()}
        return _BLACK if part == INK else part

    return chart.properties(background="white", config=alt.Config(**inked(look())))


def latex_table(means: pd.DataFrame, errors: pd.DataFrame) -> str:
    """Write fractions and their errors in percent, with the highest of each column in bold."""
    percent = (100 * means).round(1)

    def cell(row: Any, column: Any) -> str:
        mean, error = percent.loc[row, column], 100 * errors.loc[row, column]
        if pd.isna(mean):
            return "--"
        shown = rf"\mathbf{{{mean:.1f}}}" if mean == percent[column].max() else f"{mean:.1f}"
        return f"${shown}$" if pd.isna(error) else rf"${shown} \pm {error:.1f}$"

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    heads = [rf"\parbox[b]{{5em}}{{\raggedleft {_escaped(name)}}}" for name in means]
    rows = [line([_escaped(row), *(cell(row, name) for name in means)]) for row in means.index]
    start = rf"\begin{{tabular}}{{l{'r' * len(heads)}}}"
    end = r"\end{tabular}"
    return "\n".join(
        [start, r"\toprule", line(["", *heads]), r"\midrule", *rows, r"\bottomrule", end, ""]
    )


def _escaped(text: Any) -> str:
    def spelt(found: re.Match[str]) -> str:
        return rf"\{_SPELT[found[0]]}{{}}" if found[0] in _SPELT else rf"\{found[0]}"

    return re.sub(r"[\\~^<>|\[*&%$#_{}]", spelt, " ".join(str(text).split()))
