"""GreatSPN projects (.pnpro), which Storm writes too."""

from __future__ import annotations

import math

from archrel.core.petri.net import Transition
from archrel.dsl.diagnostics import mistake
from archrel.plugins.netfiles.document import Element, choose_page
from archrel.plugins.netfiles.draft import Draft
from archrel.plugins.netfiles.request import NetFile, Request
from archrel.plugins.netfiles.scope import Param, Scope, Written
from archrel.plugins.netfiles.terms import value_of

_REFUSED_TYPES = {
    "GEN": "has a general or deterministic delay",
    "DET": "has a deterministic delay",
    "CONT": "is continuous",
}


def read_project(root: Element, request: Request) -> NetFile:
    name, page = choose_page([(page.get("name", "net"), page) for page in root.all("gspn")], request.page, root)
    page.allow_only(("nodes", "edges"), f"the net '{name}'")
    nodes, edges = (page.one(tag) or Element(tag, {}, page.span) for tag in ("nodes", "edges"))
    _refuse_colours(nodes)
    nodes.allow_only(("place", "transition", "constant", "template", "text-box"), f"the net '{name}'")
    edges.allow_only(("arc",), f"the net '{name}'")
    draft = Draft(request, Scope(integer_division=True))
    draft.add_places([(place.need("name"), "", place.span) for place in nodes.all("place")])
    draft.scope.define([_param(node) for node in nodes.all("constant", "template")], request)
    draft.initial = [_initial_tokens(place, draft.scope) for place in nodes.all("place")]
    for node in nodes.all("transition"):
        draft.add_transition(node.need("name"), _transition(node, draft), node.span)
    for arc in edges.children:
        _add_arc(arc, draft)
    return draft.finish(name, page.span)


def _refuse_colours(nodes: Element) -> None:
    for node in nodes.children:
        if node.tag in ("color-class", "color-var") or node.get("domain"):
            cause = f"coloured nets are not supported, and the {node.tag} '{node.get('name')}' uses colours"
            raise mistake(cause, node.span, "unfold the net in GreatSPN and save the result")


def _param(node: Element) -> Param:
    is_template = node.tag == "template"
    kind = node.get("consttype", node.get("type", "REAL")).upper()
    text = node.get("last-binding" if is_template else "value")
    return Param(node.need("name"), text, node.span, kind == "INTEGER", is_template)


def _written(node: Element, attribute: str, default: str, noun: str) -> Written:
    return Written(node.get(attribute, default), f"the {noun} of '{node.get('name')}'", node.span)


def _initial_tokens(place: Element, scope: Scope) -> int:
    kind = place.get("type", "discrete").lower()
    if kind != "discrete":
        raise mistake(f"the place '{place.get('name')}' is {kind}, which is not supported", place.span, "use tokens")
    return scope.fixed_count(_written(place, "marking", "0", "marking"))


def _transition(node: Element, draft: Draft) -> Transition:
    name, kind, scope = node.need("name"), node.get("type", "EXP").upper(), draft.scope
    if kind not in ("EXP", "IMM"):
        cause = f"the transition '{name}' {_REFUSED_TYPES.get(kind, 'is of an unknown kind')} (type {kind})"
        raise mistake(cause, node.span, "only exponential (EXP) and immediate (IMM) transitions are supported")
    condition = scope.formula(_written(node, "guard", "True", "guard"))
    guard = None if value_of(condition) else condition
    if kind == "IMM":
        weight = scope.rate(_written(node, "weight", "1", "weight"))
        priority = scope.fixed_count(_written(node, "priority", "1", "priority"))
        return Transition(name, weight, guard=guard, immediate=True, priority=priority)
    rate = scope.rate(_written(node, "delay", "1", "rate"))
    written = _written(node, "nservers", "Infinite", "number of servers")
    named = {"infinite": math.inf, "single": 1}.get(written.text.lower())
    servers = named or scope.fixed_count(written, least=1)
    if servers > 1 and value_of(rate) is None:
        text = "a rate that depends on the marking is also multiplied by the number of busy servers: {}"
        draft.doubt("servers", text, 'set nservers="1" if the formula is the whole rate', name, node.span)
    return Transition(name, rate, guard=guard, servers=servers)


def _add_arc(arc: Element, draft: Draft) -> None:
    tail, head, kind = arc.need("tail"), arc.need("head"), arc.get("type") or arc.need("kind")
    what = f"the arc from '{tail}' to '{head}'"
    if kind.upper() not in ("INPUT", "OUTPUT", "INHIBITOR"):
        raise mistake(f"{what} is of the unsupported kind '{kind}'", arc.span, "use INPUT, OUTPUT or INHIBITOR")
    count = Written(arc.get("mult", "1"), f"the multiplicity of {what}", arc.span)
    draft.add_arc(kind.lower(), tail, head, count, arc.span)
