"""Reads a 64-bit ELF object file, and puts the simplest sort into memory, which spares a run the loading of LLVM.

The layouts and numbers are those of the System V ABI.
"""

from __future__ import annotations

import ctypes
import functools
import mmap
import struct
from typing import NamedTuple

_X86_64, _ABSOLUTE_ADDRESS = 62, 1  # a machine, and its one kind of relocation that is needed
_CONTENT, _SYMBOLS, _RELOCATIONS, _UNWINDING = 1, 2, 4, 0x70000001  # kinds of section
_WRITTEN, _IN_MEMORY = 1, 2  # a section's flags


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    target: int  # of relocations
    alignment: int
    entry_size: int


class _Symbol(NamedTuple):
    name: str
    section: int  # 0 if it is defined elsewhere
    offset: int


@functools.cache
def c_library() -> ctypes.CDLL:
    return ctypes.CDLL("libm.so.6")  # it brings the rest of the C library with it


class ObjectFile:
    def __init__(self, code: bytes) -> None:
        self._code = code
        self._machine, start, count = struct.unpack_from("<18xH20xQ12xH", code)
        self._sections = [_Section(*struct.unpack_from("<IIQQQQIIQQ", code, start + 64 * at)) for at in range(count)]
        table = next(section for section in self._sections if section.kind == _SYMBOLS)
        names = self._content(self._sections[table.link])
        self._symbols = [
            _Symbol(names[name : names.index(0, name)].decode(), section, offset)
            for name, section, offset in struct.iter_unpack("<I2xHQ8x", self._content(table))
        ]

    @property
    def undefined(self) -> list[str]:
        return [symbol.name for symbol in self._symbols if symbol.name and not symbol.section]

    def load(self, entry: str) -> tuple[int, object] | None:
        """The address of a function, and what keeps it in memory. None if the file or the system needs more."""
        places, size = {}, 0
        for number, section in enumerate(self._sections):
            if section.flags & _IN_MEMORY and section.kind != _UNWINDING:
                if self._machine != _X86_64 or section.flags & _WRITTEN or section.kind != _CONTENT:
                    return None
                places[number] = size = size + -size % max(section.alignment, 1)
                size += section.size
        memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
        base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        for number, place in places.items():
            memory[place : place + self._sections[number].size] = self._content(self._sections[number])
        addresses = {
            at: base + places[s.section] + s.offset for at, s in enumerate(self._symbols) if s.section in places
        }
        for at, symbol in enumerate(self._symbols):
            if symbol.name and not symbol.section:
                addresses[at] = ctypes.cast(getattr(c_library(), symbol.name), ctypes.c_void_p).value or 0
        for section in self._sections:
            if section.kind == _RELOCATIONS and section.target in places:
                for offset, kind, number, addend in struct.iter_unpack("<QIIq", self._content(section)):
                    if kind != _ABSOLUTE_ADDRESS or number not in addresses:
                        return None
                    struct.pack_into("<Q", memory, places[section.target] + offset, addresses[number] + addend)
        if c_library().mprotect(ctypes.c_void_p(base), ctypes.c_size_t(size), mmap.PROT_READ | mmap.PROT_EXEC):
            return None
        return addresses[[symbol.name for symbol in self._symbols].index(entry)], memory

    def _content(self, section: _Section) -> bytes:
        return self._code[section.offset : section.offset + section.size]
