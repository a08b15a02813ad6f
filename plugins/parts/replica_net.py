"""The GSPN of replicas that depend on each other through crews, standby or failover."""

from __future__ import annotations

import math

from archrel.core.engines.petri import Arc, Net, Transition, combine, constant, tokens_in

_PLACES = ("active", "standby", "switching", "failed")
_ACTIVE, _STANDBY, _SWITCHING, _FAILED = range(4)


def replica_net(
    replicas: int,
    need: int,
    crews: int,
    standby_share: float,
    failover: float | None,
    failure_rate: float,
    repair_rate: float,
    host_loss_rate: float,
) -> Net:
    def move(name: str, source: int, target: int, rate: float, servers: float = math.inf, *tests: Arc) -> Transition:
        return Transition(name, constant(rate), (Arc(source),), (Arc(target),), tests, servers=servers)

    short_handed = combine("<", combine("+", tokens_in(_ACTIVE), tokens_in(_SWITCHING)), constant(need))
    call_up = (Arc(_SWITCHING if failover else _ACTIVE),)
    transitions = [Transition("call-up", constant(1), (Arc(_STANDBY),), call_up, guard=short_handed, immediate=True)]
    if failure_rate:
        transitions.append(move("fail", _ACTIVE, _FAILED, failure_rate))
        transitions.append(move("repair", _FAILED, _STANDBY, repair_rate, crews))
    if failure_rate and standby_share:
        transitions.append(move("standby-fails", _STANDBY, _FAILED, failure_rate * standby_share))
    if failover:
        transitions.append(move("take-over", _SWITCHING, _ACTIVE, 1 / failover))
    if failover and host_loss_rate:
        transitions.append(move("lose-host", _ACTIVE, _STANDBY, host_loss_rate, math.inf, Arc(_STANDBY)))
    return Net(
        _PLACES,
        (need, replicas - need, 0, 0),
        tuple(transitions),
        up=combine("==", tokens_in(_ACTIVE), constant(need)),
        measures=(("failed", tokens_in(_FAILED)),),
    )
