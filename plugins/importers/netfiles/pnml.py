"""Reads PNML as PIPE, Storm, spntools, ProM and pm4py write it."""

from __future__ import annotations

from dataclasses import replace

from archrel.plugins.importers.netfiles import timing
from archrel.plugins.importers.netfiles.document import Element, choose_page
from archrel.plugins.importers.netfiles.draft import Draft
from archrel.plugins.importers.netfiles.labels import (
    flag,
    label,
    linked_param,
    name_of,
    refuse_colours,
    uncoloured,
    written,
)
from archrel.plugins.importers.netfiles.request import NetFile, Request
from archrel.plugins.importers.netfiles.scope import Param, Scope
from archrel.plugins.importers.netfiles.terms import value_of
from archrel.plugins.importers.netfiles.unknown import Known, check_known, warn_unknown
from archrel.sdk.importers import mistake

_REFERENCES = ("referencePlace", "referenceTransition")
_INERT = ("name", "graphics", "toolspecific", "description", "comment")
_NODES = ("place", "transition", "arc")
_IN_NET = (
    *(*_INERT, *_REFERENCES, *_NODES, "page", "definition"),
    *("token", "tokenclass", "labels", "note", "stategroup", "finalmarkings", "variables"),
)
_LABELS = (
    *("initialMarking", "capacity", "tagged", "rate", "timed", "infiniteServer", "priority"),
    *("inscription", "type", "arctype", "expression"),
)
_KNOWN = {
    "pnml": Known(("id", "type", "version"), (*_INERT, "net", "module", "finalmarkings")),
    "module": Known(("id", "name"), (*_INERT, "net", "interface", "finalmarkings")),
    "net": Known(("id", "type"), _IN_NET),
    "page": Known(("id",), _IN_NET),
    "place": Known(("id",), (*_INERT, "initialMarking", "capacity", "tagged", "finalMarking")),
    "transition": Known(
        ("id", "guard", "invisible"), (*_INERT, "rate", "timed", "infiniteServer", "priority", "orientation", "tagged")
    ),
    "arc": Known(("id", "source", "target", "type"), (*_INERT, "inscription", "type", "arctype", "arcpath", "tagged")),
    "definition": Known(
        ("id", "name", "type", "defType", "expression", "value", "positionX", "positionY"),
        (*_INERT, "expression", "value"),
    ),
    **dict.fromkeys(_REFERENCES, Known(("id", "ref"), _INERT)),
    **dict.fromkeys(_LABELS, Known(("value", "text"), ("value", "text", "graphics", "toolspecific"))),
}
_NET_PROPERTIES = ("timeUnit", "executionPolicy")
_TRANSITION_PROPERTIES = (
    *("distributionType", "distributionParameters", "priority", "weight"),
    *("invisible", "trainingData"),
)
_COLOURED = ("declaration", "hlinitialMarking", "hlinscription")
_ARC_KINDS = {"normal": "input", "inhibitor": "inhibitor", "inhibition": "inhibitor", "read": "test", "test": "test"}


def read_pnml(root: Element, request: Request) -> NetFile:
    nets = [net for holder in (root, *root.all("module")) for net in holder.all("net")]
    name, page = choose_page([(name_of(net) or "net", net) for net in nets], request.page, root)
    net = _flattened(page)
    draft = Draft(request, Scope(integer_division=False))
    _refuse_linked_modules(root, page, net)
    _check_features(net, draft)
    check_known(_without_other_nets(root, page), _KNOWN, draft)
    for node in (net, *net.all(*_NODES)):
        _check_tool_data(node, draft)
    draft.unit = timing.time_unit(net, draft)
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
    is_from_prom = timing.is_from_prom(net)
    for arc in net.all("arc"):
        _add_arc(arc, draft, aliases, is_from_prom)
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


def _refuse_linked_modules(root: Element, page: Element, net: Element) -> None:
    """A module may hold a flat net, but neither use other modules nor be made for use by them."""
    links = net.all("instance")
    for module in root.all("module"):
        if page in module.children:
            links += [*module.all("instance"), *(node for node in module.all("interface") if node.children)]
    if links:
        cause = f"PNML modules with an <{links[0].tag}> are not supported"
        raise mistake(cause, links[0].span, "save the net as one flat net")


def _without_other_nets(node: Element, page: Element) -> Element:
    kept = [child for child in node.children if child is page or child.tag != "net"]
    return replace(node, children=[_without_other_nets(c, page) if c.tag == "module" else c for c in kept])


def _check_tool_data(node: Element, draft: Draft) -> None:
    """<toolspecific> may hold timing. ProM's own holds only the names of activities."""
    owner = name_of(node) or node.tag
    keys = {"net": _NET_PROPERTIES, "transition": _TRANSITION_PROPERTIES}.get(node.tag, ())
    for data in node.all("toolspecific"):
        tool = data.get("tool")
        if tool == "StochasticPetriNet":
            check_known(data, {data.tag: Known(("tool", "version", *keys), ("property",))}, draft, owner)
            for entry in data.all("property"):
                if entry.get("key") not in keys:
                    warn_unknown(f"the property '{entry.get('key')}' of <{node.tag}>", owner, entry, draft)
        elif tool == "PIPE":
            links = Known(("tool", "version", "rateDefinition", "markingDefinition"))
            check_known(data, {data.tag: links}, draft, owner)
        elif tool != "ProM" and (data.children or data.text or data.attributes.keys() - {"tool", "version"}):
            warn_unknown(f"the <toolspecific> of the tool '{tool}'", owner, data, draft)


def _check_features(net: Element, draft: Draft) -> None:
    for node in (net, *net.all(*_NODES)):
        if found := node.all(*_COLOURED):
            cause = f"coloured nets are not supported, and <{found[0].tag}> belongs to one"
            raise mistake(cause, found[0].span, "unfold the net into a place/transition net")
    transitions = net.all("transition")
    if transitions and not any(timing.has_labels(node) or timing.properties(node) for node in transitions):
        cause = "the net has no timing data: no transition has a rate or a distribution"
        raise mistake(cause, transitions[0].span, "save it as a stochastic net from GreatSPN, PIPE, ProM or pm4py")
    timing.check_policy(net)
    for node in net.all(*_NODES):
        what = f"the {node.tag} '{name_of(node)}'"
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
    exponential = timing.exponential_meaning(net, draft)
    timed, unranked = [], []
    for node in nodes:
        if in_labels and not timing.properties(node):
            transition = timing.from_labels(node, draft, param_ids)
        else:
            transition = timing.from_properties(node, draft, exponential)
        if (value_of(transition.rate) or 0) < 0:
            raise mistake(f"the rate or weight of '{name_of(node)}' is negative", node.span, "correct its parameter")
        draft.add_transition(node.need("id"), transition, node.span)
        if not transition.immediate:
            timed.append((timing.priority_of(node, draft), node))
        elif not timing.written_priority(node):
            unranked.append(node)
    if len(timed) + len(unranked) < len(nodes):
        for node in unranked:
            text = "an immediate transition with no priority was given 1, though PIPE 5 and Storm give it 0: {}"
            draft.doubt("default-priority", text, "give each one a priority", name_of(node), node.span)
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


def _add_arc(arc: Element, draft: Draft, aliases: dict[str, str], is_from_prom: bool) -> None:
    source, target = (aliases.get(arc.need(end), arc.need(end)) for end in ("source", "target"))
    what = f"the arc from '{source}' to '{target}'"
    spelling = label(arc, "type", "arctype") or arc.get("type", "normal")
    kind = _ARC_KINDS.get(spelling.lower())
    if kind is None:
        raise mistake(f"{what} is of the unsupported kind '{spelling}'", arc.span, "use normal and inhibitor arcs")
    if kind == "input" and source in draft.transitions:
        kind = "output"
    count = uncoloured(written(arc, "inscription", "1", f"the weight of {what}"), draft.scope)
    if is_from_prom and (count.text != "1" or kind not in ("input", "output")):
        text = "an arc's inscription and type were read, though ProM takes every arc as a normal one of weight 1: {}"
        draft.doubt("arc-count", text, "remove them to get ProM's figures", f"{source} to {target}", arc.span)
    elif kind == "inhibitor" and count.text != "1":
        text = "an inhibitor arc blocks from its weight upwards (never, at 0), though PIPE 5 takes any weight as 1: {}"
        draft.doubt("inhibitor-weight", text, "check the weights", f"{source} to {target}", arc.span)
    draft.add_arc(kind, source, target, count, arc.span)
