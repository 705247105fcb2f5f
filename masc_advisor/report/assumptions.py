"""Say what was used and what was guessed, each guess with the option that changes it."""

from collections.abc import Iterator

import numpy as np

from masc_advisor.comparison.findings import Findings
from masc_advisor.plan.table import TableData
from masc_advisor.report.formatting import amount, every, quoted, with_unit
from masc_advisor.rule.lines import OPEN

Fact = tuple[str, str]


def about_the_data(evaluation: Findings) -> list[Fact]:
    """Say which columns and rows were used, and how, as (topic, text) pairs."""
    return [*_rows(evaluation), *_columns(evaluation), *_market(evaluation)]


def _rows(evaluation: Findings) -> Iterator[Fact]:
    data, plan = evaluation.data, evaluation.plan
    table = data if isinstance(data, TableData) else None
    split = ", ".join(f"{count:,} {name}" for name, count in evaluation.sizes.items())
    yield "Rows used", f"{len(data):,} ({split}; seed {evaluation.random_state})"
    if table:
        dropped = [
            f"{len(rows):,} where the row {why} (first at row {rows[0]})"
            for why, rows in table.dropped.items()
        ]
        yield "Rows dropped", "; ".join(dropped) or "none"
    splits = f"{evaluation.n_splits} (--splits)"
    if evaluation.table.units is not None:
        keys = [name for name, line in plan.columns.items() if line.together]
        kin = f"Rows with the same {every(keys)}" if keys else "Rows that are copies"
        splits += f". {kin} stay in one part of a split"
    yield "Splits", splits
    share = f"{data.y.mean():.1%} positive"
    if table:
        named = f"{quoted(table.label)}; favourable is {quoted(table.favourable_label)}"
        share = f"{named}, {share} (--favourable-label)"
    yield "Label", share
    if isinstance(costs := plan.class_weight, dict):
        weights = f"a false accept costs {amount(costs[0] / costs[1])} times a false reject"
    elif plan.balanced:
        weights = "balanced, so each class counts for half, and one label for all scores 50%"
        weights += " (--class-weight none)"
    else:
        weights = "not balanced, so every user counts the same (--class-weight balanced)"
    yield "Classes", weights
    if table and not table.budget:
        yield "Budget", "none, so everyone has the same (--budget)"
    else:
        budget = f"{quoted(table.budget)}, " if table else ""
        meaning = "the most that a user would pay to be accepted"
        yield "Budget", f"{budget}{meaning}; alone, it has an AUC of {evaluation.budget_auc:.3f}"
    shares = " to ".join(dict.fromkeys(f"{share:.0%}" for share in evaluation.participation))
    yield "Shoppers", f"{shares} of the rejected (--participation)"


def _columns(evaluation: Findings) -> Iterator[Fact]:
    data, plan = evaluation.data, evaluation.plan
    yield "Features", every(data.X.columns)
    if plan.categories:
        guessed = [name for name in evaluation.table.coded if plan.columns[name].reason]
        codes = f". The numbers in {every(guessed)} are taken for codes (--numbers)"
        yield "Categories", every(plan.categories) + codes * bool(guessed)
    for family, members in plan.families.items():
        yield "One column", f"{quoted(family)} is made of {every(members)}"
    gaps = [f"{quoted(name)} ({data.X[name].isna().mean():.1%})" for name in _gappy(evaluation)]
    if gaps:
        how = "A gap earns points of its own, and a missing number is the training users' median"
        yield "Missing", f"{', '.join(gaps)}. {how} (--missing adds codes)"
    numbers = evaluation.stock.encoder.numbers
    if coded := [f"{code:.15g} in {quoted(c.name)}" for c in numbers for code in c.codes]:
        yield "Codes", f"{', '.join(coded)}. Each earns points of its own, and is not for sale"
    if outlying := [c.name for c in numbers if c.clip != OPEN]:
        how = "the rules count them as the nearest ordinary value (--keep-outliers)"
        yield "Outliers", f"in {every(outlying)}; {how}"
    groups = every(data.groups.columns)
    if any(line.role == "group" and line.reason for line in plan.columns.values()):
        groups += (
            ". Sex, race and the like are audited, and kept from the rules"
            " (--categories or --features makes one a feature)"
        )
    yield "Groups", groups
    if isinstance(data, TableData):
        left_out = [f"{quoted(name)} ({why})" for name, why in data.left_out.items()]
        hint = ". read_table keeps categories if it is given numeric_only=False"
        yield (
            "Left out",
            (", ".join(left_out) or "none") + hint * ("not numbers" in data.left_out.values()),
        )
        if data.notes:
            yield "Reading", " ".join(data.notes)


def market_is_guessed(evaluation: Findings) -> bool:
    plan = evaluation.plan
    return not plan.checked and any(plan.columns[name].reason for name in plan.for_sale)


def _gappy(evaluation: Findings) -> list[str]:
    return list(evaluation.data.X.columns[evaluation.data.X.isna().any()])


def _market(evaluation: Findings) -> Iterator[Fact]:
    data, plan, stock = evaluation.data, evaluation.plan, evaluation.stock

    def sale(name: str) -> str:
        ways = " or ".join(
            f"{way} to {with_unit(data, name, limit)}"
            if np.isfinite(limit)
            else f"{way} without end"
            for way, limits in {"up": stock.up_to, "down": stock.down_to}.items()
            if (limit := limits.get(name)) is not None
        )
        for words, amounts in {"in steps of": stock.steps, "by at most": stock.max_change}.items():
            ways += f" {words} {with_unit(data, name, amounts[name])}" if name in amounts else ""
        cost = f" at a cost of {amount(stock.costs[name])} a unit" if name in stock.costs else ""
        return f"{quoted(name)} {ways}{cost}"

    sold = [sale(column.name) for column in stock.for_sale]
    source = "As given (--up-to, --down-to, --paper-market, --plan)"
    if market_is_guessed(evaluation):
        source = (
            "This is a guess: each number moves whichever way a rule rewards, within the training "
            "users' range (--plan, --up-to and --down-to replace it, and --not-for-sale trims it)"
        )
    yield "For sale", f"{', '.join(sold) or 'nothing'}. {source}"
    fixed = [name for name in data.X.columns if name not in plan.for_sale]
    if fixed or _gappy(evaluation):
        parts = [every(fixed)] * bool(fixed) + ["having a gap"] * bool(_gappy(evaluation))
        hint = " (--up-to or --down-to sells a number)" * bool(set(fixed) & set(plan.numbers))
        yield "Not for sale", f"{', '.join(parts)}{hint}"
    yield "Flipped", every(evaluation.flipped) + " (less is better)" * bool(evaluation.flipped)
