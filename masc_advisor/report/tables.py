"""An evaluation's numbers as tables of text, which the terminal and the report both show."""

import math
from typing import Any

import pandas as pd

from masc_advisor.comparison.deployment import SPREAD
from masc_advisor.comparison.encoding import Category, Number
from masc_advisor.comparison.findings import Findings
from masc_advisor.comparison.learners import is_trivial
from masc_advisor.report.formatting import amount, every, percent, with_unit
from masc_advisor.rule.lines import CategoryPoints, NumberPoints

MEASURES = {
    "accuracy_before": "accuracy before",
    "accuracy": "accuracy after",
    "balanced_accuracy_before": "balanced before",
    "balanced_accuracy": "balanced after",
    "weighted_accuracy_before": "weighted before",
    "weighted_accuracy": "weighted after",
    "price": "price",
    "positive_crossers": "positives who cross",
    "negative_crossers": "negatives who cross",
    "welfare": "welfare",
    "burden": "burden",
}
GLOSSARY = (
    "Before means that nobody shops, and after that every rejected user does. "
    "Balanced accuracy is the mean of the two classes' accuracies. The price, in the budget's "
    "currency, buys one unit of distance to the boundary, with features scaled to [0, 1]. Welfare "
    "is the budgets of the accepted less what they paid, as a share of all budgets. Burden is what "
    "getting every positive who is within reach accepted would cost, as a share of their budgets. "
    "The price jumps when it changes the fate of over a tenth of users."
)
_NOTICEABLE = 0.1 * SPREAD


DESCRIPTIONS = {
    "naive": "a logistic regression that ignores the market",
    "strat": "a logistic regression with its bar set against a fixed price",
    "MASC": "trained through the market's price",
    "robust": "tuned for its worst case over many resampled markets",
    "unbuyable": "a logistic regression on only what is not for sale",
    "trivial": "one label for everyone",
    "yours": "your model, at the bar that suits the market",
    "yours_as_is": "your model, at its own bar",
}


def metric_name(evaluation: Findings) -> str:
    return evaluation.metric.replace("_", " ")


def rule_name(method: str) -> str:
    names = {
        "yours": "your model",
        "yours_as_is": "your model as it is",
        "naive": "the naive model",
    }
    return names.get(method, f"the {method} rule")


def distinct_methods(evaluation: Findings) -> list[str]:
    """List the methods, without unbuyable if it has no features and so repeats trivial."""
    empty = is_trivial(evaluation.methods["unbuyable"].model[-1].rule)
    skipped = ["unbuyable"] if empty and evaluation.best != "unbuyable" else []
    return [name for name in evaluation.methods if name not in skipped]


def current_method(evaluation: Findings) -> str:
    """Name what the reader would deploy without advice: her model as it is, or the naive one."""
    return next(name for name in ("yours_as_is", "yours", "naive") if name in evaluation.methods)


def score_lines(evaluation: Findings) -> pd.DataFrame:
    """Return each rule's score (row) if nobody shops, and if everyone does."""
    ends = [f"{evaluation.metric}_before", evaluation.metric]
    lines = {n: evaluation.methods[n].measures["value"][ends] for n in distinct_methods(evaluation)}
    return pd.DataFrame(lines).T.set_axis(["before", "after"], axis=1)


def shoppers_table(evaluation: Findings) -> pd.DataFrame:
    """Return text for each rule (row): its score as more people shop, and its worst case."""
    lines, methods = score_lines(evaluation), evaluation.methods
    scores = {
        f"{share:.0%} shop": (lines.before + share * (lines.after - lines.before)).map(
            "{:.1%}".format
        )
        for share in dict.fromkeys([0, *evaluation.participation])
    }
    worst = [_with_interval(methods[name].worst_case) for name in lines.index]
    free = [percent(methods[name].accepted_before) for name in lines.index]
    return pd.DataFrame(scores | {"worst case": worst, "accepted unchanged": free})


def _with_interval(interval: Any) -> str:
    value, low, high = (percent(share, 1) for share in interval)
    return f"{value} [{low}, {high}]"


def measures_table(evaluation: Findings) -> pd.DataFrame:
    """Return text for each measure (row) and method (column): a value, then its interval."""

    def cell(method: str, measure: str) -> str:
        numbers: Any = evaluation.methods[method].measures.loc[measure]
        value, low, high = (
            amount(n) if measure == "price" or not n < 100 else f"{n:.3f}" for n in numbers
        )
        return "n/a" if value == "n/a" else f"{value} [{low}, {high}]"

    return pd.DataFrame(
        {
            name: {
                title: cell(name, measure)
                for measure, title in MEASURES.items()
                if measure in evaluation.methods[name].measures.index
            }
            | {
                "AUC before": f"{evaluation.methods[name].auc:.3f}",
                "price jumps in": percent(evaluation.methods[name].jump_rate),
            }
            for name in distinct_methods(evaluation)
        }
    )


def sellers_table(evaluation: Findings) -> pd.DataFrame:
    """Return text for each kind of seller (row), under the rules that the reader would weigh."""
    methods, metric = evaluation.methods, evaluation.metric
    usual = pd.DataFrame({name: method.measures.loc[metric] for name, method in methods.items()}).T
    unsold = str(usual["value"][["trivial", "unbuyable"]].idxmax())
    rows = {"as simulated": usual} | {s.title: s.scores for s in evaluation.other_sellers.values()}

    return pd.DataFrame(
        {
            name: {title: _with_interval(scores.loc[name]) for title, scores in rows.items()}
            for name in (evaluation.best, *["yours"] * ("yours" in methods), "naive", unsold)
        }
    )


def audits(evaluation: Findings, column: Any = None) -> pd.DataFrame:
    """Stack the methods' audits by a group column, or else by budget."""
    methods = {name: evaluation.methods[name] for name in distinct_methods(evaluation)}
    tables = {n: m.by_budget if column is None else m.by_group[column] for n, m in methods.items()}
    return pd.concat(tables, names=["method", "group"])


def audit_table(audit: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return text for each group (row): its size, and one of its shares under each method."""
    methods = audit.index.unique("method")
    shares = {method: audit.loc[method][column].map(percent) for method in methods}
    count = "positives" if column.startswith("positives_") else "users"
    sizes = audit.loc[methods[0]][count].map("{:,}".format)
    return pd.DataFrame({count: sizes, **shares}).rename_axis(None)


def traded_method(evaluation: Findings) -> str | None:
    """Return the recommended method if anyone buys under it, and else naive if anyone does."""
    traded = (n for n in (evaluation.best, "naive") if len(evaluation.methods[n].purchases))
    return next(traded, None)


def purchases_table(evaluation: Findings, method: str) -> pd.DataFrame:
    """Return text for each feature that is bought under this method."""
    purchases = evaluation.methods[method].purchases
    changes = [
        with_unit(evaluation.data, str(name), change, 3, signed=True)
        for name, change in purchases["change"].items()
    ]
    return pd.DataFrame(
        {
            "share of spending": purchases["share"].map(lambda share: percent(share, 1)),
            "typical change": changes,
        }
    )


def influence(evaluation: Findings, method: str) -> "pd.Series[float]":
    """Return the standard deviation of the points that each column gives, largest first."""
    X = evaluation.data.X.copy()
    for column in evaluation.stock.encoder.numbers:
        X[column.name] = (
            column.amounts(X[column.name]).clip(column.low, column.high).fillna(X[column.name])
        )
    rule = evaluation.methods[method].rule
    assert rule is not None
    return rule.points(X).std().sort_values(ascending=False)


def printed_method(evaluation: Findings) -> str | None:
    """Name the saved rule, unless it is the reader's own, which she need not be shown."""
    saved = evaluation.saved
    return None if saved is None or evaluation.methods[saved].bar else saved


def scorecard_rows(
    evaluation: Findings, method: str
) -> list[tuple[str, str, list[tuple[str, str]]]]:
    """List each column of a method's rule, whether it is for sale, and (case, points)."""
    lines = {line.column: line for line in getattr(evaluation.methods[method].rule, "lines", ())}
    columns = {column.name: column for column in evaluation.stock.encoder.columns_}
    rows = []
    for name in influence(evaluation, method).index:
        line, column, stock = lines[name], columns[name], evaluation.stock
        if isinstance(line, NumberPoints) and isinstance(column, Number):
            cases: list[tuple[str, Any]] = [_per_step(evaluation, line, column)]
            for side, end in zip(("below", "above"), line.clip, strict=True):
                if end is not None:
                    case = f"any value {side} {with_unit(evaluation.data, name, end)}, in all"
                    cases.append((case, line.per_unit * (end - line.typical)))
            cases += [(f"the code {c:g}", points) for c, points in line.coded_points.items()]
            helps = name in (stock.up_to if line.per_unit > 0 else stock.down_to)
        else:
            assert isinstance(line, CategoryPoints)
            assert isinstance(column, Category)
            cases = sorted(line.levels.items(), key=lambda case: -case[1])
            cases += [("any other value", line.if_other)] * column.has_others
            helps = False
        cases += [("if missing", line.if_missing)] * column.has_gaps
        written = [
            (case, amount(round(points, 2), signed=True))
            for case, points in cases
            if points is not None
        ]
        rows.append((name, "can be bought" if helps else "cannot be bought", written))
    return rows


def _per_step(evaluation: Findings, line: NumberPoints, column: Number) -> tuple[str, float]:
    """Give points for a round step, since a weight per dollar is too small to read."""
    step = 10.0 ** math.floor(math.log10(column.span / 3))
    step = max(step, 1.0) if column.whole else step
    size, start = (
        with_unit(evaluation.data, line.column, number) for number in (step, line.typical)
    )
    return f"each {size} above {start}", line.per_unit * step


def backwards_note(evaluation: Findings) -> str:
    """Say if the recommended rule gives weight to a number the wrong way round."""
    if printed_method(evaluation) != evaluation.best:
        return ""
    weight = influence(evaluation, evaluation.best)
    backwards = [
        line.column
        for line in evaluation.rule.lines
        if isinstance(line, NumberPoints)
        and line.per_unit
        and (line.per_unit > 0) == (line.column in evaluation.flipped)
        and weight[line.column] > _NOTICEABLE
    ]
    if not backwards:
        return ""
    return (
        f"The recommended rule counts {every(backwards)} against the direction that helps when "
        "each is taken alone. That can be hard to explain to an applicant; --monotone forbids it."
    )
