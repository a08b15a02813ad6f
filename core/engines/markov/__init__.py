"""Markov chains: absorbing ones for requests, continuous-time ones for nets and buffers."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
    from archrel.core.engines.markov.transient import solve_transient
else:
    __getattr__ = import_on_first_use(__name__)
