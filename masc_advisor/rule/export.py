"""Write decisions as a CSV file that is safe to open in a spreadsheet."""

import re
from collections.abc import Sequence
from decimal import Decimal

import pandas as pd

from masc_advisor.reading.cells import Column, matching
from masc_advisor.reading.messages import folded

_FORMULA = re.compile(r"(^|[;|])(\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_BREAKS = re.compile("[\t-\r\x1c-\x1f\x85\u2028\u2029]")
# Control codes, and those that reverse the text after them. Joiners are part of many names.
_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e]")


def decisions_csv(decisions: pd.DataFrame, kept: Sequence[Column] = ()) -> str:
    """Lay out :meth:`Scorecard.apply`'s result, with the user's columns after the row number."""
    answers = decisions["accepted"].astype(object).map({True: "yes", False: "no"})
    table = decisions.assign(accepted=answers)
    table["reason"] = table["reason"].map({text: inert(text) for text in set(table["reason"])})
    copies = [_as_written(column).reindex(table.index).map(inert, "ignore") for column in kept]
    taken = {"row", *table.columns}
    for copy in copies:
        while folded(copy.name) in taken:
            copy.name = f"{copy.name}_in_table"
        taken.add(folded(copy.name))
    return pd.concat([*copies, table], axis=1).to_csv(index_label="row", lineterminator="\n")


def inert(cell: object) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula.

    Where the semicolon separates cells, a spreadsheet starts a new one there too.

    >>> inert("=1+1"), inert("a;@b"), inert("-12.5")
    ("'=1+1", "a;'@b", '-12.5')
    """
    text = _CONTROLS.sub("\ufffd", _BREAKS.sub(" ", str(cell)))
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub(r"\1'\2", text)


def _as_written(column: Column) -> "pd.Series[str]":
    """Spell out a long identifier that the file stores as a number, and so reads as 1.2e+16."""
    text = column.text.astype(object).rename(inert(column.name))
    shortened = column.typed & matching(column.text, r"-?[\d.]+e[+-]?\d\d?")
    text[shortened] = [f"{Decimal(number):f}" for number in text[shortened]]
    return text
