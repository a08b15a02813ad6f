"""Runs one statement of an inner loop either as plain Python or compiled by numba.

The first compilation takes seconds, so small problems stay in Python. A kernel is a module-level function that
allocates nothing, takes flat arrays, numbers and named tuples of them, and calls only other kernels.
One that takes a random generator is cached by numba, which looks at its own file alone: after you change a kernel that
such a one imports, touch that file too.
"""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections.abc import Callable
from importlib.util import cache_from_source
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Buffer = Any  # an array when compiled, else a memoryview, which yields plain Python numbers
Returned = TypeVar("Returned")

_PYTHON_STEPS = 400_000  # about half a second
_COMPILING = threading.Lock()
_spent: dict[Callable[..., Any], float] = {}
_loaded: dict[tuple[Callable[..., Any], Any], Callable[[list[float]], Any] | None] = {}


def run_kernel(kernel: Callable[..., Returned], *arguments: Any, steps: float) -> Returned:
    """`steps` is a rough count of inner steps, which decides whether compiled code pays."""
    if not is_compiled(kernel, steps):
        return kernel(*map(_as_plain, arguments))
    from archrel.core.runtime import machine_code

    numbers: list[float] = []
    try:
        types = machine_code.flattened(arguments, numbers)
    except machine_code.Unsupported:
        types = None
    if (kernel, types) not in _loaded:
        with _COMPILING:
            if (kernel, types) not in _loaded:
                _loaded[kernel, types] = _machine_code(kernel, types) if types else None
    if code := _loaded[kernel, types]:
        return cast(Returned, code(numbers))
    with _COMPILING:
        compiled: Callable[..., Returned] = _compile(kernel.__module__, is_cached=True)[kernel.__name__]
    return compiled(*arguments)


def is_compiled(kernel: Callable[..., Any], steps: float) -> bool:
    """Whether compiled code pays for so many steps. Many small calls count too, at a quarter of their steps."""
    _spent[kernel] = _spent.get(kernel, 0.0) + steps / 4
    return max(steps, _spent[kernel]) > _most_python_steps(kernel)


def _most_python_steps(kernel: Callable[..., Any]) -> float:
    """Kept machine code takes a millisecond to load. Where some has been made, more large models are likely to come."""
    if _is_kept(kernel):
        return _PYTHON_STEPS / 400
    return _PYTHON_STEPS / 20 if _loaded or _kept_in(_path(kernel).parent) else _PYTHON_STEPS


def index(position: int) -> int:
    """Says that a position is not negative, which spares compiled code a check."""
    return position


def _as_plain(argument: Any) -> Any:
    if isinstance(argument, tuple):
        return type(argument)(*map(_as_plain, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument


@functools.cache
def _path(kernel: Callable[..., Any]) -> Path:
    """How the names of the kernel's files of machine code begin. They lie with its module's bytecode."""
    return Path(cache_from_source(kernel.__code__.co_filename)).with_suffix(f".{kernel.__name__}")


@functools.cache
def _kept_in(folder: Path) -> list[str]:
    """The names of its files of machine code, as they were at the start."""
    return [path.name for path in folder.glob("*.kernel")]


@functools.cache
def _is_kept(kernel: Callable[..., Any]) -> bool:
    return any(name.startswith(f"{_path(kernel).name}.") for name in _kept_in(_path(kernel).parent))


def _machine_code(kernel: Callable[..., Any], types: Any) -> Callable[[list[float]], Any] | None:
    from archrel.core.runtime import machine_code

    module, name, path = kernel.__module__, kernel.__name__, _path(kernel)
    with contextlib.suppress(machine_code.Unsupported, OSError):
        path.parent.mkdir(exist_ok=True)
        return machine_code.load(path, _version(module), types, lambda: _compile(module, is_cached=False)[name])
    return None


@functools.cache
def _version(module: str) -> str:
    """Changes with the module's text, the numbers that it imports, and the modules whose kernels it imports."""
    names = vars(sys.modules[module])
    others = sorted({function.__module__ for function in names.values() if _is_kernel(function, module)} - {module})
    constants = [(name, value) for name, value in names.items() if isinstance(value, int | float)]
    return " ".join([Path(names["__file__"]).read_text("utf-8"), repr(constants), *map(_version, others)])


def _is_kernel(function: object, module: str) -> bool:
    if not isinstance(function, FunctionType):
        return False
    return function.__module__ == module or function.__module__.startswith("archrel.")


@functools.cache
def _compile(module: str, *, is_cached: bool) -> dict[str, Any]:
    """The module's names, with its kernels compiled on first call.

    numba's own cache looks at the caller's file alone, so it serves only where no machine code can be kept.
    """
    import numba

    options = {"error_model": "numpy", "nogil": True, **_without_reference_counts()}
    names = {**vars(sys.modules[module]), "index": np.uint64}
    for name, function in names.items():
        if _is_kernel(function, module) and function.__module__ != module:
            names[name] = _compile(function.__module__, is_cached=is_cached)[function.__name__]
        elif _is_kernel(function, module):
            copy = FunctionType(function.__code__, names, name)
            try:
                names[name] = numba.njit(cache=is_cached, **options)(copy)
            except RuntimeError:  # nowhere to keep a cache
                names[name] = numba.njit(**options)(copy)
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


def scratch(size: int, dtype: Any) -> NDArray[Any]:
    """Zeros for one thread to write to, with room around them, so that no other thread's share a cache line."""
    return np.zeros(size + 64, dtype)[32:-32]


def grow(array: NDArray[Any], size: int) -> None:
    """Resize in place. The allocator remaps large blocks, so memory never holds two copies."""
    array.resize(size, refcheck=False)


def with_room(array: NDArray[Any], used: int, size: int) -> NDArray[Any]:
    """A longer array that begins alike. The rest takes no memory until it is written, so it may be generous."""
    longer = np.empty(size, array.dtype)
    longer[:used] = array[:used]
    return longer


def has_free_addresses() -> bool:
    """Whether memory that is never written counts against no limit."""
    if sys.platform != "linux":
        return False
    import resource

    with contextlib.suppress(OSError):
        is_unlimited = all(resource.getrlimit(of)[0] < 0 for of in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        return is_unlimited and Path("/proc/sys/vm/overcommit_memory").read_bytes().strip() != b"2"
    return False
