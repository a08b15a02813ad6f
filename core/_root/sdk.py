"""All that a plugin needs. The built-in styles use nothing else."""

from archrel.core.attributes import (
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
from archrel.core.element import Edge, Element
from archrel.core.hooks import hookimpl
from archrel.core.kinds import Block, FlowKind, Line, Structure, Style, all_of, any_of, at_least
from archrel.core.views import END, START, Repeat, StateView, Step, dead_ends, in_order

__all__ = [
    "CONNECTOR",
    "COUNT",
    "END",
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
    "Edge",
    "Element",
    "FlowKind",
    "Line",
    "ListOf",
    "OrUnlimited",
    "Repeat",
    "StateView",
    "Step",
    "Structure",
    "Style",
    "all_of",
    "any_of",
    "at_least",
    "dead_ends",
    "hookimpl",
    "in_order",
]
