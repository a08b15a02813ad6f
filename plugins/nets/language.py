"""Reads a `net` block of a .arch file into a Petri net."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from archrel.core.engines.petri import Formula, Net, Transition, combine, constant, is_constant, tokens_in
from archrel.core.model import NUMBER, Element, NetDefinition, NetRequest, Reader
from archrel.dsl import Mistakes, Quantity, Scope, Span, declared_twice, mistake, syntax
from archrel.plugins.importers.netfiles.request import NetFile, Request
from archrel.plugins.nets.schema import NET

_OF_FILES = ("file", "page", "unit", "exponential")


def read_net(request: NetRequest) -> NetDefinition:
    return _NetReader(request).read()


class _NetReader:
    def __init__(self, request: NetRequest) -> None:
        self.request, self.mistakes = request, Mistakes()
        self.params: dict[str, syntax.Expression] = {}
        self.measures: dict[str, syntax.Expression] = {}
        self.places: list[str] = []
        self.rest: list[syntax.Statement] = []
        declared: dict[tuple[str, str], Span] = {}
        for statement in request.block.body:
            with self.mistakes:
                self._sort(statement, declared)

    def read(self) -> NetDefinition:
        request = self.request
        file = self._file()
        places = file.net.places if file else tuple(self.places)
        reader = Reader(self._scope(places))
        element = reader.read(replace(request.block, body=self.rest), NET, request.name)
        measures, transitions = [], []
        for name, expression in self.measures.items():
            with self.mistakes:
                value = reader.scope.evaluate(expression, f"{request.name}.{name}")
                measures.append((name, reader.scope.quantity(value, expression.span).as_program()))
        for name in self.params:
            with self.mistakes:
                reader.scope.value_of(name)
        for block in element.blocks:
            if block.kind != "place":
                with self.mistakes:
                    transitions.append(_transition(block))
        self.mistakes.found |= reader.mistakes.found
        self.mistakes.raise_any()
        if not places:
            raise element.error(f"net '{request.name}' has no place", "add one, as in: place ok { tokens = 1 }")
        initial = tuple(block["tokens"] for block in element.blocks if block.kind == "place")
        net = file.net if file else Net(places, initial, tuple(transitions))
        net = replace(net, up=element["up"], speed=element["speed"], aggregation=element["aggregation"])
        net = replace(net, name=request.name, measures=(*net.measures, *measures))
        return NetDefinition(element, net, (*self.params, *(file.params if file else ())))

    def _sort(self, statement: syntax.Statement, declared: dict[tuple[str, str], Span]) -> None:
        kind, name = "", None
        if isinstance(statement, syntax.Assignment | syntax.Block) and statement.kind:
            kind, name = statement.kind.text.lower(), statement.name
        if name:
            key = ({"param": "place", "immediate": "timed"}.get(kind, kind), name.text)
            if key in declared:
                raise declared_twice(name, declared[key])
            declared[key] = name.span
        if isinstance(statement, syntax.Assignment) and kind in ("param", "measure"):
            (self.params if kind == "param" else self.measures)[statement.name.text] = statement.value
            return
        if isinstance(statement, syntax.Path):
            raise mistake(
                "a net has no edges", statement.span, "give a transition its arcs: timed t { in = a, out = b }"
            )
        if kind == "place" and name:
            self.places.append(name.text)
        self.rest.append(statement)

    def _scope(self, places: Sequence[str]) -> Scope:
        request = self.request
        params = {name: request.settings.get(name, value) for name, value in self.params.items()}
        known = {name: value for name, value in request.arguments.items() if name in params}
        known |= {name: Quantity(0.0, program=tokens_in(at)) for at, name in enumerate(places)}
        return Scope(params, known=known, outer=request.scope, prefix=f"{request.name}.", noun="place or param")

    def _file(self) -> NetFile | None:
        request, reader = self.request, Reader(self._scope(()))
        body = [s for s in self.rest if isinstance(s, syntax.Assignment) and s.name.text.lower() in _OF_FILES]
        source = reader.read(replace(request.block, body=[*body]), NET, request.name)
        reader.mistakes.raise_any()
        if not source.given("file"):
            if body:
                raise mistake(
                    f"'{body[0].name.text}' goes with 'file'", body[0].span, "write rates with units, as in 3/h"
                )
            return None
        if own := [statement for statement in self.rest if isinstance(statement, syntax.Block)]:
            raise mistake(
                "a net from a file takes its places and transitions from there", own[0].span, "remove one or the other"
            )

        def value_of(name: str, is_template: bool) -> float | None:
            at = request.block.span
            if name in request.settings and name not in request.arguments:
                return float(reader.value(request.settings[name], NUMBER, name, request.name))
            in_model = is_template and at.source.full_name(name) in request.scope.names()
            if name in request.arguments or name in self.params or in_model:
                scope = Scope({}, known=request.arguments, outer=reader.scope)
                return float(Reader(scope).value(syntax.Name(at, name), NUMBER, name, request.name))
            return None

        from archrel.plugins.importers.netfiles.reading import read_net_file  # most models need no XML parser

        written = source._written["file"]
        path = request.files.beside(source["file"], written)
        data = request.files.read(path, written)
        file = read_net_file(Request(path, data, value_of, source["unit"], source["page"], source["exponential"]))
        request.warnings.extend(
            found for found in file.warnings if found.text not in [w.text for w in request.warnings]
        )
        return file


def _transition(block: Element) -> Transition:
    # An inhibitor arc disables from its count up, so one of count 0 always does.
    guard = constant(0) if any(arc.count == 0 for arc in block["inhibit"]) else block["guard"]
    arcs = (block["in"], block["out"], block["test"], block["inhibit"])
    if block.kind == "immediate":
        return Transition(block.name, block["weight"], *arcs, guard, immediate=True, priority=block["priority"])
    if block.given("rate") == block.given("mean"):
        raise block.error(f"timed '{block.name}' needs either 'rate' or 'mean'", "write rate = 3/h, or mean = 20 min")
    if block["servers"] == math.inf and not block["in"]:
        raise block.error(
            f"'{block.name}' has no 'in' arc, so unlimited servers have no meaning",
            "multiply its rate instead",
            "servers",
        )
    return Transition(
        block.name, block["rate"] or _inverse(block["mean"] or constant(1)), *arcs, guard, block["servers"]
    )


def _inverse(mean: Formula) -> Formula:
    return constant(1 / mean[0][1]) if is_constant(mean) else combine("/", constant(1), mean)
