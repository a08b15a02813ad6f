"""Reads a parsed file against the plugins' kinds, and builds the frozen model from it."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.project.project import Project
    from archrel.core.project.rebuilding import ReadPart, Rebuilder
    from archrel.core.project.snapshot import NotSent, Snapshot, restored
else:
    __getattr__ = import_on_first_use(__name__)
