"""Turns the estimates from traces into the named elements of a draft."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from archrel.plugins.importers.traces.learning import Calls, Estimates, Role, Service, Target
from archrel.sdk.importers import DraftBlock, clean_name, count, quote_name

HEADINGS = {
    "component": """\
The services. Each reliability counts only the failures that began there.
Traces say nothing of availability or speed, so add lines like these to each:
  mttf = 30 d, mttr = 10 min
  speed = 500/s, replicas = 2""",
    "call-return": "Who calls whom. With chance p, a run of the caller makes so many calls.",
    "flow": "The kinds of request, weighted by how often each came.",
}
_DEFAULTS = {"p": "1", "times": "1", "retries": "0", "optional": "false"}


def draft_elements(
    estimates: Estimates, fits: Callable[[str, str, set[str]], bool]
) -> tuple[list[DraftBlock], dict[str, str]]:
    """The elements, and the name that each service has among them."""
    used: set[str] = set()

    def free_name(candidates: list[str], kind: str, *owners: str) -> str:
        candidates = [clean_name(candidate) for candidate in candidates]
        numbered = (f"{candidates[-1]}-{number}" for number in itertools.count(2))
        name = next(n for n in itertools.chain(candidates, numbered) if n not in used and fits(n, kind, set(owners)))
        used.add(name)
        return name

    # A service whose name can stand as it is keeps it.
    by_claim = sorted(estimates.services, key=lambda s: (clean_name(s) != s or not fits(s, "component", set()), s))
    names = {service: free_name([service], "component") for service in by_claim}
    styles = {
        role: free_name([_style_name(role, names[role.service])], "call-return", names[role.service])
        for role in sorted(estimates.work)
        if estimates.work[role].calls
    }
    elements = [_component(names[name], service) for name, service in estimates.services.items()]
    for role, work in estimates.work.items():
        service = names[role.service]
        if work.calls:
            lines = [
                line
                for target, calls in work.calls.items()
                for line in _calls(styles.get(target.role, names[target.role.service]), target, calls, work.executions)
            ]
            elements.append(DraftBlock("call-return", styles[role], {"caller": quote_name(service)}, blocks=lines))
        if role.is_root:
            entry, title = styles.get(role, service), role.operation or "request"
            name = free_name([title, f"{title} at {service}"], "flow", service, entry)
            seen = _of(work.executions, estimates.traces, "trace")
            edges = [("start", quote_name(entry))]
            elements.append(DraftBlock("flow", name, {"weight": work.executions}, edges=edges, seen=seen))
    return elements, names


def _style_name(role: Role, service: str) -> str:
    words = "-".join(re.findall(r"[^\W_]+", role.operation.lower())[-5:])[:60].strip("-")
    if not words or (role.is_root and words == "calls"):
        words = "request" if role.is_root else "calls"
    inner = "-inner" if role.operation and not role.is_root else ""
    return f"{service}-{words}{inner}" + (f"-{role.depth}" if role.depth > 1 else "")


def _component(name: str, service: Service) -> DraftBlock:
    if not service.judged:
        seen = f"nothing of its own, since a call failed in {_of(service.entries, service.entries, 'run')}"
    else:
        seen = f"{count(service.own_failures, 'failure')} in {count(service.judged, 'run')}"
        if explained := service.entries - service.judged:
            seen += f", apart from {explained:,} in which a call failed"
        elif service.errors and not service.own_failures:
            seen += f"; it survived {count(service.errors, 'error span')}"
    decimals = 3 + len(str(service.judged // (service.own_failures or 1)))  # four digits of the share that fails
    reliability = f"{service.reliability:.{decimals}f}".rstrip("0").rstrip(".")
    comment = "" if service.spans else "Known only from its callers' spans."
    unknown = () if service.judged else ("reliability",)
    return DraftBlock("component", name, {"reliability": reliability}, comment=comment, seen=seen, unknown=unknown)


def _calls(callee: str, target: Target, calls: Calls, executions: int) -> Iterator[DraftBlock]:
    """Two lines where only some of the failures were survived: the calls that are needed, and the rest."""
    runs = count(executions, "run") if calls.callers == executions else _of(calls.callers, executions, "run")
    seen = f"{count(calls.made, 'call')} in {runs}"
    if target.detached:
        seen += ", not waited for"
    if calls.retries:
        seen += f", and {count(calls.repeats, 'retry', 'retries')}"
        if calls.retries > calls.longest_run:
            seen += f"; none needed over {calls.longest_run:,}, and none gave up, so the limit is a guess"
    if calls.survived:
        seen += f"; survived {_of(calls.survived, calls.survived + calls.fatal, 'failure')}"
    unknown = () if calls.failures else ("retries",) if target.detached else ("retries", "optional")
    if calls.retries and not calls.survived + calls.fatal:
        unknown = ("optional",)
    for share, optional in ((calls.needed, "false"), (1 - calls.needed, "true")):
        figures = {
            "p": f"{share * calls.callers / executions:.6g}",
            "times": f"{calls.made / calls.callers:.6g}",
            "retries": str(calls.retries),
            "optional": optional,
        }
        if share:
            figures = {key: value for key, value in figures.items() if value != _DEFAULTS[key]}
            yield DraftBlock("call", callee, figures, seen=seen, unknown=unknown)
            seen = "the share of those calls whose failure is survived"


def _of(part: int, whole: int, noun: str) -> str:
    return f"{part:,} of {count(whole, noun)}"
