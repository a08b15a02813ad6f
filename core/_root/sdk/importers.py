"""All that an importer needs: its declaration, its input, its draft, and errors and warnings with a place."""

from archrel.core.plugin.importers import Draft, DraftBlock, Importer, ImportRequest
from archrel.core.plugin.input_file import InputFile
from archrel.core.runtime.progress import report_progress
from archrel.core.wording import count, number, percent
from archrel.dsl.diagnostics import (
    ArchError,
    Diagnostic,
    Source,
    Span,
    did_you_mean,
    listing,
    mistake,
    printable,
    warning,
)
from archrel.dsl.files import marked_encoding, tidy
from archrel.dsl.lexer import written

__all__ = [
    "ArchError",
    "Diagnostic",
    "Draft",
    "DraftBlock",
    "ImportRequest",
    "Importer",
    "InputFile",
    "Source",
    "Span",
    "clean_name",
    "count",
    "did_you_mean",
    "listing",
    "marked_encoding",
    "mistake",
    "number",
    "percent",
    "quote_name",
    "report_progress",
    "warning",
]


def clean_name(text: str) -> str:
    """The nearest name that reads back from a .arch file as itself."""
    return tidy(printable(text[:200])).strip() or "unnamed"


def quote_name(name: str) -> str:
    """A name as .arch text, for an edge or an attribute that refers to an element."""
    return written(name)
