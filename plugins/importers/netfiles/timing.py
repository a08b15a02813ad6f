"""Reads the timing of a PNML transition from PIPE's labels or from the properties of ProM and pm4py."""

from __future__ import annotations

import math

from archrel.plugins.importers.netfiles.document import Element
from archrel.plugins.importers.netfiles.draft import Draft
from archrel.plugins.importers.netfiles.labels import flag, label, linked_param, name_of, written
from archrel.plugins.importers.netfiles.scope import Written
from archrel.plugins.importers.netfiles.terms import value_of
from archrel.sdk.importers import mistake
from archrel.sdk.nets import Transition, constant

_TIME_UNITS = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "years": 365 * 86400.0,
}
_PM4PY_KEYS = ["distributionType", "distributionParameters", "priority", "invisible", "weight"]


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


def written_priority(node: Element) -> str:
    return properties(node).get("priority") or label(node, "priority").removeprefix("Default,")


def priority_of(node: Element, draft: Draft) -> int:
    text = written_priority(node) or "1"
    return draft.scope.fixed_count(Written(text, f"the priority of '{name_of(node)}'", node.span))


def from_properties(node: Element, draft: Draft, exponential: str | None) -> Transition:
    name, found = name_of(node), properties(node)
    kind = found.get("distributionType", "").upper()
    if kind == "IMMEDIATE":
        weight = draft.scope.rate(Written(found.get("weight") or "1", f"the weight of '{name}'", node.span))
        return Transition(label(node, "name"), weight, immediate=True, priority=priority_of(node, draft))
    if kind != "EXPONENTIAL":
        cause = f"the transition '{name}' has " + (f"a {kind} delay" if kind else "no timing data")
        raise mistake(cause, node.span, "only EXPONENTIAL and IMMEDIATE transitions are supported")
    if exponential is None:
        cause = (
            f"the exponential parameter of '{name}' is a mean delay if ProM wrote the file and a rate if pm4py did, "
            "and the file does not show which"
        )
        hint = (
            "say which: exponential = mean or exponential = rate in a net block, "
            "or archrel net FILE --exponential mean|rate"
        )
        raise mistake(cause, node.span, hint)
    value = Written(found.get("distributionParameters", "").rstrip("; "), f"the {exponential} of '{name}'", node.span)
    rate = draft.scope.rate(value)
    if exponential == "mean":
        mean = value_of(rate)
        if not mean or not math.isfinite(1 / mean):
            raise value.fault("is not a number above 0", "make the transition IMMEDIATE if it takes no time")
        rate = constant(1 / mean)
    return Transition(label(node, "name"), rate)


def is_from_prom(net: Element) -> bool:
    """Only ProM writes properties on the net itself, and training data on a transition."""
    return bool(properties(net)) or any("trainingData" in properties(node) for node in net.all("transition"))


def _is_from_pm4py(net: Element) -> bool:
    """pm4py names the core model as the net's type, and writes five properties in a fixed order."""
    if net.get("type"):
        return net.get("type").endswith("pnmlcoremodel")
    keys = ([key for key in properties(node) if key not in ("tool", "version")] for node in net.all("transition"))
    return _PM4PY_KEYS in keys


def exponential_meaning(net: Element, draft: Draft) -> str | None:
    """Whether an exponential parameter is a "mean" or a "rate", if the user says so or the file shows it."""
    tool, shown = ("ProM", "mean") if is_from_prom(net) else ("pm4py", "rate") if _is_from_pm4py(net) else ("", None)
    asked = draft.request.exponential
    if asked and shown and asked != shown:
        text = f"exponential parameters were read as {asked}s, though {{}} writes such files, with {shown}s"
        hint = "remove the setting 'exponential', unless the parameters were edited"
        draft.doubt("exponential-parameter", text, hint, tool, net.span)
    return asked or shown


def check_policy(net: Element) -> None:
    policy = properties(net).get("executionPolicy", "race")
    # With exponential delays, every memory policy of a race gives the same chain.
    if not policy.lower().startswith("race"):
        cause = f"the execution policy '{policy}' is not supported"
        raise mistake(cause, net.span, "timed transitions always race; save the net with a race policy")


def time_unit(net: Element, draft: Draft) -> float:
    """In seconds: the user's unit, else the one that ProM takes, else a second."""
    name, given = properties(net).get("timeUnit", "").lower(), draft.request.unit
    if given is not None:
        if name in _TIME_UNITS and not math.isclose(_TIME_UNITS[name], given):
            text = f"the file's unit of time is {{}}, but it was read as {given:g} s"
            draft.doubt("time-unit", text, "remove 'unit' from the net block to use the file's own", name, net.span)
        return given
    if name in _TIME_UNITS or not is_from_prom(net):
        return _TIME_UNITS.get(name, 1.0)
    hint = "set 'unit' in a net block that names this file"
    if name not in ("", "unspecified"):
        raise mistake(f"the unit of time '{name}' is not known", net.span, hint)
    assumed = "milliseconds" if name else "minutes"
    draft.doubt("time-unit", "the file names no unit of time, so {} were taken, as in ProM", hint, assumed, net.span)
    return _TIME_UNITS[assumed]
