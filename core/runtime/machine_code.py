"""Keeps a kernel's machine code in a file that runs without numba, whose import costs half a second and 100 MB.

numba compiles an entry point that takes bare addresses and numbers. Later runs load it, with llvmlite unless it is
simple, and call it through ctypes. It follows numba's calling convention: a status comes back, and the first two
arguments are pointers for a result and an exception.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import itertools
import json
import os
import sys
from collections.abc import Callable, Iterator
from importlib.util import source_hash
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from archrel.core.runtime.object_file import ObjectFile, c_library

_ENTRY = "archrel_kernel"
_NUMBERS: dict[str, Any] = {"int64": ctypes.c_int64, "float64": ctypes.c_double}
_IN_LIBC = ("frexp", "ldexp")  # numba has its own wrappers of these
_OF_PROCESSOR = ("vendor_id", "cpu family", "model", "flags")  # as Linux has them for x86


class Unsupported(Exception):
    """This kernel, or this call of it, needs numba itself."""


class _Array(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int


class _Record(NamedTuple):
    kind: type
    fields: tuple[Any, ...]


def flattened(value: Any, numbers: list[float]) -> Any:
    """Appends a value's addresses, lengths and numbers to `numbers`, and returns its type as a hashable value."""
    if isinstance(value, np.ndarray) and value.flags.c_contiguous and value.flags.aligned and value.ndim:
        numbers += (value.ctypes.data, *value.shape)
        return _Array(value.dtype, value.ndim)
    if isinstance(value, tuple):
        return _Record(type(value), tuple([flattened(field, numbers) for field in value]))
    if isinstance(value, bool | np.bool_):
        numbers.append(int(value))
        return "bool"
    if isinstance(value, float | int | np.signedinteger):
        numbers.append(float(value) if isinstance(value, float) else int(value))
        return "float64" if isinstance(value, float) else "int64"
    raise Unsupported


class MachineCode:
    """A kernel compiled for one type of arguments. It is called with their flattened numbers."""

    def __init__(self, stored: bytes, types: Any) -> None:
        header, _, code = stored.partition(b"\n")
        self._returns: str | list[str] | None = json.loads(header)
        if self._returns == "unsupported":
            raise Unsupported
        address, self._owner = ObjectFile(code).load(_ENTRY) or _loaded_by_llvm(code)
        parameters = [_NUMBERS.get(name, ctypes.c_void_p) for name in _parameters(types)]
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 4, *parameters)
        self._entry = prototype(address)

    def __call__(self, numbers: list[float]) -> Any:
        kinds = [self._returns] if isinstance(self._returns, str) else self._returns or []
        spare, whole, real = (ctypes.c_int64 * 2)(), (ctypes.c_int64 * 8)(), (ctypes.c_double * 8)()
        if self._entry(spare, ctypes.byref(spare, 8), whole, real, *numbers):
            raise RuntimeError("a compiled kernel raised an exception")
        values = [
            real[at] if kind == "float" else bool(whole[at]) if kind == "bool" else whole[at]
            for at, kind in enumerate(kinds)
        ]
        return tuple(values) if isinstance(self._returns, list) else values[0] if values else None


def load(path: Path, version: str, types: Any, compiled: Callable[[], Any]) -> MachineCode:
    """Reads the file whose name `path` begins. If that is missing, of another `version` or damaged, it is made anew.

    `compiled` gives the kernel as numba has it.
    """
    if sys.platform != "linux" or sys.maxsize < 2**32:  # the check of symbols reads 64-bit ELF
        raise Unsupported
    target = f"{_described(types)} {_processor()}"
    path = path.with_name(f"{path.name}.{source_hash(target.encode()).hex()}.kernel")
    with contextlib.suppress(OSError):
        kept = path.read_bytes()
        if kept[:8] == _checksum(version, kept[8:]):
            return MachineCode(kept[8:], types)
    if not os.access(path.parent, os.W_OK):  # numba knows other places for a cache
        raise Unsupported
    _llvm()  # one that is too old must not leave a file behind
    try:
        stored = _build(compiled(), types)
    except Unsupported:
        stored = b'"unsupported"\n'
    with contextlib.suppress(OSError):
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(_checksum(version, stored) + stored)
        draft.replace(path)
    return MachineCode(stored, types)


def _checksum(version: str, stored: bytes) -> bytes:
    """Eight bytes, as Python has them for a module's source."""
    return source_hash(version.encode() + stored)


def _described(types: Any) -> str:
    if isinstance(types, _Record):
        return f"{getattr(types.kind, '_fields', '')}({' '.join(map(_described, types.fields))})"
    return str(types)


def _parameters(types: Any) -> list[str]:
    """The name of each flattened number's type. That of an address is its elements' with a star."""
    if isinstance(types, _Record):
        return [name for field in types.fields for name in _parameters(field)]
    if isinstance(types, _Array):
        return [f"*{types.dtype}", *["int64"] * types.dimensions]
    return ["int64" if types == "bool" else types]


def _expression(types: Any, names: Iterator[str], scope: dict[str, Any]) -> str:
    """Python text that puts a value together again from its flattened numbers, which have these `names`."""
    if isinstance(types, _Record):
        maker = "" if types.kind is tuple else f"record{len(scope)}"
        scope[maker] = types.kind
        return f"{maker}({''.join(f'{_expression(field, names, scope)}, ' for field in types.fields)})"
    if isinstance(types, _Array):
        return f"carray({next(names)}, ({', '.join(itertools.islice(names, types.dimensions))},))"
    return f"{next(names)} != 0" if types == "bool" else next(names)


def _build(kernel: Any, types: Any) -> bytes:
    """What it returns, as a line of JSON, and then the object file."""
    import numba

    def numba_type(name: str) -> Any:
        element = numba.from_dtype(np.dtype(name.lstrip("*")))
        return numba.types.CPointer(element) if name.startswith("*") else element

    def defined(head: str, *lines: str) -> Any:
        # The text is made of the names above, and of nothing from a model.
        exec(f"def entry({head}{', '.join(names)}):\n " + "\n ".join(lines), scope)
        return scope["entry"]

    parameters = [numba_type(name) for name in _parameters(types)]
    names, scope = [f"number{at}" for at in range(len(parameters))], {"kernel": kernel, "carray": numba.carray}
    call = f"kernel{_expression(types, iter(names), scope)}"
    returned = _return_type(kernel, types)
    is_tuple = isinstance(returned, numba.types.BaseTuple)
    kinds = [_kind(one) for one in (returned if is_tuple else [] if returned == numba.types.none else [returned])]
    stores = [
        f"{'real' if kind == 'float' else 'whole'}[{at}] = result{f'[{at}]' * is_tuple}"
        for at, kind in enumerate(kinds)
    ]
    signature = numba.types.int64(numba_type("*int64"), numba_type("*float64"), *parameters)
    entry = numba.cfunc(signature, error_model="numpy")(
        defined("whole, real, ", f"result = {call}", *stores, "return 0")
    )
    code = _object_file(entry.inspect_llvm(), entry.native_name.removeprefix("cfunc."))
    return json.dumps(kinds if is_tuple else kinds[0] if kinds else None).encode() + b"\n" + code


def _return_type(kernel: Any, types: Any) -> Any:
    import numba

    def example(types: Any) -> Any:
        if isinstance(types, _Record):
            return tuple.__new__(types.kind, map(example, types.fields))
        if isinstance(types, _Array):
            return np.empty((1,) * types.dimensions, types.dtype)
        return {"bool": False, "int64": 0, "float64": 0.0}[types]

    signature = tuple(map(numba.typeof, example(types)))
    kernel.compile(signature)
    return next(known.return_type for known in kernel.nopython_signatures if known.args == signature)


def _kind(returned: Any) -> str:
    from numba import types

    for kind, family in (("bool", types.Boolean), ("int", types.Integer), ("float", types.Float)):
        if isinstance(returned, family):
            return kind
    raise Unsupported


def _object_file(assembly: str, entry: str) -> bytes:
    """The entry point and what it calls. Raises Unsupported if that needs more than the C library."""
    llvm = _llvm()
    module = llvm.parse_assembly(assembly)
    for value in (*module.functions, *module.global_variables):
        if value.name == entry:
            value.name, value.linkage = _ENTRY, "external"
        elif not value.is_declaration:
            value.linkage = "internal"
        elif value.name.removeprefix("numba_") in _IN_LIBC:
            value.name = value.name.removeprefix("numba_")
    machine, passes = _target_machine(), llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    code: bytes = machine.emit_object(module)
    if _ENTRY.encode() not in code or not all(hasattr(c_library(), name) for name in ObjectFile(code).undefined):
        raise Unsupported
    return code


def _loaded_by_llvm(code: bytes) -> tuple[int, object]:
    """The address of the entry point, and what keeps it in memory."""
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(_ENTRY), engine


@functools.cache
def _processor() -> str:
    """Tells apart the processors that need different machine code."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as file:
        lines = [line for line in itertools.takewhile(str.strip, file) if line.split(":")[0].strip() in _OF_PROCESSOR]
        if len(lines) == len(_OF_PROCESSOR):
            return "".join(lines)
    return f"{_llvm().get_host_cpu_name()} {_cpu_features()}"


@functools.cache
def _llvm() -> Any:
    from llvmlite import binding

    if not hasattr(binding, "create_new_module_pass_manager"):
        raise Unsupported
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@functools.cache
def _cpu_features() -> str:
    return str(_llvm().get_host_cpu_features().flatten())


def _target_machine() -> Any:
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"  # as numba has it
    return target.create_target_machine(llvm.get_host_cpu_name(), _cpu_features(), 3, reloc, "jitdefault", jit=True)
