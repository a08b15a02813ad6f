"""Unpacks and decodes trace files, and hands their JSON documents to the reader of each format."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import orjson

from archrel.plugins.importers.traces import jaeger, otlp, zipkin
from archrel.plugins.importers.traces.spans import Store
from archrel.sdk.importers import (
    ArchError,
    Diagnostic,
    InputFile,
    Source,
    marked_encoding,
    mistake,
    report_progress,
    warning,
)

FORMATS = "archrel reads Jaeger JSON, Zipkin v2 JSON and OTLP (OpenTelemetry) JSON, whole or as lines, plain or gzip"
MAX_DOCUMENT_BYTES = 400_000_000
MAX_EXPANSION, _FREE_BYTES = 300, 20_000_000  # traces shrink 10 to 50 times; the best that gzip can do is 1,000
_CHUNK = 1 << 18
_MOST_QUICK_BYTES = 20_000_000  # orjson reserves many times the size of its text
_READERS = ((otlp.NAME, otlp.read), (jaeger.NAME, jaeger.read), (zipkin.NAME, zipkin.read))
_WRAPPERS = ("data", "result", "trace", "traces", "_source")
_SPACE = re.compile(r"[\s\x1e\ufeff]*")
_parse = json.JSONDecoder(strict=False).raw_decode


def read_files(files: Sequence[InputFile], store: Store, warnings: list[Diagnostic]) -> int:
    """Returns how many held traces. A bad file is an error, unless it was only found in a folder."""
    used = 0
    for file in files:
        try:
            _File(file, store, warnings).read()
            used += 1
        except ArchError as error:
            found = error.diagnostics[0]
            if not file.in_folder or found.code == "limit":
                raise
            warnings.append(warning("skipped-file", f"skipped: {found.text}", Source(file.name).whole()))
    return used


class _File:
    def __init__(self, file: InputFile, store: Store, warnings: list[Diagnostic]) -> None:
        self._file, self._store, self._warnings = file, store, warnings
        self._name = file.name
        self._place = Source(self._name).whole()
        self._recognised = self._foreign = self._broken = 0
        self._first_fault = ""
        self._is_utf8 = True

    def read(self) -> None:
        self._read_lines(self._lines(_as_utf8(self._unpacked(self._file.chunks()))))
        if not self._recognised:
            raise mistake(f"this file holds no traces{self._first_fault}", self._place, FORMATS, "format")
        if not self._is_utf8:
            cause, hint = (
                "the file is not UTF-8, so it was read as Windows-1252",
                "save it as UTF-8 if any name looks wrong",
            )
            self._warnings.append(warning("encoding", cause, self._place, hint))
        if self._broken:
            self._warnings.append(warning("broken-json", f"part of the file is lost{self._first_fault}", self._place))
        self._store.anomalies.update({"broken-line": self._broken, "foreign": self._foreign})

    def _unpacked(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        first = next(chunks, b"")
        chunks = itertools.chain([first], chunks)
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
        if len(data) <= _MOST_QUICK_BYTES:
            try:
                return [orjson.loads(data)], ""
            except orjson.JSONDecodeError:
                pass  # the slower parser forgives more, and reads several values
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, self._is_utf8 = data.decode("cp1252", errors="replace"), False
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
