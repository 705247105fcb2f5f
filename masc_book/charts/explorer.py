"""Sliders for the live notebook, where Python can redraw a chart from scratch."""

from collections.abc import Callable
from html import escape
from typing import Any

import altair as alt
import ipywidgets
import vl_convert

from masc_advisor.report.charts.svg import VEGA_LITE_VERSION
from masc_advisor.report.charts.theme import THEME
from masc_book.charts.output import chart_bundle, chart_spec


class Explorer(ipywidgets.VBox):
    """Show ``draw(**positions)`` under one slider for each of its arguments.

    A slider is given as ``name=(low, high, step, value)``, and gives integers if all four
    are. ``sliders`` holds the widgets by name, and ``chart`` is the chart on show.
    """

    def __init__(
        self, draw: Callable[..., Any], **sliders: tuple[float, float, float, float]
    ) -> None:
        self.sliders = {name: _slider(name, *numbers) for name, numbers in sliders.items()}
        self.picture = ipywidgets.HTML()
        super().__init__([*self.sliders.values(), self.picture])
        self._draw = draw
        self._redraw()
        for slider in self.sliders.values():
            slider.observe(self._follow, names="value")

    def __repr__(self) -> str:
        return f"Explorer({', '.join(self.sliders)}): run the notebook to use it"

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """Add the chart, for the site and for a notebook that is opened with no kernel."""
        still = {} if self.chart is None else chart_bundle(chart_spec(self.chart))
        return still | super()._repr_mimebundle_(**options)

    def _redraw(self) -> None:
        self.chart = self._draw(**{name: slider.value for name, slider in self.sliders.items()})
        self.picture.value = chart_svg(self.chart)

    def _follow(self, change: Any) -> None:
        try:
            self._redraw()
        except Exception as error:
            # Raised from a callback, it would go to a hidden log and leave the old chart up.
            self.chart = None
            self.picture.value = f"<pre>{escape(f'{type(error).__name__}: {error}')}</pre>"


def chart_svg(chart: Any) -> str:
    """Draw a chart once and for all, in the colour of the text around it."""
    with alt.theme.enable(THEME):
        spec = chart.to_dict()
    return vl_convert.vegalite_to_svg(spec, vl_version=VEGA_LITE_VERSION, allowed_base_urls=[])


def _slider(name: str, low: float, high: float, step: float, value: float) -> Any:
    whole = all(isinstance(number, int) for number in (low, high, step, value))
    return (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
        value=value,
        min=low,
        max=high,
        step=step,
        description=name.replace("_", " "),
        continuous_update=False,
        style={"description_width": "8em"},
        layout={"width": "30em"},
    )
