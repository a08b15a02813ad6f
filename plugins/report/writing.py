"""From a project to the text of its report."""

from __future__ import annotations

from typing import Literal

from archrel.core.analysis.run import Analysis
from archrel.core.insight.assembly import result_of
from archrel.core.project import Project
from archrel.core.results import Result
from archrel.core.review import Review, Section
from archrel.plugins.report.figures import file_name

Format = Literal["html", "markdown"]


def render(project: Project, format: Format, against: Project | None = None) -> tuple[str, Result]:
    """`against` is an earlier design to compare with."""
    if format not in ("html", "markdown"):
        raise ValueError(f"the format must be 'html' or 'markdown', not {format!r}")
    review = _review(project, _review(against) if against else None)
    offered = project.registry.manager.hook.archrel_report_sections(review=review)
    # The order in which plugins are found differs between machines, so titles settle a tie.
    sections: list[Section] = sorted((one for some in offered for one in some), key=lambda s: (s.position, s.title))
    model = review._analysis.model
    origin = file_name(model, model.sources[0].name)
    if project.settings:
        origin += f", with {', '.join(f'{name} = {text}' for name, text in project.settings.items())}"
    if format == "html":
        from archrel.plugins.report.as_html import as_html

        return as_html(review.result.system, origin, sections), review.result

    from archrel.plugins.report.as_markdown import as_markdown

    return as_markdown(review.result.system, origin, sections), review.result


def _review(project: Project, against: Review | None = None) -> Review:
    analysis = Analysis(project.model())
    return Review(result_of(analysis), analysis.model.elements, project, analysis, against)
