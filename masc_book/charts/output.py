"""Notebook outputs that read well in JupyterLab, on GitHub and on the site, and compare exactly."""

import os
from base64 import b64encode
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict
from html import escape
from math import floor, log10
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import vl_convert
from altair.utils.schemapi import disable_debug_mode

from masc_advisor.report.charts.svg import VEGA_LITE_VERSION
from masc_advisor.report.charts.theme import THEME
from masc_book.charts.annotations import add_tooltips, label_lines
from masc_book.charts.claims import CLAIM, Claim
from masc_book.charts.kinds import FOR_THE_SITE, VEGA_LITE
from masc_book.charts.paper import redraws_html

# JupyterLab draws Vega-Lite 5, and the book's charts use nothing newer. Altair 6 would name 6.
_SCHEMA = "https://vega.github.io/schema/vega-lite/v5.20.1.json"
_NOISE = 1e-12  # What arithmetic leaves of zero, among numbers near 1.
_HIDDEN = "application/papermill.record/"
_WORDS = '<span class="masc-words">{}</span>'  # Unlike numbers, they start at the left and wrap.


def pictures_are_wanted() -> bool:
    """Whether to draw pictures for viewers that run no scripts. The site never shows them."""
    return not os.environ.get(FOR_THE_SITE)


def chart_bundle(spec: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Render a chart as its specification, plus a picture for viewers that run no scripts."""
    spec = {**spec, "$schema": _SCHEMA}
    bundle = {VEGA_LITE: spec, "text/plain": spec.get("description", "Chart")}
    if pictures_are_wanted():
        picture = vl_convert.vegalite_to_png(
            {**spec, "background": "white"}, vl_version=VEGA_LITE_VERSION, allowed_base_urls=[]
        )
        bundle["image/png"] = b64encode(picture).decode()
    return bundle


def _rounded_values(data: Any) -> Any:
    """Round a chart's numbers, so that every processor stores the same chart."""
    if isinstance(data, pd.DataFrame):
        data = data.copy()
        for name in data.select_dtypes("float"):
            data[name] = _rounded(data[name].to_numpy(dtype=float, na_value=np.nan))
    return alt.to_values(data)


def _rounded(values: Any) -> list[float]:
    """Keep four digits, or as many as cut the column's range into a hundred steps."""
    finite = values[np.isfinite(values)]
    size = np.abs(finite).max(initial=0)
    if size < _NOISE:
        return np.where(np.isfinite(values), 0.0, values).tolist()
    spread, first = np.ptp(finite), floor(log10(size))
    digits = max(4, first - floor(log10(spread)) + 3) if spread > size * _NOISE else 4
    # Two steps, or noise would decide the last digit of a value like 0.15625.
    places = max(9, digits + 2 - first)
    return [float(f"{round(value, places):z.{digits}g}") for value in values.tolist()]


alt.data_transformers.register("masc", _rounded_values)
alt.renderers.register("masc", chart_bundle)


def chart_spec(chart: Any) -> dict[str, Any]:
    """Return a chart's specification, in the book's look and with its numbers rounded."""
    with alt.theme.enable(THEME), alt.data_transformers.enable("masc"):
        return chart.to_dict()


def use_book_look() -> None:
    """Make every Altair chart of this process look like the book's, and draw with no network."""
    alt.theme.enable(THEME)
    alt.renderers.enable("masc")
    # Validate a chart once, when it is shown, and not after every step that builds it.
    disable_debug_mode()


def figure(
    chart: Any, *, description: str, caption: str, redraws: str = "", legend: bool = False
) -> None:
    """Show a chart, with what it depicts (for screen readers) and what to see in it.

    Marks get tooltips. Coloured lines are labelled where they end, unless ``legend`` is true.
    ``redraws`` names the figure of the paper that this one redraws, such as ``"Figure 5"``.
    """
    spec = chart_spec(chart.properties(description=description))
    if not legend:
        label_lines(spec)
    add_tooltips(spec)
    # Calling the renderer here makes a faulty chart raise. IPython would only print its error.
    _show(chart_bundle(spec))
    show_caption(caption, redraws)


def show_caption(caption: str, redraws: str = "") -> None:
    """Show the caption of the figure above. The site gives it a number."""
    origin = redraws_html(redraws) if redraws else ""
    text = f"{caption} (The paper's {redraws}.)" if redraws else caption
    _show_html(f'<p class="masc-caption">{escape(caption)}{origin}</p>', text)


def table(
    frame: pd.DataFrame,
    formats: str | Mapping[str, str] = "",
    *,
    caption: str = "",
    emphasise: pd.DataFrame | Sequence[Hashable] = (),
) -> None:
    """Show a table and its index, in the frame's own order.

    Parameters
    ----------
    frame : DataFrame
        A missing value shows as a dash.
    formats : str or mapping, optional
        One format for all columns, such as ``".1%"``, or one per named column.
    caption : str, optional
        What to see in the table. The site gives it a number.
    emphasise : list or DataFrame, optional
        What to set in bold: a list of row labels and ``(row, column)`` pairs, or a frame of
        booleans with labels of ``frame``, such as ``frame == frame.max()``.
    """
    specs = dict.fromkeys(frame.columns, formats) if isinstance(formats, str) else formats
    text = frame.astype(object)
    for name in frame.columns:
        spec = specs.get(name, "")
        text[name] = ["–" if pd.isna(value) else format(value, spec) for value in frame[name]]
    cells = text.map(escape)
    cells = cells.mask(_emphasised(frame, emphasise), cells.map("<strong>{}</strong>".format))
    others = frame.select_dtypes(exclude="number")
    worded: Any = [name for name in others if any(cell[:1].isalpha() for cell in text[name])]
    cells[worded] = cells[worded].map(_WORDS.format)
    cells = cells.rename(index=_escaped, columns=_escaped)
    cells = cells.rename(columns={_escaped(name): _WORDS.format(_escaped(name)) for name in worded})
    cells = cells.rename_axis(index=_escaped, columns=_escaped)
    if frame.index.nlevels == frame.columns.nlevels == 1:
        for form in (text, cells):  # As the columns' name, the index's name shares their row.
            form.columns, form.index = form.columns.rename(form.index.name), form.index.rename(None)
    with pd.option_context("display.max_colwidth", None):
        html, plain = cells.to_html(border=0, classes="masc-table", escape=False), text.to_string()
    if caption:
        html = f'<p class="masc-table-caption">{escape(caption)}</p>{html}'
        plain = f"{caption}\n{plain}"
    _show_html(html, plain)


def _escaped(label: Hashable) -> Any:
    return escape(label) if isinstance(label, str) else label


def _emphasised(frame: pd.DataFrame, chosen: pd.DataFrame | Sequence[Hashable]) -> pd.DataFrame:
    """Return which cells of a table are bold."""
    bold = pd.DataFrame(False, index=frame.index, columns=frame.columns)
    if isinstance(chosen, pd.DataFrame):
        rows, columns = chosen.to_numpy(dtype=bool).nonzero()
        chosen = list(zip(chosen.index[rows], chosen.columns[columns], strict=True))
    places: list[Any] = [chosen] if isinstance(chosen, str) else list(chosen)
    for place in places:
        pair = isinstance(place, tuple) and len(place) == 2
        if pair and place[0] in frame.index and place[1] in frame.columns:
            bold.loc[place[0], place[1]] = True
        elif place in frame.index:
            bold.loc[place, :] = True
        else:
            raise ValueError(
                f"emphasise names {place!r}, which is neither a row nor a (row, column) pair. "
                f"The rows are {list(frame.index)}, and the columns {list(frame.columns)}."
            )
    return bold


def claim(
    key: str,
    about: str,
    *,
    paper: str,
    ours: str,
    holds: Any,
    reading: str = "",
    where: str = "",
    source: str = "",
    tolerance: str = "",
    because: str = "",
    cause: str = "",
    note: str = "",
) -> None:
    """Show a claim of the paper with its verdict, and enter it in the book's concordance.

    Parameters
    ----------
    key : str
        Names the claim's anchor, ``claim-<key>``.
    about, paper, ours : str
        The claim, what the paper reports, and what our code found.
    holds : bool
        The result of the check.
    reading : str, optional
        How we had to read the paper.
    where : str, optional
        Its place in the paper, such as ``"Theorem 2"``, ``"Figure 7"`` or ``"Appendix D.1"``.
    source : str, optional
        Where the published number comes from.
    tolerance, because : str, optional
        How close counts as agreement, and why. Give both or neither.
    cause : {"paper", "code", "setup"}, optional
        What explains a failed check: an error in the paper, a difference between the paper and
        its code, or a set-up that differs or is unknown.
    note : str, optional
        Anything else that a reader needs to judge the verdict.
    """
    details = where, source, tolerance, because, cause, note
    entry = Claim(key, about, paper, ours, bool(holds), reading, *details)
    _show({CLAIM: asdict(entry), "text/html": entry.card(styled=True), "text/plain": entry.text()})


def quote(**texts: str) -> None:
    """Store formatted results, unseen, for the prose: ``<span data-quote="name">12%</span>``."""
    for name, text in texts.items():
        # The form in which myst-nb's glue hides a value, so that the build can read it.
        scrap = {"name": name, "mime_prefix": _HIDDEN}
        _show({f"{_HIDDEN}text/plain": repr(str(text))}, {"scrapbook": scrap})


def _show_html(html: str, text: str) -> None:
    # MathJax would otherwise read two dollar signs in the text as a formula.
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    _show({"text/html": wrapped, "text/plain": text})


def _show(bundle: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display  # Reports are drawn without the book extra.

    display(bundle, raw=True, metadata=metadata)
