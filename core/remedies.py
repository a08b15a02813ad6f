"""Changes that a kind of part can suggest, and a model with one of them made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from archrel.core.model import Model


class Remedy(NamedTuple):
    """`text` can be the subject of a sentence. `changes` holds new attribute values, by part.

    `twins` names new parts, each with the part that it copies.
    """

    text: str
    changes: Mapping[str, Mapping[str, Any]]
    twins: tuple[tuple[str, str], ...] = ()


class Ladder(NamedTuple):
    """One sort of change, from mild to drastic. It `helps` against "outages", "failures", "faults" or "load"."""

    helps: tuple[str, ...]
    steps: Sequence[Remedy]


def with_remedy(model: Model, remedy: Remedy) -> Model:
    elements, parts = dict(model.elements), dict(model.parts)
    for twin, name in remedy.twins:
        elements[twin], parts[twin] = replace(elements[name], name=twin), parts[name]
    for name, attributes in remedy.changes.items():
        elements[name] = replace(elements[name], attributes={**elements[name].attributes, **attributes})
        parts[name] = model.kind_of(name).part(elements[name])  # type: ignore[union-attr]
    return replace(model, elements=elements, parts=parts)
