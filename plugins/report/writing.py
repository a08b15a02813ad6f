"""From a project to the text of its report."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

from archrel.core.analysis import Analysis
from archrel.core.insight import result_of
from archrel.core.plugin import Content, Section, Table, blaming
from archrel.core.project import Project
from archrel.core.render.report import DesignReview, file_name
from archrel.core.results import Result

Format = Literal["html", "markdown"]


def render(
    project: Project, format: Format, against: Project | None = None, *, window: float | None = None
) -> tuple[str, Result]:
    """`against` is an earlier design to compare with."""
    if format not in ("html", "markdown"):
        raise ValueError(f"the format must be 'html' or 'markdown', not {format!r}")
    review = _review(project, window, _review(against, window) if against else None)
    sections = []
    for section in project.registry.gather("archrel_report_sections", review=review):
        with blaming(project.registry.origin_of(section), "in archrel_report_sections"):
            sections.append(_checked(section))
    sections.sort(key=lambda one: (one.position, one.title))
    model = review.analysis.model
    origin = file_name(model, model.sources[0].name)
    if project.settings:
        origin += f", with {', '.join(f'{name} = {text}' for name, text in project.settings.items())}"
    if format == "html":
        from archrel.plugins.report.as_html import as_html

        return as_html(review.result.system, origin, sections), review.result

    from archrel.plugins.report.as_markdown import as_markdown

    return as_markdown(review.result.system, origin, sections), review.result


def _review(project: Project, window: float | None, against: DesignReview | None = None) -> DesignReview:
    analysis = Analysis(project.model(), window=window)
    return DesignReview(result_of(analysis), analysis.model.elements, project, analysis, against, solution=analysis)


def _checked(section: Any) -> Section:
    """A plugin's section with plain cells. It raises on anything that the writers could not show."""
    if not isinstance(section, Section) or not isinstance(section.title, str):
        raise TypeError("it must give a list of Section, each with a title")
    content: list[str | Content]
    content = [section.content] if isinstance(section.content, str | Content) else list(section.content)
    for at, item in enumerate(content):
        if not isinstance(item, str | Content):
            raise TypeError(f"section '{section.title}' holds {type(item).__name__}, not text or a Table")
        if type(item) is Table:
            rows = [list(map(_plain_cell, row)) for row in item.rows]
            if any(len(row) != len(item.header) for row in rows):
                raise ValueError(f"a row of a table in '{section.title}' is not as long as its header")
            content[at] = replace(item, header=list(map(str, item.header)), rows=rows)
    return replace(section, content=content, position=float(section.position))


def _plain_cell(cell: object) -> str | float:
    return cell if isinstance(cell, str | int | float) else "–" if cell is None else str(cell)
