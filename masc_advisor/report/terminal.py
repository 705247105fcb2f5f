"""An evaluation laid out for a terminal."""

import re
import textwrap

import pandas as pd

from masc_advisor.comparison.findings import Findings
from masc_advisor.reading.messages import printable
from masc_advisor.report import tables
from masc_advisor.report.assumptions import about_the_data
from masc_advisor.report.cautions import all_warnings
from masc_advisor.report.formatting import percent, quoted
from masc_advisor.report.verdict import statements

_WIDTH = 100
_MOST_PURCHASES = 8
_LONGEST_NAME = 56
_WIDEST_CELL = 13


def as_text(evaluation: Findings) -> str:
    """Lay the findings out for a terminal, with the verdict first."""
    verdict = "\n".join(
        _fill(f"{topic} {text}", indent=2) for topic, text in statements(evaluation)
    )
    metric, facts = tables.metric_name(evaluation).capitalize(), about_the_data(evaluation)
    markets = f"{evaluation.n_splits} test market{'s' * (evaluation.n_splits > 1)}"
    sections = {
        f"{metric} by the share of the rejected who shop, with a 95% interval": (
            tables.shoppers_table(evaluation).to_string()
        ),
        "What was assumed": "\n".join(_fill(text, f"{topic:<14}", 14) for topic, text in facts),
        **_purchases(evaluation),
        f"If everyone shops: the mean over {markets}, with 95% intervals": _measures(evaluation),
        f"{metric} under other sellers, if everyone shops": (
            tables.sellers_table(evaluation).to_string()
        ),
    }
    if evaluation.data.budgets.min() < evaluation.data.budgets.max():
        by_budget = tables.audit_table(tables.audits(evaluation), "accepted").to_string()
        sections["Accepted if everyone shops, by budget decile (1 is the poorest)"] = by_budget
    for name in evaluation.data.groups.columns:
        by_group = _named(tables.audit_table(tables.audits(evaluation, name), "accepted"))
        sections[f"Accepted if everyone shops, by {quoted(name)}"] = by_group
    doubts = "\n".join(_fill(f"Warning: {doubt}", indent=2) for doubt in all_warnings(evaluation))
    parts = [verdict, doubts, _fill(tables.backwards_note(evaluation))]
    parts += [
        f"{title}\n{'-' * min(len(title), _WIDTH)}\n{text}" for title, text in sections.items()
    ]
    return "\n\n".join(filter(None, parts))


def _fill(text: str, start: str = "", indent: int = 0) -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
    )


def _named(table: pd.DataFrame) -> str:
    """Print a table whose rows bear the user's names, shortened only while they stay distinct."""
    names, half = [quoted(name) for name in table.index], _LONGEST_NAME // 2
    short = [n if len(n) <= _LONGEST_NAME else f"{n[: half - 1]}...{n[2 - half :]}" for n in names]
    rows = [cut if short.count(cut) == 1 else name for name, cut in zip(names, short, strict=True)]
    with pd.option_context("display.max_colwidth", None):
        return table.map(printable).set_axis(rows).to_string()


def _purchases(evaluation: Findings) -> dict[str, str]:
    if (method := tables.traded_method(evaluation)) is None:
        return {}
    text = _named(tables.purchases_table(evaluation, method).head(_MOST_PURCHASES))
    if len(rest := evaluation.methods[method].purchases["share"].iloc[_MOST_PURCHASES:]):
        text += f"\nand {len(rest)} more, with {percent(rest.sum(), 1)} of the spending"
    return {f"What people buy under {tables.rule_name(method)}": text}


def _measures(evaluation: Findings) -> str:
    """Put each interval under its value, and fold the table if it is still too wide."""

    def lines(cell: str) -> list[str]:
        value, *ends = re.sub(r"(?<=[\[ ])0\.", ".", cell).split(" ")
        ends = ends if len("".join(ends)) > _WIDEST_CELL else ["".join(ends)]
        return [value, *ends, ""][:3]

    table = tables.measures_table(evaluation).map(lines)
    table = table.explode(list(table.columns))
    table.index = table.index.where(~table.index.duplicated(), "")
    table = table[(table != "").any(axis=1)]
    if len((text := table.to_string()).partition("\n")[0]) <= _WIDTH:
        return text
    middle = table.shape[1] // 2
    return "\n\n".join(
        half.to_string() for half in (table.iloc[:, :middle], table.iloc[:, middle:])
    )
