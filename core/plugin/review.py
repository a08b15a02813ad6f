"""What a report is made of. Sections hold plain text and figures; the HTML and Markdown writers escape all of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

from archrel.core.model.element import Element
from archrel.core.model.measures import Solution

if TYPE_CHECKING:  # every plugin loads this module
    from archrel.core.results.records import Result


class Content:
    """Something that a section can hold. A `str` is a paragraph."""


@dataclass(frozen=True)
class Table(Content):
    """A float is shown to four digits, or more if it is nearly 1. Readers can sort by any column."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | float]]
    _: KW_ONLY
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """Sections stand in rising `position`. The verdict is at 10, and how it was computed at 90."""

    title: str
    content: Sequence[str | Content]
    _: KW_ONLY
    position: float = 80


@dataclass(frozen=True, eq=False)
class Review:
    """What a report is about: the `result` of `archrel analyze`, and the model's `elements` by name.

    `solution.value(measure, element)` gives any measure, of an element or of the system.
    """

    result: Result
    elements: Mapping[str, Element]
    solution: Solution = field(default_factory=Solution, kw_only=True, repr=False)
