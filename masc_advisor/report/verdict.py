"""The verdict: what a reader must know before she acts, in at most 200 words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masc_advisor.comparison.choice import MARGIN, break_even
from masc_advisor.comparison.findings import Findings
from masc_advisor.comparison.learners import LEARNERS
from masc_advisor.comparison.other_sellers import Scenario
from masc_advisor.plan.roles import may_hide_a_group
from masc_advisor.report import cautions
from masc_advisor.report.assumptions import market_is_guessed
from masc_advisor.report.formatting import amount, percent, quoted, series
from masc_advisor.report.tables import current_method, metric_name, rule_name, score_lines
from masc_lib.market.sellers import OnePrice

MOST_WORDS = 200
_MAIN_SPENDING = 0.9
_WIDER = 0.03
_NEARLY_ALL = 0.9
_STRIKING = 0.03  # A lead that a reader would notice in the tables, even if it could be luck.

Statement = tuple[str, str]


class _Room(NamedTuple):
    """The most ``names`` in a list and ``words`` in a name, and whether to add ``asides``."""

    names: int
    words: int
    asides: bool

    def name(self, name: object) -> str:
        parts, half = str(name).split(), self.words // 2
        if len(parts) <= self.words:
            return quoted(name)
        return quoted(
            " ".join(parts[: self.words - half]) + "..." + " ".join(parts[len(parts) - half :])
        )

    def some(self, names: list[str], prefixes: dict[str, str] | None = None) -> str:
        """Quote the first few names, as long as they can be told apart, and count the others."""
        shown: dict[str, str] = {}
        for name in names[: self.names]:
            shown.setdefault(self.name(name), (prefixes or {}).get(name, ""))
        more = len(names) - len(shown)
        return series(
            [prefix + name for name, prefix in shown.items()] + [f"{more:,} more"] * (more > 0)
        )


class _Gap(NamedTuple):
    """The gap in acceptance between two ``groups``. ``change`` is its direction, or 0 if slight."""

    column: str
    groups: list[Any]
    share: float
    since: str
    old: float
    new: float
    change: int


# A verdict that is too long first loses asides and the tails of lists.
_ROOMS = [
    *(_Room(7, 12, True), _Room(7, 12, False), _Room(4, 12, False), _Room(2, 12, False)),
    *(_Room(1, 4, False), _Room(1, 1, False)),
]


def verdict(evaluation: Findings) -> str:
    """Say what was assumed, whether a market hurts, what to deploy, and who pays for it."""
    return "\n\n".join(f"{topic} {text}" for topic, text in statements(evaluation))


def statements(evaluation: Findings) -> list[Statement]:
    """Return the verdict as (topic, text) pairs."""
    parts = [_leaks, _assumed, _unchecked, _harm, _advice, _payers, _groups, _sellers]
    if not evaluation.advised:  # Whatever else it said would be read as a finding.
        parts = [_leaks, _assumed, lambda *_: iter([("No advice:", evaluation.too_little())])]
    tries = [(parts, room) for room in _ROOMS]
    for spared in (
        [_payers],
        [_payers, _groups],
        [_payers, _groups, _sellers],
    ):  # Each has a table.
        tries.append(([part for part in parts if part not in spared], _ROOMS[-1]))
    for chosen, room in tries:
        said = [statement for part in chosen for statement in part(evaluation, room)]
        if sum(len(f"{topic} {text}".split()) for topic, text in said) <= MOST_WORDS:
            break
    return said


def _leaks(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    kept, sentences = cautions.kept_leaks(evaluation), []
    if gone := [name for name in evaluation.leaks if name not in kept]:
        way = cautions.how_to_keep(evaluation, gone[0])
        way = way if room.words > 4 else way.split()[0]
        verbs, which = ("seems", "is"), "it"
        if len(gone) > 1:
            verbs, which = ("seem", "are"), "one"
        found = f"{room.some(gone)} {verbs[0]} to record the outcome, and {verbs[1]} left out."
        sentences.append(f"{found} To keep {which}: {way}.")
    if kept:
        sentences.append(f"You kept {room.some(kept)}, which gives the outcome away.")
    if cautions.is_too_good(evaluation):
        sentences.append("Together, the features give the outcome away.")
    if sentences:
        yield "Leak:", " ".join(sentences)


def _assumed(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    data: Any = evaluation.data
    wish = "y = 1"
    if getattr(data, "label", ""):
        wish = f"{room.name(data.label)} = {room.name(data.favourable_label)}"
    traded = dict.fromkeys([current_method(evaluation), evaluation.best])
    bought = pd.concat([evaluation.methods[name].purchases for name in traded]).groupby(level=0)
    shares = bought["share"].sum().sort_values(ascending=False, kind="stable")
    if not evaluation.advised:
        yield "Assumed:", f"People want {wish}."
        return
    if len(shares):
        main = int((shares.cumsum() < _MAIN_SPENDING * shares.sum()).sum()) + 1
        ways = {
            str(n): "lower " if c < 0 else "higher " for n, c in bought["change"].median().items()
        }
        listed = room if len(shares) <= room.names else room._replace(names=min(room.names, main))
        text = f"People want {wish}, and buy {listed.some(list(shares.index), ways)}."
    else:
        unsold = (
            "nobody can buy their way in" if evaluation.plan.for_sale else "nothing is for sale"
        )
        text = f"People want {wish}, and {unsold}."
    if market_is_guessed(evaluation):
        text += " That is a guess: correct it with --not-for-sale or masc plan."
    if data.budgets.min() == data.budgets.max():
        text += " Everyone has the same budget."
    if len(shares) and not evaluation.stock.costs:
        text += " With no cost given, gaming is as cheap as it can be."
    yield "Assumed:", text


def _unchecked(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    plan, X = evaluation.plan, evaluation.data.X
    guessed = [name for name in X.columns if name in plan.columns and plan.columns[name].reason]
    if not plan.checked and (opaque := may_hide_a_group(X[guessed])):
        names = room._replace(names=min(room.names, 3)).some(opaque)
        yield "Unchecked:", f"Sex, race or age could hide in {names}, which no word list knows."


def _harm(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    name, share = current_method(evaluation), evaluation.participation[1]
    method, (before, after) = evaluation.methods[name], score_lines(evaluation).loc[name].to_numpy()
    subject = "the naive (logistic) model's" if name == "naive" else "your model's"
    subject, effect = f"{subject} {metric_name(evaluation)}", method.effect
    if not method.overall["pay"]:
        yield "Does a market hurt?", f"No, since nobody buys: {subject} stays at {after:.1%}."
        return
    if effect.high < 0 or effect.low > 0:
        answer = "Yes." if effect.high < 0 else "No, it helps."
    else:
        answer = "Perhaps; it could be luck." if effect.value < -MARGIN else "Not measurably."
    who = "all" if share == 1 else f"{share:.0%} of"
    after = before + share * (after - before)
    yield (
        "Does a market hurt?",
        f"{answer} If {who} the rejected shop, {subject} goes from {before:.1%} to {after:.1%}.",
    )


def _advice(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    best = evaluation.best
    method, (low, high) = evaluation.methods[best], evaluation.participation
    score, *ends = (percent(share, 1) for share in method.worst_case)
    when = (
        f"If {low:.0%} shop, it scores"
        if low == high
        else f"If {low:.0%} to {high:.0%} shop, it scores at worst"
    )
    sentences = [
        _what_to_deploy(evaluation),
        f"{when} {score} (95% interval {ends[0]} to {ends[1]})",
    ]
    gains = evaluation.worst_case_gains
    if (rival := current_method(evaluation)) != best:
        theirs = evaluation.methods[rival].worst_case.value
        sentences[-1] += f", against {theirs:.1%} for {rule_name(rival)}"
        if not gains["low"][rival] > 0:
            leads = gains["value"][rival] > 0
            sentences[-1] += (
                "; that lead could be luck" if leads else ", so either is a fair choice"
            )
    sentences[-1] += "."
    if best != rival:
        before, after = score_lines(evaluation).loc[[best, rival]].diff(-1).iloc[0]
        needed = break_even(before, after)
        sentences.append(
            f"If no market forms, it costs {-100 * before:.1f} points"
            + (f"; it pays once {max(needed, 0.01):.0%} shop." if needed else ".")
            if before <= -0.0005
            else "If no market forms, it costs nothing."
        )
    if gains["value"]["trivial"] < _STRIKING:
        sentences.append("At worst, it is hardly better than one decision for all.")
    # The test users have no vote, but it would mislead to hide that they disagree.
    sure = gains.query(f"high < 0 and value < -{MARGIN}")["value"]
    if len(ahead := sure if len(sure) else gains.query(f"value < -{_STRIKING}")["value"]):
        doubt = "" if len(sure) else ", perhaps by luck"
        where = " at one price" * (evaluation.market.sellers == OnePrice())
        lead = f"{ahead.idxmin()} did {-100 * ahead.min():.1f} points better"
        sentences.append(f"In testing{where}, {lead}{doubt}.")
    deserving = f", where {evaluation.data.y.mean():.0%} have the wanted label" * room.asides
    sentences.append(f"It accepts {_share(method.accepted_before)} unchanged{deserving}.")
    accuracy = method.measures["value"]["accuracy"]
    if room.asides and evaluation.plan.balanced and accuracy < evaluation.majority - MARGIN:
        sentences.append(
            f"By plain accuracy, one label for all does better: {evaluation.majority:.1%}."
        )
    if evaluation.saved not in (best, None):
        sentences.append(f"--save-rule saves {evaluation.saved}, which is at most a point behind.")
    yield "Deploy:", " ".join(sentences)


def _what_to_deploy(evaluation: Findings) -> str:
    best, methods = evaluation.best, evaluation.methods
    if (bar := methods[best].bar) is not None:
        if bar.scale == "decision":
            return "Keep your model as it is."
        stated = f"{bar.scale} {_bar(*bar)}"
        if "yours_as_is" in methods and (own := methods["yours_as_is"].bar):
            return f"Keep your model, but accept from {stated} instead of {_bar(*own)}."
        return f"Keep your model, at its own bar of {stated}."
    if best == "naive":
        why = ", since no other rule is clearly better" * (methods[best].effect.high < 0)
        return f"{'The' if 'yours' in methods else 'Keep the'} naive model{why}."
    how = "expects the market" if best in LEARNERS else "ignores all that is for sale"
    return f"The {best} rule, which {how}."


def _bar(value: float, scale: str) -> str:
    """Near 0 or 1, a probability's meaning is in its last digits."""
    nines = -int(np.log10(max(1 - value, 1e-12))) if scale == "probability" else 1
    return amount(value, 3 + nines)


def _payers(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    method = evaluation.methods[evaluation.best]
    if not method.overall["pay"]:
        yield "Who pays?", "Nobody."
        return
    text = (
        f"Up to {_share(evaluation.participation[1] * method.overall['pay'])} of people, typically "
        f"{_share(method.payment_share)} of their budget (the most they would pay to get in)."
    )
    if room.asides and len(method.by_budget) > 1:
        poorest, richest = _accepted(method.by_budget, evaluation.participation[1]).iloc[[0, -1]]
        text += f" Then {poorest:.0%} of the poorest get in, and {richest:.0%} of the richest."
    yield "Who pays?", text


def _groups(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    """Name the gap that widens most, or else the widest."""
    if gaps := list(_gaps(evaluation)):
        gap = max(gaps, key=lambda gap: (gap.change > 0, gap.new - gap.old * (gap.change > 0)))
        verb = {1: "widens", 0: "goes", -1: "narrows"}[gap.change]
        old = f"{100 * gap.old:.0f} point" + "s" * (round(100 * gap.old) != 1)
        column, first, second = map(room.name, (gap.column, *gap.groups))
        change = f"{verb} from {old} {gap.since} to {100 * gap.new:.0f}"
        change = f"stays at {old}" if round(100 * gap.old) == round(100 * gap.new) else change
        yield (
            "Groups:",
            (
                f"If {gap.share:.0%} shop, the gap in acceptance between {column} {first} and "
                f"{second} {change}."
            ),
        )


def _gaps(evaluation: Findings) -> Iterator[_Gap]:
    """Compare the advice with today, and with no action, among groups large enough to tell."""
    current = current_method(evaluation)
    for column, audit in evaluation.methods[evaluation.best].by_group.items():
        audit = audit[audit["users"] >= max(30, 0.02 * audit["users"].sum())]
        unadvised = evaluation.methods[current].by_group[column]
        for share in evaluation.participation if len(audit) > 1 else ():
            rates = _accepted(audit, share).sort_values(kind="stable")
            pair, new = list(rates.index[[-1, 0]]), np.ptp(rates)
            noise = max(_WIDER, 0.5 * np.sqrt((1 / audit["users"][pair]).sum()))
            baselines = {f"under {rule_name(current)}": share} if current != evaluation.best else {}
            for since, then in (baselines | {"today": 0}).items():
                before = _accepted(unadvised, then)[pair]
                if not (before.min() < _NEARLY_ALL and before.max() > 1 - _NEARLY_ALL):
                    continue  # To accept everyone, or nobody, leaves no gap to compare with.
                old = np.ptp(before)
                change = int(np.sign(new - old)) if abs(new - old) > noise else 0
                yield _Gap(column, pair, share, since, old, new, change)


def _sellers(evaluation: Findings, room: _Room) -> Iterator[Statement]:
    """Say what a second seller does, then the worst other defeat, and prefer one that is sure."""
    if not any(evaluation.methods[name].overall["pay"] for name in ("naive", evaluation.best)):
        return
    others, best = dict(evaluation.other_sellers), evaluation.best
    second = others.pop("two_sellers")

    def gain(scenario: Scenario) -> Any:
        return scenario.gains.loc[str(scenario.beaten_by)]

    def defeat(scenario: Scenario) -> str:
        verb, points = "does" if gain(scenario).high < 0 else "may do", -100 * gain(scenario).value
        return f"With {scenario.title}, {scenario.beaten_by} {verb} {points:.1f} points better."

    sentences = [defeat(second) if second.beaten_by else "A second seller would not overturn this."]
    if defeats := [scenario for scenario in others.values() if scenario.beaten_by]:
        sentences.append(defeat(min(defeats, key=lambda s: (not gain(s).high < 0, gain(s).value))))
    before, priced = score_lines(evaluation).before[best], others["per_feature"].scores.value[best]
    priced = before + evaluation.participation[1] * (priced - before)
    if priced < evaluation.methods[best].worst_case.value - MARGIN:
        sentences.append(f"If each feature has its own price, it falls to {priced:.1%}.")
    yield "Other sellers:", " ".join(sentences)


def _accepted(audit: pd.DataFrame, share: float) -> "pd.Series[float]":
    return audit["free"] + share * audit["pay"]


def _share(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else percent(share)
