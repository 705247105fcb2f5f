"""A figure that can be dragged: a widget in JupyterLab, a script on the site, else a picture."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from masc_book.charts.kinds import FIGURE
from masc_book.charts.output import pictures_are_wanted, show_caption
from masc_book.figures.parts import Panel
from masc_book.figures.scene import DRAWN, Scene, State, rule_json
from masc_book.figures.still import still_picture
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rule import LinearRule
from masc_lib.market.sellers import Cournot, OnePrice

_FOR_THE_PAPERS_SELLERS = {"revenue", "stems", "training", "for_sale"}


class Step:
    """One page of a figure's guide.

    Parameters
    ----------
    title, text : str
    point_at : str, optional
        The ``data-handle`` to draw the eye to: "boundary", "angle", "user", "price", "cost",
        "cap", "capacity", "voucher" and so on. Or the key of a slider. On a phone, its panel
        comes straight after the text.
    show : sequence of str, optional
        Reveal only these parts, and what ``point_at`` names: panels by their kind, handles, sliders
        by their key, and a plane's layers, "line", "budgets" and "setter". By default all show.
    beat : (str, LinearRule), optional
        Challenge the reader to beat this named rule's accuracy by moving only the boundary.
    **changes
        How this step differs from the scene's start, as in :meth:`Scene.state_with`.
    """

    def __init__(
        self,
        title: str,
        text: str,
        *,
        point_at: str | None = None,
        show: Sequence[str] | None = None,
        beat: tuple[str, LinearRule] | None = None,
        **changes: Any,
    ) -> None:
        self.title, self.text, self.point_at = title, text, point_at
        self.beat, self.changes = beat, changes
        self.show = None if show is None else [*show, *filter(None, [point_at])]

    def to_json(self, scene: Scene) -> dict[str, Any]:
        rival = None
        if self.beat:
            name, rule = self.beat
            outcome = scene.outcome(scene.state_with(**self.changes | {"rule": rule}))
            rival = {"name": name, "rule": rule_json(rule), "accuracy": outcome.accuracy}
        return {
            "title": self.title,
            "text": self.text,
            "point_at": self.point_at,
            "show": self.show,
            "state": scene.state_with(**self.changes),
            "rival": rival,
        }


class Figure:
    """Panels that show one scene, with what they depict (for screen readers) and what to see.

    ``redraws`` names the figure of the paper that this one redraws, such as ``"Figure 2"``.
    In JupyterLab drags reach the kernel: ``state`` and ``outcome`` follow the figure.

    Examples
    --------
    >>> from masc_book.figures import parts
    >>> scene = Scene.of_demand([1, 2, 8], [3, 4, 2])
    >>> figure = Figure(scene, parts.revenue((0.1, 10)), description="A sawtooth.", caption="Drag.")
    >>> figure.outcome.price
    2.0
    """

    def __init__(
        self,
        scene: Scene,
        *panels: Panel,
        description: str,
        caption: str,
        steps: Sequence[Step] = (),
        redraws: str = "",
    ) -> None:
        self.scene, self.panels = scene, panels
        self.description, self.caption, self.redraws = description, caption, redraws
        self.widget: Any = None
        pages = [step.to_json(scene) for step in steps]
        self._start: State = pages[0]["state"] if pages else scene.state
        states = [scene.state, *(page["state"] for page in pages)]
        for state in states:
            _check_sellers(scene, state, panels)
        kinds = {panel.kind for panel in panels}
        overview = _overview(pages, kinds)
        self._still: State = pages[overview]["state"] if pages else scene.state
        drawn = "participation" in kinds or any(state["market"].keys() & DRAWN for state in states)
        spec = {
            "description": description,
            "state": self._start,
            "steps": pages,
            "overview": overview,
            "panels": [self._panel_json(panel) for panel in panels],
            "scene": scene.to_json() | ({"draws": scene.draws()} if drawn else {}),
        }
        self.spec = json.dumps(spec, separators=(",", ":"), allow_nan=False)

    @property
    def state(self) -> State:
        """What the reader has set."""
        return self._start if self.widget is None else self.widget.state

    @property
    def outcome(self) -> MarketOutcome:
        """The market on show, as the library settles it."""
        return self.scene.outcome(self.state)

    def show(self) -> None:
        """Display the figure and its caption in a notebook."""
        from IPython.display import display

        metadata = {}
        bundle = {FIGURE: self.spec, "text/plain": self.description}
        if pictures_are_wanted():
            bundle["image/png"] = still_picture(self.scene, self._still, self.panels)
        if _has_reader():
            from masc_book.figures.widget import FigureWidget

            self.widget = FigureWidget(spec=self.spec, state=self._start)
            # Colab draws a widget that is not its own only if this metadata says how.
            view, metadata = self.widget._repr_mimebundle_()
            bundle = view | bundle
        display(bundle, raw=True, metadata=metadata)
        show_caption(self.caption, self.redraws)

    def _panel_json(self, panel: Panel) -> dict[str, Any]:
        described = asdict(panel)
        if (user := panel.options.get("user")) is not None:
            described["options"]["user"] = self.scene.position(user)
        for control in panel.controls:
            if "key" in control.options:  # An unknown setting raises.
                self.scene.state_with(**{control.options["key"]: control.options["values"][0]})
        if panel.kind == "voucher":
            self.scene.state_with(voucher=panel.options["largest"])
        if panel.kind == "plane" and len(self.scene.features) != 2:
            raise ValueError(f"A plane needs two features, not {len(self.scene.features)}.")
        return described


def _overview(pages: Sequence[dict[str, Any]], kinds: set[str]) -> int:
    """Find the step for a picture or a printer: one with every panel, and the sellers' price."""
    for page in pages:
        if page["show"] is not None and not kinds & set(page["show"]):
            raise ValueError(
                f"The step {page['title']!r} shows none of the panels {sorted(kinds)}."
            )
    whole = (
        number
        for number, page in enumerate(pages)
        if kinds <= set(page["show"] or kinds) and page["state"]["price"] is None
    )
    return next(whole, 0)


def _check_sellers(scene: Scene, state: State, panels: Sequence[Panel]) -> None:
    """Refuse parts that would lead the reader to a market that the library refuses."""
    kinds = {panel.kind for panel in panels}
    kinds |= {control.kind for panel in panels for control in panel.controls}
    dragged = {name for panel in panels for name in panel.options.get("drag", ())}
    market = scene.market(state)
    sides = {**(market.up_to or {}), **(market.down_to or {})}
    sold = sides if market.has_limits else range(len(scene.features))
    changes: dict[str, Any] = {}
    if "cost" in dragged or ("cap" in dragged and market.unit_costs):
        changes["unit_costs"] = dict.fromkeys(sold, 1)
    if "cap" in dragged or ("cost" in dragged and market.price_caps):
        changes["price_caps"] = dict.fromkeys(sold, 2)
    if "capacity" in dragged:
        changes["capacity"] = 0.5
    # Competition takes the place of a monopoly. Beside rivals, the library refuses it.
    rivals = Cournot(2) if "sellers" in dragged or isinstance(market.sellers, Cournot) else None
    for competitive in [False, True] if "competition" in kinds else [market.competitive]:
        sellers = rivals or (None if competitive else OnePrice())
        reachable = replace(market, competitive=competitive, sellers=sellers, **changes)
        if not reachable.has_other_sellers:
            continue
        if unfit := kinds & _FOR_THE_PAPERS_SELLERS:
            raise ValueError(
                f"parts.{min(unfit)} is for the paper's sellers, who have no costs, rivals, "
                "capacity or caps. Show other sellers with parts.profit."
            )
        scene.outcome(state | {"market": scene.state_with(market=reachable)["market"]})


def _has_reader() -> bool:
    """Whether a person is running the cell, which is when the kernel may ask for input.

    A widget dies with its kernel. Stored by a batch run, it would hide the picture behind an error.
    """
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    request = shell.get_parent() if hasattr(shell, "kernel") else {}
    return bool(request.get("content", {}).get("allow_stdin"))
