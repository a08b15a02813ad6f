"""The text of a model with its choices filled in."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from archrel.dsl import Source, Span, formatted, mistake, read_settings, syntax, tokens
from archrel.plugins.optimize.space import Decision, Design, DesignSpace, replicas_line

Edit = tuple[int, int, str]
_STRING_OR_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|((?:#|//).*)')
_ATOMS = (syntax.Number, syntax.Name, syntax.Items, syntax.Call)


def check_fillable(space: DesignSpace) -> None:
    """One file is written, so all that changes must stand in it."""
    document = space.project.document
    places = {decision.name: (decision.block or decision.node).span for decision in space.decisions}
    places |= {name: document.params[name].span for name in space.project.settings if name in document.params}
    for name, place in places.items():
        if place.source is not document.sources[0] and not place.source.name.startswith("--set"):
            hint = 'make it a param, and give that its choices in this file: import "…" as east { n = choose(2..6) }'
            raise mistake(f"-o cannot fill in '{name}', which stands in an imported file", place, hint)
    for name in space.project.settings.keys() - document.params.keys():
        raise mistake(f"-o cannot keep --set {name}, which is a net's param", hint="write the value in the file")


def filled_in(space: DesignSpace, design: Design, path: str) -> str:
    """`path` is where the text will stand, from which the files that it names must still be found."""
    document, picks = space.project.document, dict(zip(space.decisions, design, strict=True))
    main = document.sources[0]
    edits = [_replicas(one, one.options[pick]) for one, pick in picks.items() if one.block]
    for name, value in read_settings(space.project.settings).items():
        of_setting = {one: pick for one, pick in picks.items() if one.node.span.source.name == value.span.source.name}
        text = _edited(value.span.source.text, _choices(of_setting))
        text = _STRING_OR_COMMENT.sub(lambda found: "" if found[1] else found[0], text)
        edits.append((document.params[name].span.start, document.params[name].span.end, text.strip()))
    edits += _choices({one: pick for one, pick in picks.items() if one.node.span.source is main})
    return formatted(Source(path, _edited(main.text, [*edits, *_paths(space, path)])))


def _choices(picks: dict[Decision, int]) -> list[Edit]:
    """Cuts away what surrounds the chosen option, so that a `choose` inside it is filled in too."""
    edits = []
    for decision, pick in picks.items():
        whole, first = decision.node.span, decision.node.arguments[0]
        if isinstance(first, syntax.Binary) and first.operator == "..":
            option = decision.options[pick]
            edits.append((whole.start, whole.end, f"({option})" if option[0] == "-" and _is_operand(whole) else option))
        else:
            node = decision.node.arguments[pick]
            opening, closing = "()" if not isinstance(node, _ATOMS) and _is_operand(whole) else ("", "")
            edits += [(whole.start, node.span.start, opening), (node.span.end, whole.end, closing)]
    return edits


def _is_operand(place: Span) -> bool:
    before, after = place.source.text[: place.start].rstrip(), place.source.text[place.end :].lstrip(" \t")
    return not (before.endswith("=") and after[:1] in ("", ",", ";", "}", "#", "\n"))


def _replicas(decision: Decision, count: str) -> Edit:
    assert decision.block
    if line := replicas_line(decision.block):
        return line.value.span.start, line.value.span.end, count
    first = decision.block.body[0].span
    indent = first.source.text[first.start - first.column + 1 : first.start]
    return first.start, first.start, f"replicas = {count}" + (", " if indent.strip() else f"\n{indent}")


def _paths(space: DesignSpace, path: str) -> Iterator[Edit]:
    document, folder = space.project.document, os.path.dirname(os.path.abspath(path))
    main = document.sources[0]
    if path.startswith("/dev/") or folder == os.path.dirname(os.path.abspath(main.name)):
        return
    for token in tokens(main):
        if token.type == "NAME" and token.value.quoted and not os.path.isabs(token.value.text):
            named = document.files.beside(token.value.text, token.span)
            if named in document.files.contents and named != main.name:
                relative = os.path.relpath(named, folder).replace(os.sep, "/").replace('"', '\\"')
                yield token.span.start, token.span.end, f'"{relative}"'


def _edited(text: str, edits: list[Edit]) -> str:
    """An edit within text that another one removes is dropped. Comments in such text move above their line."""
    done, at = "", 0
    for start, end, new in sorted(edits, key=lambda edit: (edit[0], -edit[1])):
        if start >= at:
            above, line_end, line = (done + text[at:start]).rpartition("\n")
            indent = line[: len(line) - len(line.lstrip())]
            comments = [f"{indent}{one}\n" for one in _STRING_OR_COMMENT.findall(text[start:end]) if one]
            done, at = "".join([above, line_end, *comments, line, new]), end
    return done + text[at:]
