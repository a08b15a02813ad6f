"""Line charts as SVG, PNG or PDF. The same panels give the same bytes."""

from __future__ import annotations

import io
import logging
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from archrel.dsl.diagnostics import mistake, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as DrawnAxis
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

# Each format, with the metadata that would differ from one run to the next.
_FORMATS = {"svg": ("Date", "Creator"), "png": ("Software",), "pdf": ("CreationDate", "Creator", "Producer")}
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#555555")  # after Okabe and Ito
_DASHES = ("-", "--", ":", "-.")
_INK, _FAINT = "#222222", "#666666"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.hashsalt": "archrel",
    "pdf.fonttype": 42,
    "font.size": 9.5,
    "text.color": _INK,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.labelcolor": _FAINT,
    "axes.edgecolor": "#bbbbbb",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "grid.color": "#e8e8e8",
    "xtick.color": "#bbbbbb",
    "xtick.labelcolor": _FAINT,
    "ytick.labelcolor": _FAINT,
    "ytick.left": False,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}


@dataclass(frozen=True)
class Series:
    """A line, with a band from `low` to `high` if they are given. A NaN leaves a gap. A `marker` draws points alone."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    low: Sequence[float] | None = None
    high: Sequence[float] | None = None
    marker: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    percent: bool = False
    from_zero: bool = False
    margin: float = 0.0  # of the x axis, as a share of its length


@dataclass(frozen=True)
class Panel:
    title: str
    series: Sequence[Series]
    x: Axis = Axis()
    y: Axis = Axis()


def chart_format(path: str) -> str:
    """The format that a file's name asks for."""
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in _FORMATS:
        raise mistake(f"cannot tell what kind of picture '{path}' should be", hint="end it in .svg, .png or .pdf")
    return extension


def draw(panels: Sequence[Panel], file_format: str, *, title: str = "", note: str = "") -> bytes:
    """The panels, two abreast. Series of one label share their look and one entry in the legend."""
    # With a read-only home it falls back on a temporary cache, and need not say so.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    from matplotlib import style

    picture = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box, which says the same
        figure = _figure(panels, title, note)
        figure.savefig(picture, format=file_format, dpi=150, metadata=dict.fromkeys(_FORMATS[file_format]))
    return picture.getvalue()


def _figure(panels: Sequence[Panel], title: str, note: str) -> Figure:
    from matplotlib.figure import Figure

    labels = list(dict.fromkeys(series.label for panel in panels for series in panel.series))
    columns, rows = min(len(panels), 2), math.ceil(len(panels) / 2)
    height = max(3 * rows + 0.8, 0.22 * len(labels) + 1)
    figure = Figure(figsize=(11 if columns > 1 else 8, height))
    footer = 0.3 / height if note else 0
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.1, rect=(0, footer, 1, 1 - footer))
    lines: dict[str, Line2D] = {}
    for position, panel in enumerate(panels, 1):
        lines |= _draw_panel(figure.add_subplot(rows, columns, position), panel, labels)
    if title:
        figure.suptitle(_text(title, 70), x=0.015, ha="left", fontsize=13, fontweight="bold")
    if note:
        figure.text(0.015, footer / 2, _text(note, 150), color=_FAINT, fontsize=8.5)
    if len(labels) > 1:
        names = [_text(label, 28) for label in lines]
        figure.legend(list(lines.values()), names, loc="outside right center")
    return figure


def _draw_panel(axes: Axes, panel: Panel, labels: list[str]) -> dict[str, Line2D]:
    lines = {}
    for series in panel.series:
        turn, shade = divmod(labels.index(series.label), len(_COLOURS))
        colour, dashes, marker = _COLOURS[shade], _DASHES[turn % len(_DASHES)], "o" if len(series.x) <= 12 else ""
        look: dict[str, Any] = {"linestyle": dashes, "marker": marker, "ms": 3.5}
        if series.marker:
            look = {"linestyle": "", "marker": series.marker, "ms": 14 if series.marker == "*" else 6}
        elif series.dashed:
            look = {"linestyle": "--", "linewidth": 1.1}
        (lines[series.label],) = axes.plot(series.x, series.y, color=colour, **look)
        if series.low is not None and series.high is not None:
            axes.fill_between(series.x, series.low, series.high, color=colour, alpha=0.18, linewidth=0)
    axes.set_xmargin(panel.x.margin)
    axes.set_title(_text(panel.title, 45))
    for axis, drawn, set_scale, set_limits in (
        (panel.x, axes.xaxis, axes.set_xscale, axes.set_xlim),
        (panel.y, axes.yaxis, axes.set_yscale, axes.set_ylim),
    ):
        if axis.log:
            set_scale("log", nonpositive="mask")
        elif axis.from_zero:
            set_limits(0, None)
        _label(drawn, axis)
    return lines


def _label(drawn: DrawnAxis, axis: Axis) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    def tick(value: float, _: float) -> str:
        if axis.percent:
            return f"{100 * value:.13g}%" if value <= 1 + 1e-14 else ""
        return f"{value:,.12g}"

    drawn.set_label_text(_text(axis.label, 45))
    drawn.set_major_formatter(tick)
    drawn.set_minor_formatter(NullFormatter())
    low, high = drawn.get_view_interval()
    if axis.log and high < 100 * low:  # powers of ten alone would leave one label, or none
        drawn.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _text(text: str, longest: int) -> str:
    # The two noncharacters are not allowed in XML.
    text = printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    return text if len(text) <= longest else text[: longest // 2] + "…" + text[1 - longest // 2 :]
