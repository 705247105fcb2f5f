"""Notebook outputs that read well in JupyterLab, on GitHub and on the site, and compare exactly."""

from base64 import b64encode
from collections.abc import Mapping
from dataclasses import asdict
from html import escape
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

from masc_lib.display.claims import CLAIM, Claim

VEGA_LITE = "application/vnd.vegalite.v5+json"
# The oldest that vl-convert has, and so the nearest to the 5.6 inside JupyterLab.
VEGA_LITE_VERSION = "5.8"


def chart_bundle(spec: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Render a chart as its specification, plus a picture for viewers that run no scripts."""
    picture = vl_convert.vegalite_to_png(
        {**spec, "background": "white"}, vl_version=VEGA_LITE_VERSION, allowed_base_urls=[]
    )
    return {
        VEGA_LITE: spec,
        "image/png": b64encode(picture).decode(),
        "text/plain": spec.get("description", "Chart"),
    }


def chart_svg(chart: Any) -> str:
    """Draw a chart once and for all, in the colour of the text around it."""
    return vl_convert.vegalite_to_svg(
        chart.to_dict(), vl_version=VEGA_LITE_VERSION, allowed_base_urls=[]
    )


def _rounded_values(data: Any) -> Any:
    """Keep four digits of a chart's numbers, so that every processor stores the same chart."""
    if isinstance(data, pd.DataFrame):
        data = data.copy()
        for name in data.select_dtypes("float"):
            # Two steps, or noise would decide the last digit of a value like 0.15625.
            data[name] = [float(f"{round(value, 9):z.4g}") for value in data[name]]
    return alt.to_values(data)


alt.data_transformers.register("masc", _rounded_values)
alt.renderers.register("masc", chart_bundle)
alt.renderers.enable("masc")


def figure(chart: Any, *, description: str, caption: str) -> None:
    """Show a chart, with what it depicts (for screen readers) and what to see in it."""
    with alt.data_transformers.enable("masc"):
        spec = chart.properties(description=description).to_dict()
    # Calling the renderer here makes a faulty chart raise. IPython would only print its error.
    _show(chart_bundle(spec))
    _show_html(f'<p class="masc-caption">{escape(caption)}</p>', caption)


def table(frame: pd.DataFrame, formats: str | Mapping[str, str] = "") -> None:
    """Show a table and its index, with one format for all columns or one per named column."""
    specs = dict.fromkeys(frame.columns, formats) if isinstance(formats, str) else formats
    text = frame.astype(object)
    for name in frame.columns:
        text[name] = [format(value, specs.get(name, "")) for value in frame[name]]
    # As the name of the columns, the index's name shares their header row.
    text.columns, text.index = frame.columns.rename(frame.index.name), frame.index.rename(None)
    _show_html(text.to_html(border=0, classes="masc-table"), text.to_string())


def claim(key: str, about: str, *, paper: str, ours: str, holds: Any, reading: str = "") -> None:
    """Show a claim of the paper with its verdict, and enter it in the book's table of claims."""
    entry = Claim(key, about, paper, ours, bool(holds), reading)
    _show({CLAIM: asdict(entry), "text/html": entry.card(), "text/plain": entry.text()})


def quote(**texts: str) -> None:
    """Store formatted results for the prose, which cites them with the ``glue:text`` role.

    Only the site fills that role in, so the notebook also lists the results.
    """
    from myst_nb import glue

    for name, text in texts.items():
        glue(name, text, display=False)
    listing = "Quoted in the text: " + "; ".join(f"{name} = {text}" for name, text in texts.items())
    _show_html(f'<p class="masc-quoted">{escape(listing)}</p>', listing)


def _show_html(html: str, text: str) -> None:
    # MathJax would otherwise read two dollar signs in the text as a formula.
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    _show({"text/html": wrapped, "text/plain": text})


def _show(bundle: dict[str, Any]) -> None:
    from IPython.display import display  # Reports are drawn without the book extra.

    display(bundle, raw=True)
