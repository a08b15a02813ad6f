"""A document to a frozen model, with every independent mistake reported."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType

from archrel.core.model.element import Element
from archrel.core.model.inheritance import Inheritance
from archrel.core.model.kinds import Block, FlowKind, Kind, LoadKind, Part, Style, TemplateKind, role_of
from archrel.core.model.model import Composite, Load, Model, Requirement, post_order
from archrel.core.model.net_kind import NetDefinition, NetKind
from archrel.core.model.reading import Reader
from archrel.core.model.requirements import read_constraint, read_requirement
from archrel.core.plugin.blame import blaming
from archrel.core.plugin.registry import Registry
from archrel.core.project.composing import compose
from archrel.core.project.loads import check_attempts, read_loads
from archrel.core.project.net_library import NetLibrary
from archrel.core.project.size import Size
from archrel.dsl import syntax
from archrel.dsl.choices import Choices
from archrel.dsl.diagnostics import ArchError, Diagnostic, Mistakes, Span, did_you_mean, listing, mistake, warning
from archrel.dsl.document import TOP_LEVEL_WORDS, Document, read_settings
from archrel.dsl.evaluate import Scope
from archrel.dsl.guesses import Guesses
from archrel.dsl.values import Value, Word


class Builder:
    def __init__(
        self,
        document: Document,
        registry: Registry,
        texts: Mapping[str, str],
        scores: Mapping[str, float] | None = None,
        picks: Mapping[Span, int] | None = None,
    ) -> None:
        """`texts` are the expressions that override params."""
        self.warnings: list[Diagnostic] = [*document.warnings]
        settings = read_settings(texts, self.warnings)
        self.document, self.registry, self.settings = document, registry, settings
        overrides = {name: value for name, value in settings.items() if name in document.params}
        choices = Choices(picks or {}, names_a_net="choose" in map(str.lower, document.blocks))
        self.scope = Scope({**document.params, **overrides}, guesses=Guesses(dict(scores or {})), choices=choices)
        self.measures = dict(registry.measures)  # and one for each constraint on params
        self._kinds = {name: registry.kinds.get(block.kind.text.lower()) for name, block in document.blocks.items()}
        self.mistakes, self.size = Mistakes(), Size()
        self.params: dict[str, Value] = {}
        self.elements: dict[str, Element] = {}
        self.parts: dict[str, Part] = {}
        self.composites: dict[str, Composite] = {}
        self.nets: dict[str, NetDefinition] = {}
        self.loads: dict[str, Load] = {}
        self._load_elements: dict[str, Element] = {}
        self.mentions: dict[str, list[str]] = {}
        self._suggested: dict[tuple[str, tuple[str, ...]], str] = {}
        self.inheritance = Inheritance(document, registry.kinds, self.scope, self.warnings)
        self.library = NetLibrary(document, registry, self.scope, settings, self.warnings, self.inheritance)

    def read(self) -> tuple[list[str], list[Requirement]]:
        """Check every declaration. Returns the elements, each after those that it uses, and the requirements."""
        document, requirements = self.document, []
        self.mistakes.add(ArchError(*document.mistakes))
        self._read_params()
        for name, block in document.blocks.items():
            with self.mistakes:
                self._read_element(name, block)
            self.size.net_nodes = self.library.nodes
            if excess := self.size.excess(block.span):
                self.mistakes.add(excess)
                self._raise_any()
        judged = {
            name: "flow" if isinstance(self._kind(name), FlowKind) else "element"
            for name in document.blocks
            if not isinstance(self._kind(name), NetKind | TemplateKind | LoadKind)
        }
        for statement in document.requirements:
            with self.mistakes:
                if constraint := read_constraint(statement, self.scope, self.registry.measures):
                    self.measures[constraint[0].figure] = constraint[1]
                    requirements.append(constraint[0])
                else:
                    requirements.append(read_requirement(statement, self.scope, judged, self.registry.measures))
        with self.mistakes:
            if len(self._load_elements) == len(self._by_role.get("load", ())):
                self.loads = read_loads(self._load_elements)
        self._link_hazards()
        order = self._order()
        self._check_settings()
        self._raise_any()
        self.warnings += self.scope.slips.warnings()
        return order, requirements

    def model(self) -> Model:
        document, (order, requirements) = self.document, self.read()
        system = self._system()
        self._warn_of_unused(system)
        self._gather_warnings_of_kinds()
        model = Model(
            title=document.title or os.path.splitext(os.path.basename(document.sources[0].name))[0],
            elements=self.elements,
            kinds=self.registry.kinds,
            measures=self.measures,
            parts={name: self.parts[name] for name in order if name in self.parts},
            composites={name: self.composites[name] for name in order if name in self.composites},
            nets={name: definition.element for name, definition in self.nets.items()},
            system=system,
            requirements=tuple(requirements),
            params=self.params,
            guesses=self.scope.guesses.met,
            warnings=(*self.warnings, *self.registry.warnings),
            sources=tuple(document.sources),
            loads=self.loads,
        )
        check_attempts(model)
        return model

    def _raise_any(self) -> None:
        """A name is not unknown if a statement that could not be read may declare it."""
        for found in list(self.mistakes.found):
            if found.code == "unknown-name" and found._span and found._span.text.strip('"“”') in self.document.unread:
                del self.mistakes.found[found]
        self.mistakes.raise_any()

    def _check_settings(self) -> None:
        if any(isinstance(self._kind(name), NetKind) and name not in self.nets for name in self.document.blocks):
            return  # the net that could not be read may have the param
        known = [*self.document.params, *sorted(self.library.accepted)]
        for name, value in self.settings.items():
            if name not in known and name not in self.document.unread:
                hint = did_you_mean(name, known, f"it has {listing(known)}" if known else "the file declares no param")
                self.mistakes.add(
                    mistake(f"the model has no param '{name}'", value.span.source.whole(), hint, "unknown-param")
                )

    def _read_params(self) -> None:
        for name in self.document.params:
            with self.mistakes:
                self.params[name] = self.scope.value_of(name)

    def _kind(self, name: str) -> Kind | None:
        """None if the kind is unknown, or the element's statement is broken."""
        return self._kinds.get(name)

    def _read_element(self, name: str, block: syntax.Block) -> None:
        kind = self._kind(name)
        if kind is None:
            known = [*self.registry.kinds, *TOP_LEVEL_WORDS]
            kinds = listing(sorted(self.registry.kinds), most=30)
            otherwise = f"the kinds are {kinds}; for any other, install its plugin or pass --plugin FILE.py"
            hint = did_you_mean(block.kind.text, known, otherwise)
            if failures := self.registry.failures:
                hint += "".join(f"; {origin} failed to load: {cause}" for origin, cause in failures.items())
            raise mistake(f"no kind of element is called '{block.kind.text}'", block.kind.span, hint, "unknown-kind")
        if conflict := self.registry.conflicts.get(("kind", kind.name)):
            hint = "leave one of them out (an installed plugin needs no --plugin), or rename its kind"
            raise mistake(conflict, block.kind.span, hint, "plugin")
        if isinstance(kind, NetKind):
            self.nets[name], self.mentions[name] = self.library.definition(Word(name, False, block.span)), []
            return
        if isinstance(kind, TemplateKind):
            self.inheritance.attributes(name)
            return
        reader = Reader(self.scope, self.library, self.inheritance)
        element = reader.read(block, kind, name)
        self.mentions[name] = []
        self.size.mentions += len(reader.references)
        for word, roles in reader.references:
            with self.mistakes:
                self._resolve(word, roles)
                self.mentions[name].append(word.text)
        reader.mistakes.raise_any()
        for inner in kind.blocks:
            if inner.check and any(block.kind == inner.name for block in element.blocks):
                with blaming(self.registry.origin_of(inner, kind), f"on {kind.name} '{name}'", block.span):
                    inner.check(element)
        if isinstance(kind, LoadKind):
            self._load_elements[name] = element
            return
        self.elements[name] = element
        if isinstance(kind, Style):
            named = {word.text for word, _ in reader.references}
            self.composites[name] = compose(kind, element, self.registry.origin_of(kind), named)
            self.size.add_view(self.composites[name].view)
        else:
            self.parts[name] = kind.part(element)
            self.size.add_part(self.parts[name])

    @cached_property
    def _by_role(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self.document.blocks:
            if kind := self._kind(name):
                names.setdefault(role_of(kind), []).append(name)
        return names

    def _resolve(self, word: Word, roles: tuple[str, ...]) -> None:
        if word.text not in self.document.blocks:
            if word.text in self.document.unread:
                raise ArchError(*self.document.mistakes)
            if (word.text, roles) not in self._suggested:
                fitting = [name for role in roles for name in self._by_role.get(role, ())]
                self._suggested[word.text, roles] = did_you_mean(word.text, fitting)
            hint = self._suggested[word.text, roles] or f"declare it: {roles[0]} {word.span.text}"
            raise mistake(f"no element is called '{word.text}'", word.span, hint, "unknown-name")
        kind = self._kind(word.text)
        if kind and role_of(kind) not in roles:
            uses = {"host": f"put components on it: on = {word.span.text}", "connector": "name it after 'via'"}
            uses["template"] = f"declare an element with like = {word.span.text}, and name that"
            uses["hazard"] = "list what it takes down in its 'hits'"
            cause = f"'{word.text}' is a {kind.name}, but a {listing(roles, 'or')} is needed here"
            raise mistake(cause, word.span, uses.get(role_of(kind), f"name a {roles[0]}"))

    def _link_hazards(self) -> None:
        """A hazard does not use what it hits. It lies beneath it, as a host does."""
        hazards = {name: part for name, part in self.parts.items() if part.hits}
        for name, part in hazards.items():
            self.mentions[name] = [other for other in self.mentions[name] if other not in part.hits]
        for name, part in hazards.items():
            for target in part.hits:
                self.mentions.get(target, []).append(name)
                if part.fails < 1 and (kind := self._kind(target)) and role_of(kind) == "host":
                    cause = f"a brown-out fails executions, but '{target}' is a host and has none"
                    hint = "list the components and connectors on it, or leave out 'fails'"
                    self.mistakes.add(self.elements[name].error(cause, hint, "hits"))

    def _order(self) -> list[str]:
        """Every element after those that it mentions, and near those that use it: diagrams stay small that way."""
        mentioned = {name for names in self.mentions.values() for name in names}
        tops_first = sorted(self.mentions, key=mentioned.__contains__)
        order = post_order(tops_first, lambda name: self.mentions.get(name, ()))
        position = {name: at for at, name in enumerate(order)}
        if any(position[used] >= position[name] for name, names in self.mentions.items() for used in names):
            self._report_cycles()
        return order

    def _report_cycles(self) -> None:
        import networkx as nx  # slow to import, and only a broken model needs it

        graph: nx.DiGraph[str] = nx.DiGraph((name, used) for name, names in self.mentions.items() for used in names)
        for group in nx.strongly_connected_components(graph):
            first = min(group)
            if len(group) > 1 or graph.has_edge(first, first):
                names = [edge[0] for edge in nx.find_cycle(graph.subgraph(group), first)]
                cause = f"'{names[0]}' contains itself: {' -> '.join([*names[:20], names[0]])}"
                hint = "break the circle; to repeat something, use a flow with an edge back"
                self.mistakes.add(mistake(cause, self.document.blocks[names[0]].span, hint, "cycle"))

    def _system(self) -> dict[str, float]:
        used = {name for names in self.mentions.values() for name in names}
        flows = {name: element for name, element in self.elements.items() if isinstance(self._kind(name), FlowKind)}
        if flows:
            weights = {name: flow["weight"] for name, flow in flows.items() if flow.given("weight") or name not in used}
            total = sum(weights.values())
            if not weights:
                cause = "every flow is inside a style, so none of them is the system"
                raise next(iter(flows.values())).error(cause, "add a flow that runs it: flow main { start -> NAME }")
            if not total:
                raise flows[next(iter(weights))].error("every flow has weight 0", "give one a weight above 0", "weight")
            return {name: weight / total for name, weight in weights.items()}
        tops = [
            name
            for name in self.elements
            if name not in used and (kind := self._kind(name)) and role_of(kind) in ("component", "style")
        ]
        if len(tops) > 1:
            cause = f"it is not clear which is the system: nothing uses {listing(tops)}"
            raise self.elements[tops[0]].error(cause, f"join them in a flow: flow main {{ {tops[0]} -> {tops[1]} }}")
        if not tops:
            hint = "declare a component, as in: component api { availability = 99.9% }"
            if self.nets:
                hint = (
                    f"solve a net with `archrel net`, or use it: component node {{ model = {next(iter(self.nets))} }}"
                )
            raise mistake(
                "there is nothing to analyze: no component, style or flow", self.document.sources[0].whole(), hint
            )
        return {tops[0]: 1.0}

    def _gather_warnings_of_kinds(self) -> None:
        elements = MappingProxyType(self.elements)
        for name, element in elements.items():
            kind = self._kind(name)
            if not isinstance(kind, Block):
                continue
            held = {block.kind for block in element.blocks}
            for schema in (kind, *(inner for inner in kind.blocks if inner.name in held)):
                if schema.warnings:
                    with blaming(self.registry.origin_of(schema, kind), f"on {kind.name} '{name}'", element._span):
                        found = list(schema.warnings(element, elements))
                        if not all(isinstance(one, Diagnostic) for one in found):
                            raise TypeError("`warnings` must yield element.warning(…)")
                        self.warnings += found

    def _warn_of_unused(self, system: Mapping[str, float]) -> None:
        def uses(name: str) -> list[str]:
            return list(self.composites[name].members) if name in self.composites else self.mentions[name]

        used = set(post_order(system, uses))
        for name, element in (self.elements | {name: net.element for name, net in self.nets.items()}).items():
            if name not in used:
                cause = f"the system does not use {element.kind} '{name}', so it does not count"
                self.warnings.append(warning("unused", cause, element._span, "connect it, or remove it"))
        for name in self._by_role.get("template", ()):
            if name not in self.inheritance.bases:
                span = self.document.blocks[name].span
                hint = f"write like = {span.text} in an element, or remove it"
                self.warnings.append(warning("unused", f"nothing is like template '{name}'", span, hint))
        for name, part in self.parts.items():
            if len(part.on) > part.replicas and part.reschedule is None:
                cause = f"'{name}' has fewer replicas than hosts, so none runs on {listing(part.on[part.replicas :])}"
                self.warnings.append(warning("idle-host", cause, self.elements[name]._span, "raise 'replicas'"))
