"""Members that run at once, all of which must succeed."""

from archrel.sdk import MEMBERS, Attribute, Element, StateView, Style, at_once, hookimpl


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [Attribute("members", MEMBERS, "what runs at once", required=True)]
    return [Style("parallel", "members run at once, and all must succeed", attributes, view=_view)]


def _view(element: Element) -> StateView:
    return at_once(*element["members"])
