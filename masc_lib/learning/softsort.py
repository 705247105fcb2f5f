"""Multiply by the SoftSort matrix in linear time, without forming it.

For sorted scores, entry (i, j) of the matrix is proportional to the product of the factors
``decay = exp(-gap / temperature)`` over the gaps between i and j. So the part of a row's sum
that lies left of the diagonal obeys ``left[i] = value[i] + decay[i - 1] * left[i - 1]``,
and the right part mirrors it. Each of these two scans is a bidiagonal system of equations.
"""

from typing import Any

import numpy as np
import torch
from scipy.linalg.lapack import dtbtrs
from torch import Tensor
from torch.autograd.function import once_differentiable

from masc_lib._checks import FloatArray


def soft_sorted(gaps: Tensor, *columns: Tensor) -> Tensor:
    """Blend each column, already in sorted order, over neighbours ``gaps`` temperatures apart.

    Takes float64 tensors on the CPU, and returns one row for each column.
    """
    # The leading row of ones yields the sums that normalise the matrix.
    sums = _KernelProduct.apply(gaps, torch.stack([torch.ones_like(columns[0]), *columns]))
    return sums[1:] / sums[0]


class _KernelProduct(torch.autograd.Function):
    """Multiply each row of ``values`` by the symmetric matrix of decay products."""

    @staticmethod
    def forward(ctx: Any, gaps: Tensor, values: Tensor) -> Tensor:
        ctx.decay = np.exp(-gaps.detach().numpy())
        ctx.left, ctx.right, product = _scan(ctx.decay, values.detach().numpy())
        return torch.from_numpy(product)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor]:
        left, right, product = _scan(ctx.decay, gradient.numpy())
        # A gap weakens every pair that has one member on each side of it.
        across = left[:, :-1] * ctx.right[:, 1:] + ctx.left[:, :-1] * right[:, 1:]
        return torch.from_numpy(-ctx.decay * across.sum(axis=0)), torch.from_numpy(product)


def _scan(decay: FloatArray, rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the decayed sums up to each position, from it onwards, and over all positions."""
    band = np.ones((2, rows.shape[1]), order="F")
    band[1, :-1] = -decay
    left, right = (dtbtrs(band, rows.T, uplo="L", trans=way, diag="U")[0].T for way in "NT")
    return left, right, left + right - rows  # Both sides count the diagonal.
