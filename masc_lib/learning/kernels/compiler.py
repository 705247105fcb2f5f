"""Compile a function of arrays and numbers to machine code, the first time that it is called.

Write such functions as plain loops: numba compiles those fastest, and runs them fastest. Indices
are not checked, and unsigned ones save the test for counting from the end. Division by zero gives
infinity or NaN without a warning.

A compiled function calls only those of its own file. Stored code includes what it calls, and numba
notices changes to that one file alone.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from masc_lib._checks import FloatArray

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use, and keep the machine code on disk for later processes."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    result: Any = njit(**options)(function)
    if is_jitted(result):  # It is not if numba is turned off.
        with suppress(RuntimeError):  # No folder is writable.
            vars(result)["_cache"] = _ForgivingCache(function)
    return result


def fused(function: Function) -> Function:
    """Also let the processor multiply and add in one step, which can change a last digit."""
    return compiled(function, fastmath={"contract"})


def reordered(function: Function) -> Function:
    """Also let it add in any order, so that it can keep several running sums side by side."""
    return compiled(function, fastmath={"contract", "reassoc"})


class _ForgivingCache(FunctionCache):
    """numba's own cache raises if a file is damaged or the disk is full. Compiling still works."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._forget()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except Exception:
            self._forget()  # The index is written first, and may name a file of older code.

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


def floats(values: ArrayLike) -> FloatArray:
    """Give an array the one type that we compile for. Each other one would compile anew."""
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE", "ENSUREARRAY"])
