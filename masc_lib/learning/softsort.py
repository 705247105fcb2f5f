"""Multiply by the SoftSort matrix in linear time, without forming it.

For sorted scores, entry (i, j) of the matrix is proportional to the product of the factors
``decay = exp(-gap / temperature)`` over the gaps between i and j. So the part of a row's sum
that lies left of the diagonal obeys ``left[i] = value[i] + decay[i - 1] * left[i - 1]``,
and the right part mirrors it. Each of these two scans is a bidiagonal system of equations.
"""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from masc_lib._checks import FloatArray


class SoftSorted:
    """Blend each column, already in sorted order, over neighbours ``gaps`` temperatures apart.

    ``values`` has one row for each column.
    """

    def __init__(self, gaps: FloatArray, *columns: FloatArray) -> None:
        self._decay = np.exp(-gaps)
        self._band = np.ones((2, len(gaps) + 1), order="F")
        self._band[1, :-1] = -self._decay
        # The leading row of ones yields the sums that normalise the matrix.
        self._left, self._right, sums = self._scan(np.array([self._band[0], *columns]))
        self._totals = sums[0]
        self.values = sums[1:] / self._totals

    def backward(self, gradient: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Carry a gradient with respect to ``values`` back to the gaps and the columns."""
        by_total = -(gradient * self.values).sum(axis=0, keepdims=True)
        left, right, by_row = self._scan(np.concatenate([by_total, gradient]) / self._totals)
        # A gap weakens every pair that has one member on each side of it.
        across = left[:, :-1] * self._right[:, 1:] + self._left[:, :-1] * right[:, 1:]
        return -self._decay * across.sum(axis=0), by_row[1:]

    def _scan(self, rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the decayed sums up to each position, from it on, and over all positions."""
        left = dtbtrs(self._band, rows.T, uplo="L", trans="N", diag="U")[0].T
        right = dtbtrs(self._band, rows.T, uplo="L", trans="T", diag="U")[0].T
        return left, right, left + right - rows  # Both sides count the diagonal.
