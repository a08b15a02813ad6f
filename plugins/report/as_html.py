"""Sections as one HTML page that asks for nothing else."""

from __future__ import annotations

import base64
import hashlib
import itertools
import re
from collections.abc import Sequence
from importlib.resources import files

import jinja2
from markupsafe import Markup

from archrel.core.plugin import Section, Table
from archrel.core.render.drawings import CSS, Drawing, lay_out_map, to_svg
from archrel.core.render.report import Code, Grid
from archrel.dsl import printable
from archrel.plugins.report import curves

_VIEW_BOX = re.compile(r'viewBox="\S+ \S+ ([\d.]+)')
_PAGE_WIDTH, _PHONE_WIDTH = 1100, 420  # of a map, which may shrink a little to fit


def as_html(title: str, origin: str, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    numbers = itertools.count(1)

    def draw(drawing: Drawing) -> tuple[Markup, int]:
        text = to_svg(drawing, f"d{next(numbers)}")
        found = _VIEW_BOX.search(text)
        return Markup(text), round(float(found[1])) if found else 0

    def draw_map(drawing: Drawing) -> list[tuple[Markup, int]]:
        """For a page, and again for a phone if that needs another layout."""
        layouts = [lay_out_map(drawing, _PAGE_WIDTH)]
        if layouts[0].width > _PHONE_WIDTH and (narrow := lay_out_map(drawing, _PHONE_WIDTH)).width < layouts[0].width:
            layouts.append(narrow)
        return [(Markup(to_svg(drawing, f"d{next(numbers)}", one)), round(one.width)) for one in layouts]

    environment.globals.update(kind=_kind, draw=draw, draw_map=draw_map, curves=curves, grid_of=Grid.of, code=_code)
    script = _asset("page.js")
    return environment.get_template("page.html").render(
        title=title,
        origin=origin,
        sections=sections,
        style=Markup(_asset("page.css") + CSS),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files("archrel.plugins.report").joinpath(name).read_text(encoding="utf-8")


def _kind(item: object) -> str:
    if isinstance(item, str | Table):
        return "Paragraph" if isinstance(item, str) else "Table"
    if type(item).__module__ != Grid.__module__:
        raise TypeError(f"a section holds text and tables, not {type(item).__name__}")
    return type(item).__name__


def _code(code: Code) -> Markup:
    return Markup("\n").join(code.lines)
