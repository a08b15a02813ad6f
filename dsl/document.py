"""A file with all that it imports, sorted into params, elements and requirements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from archrel.dsl import syntax
from archrel.dsl.diagnostics import ArchError, Diagnostic, Mistakes, Source, Span, mistake
from archrel.dsl.files import MAX_BYTES, Files, decode, tidy
from archrel.dsl.lexer import count_tokens
from archrel.dsl.parser import parse_expression, parse_past_mistakes

MAX_FILES = 1000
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


def read_document(path: str, files: Files) -> Document:
    """Reads a file and its imports. Raises only if one cannot be read. The first gives the title and requirements."""
    document, mistakes, unreadable = Document(files), Mistakes(), Mistakes()
    declared: dict[str, Span] = {}
    queue: list[tuple[str, Span | None]] = [(path, None)]
    seen: set[str] = set()
    size = words = 0
    for name, wanted_at in queue:
        with unreadable:
            data = files.read(name, wanted_at)
            if (identity := files.identities.get(name, name)) in seen:
                continue
            seen.add(identity)
            if len(seen) > MAX_FILES:
                cause = f"the model imports more than the limit of {MAX_FILES:,} files"
                unreadable.add(mistake(cause, wanted_at, "join some of them", "limit"))
                break
            source = Source(name, tidy(decode(data, name, document.warnings)))
            if "\0" in source.text:
                raise mistake("this is not a text file", source.whole(), "save it as plain text in UTF-8", "encoding")
            size, words = size + len(data), words + count_tokens(source, MAX_TOKENS + 1)
            if size > MAX_BYTES or words > MAX_TOKENS:
                limit = f"{MAX_BYTES // 10**6} MB" if size > MAX_BYTES else f"{MAX_TOKENS:,} names, numbers and signs"
                cause = f"the model is larger than the limit of {limit}"
                unreadable.add(mistake(cause, wanted_at or source.whole(), "analyze it in parts", "limit"))
                break
            document.sources.append(source)
            for statement in parse_past_mistakes(source, mistakes, document.warnings):
                if isinstance(statement, syntax.Broken):
                    document.unread.update(statement.words)
                    if "import" in map(str.lower, statement.words[:1]):  # any name may be missing
                        unreadable.add(statement.error)
                    continue
                with mistakes:
                    if imported := _sort(statement, document, declared, is_main=wanted_at is None):
                        queue.append((files.beside(imported.text, imported.span), imported.span))
    if unreadable.found:
        unreadable.add(ArchError(*mistakes.found))
    unreadable.raise_any()
    document.mistakes = list(mistakes.found)
    return document


def read_settings(
    settings: Mapping[str, str], warnings: list[Diagnostic] | None = None
) -> dict[str, syntax.Expression]:
    """Parse the values that override params."""
    parsed, mistakes = {}, Mistakes()
    for name, text in settings.items():
        with mistakes:
            parsed[tidy(name).strip()] = parse_expression(Source(f"--set {name}", tidy(text)), warnings)
    mistakes.raise_any()
    return parsed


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
        if kind in ("system", "import") and statement.body:
            raise mistake(f"'{kind}' takes no braces", statement.span, "declare elements beside it, not inside it")
        if kind == "import":
            return name
        if kind == "system":
            if is_main and document.title is not None:
                raise mistake("the title is given twice", statement.span, "keep one 'system' line", "duplicate")
            document.title = name.text if is_main else document.title
            return None
    if name.text in declared:
        raise declared_twice(name, declared[name.text])
    declared[name.text] = name.span
    if isinstance(statement, syntax.Block):
        document.blocks[name.text] = statement
    else:
        document.params[name.text] = statement.value
    return None
