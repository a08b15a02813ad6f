"""What one update knows of its draft, and the record of what it changed and left."""

from __future__ import annotations

from archrel.core.plugin import Draft, DraftBlock
from archrel.dsl import syntax, written
from archrel.plugins.importing.old_file import OldFile
from archrel.plugins.importing.statements import is_plain
from archrel.plugins.importing.writing import (
    marks_of,
)


class Changes:
    def __init__(self, file: OldFile, draft: Draft) -> None:
        self._file = file
        self.marks, self.guesses = marks_of(draft), set(map(written, draft.params))
        self.origin, self.not_seen = f"the {draft.source}", f"not in the latest {draft.source}"
        self.changed: list[str] = []
        self.left: list[str] = []

    def absent(self, kind: str, attributes: dict[str, float], unknown: tuple[str, ...] = ()) -> DraftBlock:
        declared = {} if "seen" in self.marks else {"": self.not_seen}
        return DraftBlock(kind, "", attributes, seen=self.not_seen, unknown=unknown, declared=declared)

    def set_figure(self, where: str, old: syntax.Assignment, value: str, *, is_owned: bool = False) -> None:
        key, span = old.name.text, old.value.span
        if span.text == value:
            return
        if not is_owned and not is_plain(old):
            self.left.append(f"{where}: {key} = {span.text} is yours; {self.origin} give {value}")
        else:
            self._file.edits.append((span.start, span.end, value))
            self.changed.append(f"{where}: {key} from {span.text} to {value}")
