"""Sections as Markdown with Mermaid drawings."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator, Sequence

from archrel.core import wording
from archrel.core.plugin import Section, Table
from archrel.core.render import escape_markdown as escape
from archrel.core.render import markdown_table as table
from archrel.core.render.drawings import to_mermaid
from archrel.core.render.report import (
    Bars,
    Callout,
    Cards,
    Check,
    Checks,
    Choices,
    Code,
    Columns,
    Curve,
    Folded,
    Grid,
    Heading,
    Item,
    Losses,
    Map,
    Note,
    Picture,
    Steps,
)
from archrel.dsl import printable

_BAR_WIDTH, _CURVE_STEPS = 20, 8


def as_markdown(title: str, origin: str, sections: Sequence[Section]) -> str:
    blocks = [f"# Design review: {escape(title)}", f"From {escape(origin)}."]
    for section in sections:
        blocks += [f"## {escape(section.title)}", *_all(section.content)]
    return "\n\n".join(blocks) + "\n"


def _all(items: Iterable[Item]) -> Iterator[str]:
    return (block for item in items for block in _blocks(item) if block)


def _blocks(item: Item) -> Iterable[str]:
    match item:
        case str():
            return [escape(item)]
        case Heading(text):
            return [f"### {escape(text)}"]
        case Note(text):
            return [f"*{escape(text)}*"]
        case Callout(title, text):
            return [f"> **{escape(title)}{':' if text[:1].islower() else '.'}** {escape(text)}".rstrip()]
        case Cards(cards):
            rows = [[card.label, card.figure.text, card.gist, card.meaning] for card in cards]
            return [table(("Figure", "Value", "That is", "Meaning"), rows, "<>")]
        case Checks(checks):
            return ["\n".join(map(_check, checks))]
        case Steps(texts, first):
            return ["\n".join(f"{at}. {escape(text)}" for at, text in enumerate(texts, first))]
        case Table():
            return _blocks(Grid.of(item))
        case Grid():
            numeric = item.numeric
            align = "".join(">" if at in numeric else "<" for at in range(len(item.header)))
            return [_title(item.caption), table(item.header, ([c.text for c in row] for row in item.cells), align)]
        case Bars():
            return [_title(item.title), _bars(item)]
        case Losses():
            return _blocks(item.grid)
        case Choices(title, choices):
            return [
                _title(title),
                table(("Part", "Kind", "Share"), ([c.name, c.kind or "service", c.share] for c in choices), "<<>"),
            ]
        case Picture(drawing) | Map(drawing):
            return [_fenced(to_mermaid(drawing), "mermaid"), f"*{escape(drawing.note)}*" if drawing.note else ""]
        case Curve():
            return [_title(item.title), _curve(item)]
        case Code():
            return [_fenced("\n".join(item.lines), "text")]
        case Folded(summary, inner):
            return [f"<details><summary>{html.escape(printable(summary))}</summary>", *_all(inner), "</details>"]
        case Columns(columns):
            return _all(inner for column in columns for inner in column)
    raise TypeError(f"a section holds text and tables, not {type(item).__name__}")


def _title(text: str) -> str:
    return f"**{escape(text)}**" if text else ""


def _check(check: Check) -> str:
    text = f"{check.wanted}. It is {check.found.text}, {check.margin}. {check.remedy}"
    return f"- **{'✓ Met' if check.met else '✕ Not met'}:** {escape(text)}"


def _bars(chart: Bars) -> str:
    """Bars that all fill the scale show their first share alone."""
    lengths = [bar.lengths[0] if chart.full else sum(bar.lengths) for bar in chart.bars]
    rows = [
        [bar.label, bar.figure.text, "█" * round(_BAR_WIDTH * length / chart.scale)]
        for bar, length in zip(chart.bars, lengths, strict=True)
    ]
    return table((*chart.header, ""), rows, "<>")


def _curve(curve: Curve) -> str:
    words, last = wording.percent if curve.is_share else wording.number, len(curve.times) - 1
    across, title = (wording.rate, "Load") if curve.over_rates else (wording.duration, "Time")
    knee = [] if curve.knee is None else [curve.times.index(curve.knee)]
    rows = [
        [across(curve.times[at]) + " (knee)" * (at in knee), words(curve.values[at])]
        + ([f"{words(curve.low[at])} to {words(curve.high[at])}"] if curve.low else [])
        for at in sorted({round(last * step / _CURVE_STEPS) for step in range(_CURVE_STEPS + 1)}.union(knee))
    ]
    return table((title, "Value", *["95% interval"] * bool(curve.low)), rows, ">>>")


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"
