"""Read the label, and tell from words which of its classes people want."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from masc_advisor.plan.words import pattern, says, words
from masc_advisor.reading.categories import meaning_of, meanings_of
from masc_advisor.reading.cells import Column
from masc_advisor.reading.codes import without_codes
from masc_advisor.reading.messages import TableError, flag, listed, option, shown
from masc_advisor.reading.privacy import FEWEST_SHARING
from masc_lib._checks import BoolArray, FloatArray

BLANK_LABELS = ("drop", "unfavourable", "favourable")
GUESSED = "{} in {} was taken as the outcome that people want"
_BLANK = "(blank)"
_MANY_BLANKS = 0.05
_MOST_CLASSES = 20


class Labels(NamedTuple):
    """``y`` is 1 for the ``wanted`` values, 0 for the ``others``, and NaN for no label.

    ``guess`` says that words chose the wanted value, and is empty if the user did.
    """

    y: FloatArray
    wanted: list[str]
    others: list[str]
    guess: str


def read_labels(column: Column, codes: list[str], favourable: Any, blank: str | None) -> Labels:
    """Read the label. The arguments are ``missing``, ``favourable_label`` and ``blank_labels``."""
    if blank not in (None, *BLANK_LABELS):
        raise TableError(f"blank_labels must be one of {listed(BLANK_LABELS)}, not {blank!r}.")
    written, column = column.text, without_codes(column, codes)
    meanings = meanings_of(column)
    blanks = column.spread(meanings.isna()) & (written == column.text).to_numpy(bool)
    counts = pd.Series(column.counts).groupby(meanings, sort=False).sum()
    counts = counts.sort_values(ascending=False, kind="stable")
    if blank is None and len(counts):
        _check_blanks(column, blanks)
    named = [] if favourable is None else list(np.ravel(np.array(favourable, dtype=object)))
    _check_classes(column, meanings, counts, is_named=bool(named))

    spelt = {meaning: column.distinct[meanings == meaning].iloc[0] for meaning in counts.index}
    where = f"The label column {shown(column.name)} has the values {listed(sorted(spelt.values()))}"
    is_class, guess = blanks.any() and blank not in (None, "drop"), ""
    for value in (value for value in named if meaning_of(value) not in spelt):
        raise TableError(f"{where}, so the favourable label cannot be {shown(str(value))}.")
    if named or len(spelt) < 2:
        alone = list(spelt) if blank == "unfavourable" else []
        wanted = list(dict.fromkeys(map(meaning_of, named))) or alone
    elif (found := _favoured(column.name, list(spelt))) is None:
        raise TableError(
            f"{where}. Say which is the favourable label, the one that people want, with "
            "--favourable-label: no words settle it."
        )
    else:
        wanted, (other,) = [found], (text for key, text in spelt.items() if key != found)
        guess = GUESSED.format(shown(spelt[found]), shown(column.name))
        guess += f". If they want {shown(other)}, give {flag('favourable_label', other)}."

    y = column.spread(np.where(meanings.isna(), np.nan, meanings.isin(wanted)))
    sides = [spelt[key] for key in wanted], [t for key, t in spelt.items() if key not in wanted]
    if is_class:
        y[blanks] = blank == "favourable"
        sides[blank != "favourable"].append(_BLANK)
    if not all(sides):
        held = f"only {listed(spelt.values())}" if spelt else "no values"
        held = "only favourable values" if len(spelt) > 1 else held
        raise TableError(f"The label column {shown(column.name)} has {held}. It needs two classes.")
    return Labels(y, *sides, guess)


def _check_blanks(column: Column, blanks: BoolArray) -> None:
    """A few blanks are slips. Many may be how the table writes one of the outcomes."""
    if blanks.sum() >= FEWEST_SHARING and blanks.mean() > _MANY_BLANKS:
        raise TableError(
            f"The label column {shown(column.name)} is blank in {blanks.mean():.0%} of the rows. "
            f"If a blank is an outcome, give {option('blank_labels', 'unfavourable')}, or "
            "favourable. If the outcome is not known, give --blank-labels drop."
        )


def _check_classes(
    column: Column, meanings: "pd.Series[Any]", counts: "pd.Series[int]", *, is_named: bool
) -> None:
    """Allow more than two values once the wish is named, but none so rare as to be a slip."""
    extra = counts.iloc[2:]
    slips = extra[extra < FEWEST_SHARING]
    if is_named and len(counts) <= _MOST_CLASSES:
        extra = slips
    if not len(extra):
        return
    rows, advice = column.spread(meanings.isin(extra.index)), ""
    if len(extra) <= 3:
        advice = f"{column.way_out(rows)} Its rows are then dropped."
    if len(counts) <= _MOST_CLASSES and not len(slips):
        advice += " To set some values against the rest, give --favourable-label for each."
    usual = [column.distinct[meanings == meaning].iloc[0] for meaning in counts.index[:2]]
    cause = f"is a third label, beside {listed(usual)}. The column has {len(counts):,} values."
    raise column.error(rows, cause, advice.strip())


def _favoured(name: str, classes: Sequence[str]) -> str | None:
    """Return the favourable one of two classes, if words settle it. Yes is "1", and no is "0"."""
    if set(classes) in ({"1", "0"}, {"1", "-1"}):
        return {1: "1", -1: min(classes)}.get(_sense(name))
    for one, other in (classes, classes[::-1]):
        # Beside "charged off", it is enough that "fully paid" has a good word and no bad one.
        hinted = says(other, "good") - says(other, "bad")
        if _sense(one) * (_sense(other) or hinted * (not says(other, "negation"))) < 0:
            return one if _sense(one) > 0 else other
    return None


def _sense(text: str) -> int:
    """Return 1 if the whole text names a good outcome, -1 if a bad one, and otherwise 0.

    One unknown word could turn it round, so all the others must be known to change nothing.

    >>> [_sense(name) for name in ("loan_repaid", "isFraud", "not_bad", "unable_to_repay")]
    [1, -1, 1, 0]
    """
    good, bad = pattern("good"), pattern("bad")
    neutral = f"(?!{good}|{bad})(?:{'|'.join(map(pattern, ['marker', 'ordinary', 'amount']))})"
    whole = (
        f"(?:{neutral} )*(?P<denied>{pattern('negation')} )?"
        f"(?:(?P<bad>{bad})|{good})(?: {neutral})*"
    )
    if (found := re.fullmatch(whole, words(text))) is None:
        return 0
    return 1 if bool(found["bad"]) == bool(found["denied"]) else -1
