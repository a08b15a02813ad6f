"""PNML as PIPE, Storm, spntools, ProM and pm4py write it."""

from __future__ import annotations

from dataclasses import replace

from archrel.dsl.diagnostics import mistake
from archrel.plugins.netfiles import timing
from archrel.plugins.netfiles.document import Element, choose_page
from archrel.plugins.netfiles.draft import Draft
from archrel.plugins.netfiles.labels import flag, label, linked_param, name_of, refuse_colours, uncoloured, written
from archrel.plugins.netfiles.request import NetFile, Request
from archrel.plugins.netfiles.scope import Param, Scope
from archrel.plugins.netfiles.terms import value_of

_REFERENCES = ("referencePlace", "referenceTransition")
_INERT = ("name", "graphics", "toolspecific", "description", "comment")
_IN_NET = (
    *_INERT,
    *_REFERENCES,
    *("place", "transition", "arc", "page", "definition"),
    *("token", "tokenclass", "labels", "note", "stategroup", "finalmarkings", "variables"),
)
_IN_NODE = {
    "place": (*_INERT, "initialMarking", "capacity", "tagged", "finalMarking"),
    "transition": (*_INERT, "rate", "timed", "infiniteServer", "priority", "orientation", "tagged"),
    "arc": (*_INERT, "inscription", "type", "arctype", "arcpath", "tagged"),
}
_COLOURED = ("declaration", "hlinitialMarking", "hlinscription")
_ARC_KINDS = {"normal": "input", "inhibitor": "inhibitor", "inhibition": "inhibitor", "read": "test", "test": "test"}


def read_pnml(root: Element, request: Request) -> NetFile:
    if root.all("module"):
        raise mistake("PNML modules are not supported", root.all("module")[0].span, "save the net as one flat net")
    name, page = choose_page([(name_of(net) or "net", net) for net in root.all("net")], request.page, root)
    net = _flattened(page)
    draft = Draft(request, Scope(integer_division=False))
    _check_features(net, draft)
    places = net.all("place")
    draft.add_places([(place.need("id"), label(place, "name"), place.span) for place in places])
    for index, place in enumerate(places):
        capacity = written(place, "capacity", "0", f"the capacity of '{name_of(place)}'")
        if (most := draft.scope.fixed_count(uncoloured(capacity, draft.scope), least=-1)) > 0:
            draft.scope.capacities[index] = most
    params = [_param(node) for node in net.all("definition")]
    param_ids: dict[str, str] = {}
    for node, param in zip(net.all("definition"), params, strict=True):
        param_ids |= {param.name: param.name, node.get("id", param.name): param.name}
    draft.scope.define(params, request)
    draft.initial = [_initial_tokens(place, index, draft.scope, param_ids) for index, place in enumerate(places)]
    _add_transitions(net, draft, param_ids)
    aliases = _aliases(net)
    for arc in net.all("arc"):
        _add_arc(arc, draft, aliases)
    refuse_colours(draft.scope, net)
    return draft.finish(name, net.span)


def _flattened(net: Element) -> Element:
    """PNML's pages only divide a drawing."""
    nodes, waiting = [], net.children[::-1]
    while waiting:
        node = waiting.pop()
        if node.tag == "page":
            waiting += node.children[::-1]
        else:
            nodes.append(node)
    return replace(net, children=nodes)


def _check_features(net: Element, draft: Draft) -> None:
    for node in (net, *net.all(*_IN_NODE)):
        if found := node.all(*_COLOURED):
            cause = f"coloured nets are not supported, and <{found[0].tag}> belongs to one"
            raise mistake(cause, found[0].span, "unfold the net into a place/transition net")
    transitions = net.all("transition")
    if transitions and not any(timing.has_labels(node) or timing.properties(node) for node in transitions):
        cause = "the net has no timing data: no transition has a rate or a distribution"
        raise mistake(cause, transitions[0].span, "save it as a stochastic net from GreatSPN, PIPE, ProM or pm4py")
    net.allow_only(_IN_NET, "the net")
    timing.check_net_properties(net, draft)
    for node in net.all(*_IN_NODE):
        what = f"the {node.tag} '{name_of(node)}'"
        node.allow_only(_IN_NODE[node.tag], what)
        if node.get("guard", "true").lower() != "true":
            raise mistake(f"{what} has a guard on data, which is not supported", node.span, "remove the guard")
        if flag(node, "tagged"):
            text = "a tagged token is treated like any other, so these tags have no effect: {}"
            draft.doubt("tagged", text, "model the tagged token with places of its own", name_of(node), node.span)


def _param(node: Element) -> Param:
    name = node.get("name") or label(node, "name") or node.need("id")
    return Param(name, node.get("expression") or node.get("value") or label(node, "expression", "value"), node.span)


def _initial_tokens(place: Element, index: int, scope: Scope, param_ids: dict[str, str]) -> int:
    marking = uncoloured(written(place, "initialMarking", "0", f"the marking of '{name_of(place)}'"), scope)
    marking = replace(marking, text=linked_param(place, "markingDefinition", param_ids) or marking.text)
    tokens = scope.fixed_count(marking)
    if tokens > scope.capacities.get(index, tokens):
        raise marking.fault(f"exceeds the place's capacity of {scope.capacities[index]}")
    return tokens


def _add_transitions(net: Element, draft: Draft, param_ids: dict[str, str]) -> None:
    nodes = net.all("transition")
    in_labels = any(map(timing.has_labels, nodes))
    timed = []
    for node in nodes:
        if in_labels and not timing.properties(node):
            transition = timing.from_labels(node, draft, param_ids)
        else:
            transition = timing.from_properties(node, draft)
        if (value_of(transition.rate) or 0) < 0:
            raise mistake(f"the rate or weight of '{name_of(node)}' is negative", node.span, "correct its parameter")
        draft.add_transition(node.need("id"), transition, node.span)
        if not transition.immediate:
            timed.append((timing.priority_of(node, draft), node))
    lowest = min((priority for priority, _ in timed), default=0)
    for priority, node in timed:
        if priority > lowest:
            text = "timed transitions race whatever their priority, so it has no effect on {}"
            draft.doubt("timed-priority", text, "use an inhibitor arc to hold one back", name_of(node), node.span)


def _aliases(net: Element) -> dict[str, str]:
    """The node that each reference node stands for."""
    links = {node.need("id"): node.need("ref") for node in net.all(*_REFERENCES)}
    for node in net.all("place", "transition"):
        if node.get("id") in links:
            raise mistake(f"'{node.get('id')}' is also the id of a reference", node.span, "rename one of them")
    # Each pass doubles the length of the chains that are resolved. A cycle is left to fail as an unknown node.
    for _ in range(len(links).bit_length()):
        links = {key: links.get(target, target) for key, target in links.items()}
    return links


def _add_arc(arc: Element, draft: Draft, aliases: dict[str, str]) -> None:
    source, target = (aliases.get(arc.need(end), arc.need(end)) for end in ("source", "target"))
    what = f"the arc from '{source}' to '{target}'"
    spelling = label(arc, "type", "arctype") or arc.get("type", "normal")
    kind = _ARC_KINDS.get(spelling.lower())
    if kind is None:
        raise mistake(f"{what} is of the unsupported kind '{spelling}'", arc.span, "use normal and inhibitor arcs")
    if kind == "input" and source in draft.transitions:
        kind = "output"
    count = uncoloured(written(arc, "inscription", "1", f"the weight of {what}"), draft.scope)
    if kind == "inhibitor" and count.text != "1":
        text = "an inhibitor arc blocks from its weight upwards (never, at 0), though PIPE 5 takes any weight as 1: {}"
        draft.doubt("inhibitor-weight", text, "check the weights", f"{source} to {target}", arc.span)
    draft.add_arc(kind, source, target, count, arc.span)
