"""Files, folders, gzip and standard input, as JSON documents for the readers."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import json
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from archrel.core.runtime import report_progress
from archrel.dsl import ArchError, Diagnostic, Source, decode, marked_encoding, mistake, warning
from archrel.plugins.importers.traces import jaeger, otlp, zipkin
from archrel.plugins.importers.traces.spans import Store

FORMATS = "archrel reads Jaeger JSON, Zipkin v2 JSON and OTLP (OpenTelemetry) JSON, whole or as lines, plain or gzip"
MAX_DOCUMENT_BYTES = 400_000_000
MAX_EXPANSION, _FREE_BYTES = 300, 20_000_000  # traces shrink 10 to 50 times; the best that gzip can do is 1,000
_CHUNK = 1 << 18
_TRACE_FILE = re.compile(r"\.(json|jsonl|ndjson|gz)$", re.IGNORECASE)
_READERS = ((otlp.NAME, otlp.read), (jaeger.NAME, jaeger.read), (zipkin.NAME, zipkin.read))
_WRAPPERS = ("data", "result", "trace", "traces", "_source")
_SPACE = re.compile(r"[\s\x1e\ufeff]*")
_parse = json.JSONDecoder(strict=False).raw_decode


def find_files(paths: Sequence[str]) -> list[str]:
    """Each file once. A folder stands for the trace files in and beneath it."""
    found: dict[str, str] = {}
    for path in paths:
        files = [path]
        if path != "-" and os.path.isdir(path):
            inside = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
            files = sorted(file for file in inside if _TRACE_FILE.search(file) and os.path.isfile(file))
            if not files:
                raise mistake("this folder holds no .json, .jsonl, .ndjson or .gz file", Source(path).whole(), FORMATS)
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def read_files(files: Sequence[str], named: Sequence[str], store: Store, warnings: list[Diagnostic]) -> int:
    """Returns how many held traces. A bad file is an error if the user `named` it, and else is skipped."""
    used = 0
    for path in files:
        try:
            _File(path, store, warnings).read()
            used += 1
        except ArchError as error:
            found = error.diagnostics[0]
            if path in named or found.code == "limit":
                raise
            warnings.append(warning("skipped-file", f"skipped: {found.text}", Source(path).whole()))
    return used


class _File:
    def __init__(self, path: str, store: Store, warnings: list[Diagnostic]) -> None:
        self._path, self._store, self._warnings = path, store, warnings
        self._name = "standard input" if path == "-" else path
        self._place = Source(self._name).whole()
        self._recognised = self._foreign = self._broken = 0
        self._first_fault = ""
        self._encoding_warnings: list[Diagnostic] = []

    def read(self) -> None:
        try:
            with self._open() as stream:
                self._read_lines(self._lines(_as_utf8(self._unpacked(stream))))
        except OSError as error:
            cause = f"cannot read {self._name}: {(error.strerror or str(error)).lower()}"
            raise mistake(cause, None, "check the path", "file") from None
        if not self._recognised:
            raise mistake(f"this file holds no traces{self._first_fault}", self._place, FORMATS, "format")
        self._warnings += self._encoding_warnings[:1]
        if self._broken:
            self._warnings.append(warning("broken-json", f"part of the file is lost{self._first_fault}", self._place))
        self._store.oddities.update({"broken-line": self._broken, "foreign": self._foreign})

    def _open(self) -> contextlib.AbstractContextManager[BinaryIO]:
        if self._path != "-":
            return open(self._path, "rb")
        if sys.stdin is None or sys.stdin.isatty():
            raise mistake("nothing is piped to standard input", hint="name a trace file, or pipe one in")
        return contextlib.nullcontext(sys.stdin.buffer)

    def _unpacked(self, stream: BinaryIO) -> Iterator[bytes]:
        first = stream.read(_CHUNK)
        chunks = itertools.chain([first], iter(lambda: stream.read(_CHUNK), b""))
        return self._gunzipped(chunks) if first.startswith(b"\x1f\x8b") else chunks

    def _gunzipped(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        unpacker, packed, unpacked = zlib.decompressobj(31), 0, 0
        with contextlib.suppress(zlib.error):
            for chunk in chunks:
                packed += len(chunk)
                while chunk := chunk.lstrip(b"\0") if unpacker.eof else chunk:
                    if unpacker.eof:  # another member follows
                        unpacker = zlib.decompressobj(31)
                    data = unpacker.decompress(chunk, _CHUNK)
                    chunk = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
                    unpacked += len(data)
                    if unpacked > _FREE_BYTES + MAX_EXPANSION * (packed - len(chunk)):
                        cause = f"this file unpacks to more than the limit of {MAX_EXPANSION} times its size"
                        raise mistake(cause, self._place, "if it does hold traces, unpack it first", "limit")
                    yield data
            yield unpacker.flush()
        if not unpacker.eof:
            self._first_fault = self._first_fault or ": the gzip data is cut off or damaged"
            cause = "the gzip data is cut off or damaged; what came before the break is used"
            self._warnings.append(warning("broken-gzip", cause, self._place))

    def _lines(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        pending, total = bytearray(), 0
        for chunk in chunks:
            total += len(chunk)
            report_progress(f"reading {self._name}: {total / 1e6:,.0f} MB, {len(self._store.traces):,} traces")
            *lines, rest = chunk.split(b"\n")
            if lines:
                lines[0], pending = bytes(pending) + lines[0], bytearray()
                yield from lines
            pending += rest
            self._check_size(len(pending))
        yield bytes(pending)

    def _check_size(self, size: int) -> None:
        if size > MAX_DOCUMENT_BYTES:
            cause = f"one JSON document is larger than the limit of {MAX_DOCUMENT_BYTES // 10**6} MB"
            raise mistake(cause, self._place, "split it into several files, or export JSON lines", "limit")

    def _read_lines(self, lines: Iterator[bytes]) -> None:
        """JSON lines are read one by one. A file whose first line is not whole JSON is read all at once."""
        numbered = enumerate(lines, 1)
        number, first = next(((number, line) for number, line in numbered if line.strip()), (0, b""))
        documents, fault = self._documents(first, number)
        if fault:
            whole = bytearray(first)
            for _, line in numbered:
                whole += b"\n" + line
                self._check_size(len(whole))
            documents, fault = self._documents(bytes(whole), number)
            if fault and 2 * len(re.findall(rb"\n[{\[].*[}\]]\r?(?=\n|\Z)", whole)) >= whole.count(b"\n") > 0:
                documents, fault = [], ""  # lines after all, of which the first is damaged
                numbered = enumerate(bytes(whole).split(b"\n"), number)
        self._take(documents, fault)
        for number, line in numbered:
            self._take(*self._documents(line, number))

    def _documents(self, data: bytes, line: int) -> tuple[list[Any], str]:
        """The JSON values in `data`, and what is wrong with the rest of it."""
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = decode(b" " + data, self._name, self._encoding_warnings)
            self._encoding_warnings[:] = [
                warning(w.code, w.text, self._place, w.hint) for w in self._encoding_warnings[:1]
            ]
        documents, at = [], 0
        try:
            while at < len(text):
                if text[at] != "{" and (space := _SPACE.match(text, at)) and (at := space.end()) == len(text):
                    break
                document, at = _parse(text, at)
                documents.append(document)
        except json.JSONDecodeError as error:
            return documents, f": it is cut off or is not JSON at line {line + error.lineno - 1}, column {error.colno}"
        except (RecursionError, ValueError):
            return documents, f": the JSON from line {line} is nested too deeply or has an endless number"
        return documents, ""

    def _take(self, documents: list[Any], fault: str) -> None:
        if fault:
            self._broken += 1
            self._first_fault = self._first_fault or fault
        for document in documents:  # grows as lists and wrappers are opened
            if isinstance(document, dict):
                for name, read in _READERS:
                    if read(document, self._store):
                        self._store.formats.add(name)
                        self._recognised += 1
                        break
                else:
                    inner = [document[key] for key in _WRAPPERS if key in document]
                    documents += inner
                    self._foreign += bool(document) and not inner
            elif isinstance(document, list):
                documents += document
            else:
                self._foreign += 1


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    chunks = itertools.chain([first], chunks)
    if encoding := marked_encoding(first):
        return (text.encode() for text in codecs.iterdecode(chunks, encoding, errors="replace"))
    return chunks
