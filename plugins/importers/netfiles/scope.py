"""Resolves the names in a net file's expressions, and checks the values of those expressions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from archrel.plugins.importers.netfiles.editor import editor_differs
from archrel.plugins.importers.netfiles.expressions import names_in, parse_expression
from archrel.plugins.importers.netfiles.request import Request
from archrel.plugins.importers.netfiles.terms import BadExpression, Term, value_of
from archrel.sdk.importers import ArchError, Span, listing, mistake
from archrel.sdk.nets import Formula, constant, tokens_in

_MOST_TOKENS = 10**9


@dataclass(frozen=True)
class Written:
    """An expression in the file. `what` names it in a message: "the rate of 'fail'"."""

    text: str
    what: str
    span: Span

    def fault(self, cause: str, hint: str = "correct it in the tool that wrote the file") -> ArchError:
        shown = self.text if len(self.text) <= 60 else self.text[:60] + "…"
        return mistake(f"{self.what}, '{shown}', {cause}", self.span, hint)


@dataclass(frozen=True)
class Param:
    name: str
    text: str
    span: Span
    is_whole: bool = False
    is_template: bool = False


class Scope:
    def __init__(self, *, integer_division: bool) -> None:
        self.integer_division = integer_division
        self.places: dict[str, int] = {}
        self.capacities: dict[int, int] = {}
        self.colours: dict[str, None] = {}  # those in use
        self.params: dict[str, Term | ArchError] = {}  # a param's fault counts only if the net uses the param
        self.ambiguous: list[Written] = []  # those to which GreatSPN's editor gives another value

    def define(self, params: list[Param], request: Request) -> None:
        by_name: dict[str, Param] = {}
        for param in params:
            if by_name.setdefault(param.name, param) is not param:
                raise mistake(f"'{param.name}' is defined twice", param.span, "rename one of them")
        given = {param.name: request.value_of(param.name, param.is_template) for param in params}
        needs = {p.name: sorted(names_in(p.text) & by_name.keys()) if given[p.name] is None else [] for p in params}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1]
            cause = f"the value of {listing(map(repr, cycle[1:]))} depends on itself"
            raise mistake(cause, by_name[cycle[0]].span, "give one of them a number") from None
        for name in order:
            try:
                self.params[name] = self._value(by_name[name], given[name])
            except ArchError as error:
                if given[name] is not None:
                    raise
                self.params[name] = error

    def _value(self, param: Param, given: float | None) -> Term:
        if given is None and not param.text:
            cause = f"the {'template' if param.is_template else 'constant'} '{param.name}' has no value"
            raise mistake(cause, param.span, f"give it one with --set {param.name}=VALUE")
        written = Written(
            param.text if given is None else repr(float(given)), f"the value of '{param.name}'", param.span
        )
        formula = self.formula(written, whole=param.is_whole)
        if param.is_whole and (value_of(formula) or 0) % 1:
            raise written.fault("is not a whole number", "the file declares it as an integer")
        return Term(formula, formula if param.is_whole else None)

    def param(self, name: str) -> Term | None:
        found = self.params.get(name)
        if isinstance(found, ArchError):
            raise found
        return found

    def tokens(self, place: str) -> Term:
        if place not in self.places and "," in place:
            place, colour = (part.strip() for part in place.rsplit(",", 1))
            self.colours[colour] = None
        formula = tokens_in(self._place(place))
        return Term(formula, formula)

    def capacity(self, place: str) -> Term:
        if self._place(place) not in self.capacities:
            raise BadExpression(f"the place '{place}' has no capacity")
        formula = constant(self.capacities[self._place(place)])
        return Term(formula, formula)

    def _place(self, name: str) -> int:
        if name not in self.places:
            raise BadExpression(f"there is no place '{name}'")
        return self.places[name]

    def formula(self, written: Written, *, whole: bool = False) -> Formula:
        try:
            term = parse_expression(written.text, self)
        except BadExpression as error:
            raise written.fault(f"cannot be read: {error}") from None
        formula = term.whole if whole and self.integer_division and term.whole else term.real
        if not math.isfinite(value_of(formula) or 0):
            raise written.fault("is undefined or too large")
        if self.integer_division and editor_differs(written.text, self, whole=whole):
            self.ambiguous.append(written)
        return formula

    def rate(self, written: Written) -> Formula:
        formula = self.formula(written)
        if (value_of(formula) or 0) < 0:
            raise written.fault("is negative")
        return formula

    def count(self, written: Written, least: int = 0) -> int | Formula:
        formula = self.formula(written, whole=True)
        value = value_of(formula)
        if value is None:
            return formula
        if value % 1 or not least <= value <= _MOST_TOKENS:
            raise written.fault(f"is {value:g}, not a whole number from {least} to {_MOST_TOKENS:,}")
        return int(value)

    def fixed_count(self, written: Written, least: int = 0) -> int:
        count = self.count(written, least)
        if not isinstance(count, int):
            raise written.fault("depends on the marking, which is not supported", "make it a constant")
        return count
