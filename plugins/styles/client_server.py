"""A client that calls one server."""

from archrel.plugins.styles.calls import RETRIES, VIA, call
from archrel.sdk import MEMBER, Attribute, Element, StateView, Structure, Style, all_of, hookimpl, in_order


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [
        Attribute("client", MEMBER, "makes the call"),
        Attribute("server", MEMBER, "answers it", required=True),
        VIA,
        RETRIES,
    ]
    return [Style("client-server", "a client calls one server", attributes, view=_view, structure=_structure)]


def _view(element: Element) -> StateView:
    request = call(element["server"], element["via"], element["retries"])
    return in_order(element["client"], request) if element["client"] else in_order(request)


def _structure(element: Element) -> Structure:
    return all_of(element[role] for role in ("client", "server", "via") if element[role])
