"""Reads a YAML or JSON file into lists, `Fields` and text.

The values are built from the parser's events. So no tag constructs an object, `no` and `80:80` stay text, and depth
and aliases are limited before they cost anything.
"""

from __future__ import annotations

import gzip
import io
import json
import re
import zlib
from dataclasses import dataclass
from typing import Any

import yaml

from archrel.plugins.importers.deployments.fields import Fields, place, unrendered
from archrel.plugins.importers.deployments.recognising import GZIP
from archrel.sdk.importers import ArchError, InputFile, Source, marked_encoding, mistake

MOST_BYTES = 500_000_000
MOST_LEVELS = 200
MOST_ALIASED = 1_000_000  # values that all aliases of a file stand for
_CHARACTERS_PER_VALUE = 100  # a long text counts as several values
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NOT_SPACE = re.compile(r"\S")


def file_text(file: InputFile) -> str:
    whole, data = Source(file.name).whole(), bytearray()
    for chunk in file.chunks():
        data += chunk
        if len(data) > MOST_BYTES:
            break
    if data.startswith(GZIP):
        try:
            data = bytearray(gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1))
        except (OSError, EOFError, zlib.error):
            raise mistake("the gzip file is damaged or cut short", whole, "pack or copy it again", "format") from None
    if len(data) > MOST_BYTES:
        cause = f"the file is larger than the limit of {MOST_BYTES // 10**6} MB"
        raise mistake(cause, whole, "import one namespace at a time", "limit")
    encoding = marked_encoding(bytes(data[:4096]))
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise mistake("the file's encoding breaks off", whole, "save it again as UTF-8", "encoding") from None
        text = data.decode("cp1252", errors="replace")  # names and hosts are ASCII, so nothing read can differ
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text.replace("\ufeff", "")  # files that were joined each bring their own mark


def parse(name: str, text: str) -> list[Any]:
    """The documents of a file."""
    if re.match(r"\s*[\[{]", text):
        try:
            return _json_values(name, text)
        except (ValueError, RecursionError):
            pass  # it may be YAML in flow style; if not, the YAML parser finds the place
    try:
        return _Builder(name).documents(text)
    except yaml.MarkedYAMLError as error:
        raise _syntax_mistake(name, text, error) from None
    except yaml.YAMLError:
        found = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        start = found.start() if found else 0
        span = place(name, text.count("\n", 0, start), start - text.rfind("\n", 0, start) - 1)
        raise mistake("YAML allows no control character", span, "remove it, or save as plain text", "syntax") from None


def _json_values(name: str, text: str) -> list[Any]:
    def fields(pairs: list[tuple[str, Any]]) -> Fields:
        made = Fields(name)
        made.update(pairs)
        return made

    decoder, values, end = json.JSONDecoder(object_pairs_hook=fields, parse_int=str, parse_float=str), [], 0
    while start := _NOT_SPACE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values.append(value)
    return values


def _syntax_mistake(name: str, text: str, error: yaml.MarkedYAMLError) -> ArchError:
    lines = text.split("\n")
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
    near = [(mark.line, lines[min(mark.line, len(lines) - 1)]) for mark in marks]
    for number, line in near:
        if "{{" in line:
            return unrendered(place(name, number, line.index("{{")))
    hint = "check the indentation, quotes and brackets here and on the line before"
    if near and re.match(r" *\t", near[0][1]):
        hint = "indent with spaces, not tabs"
    elif "end of stream" in str(error.problem) or (marks and marks[0].line >= len(lines) - 1 and len(marks) > 1):
        hint = f"close what starts on line {marks[-1].line + 1}; the file may be cut short"
    span = place(name, marks[0].line, marks[0].column) if marks else Source(name).whole()
    return mistake(f"this is not valid YAML or JSON: {error.problem}", span, hint, "syntax")


@dataclass
class _Builder:
    name: str
    size: int = 0  # of all values so far, with aliases expanded
    aliased: int = 0

    def documents(self, text: str) -> list[Any]:
        loader = _LOADER(text)
        self._next = loader.get_event
        found = []
        while (event := self._next()) is not None and not isinstance(event, yaml.StreamEndEvent):
            if isinstance(event, yaml.DocumentStartEvent):
                self._anchors: dict[str, tuple[Any, int]] = {}
                found.append(self._value(self._next(), 0))
        return found

    def _value(self, event: Any, level: int) -> Any:
        kind, before = type(event), self.size
        value: Any
        if kind is yaml.ScalarEvent:
            value = event.value
            self.size += 1 + len(value) // _CHARACTERS_PER_VALUE
            if value in _NULLS and not event.style:
                value = None
        elif kind is yaml.AliasEvent:
            return self._alias(event)
        elif level >= MOST_LEVELS:
            raise self._mistake(event, f"the nesting is deeper than {MOST_LEVELS} levels", "flatten it", "limit")
        elif kind is yaml.MappingStartEvent:
            value = self._mapping(event, level + 1)
        else:
            value, self.size = [], self.size + 1
            while type(item := self._next()) is not yaml.SequenceEndEvent:
                value.append(self._value(item, level + 1))
        if event.anchor:
            self._anchors[event.anchor] = value, self.size - before
        return value

    def _mapping(self, start: Any, level: int) -> Fields:
        made, merged = Fields(self.name), []
        self.size += 1
        while type(event := self._next()) is not yaml.MappingEndEvent:
            if type(event) is yaml.MappingStartEvent and start.flow_style:
                raise unrendered(place(self.name, start.start_mark.line, start.start_mark.column))
            key = self._value(event, level) or ""
            if not isinstance(key, str):
                raise self._mistake(event, "a key must be plain text", "put it in quotes")
            following = self._next()
            value = self._value(following, level)
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(one, Fields) for one in merged):
                    raise self._mistake(event, "'<<' must be given mappings", "write <<: *name, or <<: [*a, *b]")
                continue
            if key in made and key in ("apiVersion", "kind", "metadata", "spec", "services") and level == 1:
                raise self._mistake(event, f"'{key}' is given twice", "put a line with --- between two documents")
            if (tag := getattr(following, "tag", None)) in ("!reset", "!override"):
                made.replaces += (key,)
                value = None if tag == "!reset" else value
            made[key] = value
            mark = event.start_mark
            made.marks[key] = mark.line, mark.column
        for other in merged:
            for key in other:
                if key not in made:
                    made[key], made.marks[key] = other[key], other.marks[key]
        return made

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            hint = "define it above with &name, outside this value; put text that starts with * in quotes"
            raise self._mistake(event, "this alias has no finished anchor before it", hint)
        value, size = self._anchors[event.anchor]
        self.size += size
        self.aliased += size
        if self.aliased > MOST_ALIASED:
            cause = f"the aliases expand to more than the limit of {MOST_ALIASED:,} values"
            raise self._mistake(event, cause, "use fewer aliases inside anchors", "limit")
        return value

    def _mistake(self, event: Any, cause: str, hint: str, code: str = "syntax") -> ArchError:
        return mistake(cause, place(self.name, event.start_mark.line, event.start_mark.column), hint, code)
