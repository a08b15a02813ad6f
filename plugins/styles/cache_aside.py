"""A cache in front of an origin."""

from collections.abc import Hashable

from archrel.sdk import END, MEMBER, PROBABILITY, Attribute, Element, StateView, Structure, Style, all_of, hookimpl


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [
        Attribute("cache", MEMBER, "is asked first", required=True),
        Attribute("origin", MEMBER, "is asked after a miss, or when the cache fails", required=True),
        Attribute("hit", PROBABILITY, "the share of requests that a working cache answers", required=True),
    ]
    return [Style("cache-aside", "a cache in front of an origin", attributes, view=_view, structure=_structure)]


def _view(element: Element) -> StateView:
    answer: dict[Hashable, float] = {END: element["hit"], "origin": element["hit"].complement}
    view = StateView("cache").add("cache", element["cache"], then=answer, otherwise="origin")
    return view.add("origin", element["origin"])


def _structure(element: Element) -> Structure:
    return all_of([element["origin"]])
