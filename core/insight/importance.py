"""Importance measures: how much each part adds to the faults and to the downtime."""

from __future__ import annotations

from collections.abc import Sequence

from archrel.core.analysis.availability import Availability, as_chances, frequency_of
from archrel.core.analysis.executions import Executions, Outcome
from archrel.core.engines.structure.decisions import Chance
from archrel.core.failures.replicas import Share
from archrel.core.model.views import Repeat, StateView, Step

_MOST_SOLVING = 1_000_000  # diagram nodes times parts that are solved again
_LOST_IN_ROUNDING = 1e-10  # a smaller share of the unavailability cannot be found by subtraction


def sensitivities(executions: Executions, outcomes: dict[Step, Outcome]) -> dict[str, float]:
    """∂ system reliability / ∂ each element's."""
    derivatives: dict[Step, float] = dict(executions.model.system.items())
    for step in reversed(executions.steps):
        if derivative := derivatives.get(step):
            for inner, share in _local_derivatives(executions, outcomes, step):
                derivatives[inner] = derivatives.get(inner, 0.0) + derivative * float(share)
    return {name: derivatives.get(name, 0.0) for name in executions.model.elements}


def _local_derivatives(executions: Executions, outcomes: dict[Step, Outcome], step: Step) -> list[tuple[Step, float]]:
    if isinstance(step, Repeat) and step.times:
        (whole, fraction), once = divmod(step.times, 1), outcomes[step.step][0]
        return [(step.step, (1 - fraction) * whole * once ** max(whole - 1, 0) + fraction * (whole + 1) * once**whole)]
    if not isinstance(step, StateView):
        return [(inner, 1.0) for inner in executions.inner(step)]
    if step in executions.straight:
        return _of_product(executions.inner(step), outcomes, 1.0)
    chain, found = executions.chain(step, outcomes), []
    visits = chain.visits()
    for at, (runs, then, otherwise) in enumerate(executions.stages[step]):
        if runs and visits[at]:
            # What a success here gains over a failure, from whichever side is small and so has its digits.
            wins, losses = (
                [sum(p * side[t] for t, p in edges.items()) for edges in (then, otherwise)]
                for side in (chain.success, chain.failure)
            )
            gain = visits[at] * (wins[0] - wins[1] if wins[0] < losses[1] else losses[1] - losses[0])
            found += _of_product(runs, outcomes, gain)
    return found


def _of_product(runs: Sequence[Step], outcomes: dict[Step, Outcome], gain: float) -> list[tuple[Step, float]]:
    """The derivatives of `gain` times the chance that all these succeed."""
    after, found = [1.0], []
    for run in runs[:0:-1]:
        after.append(after[-1] * outcomes[run][0])
    for run, others in zip(runs, reversed(after), strict=False):
        found.append((run, gain * others))
        gain *= outcomes[run][0]
    return found


def unavailability_saved(availability: Availability) -> dict[str, float]:
    """The drop in the system's unavailability if a part's own replicas never fail.

    Unavailability is linear in one part's leaves, so one backward pass is exact. A part that also sets off other
    parts' switch-overs gets their share to first order. Such parts are then solved again, as far as time allows, and
    those that are down most go first.
    """
    model, solver = availability.model, availability.solver
    weights: dict[int, float] = {}
    for name, weight in model.system.items():
        weights[availability.node[name]] = weights.get(availability.node[name], 0.0) + weight
    birnbaum, spared = solver.birnbaum(availability.real_leaves(), weights), _spared_shares(availability)
    saved = {
        name: sum(
            birnbaum.get(leaf, 0.0) * (availability.shares[leaf].down - share.down) for leaf, share in shares.items()
        )
        for name, shares in spared.items()
    }
    serving = set(
        availability.circuit.beneath(
            availability.at[node] for switch in availability.switches for node in switch.serving
        )
    )
    tangled = [
        name
        for name, shares in spared.items()
        if not serving.isdisjoint(shares) or len(shares) > len(availability.own[name])
    ]
    saved |= {name: saved[name] * share for name, share in _first_order_corrections(availability).items()}
    through = _through_switches(availability, birnbaum)
    for name in tangled if through else ():
        changes = {leaf: availability.leaves[leaf][1] - as_chances(*s[:3])[1] for leaf, s in spared[name].items()}
        saved[name] += frequency_of(sum(through.get(leaf, 0.0) * change for leaf, change in changes.items()))
    before = availability.of_system().unavailability
    tangled = [name for name in tangled if saved[name] > _LOST_IN_ROUNDING * before]
    tangled.sort(key=lambda name: -max((availability.shares[leaf].down for leaf in spared[name]), default=0.0))
    affordable = 0 if solver.bounded else _MOST_SOLVING // (solver.size * (1 + availability.switch_levels))
    for name in tangled[:affordable]:
        chances = availability.solve(availability.shares | spared[name])[1]
        saved[name] = before - sum(weight * chances[node][1].real for node, weight in weights.items())
    return {name: max(0.0, float(value)) for name, value in saved.items()}


def _first_order_corrections(availability: Availability) -> dict[str, float]:
    """Where a part's replicas are separate leaves, first order counts an outage of two of them twice.

    This is the ratio of the true drop to the first-order one, in the part's own unavailability.
    """
    names = [
        name
        for name, part in availability.model.parts.items()
        if part.replicas > part.need
        and not availability.circuit.event_of.keys().isdisjoint(availability.leaves_of(name))
    ]
    if not names:
        return {}
    leaves, own = availability.real_leaves(), [leaf for name in names for leaf in availability.leaves_of(name)]
    spared = availability.solver.chances(leaves | dict.fromkeys(own, (1.0, 0.0)), refine=False)
    # With each leaf's chance down in place of its frequency, the frequency is the first-order drop.
    moved = availability.solver.chances(
        leaves | {leaf: as_chances(*leaves[leaf], leaves[leaf][1]) for leaf in own}, refine=False
    )
    found = {}
    for name in names:
        down = moved[availability.node[name]][1]
        if first_order := frequency_of(down):
            found[name] = min(max((down.real - spared[availability.node[name]][1].real) / first_order, 0.0), 1.0)
    return found


def _spared_shares(availability: Availability) -> dict[str, dict[int, Share]]:
    """For each part, the leaves that change if it never fails: its own, and those of failovers that it causes."""
    model, parts = availability.model, availability.parts
    found: dict[str, dict[int, Share]] = {}
    for name, part in model.parts.items():
        found.setdefault(name, {}).update(dict.fromkeys(availability.leaves_of(name), Share(1.0, 0.0, 0.0, 0.0)))
        for cause in (name, *parts.unshared_hosts(name)) if part.failover else ():
            found.setdefault(cause, {}).update(availability.shares_of(name, spared=cause))
    return found


def _through_switches(availability: Availability, birnbaum: dict[int, float]) -> dict[int, complex]:
    """How each leaf moves the serving members' failure frequencies, weighted by what their switch-overs cost."""
    through: dict[int, complex] = {}
    for _ in range(availability.switch_levels):  # a switch-over sets off those of the groups around it
        weights: dict[int, Chance] = {}
        for switch, event in availability.switches.items():
            outer, life = complex(through.get(event.leaves[0], 0.0)), availability.switch_life(switch)
            downtime = sum(birnbaum.get(leaf, 0.0) * availability.leaves[leaf][1].real for leaf in event.leaves)
            cost = (downtime / (life.unavailability or 1) + frequency_of(outer)) * switch.duration + outer.real
            per_rate = cost * life.availability**2
            for node in map(availability.at.__getitem__, switch.serving):
                # A failure rate is a frequency over an availability, and sparing a part changes both.
                if (up := availability.up_with_frequency(node)).real:
                    weights[node] = weights.get(node, 0.0) + per_rate / up
        through = availability.solver.birnbaum(availability.leaves, weights)
    return through
