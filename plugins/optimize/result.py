"""What `archrel optimize` finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from archrel.core.results import Result, plain


@dataclass(frozen=True, kw_only=True)
class FrontDesign:
    cost: float
    failure: float
    unavailability: float
    feasible: bool
    choices: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """The best design or, if none is `feasible`, the nearest. `result` is what `analyze` gives for it.

    It is `proven` only if no better one exists. `value` is that of the `objective`. Of all `designs`, `tried` were
    built.
    """

    feasible: bool
    proven: bool
    interrupted: bool
    objective: str
    value: float
    choices: Mapping[str, Any]
    designs: float
    tried: int
    front: tuple[FrontDesign, ...]
    result: Result

    def to_json(self) -> dict[str, Any]:
        found = self.result.to_json()
        return {"format": found["format"], **{k: plain(v) for k, v in vars(self).items() if k != "result"}, **found}
