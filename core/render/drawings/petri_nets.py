"""Draws Petri nets, and pipe-lines as hybrid nets."""

from __future__ import annotations

import math
from itertools import pairwise

from archrel.core.engines.fluid.line import FluidLine, Server
from archrel.core.engines.petri.net import Arc, Formula, Net, Transition, is_constant
from archrel.core.model.kinds import Line
from archrel.core.render.describing import describe_formula
from archrel.core.render.drawings.drawing import Arrow, Drawing, Look, Node
from archrel.core.render.drawings.labels import buffer_size, short, wrapped
from archrel.core.wording import count, duration, number, percent, rate

_FAILS_WHEN = {"operation": "only while working", "load": "at full load"}
_NO_LIMIT = 1e8  # a stage without a speed is solved as one over this many times as fast as the rest


def petri_net(net: Net, title: str, most: int | None = 56) -> Drawing:
    """At most `most` places and transitions, those nearest to the first tokens."""
    places, transitions = _nearest(net, most)
    nodes = [Node(f"p{at}", (short(net.places[at]), *_tokens(net.initial[at])), "place") for at in places]
    arrows = []
    for at in transitions:
        key, transition = f"t{at}", net.transitions[at]
        lines = (short(transition.name), *_timing(net, transition))
        nodes.append(Node(key, lines, "immediate" if transition.immediate else "timed"))
        into: tuple[tuple[tuple[Arc, ...], Look], ...] = (
            (transition.inputs, "plain"),
            (transition.tests, "test"),
            (transition.inhibitors, "inhibitor"),
        )
        arrows += [Arrow(f"p{arc.place}", key, _count(net, arc), look) for arcs, look in into for arc in arcs]
        arrows += [Arrow(key, f"p{arc.place}", _count(net, arc)) for arc in transition.outputs]
    note = ""
    if len(nodes) < len(net.places) + len(net.transitions):
        note = (
            f"Shows {len(places):,} of {count(len(net.places), 'place')} and {len(transitions):,} of "
            f"{count(len(net.transitions), 'transition')}, those nearest to the first tokens."
        )
    return Drawing(short(title, 80), tuple(nodes), tuple(arrows), (), "LR" if len(nodes) <= 6 else "TB", note)


def _nearest(net: Net, most: int | None) -> tuple[list[int], list[int]]:
    """A transition comes with all its arcs or not at all."""
    arcs = [[arc.place for arc in (*t.inputs, *t.outputs, *t.tests, *t.inhibitors)] for t in net.transitions]
    if most is None or (len(net.places) + len(arcs) <= most and sum(map(len, arcs)) <= 2 * most):
        return list(range(len(net.places))), list(range(len(arcs)))
    touching: list[list[int]] = [[] for _ in net.places]
    for at, ends in enumerate(arcs):
        for place in ends:
            touching[place].append(at)
    seeds = iter(sorted(range(len(net.places)), key=lambda place: not net.initial[place]))
    places: list[int] = []
    transitions: list[int] = []
    arcs_left, done = 3 * most // 2, 0
    while done < len(places) or len(places) + len(transitions) < most - 4 or not places:
        if done == len(places):
            if (seed := next((place for place in seeds if place not in places), None)) is None:
                break
            places.append(seed)
        for at in touching[places[done]]:
            fresh = [place for place in dict.fromkeys(arcs[at]) if place not in places]
            fits = len(places) + len(fresh) + len(transitions) < most and len(arcs[at]) <= arcs_left
            if fits and at not in transitions:
                places += fresh
                transitions.append(at)
                arcs_left -= len(arcs[at])
        done += 1
    return sorted(places), sorted(transitions)


def _tokens(tokens: int) -> tuple[str, ...]:
    return () if not tokens else ("●" * tokens if tokens <= 4 else f"● × {tokens:,}",)


def _formula(net: Net, formula: Formula, dimension: int = 0) -> str:
    return describe_formula(formula, [short(place) for place in net.places], dimension, 3)


def _count(net: Net, arc: Arc) -> str:
    if isinstance(arc.count, tuple):
        return short(_formula(net, arc.count), 40)
    return "" if arc.count == 1 else f"{arc.count:,}"


def _timing(net: Net, transition: Transition) -> list[str]:
    value = transition.rate[0][1] if is_constant(transition.rate) else None
    if transition.immediate:
        lines = [] if value == 1 else wrapped(f"weight {_formula(net, transition.rate)}")
        lines += [f"priority {transition.priority}"] * (transition.priority != 1)
    else:
        lines = wrapped(f"rate {_formula(net, transition.rate, -1)}") if value is None else [_mean(value)]
        if transition.servers != 1:
            lines.append(
                "for each token" if transition.servers == math.inf else f"{number(transition.servers)} at once"
            )
    return lines + (wrapped(f"if {_formula(net, transition.guard)}") if transition.guard else [])


def _mean(per_second: float) -> str:
    return f"mean {duration(1 / per_second)}" if per_second else "never"


def hybrid_net(name: str, line: Line, fluid: FluidLine, most: int | None = 8) -> Drawing:
    """The stream runs down the left, and each server's up and down places stand beside it.

    Of a line longer than `most`, the stages that deliver least on their own are drawn.
    """
    servers = fluid.servers
    kept = set(sorted(range(len(servers)), key=lambda at: servers[at].speed / (1 + servers[at].odds))[:most])
    speeds = sorted({server.speed for server in servers if server.speed})
    unlimited = speeds[-1] if len(speeds) > 1 and speeds[-1] > _NO_LIMIT * speeds[-2] else math.inf
    nodes: list[Node] = []
    arrows: list[Arrow] = []
    stream: list[str] = []
    untimed = False
    for at, (stage, server) in enumerate(zip(line.stages, servers, strict=True)):
        if at not in kept and at and at - 1 not in kept:
            continue
        if at:
            stream.append(f"b{at}")
            nodes.append(Node(f"b{at}", (buffer_size(fluid.buffers[at - 1]),), "buffer", cell=(0, 2 * len(stream) - 1)))
        stream.append(f"c{at}")
        row = 2 * len(stream) - 1
        if at not in kept:
            skipped = min((other for other in kept if other > at), default=len(servers)) - at
            nodes.append(Node(f"c{at}", (count(skipped, "more stage"),), "note", cell=(0, row)))
            continue
        speed = "no speed limit" if server.speed >= unlimited else f"up to {rate(server.speed)}"
        nodes.append(Node(f"c{at}", (short(stage), speed), "continuous", element=stage, cell=(0, row)))
        token = "●" if server.failure_rate else "● always" if server.speed else "never"
        nodes.append(Node(f"u{at}", ("up", token), "place", cell=(1, row)))
        arrows.append(Arrow(f"u{at}", f"c{at}", look="test"))
        if server.failure_rate:
            untimed |= _untimed(server)
            failing, repairing = _up_and_down_labels(server, fluid.failures)
            nodes += [
                Node(f"f{at}", ("fail", *failing), "timed", cell=(2, row - 1)),
                Node(f"d{at}", ("down",), "place", cell=(3, row)),
                Node(f"r{at}", ("repair", *repairing), "timed", cell=(2, row + 1)),
            ]
            arrows += [Arrow(f"{source}{at}", f"{target}{at}") for source, target in ("uf", "fd", "dr", "ru")]
    arrows += [Arrow(source, target, look="fluid") for source, target in pairwise(stream)]
    notes = [f"Shows the {len(kept):,} weakest of {len(servers):,} stages."] * (len(kept) < len(servers))
    notes += ["A stage without known times shows its shares of time up and down."] * untimed
    return Drawing(f"Hybrid net of {short(name)}", tuple(nodes), tuple(arrows), (), "TB", " ".join(notes))


def _untimed(server: Server) -> bool:
    """The analysis makes up a repair rate of exactly 1/s where it knows none. That must not be shown as a fact."""
    return server.repair_rate == 1.0


def _up_and_down_labels(server: Server, failures: str) -> tuple[list[str], list[str]]:
    when = [_FAILS_WHEN[failures]] if failures in _FAILS_WHEN else []
    if _untimed(server):
        down = server.odds / (1 + server.odds)
        return [f"up {percent(1 - down, down)}", *when], [f"down {percent(down)}"]
    return [_mean(server.failure_rate), *when], [_mean(server.repair_rate)]
