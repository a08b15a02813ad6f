"""Places in source text, and the messages that point at them."""

from __future__ import annotations

import heapq
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_EXCERPT_WIDTH = 110
_MOST_COMPARED = 200


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def display_width(text: str) -> int:
    """The number of terminal cells that `text` takes."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if unicodedata.category(c) != "Mn")


@dataclass(frozen=True, eq=False)
class Namespace:
    """One `import … as`. `name` includes those of the imports around it, and `declared` is as the file spells it."""

    name: str
    outer: Namespace | None
    declared: set[str] = field(default_factory=set, repr=False)


@dataclass(frozen=True, eq=False)
class Source:
    """The text of one file or command-line value."""

    name: str
    text: str = field(default="", repr=False)
    namespace: Namespace | None = None

    def full_name(self, name: str) -> str:
        """What the model calls the thing that this text calls `name`."""
        space = self.namespace
        while space and name not in space.declared:
            space = space.outer
        return f"{space.name}-{name}" if space else name

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]

    def whole(self) -> Span:
        """A place that names the file and no line."""
        return Span(self, -1, -1)

    def at_line(self, line: int, column: int = 1) -> Span:
        start = self.line_starts[min(max(line, 1), len(self.line_starts)) - 1] + max(column, 1) - 1
        return Span(self, start, start + 1)


class Span(NamedTuple):
    """A stretch of a source, in characters."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, other: Span) -> Span:
        return Span(self.source, self.start, other.end)

    def __str__(self) -> str:
        return self.source.name if self.start < 0 else f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> list[str]:
        """The source line, and a line that marks the place."""
        if self.start < 0 or not self.source.text:
            return []
        first = max(self.start - self.column + 1, self.start - _EXCERPT_WIDTH // 2)
        shown = self.source.text[first : first + _EXCERPT_WIDTH].split("\n")[0].replace("\t", " ")
        before, marked = shown[: self.start - first], shown[self.start - first : self.end - first]
        marker = " " * display_width(printable(before)) + "^" * max(1, display_width(printable(marked)))
        return [f" {self.line} | {printable(shown)}", f" {' ' * len(str(self.line))} | {marker}"]


@dataclass(frozen=True)
class Diagnostic:
    """One mistake or warning: its cause in `text`, its place, and a hint."""

    text: str
    _span: Span | None = field(default=None, repr=False)
    hint: str = ""
    code: str = "invalid"
    severity: str = "error"

    @property
    def file(self) -> str | None:
        return self._span.source.name if self._span else None

    @property
    def line(self) -> int | None:
        return self._span.line if self._span and self._span.start >= 0 else None

    @property
    def column(self) -> int | None:
        return self._span.column if self._span and self._span.start >= 0 else None

    @property
    def end_line(self) -> int | None:
        return self._end.line if self._end else None

    @property
    def end_column(self) -> int | None:
        """The column just past the place."""
        return self._end.column if self._end else None

    @property
    def _end(self) -> Span | None:
        return self._span._replace(start=self._span.end) if self._span and self._span.start >= 0 else None

    def to_json(self) -> dict[str, Any]:
        keys = ("severity", "code", "text", "hint", "file", "line", "column", "end_line", "end_column")
        return {key: getattr(self, key) for key in keys}

    def __str__(self) -> str:
        lines = [printable(f"{self._span or 'archrel'}: {self.severity}: {self.text}")]
        if self._span and self.severity == "error":
            lines += self._span.excerpt()
        if self.hint:
            lines.append(printable(f"  hint: {self.hint}"))
        return "\n".join(lines)


class ArchError(Exception):
    """The input cannot be used. `diagnostics` holds every mistake that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        more = ["archrel: there may be more mistakes; mend these first"] * (len(self.diagnostics) >= Mistakes.LIMIT)
        return "\n\n".join([*map(str, self.diagnostics), *more])


def mistake(text: str, span: Span | None = None, hint: str = "", code: str = "invalid") -> ArchError:
    return ArchError(Diagnostic(_naming_import(text, span), span, hint, code))


def warning(code: str, text: str, span: Span | None = None, hint: str = "") -> Diagnostic:
    return Diagnostic(_naming_import(text, span), span, hint, code, "warning")


def _naming_import(text: str, span: Span | None) -> str:
    space = span.source.namespace if span else None
    return f"{text} (imported as '{space.name}')" if space else text


class Mistakes:
    """Gathers independent mistakes: `with mistakes:` notes an ArchError and carries on."""

    LIMIT = 100

    def __init__(self) -> None:
        self.found: dict[Diagnostic, None] = {}

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if not isinstance(error, ArchError):
            return False
        self.add(error)
        return True

    def add(self, error: ArchError) -> None:
        self.found.update(dict.fromkeys(error.diagnostics))
        if len(self.found) >= self.LIMIT:
            self.raise_any()

    def raise_any(self) -> None:
        if self.found:
            raise ArchError(*sorted(self.found, key=lambda d: (d.file or "", d.line or 0, d.column or 0)))


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    word, names = word.lower()[:100], list(known)
    if len(names) > _MOST_COMPARED:  # comparing is slow, and one slip leaves the length and one half nearly whole
        head, tail = word[: len(word) // 2], word[len(word) // 2 + 1 :]
        alike = (name for name in names if abs(len(name) - len(word)) < 2)
        names = [name for name in alike if (lower := name.lower()).startswith(head) or lower.endswith(tail)]
    if len(names) > _MOST_COMPARED:
        letters = set(word)
        names = heapq.nsmallest(_MOST_COMPARED, names, key=lambda name: len(letters.symmetric_difference(name)))
    by_lower = {name.lower(): name for name in names if len(name) < 200}
    import difflib  # a sound model never needs it

    close = difflib.get_close_matches(word, by_lower, n=1, cutoff=0.7)
    return f"did you mean '{by_lower[close[0]]}'?" if close else otherwise


def listing(words: Iterable[str], last: str = "and", most: int = 8) -> str:
    """Joins words as 'a, b and c', cut short after `most` of them."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)
