"""What the built-in sections of a report know beyond what a plugin's section does."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from archrel.core.analysis.run import Analysis
from archrel.core.plugin.review import Content, Review, Section
from archrel.core.project.project import Project


@dataclass(frozen=True, eq=False)
class DesignReview(Review):
    """`against` is the review of the design that this one is compared with."""

    project: Project = field(repr=False)
    analysis: Analysis = field(repr=False)
    against: DesignReview | None = field(default=None, repr=False)


def sections_of(
    review: Review, *makers: tuple[float, str, Callable[[DesignReview], Iterable[str | Content]]]
) -> list[Section]:
    """A section for each position, title and function, unless the function has nothing to say."""
    assert isinstance(review, DesignReview)
    return [Section(title, content, position=at) for at, title, make in makers if (content := [*make(review)])]
