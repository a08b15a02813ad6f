"""A mapping from a deployment file, whose values are checked as they are read.

No message quotes a value or shows a line of the file, since either may hold a secret.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from archrel.sdk.importers import ArchError, Source, Span, mistake

MOST_REPLICAS = 100_000
_HELM = re.compile(r"\{\{-?\s*(?:[^{}]{0,200}\.(?:Values|Release|Chart)\.|(?:include|template|tpl) )")
_DURATION = re.compile(r"(\d+(?:\.\d*)?|\.\d+)(h|ms|m|s|us|µs|ns)")
_SECONDS = {"h": 3600.0, "m": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}


@dataclass(frozen=True, eq=False)
class _WithoutText(Source):
    """A source that has lines to count but none to show."""

    lines: int = 1

    @cached_property
    def line_starts(self) -> list[int]:
        return [0] * self.lines


def place(file: str, line: int, column: int) -> Span:
    """Line and column count from 0, as the parser's do."""
    return Span(_WithoutText(file, lines=line + 1), column, column + 1)


def unrendered(span: Span) -> ArchError:
    hint = "render it first: helm template NAME CHART > all.yaml, then import all.yaml"
    return mistake("this is a template whose {{ … }} parts are not filled in", span, hint, "format")


class Fields(dict[str, Any]):
    """Scalars are text, or None. A missing key reads as empty."""

    __slots__ = ("file", "marks", "replaces")

    def __init__(self, file: str = "") -> None:
        self.file = file
        self.marks: dict[str, tuple[int, int]] = {}  # the line and column of each key; none in JSON
        self.replaces: tuple[str, ...] = ()  # keys tagged !override or !reset, in Compose

    def place(self, key: str = "") -> Span:
        mark = self.marks.get(key) or next(iter(self.marks.values()), None)
        return place(self.file, *mark) if mark else Source(self.file).whole()

    def wrong(self, key: str, expected: str, hint: str = "check its indentation and its dashes") -> ArchError:
        return mistake(f"'{key}' must be {expected}", self.place(key), hint)

    def inner(self, *keys: str) -> Fields:
        found = self
        for key in keys:
            value = found.get(key)
            if value is None:
                return Fields(self.file)
            if not isinstance(value, Fields):
                raise found.wrong(key, "a mapping")
            found = value
        return found

    def each(self, key: str) -> list[Fields]:
        if not (values := self.get(key)):
            return []
        if not isinstance(values, list) or not all(one is None or isinstance(one, Fields) for one in values):
            raise self.wrong(key, "a list of mappings")
        return [one for one in values if one is not None]

    def text(self, key: str) -> str:
        return "" if (value := self.get(key)) is None else self._scalar(key, value)

    def texts(self, key: str) -> list[str]:
        """A list of scalars, or one by itself."""
        value = self.get(key)
        return [self._scalar(key, one) for one in (value if isinstance(value, list) else [value]) if one is not None]

    def pairs(self, key: str) -> dict[str, str]:
        inner = self.inner(key)
        return {name: inner.text(name) for name in inner}

    def flag(self, key: str, default: bool = False) -> bool:
        return text.lower() in ("true", "yes", "on") if (text := self.text(key)) else default

    def count(self, key: str, default: int, most: int = MOST_REPLICAS) -> int:
        text = self.text(key).strip()
        if not text:
            return default
        if not re.fullmatch(r"\+?[0-9]{1,18}(\.0*)?", text) or int(float(text)) > most:
            hint = "fill in its variable first" if "$" in text else "write it in digits, such as 3"
            raise self.wrong(key, f"a whole number from 0 to {most:,}", hint)
        return int(float(text))

    def seconds(self, key: str) -> float | None:
        """A duration such as 1m30s. Zero turns a time-out off, and so reads as None."""
        text = self.text(key).strip()
        if text != "0" and (len(text) > 40 or _DURATION.sub("", text)):
            raise self.wrong(key, "a duration", "write it with a unit, such as 500ms or 2s")
        return sum(float(amount) * _SECONDS[unit] for amount, unit in _DURATION.findall(text)) or None

    def _scalar(self, key: str, value: object) -> str:
        if isinstance(value, str):
            if "{{" in value and _HELM.search(value):
                raise unrendered(self.place(key))
            return value
        if isinstance(value, dict | list):
            raise self.wrong(key, "plain text or a number", "check its indentation, or put it in quotes")
        return "" if value is None else str(value).lower()
