"""A simulated figure. It is apart from `estimates`, so that holding one needs neither numpy nor threads."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Estimate:
    mean: float
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low
