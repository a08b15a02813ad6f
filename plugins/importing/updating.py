"""Brings fresh figures into a file that a person has edited, and leaves the rest of its text alone."""

from __future__ import annotations

from collections.abc import Mapping

from archrel.core.plugin import Draft, DraftBlock, Registry
from archrel.dsl import printable, syntax, written
from archrel.plugins.importing.changes import Changes
from archrel.plugins.importing.old_file import OldFile
from archrel.plugins.importing.statements import attributes_of, is_edited, kind_of, mentions, name_of
from archrel.plugins.importing.updating_calls import CallUpdate
from archrel.plugins.importing.writing import (
    REFERENCES,
    edge_texts,
    element_text,
    figures,
    mark_comment,
    param_text,
    statement,
)


class Update:
    """The import owns a plain figure on a line with a `seen` or `declared` comment. Everything else is the user's.

    It changes only lines with a kind of evidence that it has itself, and what was seen outranks what is declared.
    """

    def __init__(self, path: str, registry: Registry) -> None:
        self._file = OldFile(path, registry)

    @property
    def changed(self) -> list[str]:
        return self._changes.changed

    @property
    def left(self) -> list[str]:
        return self._changes.left

    def fits(self, name: str, kind: str, owners: set[str]) -> bool:
        """Whether the name is free, or is that of the same thing."""
        block = self._file.document.blocks.get(name)
        if block is None:
            return kind == "param" or name not in self._file.document.params
        if kind == "component":  # a style may have taken a component's place
            learned = any(self._file.mark(inner) for inner in block.body) and kind_of(block) == "call-return"
            return kind_of(block) not in ("host", "net", "connector", "flow") and not learned
        if kind == "load":
            return kind_of(block) == kind
        if kind == "parallel":  # its members carry no mark, so other members make another element
            members = [self._file.stands_for({one}, callers=False) for one in mentions(block)]
            return kind_of(block) == kind and len(members) == len(owners) and all(owners & one for one in members)
        return kind_of(block) == kind and (not owners or bool(owners & self._file.stands_for(mentions(block))))

    def merged(self, draft: Draft) -> bytes:
        elements, added = draft.elements, []
        self._changes = Changes(self._file, draft)
        blocks = self._file.document.blocks.values()
        if "seen" not in self._changes.marks and any(
            kind_of(one) == "flow" and self._file.has(one, "seen") for one in blocks
        ):
            self._changes.left.append(f"the calls and flows, since what was seen outranks the {draft.source}")
            elements = [element for element in elements if "" not in element.declared]
            # Without what was seen, nothing tells whether a new name is a service that the file has already.
            new = [one for one in elements if one.kind == "component" and one.name not in self._file.document.blocks]
            self._changes.left += [f"{one.name}: not added; import both kinds of file to match it" for one in new]
            elements = [element for element in elements if element not in new]
        for name, param in draft.params.items():
            if name not in self._file.document.params:  # a param's value is the user's once it is written
                added.append(param_text(name, *param))
                self._changes.changed.append(f"{name}: added this param")
        callers = {written(element.name): element.attributes.get("caller") for element in elements}
        self._calls = CallUpdate(self._file, self._changes, elements)
        for element in elements:
            block = self._file.document.blocks.get(element.name)
            if block is None and element.kind == "load" and any(kind_of(one) == "load" for one in blocks):
                self._changes.left.append(f"the loads are yours; {self._changes.origin} give {statement(element)}")
            elif block is None:
                added.append(element_text(element))
                self._changes.changed.append(f"{element.name}: added this {element.kind}")
            elif block.span.source is not self._file.source or kind_of(block) != element.kind:
                self._changes.left.append(f"{element.name}: you declare it at {block.span}")
            else:
                self._merge_block(element.name, block, element)
                self._merge_edges(block, element, callers)
        has_flows = any(element.kind == "flow" for element in elements)
        fresh = {element.name for element in elements}
        for name, block in self._file.document.blocks.items():
            if name in fresh:
                continue
            if has_flows and kind_of(block) == "flow" and self._file.has(block, *self._changes.marks, "declared"):
                self._merge_block(name, block, self._changes.absent("flow", {"weight": 0}))
            elif self._file.has(block, *self._changes.marks) or (has_flows and kind_of(block) == "flow"):
                self._changes.left.append(f"{name}: {self._changes.not_seen}")
        return self._file.with_edits(added)

    def _merge_block(self, where: str, block: syntax.Block, fresh: DraftBlock) -> None:
        for key, value in figures(fresh).items():
            if key not in REFERENCES:
                self._merge_figure(where, block, fresh, key, value)
            elif fresh.kind == "parallel" and self._calls.old_callees(name_of(block)) == self._calls.new_callees(
                fresh.name
            ):
                continue
            elif key != "caller" and (old := attributes_of(block).get(key)) and old.value.span.text != value:
                self._changes.left.append(
                    f"{where}: {key} = {old.value.span.text} is yours; {self._changes.origin} give {value}"
                )
        if fresh.kind == "component" and fresh.seen_of:
            self._reset_figures(where, block, fresh)
        if fresh.kind == "call-return":
            self._calls.merge(block, fresh)
            return
        present = {(kind_of(inner), name_of(inner)): inner for inner in block.body if isinstance(inner, syntax.Block)}
        for new in fresh.blocks:
            if inner := present.get((new.kind, new.name)):
                self._merge_block(f"{where}, {new.kind} {new.name}".rstrip(), inner, new)
            else:
                self._file.add_line(block, statement(new), mark_comment(new))
                self._changes.changed.append(f"{where}: added {statement(new)}")

    def _reset_figures(self, where: str, block: syntax.Block, fresh: DraftBlock) -> None:
        """An operation that no longer differs from its service in a figure must not keep the difference."""
        for key, neutral in (("reliability", "1"), ("latency", "0 s")):
            old = attributes_of(block).get(key)
            if old and not fresh.aliases and key not in fresh.attributes and self._file.mark(old):
                self._merge_figure(where, block, DraftBlock("component", seen="the same as its service"), key, neutral)

    def _merge_figure(self, name: str, block: syntax.Block, line: DraftBlock, key: str, value: str) -> None:
        old = attributes_of(block).get(key)
        mark = self._file.mark(old) if old else None
        comment = mark_comment(line, key)
        if key in line.unknown:
            self._changes.left.append(f"{name}: {self._changes.origin} say nothing of its {key}")
        elif not comment and (old or self._file.has(block, "declared")):
            pass  # it became the user's when it was written, and may have been changed or deleted since
        elif old is None:
            self._file.add_line(block, f"{key} = {value}", comment)
            self._changes.changed.append(f"{name}: added {key} = {value}")
        elif mark and mark[1] in (*self._changes.marks, "declared") and not is_edited(old, mark):
            self._file.recount(mark, comment)
            self._changes.set_figure(name, old, value, is_owned=mark[1] == "declared")
        elif old.value.span.text != value:
            self._changes.left.append(
                f"{name}: {key} = {old.value.span.text} is yours; {self._changes.origin} give {value}"
            )

    def _merge_edges(self, block: syntax.Block, element: DraftBlock, callers: Mapping[str, object]) -> None:
        """Edges are the user's, but for a flow's only one: a request that made no calls may now, or the reverse."""
        nodes = [node for path in block.body if isinstance(path, syntax.Path) for node in path.nodes]
        if len(element.edges) > 1:
            paths = [path for path in block.body if isinstance(path, syntax.Path)]
            if [" ".join(path.span.text.split()) for path in paths] != edge_texts(element):
                self._changes.left.append(
                    f"{element.name}: its edges are yours, and differ from those of {self._changes.origin}"
                )
        elif element.edges:
            entry = element.edges[0][1]
            if entry in map(written, self._file.stands_for({node.text for node in nodes}, callers=False)):
                return
            for node in nodes:
                if str(callers.get(entry) or entry) in map(written, self._file.stands_for({node.text})):
                    self._file.edits.append((node.span.start, node.span.end, printable(entry)))
                    self._changes.changed.append(f"{element.name}: leads to {entry}, not {node.text}")
                    return
