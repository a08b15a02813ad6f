"""A caller that calls others and gets control back."""

from collections.abc import Hashable

from archrel.plugins.styles.calls import OF_CALLS, call
from archrel.plugins.styles.remainder import remainder
from archrel.sdk import (
    END,
    FLAG,
    MEMBER,
    PROBABILITY,
    Amount,
    Attribute,
    Background,
    Block,
    Element,
    Repeat,
    StateView,
    Step,
    Structure,
    Style,
    all_of,
    hookimpl,
)

MOST_RETRIES_IN_ALL = 100_000
_CALL = Block(
    "call",
    "one callee",
    [
        Attribute("p", PROBABILITY, "the chance that the caller makes these calls", default=1.0),
        Attribute("times", Amount(most=1e9), "how many calls it then makes, on average", default=1.0),
        *OF_CALLS,
        Attribute("optional", FLAG, "the caller succeeds whatever becomes of the call", default=False),
        Attribute("wait", FLAG, "with false, the calls are optional, and the caller goes on at once", default=True),
    ],
    target=MEMBER,
)


@hookimpl
def archrel_kinds() -> list[Style]:
    attributes = [
        Attribute("caller", MEMBER, "makes the calls, and counts once", required=True),
        Attribute("loop", FLAG, "the caller picks a call by `p`, again after each return", default=False),
    ]
    summary = "a caller calls others and gets control back"
    return [Style("call-return", summary, attributes, blocks=[_CALL], view=_view, structure=_structure)]


def _view(element: Element) -> StateView:
    if (retries := sum(block["retries"] for block in element.blocks)) > MOST_RETRIES_IN_ALL:
        cause = f"the calls of '{element.name}' have {retries:,} retries, above the limit of {MOST_RETRIES_IN_ALL:,}"
        raise element.error(cause, "use fewer; beyond a few, a retry changes next to nothing", code="limit")
    return _picking_calls(element) if element["loop"] else _calls_in_turn(element)


def _calls_in_turn(element: Element) -> StateView:
    view = StateView("caller")
    following = END
    for number, block in reversed(list(enumerate(element.blocks, 1))):
        name = f"call {number}"
        view.add(name, _step(block), then=following)
        if block["p"] < 1:
            choice: dict[Hashable, float] = {name: block["p"], following: block["p"].complement}
            view.add(f"{name}?", then=choice)
        following = f"{name}?" if block["p"] < 1 else name
    return view.add("caller", element["caller"], then=following)


def _picking_calls(element: Element) -> StateView:
    picks: dict[Hashable, float] = {f"call {number}": block["p"] for number, block in enumerate(element.blocks, 1)}
    leave = remainder(picks.values())
    if leave <= 0:
        cause = f"the loop is never left: the calls' p sum to {1 - leave:.9g}"
        raise element.error(cause, "with loop = true they must sum to less than 1; the rest leaves", "loop")
    choice: dict[Hashable, float] = {**picks, END: leave}
    view = StateView("caller").add("caller", element["caller"], then="pick").add("pick", then=choice)
    for name, block in zip(picks, element.blocks, strict=True):
        view.add(name, _step(block), then="pick")
    return view


def _step(block: Element) -> Step:
    one = call(block.name, block, optional=_is_optional(block))
    calls = one if block["times"] == 1 else Repeat(one, block["times"])
    return calls if block["wait"] else Background(calls)


def _is_optional(block: Element) -> bool:
    return bool(block["optional"] or not block["wait"])


def _structure(element: Element) -> Structure:
    awaited = [block for block in element.blocks if block["p"] > 0 and not _is_optional(block)]
    return all_of([element["caller"], *(name for block in awaited for name in (block.name, block["via"]) if name)])
