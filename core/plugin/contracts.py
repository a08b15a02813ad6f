"""What a plugin's answers must be like. Each check returns what is wrong, if anything."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import cache, partial
from inspect import isroutine, signature
from typing import Any

from archrel.core.model.attributes import PROBABILITY, Amount, Attribute, ValueType
from archrel.core.model.kinds import Block, FlowKind, Kind, Line, Queue, Routed, Structure, Style
from archrel.core.model.measures import POWERS_OF_TIME, SUBJECTS, Measure
from archrel.core.model.views import Route, Step
from archrel.core.plugin import hooks
from archrel.core.plugin.commands import Command
from archrel.core.plugin.exporters import Exporter
from archrel.core.plugin.importers import Importer
from archrel.dsl.diagnostics import listing
from archrel.dsl.lexer import written

_FAILURES = ("time", "operation", "load")


@cache
def _hook_arguments() -> dict[str, list[str]]:
    return {name: list(signature(spec).parameters) for name, spec in vars(hooks).items() if name.startswith("archrel_")}


def flaw_in_hooks(plugin: object) -> str | None:
    known = _hook_arguments()
    for name in dir(plugin):
        if name.startswith("archrel_") and isroutine(function := getattr(plugin, name)):
            if name not in known:
                return f"there is no hook {name}; the hooks are {listing(known)}"
            if not hasattr(function, "archrel_impl"):
                return f"{name} needs @hookimpl on the line before it"
            if extra := [argument for argument in signature(function).parameters if argument not in known[name]]:
                return f"{name} has no argument '{extra[0]}'; it takes {listing(known[name]) or 'none'}"
    return None


def flaw_in_kind(kind: object) -> str | None:
    from archrel.dsl.document import TOP_LEVEL_WORDS  # it loads the parser, which `--help` does not need

    if not isinstance(kind, Kind):
        return f"archrel_kinds must give a list of Style, not of {type(kind).__name__}"
    if kind.name in TOP_LEVEL_WORDS or not _is_word(kind.name):
        return f"{kind.name!r} cannot name a kind; use one word in lower case that is no keyword"
    if isinstance(kind, Block) and (flaw := _flaw_in_block(kind)):
        return flaw
    for name in ("view", "structure", "capacity", "line", "queue") if isinstance(kind, Style) else ():
        if not callable(function := getattr(kind, name)) and (function is not None or name == "view"):
            return f"`{name}` of '{kind.name}' must be a function that takes the element"
    if isinstance(kind, FlowKind) and not any(a.name == "weight" and a.default is not None for a in kind.attributes):
        return f"the FlowKind '{kind.name}' needs the attribute 'weight', with a default"
    return None


def _flaw_in_block(outer: Block) -> str | None:
    blocks = [outer]
    for block in blocks:
        if not all(isinstance(inner, Block) and _is_word(inner.name) for inner in block.blocks):
            return f"the blocks of '{block.name}' must be a list of Block, each named by one word in lower case"
        if not all(isinstance(one, Attribute) and isinstance(one.type, ValueType) for one in block.attributes):
            return f"the attributes of '{block.name}' must be a list of Attribute, each with a type such as PROBABILITY"
        names = [attribute.name for attribute in block.attributes]
        if bad := [name for name in names if not _is_word(name) or names.count(name) > 1]:
            return f"'{block.name}' cannot have the attribute {bad[0]!r}; use each word once, in lower case"
        for attribute in block.attributes:
            of = attribute.type
            if isinstance(of, Amount) and (type(of) is Amount or of is PROBABILITY) and attribute.default is not None:
                most = 1 if of is PROBABILITY else of.most
                if not isinstance(attribute.default, int | float) or not of.least <= attribute.default <= most:
                    return f"the default of '{attribute.name}' must be a Python number from {of.least:g} to {most:g}"
        blocks += [inner for inner in block.blocks if inner not in blocks]
    return None


def _flaw_in_addition(addition: object) -> str | None:
    if isinstance(addition, Attribute):
        return _flaw_in_block(Block("archrel_attributes", "", [addition]))
    if isinstance(addition, Block):
        return _flaw_in_block(Block("archrel_attributes", "", blocks=[addition]))
    return f"archrel_attributes must give a list of Attribute or Block, not of {type(addition).__name__}"


def _flaw_in_measure(measure: Any) -> str | None:
    if flaw := _flaw_in_named(Measure, measure):
        return flaw
    if measure.dimension not in POWERS_OF_TIME:
        return f"the dimension of '{measure.name}' must be {listing(POWERS_OF_TIME, 'or')}"
    if measure.better not in ("higher", "lower", None):
        return f"`better` of '{measure.name}' must be higher, lower or None"
    if not measure.of or not set(measure.of) <= set(SUBJECTS):
        return f"`of` of '{measure.name}' must be a list of {listing(SUBJECTS, 'or')}"
    return None if callable(measure.compute) else f"`compute` of '{measure.name}' must be a function"


def _flaw_in_command(command: Any) -> str | None:
    if flaw := _flaw_in_named(Command, command):
        return flaw
    if not isinstance(command.summary, str):
        return f"the summary of '{command.name}' must be text"
    is_function = callable(command.load) and not hasattr(command.load, "make_context")
    return None if is_function else f"`load` of '{command.name}' must be a function that returns a click command"


def _flaw_in_named(wanted: type, item: Any) -> str | None:
    what = wanted.__name__
    if wanted not in type(item).__mro__:
        return f"archrel_{what.lower()}s must give a list of {what}, not of {type(item).__name__}"
    is_word = isinstance(item.name, str) and re.fullmatch(r"[a-z][a-z0-9_]*(-[a-z0-9_]+)*", item.name)
    return None if is_word else f"{item.name!r} cannot name a {what}; use one word in lower case"


# The hooks by which a plugin declares things, each with the check of one item.
DECLARATIONS: dict[str, Callable[[Any], str | None]] = {
    "archrel_kinds": flaw_in_kind,
    "archrel_attributes": _flaw_in_addition,
    "archrel_measures": _flaw_in_measure,
    "archrel_commands": _flaw_in_command,
    "archrel_importers": partial(_flaw_in_named, Importer),
    "archrel_exporters": partial(_flaw_in_named, Exporter),
}


def flaw_in_structure(structure: object) -> str | None:
    if not isinstance(structure, Structure):
        return f"it is {type(structure).__name__}; use all_of, any_of or at_least"
    for inner in structure.nested():
        if not all(isinstance(member, str | Structure) for member in inner.members):
            return "a member is neither an element's name nor a structure"
        if not isinstance(inner.need, int) or not min(1, len(inner.members)) <= inner.need <= len(inner.members):
            return f"it needs {inner.need} of {len(inner.members)} members"
        if inner.failover is not None and not 0 <= inner.failover < math.inf:
            return f"its failover takes {inner.failover} s"
    return None


def flaw_in_routing(steps: list[Step], structure: Structure) -> str | None:
    stated = {(inner.members, inner.delay, inner.spread) for inner in structure.nested() if isinstance(inner, Routed)}
    if delays := [delay for _, delay, _ in stated if not 0 <= delay < math.inf]:
        return f"its failover takes {delays[0]} s"
    if any((step.members, step.failover, step.spread) not in stated for step in steps if isinstance(step, Route)):
        return "its view has a Route, so its structure needs routed(…) with the same arguments"
    return None


def flaw_in_capacity(capacity: Any) -> str | None:
    sound = capacity is None or (isinstance(capacity, int | float) and capacity > 0)
    return None if sound else f"it is {capacity!r}, but must be a number of executions per second above zero, or None"


def flaw_in_line(line: object) -> str | None:
    if line is None:
        return None
    if (
        not isinstance(line, Line)
        or len(line.buffers) != len(line.stages) - 1
        or not all(size >= 0 for size in line.buffers)
    ):
        return "it must be a Line with one buffer, of size 0 or more, between each two stages"
    known = line.failures in _FAILURES and line.method in ("auto", "dipole", "labelled", "simulation")
    return None if known else f"failures = {line.failures!r} or method = {line.method!r} is unknown"


def flaw_in_queue(queue: object) -> str | None:
    if queue is None:
        return None
    if not isinstance(queue, Queue) or (queue.rate is None) == (queue.think is None):
        return "it must be a Queue with either a rate or a think time"
    sound = queue.clients >= 1 and 0 < (queue.rate or queue.think or 0) < math.inf and queue.failures in _FAILURES
    return None if sound else "its clients, rate, think time or failures are out of range"


def _is_word(name: object) -> bool:
    return isinstance(name, str) and name == name.lower() and (written(name) == name or name == "via")
