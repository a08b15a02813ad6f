"""Warns of each attribute and element that a reader neither reads nor knows to be layout."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from archrel.plugins.importers.netfiles.document import Element
from archrel.plugins.importers.netfiles.draft import Draft

_OF_XML = ("xmlns", "xml:", "xsi:")
_POSITIONS = ("-x", "-y")


class Known(NamedTuple):
    """What an element may hold. A child with no entry of its own is layout or a note, and is not looked into."""

    attributes: tuple[str, ...] = ()
    children: tuple[str, ...] = ()


def check_known(node: Element, known: Mapping[str, Known], draft: Draft, owner: str = "") -> None:
    """Checks `node` and all that is inside it. `owner` names the nearest element around it that has a name."""
    ends = [node.get(end) for end in ("tail", "head", "source", "target") if node.get(end)]
    owner = " to ".join(ends) or node.get("name") or node.get("id") or owner or node.tag
    for attribute in node.attributes:
        is_layout = attribute.startswith(_OF_XML) or attribute.endswith(_POSITIONS)
        if attribute not in known[node.tag].attributes and not is_layout:
            warn_unknown(f"the attribute '{attribute}' of <{node.tag}>", owner, node, draft)
    for child in node.children:
        if child.tag not in known[node.tag].children:
            warn_unknown(f"the element <{child.tag}> inside <{node.tag}>", owner, child, draft)
        elif child.tag in known:
            check_known(child, known, draft, owner)


def warn_unknown(what: str, owner: str, where: Element, draft: Draft) -> None:
    text = what.replace("{", "{{").replace("}", "}}") + " is not known and was left out, in {}"
    hint = "if it changes how the net behaves, the results are those of another net; else remove it"
    draft.doubt("unknown-content", text, hint, owner, where.span)
