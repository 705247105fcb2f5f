"""Guess each readable column's role and whether it is for sale: by its values, then its name."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from masc_advisor.plan.leaks import leak_in
from masc_advisor.plan.outliers import ordinary_range
from masc_advisor.plan.plan import ColumnPlan
from masc_advisor.plan.words import is_understood, kind_of_values, pattern, says, words
from masc_advisor.reading.messages import shown
from masc_advisor.reading.privacy import rounded_range

UNMARKED = "(none)"  # The value of a family in a row that has no 1.
_MOST_CODES = 30  # Of a category whose name could also be that of an amount.
_MOST_PROTECTED_CODES = 100
_ENOUGH_ROWS, _ENOUGH_STEPS = 300, 5  # To see that one column is a smooth function of another.
_MOST_GROUPS = 8
_MOSTLY = 2 / 3
_SURE_OVERLAP = 10  # Rows that two unrelated columns would share, so that none is no accident.


def guess_roles(
    X: pd.DataFrame, y: Any, wanted: Collection[str], *, sell_all: bool, written: Any = None
) -> tuple[dict[str, ColumnPlan], dict[str, str]]:
    """Return a line for each column, and how each leak gives the label away.

    The ``wanted`` columns are features, whatever they look like. If ``X`` has gaps in place of
    codes, it was ``written`` with them.
    """
    lines, leaks = {}, {}
    for name, values in X.items():
        lines[name := str(name)] = as_feature(name, values, y, sell_all=sell_all)
        if leak := leak_in(values if written is None else written[name], y):
            leaks[name] = leak
        if name in wanted:
            continue
        if leak:
            lines[name] = ColumnPlan("left out", reason=f"it seems to record the outcome: {leak}")
        elif says(name, "weight"):
            lines[name] = ColumnPlan("left out", reason="a survey's weight; rows count equally")
        elif why := why_protected(name, values):
            lines[name] = ColumnPlan("group", reason=why)

    free = [name for name in lines if name not in wanted]
    for members in one_hot_families(X[free]):
        family = _family_name(members, {*lines, *(line.family for line in lines.values())})
        line = ColumnPlan("category", family=family, reason="no row has a 1 in two of its family")
        values_named = [re.split(r"[_=:.]", name)[-1] for name in members]
        # Two unrelated columns may never meet in training, and yet a new applicant has both.
        stems = {re.split(r"[_=:.]", name)[0] for name in members}
        is_named = len(stems) == 1 and not re.fullmatch(pattern("marker"), words(stems.pop()))
        is_sure = is_named or bool((X[members].sum(axis=1) == 1).all())
        partial = next((leaks[name] for name in members if name in leaks and is_sure), None)
        if leak := leak_in(merged(X[members]), y) or partial:
            leaks |= dict.fromkeys(members, leak := f"with the rest of its family, {leak}")
            line = ColumnPlan("left out", reason=f"it seems to record the outcome: {leak}")
        elif any(lines[name].role == "group" for name in members) or kind_of_values(values_named):
            line = replace(line, role="group", reason="its family looks like sex, race or the like")
        elif sell_all or not is_sure:
            continue
        lines |= dict.fromkeys(members, line)
    return lines, {name: leaks[name] for name in lines if name in leaks}


def as_feature(name: str, values: "pd.Series[Any]", y: Any, *, sell_all: bool) -> ColumnPlan:
    """Guess what a column is, given that rules see it."""
    unread = "" if is_understood(name) else "; its name is not understood"
    if not is_number(values):
        return ColumnPlan("category", reason=f"text with {values.nunique():,} values{unread}")
    if not sell_all and _is_coded(name, values):
        return ColumnPlan("category", reason="whole numbers, under a name that suggests codes")
    if not sell_all and values.nunique() <= 2:
        return ColumnPlan("number", reason=f"a yes or no cannot be bought in part{unread}")
    if not sell_all and (says(name, "fixed") or says(name, "protected")):
        return ColumnPlan("number", reason="its name suggests age or the like, which is not sold")
    numbers = values.to_numpy(float, na_value=np.nan)
    low, high = ordinary_range(numbers[np.isfinite(numbers)])
    way = "less" if less_is_better(np.clip(numbers, low, high), y) else "more"
    low, high = rounded_range(low, high, numbers, inwards=True)
    reason = f"an amount, ordinarily {low:g} to {high:g}; taken alone, {way} helps{unread}"
    return ColumnPlan("number", for_sale="helpful", reason=reason)


def with_dependants_fixed(lines: dict[str, ColumnPlan], X: pd.DataFrame) -> dict[str, ColumnPlan]:
    """Take a function of what is not for sale, such as age squared, off a guessed market."""
    numbers = [name for name in X.columns if lines[name].role == "number"]
    guessed = [name for name in numbers if lines[name].for_sale != "no" and lines[name].reason]
    sample, lines = X[numbers].head(_ENOUGH_ROWS).astype(float), dict(lines)
    for fixed in [name for name in numbers if lines[name].for_sale == "no"]:
        ordered = sample.dropna(subset=fixed).sort_values(fixed)
        ways, ties = ordered[guessed].diff().apply(np.sign), ordered[fixed].diff() == 0
        turns = (ways.replace(0, np.nan).ffill().diff().abs() > 0).sum()
        follows = (ways[ties].abs().sum() == 0) & (ways.abs().sum() >= _ENOUGH_STEPS) & (turns <= 1)
        for name in follows.index[follows]:
            reason = f"it follows from {shown(fixed)}, which is not sold"
            lines[name] = replace(lines[name], for_sale="no", reason=reason)
    return lines


def why_protected(name: str, values: "pd.Series[Any]") -> str | None:
    """Say why a column looks like sex, race or the like, which should not decide anyone's fate."""
    if not is_number(values):
        if kind := kind_of_values(map(str, values.dropna().unique()[:100])):
            return f"its values look like {kind}"
    elif not _holds_codes(name, values, _MOST_PROTECTED_CODES):
        return None
    bare = re.sub(pattern("marker"), "", words(name)).strip()
    if says(name, "protected") or (re.fullmatch(pattern("group"), bare) and values.nunique() <= 2):
        return "its name suggests sex, race or the like"
    return None


def may_hide_a_group(X: pd.DataFrame) -> list[str]:
    """List the columns whose values could be sex, race or age, and whose names say nothing.

    A name such as q6 says nothing, and so may any in a table that is mostly in another language.
    """
    unread = [name for name in X.columns if not is_understood(name)]
    is_foreign = len(unread) > _MOSTLY * X.shape[1]

    def could_be(values: "pd.Series[Any]") -> bool:
        is_age = (
            is_number(values) and values.dropna().between(15, 100).all() and not (values % 1).any()
        )
        return bool(is_age or values.nunique() <= _MOST_GROUPS)

    return [n for n in unread if (is_foreign or len(words(n)) < 3) and could_be(X[n])]


def less_is_better(values: Any, y: Any) -> bool:
    """Whether the mean is lower among those with the favourable label."""
    known = ~np.isnan(values)
    positives, negatives = values[known & (y == 1)], values[known & (y == 0)]
    return bool(len(positives) and len(negatives) and positives.mean() < negatives.mean())


def is_number(values: "pd.Series[Any]") -> bool:
    return pd.api.types.is_numeric_dtype(values)


def is_indicator(values: "pd.Series[Any]") -> bool:
    return is_number(values) and all(
        part.dropna().isin([0, 1]).all() for part in (values[:50], values)
    )


def one_hot_families(X: pd.DataFrame) -> list[list[str]]:
    """Find the columns of 0 and 1 that spell out one category, since no row has a 1 in two.

    Rare columns avoid each other by chance, so members must also share the start of their names,
    or cover every row, or be too common for chance.
    """
    ones = {
        str(name): (values == 1).to_numpy(bool, na_value=False)
        for name, values in X.items()
        if is_indicator(values) and values.nunique() == 2 and values.notna().all()
    }
    stems: dict[str, list[str]] = {}
    for name in ones:
        stems.setdefault(re.split(r"[_=:.]", name)[0], []).append(name)
    families: list[list[str]] = []
    alone: list[str] = []
    for stem, members in stems.items():
        if re.fullmatch(pattern("marker"), words(stem)):  # "has" says nothing of what is had.
            alone += members
            continue
        for part in _exclusive_parts(members, ones):
            families.append(part) if len(part) > 1 else alone.extend(part)

    covered = [np.any([ones[name] for name in members], axis=0) for members in families]
    for name in sorted(alone, key=lambda name: -ones[name].sum()):
        for members, rows in zip(families, covered, strict=True):
            sure = rows.sum() * ones[name].mean() >= _SURE_OVERLAP or (rows | ones[name]).all()
            if sure and not (rows & ones[name]).any():
                members.append(name)
                rows |= ones[name]
                break
        else:
            families.append([name])
            covered.append(ones[name].copy())
    return [[name for name in ones if name in members] for members in families if len(members) > 1]


def merged(members: pd.DataFrame) -> "pd.Series[Any]":
    """Return a family as one category, whose values are its members' names."""
    marks = members.to_numpy(float, na_value=np.nan) == 1
    levels = np.where(marks.any(axis=1), marks.argmax(axis=1), marks.shape[1])
    values = pd.Categorical.from_codes(levels, pd.Index([*members.columns, UNMARKED]))
    return pd.Series(values.remove_unused_categories(), members.index)


def _exclusive_parts(members: list[str], ones: dict[str, Any]) -> list[list[str]]:
    """Keep names that start alike together if they never overlap, or else try longer starts."""
    if np.sum([ones[name] for name in members], axis=0).max() <= 1:
        return [members]
    start, longer = len(_shared_start(members)), dict[str, list[str]]()
    for name in members:
        longer.setdefault(re.split(r"[_=:.]", name[start:])[0] or name, []).append(name)
    if len(longer) == 1:
        return [[name] for name in members]
    return [part for some in longer.values() for part in _exclusive_parts(some, ones)]


def _shared_start(names: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def _family_name(members: list[str], taken: Collection[str]) -> str:
    stem = re.sub(r"[_=:. ]*[^_=:. ]*$", "", _shared_start(members))
    name = stem if len(stem) > 2 else "/".join(members[:3])
    while name in taken:
        name += "'"
    return name


def _is_coded(name: str, values: "pd.Series[Any]") -> bool:
    """Whether a column's numbers only name categories, as in 1 = school, 2 = university."""
    most = len(values) if says(name, "code") else _MOST_CODES if says(name, "kind") else 0
    return bool(most) and values.nunique() > 2 and _holds_codes(name, values, most)


def _holds_codes(name: str, values: "pd.Series[Any]", most: int) -> bool:
    distinct = np.asarray(values.dropna().unique(), dtype=float)
    whole = np.isfinite(distinct).all() and not (distinct % 1).any()
    return len(distinct) <= most and bool(whole) and not says(name, "amount")
