"""Run a round on each split of a planned table, recommend a rule, and pool the results."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from masc_advisor.comparison.choice import MARGIN, break_even, choose, is_worth_a_change
from masc_advisor.comparison.deployment import (
    as_pipeline,
    as_scorecard,
    as_weighted_sum,
    ready_to_save,
)
from masc_advisor.comparison.entrant import Entrant
from masc_advisor.comparison.examples import make_examples
from masc_advisor.comparison.groups import pooled_deciles, pooled_groups
from masc_advisor.comparison.learners import SIMPLE
from masc_advisor.comparison.other_sellers import under_other_sellers
from masc_advisor.comparison.own_model import OwnModel
from masc_advisor.comparison.results import Method, Settings
from masc_advisor.comparison.rounds import AS_IT_IS, METHODS, STEPS, YOURS, Round, run_round
from masc_advisor.comparison.scoring import Showing
from masc_advisor.comparison.splits import (
    Curve,
    Interval,
    Reading,
    lead,
    make_splits,
    pool,
    usual_splits,
    worst_case,
)
from masc_advisor.plan.layout import PlannedTable
from masc_advisor.plan.outliers import contained_budgets
from masc_advisor.rule.scorecard import Scorecard
from masc_lib.market.audit import audit_market
from masc_lib.market.outcome import MarketOutcome
from masc_lib.market.rule import LinearRule

_UNBOUNDED = ("price", "revenue", "burden")
_PER_USER = ("demand", "budgets", "moved", "cost_to_cross", "positive", "out_of_reach", "shoppers")


def compare(
    table: PlannedTable, settings: Settings, own: OwnModel | None, *, progress: bool
) -> dict[str, Any]:
    """Return the fields of an ``Evaluation``."""
    if not settings.keep_outliers:
        table = replace(
            table, data=replace(table.data, budgets=contained_budgets(table.data.budgets))
        )
        own = own and replace(own, table=table)
    wanted, seed = settings.n_splits or usual_splits(len(table.data)), int(settings.random_state)
    splits = make_splits(table.data, wanted, seed, table.units)
    draws = -(-settings.n_draws // len(splits))
    with (
        threadpool_limits(1),  # So that sums are taken in one order on any number of cores.
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        tqdm(
            total=(STEPS + bool(own)) * len(splits),
            desc=f"Training on {len(splits)} split{'s' * (len(splits) > 1)}",
            bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left",
            leave=False,
            disable=None if progress else True,
        ) as bar,
    ):
        rounds = [
            run_round(table, settings, own, split, draws, (seed + turn) % 2**32, bar.update)
            for turn, split in enumerate(splits)
        ]
        return _conclude(table, replace(settings, n_splits=wanted), rounds, draws, own)


def _recommend(
    rounds: Sequence[Round], shares: tuple[float, float]
) -> tuple[str, str, dict[str, str]]:
    """Return the best method, the best of ours, and the entry in a round for each method.

    A model of the user's keeps its bar, and its place, unless a change is worth making.
    """
    split, names = rounds[0].split, {name: name for name in rounds[0].showings}
    curves = {name: [each.showings[name].validation for each in rounds] for name in names}
    rehearsals = {n: [fold[n] for each in rounds for fold in each.rehearsals] for n in SIMPLE}
    rest = shares, len(split.validation) / len(split.train)
    ours = choose(
        rehearsals, curves, {n: [each.crowd[n] for each in rounds] for n in METHODS}, shares
    )
    if ours != "trivial" and not rounds[0].offer.for_sale:  # The other five are then one rule.
        ours = "naive"
    if YOURS not in names:
        return ours, ours, names
    names = {name: name for name in (*METHODS, YOURS, AS_IT_IS)}
    if not is_worth_a_change(curves, YOURS, AS_IT_IS, *rest):
        names[YOURS] = names.pop(AS_IT_IS)
    return ours if is_worth_a_change(curves, ours, names[YOURS], *rest) else YOURS, ours, names


def _conclude(
    table: PlannedTable,
    settings: Settings,
    rounds: Sequence[Round],
    n_draws: int,
    own: OwnModel | None,
) -> dict[str, Any]:
    data, first, shares = table.data, rounds[0], settings.participation
    split, overlap, balanced = first.split, first.split.overlap, bool(table.plan.balanced)
    metric = "balanced_accuracy" if balanced else "accuracy"
    best, ours, entries = _recommend(rounds, shares)
    showings = {name: [each.showings[entry] for each in rounds] for name, entry in entries.items()}
    curves = {name: [s.curve(metric) for s in splits] for name, splits in showings.items()}
    tested = np.concatenate([each.split.test for each in rounds])
    groups = {
        name: pooled_groups(values.to_numpy(), tested) for name, values in data.groups.items()
    }
    deciles = pooled_deciles(data.budgets, tested)
    methods = {
        name: Method(
            **_deployed(name, first.rules[entry], showings[name][0].outcome, first, table),
            **_measured(showings[name], curves[name], groups, deciles, shares, overlap),
        )
        for name, entry in entries.items()
    }

    def gains(ends: Sequence[float]) -> pd.DataFrame:
        cases = {name: worst_case(splits, ends) for name, splits in curves.items()}
        leads = {name: lead(cases[best], cases[name], overlap) for name in cases if name != best}
        return pd.DataFrame(list(leads.values()), pd.Index(leads, name="over"))

    means = pd.DataFrame({name: methods[name].measures["value"] for name in (best, "naive")})
    ahead = means[best] - means["naive"]
    held_out = {"validation": len(split.validation), "test": len(split.test)}
    return {
        "table": table,
        "settings": settings,
        "offer": first.offer,
        "sizes": {"train": len(data) - sum(held_out.values()), **held_out},
        "methods": methods,
        "best": best,
        "saved": _saved(methods, best, ours, metric, shares),
        "gains": gains([1]),
        "worst_case_gains": gains(shares),
        "break_even": break_even(ahead[f"{metric}_before"], ahead[metric]),
        "other_sellers": under_other_sellers(
            showings, best, [*SIMPLE, YOURS], overlap, balanced=balanced, n_draws=n_draws
        ),
        "budget_auc": float(roc_auc_score(data.y[split.train], data.budgets[split.train])),
        "is_frozen": own is not None and own.is_frozen,
        "is_curved": any(isinstance(r, Entrant) and r.slopes is None for r in first.rules.values()),
    }


def _saved(
    methods: dict[str, Method], best: str, ours: str, metric: str, shares: tuple[float, float]
) -> str | None:
    """A model that is no scorecard cannot be saved. Ours stands in only if it is as good."""
    if methods[best].rule:
        return best
    lead = methods[best].measures["value"] - methods[ours].measures["value"]
    behind = np.interp(shares, [0, 1], lead[[f"{metric}_before", metric]])
    return ours if behind.max() <= MARGIN else None


def _deployed(
    name: str,
    rule: LinearRule | Entrant,
    outcome: MarketOutcome,
    first: Round,
    table: PlannedTable,
) -> dict[str, Any]:
    """Return the attributes of a method that are the first split's."""
    if isinstance(rule, Entrant):
        card = rule.model if isinstance(rule.model, Scorecard) else None
        if card and rule.is_naive:
            card = ready_to_save(card, table, first.offer, name)
        if card and card.accepted_before is not None:
            card = replace(
                card, accepted_before=float(np.mean(rule.score(rule.X) >= card.threshold))
            )
        bar, nothing = rule.stated_bar, pd.Series(dtype=float)
        own = {"rule": card, "model": card or rule.model, "bar": bar}
        return own | {"weights": nothing, "threshold": bar.value, "examples": []}
    offer, train = first.offer, table.data.take(first.split.train)
    card, (weights, threshold) = (
        as_scorecard(rule, offer.encoder),
        as_weighted_sum(rule, offer.encoder),
    )
    return {
        "rule": ready_to_save(card, table, offer, name),
        "model": as_pipeline(rule, offer),
        "weights": weights,
        "threshold": threshold,
        "examples": make_examples(
            card, offer, train, outcome.price / float(np.linalg.norm(rule.weights))
        ),
    }


def _measured(
    showings: Sequence[Showing],
    curves: Sequence[Curve],
    groups: dict[Any, Any],
    deciles: Any,
    shares: tuple[float, float],
    overlap: float,
) -> dict[str, Any]:
    """Return the attributes of a method that rest on all the splits."""
    measures = {
        measure: _mean(measure, [showing.readings[measure] for showing in showings], overlap)
        for measure in showings[0].readings
    }
    # Each user keeps the price that she met.
    joined: Any = {n: np.concatenate([getattr(s.outcome, n) for s in showings]) for n in _PER_USER}
    everyone = replace(showings[0].outcome, price=np.nan, setter=None, **joined)
    paid, budgets = pd.Series(everyone.cost[everyone.moved]), everyone.budgets[everyone.moved]

    def audit(by: Any) -> pd.DataFrame:
        return audit_market(everyone, by).rename_axis("group")

    means = ("auc", "jump_rate", "validation_accuracy")
    return {name: float(np.mean([getattr(s, name) for s in showings])) for name in means} | {
        "measures": pd.DataFrame(list(measures.values()), pd.Index(measures, name="measure")),
        "scores": [curve.after.value for curve in curves],
        "overall": audit(np.zeros(len(deciles))).iloc[0],
        "by_budget": audit(deciles),
        "by_group": {column: audit(by) for column, by in groups.items()},
        "purchases": _purchases(showings),
        "payment": float(paid.median()),
        "payment_share": float((paid / budgets).median()),
        "accepted_before": everyone.accepted_before,
        "effect": pool([curve.after - curve.before for curve in curves], overlap),
        "worst_case": _mean("worst case", worst_case(curves, shares), overlap),
    }


def _mean(measure: str, readings: list[Reading], overlap: float) -> Interval:
    if measure == "price" and len(readings) > 1:  # Prices differ by factors, and not by amounts.
        logs = [Reading(np.log(reading.value), np.log(reading.draws)) for reading in readings]
        return Interval(*np.exp(pool(logs, overlap)).tolist())
    most = np.inf if measure in _UNBOUNDED else 1
    return Interval(*np.clip(pool(readings, overlap), 0, most).tolist())


def _purchases(showings: Sequence[Showing]) -> pd.DataFrame:
    changes = pd.concat([showing.changes for showing in showings])
    spending = pd.concat([showing.spending for showing in showings])
    bought = spending.columns[spending.sum() > 0]
    table = pd.DataFrame(
        {
            "share": spending[bought].sum() / (spending.sum().sum() or 1),
            "spending": spending[bought].mean(),
            "change": changes[bought].where(changes[bought] != 0).median(),
        },
        dtype=float,
    )
    return table.sort_values("share", ascending=False, kind="stable")
