"""The book's recurring picture: users with two features, and a boundary.

Its charts read the fields ``x1``, ``x2``, ``class`` and ``demand``.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import altair as alt

from masc_advisor.report.charts.theme import BUYERS, INK, PANEL
from masc_book.charts.shorthand import by_class
from masc_lib.market.rule import LinearRule

_AXES: dict[str, Any] = {
    "x": alt.X("x1:Q", title="feature 1", axis=alt.Axis(grid=False, tickCount=5)),
    "y": alt.Y("x2:Q", title="feature 2", axis=alt.Axis(grid=False, tickCount=5)),
}
_FAR = 30.0  # Outside the picture wherever the boundary lies.


@dataclass(frozen=True)
class Plane:
    """A boundary, placed by numbers or by the names of sliders.

    ``angle`` turns the weights away from the first feature, in degrees, and ``bar`` is how
    far the boundary lies beyond the point ``(origin, origin)``. Both axes span ``window``.
    """

    angle: float | str
    bar: float | str
    origin: float = 5
    window: tuple[float, float] = (0, 10)

    @classmethod
    def of(cls, rule: LinearRule) -> Self:
        """Place the boundary of a rule over two features."""
        angle = math.degrees(math.atan2(rule.weights[1], rule.weights[0]))
        return cls(round(angle, 6), round(-float(rule.signed_distance([[5, 5]])[0]), 6))

    @property
    def demand(self) -> str:
        """The Vega expression for a user's demand."""
        w1, w2 = self._direction()
        gap = (
            f"({self.bar} - {w1} * (datum.x1 - {self.origin}) - {w2} * (datum.x2 - {self.origin}))"
        )
        return f"{gap} > 1e-12 ? {gap} : 0"  # Rounding must not reject a user on the boundary.

    def draw(self, *layers: Any, title: Any) -> Any:
        """Draw the boundary and shade its accepted side, under the given layers."""
        accepted = self.band(0, _FAR, fill=BUYERS)
        boundary = self._outline([(-_FAR, 0), (_FAR, 0)]).mark_line(
            strokeWidth=2, clip=True, aria=False
        )
        return alt.layer(accepted, boundary, *layers, width=PANEL, height=PANEL, title=title)

    def band(self, near: float, far: float, *, fill: str = INK) -> Any:
        """Shade between two signed distances from the boundary."""
        corners = [(-_FAR, near), (_FAR, near), (_FAR, far), (-_FAR, far)]
        return self._outline(corners).mark_line(
            interpolate="linear-closed",
            fill=fill,
            fillOpacity=0.11,
            strokeWidth=0,
            clip=True,
            aria=False,
        )

    def paths(self, who: str, **style: Any) -> Any:
        """Draw a line to the boundary from each user for whom ``who`` holds."""
        w1, w2 = self._direction()
        return (
            alt.Chart()
            .transform_filter(who)
            .transform_calculate(
                to1=f"datum.x1 + datum.demand * {w1}", to2=f"datum.x2 + datum.demand * {w2}"
            )
            .mark_rule(clip=True, aria=False, **style)
            .encode(**_AXES, x2="to1:Q", y2="to2:Q", **by_class(shapes=False))
        )

    def _direction(self) -> tuple[str, str]:
        return f"cos({self.angle} * PI / 180)", f"sin({self.angle} * PI / 180)"

    def _outline(self, corners: list[tuple[float, float]]) -> Any:
        """Join points given as (distance along the boundary, distance beyond it)."""
        w1, w2 = self._direction()
        axes = {name: axis.scale(domain=self.window, nice=False) for name, axis in _AXES.items()}
        rows = [
            {"corner": index, "along": along, "beyond": beyond}
            for index, (along, beyond) in enumerate(corners)
        ]
        return (
            alt.Chart({"values": rows})
            .transform_calculate(
                x1=f"{self.origin} + ({self.bar} + datum.beyond) * {w1} - datum.along * {w2}",
                x2=f"{self.origin} + ({self.bar} + datum.beyond) * {w2} + datum.along * {w1}",
            )
            .encode(**axes, order="corner:Q")
        )


def dots(accepted: str = "datum.accepted", **encodings: Any) -> Any:
    """Draw users by class where they start: solid if ``accepted`` holds, and hollow if not."""
    solid = alt.condition(accepted, alt.value(0.9), alt.value(0))
    classes = by_class()
    fill = alt.Fill("class:N", scale=classes["color"]["scale"], title=None)
    points = alt.Chart().mark_point(size=34, strokeWidth=1.2, opacity=1, clip=True, aria=False)
    return points.encode(**_AXES, **classes, fill=fill, fillOpacity=solid, **encodings)


def at_users(chart: Any) -> Any:
    """Place a chart's marks where the users start."""
    return chart.encode(**_AXES)
