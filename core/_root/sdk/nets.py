"""Petri nets and their formulas, for plugins that read or write net files."""

from archrel.core.engines.petri.firing import OPERATORS, apply_binary, apply_unary
from archrel.core.engines.petri.net import Arc, Formula, Net, Transition, combine, constant, is_constant, tokens_in

__all__ = [
    "OPERATORS",
    "Arc",
    "Formula",
    "Net",
    "Transition",
    "apply_binary",
    "apply_unary",
    "combine",
    "constant",
    "is_constant",
    "tokens_in",
]
