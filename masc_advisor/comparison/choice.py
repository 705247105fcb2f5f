"""Choose the rule to recommend, by its merit among users who were not being tested."""

from collections.abc import Mapping, Sequence

import numpy as np

from masc_advisor.comparison.learners import LEARNERS, SIMPLE
from masc_advisor.comparison.splits import Curve, Luck, Reading, worst_case

MARGIN = 0.01  # A lead that is not worth a word.
_WORTHWHILE = 0.005  # A lead that is not worth a more complicated rule.
_CAUTION = 0.25  # Of the distance from a lead down to the end of its 95% interval.

# For each rule and each split or fold, a curve for each way of pricing.
Curves = Mapping[str, Sequence[Sequence[Curve]]]


def merit(splits: Sequence[Sequence[Curve]], shares: Sequence[float]) -> list[Reading]:
    """Return what rules are ranked by, in each split.

    Half of it is the worst case over the shares and the ways of pricing. A third is the score with
    no market, and a sixth that with the most shoppers. So a rule must gain in its worst case about
    half of what it loses elsewhere. If the share is known, the worst pricing counts alone.
    """
    pricings = list(zip(*splits, strict=True))
    worst = min((worst_case(curves, shares) for curves in pricings), key=_mean)
    if shares[0] == shares[-1]:
        return worst
    most = 1 / 6 / len(pricings)
    return [
        sum(
            (c.at(shares[-1]) * most for c in curves), lowest * (1 / 2) + curves[0].before * (1 / 3)
        )
        for lowest, curves in zip(worst, splits, strict=True)
    ]


def choose(folds: Curves, validation: Curves, seen: Curves, shares: Sequence[float]) -> str:
    """Find the best simple rule in the ``folds``, and give it up only for a learner that beats it.

    A few validation users cannot rank the learners, so the users whom they have ``seen`` have half
    of the say. A learner has few weights of its own with which to flatter itself.
    """
    scores = {name: _mean(merit(folds[name], shares)) for name in SIMPLE}
    top = max(scores.values())
    # The simplest also wins if none could be scored.
    simple = next(name for name in SIMPLE if not scores[name] < top - _WORTHWHILE)
    leads = {simple: _WORTHWHILE}
    for name in LEARNERS:
        held_out, known = (
            _mean(merit(users[name], shares)) - _mean(merit(users[simple], shares))
            for users in (validation, seen)
        )
        if held_out > 0:
            leads[name] = round((held_out + known) / 2, 9)
    return max(leads, key=leads.__getitem__)


def is_worth_a_change(
    validation: Curves, new: str, old: str, shares: Sequence[float], luck: Luck
) -> bool:
    """Whether ``new`` leads by enough, less a part of what luck could explain.

    That part is at most a point. Or on a small table no evidence would ever be enough.
    """
    found = luck.lead(merit(validation[new], shares), merit(validation[old], shares))
    return found.value - min(_CAUTION * (found.value - found.low), MARGIN) > _WORTHWHILE


def break_even(lead_before: float, lead_after: float) -> float | None:
    """Return the share of shoppers above which a rule leads, or None if there is none.

    >>> break_even(-0.02, 0.06), break_even(0.01, 0.06), break_even(0.01, -0.01)
    (0.25, 0.0, None)
    """
    if not lead_after > 0:
        return None
    return float(lead_before / (lead_before - lead_after)) if lead_before < 0 else 0.0


def _mean(readings: Sequence[Reading]) -> float:
    values = np.array([reading.value for reading in readings])
    return float(values[np.isfinite(values)].mean()) if np.isfinite(values).any() else np.nan
