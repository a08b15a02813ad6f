"""Who calls whom, read from the state views and structures alone, so that it holds for a plugin's style too.

Control passes from a state to those after it. Two kinds of view differ. Where a state is named "caller", it calls
all the others. Where a failure can be survived, whoever entered the view calls each member, and handles the failure.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from archrel.core.model.kinds import role_of
from archrel.core.model.model import Model, post_order
from archrel.core.model.views import END, START, Background, Repeat, StateView, Step, reachable, survives_failure

_CALLER = "caller"


class Call(NamedTuple):
    """It is `optional` if the caller stays up without the callee. `choice` is like "1 of 2", for a redundant one."""

    optional: bool = False
    via: str = ""
    choice: str = ""

    def merged(self, other: Call | None) -> Call:
        """Two calls between the same pair, as one."""
        if other is None:
            return self
        if self.optional != other.optional:
            return other if self.optional else self
        return Call(self.optional, *(a if a == b else "" for a, b in zip(self[1:], other[1:], strict=True)))


class _Ends(NamedTuple):
    """The services at which a step starts, and those that hand on from it. None: whoever came before it does."""

    first: dict[str, Call]
    last: tuple[str | None, ...]


_NOTHING = _Ends({}, (None,))
_Source = tuple[str | None, str]  # a service, and the connector that its message has crossed


class Calls:
    """`between` has the calls by caller and callee, where None is the users. `callers` has each style's caller."""

    def __init__(self, model: Model) -> None:
        self._model = model
        roles = {name: role_of(model.kind_of(name)) for name in model.elements if name in model.parts}
        self.services = [name for name, role in roles.items() if role not in ("host", "hazard", "connector")]
        self.between: dict[tuple[str | None, str], Call] = {}
        self.callers: dict[str, list[str]] = {}
        self._connectors = {name for name, role in roles.items() if role == "connector"}
        self._of = {name: _Ends({name: Call()}, (name,)) for name in self.services}
        for name in model.composites:
            self._of[name] = self._composite(name)
        for name in model.system:
            for callee, call in self._of.get(name, _NOTHING).first.items():
                self.between[None, callee] = call.merged(self.between.get((None, callee)))

    def _composite(self, name: str) -> _Ends:
        composite = self._model.composites[name]
        needed, choices = set(composite.structure.names()), dict[str, str]()
        for inner in composite.structure.nested():
            if inner.need < len(inner.members):
                firsts = [set(self._of.get(one, _NOTHING).first) for one in inner.members if isinstance(one, str)]
                own = set[str]().union(*firsts) - set.intersection(*firsts) if firsts else set()
                choices |= dict.fromkeys(own, f"{inner.need:,} of {len(inner.members):,}")
        ends: dict[Step, _Ends] = {}
        outermost: list[Step] = [composite.view]
        for step in post_order(outermost, _inner):
            if isinstance(step, str):
                first, last = self._of.get(step, _NOTHING)
                first = {
                    one: Call(call.optional or step not in needed, call.via, call.choice or choices.get(one, ""))
                    for one, call in first.items()
                }
                ends[step] = _Ends(first, last)
            elif isinstance(step, Repeat):
                ends[step] = ends[step.step] if step.times else _NOTHING
            else:
                ends[step] = self._view(name, step, ends)
        return ends[composite.view]

    def _view(self, name: str, view: StateView, ends: dict[Step, _Ends]) -> _Ends:
        states, first = reachable(view), dict[str, Call]()

        def handed_on(state: Hashable, sources: Iterable[_Source]) -> Iterator[_Source]:
            if not (runs := view.states[state].runs):
                yield from sources
            for run in runs:
                for last in ends[run].last:
                    if last is not None:
                        yield last, ""
                    else:
                        yield from ((one, str(run) if run in self._connectors else via) for one, via in sources)

        arriving: dict[Hashable, dict[_Source, None]] = {state: {} for state in states} | {START: {(None, ""): None}}
        leaving: Iterable[_Source]
        if _CALLER in states:
            leaving = list(handed_on(_CALLER, arriving[START]))
            arriving = dict.fromkeys(states, dict.fromkeys(leaving)) | {_CALLER: arriving[START]}
            self.callers.setdefault(name, []).extend(one for one, _ in leaving if one)
        elif survives_failure(view):
            arriving = dict.fromkeys(states, arriving[START])
            final = (state for state in states if END in view.states[state].then)
            leaving = [source for state in final for source in handed_on(state, arriving[state])]
        else:
            pending: list[Hashable] = [START]
            for state in pending:
                onward = dict.fromkeys(handed_on(state, arriving[state]))
                for target in view.states[state].then:
                    if not onward.keys() <= arriving.setdefault(target, {}).keys():
                        arriving[target] |= onward
                        pending += [target] * (target in view.states)
            leaving = arriving.get(END, {})
        for state in states:
            for run in view.states[state].runs:
                for callee, inner in ends[run].first.items():
                    for caller, via in arriving[state]:
                        call = inner._replace(via=inner.via or via)
                        if caller is None:
                            first[callee] = call.merged(first.get(callee))
                        elif caller != callee:
                            self.between[caller, callee] = call.merged(self.between.get((caller, callee)))
        last = () if isinstance(view, Background) else tuple(dict.fromkeys(one for one, _ in leaving))
        return _Ends(first, last or (None,))


def _inner(step: Step) -> list[Step]:
    if isinstance(step, Repeat):
        return [step.step] if step.times else []
    return [run for state in reachable(step) for run in step.states[state].runs] if isinstance(step, StateView) else []
