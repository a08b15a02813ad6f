"""Runs one statement of an inner loop either as plain Python or compiled by numba.

Loading numba takes half a second, so small problems stay in Python. A kernel is a module-level function that
allocates nothing, takes flat arrays, numbers and named tuples of them, and calls only other kernels.
numba's cache looks at the caller's file alone: after you change a kernel that other files import, touch those too.
"""

from __future__ import annotations

import functools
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
    if steps > _PYTHON_STEPS / (20 if _compile.cache_info().currsize else 1):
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
    import numba

    options = {"error_model": "numpy", "nogil": True, **_without_reference_counts()}
    names = {**vars(sys.modules[module]), "index": np.uint64}
    for name, function in names.items():
        if isinstance(function, FunctionType) and function.__module__ == module:
            copy = FunctionType(function.__code__, names, name)
            try:
                names[name] = numba.njit(cache=True, **options)(copy)
            except RuntimeError:  # nowhere to keep a cache
                names[name] = numba.njit(**options)(copy)
        elif isinstance(function, FunctionType) and function.__module__.startswith("archrel."):
            names[name] = _compile(function.__module__)[function.__name__]
    return names


def _without_reference_counts() -> dict[str, bool]:
    """numba's option for that, or nothing if this numba lacks it.

    The option is private, but it has no public equal: counting references to the arrays that one kernel hands to
    another makes `simulate` take about twice as long. The results are the same either way.
    """
    try:
        from numba.core.registry import cpu_target

        return {"_nrt": False} if hasattr(cpu_target.options, "_nrt") else {}
    except (ImportError, AttributeError):
        return {}


def grow(array: NDArray[Any], size: int) -> None:
    """Resize in place. The allocator remaps large blocks, so memory never holds two copies."""
    array.resize(size, refcheck=False)
