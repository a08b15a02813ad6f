"""Members that run one after another."""

from archrel.sdk import CONNECTOR, MEMBERS, Attribute, Element, StateView, Style, hookimpl, in_order


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [
        Attribute("members", MEMBERS, "what runs, in order", required=True),
        Attribute("via", CONNECTOR, "carries one message between neighbours"),
    ]
    return [Style("sequential", "members run one after another", attributes, view=_view)]


def _view(element: Element) -> StateView:
    steps = [step for member in element["members"] for step in (element["via"], member) if step]
    return in_order(*steps[1 if element["via"] else 0 :])
