"""Runs one statement of an inner loop either as plain Python or compiled by numba.

Loading numba takes half a second, so small problems stay in Python. A kernel is a module-level function that
allocates nothing, takes flat arrays, numbers and named tuples of them, and calls only kernels of its own file.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import sys
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Buffer = Any  # an array when compiled, else a memoryview, which yields plain Python numbers
Returned = TypeVar("Returned")

_PYTHON_STEPS = 400_000  # about as long as loading numba
_COMPILING = threading.Lock()


def run_kernel(kernel: Callable[..., Returned], *arguments: Any, steps: float) -> Returned:
    """`steps` is a rough count of inner steps, which decides whether compiled code pays."""
    if steps > _PYTHON_STEPS / (20 if _load_numba.cache_info().currsize else 1):
        with _COMPILING:
            compiled: Callable[..., Returned] = _compile(kernel.__module__)[kernel.__name__]
        return compiled(*arguments)
    return kernel(*map(_as_plain, arguments))


def index(position: int) -> int:
    """Says that a position is not negative, which spares compiled code a check."""
    return position


def _as_plain(argument: Any) -> Any:
    if isinstance(argument, tuple):
        return type(argument)(*map(_as_plain, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument


@functools.cache
def _compile(module: str) -> dict[str, Any]:
    numba = _load_numba()
    # Without reference counting, handing arrays to an inner kernel costs nothing.
    options = {"error_model": "numpy", "_nrt": False, "nogil": True}
    names = {**vars(sys.modules[module]), "index": np.uint64}
    for name, function in names.items():
        if isinstance(function, FunctionType) and function.__module__ == module:
            twin = FunctionType(function.__code__, names, name)
            try:
                names[name] = numba.njit(cache=True, **options)(twin)
            except RuntimeError:  # nowhere to keep a cache
                names[name] = numba.njit(**options)(twin)
    return names


@functools.cache
def _load_numba() -> Any:
    """numba spends a quarter of its start on looking for BLAS, which only its np.correlate would miss."""
    import numba

    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            with contextlib.suppress(ImportError):
                importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]
    return numba


def grow(array: NDArray[Any], size: int) -> None:
    """Resize in place. The allocator remaps large blocks, so memory never holds two copies."""
    array.resize(size, refcheck=False)
