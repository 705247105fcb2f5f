"""Measure features by their own spread, so that a rule does not depend on their units."""

import numpy as np

from masc_lib._checks import FloatArray

_DOUBLE_ROUNDING = 256 * float(np.finfo(np.float64).eps)  # As a share of a column's size.
_SINGLE_ROUNDING = 8 * float(np.finfo(np.float32).eps)


def standard_units(X: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each feature's mean and standard deviation. A constant one gets its value, and 1."""
    span = np.ptp(X, axis=0)
    varies = span > 0
    # Squaring the values themselves could overflow or underflow.
    spread = (X / np.where(varies, span, 1)).std(axis=0) * span
    return np.where(varies, X.mean(axis=0), X[0]), np.where(varies, spread, 1.0)


def without_rounding(X: FloatArray) -> FloatArray:
    """Make constant the columns that vary by rounding alone, as a total of shares does.

    Standardising would blow their noise up into a feature, which users could buy for nothing.
    """
    noise = [_is_rounding(column) for column in X.T]
    if not any(noise):
        return X
    return np.where(noise, X[0], X)


def _is_rounding(column: FloatArray) -> bool:
    low, high = column.min(), column.max()
    span, size = high - low, max(high, -low)
    if span <= _DOUBLE_ROUNDING * size:
        return bool(span > 0)
    # It was worked out in single precision. Large values can be exact there, as whole numbers are.
    if span <= _SINGLE_ROUNDING * size and 1e-3 < size < 1e3:
        return bool((column.astype(np.float32) == column).all())
    # Centring it left only the last bits. A feature in tiny units would have all its digits.
    return bool(size < 1e-12 and not np.fmod(column, 2.0**-56).any())
