"""What the parser stumbled on, in the user's terms."""

from __future__ import annotations

import re

from archrel.dsl import units
from archrel.dsl.diagnostics import ArchError, Span, did_you_mean, mistake
from archrel.dsl.lexer import Token, comma_in_number


def explain(token: Token, before: Token | None, expected: set[str]) -> ArchError:
    span = token.span
    if re.fullmatch(r"\d,\d", span.source.text[max(span.start - 2, 0) : span.start + 1]):
        return comma_in_number(Span(span.source, span.start - 1, span.start))
    cause, hint = _cause_and_hint(token, before, expected)
    ended = token.type in ("$END", "_END") and before is not None
    return mistake(cause, before.span if ended and before else span, hint, "syntax")


def _cause_and_hint(token: Token, before: Token | None, expected: set[str]) -> tuple[str, str]:
    word, last = token.span.text[:40], before.span.text[:40] if before else ""
    after = before.type if before else "_END"
    if after == "NUMBER" and token.type == "NUMBER":
        return f"two numbers follow each other: '{last}' and '{word}'", "write 2000 or 2_000, and 1 h + 30 min"
    if after == "NUMBER" and token.type == "NAME" and before and not before.value.dimension:
        usual = "units are %, ms, s, min, h, d, w, month, y and rates such as 200/s; a comma starts the next attribute"
        return f"'{word}' is not a unit", did_you_mean(word, [*units.SECONDS, *units.PER_SECOND], usual)
    if "NUMBER" in expected:
        where = f"after '{last}'" if before else "here"
        return f"a value is missing {where}", "give a number, a name or a list, on the same line"
    if after in ("_ARROW", "_VIA", "_DOT"):
        return f"a name is missing after '{last}'", "a name that starts with a digit goes in double quotes"
    if token.type == "_COLON":
        return "':' only gives the probability of an edge", "write attributes as name = value"
    if token.type == "COMPARE" and word in ("<", ">", "<=", ">=", "==") and "_ARROW" in expected:
        return f"'{word}' cannot stand here", "write an attribute as a = 1, and an edge as a -> b"
    if token.type == "_EQUALS":
        return "'=' cannot stand here", "separate attributes with a comma or a line end; compare with >=, <= or =="
    if after in ("_END", "_OPEN_BRACE"):
        return f"a statement cannot start with '{word}'", "start with a name; to go on from the line before, use ( )"
    if token.type in ("$END", "_END"):
        return f"the statement breaks off after '{last}'", "finish it on the same line"
    if token.type == "NUMBER" and after == "NAME":
        return f"'{word}' cannot follow '{last}'", f"write {last} = {word}, or put a name like this in double quotes"
    if token.type in ("NAME", "NUMBER"):
        return f"'{word}' cannot follow '{last}'", "add a comma or a line end; a name with spaces goes in double quotes"
    return f"'{word}' cannot follow '{last}'", "a name that holds signs goes in double quotes"
