"""Evaluates expressions. Generators stand in for recursion, so that depth costs no Python stack."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping

from archrel.dsl import slips, syntax, units
from archrel.dsl.arithmetic import apply, require_condition, with_doubts
from archrel.dsl.choices import Choices, range_of, whole_numbers
from archrel.dsl.diagnostics import ArchError, Span, did_you_mean, mistake
from archrel.dsl.functions import FUNCTIONS, SHAPES
from archrel.dsl.guesses import Guesses
from archrel.dsl.values import Instance, Quantity, Series, Value, Word, describe, extent_of

_Steps = Generator["_Steps", Value, Value]
_ARGUMENTS = {"min": None, "max": None, "exp": 1, "if": 3, "between": 2}


class Scope:
    """Named values, each worked out on first use. Names that it lacks are looked up in `outer`.

    `results` holds the values of those nodes of an objective that name a result.
    """

    def __init__(
        self,
        definitions: Mapping[str, syntax.Expression],
        *,
        known: Mapping[str, Value] | None = None,
        outer: Scope | None = None,
        guesses: Guesses | None = None,
        choices: Choices | None = None,
        results: Mapping[syntax.Expression, Quantity] | None = None,
        prefix: str = "",
        noun: str = "param",
    ) -> None:
        self._definitions, self._outer, self._prefix, self._noun = definitions, outer, prefix, noun
        self._known: dict[str, Value | ArchError] = dict(known or {})
        self._open: dict[str, None] = {}
        self.guesses: Guesses = outer.guesses if outer else guesses or Guesses()
        self.choices: Choices = outer.choices if outer else choices or Choices()
        self._results = results or {}
        self.slips: slips.Slips = outer.slips if outer else slips.Slips()

    def evaluate(self, expression: syntax.Expression, owner: str = "") -> Value:
        """The value of an expression. A guess that stands directly in it is named after `owner`."""
        if expression in self._results:
            return self._results[expression]
        if isinstance(expression, syntax.Number):
            self.slips.note(doubts := slips.doubts_of(expression))
            return Quantity(expression.value, expression.dimension, complement=expression.complement, doubts=doubts)
        if isinstance(expression, syntax.Name) and self._holder(expression.text, expression.span) is None:
            return _word(expression)
        if isinstance(expression, syntax.Items) and all(type(item) is syntax.Name for item in expression.items):
            items = [(self.evaluate(item, owner), item.span) for item in expression.items]
            return Series(tuple(items), extent_of(items, expression.span))
        return _run(self._steps(expression, owner))

    def value_of(self, name: str) -> Value:
        return _run(self._look_up(name))

    def names(self) -> Iterator[str]:
        yield from self._definitions
        yield from self._known
        if self._outer:
            yield from self._outer.names()

    def quantity(self, value: Value, span: Span) -> Quantity:
        if isinstance(value, Quantity):
            return value
        if not isinstance(value, Word) or value.quoted or value.text.lower() == "unlimited":
            raise mistake(f"a number is needed here, not {describe(value)}", span, "write a number, with no quotes")
        if value.text.lower() == "m":
            raise mistake(units.AMBIGUOUS_M[0], value.span, units.AMBIGUOUS_M[1], "unit")
        hint = f"declare it: param {value.text} = …"
        if "-" in value.text and self._holder(value.text.split("-")[0], value.span):
            hint = f"to subtract, put spaces around the sign: {value.text.replace('-', ' - ')}"
        elif value.text.lower() in units.SECONDS:
            hint = f"a unit follows its number directly, as in 30 {value.text}"
        else:
            hint = did_you_mean(value.text, self.names(), hint)
        raise mistake(f"no {self._noun} is called '{value.text}'", value.span, hint, "unknown-name")

    def _holder(self, name: str, span: Span) -> tuple[Scope, str] | None:
        """The scope that has the name, and what it is called there. A net's own names take no prefix."""
        name = name if self._outer else span.source.full_name(name)
        if name in self._known or name in self._definitions:
            return self, name
        return self._outer._holder(name, span) if self._outer else None

    def _look_up(self, name: str) -> _Steps:
        if name not in self._known:
            definition = self._definitions[name]
            if name in self._open:
                chain = list(self._open)
                circle = " -> ".join([*chain[chain.index(name) :][:20], name])
                raise mistake(
                    f"param '{name}' depends on itself: {circle}", definition.span, "give one of them a value"
                )
            self._open[name] = None
            try:
                self._known[name] = yield self._steps(definition, self._prefix + name)
            except ArchError as error:
                self._known[name] = error  # every use then reports the one same mistake
            finally:
                del self._open[name]
        value = self._known[name]
        if isinstance(value, ArchError):
            raise ArchError(*value.diagnostics)
        return value

    def _number(self, node: syntax.Expression, owner: str) -> Generator[_Steps, Value, Quantity]:
        value = self.evaluate(node) if isinstance(node, syntax.Number) else (yield self._steps(node, owner))
        return self.quantity(value, node.span)

    def _steps(self, node: syntax.Expression, owner: str) -> _Steps:
        if node in self._results:
            return self._results[node]
        match node:
            case syntax.Number():
                return self.evaluate(node)
            case syntax.Name():
                found = self._holder(node.text, node.span)
                return (yield found[0]._look_up(found[1])) if found else _word(node)
            case syntax.Items():
                items = []
                for item in node.items:
                    items.append(((yield self._steps(item, owner)), item.span))
                return Series(tuple(items), extent_of(items, node.span))
            case syntax.Unary():
                operand = yield from self._number(node.operand, owner)
                name = "not" if node.operator == "not" else "negate"
                return operand if node.operator == "+" else apply(name, [operand], node.span)
            case syntax.Binary():
                return (yield from self._binary(node, owner))
            case syntax.Call():
                return (yield from self._call(node, owner))
        hint = "a name that holds a '.' goes in double quotes"
        raise mistake(f"'{node.span.text}' names a result, which only a 'require' can compare", node.span, hint)

    def _binary(self, node: syntax.Binary, owner: str) -> _Steps:
        if node.operator == "..":
            raise mistake("a range can stand only in choose(…)", node.span, "separate values with a comma")
        left = yield from self._number(node.left, owner)
        if left.is_condition and not left.program and node.operator == ("or" if left.value else "and"):
            return left
        right = (
            self.evaluate(node.right)
            if isinstance(node.right, syntax.Number)
            else (yield self._steps(node.right, owner))
        )
        if node.operator == "/" and isinstance(right, Word) and right.text.lower() in units.SECONDS:
            right = Quantity(units.SECONDS[right.text.lower()], 1)
        right = self.quantity(right, node.right.span)
        if right.dimension and (meant := slips.unit_in_exponent(node)):
            hint = f"a unit binds to its number before '^': write {meant}"
            raise mistake(f"the unit in '{node.span.text}' is part of the exponent", node.span, hint, "unit")
        self.slips.note(doubts := slips.doubts_of_power(node) + slips.doubts_of_fraction(node))
        return with_doubts(apply(node.operator, [left, right], node.span), doubts)

    def _call(self, node: syntax.Call, owner: str) -> _Steps:
        name = node.function.text.lower()
        if name == "choose" and self.choices.is_choice(node):
            return (yield from self._choice(node, owner))
        if name not in _ARGUMENTS or node.function.quoted or (node.keywords and not node.arguments):
            return (yield from self._instance(node, owner))
        wanted = _ARGUMENTS[name]
        if node.keywords or not node.arguments or len(node.arguments) != (wanted or len(node.arguments)):
            cause = f"{name}(…) takes {wanted or 'one or more'} plain value{'s' * (wanted != 1)}"
            raise mistake(cause, node.span, "a comma separates values, so write decimals with a point")
        operands = [(yield from self._number(node.arguments[0], owner))]
        if name == "if" and not operands[0].program:
            require_condition(operands[0], name, node.arguments[0].span)
            return (yield self._steps(node.arguments[1 if operands[0].value else 2], owner))
        for argument in node.arguments[1:]:
            operands.append((yield from self._number(argument, owner)))
        if name == "between":
            low, high = operands
            return with_doubts(self.guesses.draw(owner, low, high, node.span), (*low.doubts, *high.doubts))
        if wanted:
            return apply(name, operands, node.span)
        result = operands[0]
        for operand in operands[1:]:
            result = apply(name, [result, operand], node.span)
        return result

    def _choice(self, node: syntax.Call, owner: str) -> _Steps:
        pick = self.choices.picks.get(node.span, 0)
        value: Value
        if ends := range_of(node):
            low, high = (yield from self._number(ends.left, owner)), (yield from self._number(ends.right, owner))
            value = Quantity(float(whole_numbers(low, high, ends.span)[pick]))
        else:
            value = yield self._steps(node.arguments[pick], owner)
        self.choices.met[node.span] = value
        return value

    def _instance(self, node: syntax.Call, owner: str) -> _Steps:
        if node.arguments and node.function.text.lower() not in SHAPES:
            hint = did_you_mean(node.function.text, FUNCTIONS, "a net's params go by name: node(repair = 2 h)")
            raise mistake(f"there is no function '{node.function.text}'", node.function.span, hint, "unknown-name")
        if len(node.arguments) > 1:
            hint = "name the others, as in weibull(30 d, shape = 2) or percentiles(p50 = 1 h, p95 = 8 h)"
            raise mistake(f"{node.function.text}(…) takes at most one value without a name", node.span, hint)
        arguments: dict[str, tuple[Value, Span]] = {}
        for argument in node.arguments:
            arguments[""] = ((yield self._steps(argument, owner)), argument.span)
        for keyword in node.keywords:
            key = keyword.name.text
            if key in arguments:
                raise mistake(f"'{key}' is given twice", keyword.span, "keep one of them")
            arguments[key] = ((yield self._steps(keyword.value, f"{owner}.{key}")), keyword.span)
        return Instance(_as_word(node.function), arguments, extent_of(arguments.values(), node.span))


def _word(name: syntax.Name) -> Value:
    if not name.quoted and name.text.lower() in ("true", "false"):
        return Quantity(float(name.text.lower() == "true"), is_condition=True)
    return _as_word(name)


def _as_word(name: syntax.Name) -> Word:
    return Word(name.text, name.quoted, name.span, name.span.source.full_name(name.text))


def _run(steps: _Steps) -> Value:
    stack = [steps]
    outcome: Value | ArchError | None = None
    while stack:
        try:
            top = stack[-1]
            if isinstance(outcome, ArchError):
                stack.append(top.throw(outcome.with_traceback(None)))
            else:
                stack.append(next(top) if outcome is None else top.send(outcome))
            outcome = None
        except StopIteration as done:
            stack.pop()
            outcome = done.value
        except ArchError as error:
            stack.pop()
            outcome = error
    if isinstance(outcome, ArchError):
        raise outcome
    assert outcome is not None
    return outcome
