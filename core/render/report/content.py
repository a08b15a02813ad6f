"""What the built-in sections hold, beyond paragraphs and plain tables. All text is plain; the writers escape it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from archrel.core import wording
from archrel.core.model.attributes import complement
from archrel.core.plugin.review import Content, Table
from archrel.core.render.drawings.drawing import Drawing
from archrel.dsl.diagnostics import printable

Item = str | Content
Tone = Literal["", "good", "bad"]
MOST_ROWS = 25


@dataclass(frozen=True)
class Cell:
    """`value` is what it sorts by, and `path` leads to that value in `analyze --json`."""

    text: str
    value: float | None = None
    path: tuple[str | int, ...] = ()
    tone: Tone = ""

    @property
    def raw(self) -> str:
        return "" if self.value is None else repr(float(self.value)) if math.isfinite(self.value) else "1e308"

    @property
    def address(self) -> str:
        return json.dumps(self.path, separators=(",", ":"))


NOTHING = Cell("–")


@dataclass(frozen=True)
class Heading(Content):
    text: str


@dataclass(frozen=True)
class Note(Content):
    text: str


@dataclass(frozen=True)
class Callout(Content):
    title: str
    text: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Card:
    label: str
    figure: Cell
    gist: str
    meaning: str


@dataclass(frozen=True)
class Cards(Content):
    cards: Sequence[Card]


@dataclass(frozen=True)
class Check:
    met: bool
    wanted: str
    found: Cell
    margin: str
    remedy: str


@dataclass(frozen=True)
class Checks(Content):
    checks: Sequence[Check]


@dataclass(frozen=True)
class Steps(Content):
    texts: Sequence[str]
    first: int = 1


@dataclass(frozen=True)
class Grid(Content):
    """A table. With `of_elements`, each row starts with an element's name, and is shown when that is chosen."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    _: KW_ONLY
    caption: str = ""
    of_elements: bool = False

    @classmethod
    def of(cls, table: Table) -> Grid:
        rows = [
            [c if isinstance(c, str) else Cell(wording.precise_number(c, complement(c)), c) for c in row]
            for row in table.rows
        ]
        return cls(table.header, rows, caption=table.caption)

    @property
    def cells(self) -> list[list[Cell]]:
        return [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in self.rows]

    @property
    def numeric(self) -> set[int]:
        return {at for row in self.rows for at, c in enumerate(row) if isinstance(c, Cell) and c.value is not None}


@dataclass(frozen=True)
class Bar:
    label: str
    lengths: Sequence[float]
    figure: Cell


@dataclass(frozen=True)
class Bars(Content):
    """Each bar has one length for each of the `legend`, or just one. `full` is the scale, by default the longest."""

    title: str
    header: tuple[str, str]
    bars: Sequence[Bar]
    legend: Sequence[str] = ()
    full: float | None = None

    @property
    def scale(self) -> float:
        return self.full or max(sum(bar.lengths) for bar in self.bars) or 1.0


@dataclass(frozen=True)
class Picture(Content):
    drawing: Drawing


@dataclass(frozen=True)
class Map(Content):
    """A service map, or that of the group whose services have the numbers in `span`."""

    drawing: Drawing
    span: tuple[int, int] | None = None


@dataclass(frozen=True)
class Choice:
    name: str
    kind: str
    share: str
    shading: int


@dataclass(frozen=True)
class Choices(Content):
    """Parts that a reader can choose, though the map has no node for them."""

    title: str
    choices: Sequence[Choice]


@dataclass(frozen=True)
class LossRow:
    """`down` and `affected` have a bit for each of the map's services, by its number."""

    name: str
    cells: Sequence[str | Cell]
    down: int
    affected: int


@dataclass(frozen=True)
class Losses(Content):
    """A table whose row is shown, and marked on the map, when its part is chosen."""

    header: Sequence[str]
    rows: Sequence[LossRow]

    @property
    def grid(self) -> Grid:
        return Grid(self.header, [row.cells for row in self.rows])


@dataclass(frozen=True)
class Curve(Content):
    """Values over `times` in seconds, with a band from `low` to `high` if there is one.

    With `over_rates`, the `times` are request rates instead, and `knee` is one of them to mark.
    """

    title: str
    times: Sequence[float]
    values: Sequence[float]
    _: KW_ONLY
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    is_share: bool = True
    over_rates: bool = False
    knee: float | None = None


@dataclass(frozen=True)
class Code(Content):
    text: str

    @property
    def lines(self) -> list[str]:
        return [printable(line.expandtabs(4)) for line in self.text.rstrip().split("\n")]


@dataclass(frozen=True)
class Folded(Content):
    summary: str
    content: Sequence[Item]


@dataclass(frozen=True)
class Columns(Content):
    """Side by side where there is room."""

    columns: Sequence[Sequence[Item]]


def left_out(total: int, shown: int, what: str) -> Iterator[Note]:
    if total > shown:
        yield Note(f"This shows {shown:,} of {total:,} {what}.")


def cut_table(
    header: Sequence[str], rows: Sequence[Sequence[str | Cell]], what: str, most: int = MOST_ROWS
) -> Iterator[Item]:
    yield Grid(header, rows[:most])
    yield from left_out(len(rows), most, what)
