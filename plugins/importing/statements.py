"""What an update needs to know about a statement of the old file."""

from __future__ import annotations

import re
from collections.abc import Iterator

from archrel.dsl import syntax
from archrel.plugins.importing.writing import (
    REFERENCES,
    is_echoed,
)

_PLAIN_TIME = re.compile(r"(percentiles|exponential|fixed)\((?:(?:\w+ = )?\d[\d.e+-]*+ ?[a-zµ]++(?:, )?)++\)")


def kind_of(block: syntax.Block) -> str:
    return block.kind.text.lower()


def name_of(block: syntax.Block) -> str:
    return block.name.text if block.name else ""


def attributes_of(block: syntax.Block) -> dict[str, syntax.Assignment]:
    return {inner.name.text.lower(): inner for inner in block.body if isinstance(inner, syntax.Assignment)}


def is_plain(figure: syntax.Assignment) -> bool:
    """A number, a flag, or a distribution of plain numbers. A param or a sum is the user's."""
    text = figure.value.span.text.lower()
    return isinstance(figure.value, syntax.Number) or text in ("true", "false") or bool(_PLAIN_TIME.fullmatch(text))


def is_edited(figure: syntax.Assignment, mark: re.Match[str]) -> bool:
    """Whether a declared value differs from the one that its comment repeats."""
    text, echo = figure.value.span.text, re.match(r"# declared: ([^,]*), ", mark[0])
    return mark[1] == "declared" and (echo[1] != text if echo and is_echoed(echo[1]) else is_echoed(text))


def mentions(block: syntax.Block) -> set[str]:
    """A flow's nodes, and a style's caller, server or members."""

    def names() -> Iterator[syntax.Expression]:
        for inner in block.body:
            if isinstance(inner, syntax.Path):
                yield from inner.nodes
            elif isinstance(inner, syntax.Assignment) and inner.name.text.lower() in REFERENCES:
                yield from inner.value.items if isinstance(inner.value, syntax.Items) else [inner.value]

    return {name.text for name in names() if isinstance(name, syntax.Name)}
