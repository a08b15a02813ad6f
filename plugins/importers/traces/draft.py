"""A lesson as named elements, whose lines can be written to a new file or merged into an old one."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from archrel.core.wording import count
from archrel.dsl import printable, tidy
from archrel.plugins.importers.traces.learning import Calls, Lesson, Role, Service, Target

DEFAULTS = {"p": "1", "times": "1", "retries": "0", "optional": "false"}
_LONGEST_NAME = 200
# Whether an element of this name and kind, which belongs to these others, may stand in the file.
Fits = Callable[[str, str, set[str]], bool]


@dataclass
class Line:
    """Figures and the counts behind them. A line with a `callee` is a call. A figure at its default is left out."""

    figures: dict[str, str]
    seen: str
    callee: str | None = None
    silent_on: tuple[str, ...] = ()  # figures of which these traces say nothing


@dataclass
class Element:
    kind: str
    name: str
    lines: list[Line] = field(default_factory=list)
    service: str = ""  # a call-return's caller; where a flow begins
    entry: str = ""  # of a flow
    note: str = ""


def draft(lesson: Lesson, fits: Fits = lambda name, kind, owners: True) -> tuple[list[Element], dict[str, str]]:
    """The elements, and the name that each service has among them."""
    used: set[str] = set()

    def free_name(wishes: list[str], kind: str, *owners: str) -> str:
        wishes = [_clean(wish) for wish in wishes]
        numbered = (f"{wishes[-1]}-{number}" for number in itertools.count(2))
        name = next(n for n in itertools.chain(wishes, numbered) if n not in used and fits(n, kind, set(owners)))
        used.add(name)
        return name

    # A service whose name can stand as it is keeps it.
    by_claim = sorted(lesson.services, key=lambda s: (_clean(s) != s or not fits(s, "component", set()), s))
    names = {service: free_name([service], "component") for service in by_claim}
    styles = {
        role: free_name([_style_name(role, names[role.service])], "call-return", names[role.service])
        for role in sorted(lesson.work)
        if lesson.work[role].calls
    }
    elements = [_component(names[name], service) for name, service in lesson.services.items()]
    for role, work in lesson.work.items():
        service = names[role.service]
        if work.calls:
            lines = [
                line
                for target, calls in work.calls.items()
                for line in _calls(styles.get(target.role, names[target.role.service]), target, calls, work.executions)
            ]
            elements.append(Element("call-return", styles[role], lines, service))
        if role.is_root:
            entry, title = styles.get(role, service), role.operation or "request"
            name = free_name([title, f"{title} at {service}"], "flow", service, entry)
            weight = Line({"weight": str(work.executions)}, _of(work.executions, lesson.traces, "trace"))
            elements.append(Element("flow", name, [weight], service, entry))
    return elements, names


def _clean(name: str) -> str:
    """A name that reads back from a file as itself."""
    return tidy(printable(name[:_LONGEST_NAME])).strip() or "unnamed"


def _style_name(role: Role, service: str) -> str:
    words = "-".join(re.findall(r"[^\W_]+", role.operation.lower())[-5:])[:60].strip("-")
    if not words or (role.is_root and words == "calls"):
        words = "request" if role.is_root else "calls"
    inner = "-inner" if role.operation and not role.is_root else ""
    return f"{service}-{words}{inner}" + (f"-{role.depth}" if role.depth > 1 else "")


def _component(name: str, service: Service) -> Element:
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
    line = Line({"reliability": reliability}, seen, silent_on=() if service.judged else ("reliability",))
    return Element("component", name, [line], note="" if service.spans else "Known only from its callers' spans.")


def _calls(callee: str, target: Target, calls: Calls, executions: int) -> Iterator[Line]:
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
    silent_on = () if calls.failures else ("retries",) if target.detached else ("retries", "optional")
    if calls.retries and not calls.survived + calls.fatal:
        silent_on = ("optional",)
    for share, optional in ((calls.needed, "false"), (1 - calls.needed, "true")):
        figures = {
            "p": f"{share * calls.callers / executions:.6g}",
            "times": f"{calls.made / calls.callers:.6g}",
            "retries": str(calls.retries),
            "optional": optional,
        }
        if share:
            yield Line(
                {key: value for key, value in figures.items() if value != DEFAULTS[key]}, seen, callee, silent_on
            )
            seen = "the share of those calls whose failure is survived"


def _of(part: int, whole: int, noun: str) -> str:
    return f"{part:,} of {count(whole, noun)}"
