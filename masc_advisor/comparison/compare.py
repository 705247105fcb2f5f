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
from masc_advisor.comparison.examples import make_examples
from masc_advisor.comparison.findings import FEWEST_IN_CLASS
from masc_advisor.comparison.groups import pooled_deciles, pooled_groups
from masc_advisor.comparison.learners import SIMPLE
from masc_advisor.comparison.other_sellers import as_scenarios
from masc_advisor.comparison.own_fit import OwnFit
from masc_advisor.comparison.own_model import OwnModel
from masc_advisor.comparison.results import Method, Settings
from masc_advisor.comparison.rounds import AS_IT_IS, METHODS, STEPS, YOURS, Record, Round, run_round
from masc_advisor.comparison.scoring import Trial, metric_of
from masc_advisor.comparison.splits import (
    Interval,
    Luck,
    Reading,
    make_splits,
    usual_splits,
    worst_case,
)
from masc_advisor.plan.kin import design_effect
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
        return _conclude(table, replace(settings, n_splits=wanted), rounds) | {
            "is_frozen": bool(own and own.is_frozen)
        }


def _recommend(
    rounds: Sequence[Round], shares: tuple[float, float], luck: Luck
) -> tuple[str, str, dict[str, str]]:
    """Return the best method, the best of ours, and the entry in a round for each method.

    A model of the user's keeps its bar, and its place, unless a change is worth making.
    """
    names = {name: name for name in rounds[0].records}
    curves = {name: [each.records[name].validation for each in rounds] for name in names}
    seen = {name: [each.records[name].seen for each in rounds] for name in METHODS}
    folds = {name: [fold[name] for each in rounds for fold in each.folds] for name in SIMPLE}
    ours = choose(folds, curves, seen, shares)
    if ours != "trivial" and not rounds[0].stock.for_sale:  # The other five are then one rule.
        ours = "naive"
    if YOURS not in names:
        return ours, ours, names
    names = {name: name for name in (*METHODS, YOURS, AS_IT_IS)}
    if not is_worth_a_change(curves, YOURS, AS_IT_IS, shares, luck):
        names[YOURS] = names.pop(AS_IT_IS)
    is_better = is_worth_a_change(curves, ours, names[YOURS], shares, luck)
    return ours if is_better else YOURS, ours, names


def _conclude(table: PlannedTable, settings: Settings, rounds: Sequence[Round]) -> dict[str, Any]:
    data, first, shares = table.data, rounds[0], settings.participation
    split, metric = first.split, metric_of(table.plan.class_weight)
    inflation = design_effect(table.units, data.y)
    choosing = Luck(len(split.validation) / len(split.train), inflation)
    best, ours, entries = _recommend(rounds, shares, choosing)

    # How many users of each class a test market has, counting those who belong together as fewer.
    classes = np.bincount(data.y) / inflation
    tested = classes * len(split.test) / len(data)
    stakes = np.full(2, 0.5) if table.plan.class_weight else classes / classes.sum()
    least = stakes**2 @ (2 * (tested + 2) / (tested + 4) ** 2 / tested)  # Agresti and Coull's.
    luck = Luck(len(split.test) / len(split.train), inflation, min(least, 0.25))

    records = {name: [each.records[entry] for each in rounds] for name, entry in entries.items()}
    rows = np.concatenate([each.split.test for each in rounds])
    groups = {name: pooled_groups(values.to_numpy(), rows) for name, values in data.groups.items()}
    deciles = pooled_deciles(data.budgets, rows)
    methods = {
        name: Method(
            **_deployed(name, first.rules[entry], first.records[entry].trial.outcome, first, table),
            **_measured(records[name], groups, deciles, shares, luck),
        )
        for name, entry in entries.items()
    }

    def gains(ends: Sequence[float]) -> pd.DataFrame:
        curves = {name: [each.trial.curve for each in splits] for name, splits in records.items()}
        return luck.leads(best, {name: worst_case(curves[name], ends) for name in curves})

    # Noise, too, has a best rule. So some score must rank people, or the budgets must sort them.
    by_chance = luck.margin((tested.sum() + 1) / (12 * tested.prod()), len(rounds))
    ranks = max(methods[name].auc for name in (best, "naive")) > 0.5 + by_chance
    beats_chance = best != "trivial" and (ranks or gains(shares[1:])["low"]["trivial"] > 0)
    advised = bool(beats_chance and classes.min() >= FEWEST_IN_CLASS)
    ahead = methods[best].measures["value"] - methods["naive"].measures["value"]
    met = first.records.get(YOURS, first.records["naive"]).trial.outcome
    held_out = {"validation": len(split.validation), "test": len(split.test)}
    sellers = {name: [each.other_sellers for each in splits] for name, splits in records.items()}
    return {
        "table": table,
        "settings": settings,
        "stock": first.stock,
        "market": replace(first.stock.market, sellers=met.market.sellers),
        "sizes": {"train": len(data) - sum(held_out.values()), **held_out},
        "methods": methods,
        "best": best,
        "advised": advised,
        "rarer_class": float(classes.min()),
        "saved": _saved(methods, best, ours, metric, shares) if advised else None,
        "gains": gains([1]),
        "worst_case_gains": gains(shares),
        "break_even": break_even(ahead[f"{metric}_before"], ahead[metric]),
        "other_sellers": as_scenarios(sellers, best, [*SIMPLE, YOURS], luck),
        "budget_auc": float(roc_auc_score(data.y[split.train], data.budgets[split.train])),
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
    rule: LinearRule | OwnFit,
    outcome: MarketOutcome,
    first: Round,
    table: PlannedTable,
) -> dict[str, Any]:
    """Return the attributes of a method that are the first split's."""
    if isinstance(rule, OwnFit):
        card = rule.model if isinstance(rule.model, Scorecard) else None
        if card and rule.is_naive:
            card = ready_to_save(card, table, first.stock, name)
        if card and card.accepted_before is not None:
            card = replace(
                card, accepted_before=float(np.mean(rule.score(rule.X) >= card.threshold))
            )
        bar, nothing = rule.stated_bar, pd.Series(dtype=float)
        own = {"rule": card, "model": card or rule.model, "bar": bar}
        return own | {"weights": nothing, "threshold": bar.value, "examples": []}
    stock, train = first.stock, table.data.take(first.split.train)
    card, (weights, threshold) = (
        as_scorecard(rule, stock.encoder),
        as_weighted_sum(rule, stock.encoder),
    )
    return {
        "rule": ready_to_save(card, table, stock, name),
        "model": as_pipeline(rule, stock),
        "weights": weights,
        "threshold": threshold,
        "examples": make_examples(
            card, stock, train, outcome.price / float(np.linalg.norm(rule.weights))
        ),
    }


def _measured(
    records: Sequence[Record],
    groups: dict[Any, Any],
    deciles: Any,
    shares: tuple[float, float],
    luck: Luck,
) -> dict[str, Any]:
    """Return the attributes of a method that rest on all the splits."""
    trials = [record.trial for record in records]
    curves = [trial.curve for trial in trials]
    measures = {
        measure: _mean(measure, [trial.readings[measure] for trial in trials], luck)
        for measure in trials[0].readings
    }
    # Each user keeps the price that she met.
    joined: Any = {n: np.concatenate([getattr(t.outcome, n) for t in trials]) for n in _PER_USER}
    everyone = replace(trials[0].outcome, price=np.nan, setter=None, **joined)
    paid, budgets = pd.Series(everyone.cost[everyone.moved]), everyone.budgets[everyone.moved]

    def audit(by: Any) -> pd.DataFrame:
        return audit_market(everyone, by).rename_axis("group")

    return {
        "auc": float(np.mean([trial.auc for trial in trials])),
        "jump_rate": float(np.mean([trial.jump_rate for trial in trials])),
        "validation_accuracy": float(np.mean([record.validation_accuracy for record in records])),
        "measures": pd.DataFrame(list(measures.values()), pd.Index(measures, name="measure")),
        "scores": [curve.after.value for curve in curves],
        "overall": audit(np.zeros(len(deciles))).iloc[0],
        "by_budget": audit(deciles),
        "by_group": {column: audit(by) for column, by in groups.items()},
        "purchases": _purchases(trials),
        "payment": float(paid.median()),
        "payment_share": float((paid / budgets).median()),
        "accepted_before": everyone.accepted_before,
        "effect": luck.pool([curve.after - curve.before for curve in curves]),
        "worst_case": _mean("accuracy", worst_case(curves, shares), luck),
    }


def _mean(measure: str, readings: list[Reading], luck: Luck) -> Interval:
    luck = luck if "accuracy" in measure else luck._replace(least=0)
    if measure == "price" and len(readings) > 1:  # Prices differ by factors, and not by amounts.
        logs = [Reading(np.log(reading.value), np.log(reading.draws)) for reading in readings]
        return Interval(*np.exp(luck.pool(logs)).tolist())
    most = np.inf if measure in _UNBOUNDED else 1
    return Interval(*np.clip(luck.pool(readings), 0, most).tolist())


def _purchases(trials: Sequence[Trial]) -> pd.DataFrame:
    changes = pd.concat([trial.changes for trial in trials])
    spending = pd.concat([trial.spending for trial in trials])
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
