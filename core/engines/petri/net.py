"""A generalized stochastic Petri net, and its firing rule.

A transition is enabled while its guard holds, each `inputs` and `tests` place has at least the arc's count, and each
`inhibitors` place has fewer. If any immediate transition is enabled with a weight above zero, the marking is
vanishing: one of those with the highest priority fires, chosen by weight. Otherwise timed transitions race, each at
its rate times min(servers, degree), where the degree is how often its `inputs` could be served at once.
"""

from __future__ import annotations

from dataclasses import dataclass, field

# A postfix program over a marking: ("number", x), ("place", index) or (operator, 0). The operators are
# + - * / ^ == != < <= > >= and or min max (two operands), negate not exp floor (one), and if (condition, then, else).
Formula = tuple[tuple[str, float], ...]


def constant(value: float) -> Formula:
    return (("number", float(value)),)


def is_constant(formula: Formula) -> bool:
    return len(formula) == 1 and formula[0][0] == "number"


def tokens_in(place: int) -> Formula:
    return (("place", place),)


def combine(operator: str, *operands: Formula) -> Formula:
    return (*(step for operand in operands for step in operand), (operator, 0.0))


@dataclass(frozen=True)
class Arc:
    place: int
    count: int | Formula = 1


@dataclass(frozen=True)
class Transition:
    name: str
    rate: Formula  # per second; the weight, if immediate
    inputs: tuple[Arc, ...] = ()
    outputs: tuple[Arc, ...] = ()
    tests: tuple[Arc, ...] = ()
    inhibitors: tuple[Arc, ...] = ()
    guard: Formula | None = None
    servers: float = 1  # may be math.inf
    immediate: bool = False
    priority: int = 1


@dataclass(frozen=True)
class Net:
    places: tuple[str, ...]
    initial: tuple[int, ...]
    transitions: tuple[Transition, ...]
    up: Formula | None = None
    speed: Formula | None = None
    measures: tuple[tuple[str, Formula], ...] = ()
    aggregation: str = "flux"
    name: str = field(default="", compare=False)
