"""Renames an element or a param in every file, and refuses if that would change what a model means."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

from archrel.core.model import Block, Element, Model
from archrel.core.plugin import Registry
from archrel.dsl import ArchError, Source, parse_expression, printable, syntax, tidy, written
from archrel.plugins.lsp.checking import Checked, check
from archrel.plugins.lsp.names import Declaration, Names
from archrel.plugins.lsp.navigation import models_around, uses_of
from archrel.plugins.lsp.vocabulary import Vocabulary
from archrel.plugins.lsp.workspace import Edit, Workspace


class Refused(Exception):
    """The message says why."""


def rename(workspace: Workspace, registry: Registry, declaration: Declaration, typed: str) -> dict[str, list[Edit]]:
    """`typed` replaces the name as it is declared. A use keeps the prefix that an import gave it."""
    vocabulary, old, new = Vocabulary(registry), declaration.name.text, _name(typed)
    edits: dict[str, list[Edit]] = {}
    for use in uses_of(workspace, vocabulary, declaration):
        if not use.text.endswith(old):
            raise Refused(f"'{use.text}' reaches it by a name that cannot be rewritten")
        edits.setdefault(use.path, []).append(Edit(use.start, use.end, written(use.text.removesuffix(old) + new)))
    trial = workspace.edited(edits)
    for main in dict.fromkeys([*models_around(workspace, declaration), *_others(workspace, edits)]):
        file = os.path.basename(main)
        names, renamed = Names(workspace, vocabulary, main), Names(trial, vocabulary, main)
        if not names.is_whole:
            raise Refused(f"a syntax mistake in {file} or its imports may hide a use of '{old}'; mend it first")
        if len(renamed.declared) < len(names.declared):
            raise Refused(f"the name '{new}' is taken in {file}")
        if not renamed.is_whole or _bindings(names) != _bindings(renamed):
            raise Refused(f"with '{new}', a name in {file} or its imports would stand for something else")
        before, after = check(workspace, registry, main), check(trial, registry, main)
        if len(errors := _errors(after)) > len(_errors(before)):
            raise Refused(f"it would break {file}: {errors[0]}")
        if before.model and after.model and _values(before.model) != _values(after.model):
            raise Refused(f"it would change a value in {file}")
        for path in before.paths - {one.path for one in names.occurrences()} if declaration.kind == "param" else ():
            if not path.lower().endswith(".arch") and any(name in workspace.text(path).tidied for name in (old, new)):
                raise Refused(f"the net in {os.path.basename(path)} may read this param by its name")
    return edits


def _name(typed: str) -> str:
    """The new name may be typed with its quotes, or without."""
    name = tidy(typed).strip()
    with contextlib.suppress(ArchError):
        if isinstance(read := parse_expression(Source("", name)), syntax.Name) and read.quoted:
            name = read.text
    if not name or printable(name) != name:
        raise Refused("a name cannot be empty, or hold a line end or a control character")
    return name


def _others(workspace: Workspace, edits: dict[str, list[Edit]]) -> Iterator[str]:
    """An edited file may also serve a model that declares the name for itself."""
    for path in edits:
        yield from workspace.models_of(path)
        yield from workspace.importers(path)


def _bindings(names: Names) -> list[int | None]:
    """For each word in turn, the number of the first word that stands for the same declaration."""
    first: dict[Declaration, int] = {}
    meanings = enumerate(one.meaning for one in names.occurrences())
    return [first.setdefault(one, at) if isinstance(one, Declaration) else None for at, one in meanings]


def _errors(checked: Checked) -> list[str]:
    return [finding.text for finding in checked.findings if finding.is_error]


def _values(model: Model) -> list[object]:
    """The numbers and keywords of all elements. A word in a param may be a name here, and a keyword there."""

    def of(element: Element, schema: Block) -> Iterator[object]:
        for attribute in schema.attributes:
            if isinstance(value := element[attribute.name], int | float) or attribute.type.words:
                yield value if isinstance(value, int | float) or value in attribute.type.words else None
        for inner in element.blocks:
            yield from of(inner, next(block for block in schema.blocks if block.name == inner.kind))

    kinds = [(element, model.kinds[element.kind]) for element in model.elements.values()]
    return [value for element, kind in kinds if isinstance(kind, Block) for value in of(element, kind)]
