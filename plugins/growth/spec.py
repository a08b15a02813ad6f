"""A checked `growth { … }` block as plain numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from archrel.core.model import Element
from archrel.plugins.growth.block import DEFAULT_STEPS, estimated_errors, pause


@dataclass(frozen=True, kw_only=True)
class GrowthSpec:
    clients: int
    think: float
    errors: int
    estimated_errors: float | None
    server_share: float
    width: float
    programmers: int
    fix: float
    inject_chance: float
    inject_rate: float
    times: tuple[float, ...]
    runs: int


def with_growth(elements: Mapping[str, Element]) -> dict[str, Element]:
    return {name: element for name, element in elements.items() if element.kind == "client-server" and element.blocks}


def read_spec(element: Element) -> GrowthSpec:
    (growth,) = element.blocks
    estimate, horizon = estimated_errors(element, growth), growth["horizon"]
    step = growth["step"] or horizon / DEFAULT_STEPS
    steps = math.ceil(horizon / step * (1 - 1e-9))  # the last one may be short
    return GrowthSpec(
        clients=element["clients"],
        think=pause(element),
        errors=growth["errors"] if estimate is None else math.floor(estimate + 0.5),
        estimated_errors=estimate,
        server_share=growth["complexity"] / (growth["complexity"] + 1),
        width=growth["width"],
        programmers=growth["programmers"],
        fix=growth["fix"],
        inject_chance=growth["inject"].chance,
        inject_rate=growth["inject"].rate,
        times=(*(at * step for at in range(steps)), horizon),
        runs=growth["runs"],
    )
