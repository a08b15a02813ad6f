"""Members that back each other up."""

from collections.abc import Hashable, Iterator, Mapping

from archrel.plugins.styles.calls import limited
from archrel.sdk import (
    COUNT,
    END,
    MEMBERS,
    PROBABILITY,
    TIME,
    Amount,
    Attribute,
    Diagnostic,
    Element,
    StateView,
    Structure,
    Style,
    at_least,
    hookimpl,
)

_MAX_STATES = 250_000


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [
        Attribute("members", MEMBERS, "the alternatives, first choice first", required=True),
        Attribute("need", COUNT, "how many must succeed, and be up", default=1),
        Attribute("coverage", PROBABILITY, "the chance that a request survives a member's failure", default=1.0),
        Attribute("failover", Amount(1), "mean time down whenever a serving member is lost; by default none"),
        Attribute("timeout", TIME, "limits each member"),
    ]
    summary = "members back each other up"
    return [Style("fault-tolerant", summary, attributes, view=_view, structure=_structure, warnings=_warnings)]


def _warnings(group: Element, _: Mapping[str, Element]) -> Iterator[Diagnostic]:
    if not group["failover"]:
        return
    cause = (
        f"'{group.name}' tries a failed request on the next member, so a standby hides bugs, "
        "and it counts a failover even for an outage that is shorter or beneath all members; "
        "for regions, use active-passive"
    )
    attributes = f"members = {group.text('members')}, failover = {group.text('failover')}"
    hint = f"if each request goes to one member, write: active-passive {group.text()} {{ {attributes} }}"
    yield group.warning("backup-failover", cause, hint, "failover")


def _view(element: Element) -> StateView:
    members, need = [limited(member, element["timeout"]) for member in element["members"]], element["need"]
    spares = len(members) - need
    if spares < 0:
        raise element.error(f"'need' is {need}, but there are only {len(members)} members", "lower it", "need")
    if need * (spares + 1) > _MAX_STATES:
        cause = f"{need} of {len(members)} members takes more than the limit of {_MAX_STATES:,} states"
        raise element.error(cause, "model like members as the replicas of one component", "need", code="limit")

    def state(good: int, bad: int) -> str:
        return END if good == need else f"{good} ok, {bad} failed"

    view = StateView(state(0, 0))
    for good in range(need):
        for bad in range(spares + 1):
            survive: dict[Hashable, float] = {state(good, bad + 1): element["coverage"]} if bad < spares else {}
            view.add(state(good, bad), members[good + bad], then=state(good + 1, bad), otherwise=survive)
    return view


def _structure(element: Element) -> Structure:
    return at_least(element["need"], element["members"], failover=element["failover"] or None)
