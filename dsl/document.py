"""A file with all that it imports, sorted into params, elements and requirements."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from archrel.dsl import syntax
from archrel.dsl.diagnostics import (
    ArchError,
    Diagnostic,
    Mistakes,
    Namespace,
    Source,
    Span,
    did_you_mean,
    listing,
    mistake,
)
from archrel.dsl.files import MAX_BYTES, Files, decode, tidy
from archrel.dsl.lexer import count_tokens
from archrel.dsl.parser import parse_expression, parse_past_mistakes

MAX_FILES = 1000
MAX_IMPORT_DEPTH = 20
MAX_TOKENS = 2_000_000
TOP_LEVEL_WORDS = ("system", "import", "param", "require")


@dataclass
class Document:
    files: Files
    sources: list[Source] = field(default_factory=list)
    title: str | None = None
    params: dict[str, syntax.Expression] = field(default_factory=dict)
    blocks: dict[str, syntax.Block] = field(default_factory=dict)
    requirements: list[syntax.Require] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    mistakes: list[Diagnostic] = field(default_factory=list)  # kept, to be reported with those found later
    unread: set[str] = field(default_factory=set)  # the names that broken statements may have declared


class _Import(NamedTuple):
    """A file to read. `within` are the files that lead to it through `as`, and `overrides` is the import's body."""

    path: str
    wanted_at: Span | None = None
    namespace: Namespace | None = None
    within: tuple[str, ...] = ()
    overrides: Sequence[syntax.Statement] = ()


Parse = Callable[[Source, Mistakes, list[Diagnostic]], list[syntax.Statement]]


def read_document(path: str, files: Files, parse: Parse = parse_past_mistakes) -> Document:
    """Reads a file and its imports. Raises only if one cannot be read. The first gives the title and requirements."""
    document, mistakes, unreadable = Document(files), Mistakes(), Mistakes()
    declared: dict[str, Span] = {}
    queue = [_Import(path)]
    seen: set[tuple[str, Namespace | None]] = set()
    sources: dict[str, Source] = {}
    size = words = characters = 0
    uncounted: list[Source] = []
    for name, wanted_at, namespace, within, _ in queue:
        with unreadable:
            data = files.read(name, wanted_at)
            if (identity := files.identities.get(name, name), namespace) in seen:
                continue
            seen.add((identity, namespace))
            if excess := _endless(identity, within, len(seen), wanted_at):
                unreadable.add(excess)
                break
            text = sources[identity].text if identity in sources else tidy(decode(data, name, document.warnings))
            source = Source(name, text, namespace)
            if "\0" in source.text:
                raise mistake("this is not a text file", source.whole(), "save it as plain text in UTF-8", "encoding")
            characters += len(text) + 2  # no fewer than its tokens, so that most models need no count
            count = count_tokens(source, MAX_TOKENS + 1) if namespace else 0
            uncounted += [] if namespace else [source]
            while uncounted and characters > MAX_TOKENS:
                words += count_tokens(uncounted.pop(), MAX_TOKENS + 1)
            # About one token in two can be a declared name, which grows by the prefix.
            size, words = size + len(data) + (count // 2 * len(namespace.name) if namespace else 0), words + count
            if size > MAX_BYTES or words > MAX_TOKENS:
                limit = f"{MAX_BYTES // 10**6} MB" if size > MAX_BYTES else f"{MAX_TOKENS:,} names, numbers and signs"
                cause = f"the model is larger than the limit of {limit}"
                unreadable.add(mistake(cause, wanted_at or source.whole(), "analyze it in parts", "limit"))
                break
            sources.setdefault(identity, source)
            for statement in parse(source, mistakes, document.warnings):
                if isinstance(statement, syntax.Broken):
                    document.unread.update(statement.words, (_prefixed(word, namespace) for word in statement.words))
                    if "import" in map(str.lower, statement.words[:1]):  # any name may be missing
                        unreadable.add(statement.error)
                    continue
                with mistakes:
                    if imported := _sort(statement, document, declared, is_main=wanted_at is None):
                        assert isinstance(statement, syntax.Block)
                        wanted = _Import(files.beside(imported.text, imported.span), imported.span)
                        if statement.alias:
                            inner = Namespace(_prefixed(statement.alias.text, namespace), namespace)
                            wanted = _Import(*wanted[:2], inner, (*within, identity), statement.body)
                        queue.append(wanted)
    if unreadable.found:
        unreadable.add(ArchError(*mistakes.found))
    unreadable.raise_any()
    for wanted in reversed(queue):  # an outer import has the last word
        _override_params(wanted, document, mistakes)
    document.sources, document.mistakes = list(sources.values()), list(mistakes.found)
    return document


def _endless(identity: str, within: tuple[str, ...], count: int, wanted_at: Span | None) -> ArchError | None:
    if identity in within:
        circle = " -> ".join(map(os.path.basename, (*within[within.index(identity) :], identity)))
        hint = "move what is to be repeated into a file that does not import this one"
        return mistake(f"a file imports itself with 'as': {circle}", wanted_at, hint, "cycle")
    if len(within) > MAX_IMPORT_DEPTH:
        cause = f"imports with 'as' are nested deeper than the limit of {MAX_IMPORT_DEPTH} levels"
        return mistake(cause, wanted_at, "join some of the files", "limit")
    if count > MAX_FILES:
        cause = f"the model imports more than the limit of {MAX_FILES:,} files"
        return mistake(cause, wanted_at, "join some of them; each import with 'as' counts anew", "limit")
    return None


def _prefixed(name: str, namespace: Namespace | None) -> str:
    return f"{namespace.name}-{name}" if namespace else name


def _override_params(wanted: _Import, document: Document, mistakes: Mistakes) -> None:
    """The new values keep their place in the importing file, so their names mean what they mean there."""
    if not wanted.overrides or not (space := wanted.namespace):
        return
    params = {name: full for name in sorted(space.declared) if (full := _prefixed(name, space)) in document.params}
    given: set[str] = set()
    for line in wanted.overrides:
        with mistakes:
            if isinstance(line, syntax.Broken):
                raise line.error
            if not isinstance(line, syntax.Assignment) or line.kind:
                hint = "write name = value, with a list in brackets"
                raise mistake("the braces of an import hold only new values for its params", line.span, hint)
            if (key := line.name.text) in given:
                raise mistake(f"'{key}' is given twice", line.span, "keep one", "duplicate")
            given.add(key)
            if key in params:
                document.params[params[key]] = line.value
            elif _prefixed(key, space) not in document.unread:
                hint = did_you_mean(key, params, f"it has {listing(params)}" if params else "it declares no param")
                raise mistake(f"{wanted.path} has no param '{key}'", line.span, hint, "unknown-param")


def read_settings(
    settings: Mapping[str, str], warnings: list[Diagnostic] | None = None
) -> dict[str, syntax.Expression]:
    """Parse the values that override params."""
    parsed, mistakes = {}, Mistakes()
    for name, text in settings.items():
        with mistakes:
            source = (_lasting_source if "choose" in tidy(text).lower() else Source)(f"--set {name}", tidy(text))
            parsed[tidy(name).strip()] = parse_expression(source, warnings)
    mistakes.raise_any()
    return parsed


@cache
def _lasting_source(name: str, text: str) -> Source:
    """A `choose` is known by its place, which must be the same each time that a setting is parsed."""
    return Source(name, text)


def declared_twice(name: syntax.Name, first: Span) -> ArchError:
    hint = "rename or remove one of them"
    return mistake(f"'{name.text}' is already declared at {first}", name.span, hint, "duplicate")


def _sort(
    statement: syntax.Assignment | syntax.Block | syntax.Path | syntax.Require,
    document: Document,
    declared: dict[str, Span],
    is_main: bool,
) -> syntax.Name | None:
    """Adds the statement to the document, and returns the path if it is an import."""
    if isinstance(statement, syntax.Require):
        if is_main:
            document.requirements.append(statement)
        return None
    if isinstance(statement, syntax.Path):
        raise mistake("an edge cannot stand by itself", statement.span, "put it in a flow: flow main { a -> b }")
    kind, name = statement.kind.text.lower() if statement.kind else "", statement.name
    if isinstance(statement, syntax.Assignment) and kind != "param":
        hint = f"for a named value write: param {statement.name.text} = …; an attribute goes inside braces"
        raise mistake(f"'{statement.name.text} = …' cannot stand outside an element", statement.span, hint)
    if name is None or not name.text:
        raise mistake(f"'{kind}' needs a name", statement.span, f'write: {kind} "name"')
    if isinstance(statement, syntax.Block):
        if kind == "param":
            raise mistake(f"param '{name.text}' has no value", name.span, f"write: param {name.text} = 1 h")
        if statement.alias and not statement.alias.text:
            raise mistake("'as' needs a name", statement.alias.span, f"write: import {name.span.text} as east")
        if kind == "import" and statement.body and not statement.alias:
            hint = f"to give its params new values, name it: import {name.span.text} as NAME {{ … }}"
            raise mistake("'import' takes no braces without 'as'", statement.span, hint)
        if kind == "system" and statement.body:
            raise mistake(f"'{kind}' takes no braces", statement.span, "declare elements beside it, not inside it")
        if kind == "import":
            return name
        if kind == "system":
            if is_main and document.title is not None:
                raise mistake("the title is given twice", statement.span, "keep one 'system' line", "duplicate")
            document.title = name.text if is_main else document.title
            return None
    space = name.span.source.namespace
    full = _prefixed(name.text, space)
    while space:  # the files around it know the name too, each with less of the prefix
        space.declared.add(full[len(space.name) + 1 :])
        space = space.outer
    if full in declared:
        raise declared_twice(syntax.Name(name.span, full), declared[full])
    declared[full] = name.span
    if isinstance(statement, syntax.Block):
        document.blocks[full] = statement
    else:
        document.params[full] = statement.value
    return None
