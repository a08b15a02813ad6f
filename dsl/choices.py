"""Design decisions: `choose(A, B, …)` and `choose(2..6)` stand for one of their options, by default the first."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeGuard

from archrel.dsl import syntax
from archrel.dsl.diagnostics import Span, mistake
from archrel.dsl.values import Quantity, Value

MAX_OPTIONS = 1000
_FORMS = "write choose(2, 3, 5), or a range such as choose(2..6)"


@dataclass
class Choices:
    """`picks` holds the number of the option to take, by the place of each `choose`. `met` gets their values."""

    picks: Mapping[Span, int] = field(default_factory=dict)
    met: dict[Span, Value] = field(default_factory=dict)
    names_a_net: bool = False  # then `choose()` is that net

    def is_choice(self, node: object) -> TypeGuard[syntax.Call]:
        if not isinstance(node, syntax.Call) or node.function.quoted or node.function.text.lower() != "choose":
            return False
        return bool(node.arguments) or not self.names_a_net


def range_of(choice: syntax.Call) -> syntax.Binary | None:
    """The range that a `choose` holds, or None if it lists its options. Raises if it does neither."""
    if choice.keywords:
        raise mistake("choose(…) takes plain values, with no names", choice.span, _FORMS)
    if not choice.arguments:
        raise mistake("choose(…) has nothing to choose from", choice.span, _FORMS)
    ranges = [one for one in choice.arguments if isinstance(one, syntax.Binary) and one.operator == ".."]
    if ranges and len(choice.arguments) > 1:
        raise mistake("a range must be all that choose(…) holds", ranges[0].span, _FORMS)
    if len(choice.arguments) > MAX_OPTIONS:
        raise mistake(
            f"choose(…) has more than the limit of {MAX_OPTIONS:,} options", choice.span, "drop some", "limit"
        )
    return ranges[0] if ranges else None


def whole_numbers(low: Quantity, high: Quantity, span: Span) -> range:
    if any(end.dimension or end.is_condition or end.program or end.value % 1 for end in (low, high)):
        hint = "list other values one by one: choose(10 min, 1 h)"
        raise mistake("a range in choose(…) runs between two whole numbers", span, hint)
    if low.value > high.value:
        cause = f"the range in choose(…) runs backwards, from {low.value:.15g} to {high.value:.15g}"
        raise mistake(cause, span, f"put the lower end first: choose({high.value:.15g}..{low.value:.15g})")
    if high.value - low.value >= MAX_OPTIONS:
        cause = f"the range in choose(…) has more than the limit of {MAX_OPTIONS:,} options"
        raise mistake(cause, span, "choose in steps: 100 * choose(1..20)", "limit")
    return range(int(low.value), int(high.value) + 1)
