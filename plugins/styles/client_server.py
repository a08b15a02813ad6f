"""A client that calls one server."""

from archrel.plugins.styles.calls import OF_CALLS, call
from archrel.sdk import (
    COUNT,
    MEMBER,
    RATE,
    TIME,
    Attribute,
    Choice,
    Element,
    Queue,
    StateView,
    Structure,
    Style,
    all_of,
    hookimpl,
    in_order,
)


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [
        Attribute("client", MEMBER, "makes the call"),
        Attribute("server", MEMBER, "answers it", required=True),
        *OF_CALLS,
        Attribute("clients", COUNT, "gives it a queue: how many clients, each with one request at a time"),
        Attribute("rate", RATE, "requests that arrive per time in all, while any client is free"),
        Attribute("think", TIME, "a free client's mean pause, in place of `rate`"),
        Attribute("failures", Choice("time", "operation", "load"), "when the server can fail", default="time"),
    ]
    summary = "a client calls one server"
    return [Style("client-server", summary, attributes, view=_view, structure=_structure, queue=_queue)]


def _view(element: Element) -> StateView:
    request = call(element["server"], element)
    return in_order(element["client"], request) if element["client"] else in_order(request)


def _structure(element: Element) -> Structure:
    return all_of(element[role] for role in ("client", "server", "via") if element[role])


def _queue(element: Element) -> Queue | None:
    given = [name for name in ("clients", "rate", "think", "failures") if element.given(name)]
    if not given:
        return None
    if "clients" not in given or element.given("rate") == element.given("think"):
        cause = "a queue needs 'clients', and either 'rate' or 'think'"
        raise element.error(cause, "write it like: clients = 20, think = 15 s", given[-1])
    return Queue(element["server"], element["clients"], element["rate"], element["think"], element["failures"])
