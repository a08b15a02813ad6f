"""Uncertain values: `between(low, high)` lies in that range with 90% chance."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from archrel.dsl.diagnostics import Span, mistake
from archrel.dsl.values import Quantity

_Z_95 = 1.6448536269514722


@dataclass(frozen=True)
class Guess:
    low: Quantity
    high: Quantity

    def at(self, z: float) -> Quantity:
        """The value `z` standard deviations from the median: logit-normal for a probability, else log-normal."""
        is_probability = not self.low.dimension and self.high.value < 1
        low, high = (math.log(q.value / (1 - q.value) if is_probability else q.value) for q in (self.low, self.high))
        x = math.exp(max(-700.0, min(700.0, (low + high) / 2 + z * (high - low) / (2 * _Z_95))))
        return Quantity(x / (1 + x), complement=1 / (1 + x)) if is_probability else Quantity(x, self.low.dimension)


@dataclass
class Guesses:
    """The guesses of a model, by name. `scores` moves each from its median by so many standard deviations."""

    scores: dict[str, float] = field(default_factory=dict)
    met: dict[str, Guess] = field(default_factory=dict)
    _names: dict[Span, str] = field(default_factory=dict)

    def draw(self, owner: str, low: Quantity, high: Quantity, span: Span) -> Quantity:
        if low.dimension != high.dimension or low.program or high.program:
            raise mistake("both ends of a guess must be fixed values of one kind", span, "write between(30 d, 1 y)")
        if not 0 < low.value <= high.value:
            raise mistake("a guess needs two ends above zero, the lower one first", span, "write between(30 d, 1 y)")
        if not low.dimension and high.value == 1 and low.value < 1:
            raise mistake("a guessed probability must stay below 1", span, "write between(99%, 99.99%)")
        if span not in self._names:
            self._names[span] = f"{owner} at {span.line}:{span.column}" if owner in self.met else owner
        name = self._names[span]
        self.met[name] = Guess(low, high)
        return self.met[name].at(self.scores.get(name, 0.0))
