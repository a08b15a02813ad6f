"""The timing of a PNML transition, in PIPE's labels or in the properties of ProM and pm4py."""

from __future__ import annotations

import math

from archrel.core.petri.net import Transition
from archrel.dsl.diagnostics import mistake
from archrel.dsl.units import DAY, HOUR, MINUTE, YEAR
from archrel.plugins.netfiles.document import Element
from archrel.plugins.netfiles.draft import Draft
from archrel.plugins.netfiles.labels import flag, label, linked_param, name_of, written
from archrel.plugins.netfiles.scope import Written

_TIME_UNITS = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": MINUTE,
    "hours": HOUR,
    "days": DAY,
    "weeks": 7 * DAY,
    "years": YEAR,
}


def has_labels(node: Element) -> bool:
    return bool(node.all("rate", "timed"))


def properties(node: Element) -> dict[str, str]:
    found: dict[str, str] = {}
    for tool in node.all("toolspecific"):
        if tool.get("tool") == "StochasticPetriNet":
            found |= tool.attributes | {entry.get("key"): entry.text for entry in tool.all("property")}
    return found


def from_labels(node: Element, draft: Draft, param_ids: dict[str, str]) -> Transition:
    name, scope, timed = name_of(node), draft.scope, flag(node, "timed")
    rate = written(node, "rate", "" if timed else "1", f"the {'rate' if timed else 'weight'} of '{name}'")
    param = scope.param(linked_param(node, "rateDefinition", param_ids) or rate.text)
    if not param and not rate.text:
        raise mistake(f"the timed transition '{name}' has no rate", rate.span, "give it a <rate>")
    formula = param.real if param else scope.rate(rate)
    if timed:
        return Transition(label(node, "name"), formula, servers=math.inf if flag(node, "infiniteServer") else 1)
    return Transition(label(node, "name"), formula, immediate=True, priority=priority_of(node, draft))


def priority_of(node: Element, draft: Draft) -> int:
    text = properties(node).get("priority") or label(node, "priority").removeprefix("Default,") or "1"
    return draft.scope.fixed_count(Written(text, f"the priority of '{name_of(node)}'", node.span))


def from_properties(node: Element, draft: Draft) -> Transition:
    name, found = name_of(node), properties(node)
    kind = found.get("distributionType", "").upper()
    if kind == "IMMEDIATE":
        weight = draft.scope.rate(Written(found.get("weight") or "1", f"the weight of '{name}'", node.span))
        return Transition(label(node, "name"), weight, immediate=True, priority=priority_of(node, draft))
    if kind != "EXPONENTIAL":
        cause = f"the transition '{name}' has " + (f"a {kind} delay" if kind else "no timing data")
        raise mistake(cause, node.span, "only EXPONENTIAL and IMMEDIATE transitions are supported")
    rate = Written(found.get("distributionParameters", "").rstrip("; "), f"the rate of '{name}'", node.span)
    text = "the exponential parameter was read as a rate, as pm4py does, and not as a mean delay: {}"
    hint = "ProM appears to write the mean; for such a file, replace each parameter x by 1/x"
    draft.doubt("exponential-parameter", text, hint, name, node.span)
    return Transition(label(node, "name"), draft.scope.rate(rate))


def check_net_properties(net: Element, draft: Draft) -> None:
    found = properties(net)
    policy, unit = found.get("executionPolicy", "race"), found.get("timeUnit", "").lower()
    # With exponential delays, every memory policy of a race gives the same chain.
    if not policy.lower().startswith("race"):
        cause = f"the execution policy '{policy}' is not supported"
        raise mistake(cause, net.span, "timed transitions always race; save the net with a race policy")
    if unit in _TIME_UNITS and not math.isclose(_TIME_UNITS[unit], draft.request.unit):
        text = f"the file's unit of time is {{}}, but its rates were read per {draft.request.unit:g} s"
        draft.doubt("time-unit", text, "set 'unit' in a net block that names this file", unit, net.span)
