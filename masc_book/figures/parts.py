"""The panels and controls from which a figure that can be dragged is put together.

Each function describes the part of the same name in ``js/panels`` or ``js/parts/controls.js``.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, Literal, Self

from masc_advisor.report.charts.theme import METHOD_COLOURS, RAMP
from masc_book.figures.scene import rounded, rule_json
from masc_lib.market.rule import LinearRule

Span = tuple[float, float]
User = int | str


@dataclass(frozen=True)
class Control:
    kind: str
    options: dict[str, Any]


@dataclass(frozen=True)
class Panel:
    kind: str
    title: str
    options: dict[str, Any]
    controls: tuple[Control, ...] = ()

    def with_controls(self, *controls: Control) -> Self:
        """Put controls directly under this panel, where they stay on a phone too."""
        return replace(self, controls=self.controls + controls)


def plane(
    window: Span,
    *,
    title: str = "Who gets in",
    user: User | None = None,
    report: Sequence[Literal["accuracy", "buyers", "price", "out_of_reach"]] = ("accuracy",),
    fixed_reach: float | None = None,
    rivals: Mapping[str, LinearRule] | None = None,
) -> Panel:
    """Show users with two features. The reader drags the boundary, and any finite limit.

    Both axes show at least ``window``. With a ``user``, who starts ringed, everyone can be
    dragged. With ``fixed_reach``, those within that distance cross and budgets play no part.
    ``rivals`` are drawn as dashed lines.
    """
    options = {"window": window, "user": user, "report": report, "fixed_reach": fixed_reach}
    return Panel("plane", title, options | {"rivals": _rivals(rivals)})


def revenue(prices: Span, *, log: bool = True, title: str = "What sellers earn") -> Panel:
    """Show revenue at every price. The reader drags the price along the curve."""
    return Panel("revenue", title, {"prices": prices, "log": log})


def profit(
    prices: Span,
    *,
    drag: Sequence[Literal["cost", "cap", "capacity", "sellers", "price"]] = ("cost",),
    log: bool = True,
    title: str = "What sellers keep",
) -> Panel:
    """Show profit at every price, and the price that the scene's sellers ask.

    Use it in place of :func:`revenue` for a market with ``unit_costs``, ``price_caps``, a
    ``capacity`` or rivals. The scene's market says where each line starts, and a line that
    is not in ``drag`` is drawn only if the market has it.

    Parameters
    ----------
    prices : (float, float)
        The axis, in money for one unit of demand. The market's costs and caps are for one unit of
        a feature, so their lines move when the boundary turns.
    drag : sequence of str, default=("cost",)
        ``"cost"`` scales all features' costs alike, and is 0 at the left end of the axis.
        ``"cap"`` does the same for caps, and lifts them at the right end. Neither passes the
        other. Where the market has none yet, every feature for sale gets the same amount.
        ``"capacity"`` adds a strip that shows the share of users who would buy at each price,
        with the capacity as a line across it. ``"sellers"`` adds a strip of the price that each
        number of :class:`Cournot` sellers reaches, up to 16. It goes with no cap, capacity or
        :func:`competition`. ``"price"`` freezes the price.
    log : bool, default=True
    title : str

    Examples
    --------
    >>> panel = profit((0.1, 10), drag=["cost", "capacity"]).with_controls(competition())
    >>> panel.options["drag"]
    ['cost', 'capacity']
    """
    known = ["cost", "cap", "capacity", "sellers", "price"]
    if isinstance(drag, str) or not set(drag) <= set(known):
        raise ValueError(f"drag must be a list of some of {known}, not {drag!r}.")
    return Panel("profit", title, {"prices": prices, "log": log, "drag": list(drag)})


def voucher(largest: float, *, title: str = "A voucher for the poorer half") -> Panel:
    """Show budgets from poorest to richest. The reader drags the voucher, from 0 to ``largest``.

    Give the scene a starting ``voucher``, which may be 0. It is added to every budget that is
    below the median. Each bar is one user, or a fortieth of them, and is split by who gets in
    free, buys or stays out. Above it stands the share of each half who are accepted.
    ``slider("voucher", ...)`` sets the same amount without taking up a panel.
    """
    if not largest > 0:
        raise ValueError(f"largest must be a positive amount of money, not {largest!r}.")
    return Panel("voucher", title, {"largest": float(largest)})


def histogram(
    of: Literal["feature", "demand"], window: Span, bin_width: float, *, title: str = "Who gets in"
) -> Panel:
    """Count users by their one feature, where the reader drags the threshold, or by demand."""
    return Panel("histogram", title, {"of": of, "window": window, "bin_width": bin_width})


def budget_plane(scores: Span, richest: float, *, title: str = "Who gets in") -> Panel:
    """Show users by their one feature and their budget. The reader drags the threshold."""
    return Panel("budget_plane", title, {"scores": scores, "richest": richest})


def under_ceiling(thresholds: Span, ceiling: float, *, title: str = "How accurate") -> Panel:
    """Plot accuracy under its ``ceiling``, as the reader drags the threshold on one feature."""
    return Panel("under_ceiling", title, {"thresholds": thresholds, "ceiling": ceiling})


def accuracy_curve(thresholds: Span, *, title: str = "How accurate") -> Panel:
    """Plot accuracy and note its cliff, as the reader drags the threshold on one feature."""
    return Panel("accuracy_curve", title, {"thresholds": thresholds})


def participation(rules: Iterable[str], *, title: str = "How accurate") -> Panel:
    """Plot the accuracy of the scene's stored ``rules``, as the reader drags the share who shop.

    The chosen rule's break-even with the first rule is marked.
    """
    return Panel("participation", title, {"colours": _colours(rules)})


def fates(*, title: str = "Who gets in") -> Panel:
    """Show what becomes of each class."""
    return Panel("fates", title, {})


def queue(prices: Span, user: User, *, title: str = "Revenue is an area") -> Panel:
    """Show a few users as blocks. The reader drags the price, and the budget of ``user``."""
    return Panel("queue", title, {"prices": prices, "user": user})


def stems(user: User, demands: Span, most: float, *, title: str = "The contest") -> Panel:
    """Show the revenue, up to ``most``, at each user's top price. The reader drags one's demand."""
    return Panel("stems", title, {"user": user, "demands": demands, "most": most})


def sweep(
    user: User,
    of: Literal["demand", "budget"],
    window: Span,
    prices: Span,
    *,
    title: str,
    smooth: bool = False,
) -> Panel:
    """Plot the price, and the ``smooth`` one, as the reader drags one user's demand or budget."""
    options = {"user": user, "of": of, "window": window, "prices": prices, "smooth": smooth}
    return Panel("sweep", title, options)


def soft_order(*, title: str = "Who stands where") -> Panel:
    """Show the SoftSort matrix of a few users."""
    return Panel("soft_order", title, {})


def density(window: Span, top: float, *, title: str = "Who buys") -> Panel:
    """Show the density of a ``DensityScene``, up to the height ``top``, and a cut-off to drag."""
    return Panel("density", title, {"window": window, "top": top})


def balance(window: Span, top: float, *, title: str = "Should the cut-off move right?") -> Panel:
    """Show what a ``DensityScene``'s sellers would gain and lose by raising the cut-off."""
    return Panel("balance", title, {"window": window, "top": top})


def average(
    window: Span, top: float, *, units: bool = False, title: str = "What sellers earn"
) -> Panel:
    """Show a ``DensityScene``'s revenue, and the ``units`` wanted, at every cut-off."""
    return Panel("average", title, {"window": window, "top": top, "units": units})


def training(
    model: Any, rivals: Mapping[str, LinearRule], *, title: str = "MASC, training in your browser"
) -> Panel:
    """Train from the boundary on show, with the settings and batches of a ``MASCClassifier``."""
    plain = not (model._is_scale_free() or model.market or model.class_weight)
    if not (plain and isinstance(model.random_state, int)):
        raise ValueError(
            "The browser trains with scale_free=False, for the paper's market and with no "
            "class_weight, and needs a whole number as random_state."
        )
    names = ["learning_rate", "epochs", "batch_size", "alpha"]
    names += ["sort_temperature", "revenue_sharpness"]
    settings = {name: getattr(model._paper, name) for name in names}
    settings["random_state"] = model.random_state
    return Panel("training", title, {"settings": settings, "rivals": _rivals(rivals)})


def payers(*, title: str = "Who pays") -> Panel:
    """Show what becomes of each tenth of the users, from the poorest to the richest."""
    return Panel("payers", title, {})


def purchases(*, title: str = "What they buy") -> Panel:
    """Show each feature's share of all spending."""
    return Panel("purchases", title, {})


def slider(key: str, label: str, values: Any) -> Control:
    """Offer some values of one of the scene's settings, such as ``"inequality"``."""
    return Control("slider", {"key": key, "label": label, "values": rounded(values).tolist()})


def opener(label: str = "Market open") -> Control:
    """Offer to close the market, which sends every buyer home."""
    return Control("opener", {"label": label})


def competition(label: str = "Sellers") -> Control:
    """Offer the choice between a monopoly and competition. It goes well under :func:`profit`."""
    return Control("competition", {"label": label})


def stored_rule(label: str = "Rule") -> Control:
    """Offer the scene's stored rules."""
    return Control("stored_rule", {"label": label})


def for_sale(limits: Sequence[float], label: str = "For sale") -> Control:
    """Offer to sell each feature or not, without end or up to its entry in ``limits``."""
    return Control("for_sale", {"label": label, "limits": list(limits)})


def _rivals(rules: Mapping[str, LinearRule] | None) -> dict[str, Any]:
    rivals = {name: rule_json(rule) for name, rule in (rules or {}).items()}
    return {name: rivals[name] | {"colour": colour} for name, colour in _colours(rivals).items()}


def _colours(names: Iterable[str]) -> dict[str, str]:
    """Give a method its own colour, and any other name one from the ramp."""
    known, spare = (
        METHOD_COLOURS | {"fixed price": METHOD_COLOURS["strat, long term"]},
        cycle(RAMP[::-2]),
    )
    return {name: known.get(name) or next(spare) for name in names}
