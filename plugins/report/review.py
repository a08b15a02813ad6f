"""What the built-in sections of a report know beyond what a plugin's section does."""

from __future__ import annotations

from dataclasses import dataclass, field

from archrel.core.analysis import Analysis
from archrel.core.plugin import Review
from archrel.core.project import Project


@dataclass(frozen=True, eq=False)
class DesignReview(Review):
    """`against` is the review of the design that this one is compared with."""

    project: Project = field(repr=False)
    analysis: Analysis = field(repr=False)
    against: DesignReview | None = field(default=None, repr=False)
