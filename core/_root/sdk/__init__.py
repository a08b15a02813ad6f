"""All that a plugin needs. The built-in styles use nothing else."""

from archrel.core.model.attributes import (
    CONNECTOR,
    COUNT,
    FLAG,
    MEMBER,
    MEMBERS,
    NUMBER,
    PROBABILITY,
    RATE,
    TEXT,
    TIME,
    Amount,
    Attribute,
    Choice,
    ListOf,
    OrUnlimited,
)
from archrel.core.model.element import Edge, Element
from archrel.core.model.kinds import Block, FlowKind, Line, Queue, Structure, Style, all_of, any_of, at_least, routed
from archrel.core.model.measures import Measure, Solution
from archrel.core.model.views import END, FAILED, START, Repeat, Route, StateView, Step, at_once, dead_ends, in_order
from archrel.core.plugin.commands import Command
from archrel.core.plugin.hooks import hookimpl
from archrel.core.plugin.review import Review, Section, Table
from archrel.dsl.diagnostics import Diagnostic

__all__ = [
    "CONNECTOR",
    "COUNT",
    "END",
    "FAILED",
    "FLAG",
    "MEMBER",
    "MEMBERS",
    "NUMBER",
    "PROBABILITY",
    "RATE",
    "START",
    "TEXT",
    "TIME",
    "Amount",
    "Attribute",
    "Block",
    "Choice",
    "Command",
    "Diagnostic",
    "Edge",
    "Element",
    "FlowKind",
    "Line",
    "ListOf",
    "Measure",
    "OrUnlimited",
    "Queue",
    "Repeat",
    "Review",
    "Route",
    "Section",
    "Solution",
    "StateView",
    "Step",
    "Structure",
    "Style",
    "Table",
    "all_of",
    "any_of",
    "at_least",
    "at_once",
    "dead_ends",
    "hookimpl",
    "in_order",
    "routed",
]
