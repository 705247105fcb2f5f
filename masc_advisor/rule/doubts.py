"""Find the cells that can be scored but may mean something else, and the rows that hang on them.

A row is decided only if every reading of its cells gives the same decision.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.plan.number_codes import find_codes
from masc_advisor.reading.messages import folded
from masc_advisor.rule.drift import are_common, is_emptied, is_shifted
from masc_advisor.rule.lines import OPEN, CategoryPoints, Line, NumberPoints, ends, within
from masc_lib._checks import BoolArray, FloatArray

ANY = np.inf
_ALIKE = 0.8  # The share of letters that a misspelling keeps.


@dataclass(frozen=True, eq=False)
class Doubt:
    """Some ``cells`` of a column, and why they are in doubt.

    Under another reading, each would earn ``gain`` more points. With ``ANY``, nothing is known
    of its true value.
    """

    column: str
    cells: BoolArray
    cause: str
    gain: FloatArray | float = ANY

    def pull(self, accepted: BoolArray) -> FloatArray:
        """Return the points by which each cell could move its row towards the other decision."""
        gain = np.broadcast_to(self.gain, self.cells.shape)
        towards = np.where(np.isfinite(gain), np.where(accepted, -gain, gain), ANY)
        return np.where(self.cells, np.maximum(towards, 0), 0)


def decisive(doubts: Sequence[Doubt], margins: FloatArray) -> Iterator[Doubt]:
    """Narrow the doubts to the rows that they could, together, carry across the threshold.

    ``margins`` are the rows' points above it, with NaN for a row that is undecided already.
    """
    accepted = margins >= 0
    pulls = [doubt.pull(accepted) for doubt in doubts]
    total = sum(pulls)
    crosses = np.where(accepted, total > margins, total >= -margins)
    for doubt, pull in zip(doubts, pulls, strict=True):
        yield replace(doubt, cells=crosses & (pull > 0))


def about_gaps(line: Line, gaps: BoolArray, people: BoolArray) -> Iterator[Doubt]:
    if line.gaps is not None and is_emptied(gaps[people], line.gaps):
        shares = f"{gaps[people].mean():.0%} of this batch, against {line.gaps:.0%} in training"
        yield Doubt(line.column, gaps, f"may have lost its value: gaps are {shares}")


def about_numbers(line: NumberPoints, values: FloatArray, unsaid: BoolArray) -> Iterator[Doubt]:
    """``unsaid`` marks the values other than 0 whose cells do not spell out their unit."""
    usual, amounts = line.in_words(line.usual), values[unsaid]
    if is_shifted(amounts, line.usual):
        typical = line.written(np.median(amounts))
        cause = f"this batch is typically {typical}, and training was mostly {usual}"
        yield Doubt(line.column, unsaid, f"may be in another unit: {cause}")
    elif (small := unsaid & (np.abs(values) < line.lowest)).any():
        yield Doubt(line.column, small, f"may be in another unit: training was mostly {usual}")

    codes = np.array(find_codes(values), dtype=float)
    if len(codes := codes if line.usual == OPEN else codes[~within(codes, line.usual)]):
        gain = (line.if_missing or 0) - line.points(values)
        cause = "may be a code for no value, which --missing would declare"
        yield Doubt(line.column, np.isin(values, codes), cause, gain)

    # Clipping keeps an outlier from shaping the rule. It must not forgive a huge debt.
    if line.clip != OPEN:
        gain = line.per_unit * (values - np.clip(values, *ends(line.clip)))
        cause = f"passes only because the rule counts values {line.in_words(line.clip)}"
        yield Doubt(line.column, gain < 0, cause, gain)


def about_unlisted(
    line: CategoryPoints, levels: pd.Categorical, *, guessed: bool
) -> Iterator[Doubt]:
    """An unlisted value may be a listed one, renamed, misspelt or in a ``guessed`` page."""
    known, names = set(map(folded, line.levels)), levels.categories
    unlisted = np.array([folded(name) not in known for name in names], dtype=bool)
    if not unlisted.any():
        return

    def rows(marked: Any) -> BoolArray:
        return np.append(unlisted & marked, False)[levels.codes]

    garbled = np.array([guessed and not name.isascii() for name in names])
    cause = "is not one of the rule's values, and may need --encoding"
    yield Doubt(line.column, rows(garbled), cause)
    if line.rare is not None:
        counts = np.bincount(levels.codes + 1, minlength=len(names) + 1)[1:]
        cause = "is not one of the rule's values, and is too common here to be a rare one"
        yield Doubt(line.column, rows(are_common(counts, len(levels), line.rare) & ~garbled), cause)
        gains = np.zeros(len(names) + 1)
        for at in np.flatnonzero(unlisted).tolist():
            if meant := _misspelt(names[at], line.levels):
                gains[at] = line.levels[meant] - (line.if_other or 0)
        cause = "is not one of the rule's values, but is spelt much like one"
        yield Doubt(line.column, rows(gains[:-1] != 0), cause, gains[levels.codes])


def _misspelt(name: str, levels: Iterable[str]) -> str | None:
    """Return the level that was probably meant. Zone 12 is no misspelling of zone 1."""
    digits = re.findall(r"\d+", name)
    rivals = {folded(level): level for level in levels if re.findall(r"\d+", level) == digits}
    return next((rivals[near] for near in get_close_matches(folded(name), rivals, 1, _ALIKE)), None)
