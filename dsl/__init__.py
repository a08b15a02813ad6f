"""The .arch language: text in, syntax trees and values out. It knows no kind of element."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.dsl.choices import Choices, range_of, whole_numbers
    from archrel.dsl.commas import LIST_HINT, check_commas
    from archrel.dsl.counts import read_count
    from archrel.dsl.diagnostics import (
        ArchError,
        Diagnostic,
        Mistakes,
        Namespace,
        Source,
        Span,
        did_you_mean,
        listing,
        mistake,
        printable,
        warning,
    )
    from archrel.dsl.document import MAX_FILES, MAX_IMPORT_DEPTH, Parse, declared_twice, read_document, read_settings
    from archrel.dsl.evaluate import Scope
    from archrel.dsl.files import MAX_BYTES, Files, decode, looks_like_xml, marked_encoding, tidy
    from archrel.dsl.formatting import formatted
    from archrel.dsl.functions import FUNCTIONS, SHAPES
    from archrel.dsl.guesses import Guess
    from archrel.dsl.lexer import Token, tokens, written
    from archrel.dsl.lines import Line, lay_out
    from archrel.dsl.parser import parse_expression, parse_past_mistakes
    from archrel.dsl.slips import Slips
    from archrel.dsl.units import DAY, HOUR, MINUTE, PER_SECOND, SECONDS, YEAR, describe_dimension
    from archrel.dsl.values import Instance, Quantity, Series, Value, Word, describe
else:
    __getattr__ = import_on_first_use(__name__)
