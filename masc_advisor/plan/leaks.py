"""Tell a column that records the outcome from one that only predicts it well."""

from typing import Any

import numpy as np
import pandas as pd

from masc_lib._checks import BoolArray, FloatArray

_FEWEST_IN_CLASS = 10
_MOST_ROWS = 50_000
_MOST_LEVELS = 30
_NEAR_PERFECT = 0.01  # The mean of the two classes' error rates.
_STRAYS = 0.002  # Of one class, among the values that mark the other.
_UNMARKED = 0.15
_SUSPECT_SHARE = 0.3  # Of one class, with values that the other never has.
_ENOUGH_TO_SUSPECT = 100  # Rows of the other class. In fewer, a value can be absent by luck.
_FEWEST_MARKED = 20


def leak_in(values: "pd.Series[Any]", y: Any) -> str | None:
    """Say how a column gives the label away, if it does.

    An honest predictor errs on both sides of any cut. A leak either all but never errs, or has
    exact values, such as a gap, a 0 or a category, that only one class has and nearly all of it.

    >>> y = np.arange(40) % 2
    >>> leak_in(pd.Series(np.where(y, 0, np.arange(40.0) + 1)), y)
    'whether it is 0 tells the label in 100% of rows'
    >>> leak_in(pd.Series(np.arange(40.0) + 30 * y), y)
    """
    positive = np.asarray(y) == 1
    if len(y) > _MOST_ROWS:  # The rarer class keeps all the rows that it can.
        order = np.random.RandomState(0).permutation(len(y))
        classes = order[positive[order]], order[~positive[order]]
        rows = np.concatenate([members[: _MOST_ROWS // 2] for members in classes])
        values, positive = values.iloc[rows], positive[rows]
    if min(positive.sum(), (~positive).sum()) < _FEWEST_IN_CLASS:
        return None

    levels, distinct = pd.factorize(values, sort=True)
    counts = np.stack(
        [
            np.bincount(levels[side] + 1, minlength=len(distinct) + 1)
            for side in (~positive, positive)
        ]
    )  # By class, then by value, with gaps first.
    is_number = pd.api.types.is_numeric_dtype(values)
    splits = {"whether it is missing": _errors(counts, np.arange(counts.shape[1]) == 0)}
    if is_number and len(distinct):
        pile = 1 + counts[:, 1:].sum(axis=0).argmax()
        marked = np.arange(counts.shape[1]) == pile
        splits[f"whether it is {distinct[pile - 1]:g}"] = _errors(counts, marked)
    if not is_number or len(distinct) <= _MOST_LEVELS:
        splits["its value"] = _held_out_errors(counts)
    for how, errors in splits.items():
        one_sided = errors.min() <= _STRAYS and errors.max() <= _UNMARKED
        if one_sided or errors.mean() <= _NEAR_PERFECT:
            return _told(how, errors, counts)
    if is_number:
        errors = _errors_of_the_best_cut(counts)
        # A few honest values can be separated by luck, so each class is charged half an error.
        if (errors + 0.5 / counts.sum(axis=1)).mean() <= _NEAR_PERFECT:
            return _told("its size", errors, counts)
    return _marks_one_class(values, positive)


def _marks_one_class(values: "pd.Series[Any]", positive: BoolArray) -> str | None:
    """Say how a column marks a large part of one class alone, as a reason for rejection would.

    So does an honest disqualification, but only the user can vouch for that.

    >>> y = np.arange(400) % 2
    >>> leak_in(pd.Series(np.where(np.arange(400) % 4, 0, 75)), y)
    'it is above 0 for 50% of one class, and for none of the other'
    """
    gaps = values.isna().to_numpy()
    marks = {"it is filled in": ~gaps, "it is missing": gaps}
    if pd.api.types.is_numeric_dtype(values) and (values == 0).any() and not (values < 0).any():
        marks["it is above 0"] = values.to_numpy(float, na_value=np.nan) > 0
    for how, marked in marks.items():
        for side in (positive, ~positive) if _FEWEST_MARKED <= marked.sum() < len(gaps) else ():
            share, strays = marked[side].mean(), marked[~side]
            is_alone = len(strays) >= _ENOUGH_TO_SUSPECT and strays.mean() <= _STRAYS
            if is_alone and share >= _SUSPECT_SHARE:
                others = "almost none" if strays.any() else "none"
                return f"{how} for {share:.0%} of one class, and for {others} of the other"
    return None


def _errors(counts: Any, marked: BoolArray) -> FloatArray:
    """Return each class's error rate, if the marked values stand for the class that has more."""
    negatives, positives = counts[:, marked].sum(axis=1) / counts.sum(axis=1)
    errors = np.array([negatives, 1 - positives])
    return errors if positives > negatives else 1 - errors


def _held_out_errors(counts: Any) -> FloatArray:
    """Judge each row by the others with its value, or many rare values would pass for a leak."""
    sizes = counts.sum(axis=1, keepdims=True)
    wrong = (counts - 1) / sizes <= (counts / sizes)[::-1]
    return (counts * wrong).sum(axis=1) / sizes[:, 0]


def _errors_of_the_best_cut(counts: Any) -> FloatArray:
    shares = counts / counts.sum(axis=1, keepdims=True)
    below = shares.cumsum(axis=1)  # With the gaps, and then without them.
    negatives, positives = np.hstack([below, below - shares[:, :1]])
    errors = np.stack([negatives, 1 - positives])
    errors = np.hstack([errors, 1 - errors])
    return errors[:, errors.sum(axis=0).argmin()]


def _told(how: str, errors: FloatArray, counts: Any) -> str:
    right = 1 - errors @ counts.sum(axis=1) / counts.sum()
    return f"{how} tells the label in {np.floor(100 * right + 1e-9):.0f}% of rows"
