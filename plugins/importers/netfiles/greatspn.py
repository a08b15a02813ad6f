"""Reads GreatSPN projects (.pnpro), which Storm writes too."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from archrel.plugins.importers.netfiles.document import Element, choose_page
from archrel.plugins.importers.netfiles.draft import Draft
from archrel.plugins.importers.netfiles.request import NetFile, Request
from archrel.plugins.importers.netfiles.scope import Param, Scope, Written
from archrel.plugins.importers.netfiles.terms import value_of
from archrel.plugins.importers.netfiles.unknown import Known, check_known
from archrel.sdk.importers import mistake
from archrel.sdk.nets import Transition

_REFUSED_TYPES = {
    "GEN": "has a general or deterministic delay",
    "DET": "has a deterministic delay",
    "CONT": "is continuous",
}
_MULT_SINCE = 120  # the version of the format in which `multiplicity` became `mult`
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_OF_NODES = (
    *("name", "x", "y", "width", "height", "rotation", "magnets"),
    *("alt-name-fn", "shown-as", "superposition-tags"),
)
_VIEWS = ("rates", "guards", "priorities", "names", "superpos-tags")
_KNOWN = {
    "project": Known(("name", "version"), ("gspn", "dta", "measures", "resource-list", "multinet", "unfolding")),
    "gspn": Known(
        ("name", "zoom", "show-timed-cmd", "show-color-cmd", "show-fluid-cmd", *(f"view-{view}" for view in _VIEWS)),
        ("nodes", "edges"),
    ),
    "nodes": Known((), ("place", "transition", "constant", "template", "text-box")),
    "edges": Known((), ("arc",)),
    "place": Known((*_OF_NODES, "type", "marking", "domain", "partition")),
    "transition": Known((*_OF_NODES, "type", "delay", "nservers", "weight", "priority", "guard")),
    "constant": Known((*_OF_NODES, "consttype", "value", "domain")),
    "template": Known((*_OF_NODES, "type", "last-binding")),
    "arc": Known(
        (
            *("head", "tail", "kind", "type", "mult", "multiplicity"),
            *("mult-k", "multiplicity-k", "head-magnet", "tail-magnet", "broken"),
        ),
        ("point",),
    ),
}


def read_project(root: Element, request: Request) -> NetFile:
    name, page = choose_page([(page.get("name", "net"), page) for page in root.all("gspn")], request.page, root)
    nodes, edges = (page.one(tag) or Element(tag, {}, page.span) for tag in ("nodes", "edges"))
    _refuse_colours(nodes)
    draft = Draft(request, Scope(integer_division=True))
    pages = [other for other in root.children if other is page or other.tag != "gspn"]
    check_known(replace(root, children=pages), _KNOWN, draft)
    draft.add_places([(place.need("name"), "", place.span) for place in nodes.all("place")])
    draft.scope.define([_param(node) for node in nodes.all("constant", "template")], request)
    draft.initial = [_initial_tokens(place, draft.scope) for place in nodes.all("place")]
    for node in nodes.all("transition"):
        draft.add_transition(node.need("name"), _transition(node, draft), node.span)
    version = _version(root)
    for arc in edges.all("arc"):
        _add_arc(arc, draft, version)
    _warn_of_ambiguous(draft)
    return draft.finish(name, page.span)


def _version(root: Element) -> int | None:
    text = root.get("version")
    if text and not re.fullmatch("[0-9]{1,9}", text):
        raise mistake(f"the project's version, '{text}', is not a whole number", root.span, 'write version="121"')
    return int(text) if text else None


def _warn_of_ambiguous(draft: Draft) -> None:
    text = (
        "GreatSPN's editor divides integers without a remainder, and groups integer terms first, "
        "so it and ordinary arithmetic may give different values to {}"
    )
    hint = (
        "the division was read as an integer division only in a count or a comparison of integers; "
        "write (1.0 * #p) / 2 to keep the remainder or Floor[(1.0 * #p) / 2] to drop it, and bracket each product"
    )
    for written in draft.scope.ambiguous:
        draft.doubt("integer-division", text, hint, written.text[:60], written.span)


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
    delay = _written(node, "delay", "1", "rate")
    return Transition(name, scope.rate(delay), guard=guard, servers=_servers(node, delay, draft))


def _servers(node: Element, delay: Written, draft: Draft) -> float:
    """GreatSPN hands its solvers one server for any rate but a number or the name of a real constant."""
    written = _written(node, "nservers", "Infinite", "number of servers")
    named = {"infinite": math.inf, "single": 1}.get(written.text.lower())
    servers = named or draft.scope.fixed_count(written, least=1)
    if "#" in delay.text:
        if servers > 1 and node.get("nservers"):
            text = "a rate that depends on the marking has one server, as in GreatSPN, whatever 'nservers' says: {}"
            draft.doubt("servers", text, "put the busy servers into the rate", node.get("name"), node.span)
        return 1
    param = draft.scope.param(delay.text)
    if servers > 1 and not _NUMBER.fullmatch(delay.text) and not (param and param.whole is None):
        text = (
            "the rate was multiplied by the busy servers, as 'nservers' says, though GreatSPN's solvers "
            "give one server to a rate that is neither a number nor a real constant: {}"
        )
        hint = 'set nservers="1" to get their figures, or make the rate a number or a real constant'
        draft.doubt("servers", text, hint, node.get("name"), node.span)
    return servers


def _add_arc(arc: Element, draft: Draft, version: int | None) -> None:
    tail, head = arc.need("tail"), arc.need("head")
    kind = arc.get("kind") or arc.get("type") or arc.need("kind")
    what = f"the arc from '{tail}' to '{head}'"
    if kind.upper() not in ("INPUT", "OUTPUT", "INHIBITOR"):
        raise mistake(f"{what} is of the unsupported kind '{kind}'", arc.span, "use INPUT, OUTPUT or INHIBITOR")
    if arc.get("type", kind).upper() != kind.upper():
        raise mistake(f"{what} has a 'kind' and a 'type' that differ", arc.span, "keep one of them")
    count = Written(_multiplicity(arc, draft, version), f"the multiplicity of {what}", arc.span)
    draft.add_arc(kind.lower(), tail, head, count, arc.span)


def _multiplicity(arc: Element, draft: Draft, version: int | None) -> str:
    """GreatSPN reads one of two attributes, by the project's version. Storm reads `mult` in every version."""
    old, new, name = arc.get("multiplicity"), arc.get("mult"), f"{arc.get('tail')} to {arc.get('head')}"
    is_old = version is not None and version < _MULT_SINCE
    used = (old or new) if is_old else new
    if version is None:
        used = used or old
    if old not in ("", used) or new not in ("", used):
        left_out = "mult" if old == used else "multiplicity"
        text = f"'{left_out}' does not belong to this version of the project and was left out, in {{}}"
    elif new and not old and is_old:
        text = "'mult' was read, as Storm does, though GreatSPN leaves it out in this version of the project: {}"
    else:
        return used or "1"
    hint = f"an arc's count is 'multiplicity' before version {_MULT_SINCE}, and 'mult' from then on"
    draft.doubt("arc-count", text, hint, name, arc.span)
    return used or "1"
