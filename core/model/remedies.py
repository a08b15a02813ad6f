"""Changes that a kind of part can suggest, the edit of the text that each stands for, and a model with one made."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from archrel.core.model.attributes import Reading
from archrel.core.model.kinds import PartKind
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


@dataclass(frozen=True, eq=False, kw_only=True)
class PartKindWithRemedies(PartKind):
    remedies: Callable[[Model, str], list[RemedyOptions]]


def with_remedy(model: Model, remedy: Remedy) -> Model:
    """The changed model. Its new values are read from the text that is shown, as they would be from a file.

    The caller composes the changed styles anew.
    """
    from archrel.dsl.parser import parse_expression  # late, since `archrel --help` loads this module

    elements, parts, scope = dict(model.elements), dict(model.parts), Scope({})
    for copy, name in remedy.copies:
        elements[copy], parts[copy] = replace(elements[name], name=copy), parts[name]
    for name, edit in remedy.changes.items():
        kind, values, places = model.kind_of(name), dict(elements[name].attributes), dict(elements[name]._written)
        for key, text in edit.items():
            attribute = kind._schema[key]  # type: ignore[union-attr]
            if text is None:
                values[key] = attribute.default
                del places[key]
            else:
                value = parse_expression(Source("advice", text))
                values[key] = attribute.type.read(scope.evaluate(value), Reading(key, value.span, scope, []))
                places[key] = value.span
        elements[name] = replace(elements[name], attributes=values, _written=places)
        parts[name] = kind.part(elements[name])  # type: ignore[union-attr]
    return replace(model, elements=elements, parts=parts)


def worded(model: Model, remedy: Remedy) -> str:
    """The idea, followed in brackets by the edit that makes it."""
    steps = [f"copy {_place(model, name)} as {written(copy)}" for copy, name in remedy.copies]
    if remedy.rule:
        steps.append(remedy.rule)
    else:
        places: dict[str, list[str]] = {}
        for name, edit in remedy.changes.items():
            places.setdefault(_actions(model, name, edit), []).append(_place(model, name))
        steps += [f"in {listing(names, most=len(names))}, {actions}" for actions, names in places.items()]
    return f"{remedy.idea} ({'; '.join(steps)})"


def _place(model: Model, name: str) -> str:
    """The element's name, with its file if that is an imported one."""
    source, main = model.elements[name]._span.source.name, model.sources[0].name
    if source == main:
        return written(name)
    return f"{written(name)} of {source.removeprefix(os.path.join(os.path.dirname(main), ''))}"


def _actions(model: Model, name: str, edit: Edit) -> str:
    """Other parts may share a param, so the edit replaces its use and says that the param stays."""
    text = "set " + ", ".join(f"{key} = {value}" for key, value in edit.items() if value is not None)
    text += "".join(f" and remove {key}" for key, value in edit.items() if value is None)
    old = [Source("advice", span.text) for key, span in model.elements[name]._written.items() if key in edit]
    names = [token.value.text for source in old for token in tokens(source, expression=True) if token.type == "NAME"]
    params = [written(param) for param in dict.fromkeys(names) if param in model.params]
    return text + (f", leaving param{'s' * (len(params) > 1)} {listing(params)} unchanged" if params else "")
