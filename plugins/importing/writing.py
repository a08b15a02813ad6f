"""Writes a draft as the text of a .arch file."""

from __future__ import annotations

import re
from functools import lru_cache

from archrel.core.plugin import Draft, DraftBlock
from archrel.dsl import Line, lay_out, printable, written

MARK = re.compile(r"# (seen|declared): [^#\n]*?\.(?= |$)", re.MULTILINE)  # the next import may change this line
REFERENCES = ("caller", "server", "members")  # these name other elements, and are not figures
CALL_DEFAULTS = {"p": "1", "times": "1", "retries": "0", "optional": "false"}
_written_key = lru_cache(maxsize=256)(written)
_HEAD = """\
Learned from {} by `archrel import`. Edit it freely: `archrel import --update` changes only the figures on
lines with a {} comment. Delete that comment to keep a figure of your own."""


def model_text(draft: Draft, title: str) -> str:
    name = written(title) if written(title).startswith('"') else f'"{title}"'
    head = _HEAD.format(draft.source, " or ".join(f'"{word}"' for word in marks_of(draft)))
    lines = [*_comment_lines(head), Line(), Line(0, f"system {name}"), Line()]
    lines += [_param_line(name, *param) for name, param in draft.params.items()]
    for kind in dict.fromkeys([*draft.headings, *(element.kind for element in draft.elements)]):
        elements = [element for element in draft.elements if element.kind == kind]
        lines += [Line(), *_comment_lines(draft.headings[kind])] if elements and kind in draft.headings else ()
        for element in elements:
            lines += [Line(), *_element_lines(element)]
    return lay_out(lines)


def param_text(name: str, value: str | float, comment: str) -> str:
    return lay_out([_param_line(name, value, comment)]).rstrip("\n")


def element_text(element: DraftBlock) -> str:
    return lay_out(_element_lines(element)).rstrip("\n")


def _param_line(name: str, value: str | float, comment: str) -> Line:
    return Line(0, f"param {written(name)} = {value_text(value)}", _comment(comment).strip())


def _element_lines(element: DraftBlock) -> list[Line]:
    values = figures(element)
    lines = [Line(0, f"{_opening(element)} {{", _comment(element.comment).strip())]
    lines += [Line(1, f"{key} = {values.pop(key)}") for key in REFERENCES if key in values]
    lines += [Line(1, f"{key} = {value}", mark_comment(element, key)) for key, value in values.items()]
    lines += [Line(1, statement(one), (mark_comment(one) + _comment(one.comment)).strip()) for one in element.blocks]
    edges = edge_texts(element)
    if edges and element.declared.get(""):  # it may have no other line to say that traces can replace it
        lines.append(Line(1, edges.pop(0), mark_comment(element)))
    return [*lines, *(Line(1, edge) for edge in edges), Line(0, "}")]


def statement(block: DraftBlock) -> str:
    """An inner block, on one line."""
    inside = [f"{key} = {value}" for key, value in figures(block).items()]
    inside += [*map(statement, block.blocks), *edge_texts(block)]
    return _opening(block) + (f" {{ {', '.join(inside)} }}" if inside else "")


def edge_texts(block: DraftBlock) -> list[str]:
    return [
        " -> ".join(map(printable, edge[:2])) + (f" : {value_text(edge[2])}" if len(edge) == 3 else "")
        for edge in block.edges
    ]


def figures(block: DraftBlock) -> dict[str, str]:
    return {_written_key(key): value_text(value) for key, value in block.attributes.items()}


def value_text(value: str | float) -> str:
    return str(value).lower() if isinstance(value, bool) else printable(str(value))


def mark_comment(block: DraftBlock, key: str = "") -> str:
    """The evidence for an attribute, or for a block on one line. A short declared value is repeated in it.

    A value that differs from its comment has been edited, and an update leaves it.
    """
    stated = _stated(block, key)
    if stated is None:
        return f"# seen: {re.sub('[.#]', ' ', printable(block.seen_of.get(key, block.seen)))}."
    if not stated:
        return ""
    value = value_text(block.attributes[key]) if key in block.attributes else figures(block).get(key, "")
    echo = f"{value}, " if is_echoed(value) else ""
    return f"# declared: {echo}{re.sub(r'[#,]|[.](?= |$)', '', printable(stated)).strip()}."


def is_echoed(value: str) -> bool:
    return 0 < len(value) <= 24 and not re.search(r"[#,]|[.]( |$)", value)


def marks_of(draft: Draft) -> list[str]:
    """The kinds of evidence that a draft has: "seen", "declared" or both."""
    stated = {
        _stated(one, _written_key(key)) for one in draft.elements for key in one.attributes if key not in REFERENCES
    }
    stated |= {_stated(inner, "") for element in draft.elements for inner in element.blocks}
    return [word for word, is_used in (("seen", None in stated), ("declared", any(stated))) if is_used] or ["seen"]


def _stated(block: DraftBlock, key: str) -> str | None:
    """Where a figure is declared: None if it was seen, and "" if it has no evidence."""
    return block.declared.get(key, block.declared.get(""))


def _opening(block: DraftBlock) -> str:
    return printable(f"{block.kind} {written(block.name)}" if block.name else block.kind)


def _comment(text: str) -> str:
    return f"  # {printable(text)}" if text else ""


def _comment_lines(text: str) -> list[Line]:
    return [Line(0, "", f"# {printable(line)}".rstrip()) for line in text.split("\n")]
