"""``evaluate`` takes a table from reading to report, and returns an ``Evaluation``."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from masc_advisor.comparison.compare import compare
from masc_advisor.comparison.findings import Findings
from masc_advisor.comparison.own_model import OwnModel
from masc_advisor.comparison.results import Settings
from masc_advisor.plan.options import Names, Wanted
from masc_advisor.plan.plan import Plan
from masc_advisor.plan.planning import plan_table
from masc_advisor.report.cautions import cautions
from masc_advisor.report.terminal import as_text
from masc_advisor.report.verdict import verdict

_FROM_A_QUARTER = (0.25, 1)


class Evaluation(Findings):
    """What happens when each rule is deployed, and which of them to choose.

    ``print(evaluation)`` gives what ``masc evaluate`` prints. Measures are means over the splits,
    if every rejected user shops. Rules, and the limits in ``market``, are those of the first split.

    Attributes
    ----------
    verdict : str
        The findings in at most 200 words.
    best : str
        The recommended method.
    advised : bool
        False if there is too little to advise on. ``best`` then only came first, and has no rule.
    rule : Scorecard
        Its rule, to save and to apply. If your model wins and is no scorecard, it is a linear rule
        within a point of it. With no such rule, asking for it raises a ValueError that says why.
    saved : str or None
        The method whose rule that is.
    plan : Plan
        What each column was taken for.
    leaks : list of str
        The columns that record the outcome.
    metric : str
        What rules are compared by: ``"accuracy"``, ``"balanced_accuracy"`` or, with
        ``error_costs``, ``"weighted_accuracy"``.
    participation : pair of float
    worst_case : DataFrame
        Each method's score at the worse end of that range: a ``value``, ``low`` and ``high``.
    break_even : float or None
        The share of shoppers above which the recommended method beats the naive one.
    market_effect : Interval
        What a market adds to the naive model's score.
    gains, worst_case_gains : DataFrame
        The recommended method's lead over each other one, with its paired 95% interval.
    other_sellers : dict of Scenario
        Each rule's ``scores``, and the recommended one's ``gains``, under ``"per_feature"``,
        ``"two_sellers"``, ``"price_80"``, ``"price_50"`` and ``"places_50"``.
    methods : dict of Method
        All that is known about naive, strat, MASC, robust, unbuyable and trivial. A model that you
        gave is ``"yours"``. If a new bar suits it better, ``"yours_as_is"`` has it at its own.
    market : Market
        What is for sale, in the table's names and units. Its sellers are those that your model met,
        or else ours.
    data : MarketData
        What was evaluated: audit groups are out of ``X``, and outlying budgets are contained.
    random_state, n_draws, n_splits : int
    sizes : dict
        The numbers of ``train``, ``validation`` and ``test`` users in a split.
    flipped : list of str
        The numbers of which less is better, so that users would pay to reduce them.
    budget_auc : float
        How well the budget alone ranks the training users' labels.
    majority : float
        The test accuracy of the trivial rule, which gives everyone one label.
    warnings : list of str
        Reasons to doubt the result.
    models : dict of Pipeline
    rules : DataFrame
    thresholds, jump_rates, validation_accuracy : Series
    measures, by_budget : DataFrame
    by_group : dict of DataFrame
        The attributes of ``methods`` side by side, for naive, strat, MASC and robust, for yours,
        and for the recommended method if it is another. ``rules`` has a column of weights for each
        of ours, and the other frames are indexed by method first. Our models predict 1 for the
        favourable label, as in ``data.y``.
    """

    @property
    def verdict(self) -> str:
        return verdict(self)

    @property
    def warnings(self) -> list[str]:
        return cautions(self)

    def __str__(self) -> str:
        return as_text(self)


def evaluate(
    data: Any,
    *,
    plan: Plan | str | PathLike[str] | None = None,
    model: Any = None,
    participation: float | tuple[float, float] = _FROM_A_QUARTER,
    up_to: Wanted | None = None,
    down_to: Wanted | None = None,
    not_for_sale: Names = (),
    cost: Mapping[str, float] | None = None,
    max_change: Mapping[str, float] | None = None,
    error_costs: Mapping[str, float] | None = None,
    paper_market: bool = False,
    categories: Names = (),
    numbers: Names = (),
    monotone: bool = False,
    class_weight: str | None = "auto",
    keep_outliers: bool = False,
    n_splits: int | None = None,
    n_draws: int = 200,
    random_state: int = 0,
    progress: bool = True,
    **reading: Any,
) -> Evaluation:
    """Find out whether a market hurts a model of this table, and which rule to deploy.

    On each of several 70/10/20 splits it trains six rules, and lets a market form around each
    among the test users. :doc:`/book/evaluate` says what it guesses, and how it chooses.

    Parameters
    ----------
    data : path, binary file, pandas or polars DataFrame, or MarketData
        A row for each user, and at least 30 of them. All but MarketData need ``label``, unless the
        plan has it. The market of MarketData may have limits and steps, but no other sellers.
    plan : Plan or path, optional
        What each column is, as from :func:`make_plan` or ``masc plan``. Columns that it lacks are
        guessed, and the other arguments override it.
    model : classifier, Scorecard, "logistic" or "boosting", optional
        Your own model, to compare with ours. A scikit-learn classifier is refitted on each split,
        unless it is in a ``FrozenEstimator``.
    participation : float or pair of float, default=(0.25, 1)
        The share of rejected users who shop. Given a range, the worst case counts most.
    up_to, down_to : list of str or dict, optional
        The features that can be raised, and lowered; then no others are for sale. A dict gives
        their limits in the table's units, with None for the training users' extreme. By default
        the market is the data's own if it has one, and otherwise every number but age and the
        like is for sale, whichever way a rule rewards.
    not_for_sale : list of str, default=()
        Numbers to take out of that default.
    cost, max_change : dict, optional
        For features that are for sale: what a unit costs its seller, in the budgets' currency, and
        the most that one person can move it.
    error_costs : dict, optional
        What a ``"false_accept"`` and a ``"false_reject"`` cost you. Rules are then trained and
        compared by accuracy with each person weighted by the cost of an error on her.
    paper_market : bool, default=False
        Sell every number without limit, as the paper does. Everyone then shops, unless you give
        ``participation``.
    categories, numbers : list of str, default=()
        Columns to use as categories, and as amounts, whatever they look like.
    monotone : bool, default=False
        Let no rule count a number against the direction in which it helps.
    class_weight : {"auto", "none", "balanced"}, default="auto"
        Whether the classes count equally, in training and in the comparison. "auto" follows the
        plan, which balances them when one has under a third of the rows.
    keep_outliers : bool, default=False
        Use outlying features and budgets as they are.
    n_splits : int, optional
        By default 5, or 3 above 10,000 rows, or 2 above 100,000.
    n_draws : int, default=200
        Resampled test markets behind each interval, shared among the splits.
    random_state : int, default=0
        Seeds the splits, the learners and the intervals.
    progress : bool, default=True
        Show a progress bar if standard error is a terminal.
    **reading
        ``label``, ``budget`` and the other arguments of :func:`read_table`.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> age, score, luck = np.random.RandomState(0).normal(size=(3, 600))
    >>> table = pd.DataFrame({"age": 40 + 8 * age, "score": 600 + 50 * score, "cash": 100})
    >>> table["repaid"] = age + score + luck > 0
    >>> found = evaluate(table, label="repaid", budget="cash", up_to={"score": 700}, n_splits=1)
    >>> found.market, found.market_effect.high < 0
    (Market(up_to={'score': 700.0}, down_to={}, sellers=OnePrice()), True)
    """
    shares: Any = 1 if paper_market and participation is _FROM_A_QUARTER else participation
    settings = Settings(
        shares, bool(monotone), bool(keep_outliers), n_splits, n_draws, random_state
    )
    table = plan_table(
        data,
        plan=plan,
        up_to=up_to,
        down_to=down_to,
        not_for_sale=not_for_sale,
        cost=cost,
        max_change=max_change,
        error_costs=error_costs,
        paper_market=paper_market,
        categories=categories,
        numbers=numbers,
        class_weight=class_weight,
        **reading,
    )
    own = None if model is None else OwnModel.checked(model, table, data)
    return Evaluation(**compare(table, settings, own, progress=progress))
