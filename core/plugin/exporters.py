"""What a plugin declares through `archrel_exporters`, and what its exporter is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal

from archrel.core.engines.petri.net import Net
from archrel.core.model.measures import Solution
from archrel.core.model.views import Step
from archrel.dsl.diagnostics import ArchError

if TYPE_CHECKING:  # every plugin loads this module
    from archrel.core.results.records import Result


@dataclass(frozen=True, eq=False)
class ChainState:
    """A state that moves to each of `targets` with the matching one of `chances`.

    If it runs a `step`, the two targets follow that step's success and its failure. Otherwise it is a choice.
    `owner` names the innermost style or flow that it belongs to, and is empty outside all of them.
    """

    owner: str
    step: Step | None
    targets: tuple[int, ...]
    chances: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """One execution as a discrete-time chain that starts in state 0.

    The two absorbing states are not listed: success has the number `len(states)`, and failure the next one.
    """

    states: Sequence[ChainState]
    reliability: float
    unreliability: float


class ExportRequest:
    """What the user asks to export. `name` is the command's NAME. Nothing is read or solved until it is asked for."""

    name: str | None = None

    def title(self) -> str:
        """The model's title."""
        raise NotImplementedError

    def solution(self) -> Solution:
        """The model's elements and measures."""
        raise NotImplementedError

    def result(self) -> Result:
        """All that `archrel analyze` finds."""
        raise NotImplementedError

    def chain(self) -> MarkovChain:
        """One execution of `name`, or one request to the system, with nested styles unfolded."""
        raise NotImplementedError

    def net(self) -> Net:
        """The net that `archrel net` would solve for this file and name."""
        raise NotImplementedError

    def positions(self) -> Sequence[tuple[float, float]]:
        """A layout of the net: x and y of each place, then of each transition, in pixels with y downwards."""
        raise NotImplementedError

    def drawing(self, language: Literal["dot", "mermaid"]) -> str:
        """The drawing that `name` and `--view` pick."""
        raise NotImplementedError

    def note(self, text: str) -> None:
        """Tells the user something on standard error, such as what the format cannot hold."""
        raise NotImplementedError

    def error(self, cause: str, hint: str = "") -> ArchError:
        """An error to raise when the format cannot hold the model."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Exporter:
    """A format of `archrel export`. `write` returns the file's text. Only one that `draws` accepts `--view`."""

    name: str
    summary: str
    write: Callable[[ExportRequest], str]
    _: KW_ONLY
    draws: bool = False
