"""The decisions in a model, and the designs that they span."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

from archrel.core.model import Model, post_order
from archrel.core.project import Project, ReadPart, Rebuilder
from archrel.dsl import (
    Quantity,
    Series,
    Source,
    Span,
    Value,
    Word,
    mistake,
    parse_expression,
    range_of,
    read_settings,
    syntax,
    whole_numbers,
)

Design = tuple[int, ...]  # the number of the option that each decision takes
Plain = float | bool | str | list["Plain"]


@dataclass(frozen=True, eq=False)
class Decision:
    """One `choose`. `options` are as they are typed, and `elements` are those whose attributes it reaches.

    One that the file only implies has the `block` of the component whose replicas it sets.
    """

    name: str
    node: syntax.Call
    options: tuple[str, ...]
    elements: frozenset[str]
    block: syntax.Block | None = None

    @property
    def is_placement(self) -> bool:
        return any(isinstance(one, syntax.Items) for one in self.node.arguments)


class DesignSpace:
    def __init__(self, project: Project) -> None:
        builder = project.builder()
        self.project, self._scope = project, builder.scope
        self._params = {**project.document.params, **read_settings(project.settings)}
        self._users: dict[str, list[str]] = {}  # of each param: the params and elements that name it
        found = [(owner, name, node) for owner, root in self._roots() for name, node in self._choices_in(owner, root)]
        self._chosen = set(post_order((owner for owner, _, _ in found), lambda name: self._users.get(name, ())))
        self.decisions: list[Decision] = []
        names: set[str] = set()
        for owner, name, node in found:
            name = f"{name} at {node.span.line}:{node.span.column}" if name in names else name
            names.add(name)
            reached = post_order([owner], lambda name: self._users.get(name, ()))
            elements = frozenset(name for name in reached if name not in self._params)
            self.decisions.append(Decision(name, node, self._options(node), elements))
        for statement in project.document.requirements:
            for inner in filter(self._scope.choices.is_choice, syntax.walk(statement)):
                raise mistake("a 'require' cannot hold a choose(…)", inner.span, "put the choice in a param")
        if not self.decisions:
            self._imply(builder.model())
        self.counts = [len(decision.options) for decision in self.decisions]
        self.size = math.prod(self.counts)
        self._kept: dict[Hashable, ReadPart] = {}

    def at(self, design: Design) -> Project:
        picks = {decision.node.span: pick for decision, pick in zip(self.decisions, design, strict=True)}
        return replace(self.project, picks=picks)

    def rebuilder(self, design: Design) -> Rebuilder:
        """Quicker than the builder of `at`, and good for figures only."""
        keys: dict[str, Design] = {}
        for decision, pick in zip(self.decisions, design, strict=True):
            for name in decision.elements:
                keys[name] = (*keys.get(name, ()), pick)
        return Rebuilder(self.at(design), keys, self._kept)

    def choices(self, design: Design) -> dict[str, Plain]:
        """The value of each decision. Times are seconds and rates are per second."""
        builder = self.at(design).builder()
        builder.read()
        met = builder.scope.choices.met  # one in a branch that this design does not take has only its text
        return {
            one.name: _plain(met[one.node.span], one.options[pick]) if one.node.span in met else one.options[pick]
            for one, pick in self._open(design)
        }

    def texts(self, design: Design) -> dict[str, str]:
        return {one.name: one.options[pick] for one, pick in self._open(design)}

    def offered(self, model: Model) -> set[Span]:
        """The places of the elements that a choice may bring in: those that it names, and all beneath them."""
        written = {**self._params, **self.project.document.blocks}

        def named(root: syntax.Statement | syntax.Expression) -> list[str]:
            names = (one for one in syntax.walk(root) if isinstance(one, syntax.Name))
            return [name for one in names if (name := one.span.source.full_name(one.text)) in written]

        deciding = [
            node
            for root in written.values()
            for node in syntax.walk(root)
            if isinstance(node, syntax.Call)
            and (self._scope.choices.is_choice(node) or not self._chosen.isdisjoint(named(node)))
        ]
        reached = post_order((name for node in deciding for name in named(node)), lambda name: named(written[name]))
        return {model.elements[name]._span for name in reached if name in model.elements}

    def _open(self, design: Design) -> Iterator[tuple[Decision, int]]:
        pairs = zip(self.decisions, design, strict=True)
        return ((one, pick) for one, pick in pairs if not one.block or len(one.options) > 1)

    def _roots(self) -> Iterator[tuple[str, syntax.Expression | syntax.Block]]:
        yield from self._params.items()
        yield from self.project.document.blocks.items()

    def _choices_in(self, owner: str, root: syntax.Expression | syntax.Block) -> Iterator[tuple[str, syntax.Call]]:
        """Each `choose` with its name. On the way it notes which params the owner names."""
        waiting: list[tuple[str, syntax.Statement | syntax.Expression]] = [(owner, root)]
        while waiting:
            name, node = waiting.pop()
            if isinstance(node, syntax.Block):
                name += "" if node is root else f".{(node.name or node.kind).text}"
                waiting += [(name, inner) for inner in reversed(node.body)]
                continue
            if isinstance(node, syntax.Assignment):
                name += f".{node.name.text if node.kind else node.name.text.lower()}"
            for inner in syntax.walk(node):
                if param := self._param(inner):
                    self._users.setdefault(param, []).append(owner)
                elif self._scope.choices.is_choice(inner):
                    yield name, inner

    def _param(self, node: object) -> str | None:
        name = node.span.source.full_name(node.text) if isinstance(node, syntax.Name) else None
        return name if name in self._params else None

    def _options(self, node: syntax.Call) -> tuple[str, ...]:
        if not (ends := range_of(node)):
            return tuple(one.span.text for one in node.arguments)
        for inner in syntax.walk(ends):
            if self._param(inner) in self._chosen or self._scope.choices.is_choice(inner):
                hint = "give it fixed ends, and tie the two choices together: require n >= m"
                raise mistake("a range in choose(…) cannot depend on another choice", inner.span, hint)
        low, high = (self._scope.quantity(self._scope.evaluate(end), end.span) for end in (ends.left, ends.right))
        return tuple(map(str, whole_numbers(low, high, ends.span)))

    def _imply(self, model: Model) -> None:
        """Makes a choice of the replicas of each component that has a cost and is not managed."""
        used, blocks = set(model.beneath(model.system)), dict(self.project.document.blocks)
        ranges = {
            name: (part.need, min(2 * part.replicas + 2, part.need + 999))
            for name, part in model.parts.items()
            if name in used and model.elements[name].kind == "component"
            if part.cost is not None and not model.elements[name].attributes.get("managed")
        }
        if not ranges:
            cause = "there is nothing to choose: no choose(…), and no component with a cost that is not managed"
            raise mistake(cause, model.sources[0].whole(), "write choices such as: replicas = choose(2..6), cost = 70")
        for name, element in model.elements.items():
            if element._like in ranges and name not in ranges:  # it would inherit the choice
                ranges[name] = (model.parts[name].replicas,) * 2
        for name in filter(ranges.__contains__, model.elements):
            low, high = ranges[name]
            node, block = parse_expression(Source(f"the replicas of {name}", f"choose({low}..{high})")), blocks[name]
            assert isinstance(node, syntax.Call)
            line = syntax.Assignment(block.span, None, syntax.Name(block.span, "replicas"), node)
            blocks[name] = replace(block, body=[*(one for one in block.body if one is not replicas_line(block)), line])
            options = tuple(map(str, range(low, high + 1)))
            self.decisions.append(Decision(f"{name}.replicas", node, options, frozenset([name]), block))
        self.project = replace(self.project, document=replace(self.project.document, blocks=blocks))


def replicas_line(block: syntax.Block) -> syntax.Assignment | None:
    lines = (one for one in block.body if isinstance(one, syntax.Assignment))
    return next((one for one in lines if one.name.text.lower() == "replicas"), None)


def _plain(value: Value, text: str) -> Plain:
    match value:
        case Quantity(is_condition=True):
            return bool(value.value)
        case Quantity():
            return int(value.value) if value.value % 1 == 0 and abs(value.value) < 2**53 else value.value
        case Word():
            return value.resolved().text
        case Series():
            return [_plain(item, span.text) for item, span in value.items]
    return text
