"""What a comparison is asked for, and what it finds about each method."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

from masc_advisor.comparison.examples import Example
from masc_advisor.comparison.own_fit import Bar
from masc_advisor.comparison.splits import Interval
from masc_advisor.rule.scorecard import Scorecard
from masc_lib._checks import check_count, check_seed


@dataclass(frozen=True)
class Settings:
    """The arguments of :func:`evaluate` that are about training, and not about columns."""

    participation: tuple[float, float]
    monotone: bool
    keep_outliers: bool
    n_splits: int | None
    n_draws: int
    random_state: int

    def __post_init__(self) -> None:
        check_count(self.n_draws, "n_draws")
        check_seed(self.random_state, "random_state")
        if self.n_splits is not None:
            check_count(self.n_splits, "n_splits")
        given: Any = self.participation
        shares = list(given) if isinstance(given, list | tuple) else [given]
        valid = all(isinstance(share, Real) and 0 <= float(share) <= 1 for share in shares)
        if not (valid and len(shares) in (1, 2) and shares[0] <= shares[-1] > 0):
            raise ValueError(
                "--participation is the share of rejected users who shop, or its lowest and "
                f"highest value, as in 0.25 1. The lowest may be 0, but the highest must be above "
                f"0 and at most 1, not {given!r}."
            )
        object.__setattr__(self, "participation", (float(shares[0]), float(shares[-1])))


@dataclass(frozen=True, eq=False, repr=False)
class Method:
    """One way to make a rule: the rule of the first split, and results over all of them.

    Attributes
    ----------
    rule : Scorecard or None
        None for a model of yours that is no scorecard.
    model : object
        The same rule as a scikit-learn pipeline. It takes features in the table's units, and brings
        its market along to :func:`simulate_market`. It predicts 1 for the favourable label, as in
        ``data.y``, whatever the table calls that. For a model of yours, that model as fitted.
    weights : Series
    threshold : float
        The same rule as a sum. A category or a gap has a term of its own, and a missing number
        counts as its median. A model of yours has no weights, and its threshold is its bar.
    examples : list of Example
        Made-up applicants whom the rule rejects.
    measures : DataFrame
        By measure, the mean ``value`` over the test markets, and its 95% interval from ``low``
        to ``high``, if every rejected user shops. The mean of prices is geometric.
    scores : list of float
        Each test market's accuracy, balanced if the classes are.
    auc : float
        How well its scores rank the test users before anyone buys.
    jump_rate, validation_accuracy : float
    overall : Series
        :func:`audit_market` of all the test users together.
    by_budget : DataFrame
    by_group : dict of DataFrame
        The same by budget decile, and by each group column.
    purchases : DataFrame
        For each feature that is bought: its ``share`` of all spending, the mean ``spending`` per
        buyer, and the median ``change`` among those who buy it, in the table's units.
    payment : float
        What the median buyer pays.
    payment_share : float
        The median share of her budget that a buyer pays.
    accepted_before : float
        The share of test users who are accepted unchanged.
    effect, worst_case : Interval
        What a market in which everyone shops adds to its score, and its score at the worse end of
        the evaluation's ``participation``.
    bar : Bar or None
        For a model of yours, the score from which it accepts.
    """

    rule: Scorecard | None
    model: Any
    weights: "pd.Series[float]"
    threshold: float
    examples: list[Example]
    measures: pd.DataFrame
    scores: list[float]
    auc: float
    jump_rate: float
    validation_accuracy: float
    overall: "pd.Series[float]"
    by_budget: pd.DataFrame
    by_group: dict[str, pd.DataFrame]
    purchases: pd.DataFrame
    payment: float
    payment_share: float
    accepted_before: float
    effect: Interval
    worst_case: Interval
    bar: Bar | None = None

    def __repr__(self) -> str:
        return f"Method({self.rule.method if self.rule and not self.bar else 'yours'!r})"
