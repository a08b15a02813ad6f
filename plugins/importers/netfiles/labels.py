"""Reads PNML labels, which hold the values of a place, transition or arc."""

from __future__ import annotations

import re
from dataclasses import replace

from archrel.plugins.importers.netfiles.document import Element
from archrel.plugins.importers.netfiles.scope import Scope, Written
from archrel.sdk.importers import listing, mistake

_OUTER_COMMA = re.compile(r",(?![^(),]*\))")  # not the one in #(place, colour)


def label(node: Element, *tags: str) -> str:
    """PIPE keeps a value in <value>, the standard in <text>, and some tools in an attribute or the label itself."""
    found = node.one(*tags)
    if found is None:
        return ""
    inner = found.one("value", "text")
    text = inner.text if inner else found.get("value") or found.get("text") or found.text
    others = [child for child in (inner or found).children if child.tag not in ("graphics", "toolspecific")]
    if others and (not text or inner) and tags != ("name",):
        cause = f"<{found.tag}> keeps its value in <{others[0].tag}>, which is not supported"
        raise mistake(cause, others[0].span, "write the value as plain text inside <value> or <text>")
    return text


def name_of(node: Element) -> str:
    return label(node, "name") or node.get("id")


def written(node: Element, tag: str, default: str, what: str) -> Written:
    return Written(label(node, tag) or default, what, (node.one(tag) or node).span)


def flag(node: Element, tag: str) -> bool:
    value = written(node, tag, "false", f"<{tag}> of '{name_of(node)}'")
    if value.text.lower() not in ("true", "false", "1", "0"):
        raise value.fault("is neither true nor false")
    return value.text.lower() in ("true", "1")


def uncoloured(value: Written, scope: Scope) -> Written:
    """The count in '2', 'Default,2' or 'Red,0,Default,2'. Any one colour may stand for plain tokens."""
    parts = [part.strip() for part in _OUTER_COMMA.split(value.text)]
    if len(parts) == 1:
        return value
    if len(parts) % 2 or not all(parts) or parts[0].isdigit():
        raise value.fault("is neither a count nor a list of colours and counts")
    used = [(colour, count) for colour, count in zip(parts[::2], parts[1::2], strict=True) if count != "0"]
    scope.colours.update(dict.fromkeys(colour for colour, _ in used))
    refuse_colours(scope, value)
    if len(used) > 1:
        raise value.fault("names a colour twice")
    return replace(value, text=used[0][1] if used else "0")


def refuse_colours(scope: Scope, where: Written | Element) -> None:
    if len(scope.colours) > 1:
        cause = f"coloured nets are not supported, and this one has tokens of the colours {listing(scope.colours)}"
        raise mistake(cause, where.span, "give each colour its own places and transitions")


def linked_param(node: Element, attribute: str, ids: dict[str, str]) -> str:
    """The param that PIPE ties a rate or marking to. The label beside it holds a mere copy of the value."""
    links = (tool.get(attribute) for tool in node.all("toolspecific"))
    return next((ids[link] for link in links if link in ids), "")
