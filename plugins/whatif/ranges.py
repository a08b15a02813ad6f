"""The values of `--vary`: A..B:COUNT, A..B:COUNT:log, whole numbers A..B, or a list."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from decimal import Context, Decimal

from archrel.core import wording
from archrel.core.render import Amount
from archrel.dsl import (
    LIST_HINT,
    ArchError,
    Diagnostic,
    Quantity,
    Scope,
    Slips,
    Source,
    Span,
    Value,
    check_commas,
    describe,
    mistake,
    parse_expression,
    read_count,
    syntax,
    tidy,
)

MOST_POINTS = 100_000
_ROUNDED = Context(prec=17)
_TOKENS = re.compile(r'"[^"]*"|[][()]|\.\.+|[,:]')
_FORMS = 'write a range like "1 h..4 h:7", or a list like "1 h,2 h,4 h"'


@dataclass(frozen=True)
class Step:
    """One value of a param: as an expression, as JSON, and for people."""

    expression: str
    value: float | bool | str
    label: str
    amount: Amount | None = None  # if it is a number, for a table to write


@dataclass(frozen=True)
class Range:
    """`dimension` is None unless all steps are numbers."""

    name: str
    steps: tuple[Step, ...]
    dimension: int | None
    log: bool = False
    percent: bool = False
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def in_nines(self) -> bool:
        return self.log and not self.dimension and all(0.5 < float(step.value) < 1 for step in self.steps)


def read_range(name: str, text: str, scope: Scope) -> Range:
    """Params in `text` have their values from `scope`, so "repair / 2..repair * 2:5" lies around the file's."""
    source = Source(f"--vary {name}", tidy(text))
    warnings: list[Diagnostic] = []
    found = _read(name, source, scope, warnings)
    return replace(found, warnings=tuple(warnings))


def _read(name: str, source: Source, scope: Scope, warnings: list[Diagnostic]) -> Range:
    pieces, marks = _split(source.text)
    place, percent = Span(source, 0, len(source.text)), "%" in source.text
    if not all(pieces):
        raise mistake("a value is missing", place, _FORMS)
    signs = [mark[0] for mark in marks]
    commas = check_commas([Span(source, *mark.span()) for mark in marks if mark[0] == ","], "sweep")
    warnings += commas
    if set(signs) <= {","}:
        values = [_evaluate(source, piece, scope, warnings) for piece in pieces]
        found = _list(name, pieces, values, place, percent, LIST_HINT if commas else "give each its unit")
        return replace(found, steps=tuple(map(_keeping_doubts, found.steps, values)))
    log = signs == ["..", ":", ":"] and pieces[3].lower() == "log"
    if not log and signs not in ([".."], ["..", ":"]):
        hint = LIST_HINT if re.search(r"\d,\d", source.text) else _FORMS
        raise mistake("this is neither A..B:COUNT, A..B:COUNT:log nor a list", place, hint)
    first, last = (scope.quantity(_evaluate(source, piece, scope, warnings), place) for piece in pieces[:2])
    if first.dimension != last.dimension or first.is_condition or last.is_condition:
        raise mistake(f"the range goes from {describe(first)} to {describe(last)}", place, _FORMS)
    count = _count(pieces[2], place) if pieces[2:] else _whole_numbers(first, last, place)
    if log and min(first.value, last.value) <= 0:
        raise mistake("a log range needs both ends above zero", place, "raise them, or leave out ':log'")
    spaced = _spaced(_exact(first), _exact(last), count, log, may_be_chance=not first.dimension)
    steps = list(_steps(spaced, first.dimension, percent))
    steps[0], steps[-1] = _keeping_doubts(steps[0], first), _keeping_doubts(steps[-1], last)
    return Range(name, tuple(steps), first.dimension, log, percent)


def too_many(points: int, place: Span | None = None) -> ArchError:
    cause = f"the sweep has {points:,} points, above the limit of {MOST_POINTS:,}"
    return mistake(cause, place, "take fewer values; their counts multiply", "limit")


def _split(text: str) -> tuple[list[str], list[re.Match[str]]]:
    """The pieces, and the marks between them that stand outside brackets and quotes."""
    pieces, marks, depth, start = [], [], 0, 0
    for token in _TOKENS.finditer(text):
        depth += (token[0] in "([") - (token[0] in ")]")
        if not depth and token[0][0] in ".,:":
            pieces.append(text[start : token.start()].strip())
            marks.append(token)
            start = token.end()
    return [*pieces, text[start:].strip()], marks


def _evaluate(source: Source, piece: str, scope: Scope, warnings: list[Diagnostic]) -> Value:
    """Only a lone number keeps its doubts, for the model to judge. Those of a longer expression are judged here."""
    expression = parse_expression(Source(source.name, piece), warnings)
    value = scope.evaluate(expression)
    if not isinstance(value, Quantity) or isinstance(expression, syntax.Number):
        return value
    slips = Slips()
    slips.note(doubt for doubt in value.doubts if doubt.span.source.name == source.name)
    warnings += slips.warnings()
    return replace(value, doubts=())


def _keeping_doubts(step: Step, value: Value) -> Step:
    """A doubtful number reaches the model as it was written, to be judged as that of a --set is."""
    return replace(step, expression=value.doubts[0].span.text) if isinstance(value, Quantity) and value.doubts else step


def _list(name: str, pieces: list[str], values: list[Value], place: Span, percent: bool, hint: str) -> Range:
    numbers = [value for value in values if isinstance(value, Quantity) and not value.is_condition]
    if other := next((number for number in numbers if number.dimension != numbers[0].dimension), None):
        raise mistake(f"the list mixes {describe(numbers[0])} and {describe(other)}", place, hint)
    if len(numbers) < len(values):
        return Range(name, tuple(map(_as_written, pieces, values)), None)
    dimension = numbers[0].dimension
    return Range(name, _steps([*map(_exact, numbers)], dimension, percent), dimension, percent=percent)


def _as_written(piece: str, value: Value) -> Step:
    if not isinstance(value, Quantity):
        return Step(piece, piece, piece)
    if value.is_condition:
        return Step("true" if value.value else "false", bool(value.value), piece)
    return Step(_expression(_exact(value), value.dimension), value.value, piece)


def _count(text: str, place: Span) -> int:
    count = read_count(text)
    if count is None or count < 2:
        raise mistake(f"the count of values must be a whole number from 2, not '{text}'", place, _FORMS)
    if count > MOST_POINTS:
        raise too_many(count, place)
    return count


def _whole_numbers(first: Quantity, last: Quantity, place: Span) -> int:
    if first.dimension or first.value % 1 or last.value % 1 or "%" in place.text:
        raise mistake("the range does not say how many values it has", place, f'add a count: "{place.text}:10"')
    if (count := int(abs(last.value - first.value)) + 1) > MOST_POINTS:
        raise too_many(count, place)
    return count


def _exact(number: Quantity) -> Decimal:
    """In decimals, so that 0.1..0.3 passes through 0.2, and many nines keep their distance from 1."""
    if number.complement is not None and 0.5 < number.value <= 1:
        return 1 - Decimal(repr(number.complement))
    return Decimal(repr(number.value))


def _spaced(first: Decimal, last: Decimal, count: int, log: bool, may_be_chance: bool) -> list[Decimal]:
    if log and may_be_chance and all(0.5 < end < 1 for end in (first, last)):  # 99%..99.99% passes through 99.9%
        return [1 - rest for rest in _spaced(1 - first, 1 - last, count, log, may_be_chance=False)]
    shares = (Decimal(step) / (count - 1) for step in range(1, count - 1))
    if log:
        inner = [_ROUNDED.plus(first * (last / first) ** share) for share in shares]
    else:
        inner = [Context(prec=24).plus(first + (last - first) * share) for share in shares]
    return [first, *inner, last][:count]


def _expression(value: Decimal, dimension: int) -> str:
    if (
        not dimension and Decimal("0.1") <= value <= 1
    ):  # with an exponent, it is not taken for a percentage without its sign
        return f"{value.normalize():f}e0"
    return f"{value.normalize():f}" + {0: "", 1: " s", -1: "/s"}.get(dimension, f" * (1 s)^({dimension})")


def _steps(values: list[Decimal], dimension: int, percent: bool) -> tuple[Step, ...]:
    largest, distinct = max(values), len(set(values))
    for digits in range(4, 16):  # as few as tell the values apart
        labels = [_label(value, dimension, percent, digits, largest) for value in values]
        if len(set(labels)) == distinct:
            break
    kind = {1: "time", -1: "rate"}.get(
        dimension, "probability" if percent and largest <= 1 and min(values) >= 0 else "number"
    )
    scale, sign = (100, "%") if percent and kind == "number" else (1, "")
    return tuple(
        Step(
            _expression(value, dimension),
            _as_json(value, dimension),
            label,
            Amount(float(value * scale), kind, after=sign),
        )
        for value, label in zip(values, labels, strict=True)
    )


def _as_json(value: Decimal, dimension: int) -> float:
    number = float(value)
    return int(number) if not dimension and number.is_integer() and abs(number) < 2**53 else number


def _label(value: Decimal, dimension: int, percent: bool, digits: int, largest: Decimal) -> str:
    if dimension == 1:
        return wording.duration(float(value), digits)
    if dimension == -1:  # 0.25/s, and not 15/min, beside 1/s
        return f"{wording.number(float(value), digits)}/s" if largest >= 1 else wording.rate(float(value), digits)
    if not 0.5 < value < 1:
        return f"{wording.number(100 * float(value), digits)}%" if percent else wording.number(float(value), digits)
    if percent:
        return wording.percent(float(value), float(1 - value), digits)
    return f"{(1 - Context(prec=digits).plus(1 - value)).normalize():f}"
