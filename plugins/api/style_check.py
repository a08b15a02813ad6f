"""One call that checks a style, for a plugin's own tests."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from dataclasses import replace

from archrel.core.analysis import CERTAIN, Analysis, Executions, Outcome
from archrel.core.model import Model, Step, Structure, steps_within
from archrel.core.simulation import simulate
from archrel.core.wording import duration, percent
from archrel.dsl import ArchError, listing
from archrel.plugins.api.architecture import loads

_EVENTS = 1e8
_MOST_STATES = 256


def check_style(kind: str, text: str, *, plugins: Iterable[object] = (), seed: int = 0) -> None:
    """Raises AssertionError unless every element of this `kind` in the .arch `text` is sound.

    Its edges must sum to 1, its end must be reachable, it must be able to succeed whenever its structure says that
    it is up, and its solved reliability, availability and success must agree with a simulation. In a model
    with loads, latencies or time limits, so must its mean latency.
    """
    __tracebackhide__ = True
    try:
        model = loads(text, plugins=plugins)._model
        names = [name for name in model.composites if model.elements[name].kind == kind]
        faults = [
            fault
            for name in names
            for fault in (*_against_structure(model, name), *_against_simulation(model, name, seed))
        ]
    except ArchError as error:
        raise AssertionError(str(error)) from error
    if not names:
        raise AssertionError(f"the model has no {kind} to check")
    if faults:
        raise AssertionError("\n".join(f"{kind} {fault}" for fault in faults))


def _against_structure(model: Model, name: str) -> Iterator[str]:
    composite, executions, rng = model.composites[name], Executions(model), random.Random(0)
    members, own = composite.members, set(steps_within(composite.view))
    steps = [step for step in executions.steps if step in own and not isinstance(step, str)]
    every = 1 << len(members)
    masks = (
        range(every)
        if every <= _MOST_STATES
        else [rng.getrandbits(len(members)) & rng.getrandbits(len(members)) for _ in range(_MOST_STATES)]
    )
    for mask in sorted(masks, key=int.bit_count):
        dead = [member for at, member in enumerate(members) if mask >> at & 1]
        known: dict[Step, Outcome] = {member: (0.0, 1.0) if member in dead else CERTAIN for member in members}
        if _is_up(composite.structure, dead) and not executions.avoiding(dead).solve(known, steps)[composite.view][0]:
            yield f"'{name}': its structure says that it is up without {listing(dead)}, but then no execution succeeds"
            return


def _is_up(structure: Structure, dead: list[str]) -> bool:
    up: dict[Structure, bool] = {}
    for inner in structure.nested():
        up[inner] = (
            sum(member not in dead if isinstance(member, str) else up[member] for member in inner.members) >= inner.need
        )
    return up[structure]


def _against_simulation(model: Model, name: str, seed: int) -> Iterator[str]:
    played = simulate(Analysis(replace(model, system={name: 1.0}, requirements=())), seed, _EVENTS)
    figures = {"reliability": played.reliability, "availability": played.availability, "success": played.success}
    for key, figure in figures.items():
        if figure.agrees is False:
            found = f"{percent(figure.low)} to {percent(figure.high)}"
            yield f"'{name}': its {key} is solved as {percent(figure.analytic)}, but simulated as {found}"
    if played.latency and (mean := played.latency.mean).agrees is False:
        found = f"{duration(mean.low)} to {duration(mean.high)}"
        yield f"'{name}': its mean latency is solved as {duration(mean.analytic)}, but simulated as {found}"
    if played.success.agrees is None or not played.success.failures:
        yield f"'{name}' fails too seldom to compare with a simulation; give its members a reliability such as 0.9"
