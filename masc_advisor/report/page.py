"""An evaluation as one HTML page, with no scripts and nothing to fetch."""

import math
import re
import warnings
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from masc_advisor.comparison.examples import Example
from masc_advisor.comparison.findings import Findings
from masc_advisor.files import writing
from masc_advisor.report import tables
from masc_advisor.report.assumptions import about_the_data
from masc_advisor.report.cautions import all_warnings
from masc_advisor.report.charts.panels import fates_panel, interval_panel, shoppers_panel
from masc_advisor.report.charts.svg import svgs_if_possible
from masc_advisor.report.formatting import amount, percent, with_unit
from masc_advisor.report.verdict import statements
from masc_lib import __version__

_MOST_DESCRIBED = 4
_NO_CHARTS = (
    "The report has no charts, since vl-convert could not run. It needs more address space than "
    "ulimit -v often allows."
)


def write_report(
    evaluation: Findings, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write an evaluation as one self-contained page. It holds summaries, and no row of the data.

    Parameters
    ----------
    evaluation : Evaluation
    path : path
    overwrite : bool, default=False
        Whether an existing file may be replaced.
    """
    page = report_html(evaluation)
    with writing(Path(path), overwrite=overwrite) as file:
        file.write(page)


def measure_panels(evaluation: Findings) -> list[Any]:
    """Draw the accuracy (balanced, if the classes are) before and after, welfare and burden."""
    names = tables.distinct_methods(evaluation)
    measures = pd.concat({name: evaluation.methods[name].measures for name in names})
    score = tables.metric_name(evaluation).capitalize()
    # One scale for before and after, and no wider than they need: gains are often a few points.
    both = measures[measures.index.get_level_values(1).str.startswith(evaluation.metric)].to_numpy()
    span = np.floor(10 * np.nanmin(both) - 0.1) / 10, np.ceil(10 * np.nanmax(both) + 0.1) / 10
    scale = np.clip(span, 0, 1).tolist()
    return [
        interval_panel(pd.DataFrame(measures.xs(measure, level="measure")), title, ends)
        for measure, title, ends in [
            (f"{evaluation.metric}_before", f"{score} if nobody buys", scale),
            (evaluation.metric, f"{score} after the market", scale),
            ("welfare", "Welfare", (0, 1)),
            ("burden", "Burden on positives", None),
        ]
    ]


def break_even_chart(evaluation: Findings) -> Any:
    """Draw each rule's score against the share of the rejected who shop."""
    return shoppers_panel(
        tables.score_lines(evaluation),
        tables.metric_name(evaluation),
        evaluation.best,
        evaluation.participation,
        evaluation.break_even,
    )


def report_html(evaluation: Findings) -> str:
    """Return the page. The template escapes all text, and Vega escapes the charts'."""
    drawn = list(dict.fromkeys([tables.current_method(evaluation), evaluation.best]))

    charts: list[Any] = []

    def places(*more: Any) -> range:
        """Keep charts, to be drawn together."""
        charts.extend(more)
        return range(len(charts) - len(more), len(charts))

    def section(title: Any, audit: pd.DataFrame, axis: str) -> dict[str, Any]:
        fates = [fates_panel(pd.DataFrame(audit.loc[name]), name, axis) for name in drawn]
        rejected = audit["positives_priced_out"] + audit["positives_out_of_reach"]
        return {
            "title": title,
            "charts": places(*fates),
            "table": tables.audit_table(
                audit.assign(positives_rejected=rejected), "positives_rejected"
            ),
        }

    printed, budgets = tables.printed_method(evaluation), evaluation.data.budgets
    traded, best = tables.traded_method(evaluation), evaluation.methods[printed or evaluation.best]
    by_budget = section("budget", tables.audits(evaluation), "budget decile (1 is the poorest)")
    sections = [by_budget] * bool(budgets.min() < budgets.max())
    sections += [section(c, tables.audits(evaluation, c), "") for c in evaluation.data.groups]
    opening, panels = places(break_even_chart(evaluation)), places(*measure_panels(evaluation))
    if not (svgs := svgs_if_possible(charts)):
        warnings.warn(_NO_CHARTS, stacklevel=3)
    source = (files("masc_advisor.report") / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["escape_with_options"] = _with_options
    return environment.from_string(source).render(
        version=__version__,
        statements=statements(evaluation),
        warnings=all_warnings(evaluation) + [_NO_CHARTS] * (not svgs),
        svgs=svgs,
        methods={name: tables.DESCRIPTIONS[name] for name in tables.distinct_methods(evaluation)},
        best=evaluation.best if evaluation.advised else None,
        printed=printed,
        break_even=opening,
        has_break_even=bool(evaluation.break_even),
        shoppers=tables.shoppers_table(evaluation),
        splits=evaluation.n_splits,
        metric=tables.metric_name(evaluation),
        charts=panels,
        measures=tables.measures_table(evaluation),
        glossary=tables.GLOSSARY,
        sellers=tables.sellers_table(evaluation),
        scorecard=tables.scorecard_rows(evaluation, printed)
        if printed and best.weights.any()
        else [],
        accepts_all=best.threshold <= 0,
        threshold=printed and amount(evaluation.rule.threshold, signed=True),
        own_score=f"{best.scores[0]:.1%}",
        backwards=tables.backwards_note(evaluation),
        traded=traded and tables.rule_name(traded),
        best_is_traded=traded == evaluation.best,
        purchases=tables.purchases_table(evaluation, traded) if traded else None,
        examples=_examples(evaluation, traded) if traded else [],
        sections=sections,
        facts=about_the_data(evaluation),
    )


def _with_options(text: str) -> str:
    """Escape a text, and set its command-line options as code so that none is broken in two."""
    return re.sub(r"--[a-z][a-z-]{2,20}\b", r"<code>\g<0></code>", escape(text))


def _examples(evaluation: Findings, name: str) -> list[dict[str, Any]]:
    method = evaluation.methods[name]
    if not (method.rule and method.examples):
        return []
    threshold, order = method.rule.threshold, list(tables.influence(evaluation, name).index)

    def written(column: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if math.isnan(value):
            return "missing"
        return with_unit(evaluation.data, column, value)

    def card(example: Example) -> dict[str, Any]:
        values = [(column, written(column, example.values[column])) for column in order]
        priced = math.isfinite(example.cost) and example.budget > 0
        return {
            "title": example.title,
            "lack": amount(threshold - example.points, 2),
            "leading": values[:_MOST_DESCRIBED],
            "others": values[_MOST_DESCRIBED:],
            "changes": [
                (column, written(column, example.values[column]), written(column, value))
                for column, value in example.changes.items()
            ],
            "cost": percent(example.cost / example.budget) if priced else None,
            "buys": example.cost <= example.budget,
        }

    return [card(example) for example in method.examples]
