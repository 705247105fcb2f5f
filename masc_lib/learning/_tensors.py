"""Check arguments that may be tensors, without cutting their gradients."""

from typing import Any

import torch
from numpy.typing import ArrayLike
from torch import Tensor

from masc_lib._checks import FloatArray

TensorLike = Tensor | ArrayLike


def detached(values: TensorLike | None) -> Any:
    """Return something that the NumPy checks can read."""
    return values.detach().cpu().double().numpy() if isinstance(values, Tensor) else values


def as_double(values: TensorLike | None, checked: FloatArray) -> Tensor:
    """Return a tensor in float64 with its graph, or else a tensor of its checked values."""
    if isinstance(values, Tensor):
        return values.cpu().double().reshape(checked.shape)
    return torch.from_numpy(checked.copy())
