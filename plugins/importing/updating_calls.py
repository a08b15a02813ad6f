"""Matches the calls of a draft with those of the old file, and refreshes, adds or removes their lines."""

from __future__ import annotations

import re
from collections.abc import Iterable

from archrel.core.plugin import DraftBlock
from archrel.dsl import syntax, written
from archrel.plugins.importing.changes import Changes
from archrel.plugins.importing.old_file import OldFile
from archrel.plugins.importing.statements import attributes_of, is_plain, kind_of, mentions, name_of
from archrel.plugins.importing.writing import (
    CALL_DEFAULTS,
    figures,
    mark_comment,
    statement,
)

_AT_ONCE = re.compile(r"calls that overlap|; \d+ at a time")


class CallUpdate:
    def __init__(self, file: OldFile, changes: Changes, elements: Iterable[DraftBlock]) -> None:
        self._file, self._changes = file, changes
        self._fresh = {written(element.name): element for element in elements}

    def merge(self, block: syntax.Block, element: DraftBlock) -> None:
        old = [inner for inner in block.body if isinstance(inner, syntax.Block) and kind_of(inner) == "call"]
        own = {
            name
            for call in old
            if not self._file.mark(call)
            for name in self._file.stands_for({name_of(call)}, callers=False)
        }
        unmatched = list(element.blocks)
        for exactly in (True, False):
            for call in list(old):
                callees = self._file.stands_for({name_of(call)}, callers=False)
                if (mark := self._file.mark(call)) and _AT_ONCE.search(mark[0]):  # the group is not the user's
                    callees = {name_of(call)}
                optional = attributes_of(call).get("optional")
                is_optional = optional is not None and optional.value.span.text.lower() == "true"
                for line in unmatched:
                    if line.name in callees and (
                        not exactly or is_optional == (figures(line).get("optional") == "true")
                    ):
                        self._merge_call(element.name, call, line)
                        old.remove(call)
                        unmatched.remove(line)
                        break
        for call in [call for call in old if self._file.mark(call) and call.name]:
            # The callee's operations may have come apart or together. The line keeps what the user put on it.
            service = self.old_callees(name_of(call))
            for line in unmatched:
                if call.name and len(service) == 1 and self.new_callees(line.name) == service:
                    self._file.edits.append((call.name.span.start, call.name.span.end, written(line.name)))
                    self._changes.changed.append(f"{element.name}: calls {line.name}, not {name_of(call)}")
                    self._merge_call(element.name, call, line)
                    old.remove(call)
                    unmatched.remove(line)
                    break
        own_services = {service for name in own for service in self.old_callees(name)}
        for line in unmatched:
            if line.name in own or own_services & self.new_callees(line.name):
                self._changes.left.append(
                    f"{element.name}: its calls to {line.name} are yours; {self._changes.origin} add {statement(line)}"
                )
            else:
                self._file.add_line(block, statement(line), mark_comment(line))
                self._changes.changed.append(f"{element.name}: added {statement(line)}")
        for call in old:
            mark, given = self._file.mark(call), attributes_of(call)
            end = self._file.braces[call.span.end][1] + 1 if call.span.end in self._file.braces else call.span.end
            if not mark:
                self._changes.left.append(
                    f"{element.name}: call {name_of(call)} is yours, and {self._changes.not_seen}"
                )
            elif mark[1] not in self._changes.marks and self._file.has(block, "seen"):
                self._changes.left.append(f"{element.name}: call {name_of(call)} is {self._changes.not_seen}")
            elif (
                all(key in ("p", "times") and is_plain(figure) for key, figure in given.items())
                and not self._file.text[end : mark.start()].strip()
                and "\n" not in self._file.text[call.kind.span.start : end]
                and (start := self._file.line_start(call.kind.span.start)) is not None
                and self._file.text[mark.end() : mark.end() + 1] == "\n"
            ):
                self._file.edits.append((start, mark.end() + 1, ""))
                self._changes.changed.append(
                    f"{element.name}: removed call {name_of(call)}, which is {self._changes.not_seen}"
                )
            else:  # it holds something of the user's
                called = {service for line in element.blocks for service in self.new_callees(line.name)}
                if called & self.old_callees(name_of(call)):
                    self._changes.left.append(
                        f"{element.name}: other lines replace call {name_of(call)}; move your edits to them"
                    )
                self._merge_call(element.name, call, self._changes.absent("call", {"p": 0}, tuple(CALL_DEFAULTS)[1:]))

    def old_callees(self, name: str) -> set[str]:
        """The components that a call to an element of the file reaches first, as .arch text."""
        found, waiting = set(), [name]
        for one in waiting:
            block = self._file.document.blocks.get(one)
            inner = mentions(block) if block and kind_of(block) in ("call-return", "parallel") else set()
            if block and kind_of(block) == "call-return" and not any(map(self._is_service, inner)):
                inner = {name_of(call) for call in block.body if isinstance(call, syntax.Block)}
            waiting += inner - set(waiting)
            found |= set() if inner else {written(one)}
        return found

    def _is_service(self, name: str) -> bool:
        """The caller that only starts a branch of a `parallel` has no figures."""
        fresh, block = self._fresh.get(written(name)), self._file.document.blocks.get(name)
        return bool(fresh.attributes if fresh else block and block.body)

    def new_callees(self, name: str) -> set[str]:
        """The same, for an element of the draft."""
        found, waiting = set(), [written(name)]
        for one in waiting:
            element, inner = self._fresh.get(one), set()
            if element and element.kind == "parallel":
                inner = set(re.findall(r'"(?:[^"\\]|\\.)*"|[^\[\], ]+', str(element.attributes.get("members", ""))))
            elif element and element.kind == "call-return":
                inner = {str(element.attributes.get("caller"))}
                if not any(self._fresh[caller].attributes for caller in inner if caller in self._fresh):
                    inner = {written(call.name) for call in element.blocks}
            waiting += inner - set(waiting)
            found |= set() if inner else {one}
        return found

    def _merge_call(self, caller: str, call: syntax.Block, line: DraftBlock) -> None:
        where, given, mark = f"{caller}, call {name_of(call)}", attributes_of(call), self._file.mark(call)
        if not mark:
            self._changes.left.append(f"{where}: this line is yours; {self._changes.origin} give {statement(line)}")
            return
        self._file.recount(mark, mark_comment(line))
        defaults = CALL_DEFAULTS | ({"wait": "true"} if "not waited for" in mark[0] and line.name else {})
        for key, value in (defaults | figures(line)).items():
            # A guess never replaces a figure, and what is seen replaces a guess.
            if key in given and key not in line.unknown and value not in self._changes.guesses:
                self._changes.set_figure(
                    where, given[key], value, is_owned=mark[1] == "declared" and "seen" in self._changes.marks
                )
        if new := ", ".join(f"{key} = {value}" for key, value in figures(line).items() if key not in given):
            if braces := self._file.braces.get(call.span.end):
                self._file.edits.append((braces[0], braces[0], f" {new}{',' * bool(given)}"))
            else:
                self._file.edits.append((call.span.end, call.span.end, f" {{ {new} }}"))
            self._changes.changed.append(f"{where}: added {new}")
