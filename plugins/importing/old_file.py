"""The file that an update changes: its elements, their marks, and the edits to its text."""

from __future__ import annotations

import re

from archrel.core.plugin import Registry
from archrel.core.project import Project
from archrel.dsl import Files, decode, marked_encoding, syntax, tidy, tokens
from archrel.plugins.importing.statements import kind_of, mentions
from archrel.plugins.importing.writing import (
    MARK,
)


class OldFile:
    def __init__(self, path: str, registry: Registry) -> None:
        files = Files()
        project = Project.read(path, files=files, registry=registry)
        project.model()  # the file's own mistakes are reported at their present places
        self.document, self._bytes = project.document, files.read(path)
        self.source = project.document.sources[0]
        self.text = self.source.text
        self.edits: list[tuple[int, int, str]] = []
        self.braces: dict[int, tuple[int, int]] = {}  # by the end of an element's name
        opened, before = [], 0
        for token in tokens(self.source):
            if token.type == "_OPEN_BRACE":
                opened.append((before, token.span.end))
            elif token.type == "_CLOSE_BRACE":
                name_end, inside = opened.pop()
                self.braces[name_end] = (inside, token.span.start)
            before = token.span.end

    def with_edits(self, added: list[str]) -> bytes:
        """The edited file, with the new elements at its end."""
        pieces, at = [], 0
        for start, end, text in sorted(self.edits, key=lambda edit: edit[:2]):
            pieces += [self.text[at:start], text]
            at = max(at, end)
        text = "".join(pieces) + self.text[at:]
        return self._as_before("\n\n".join([text.rstrip("\n"), *added]) + "\n" if added else text)

    def has(self, block: syntax.Block, *words: str) -> bool:
        return any(mark and mark[1] in words for mark in map(self.mark, block.body))

    def _as_before(self, text: str) -> bytes:
        """Parsing tidied the text. Untouched lines get their own characters back, and the file its line ends."""
        old = decode(self._bytes, self.source.name, [])
        untidied = {tidy(line): line for line in re.split("\r\n|\r|\n", old)}
        text = ("\r\n" if "\r\n" in old else "\n").join(untidied.get(line, line) for line in text.split("\n"))
        return text.encode(marked_encoding(self._bytes) or "utf-8")

    def mark(self, inner: syntax.Statement) -> re.Match[str] | None:
        """The comment with the evidence, on the line where a statement starts or, if it has braces, ends."""
        if inner.span.source is not self.source:
            return None
        for at in (inner.span.end, self.braces.get(inner.span.end, (0, inner.span.end))[1]):
            end = self.text.find("\n", at)
            if found := MARK.search(self.text, at, len(self.text) if end < 0 else end):
                return found
        return None

    def recount(self, mark: re.Match[str], comment: str) -> None:
        if all(edit[:2] != mark.span() for edit in self.edits[-8:]):
            self.edits.append((*mark.span(), comment))

    def add_line(self, block: syntax.Block, line: str, comment: str) -> None:
        text = f"  {line}  {comment}".rstrip() + "\n"
        if block.span.end not in self.braces:
            at = block.span.end
            opened = self.edits.pop()[2][:-1] if self.edits and self.edits[-1][:2] == (at, at) else " {\n"
            self.edits.append((at, at, f"{opened}{text}}}"))
            return
        closing = self.braces[block.span.end][1]
        start = self.line_start(closing)
        self.edits.append((closing, closing, f"\n{text}") if start is None else (start, start, text))

    def line_start(self, at: int) -> int | None:
        """Where the line starts, if only spaces stand before `at`."""
        start = self.text.rfind("\n", 0, at) + 1
        return None if self.text[start:at].strip() else start

    def stands_for(self, names: set[str], callers: bool = True) -> set[str]:
        """The names, with the members of the groups among them and, if asked, the callers of the call-returns."""
        found, waiting = set(names), list(names)
        for name in waiting:
            block = self.document.blocks.get(name)
            if block and (callers or kind_of(block) != "call-return"):
                new = mentions(block) - found
                found |= new
                waiting += new
        return found
