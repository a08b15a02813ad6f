"""Writes a net as a GreatSPN project."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from archrel.plugins.exporters.expressions import LARGEST_INTEGER, Inexpressible, expression
from archrel.plugins.exporters.names import identifiers, quoted
from archrel.sdk.exporters import ExportRequest
from archrel.sdk.nets import Arc, Formula, Net, Transition, combine, constant, is_constant, tokens_in

Point = tuple[float, float]

_PIXELS, _MARGIN = 10, 4  # in a unit of the editor, where a place is 2 wide; units left free at the edge
_KEYWORDS = """
    True False Infinite clock Act PROB_TA in is CN Card Subclass All when ever ordered unordered circular enum agent
    Min Max Mod Pow Fract Factorial Abs Sin Cos Tan Asin Acos Atan Exp Log Sqrt Ceil Floor Round Binomial If
    FromList FromTable FromTimeTable Call FBA x I R Uniform Triangular Erlang TruncatedExp Pareto
    E A X F G U EX EF EG AX AF AG possibly impossibly invariantly en bounds deadlock ndeadlock initial
    has_deadlock quasi_liveness stable_marking liveness onesafe
"""


def to_pnpro(request: ExportRequest) -> str:
    """The project has no XML comments, since Storm refuses them."""
    net = request.net()
    originals = [*net.places, *(transition.name for transition in net.transitions)]
    names = identifiers(originals, set(_KEYWORDS.split()))
    points = [(_MARGIN + round(x / _PIXELS), _MARGIN + round(y / _PIXELS)) for x, y in request.positions()]
    title = identifiers([net.name or "net"], {*_KEYWORDS.split(), "Measures"})[0]
    project = Element("project", name=title, version="121")
    page = SubElement(project, "gspn", name=title)
    nodes, edges = SubElement(page, "nodes"), SubElement(page, "edges")
    # In GreatSPN, priority 0 is that of timed transitions.
    lift = 1 - min([1, *(transition.priority for transition in net.transitions if transition.immediate)])
    for at, (original, name, (x, y)) in enumerate(zip(originals, names, points, strict=True)):
        try:
            if at < len(net.places):
                tag, attributes = "place", {"marking": _count(net.initial[at], names)}
            else:
                transition = _in_greatspn_terms(net.transitions[at - len(net.places)], lift)
                tag, attributes = "transition", _attributes(transition, names)
                edges.extend(list(_arcs(transition, at, names, points)))
        except Inexpressible as error:
            cause = f"'{original}' cannot be written for GreatSPN: {error}"
            raise request.error(cause, "change the net, or solve it with archrel net") from None
        SubElement(nodes, tag, {"name": name, **attributes}, x=f"{x:.1f}", y=f"{y:.1f}")
    notes = _add_measures(project, title, net, names)
    notes += _notes_on_other_tools(page)
    if renamed := [f"{new} is {quoted(old)}" for new, old in zip(names, originals, strict=True) if new != old]:
        notes.append(f"names changed to suit GreatSPN: {', '.join(renamed)}")
    for note in notes:
        request.note(note)
    ElementTree.indent(project)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(project, "unicode")}\n'


def _notes_on_other_tools(page: Element) -> list[str]:
    """Notes on what GreatSPN's editor takes, but Storm or GreatSPN's older solvers do not."""
    transitions = list(page.iter("transition"))
    guarded = [node.attrib["name"] for node in transitions if "guard" in node.attrib]
    weighted = [node.attrib["name"] for node in transitions if "#" in node.get("weight", "")]
    varying = [node.attrib["name"] for node in transitions if "#" in node.get("delay", "")] + weighted
    for arc in page.iter("arc"):
        varying += [arc.attrib["tail" if arc.get("kind") == "OUTPUT" else "head"]] * ("#" in arc.get("mult", ""))
    notes = []
    if varying:
        cause = f"a rate, weight or arc of {_listed(dict.fromkeys(varying))} depends on the marking"
        notes.append(f"Storm cannot load this file, since {cause}")
    elif guarded:
        notes.append(f"Storm ignores the guard of {_listed(guarded)}, and so would solve another net")
    if weighted:
        notes.append(f"the weight of {_listed(weighted)} depends on the marking; some GreatSPN solvers take it as 1")
    return notes


def _listed(names: Iterable[str], most: int = 8) -> str:
    words = list(names)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _formula(count: int | Formula) -> Formula:
    return constant(count) if isinstance(count, int) else count


def _joined(operator: str, formulas: Sequence[Formula]) -> Formula:
    return reduce(lambda left, right: combine(operator, left, right), formulas)


def _in_greatspn_terms(transition: Transition, lift: int) -> Transition:
    """The same behaviour without test arcs, and with at most one arc of a kind for each place."""
    # A pair of arcs in place of a test arc would limit the number of busy servers, so it joins the guard.
    conditions = [combine(">=", tokens_in(arc.place), _formula(arc.count)) for arc in transition.tests]
    inhibitors: dict[int, Arc] = {}
    for arc in transition.inhibitors:
        if isinstance(arc.count, int) and arc.place not in inhibitors:
            inhibitors |= {arc.place: arc} if arc.count else {}
        else:  # a count of 0 inhibits nothing
            count = _formula(arc.count)
            conditions.append(
                combine("or", combine("==", count, constant(0)), combine("<", tokens_in(arc.place), count))
            )
    conditions += [transition.guard] if transition.guard else []
    inputs, rate, servers = _merged(transition.inputs), transition.rate, transition.servers
    if any(isinstance(a.count, tuple) and sum(b.place == a.place for b in transition.inputs) > 1 for a in inputs):
        raise Inexpressible("it has several input arcs from one place, with counts that depend on the marking")
    # GreatSPN gives one server to a rate that is not a plain number. Tools differ where no fixed arc limits them.
    is_plain = inputs and is_constant(rate) and all(isinstance(arc.count, int) for arc in inputs)
    if not transition.immediate and servers != 1 and not is_plain:
        busy = _busy_servers(inputs, servers)
        if is_constant(rate) and is_constant(busy):
            rate = constant(rate[0][1] * busy[0][1])
        elif busy != constant(1):
            rate = combine("*", rate, busy)
        servers = 1
    return replace(
        transition,
        rate=rate,
        servers=servers,
        priority=transition.priority + lift,
        inputs=inputs,
        outputs=_merged(transition.outputs),
        tests=(),
        inhibitors=tuple(inhibitors.values()),
        guard=_joined("and", conditions) if conditions else None,
    )


def _busy_servers(inputs: Sequence[Arc], servers: float) -> Formula:
    """The least of the servers and the enabling degree. Unlimited servers that no arc limits count as one."""
    limits = [constant(servers)] * (servers < math.inf) + [_degree(arc) for arc in inputs]
    if not limits:
        return constant(1)
    least = _joined("min", limits)
    if servers < math.inf or any(isinstance(arc.count, int) for arc in inputs):
        return least
    return combine("if", combine("<", least, constant(LARGEST_INTEGER)), least, constant(1))


def _degree(arc: Arc) -> Formula:
    """How often the place could serve the arc. A count of 0 sets no limit."""
    tokens = tokens_in(arc.place)
    if isinstance(arc.count, int):
        return tokens if arc.count == 1 else combine("floor", combine("/", tokens, constant(arc.count)))
    count = combine("floor", combine("+", arc.count, constant(0.5)))
    degree = combine("floor", combine("/", tokens, combine("max", count, constant(1))))
    return combine("if", combine(">", count, constant(0)), degree, constant(LARGEST_INTEGER))


def _merged(arcs: Sequence[Arc]) -> tuple[Arc, ...]:
    totals: dict[int, int | Formula] = {}
    for arc in arcs:
        before = totals.get(arc.place, 0)
        if isinstance(before, int) and isinstance(arc.count, int):
            totals[arc.place] = before + arc.count
        else:
            totals[arc.place] = combine("+", _formula(before), _formula(arc.count)) if before else arc.count
    return tuple(Arc(place, count) for place, count in totals.items() if count)


def _count(count: int | Formula, places: Sequence[str]) -> str:
    if isinstance(count, int) and count > LARGEST_INTEGER:
        raise Inexpressible(f"its count of {count:,} is above {LARGEST_INTEGER:,}")
    return expression(_formula(count), places, whole=True).as_integer().text


def _attributes(transition: Transition, places: Sequence[str]) -> dict[str, str]:
    rate = expression(transition.rate, places).as_number().text
    if transition.immediate:
        found = {"type": "IMM", "weight": rate, "priority": _count(transition.priority, places)}
    else:
        servers = "Infinite" if transition.servers == math.inf else _count(int(transition.servers), places)
        found = {"type": "EXP", "delay": rate, "nservers": servers}
    return found | ({"guard": expression(transition.guard, places).as_condition().text} if transition.guard else {})


def _arcs(transition: Transition, at: int, names: Sequence[str], points: Sequence[Point]) -> Iterator[Element]:
    joined: set[int] = set()
    kinds = {"INPUT": transition.inputs, "OUTPUT": transition.outputs, "INHIBITOR": transition.inhibitors}
    for kind, arcs in kinds.items():
        for arc in arcs:
            tail, head = (at, arc.place) if kind == "OUTPUT" else (arc.place, at)
            edge = Element("arc", kind=kind, tail=names[tail], head=names[head])
            if arc.count != 1:
                edge.set("mult", _count(arc.count, names))
            if arc.place in joined:  # it would hide the other arc
                x, y = _bend(points[tail], points[head])
                SubElement(edge, "point", x=f"{x:.1f}", y=f"{y:.1f}")
            joined.add(arc.place)
            yield edge


def _bend(tail: Point, head: Point) -> Point:
    """A point beside the middle of the line between two nodes, whose positions are their top left corners."""
    dx, dy = head[0] - tail[0], head[1] - tail[1]
    aside = 1.5 / (math.hypot(dx, dy) or 1)
    return tail[0] + 1 + dx / 2 - aside * dy, tail[1] + 1 + dy / 2 + aside * dx


def _add_measures(project: Element, title: str, net: Net, places: Sequence[str]) -> list[str]:
    page = SubElement(project, "measures", {"gspn-name": title, "name": "Measures", "simplified-UI": "false"})
    _, _, formulas = (SubElement(page, tag) for tag in ("assignments", "greatspn", "formulas"))
    SubElement(formulas, "formula", language="ALL")
    notes = []
    for name, formula in (("up", net.up), ("speed", net.speed), *net.measures):
        if formula is None:
            continue
        try:
            found = expression(formula, places, whole=True)
            if found.type == "real":
                raise Inexpressible("GreatSPN takes the mean only of conditions and whole numbers")
        except Inexpressible as error:
            notes.append(f"'{name}' is left out: {error}")
            continue
        measure = f"{'P' if found.type == 'condition' else 'E'}{{{found.text}}}"
        SubElement(formulas, "formula", comment=quoted(name)[1:-1], expr=measure, language="PERFORMANCE_INDEX")
    return notes + [f"'aggregation = {net.aggregation}' is left out"] * (net.aggregation != "flux")
