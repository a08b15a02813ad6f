"""Changes that a kind of part can suggest, the edit of the text that each stands for, and a model with one made."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from archrel.core.model.attributes import Reading
from archrel.core.model.element import Element
from archrel.core.model.inheritance import inherited_keys
from archrel.core.model.kinds import Block, PartKind
from archrel.core.model.model import Model
from archrel.dsl.diagnostics import Source, listing
from archrel.dsl.evaluate import Scope
from archrel.dsl.lexer import tokens, written

Edit = Mapping[str, str | None]  # each attribute's new value as it is typed, or None to remove the attribute


class Remedy(NamedTuple):
    """`idea` can be the subject of a sentence. `changes` holds the edit of each part.

    `copies` names new parts, each with the part that it copies. `rule` words the changes where they are too many to
    list.
    """

    idea: str
    changes: Mapping[str, Edit]
    copies: tuple[tuple[str, str], ...] = ()
    rule: str = ""


class RemedyOptions(NamedTuple):
    """One sort of change, from mild to drastic. It `helps` against "outages", "failures", "faults" or "load"."""

    helps: tuple[str, ...]
    steps: Sequence[Remedy]
    adds_replicas: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class PartKindWithRemedies(PartKind):
    remedies: Callable[[Model, str], list[RemedyOptions]]


def with_remedy(model: Model, remedy: Remedy) -> Model:
    """The changed model. Its new values are read from the text that is shown, as they would be from a file.

    The caller composes the changed styles anew.
    """
    elements, parts = dict(model.elements), dict(model.parts)
    for copy, name in remedy.copies:
        elements[copy], parts[copy] = replace(elements[name], name=copy), parts[name]
    for name, edit in remedy.changes.items():
        kind: Any = model.kind_of(name)
        blocks = list(elements[name].blocks)
        for number, inner in _by_block(edit).items():
            if number is not None:
                schema = next(block for block in kind.blocks if block.name == blocks[number].kind)
                blocks[number] = _edited(blocks[number], schema, inner)
        elements[name] = replace(_edited(elements[name], kind, _by_block(edit).get(None, {})), blocks=tuple(blocks))
    heirs = _heirs(model, remedy)
    for name in heirs:
        elements[name] = _inheriting_anew(elements[name], elements[elements[name]._like or ""], model.kind_of(name))
    for name in (*remedy.changes, *heirs):
        if isinstance(kind := model.kind_of(name), PartKind):
            parts[name] = kind.part(elements[name])
    return model.with_parts(elements, parts)


def block_key(number: int, attribute: str) -> str:
    """The key of an `Edit` for an attribute of the element's block of this number, counted from 0."""
    return f"{number}.{attribute}"


def _by_block(edit: Edit) -> dict[int | None, dict[str, str | None]]:
    found: dict[int | None, dict[str, str | None]] = {}
    for key, text in edit.items():
        number, _, attribute = key.rpartition(".")
        found.setdefault(int(number) if number else None, {})[attribute] = text
    return found


def _edited(element: Element, schema: Block, edit: Edit) -> Element:
    from archrel.dsl.parser import parse_expression  # late, since `archrel --help` loads this module

    values, places, scope = dict(element.attributes), dict(element._written), Scope({})
    for key, text in edit.items():
        attribute = schema._schema[key]
        if text is None:
            values[key] = attribute.default
            del places[key]
        else:
            value = parse_expression(Source("advice", text))
            values[key] = attribute.type.read(scope.evaluate(value), Reading(key, value.span, scope, []))
            places[key] = value.span
    return replace(element, attributes=values, _written=places, _inherited=element._inherited.difference(edit))


def _heirs(model: Model, remedy: Remedy) -> list[str]:
    """The elements that are `like` a changed one, directly or not, each after the one that it is like."""
    direct: dict[str, list[str]] = {}
    for name, element in model.elements.items():
        if element._like:
            direct.setdefault(element._like, []).append(name)
    reached = list(remedy.changes)
    found: set[str] = set()
    for name in reached:
        fresh = [heir for heir in direct.get(name, ()) if heir not in found]
        found.update(fresh)
        reached += fresh
    ordered = [name for name in remedy.changes if name not in found]
    roots = len(ordered)
    for name in ordered:
        ordered += direct.get(name, ())
    return ordered[roots:]


def _inheriting_anew(heir: Element, base: Element, kind: Any) -> Element:
    own = {key: span for key, span in heir._written.items() if key not in heir._inherited}
    taken = inherited_keys(own, base._written, kind)
    values = {**heir.attributes, **{key: kind._schema[key].default for key in heir._inherited}}
    values |= {key: base[key] for key in taken}
    places = own | {key: base._written[key] for key in taken}
    return replace(heir, attributes=values, _written=places, _inherited=frozenset(taken))


def worded(model: Model, remedy: Remedy) -> str:
    """The idea, followed in brackets by the edit that makes it."""
    steps = [*_separations(model, remedy), *(_copying(model, copy, name) for copy, name in remedy.copies)]
    if remedy.rule:
        steps.append(remedy.rule)
    else:
        places: dict[str, list[str]] = {}
        for name, edit in remedy.changes.items():
            for number, inner in _by_block(edit).items():
                element, place = model.elements[name], _place(model, name)
                if number is not None:
                    element, place = element.blocks[number], f"{_block_place(element, number)} of {place}"
                places.setdefault(_actions(model, element, inner), []).append(place)
        steps += [f"in {listing(names, most=len(names))}, {actions}" for actions, names in places.items()]
    return f"{remedy.idea}{_side_effect(model, remedy)} ({'; '.join(steps)})"


def _side_effect(model: Model, remedy: Remedy) -> str:
    """Names the other elements that the edit reaches through `like`."""
    passed = {name: set(edit) for name, edit in remedy.changes.items()}
    for name in _heirs(model, remedy):
        heir = model.elements[name]
        passed[name] = passed.get(name, set()) | (passed[heir._like or ""] - (set(heir._written) - heir._inherited))
    others = [name for name, keys in passed.items() if keys and name not in remedy.changes]
    return f", passed on by 'like' to {listing(others, most=4)}" if others else ""


def _separations(model: Model, remedy: Remedy) -> list[str]:
    """An edit is for one element, so a file that is imported several times must be copied first."""
    sources = dict.fromkeys(model.elements[name]._span.source for name in remedy.changes)
    every = {element._span.source for element in model.elements.values()}
    if not any(source.namespace for source in every):
        return []
    paths = {source: os.path.normpath(source.name) for source in every}
    shared = [source for source in sources if sum(path == paths.get(source) for path in paths.values()) > 1]
    return [
        f"give {written(source.namespace.name) if source.namespace else 'the plain import'} "
        f"its own copy of {_file(model, source)}"
        for source in shared
    ]


def _copying(model: Model, copy: str, name: str) -> str:
    element = model.elements[name]
    if element._span.source.namespace:  # a copy in that file would get the prefix too
        return f"add {element.kind} {written(copy)} {{ like = {written(name)} }} to {_file(model, model.sources[0])}"
    return f"copy {_place(model, name)} as {written(copy)}"


def _file(model: Model, source: Source) -> str:
    return source.name.removeprefix(os.path.join(os.path.dirname(model.sources[0].name), ""))


def _place(model: Model, name: str) -> str:
    """The element's name, with its file if that is an imported one."""
    source = model.elements[name]._span.source
    if source.namespace:
        space = source.namespace.name
        return f"{written(name.removeprefix(f'{space}-'))} of {_file(model, source)} as {written(space)}"
    return written(name) if source.name == model.sources[0].name else f"{written(name)} of {_file(model, source)}"


def _block_place(element: Element, number: int) -> str:
    block = element.blocks[number]
    is_alone = sum((other.kind, other.name) == (block.kind, block.name) for other in element.blocks) == 1
    return f"{block.kind} {block.text()}" + ("" if is_alone else f" at {block._span.line}:{block._span.column}")


def _actions(model: Model, element: Element, edit: Edit) -> str:
    """Other parts may share a param, so the edit replaces its use and says that the param stays."""
    text = "set " + ", ".join(f"{key} = {value}" for key, value in edit.items() if value is not None)
    own = {key: span for key, span in element._written.items() if key not in element._inherited}
    # An inherited availability gives way by itself, once the element states mttf or mttr.
    text += "".join(f" and remove {key}" for key, value in edit.items() if value is None and key in own)
    old = [Source("advice", span.text) for key, span in own.items() if key in edit]
    names = [token.value.text for source in old for token in tokens(source, expression=True) if token.type == "NAME"]
    params = [written(param) for param in dict.fromkeys(names) if element._span.source.full_name(param) in model.params]
    return text + (f", leaving param{'s' * (len(params) > 1)} {listing(params)} unchanged" if params else "")
