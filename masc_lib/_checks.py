"""Input checks whose errors name the argument, the cause and the place."""

from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]


def as_finite(values: Any, name: str, *, ndim: int) -> FloatArray:
    """Convert to a float array with ``ndim`` axes and no NaN or infinity."""
    if hasattr(values, "toarray"):
        raise TypeError(f"{name} is a sparse matrix; pass {name}.toarray() instead.")
    _refuse_masked(values, name)
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = values.to_numpy()
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"found values of type {array.dtype}")
        if array.dtype == object:
            array = np.where(pd.isna(array), np.nan, array)
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers only: {error}") from error
    if array.ndim != ndim:
        layout = "one number per user" if ndim == 1 else "a row per user, a column per feature"
        raise ValueError(f"{name} must be {ndim}-D ({layout}), but has shape {array.shape}.")
    if not np.isfinite(array).all():
        _refuse(np.isnan(array), name, "NaN (a missing value)")
        _refuse(np.isinf(array), name, "infinity")
    return array


def as_amounts(values: ArrayLike, name: str) -> FloatArray:
    """Convert to one finite, non-negative number per user."""
    # On a small market the full checks would cost nearly as much as its price.
    plain = type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == 1
    array = cast(FloatArray, values)
    if plain and array.min(initial=0) >= 0 and array.max(initial=0) < np.inf:
        return array
    array = as_finite(values, name, ndim=1)
    _refuse(array < 0, name, "a negative value")
    return array


def as_budgets(
    budgets: ArrayLike | None, n_users: int, *, like: str, name: str = "budgets"
) -> FloatArray:
    """Convert to one budget for each user in the argument called ``like``; None means all 1."""
    if budgets is None:
        return np.ones(n_users)
    array = as_amounts(budgets, name)
    check_length(len(array), name, n_users, like)
    return array


def as_labels(y: Any, n_users: int, *, like: str = "X", name: str = "y") -> NDArray[Any]:
    """Convert to one label per user, with none missing."""
    _refuse_masked(y, name)
    labels = np.asarray(y)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    if labels.ndim != 1:
        raise ValueError(f"{name} must be 1-D (one label per user), but has shape {labels.shape}.")
    check_length(len(labels), name, n_users, like)
    _refuse(pd.isna(labels), name, "NaN (a missing value)")
    if labels.dtype.kind == "f":
        _refuse(np.isinf(labels), name, "infinity")
    if labels.dtype == object and len({isinstance(label, str) for label in labels}) > 1:
        raise ValueError(f"{name} mixes labels that are text with labels that are not.")
    return labels


def as_dense(values: Any) -> Any:
    """Fill in a sparse matrix, and leave anything else as it is."""
    return values.toarray() if hasattr(values, "toarray") else values


def as_table(X: Any) -> Any:
    """Return a frame as it is, and anything else as a 2-D array. Either may hold text and gaps."""
    if hasattr(X, "toarray"):
        raise TypeError("X is a sparse matrix; pass X.toarray() instead.")
    _refuse_masked(X, "X")
    table = X if hasattr(X, "columns") else np.asarray(X)
    if isinstance(table, np.ndarray) and table.dtype.kind in "US":
        table = np.asarray(X, dtype=object)  # Or a list's numbers would turn into text.
    if table.shape[:1] == (0,):
        raise ValueError("X has no rows: a market needs at least one user.")
    if len(table.shape) != 2:
        raise ValueError(
            f"X must be 2-D (a row per user, a column per feature), but has shape {table.shape}."
        )
    return table


def framed(values: FloatArray, like: Any) -> Any:
    """Give the values the columns and the index of ``like``, if it is a frame."""
    if not hasattr(like, "columns"):
        return values
    return pd.DataFrame(values, index=getattr(like, "index", None), columns=like.columns)


def is_single_precision(table: Any) -> bool:
    """Whether an array, or any column of a frame, holds float32."""
    kinds = getattr(table, "dtypes", [getattr(table, "dtype", None)])
    return any(str(kind).lower() == "float32" for kind in kinds)


def take_rows(table: Any, rows: Any) -> Any:
    """Return some rows of an array or a frame, with no index."""
    return (
        table.take(rows).reset_index(drop=True) if isinstance(table, pd.DataFrame) else table[rows]
    )


def with_columns(table: Any, columns: Any, values: NDArray[Any]) -> Any:
    """Return a table of the same kind, with these ``values`` in the ``columns``, by position."""
    if isinstance(table, np.ndarray):
        rows = table.astype(float if table.dtype.kind in "biuf" else object)
        rows[:, columns] = values
        return rows
    if not isinstance(table, pd.DataFrame):  # Polars.
        changed = {table.columns[j]: v for j, v in zip(columns, values.T, strict=True)}
        return table.with_columns(**changed)
    kept = np.delete(np.arange(table.shape[1]), columns)
    new = pd.DataFrame(values, table.index, table.columns[columns])
    frame = pd.concat([table.iloc[:, kept], new], axis=1)
    return frame.iloc[:, np.argsort(np.append(kept, columns))].set_axis(table.columns, axis=1)


def column_names(X: Any, model: Any = None) -> list[Hashable] | None:
    """Return the names of a frame's columns, or else those that a model was fitted on."""
    names = getattr(X, "columns", getattr(model, "feature_names_in_", None))
    return None if names is None else list(names)


def find_feature(key: Any, names: Sequence[Hashable] | None, n_features: int, name: str) -> int:
    """Return the position of the feature that a key of the argument called ``name`` means."""
    if isinstance(key, Integral):
        if 0 <= int(key) < n_features:
            return int(key)
        raise ValueError(
            f"{name} names feature {key}, but the positions in X run from 0 to {n_features - 1}."
        )
    if names is None:
        raise ValueError(
            f"{name} names the feature {key!r}, but the columns of X have no names. Pass a "
            "DataFrame, or use positions. For an estimator behind a scaler, see Market.through."
        )
    if names.count(key) > 1:
        raise ValueError(f"{name} names {key!r}, and X has several such columns. Rename them.")
    if key in names:
        return names.index(key)
    close = get_close_matches(str(key), [str(known) for known in names], 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Its features are {list(names)}."
    raise ValueError(f"{name} names the feature {key!r}, which X does not have. {hint}")


def check_length(length: int, name: str, expected: int, like: str) -> None:
    """Refuse two arguments that do not describe the same number of users."""
    if length != expected:
        raise ValueError(
            f"{name} and {like} differ in length: {name} has {length} entries and "
            f"{like} has {expected}. Each needs one per user."
        )


def check_number(value: Any, name: str, *, above: float = 0, or_equal: bool = False) -> None:
    """Refuse anything but a finite number above (or equal to) a bound."""
    is_number = isinstance(value, Real) and np.isfinite(float(value))
    if not (is_number and (value >= above if or_equal else value > above)):
        bound = f"of at least {above}" if or_equal else f"above {above}"
        raise ValueError(f"{name} must be a finite number {bound}, not {value!r}.")


def check_count(value: Any, name: str) -> None:
    """Refuse anything but a whole number of at least 1."""
    if not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}.")


def check_seed(value: Any, name: str) -> None:
    """Refuse a seed that NumPy would not take."""
    if not (isinstance(value, Integral) and 0 <= int(value) < 2**32):
        raise ValueError(f"{name} must be a whole number from 0 to 2**32 - 1, not {value!r}.")


def check_share(value: Any, name: str) -> None:
    """Refuse anything but a number strictly between 0 and 1."""
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise ValueError(f"{name} must be a number between 0 and 1, not {value!r}.")


def check_price(price: Any) -> None:
    """Refuse a price below 0 or NaN. Infinity is the price when nothing is sold."""
    if not (isinstance(price, Real) and float(price) >= 0):
        raise ValueError(f"price must be a number of at least 0, not {price!r}.")


def _refuse_masked(values: Any, name: str) -> None:
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise ValueError(
            f"{name} is a masked array that hides {np.ma.count_masked(values)} of its values. "
            f"Leave those users out of every argument, or fill the gaps with {name}.filled(...)."
        )


def _refuse(bad: BoolArray, name: str, what: str) -> None:
    if bad.any():
        first = np.argwhere(bad)[0]
        place = f"position {first[0]}" if bad.ndim == 1 else f"row {first[0]}, column {first[1]}"
        more = f" and in {bad.sum() - 1} more" if bad.sum() > 1 else ""
        raise ValueError(f"{name} contains {what} at {place}{more}.")
