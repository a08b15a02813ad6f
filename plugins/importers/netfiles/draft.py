"""Collects the places, transitions and arcs of a net file, and builds the net from them."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

from archrel.plugins.importers.netfiles.request import NetFile, Request
from archrel.plugins.importers.netfiles.scope import Scope, Written
from archrel.plugins.importers.netfiles.terms import value_of
from archrel.sdk.importers import Diagnostic, Span, did_you_mean, listing, mistake, warning
from archrel.sdk.nets import Arc, Formula, Net, Transition, combine, constant, tokens_in

Counts = dict[int, list[int | Formula]]  # by place; a file may hold parallel arcs


class Draft:
    """Places and transitions are known by their ids until `finish` names them."""

    def __init__(self, request: Request, scope: Scope) -> None:
        self.request, self.scope = request, scope
        self.unit = request.unit or 1.0  # in seconds
        self.initial: list[int] = []
        self.transitions: dict[str, Transition] = {}
        self._labels: dict[str, str] = {}
        self._places: dict[str, int] = {}
        self._arcs: dict[tuple[str, str], Counts] = defaultdict(dict)
        self._doubts: dict[tuple[str, str, str], tuple[Span, list[str]]] = {}

    def add_places(self, places: list[tuple[str, str, Span]]) -> None:
        """Each has an id and a label. An expression may use either, and the id wins."""
        for key, label, span in places:
            self._claim(key, label, span)
            self._places[key] = len(self._places)
        self.scope.places = {name: place for place, name in enumerate(self._names(list(self._places)))} | self._places

    def add_transition(self, key: str, transition: Transition, span: Span) -> None:
        self._claim(key, transition.name, span)
        self.transitions[key] = transition
        if transition.immediate and value_of(transition.rate) == 0:
            text = "an immediate transition of weight 0 never fires, though Storm reads it as a free choice: {}"
            self.doubt("zero-weight", text, "give it a weight if it should fire", transition.name or key, span)

    def add_arc(self, kind: str, source: str, target: str, count: Written, span: Span) -> None:
        """`kind` is input, output, test or inhibitor."""
        for end in (source, target):
            if end not in self._labels:
                hint = did_you_mean(end, self._labels, "remove the arc")
                raise mistake(f"an arc ends at '{end}', which is no place or transition", span, hint)
        place, transition = (target, source) if kind == "output" else (source, target)
        if place not in self._places or transition not in self.transitions:
            way = "a transition to a place" if kind == "output" else "a place to a transition"
            raise mistake(f"the {kind} arc from '{source}' to '{target}' must lead from {way}", span, "redraw it")
        self._arcs[transition, kind].setdefault(self._places[place], []).append(self.scope.count(count))

    def doubt(self, code: str, text: str, hint: str, name: str, span: Span) -> None:
        """One warning for all the names that it applies to, which stand for {} in `text`."""
        self._doubts.setdefault((code, text, hint), (span, []))[1].append(f"'{name}'")

    def finish(self, name: str, span: Span) -> NetFile:
        if not self._places:
            raise mistake(f"the net '{name}' has no places", span, "check that this is the right file")
        keys = list(self.transitions)
        transitions = tuple(map(self._connected, keys, self._names(keys)))
        net = Net(tuple(self._names(list(self._places))), tuple(self.initial), transitions, name=name)
        return NetFile(net, tuple(self.scope.params), tuple(self._warnings()))

    def _warnings(self) -> list[Diagnostic]:
        return [
            warning(code, text.format(listing(names)), span, hint)
            for (code, text, hint), (span, names) in self._doubts.items()
        ]

    def _claim(self, key: str, label: str, span: Span) -> None:
        if key in self._labels:
            raise mistake(f"'{key}' stands for two places or transitions", span, "rename one of them")
        self._labels[key] = " ".join(label.split())

    def _names(self, keys: list[str]) -> list[str]:
        """Labels, or ids where a label is missing or repeats."""
        uses = Counter(self._labels[key] for key in keys)
        names = [self._labels[key] if self._labels[key] and uses[self._labels[key]] == 1 else key for key in keys]
        return names if len(set(names)) == len(names) else keys

    def _connected(self, key: str, name: str) -> Transition:
        transition = self.transitions[key]
        inputs, outputs = (
            {place: _total(counts) for place, counts in self._arcs[key, kind].items()} for kind in ("input", "output")
        )
        tests, inhibitors = (
            tuple(Arc(place, count) for place, counts in self._arcs[key, kind].items() for count in counts)
            for kind in ("test", "inhibitor")
        )
        conditions = [transition.guard] if transition.guard else []
        for place in sorted(outputs.keys() & self.scope.capacities.keys()):
            # As in PIPE, a capacity bounds the marking after the firing, so a loop on a full place may fire.
            left = combine("-", tokens_in(place), _formula(inputs.get(place, 0)))
            after = combine("+", left, _formula(outputs[place]))
            conditions.append(combine("<=", after, constant(self.scope.capacities[place])))
        return replace(
            transition,
            name=name,
            rate=transition.rate if transition.immediate else _per_second(transition.rate, self.unit),
            inputs=tuple(Arc(*arc) for arc in inputs.items()),
            outputs=tuple(Arc(*arc) for arc in outputs.items()),
            tests=tests,
            inhibitors=inhibitors,
            guard=_joined("and", conditions) if conditions else None,
        )


def _formula(count: int | Formula) -> Formula:
    return constant(count) if isinstance(count, int) else count


def _joined(operator: str, formulas: list[Formula]) -> Formula:
    return (*formulas[0], *(step for formula in formulas[1:] for step in combine(operator, formula)))


def _total(counts: list[int | Formula]) -> int | Formula:
    fixed = [count for count in counts if isinstance(count, int)]
    return sum(fixed) if len(fixed) == len(counts) else _joined("+", list(map(_formula, counts)))


def _per_second(rate: Formula, unit: float) -> Formula:
    value = value_of(rate)
    return combine("/", rate, constant(unit)) if value is None else constant(value / unit)
