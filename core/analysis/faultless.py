"""Finds the flows that succeed exactly when they are up, as a fault tree does. Their success is their availability.

That holds where no part has faults, nothing is left to chance, and each style's view agrees with its structure.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import lru_cache

from archrel.core.analysis.executions import Executions, Outcome, Stage
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.engines.structure.circuit import DOWN, UP, Circuit
from archrel.core.engines.structure.diagram import diagram_of
from archrel.core.model.kinds import Routed
from archrel.core.model.views import Step

# A stage by the numbers of its members, and where it leads on success and on failure.
_Stages = tuple[tuple[tuple[int, ...], int, int], ...]


def faultless_flows(executions: Executions, outcomes: Mapping[Step, Outcome]) -> list[str]:
    """Those of the system that nothing else runs. With no redundancy there are none, as success is quick anyway."""
    model = executions.model
    flows = [name for name in model.system if name in model.composites and not outcomes[name][1]]
    if not flows or all(one.structure.need == len(one.structure.members) for one in model.composites.values()):
        return []
    found = {name for name in model.parts if not outcomes[name][1] and name not in model.brown_outs}
    for name, composite in model.composites.items():
        structure = composite.structure
        if isinstance(structure, Routed) or structure.failover or not all(one in found for one in structure.members):
            continue
        number: dict[Hashable, int] = {member: at for at, member in enumerate(dict.fromkeys(structure.members))}
        stages = _deterministic(executions.stages[composite.view], number)
        members = tuple(number[member] for member in structure.members)
        if stages is not None and _agree(stages, members, structure.need):
            found.add(name)
    inner = {member for composite in model.composites.values() for member in composite.members}
    return [name for name in flows if name in found and name not in inner]


def _deterministic(stages: list[Stage], number: Mapping[Hashable, int]) -> _Stages | None:
    found = []
    for at, (runs, then, otherwise) in enumerate(stages):
        if len(then) != 1 or len(otherwise) != 1 or not all(run in number for run in runs):
            return None
        (on_success,), (on_failure,) = then, otherwise
        if any(0 <= target <= at for target in (on_success, on_failure)):
            return None
        found.append((tuple(number[run] for run in runs), on_success, on_failure))
    return tuple(found)


@lru_cache(maxsize=256)
def _agree(stages: _Stages, members: tuple[int, ...], need: int) -> bool:
    """Whether the stages end in success exactly when `need` of the members are up."""
    if all(stage[1:] == (at + 1 if at + 1 < len(stages) else SUCCESS, FAILURE) for at, stage in enumerate(stages)):
        return need == len(members) and {run for runs, _, _ in stages for run in runs} == set(members)
    circuit = Circuit()
    leaves = [circuit.leaf() for _ in set(members)]
    succeeds = {SUCCESS: UP, FAILURE: DOWN}
    for at, (runs, on_success, on_failure) in reversed(list(enumerate(stages))):
        all_up = circuit.vote(len(runs), [leaves[run] for run in runs])
        succeeds[at] = circuit.choice(all_up, succeeds[on_success], succeeds[on_failure])
    is_up = circuit.vote(need, [leaves[member] for member in members])
    differs = circuit.choice(is_up, circuit.choice(succeeds[0], DOWN, UP), succeeds[0])
    diagram = diagram_of(circuit, [differs], allowance=20_000, budget=100_000)
    return not diagram.overflowed and diagram.node_of[differs] == DOWN
