"""Brings fresh figures into a file that a person has edited, and leaves the rest of its text alone."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from archrel.core.plugin import Draft, DraftBlock, Registry
from archrel.core.project import Project
from archrel.dsl import Files, decode, marked_encoding, printable, syntax, tidy, tokens, written
from archrel.plugins.importing.writing import (
    CALL_DEFAULTS,
    MARK,
    REFERENCES,
    edge_texts,
    element_text,
    figures,
    is_echoed,
    mark_comment,
    marks_of,
    param_text,
    statement,
)

_AT_ONCE = re.compile(r"calls that overlap|; \d+ at a time")
_PLAIN_TIME = re.compile(r"(percentiles|exponential|fixed)\((?:(?:\w+ = )?\d[\d.e+-]*+ ?[a-zµ]++(?:, )?)++\)")


class Update:
    """The import owns a plain figure on a line with a `seen` or `declared` comment. Everything else is the user's.

    It changes only lines with a kind of evidence that it has itself, and what was seen outranks what is declared.
    """

    def __init__(self, path: str, registry: Registry) -> None:
        files = Files()
        project = Project.read(path, files=files, registry=registry)
        project.model()  # the file's own mistakes are reported at their present places
        self._document, self._bytes = project.document, files.read(path)
        self._source = project.document.sources[0]
        self._text = self._source.text
        self._edits: list[tuple[int, int, str]] = []
        self.changed: list[str] = []
        self.left: list[str] = []
        self._braces: dict[int, tuple[int, int]] = {}  # by the end of an element's name
        opened, before = [], 0
        for token in tokens(self._source):
            if token.type == "_OPEN_BRACE":
                opened.append((before, token.span.end))
            elif token.type == "_CLOSE_BRACE":
                name_end, inside = opened.pop()
                self._braces[name_end] = (inside, token.span.start)
            before = token.span.end

    def fits(self, name: str, kind: str, owners: set[str]) -> bool:
        """Whether the name is free, or is that of the same thing."""
        block = self._document.blocks.get(name)
        if block is None:
            return name not in self._document.params
        if kind == "component":  # a style may have taken a component's place
            learned = any(self._mark(inner) for inner in block.body) and _kind(block) == "call-return"
            return _kind(block) not in ("host", "net", "connector", "flow") and not learned
        if kind == "load":
            return _kind(block) == kind
        if kind == "parallel":  # its members carry no mark, so other members make another element
            members = [self._stands_for({one}, callers=False) for one in _mentions(block)]
            return _kind(block) == kind and len(members) == len(owners) and all(owners & one for one in members)
        return _kind(block) == kind and (not owners or bool(owners & self._stands_for(_mentions(block))))

    def merged(self, draft: Draft) -> bytes:
        elements, added = draft.elements, []
        self._marks, self._guesses = marks_of(draft), set(map(written, draft.params))
        blocks = self._document.blocks.values()
        if "seen" not in self._marks and any(_kind(one) == "flow" and self._has(one, "seen") for one in blocks):
            self.left.append(f"the calls and flows, since what was seen outranks the {draft.source}")
            elements = [element for element in elements if "" not in element.declared]
            # Without what was seen, nothing tells whether a new name is a service that the file has already.
            new = [one for one in elements if one.kind == "component" and one.name not in self._document.blocks]
            self.left += [f"{one.name}: not added; import both kinds of file to match it" for one in new]
            elements = [element for element in elements if element not in new]
        self._origin, self._not_seen = f"the {draft.source}", f"not in the latest {draft.source}"
        for name, param in draft.params.items():
            if name not in self._document.params:  # a param's value is the user's once it is written
                added.append(param_text(name, *param))
                self.changed.append(f"{name}: added this param")
        callers = {written(element.name): element.attributes.get("caller") for element in elements}
        self._fresh = {written(element.name): element for element in elements}
        for element in elements:
            block = self._document.blocks.get(element.name)
            if block is None and element.kind == "load" and any(_kind(one) == "load" for one in blocks):
                self.left.append(f"the loads are yours; {self._origin} give {statement(element)}")
            elif block is None:
                added.append(element_text(element))
                self.changed.append(f"{element.name}: added this {element.kind}")
            elif block.span.source is not self._source or _kind(block) != element.kind:
                self.left.append(f"{element.name}: you declare it at {block.span}")
            else:
                self._merge_block(element.name, block, element)
                self._merge_edges(block, element, callers)
        has_flows = any(element.kind == "flow" for element in elements)
        fresh = {element.name for element in elements}
        for name, block in self._document.blocks.items():
            if name in fresh:
                continue
            if has_flows and _kind(block) == "flow" and self._has(block, *self._marks, "declared"):
                self._merge_block(name, block, self._absent("flow", {"weight": 0}))
            elif self._has(block, *self._marks) or (has_flows and _kind(block) == "flow"):
                self.left.append(f"{name}: {self._not_seen}")
        pieces, at = [], 0
        for start, end, text in sorted(self._edits, key=lambda edit: edit[:2]):
            pieces += [self._text[at:start], text]
            at = max(at, end)
        text = "".join(pieces) + self._text[at:]
        return self._as_before("\n\n".join([text.rstrip("\n"), *added]) + "\n" if added else text)

    def _has(self, block: syntax.Block, *words: str) -> bool:
        return any(mark and mark[1] in words for mark in map(self._mark, block.body))

    def _absent(self, kind: str, attributes: dict[str, float], unknown: tuple[str, ...] = ()) -> DraftBlock:
        declared = {} if "seen" in self._marks else {"": self._not_seen}
        return DraftBlock(kind, "", attributes, seen=self._not_seen, unknown=unknown, declared=declared)

    def _as_before(self, text: str) -> bytes:
        """Parsing tidied the text. Untouched lines get their own characters back, and the file its line ends."""
        old = decode(self._bytes, self._source.name, [])
        untidied = {tidy(line): line for line in re.split("\r\n|\r|\n", old)}
        text = ("\r\n" if "\r\n" in old else "\n").join(untidied.get(line, line) for line in text.split("\n"))
        return text.encode(marked_encoding(self._bytes) or "utf-8")

    def _mark(self, inner: syntax.Statement) -> re.Match[str] | None:
        """The comment with the evidence, on the line where a statement starts or, if it has braces, ends."""
        if inner.span.source is not self._source:
            return None
        for at in (inner.span.end, self._braces.get(inner.span.end, (0, inner.span.end))[1]):
            end = self._text.find("\n", at)
            if found := MARK.search(self._text, at, len(self._text) if end < 0 else end):
                return found
        return None

    def _recount(self, mark: re.Match[str], comment: str) -> None:
        if all(edit[:2] != mark.span() for edit in self._edits[-8:]):
            self._edits.append((*mark.span(), comment))

    def _merge_block(self, where: str, block: syntax.Block, fresh: DraftBlock) -> None:
        for key, value in figures(fresh).items():
            if key not in REFERENCES:
                self._merge_figure(where, block, fresh, key, value)
            elif fresh.kind == "parallel" and self._old_callees(_name(block)) == self._new_callees(fresh.name):
                continue
            elif key != "caller" and (old := _attributes(block).get(key)) and old.value.span.text != value:
                self.left.append(f"{where}: {key} = {old.value.span.text} is yours; {self._origin} give {value}")
        if fresh.kind == "component" and fresh.seen_of:
            self._reset_figures(where, block, fresh)
        if fresh.kind == "call-return":
            self._merge_calls(block, fresh)
            return
        present = {(_kind(inner), _name(inner)): inner for inner in block.body if isinstance(inner, syntax.Block)}
        for new in fresh.blocks:
            if inner := present.get((new.kind, new.name)):
                self._merge_block(f"{where}, {new.kind} {new.name}".rstrip(), inner, new)
            else:
                self._add_line(block, statement(new), mark_comment(new))
                self.changed.append(f"{where}: added {statement(new)}")

    def _reset_figures(self, where: str, block: syntax.Block, fresh: DraftBlock) -> None:
        """An operation that no longer differs from its service in a figure must not keep the difference."""
        for key, neutral in (("reliability", "1"), ("latency", "0 s")):
            old = _attributes(block).get(key)
            if old and not fresh.aliases and key not in fresh.attributes and self._mark(old):
                self._merge_figure(where, block, DraftBlock("component", seen="the same as its service"), key, neutral)

    def _merge_figure(self, name: str, block: syntax.Block, line: DraftBlock, key: str, value: str) -> None:
        old = _attributes(block).get(key)
        mark = self._mark(old) if old else None
        comment = mark_comment(line, key)
        if key in line.unknown:
            self.left.append(f"{name}: {self._origin} say nothing of its {key}")
        elif not comment and (old or self._has(block, "declared")):
            pass  # it became the user's when it was written, and may have been changed or deleted since
        elif old is None:
            self._add_line(block, f"{key} = {value}", comment)
            self.changed.append(f"{name}: added {key} = {value}")
        elif mark and mark[1] in (*self._marks, "declared") and not _is_edited(old, mark):
            self._recount(mark, comment)
            self._set(name, old, value, is_owned=mark[1] == "declared")
        elif old.value.span.text != value:
            self.left.append(f"{name}: {key} = {old.value.span.text} is yours; {self._origin} give {value}")

    def _set(self, where: str, old: syntax.Assignment, value: str, *, is_owned: bool = False) -> None:
        key, span = old.name.text, old.value.span
        if span.text == value:
            return
        if not is_owned and not _is_plain(old):
            self.left.append(f"{where}: {key} = {span.text} is yours; {self._origin} give {value}")
        else:
            self._edits.append((span.start, span.end, value))
            self.changed.append(f"{where}: {key} from {span.text} to {value}")

    def _merge_edges(self, block: syntax.Block, element: DraftBlock, callers: Mapping[str, object]) -> None:
        """Edges are the user's, but for a flow's only one: a request that made no calls may now, or the reverse."""
        nodes = [node for path in block.body if isinstance(path, syntax.Path) for node in path.nodes]
        if len(element.edges) > 1:
            paths = [path for path in block.body if isinstance(path, syntax.Path)]
            if [" ".join(path.span.text.split()) for path in paths] != edge_texts(element):
                self.left.append(f"{element.name}: its edges are yours, and differ from those of {self._origin}")
        elif element.edges:
            entry = element.edges[0][1]
            if entry in map(written, self._stands_for({node.text for node in nodes}, callers=False)):
                return
            for node in nodes:
                if str(callers.get(entry) or entry) in map(written, self._stands_for({node.text})):
                    self._edits.append((node.span.start, node.span.end, printable(entry)))
                    self.changed.append(f"{element.name}: leads to {entry}, not {node.text}")
                    return

    def _merge_calls(self, block: syntax.Block, element: DraftBlock) -> None:
        old = [inner for inner in block.body if isinstance(inner, syntax.Block) and _kind(inner) == "call"]
        own = {name for call in old if not self._mark(call) for name in self._stands_for({_name(call)}, callers=False)}
        unmatched = list(element.blocks)
        for exactly in (True, False):
            for call in list(old):
                callees = self._stands_for({_name(call)}, callers=False)
                if (mark := self._mark(call)) and _AT_ONCE.search(mark[0]):  # the group is not the user's
                    callees = {_name(call)}
                optional = _attributes(call).get("optional")
                is_optional = optional is not None and optional.value.span.text.lower() == "true"
                for line in unmatched:
                    if line.name in callees and (
                        not exactly or is_optional == (figures(line).get("optional") == "true")
                    ):
                        self._merge_call(element.name, call, line)
                        old.remove(call)
                        unmatched.remove(line)
                        break
        for call in [call for call in old if self._mark(call) and call.name]:
            # The callee's operations may have come apart or together. The line keeps what the user put on it.
            service = self._old_callees(_name(call))
            for line in unmatched:
                if call.name and len(service) == 1 and self._new_callees(line.name) == service:
                    self._edits.append((call.name.span.start, call.name.span.end, written(line.name)))
                    self.changed.append(f"{element.name}: calls {line.name}, not {_name(call)}")
                    self._merge_call(element.name, call, line)
                    old.remove(call)
                    unmatched.remove(line)
                    break
        own_services = {service for name in own for service in self._old_callees(name)}
        for line in unmatched:
            if line.name in own or own_services & self._new_callees(line.name):
                self.left.append(
                    f"{element.name}: its calls to {line.name} are yours; {self._origin} add {statement(line)}"
                )
            else:
                self._add_line(block, statement(line), mark_comment(line))
                self.changed.append(f"{element.name}: added {statement(line)}")
        for call in old:
            mark, given = self._mark(call), _attributes(call)
            end = self._braces[call.span.end][1] + 1 if call.span.end in self._braces else call.span.end
            if not mark:
                self.left.append(f"{element.name}: call {_name(call)} is yours, and {self._not_seen}")
            elif mark[1] not in self._marks and self._has(block, "seen"):
                self.left.append(f"{element.name}: call {_name(call)} is {self._not_seen}")
            elif (
                all(key in ("p", "times") and _is_plain(figure) for key, figure in given.items())
                and not self._text[end : mark.start()].strip()
                and "\n" not in self._text[call.kind.span.start : end]
                and (start := self._line_start(call.kind.span.start)) is not None
                and self._text[mark.end() : mark.end() + 1] == "\n"
            ):
                self._edits.append((start, mark.end() + 1, ""))
                self.changed.append(f"{element.name}: removed call {_name(call)}, which is {self._not_seen}")
            else:  # it holds something of the user's
                called = {service for line in element.blocks for service in self._new_callees(line.name)}
                if called & self._old_callees(_name(call)):
                    self.left.append(f"{element.name}: other lines replace call {_name(call)}; move your edits to them")
                self._merge_call(element.name, call, self._absent("call", {"p": 0}, tuple(CALL_DEFAULTS)[1:]))

    def _old_callees(self, name: str) -> set[str]:
        """The components that a call to an element of the file reaches first, as .arch text."""
        found, waiting = set(), [name]
        for one in waiting:
            block = self._document.blocks.get(one)
            inner = _mentions(block) if block and _kind(block) in ("call-return", "parallel") else set()
            if block and _kind(block) == "call-return" and not any(map(self._is_service, inner)):
                inner = {_name(call) for call in block.body if isinstance(call, syntax.Block)}
            waiting += inner - set(waiting)
            found |= set() if inner else {written(one)}
        return found

    def _is_service(self, name: str) -> bool:
        """The caller that only starts a branch of a `parallel` has no figures."""
        fresh, block = self._fresh.get(written(name)), self._document.blocks.get(name)
        return bool(fresh.attributes if fresh else block and block.body)

    def _new_callees(self, name: str) -> set[str]:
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
        where, given, mark = f"{caller}, call {_name(call)}", _attributes(call), self._mark(call)
        if not mark:
            self.left.append(f"{where}: this line is yours; {self._origin} give {statement(line)}")
            return
        self._recount(mark, mark_comment(line))
        defaults = CALL_DEFAULTS | ({"wait": "true"} if "not waited for" in mark[0] and line.name else {})
        for key, value in (defaults | figures(line)).items():
            # A guess never replaces a figure, and what is seen replaces a guess.
            if key in given and key not in line.unknown and value not in self._guesses:
                self._set(where, given[key], value, is_owned=mark[1] == "declared" and "seen" in self._marks)
        if new := ", ".join(f"{key} = {value}" for key, value in figures(line).items() if key not in given):
            if braces := self._braces.get(call.span.end):
                self._edits.append((braces[0], braces[0], f" {new}{',' * bool(given)}"))
            else:
                self._edits.append((call.span.end, call.span.end, f" {{ {new} }}"))
            self.changed.append(f"{where}: added {new}")

    def _add_line(self, block: syntax.Block, line: str, comment: str) -> None:
        text = f"  {line}  {comment}".rstrip() + "\n"
        if block.span.end not in self._braces:
            at = block.span.end
            opened = self._edits.pop()[2][:-1] if self._edits and self._edits[-1][:2] == (at, at) else " {\n"
            self._edits.append((at, at, f"{opened}{text}}}"))
            return
        closing = self._braces[block.span.end][1]
        start = self._line_start(closing)
        self._edits.append((closing, closing, f"\n{text}") if start is None else (start, start, text))

    def _line_start(self, at: int) -> int | None:
        """Where the line starts, if only spaces stand before `at`."""
        start = self._text.rfind("\n", 0, at) + 1
        return None if self._text[start:at].strip() else start

    def _stands_for(self, names: set[str], callers: bool = True) -> set[str]:
        """The names, with the members of the groups among them and, if asked, the callers of the call-returns."""
        found, waiting = set(names), list(names)
        for name in waiting:
            block = self._document.blocks.get(name)
            if block and (callers or _kind(block) != "call-return"):
                new = _mentions(block) - found
                found |= new
                waiting += new
        return found


def _kind(block: syntax.Block) -> str:
    return block.kind.text.lower()


def _name(block: syntax.Block) -> str:
    return block.name.text if block.name else ""


def _attributes(block: syntax.Block) -> dict[str, syntax.Assignment]:
    return {inner.name.text.lower(): inner for inner in block.body if isinstance(inner, syntax.Assignment)}


def _is_plain(figure: syntax.Assignment) -> bool:
    """A number, a flag, or a distribution of plain numbers. A param or a sum is the user's."""
    text = figure.value.span.text.lower()
    return isinstance(figure.value, syntax.Number) or text in ("true", "false") or bool(_PLAIN_TIME.fullmatch(text))


def _is_edited(figure: syntax.Assignment, mark: re.Match[str]) -> bool:
    """Whether a declared value differs from the one that its comment repeats."""
    text, echo = figure.value.span.text, re.match(r"# declared: ([^,]*), ", mark[0])
    return mark[1] == "declared" and (echo[1] != text if echo and is_echoed(echo[1]) else is_echoed(text))


def _mentions(block: syntax.Block) -> set[str]:
    """A flow's nodes, and a style's caller, server or members."""

    def names() -> Iterator[syntax.Expression]:
        for inner in block.body:
            if isinstance(inner, syntax.Path):
                yield from inner.nodes
            elif isinstance(inner, syntax.Assignment) and inner.name.text.lower() in REFERENCES:
                yield from inner.value.items if isinstance(inner.value, syntax.Items) else [inner.value]

    return {name.text for name in names() if isinstance(name, syntax.Name)}
