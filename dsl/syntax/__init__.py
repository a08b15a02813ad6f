"""The syntax tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from archrel.dsl.diagnostics import ArchError, Span


@dataclass(slots=True, eq=False)
class Number:
    span: Span
    value: float
    dimension: int
    complement: float | None = None  # 1 - value from the digits, which a float near 1 has lost


@dataclass(slots=True, eq=False)
class Name:
    span: Span
    text: str
    quoted: bool = False


@dataclass(slots=True, eq=False)
class Dotted:
    span: Span
    names: list[Name]


@dataclass(slots=True, eq=False)
class Unary:
    span: Span
    operator: str
    operand: Expression


@dataclass(slots=True, eq=False)
class Binary:
    span: Span
    operator: str
    left: Expression
    right: Expression


@dataclass(slots=True, eq=False)
class Items:
    span: Span
    items: list[Expression]


@dataclass(slots=True, eq=False)
class Call:
    span: Span
    function: Name
    arguments: list[Expression]
    keywords: list[Assignment]


Expression = Number | Name | Dotted | Unary | Binary | Items | Call


@dataclass(slots=True, eq=False)
class Assignment:
    """`NAME = EXPR`, or with a kind, `KIND NAME = EXPR`."""

    span: Span
    kind: Name | None
    name: Name
    value: Expression


@dataclass(slots=True, eq=False)
class Block:
    """`KIND [NAME] [{ … }]`, or `import NAME as ALIAS [{ … }]`."""

    span: Span
    kind: Name
    name: Name | None
    body: list[Statement]
    alias: Name | None = None


@dataclass(slots=True, eq=False)
class Path:
    """`a -> b -> c : EXPR via NAME`."""

    span: Span
    nodes: list[Name]
    probability: Expression | None
    via: Name | None


@dataclass(slots=True, eq=False)
class Require:
    span: Span
    condition: Expression


@dataclass(slots=True, eq=False)
class Broken:
    """A statement that cannot be read. It may have been meant to declare any of its `words`."""

    span: Span
    error: ArchError
    words: list[str]


Statement = Assignment | Block | Path | Require | Broken


def walk(root: Statement | Expression) -> Iterator[Statement | Expression]:
    """A statement or an expression with every value inside it, in the order of the text."""
    waiting = [root]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(_inside(node))


def _inside(node: Statement | Expression) -> Sequence[Statement | Expression]:
    match node:
        case Binary():
            return node.left, node.right
        case Assignment():
            return (node.value,)
        case Block():
            return node.body
        case Call():
            return *node.arguments, *node.keywords
        case Items():
            return node.items
        case Unary():
            return (node.operand,)
        case Require():
            return (node.condition,)
        case Path():
            return (node.probability,) if node.probability else ()
    return ()
