"""Turns a token that the parser did not expect into an error with a cause and a hint."""

from __future__ import annotations

import re

from archrel.dsl import units
from archrel.dsl.commas import comma_in_number
from archrel.dsl.diagnostics import ArchError, Span, did_you_mean, mistake
from archrel.dsl.lexer import Token


def explain(token: Token, before: Token | None, expected: set[str]) -> ArchError:
    span = token.span
    if isinstance(token.value, ArchError):
        return token.value
    comma = span.start - (token.type == "NUMBER")
    if comma > 0 and re.fullmatch(r"\d[,，]\d", span.source.text[comma - 1 : comma + 2]):
        return comma_in_number(Span(span.source, comma, comma + 1))
    cause, hint = _cause_and_hint(token, before, expected)
    ended = token.type in ("$END", "_END") and before is not None
    return mistake(cause, before.span if ended and before else span, hint, "syntax")


def _cause_and_hint(token: Token, before: Token | None, expected: set[str]) -> tuple[str, str]:
    word, last = token.span.text[:40], before.span.text[:40] if before else ""
    after = before.type if before else "_END"
    if token.type == "RANGE":
        return "a range can stand only in choose(…)", "write choose(2..6) for a design decision, or give one value"
    if after == "NUMBER" and token.type == "NUMBER":
        if re.fullmatch(r"\d{1,3}\.\d{3}", last) and re.match(r"\.\d{3}", word):
            return "a point marks decimals, not thousands", "write thousands with nothing or '_' (2000000, 2_000_000)"
        return f"two numbers follow each other: '{last}' and '{word}'", "write 2000 or 2_000, and 1 h + 30 min"
    is_key = token.type == "NAME" and re.match(
        r"[ \t]*=(?!=)", token.span.source.text[token.span.end : token.span.end + 20]
    )
    if after == "NUMBER" and is_key:
        return f"a comma is missing before '{word}'", "add a comma or a line end between attributes"
    if after == "NUMBER" and token.type == "NAME" and before and not before.value.dimension:
        if re.fullmatch(r"(?i)(k|mio|bn|thousand|million)", word):
            return f"'{word}' is not a unit", "write the number out, as in 5000 or 5e3"
        if re.fullmatch(r"(?i)([a-z]{1,3}\d+)+[a-z]*", word):
            return f"'{last}{word}' has more than one unit", "add the parts, as in 1 h + 30 min, or write 90 min"
        if word.lower() in ("nines", "9s"):
            return f"'{word}' is not a unit", "write the nines out, as in 99.99%"
        usual = "units are %, ms, s, min, h, d, w, month, y and rates such as 200/s; a comma starts the next attribute"
        return f"'{word}' is not a unit", did_you_mean(word, [*units.SECONDS, *units.PER_SECOND], usual)
    if word in ("–", "−"):
        return f"the dash '{word}' cannot stand here", "inside a name, type a plain hyphen: -"
    if after == "NUMBER" and token.type == "_DOT":
        return f"'{last}' has a point after it", "remove the point"
    if token.type == "NUMBER" and after == "_END" and last == ",":
        return f"'{word}' follows a comma, which ends the attribute", "a list goes in brackets, as in [10, 20]"
    if token.type == "_COMMA" and "$END" in expected:
        return "one value is needed here, but a comma follows", "a list goes in brackets, as in [10, 20]"
    if (token.type == "_COMMA" and "CLOSE" in expected) or (token.type == "_OPEN_BRACE" and after == "_EQUALS"):
        return f"'{word}' cannot follow '{last}'", "a list goes in square brackets, as in [a, b]"
    if token.type == "SIGN" and after == "NAME" and "_EQUALS" in expected:
        return f"'{word}' cannot follow '{last}'", f"write an attribute as {last} = …, and an edge as a -> b"
    if "NUMBER" in expected:
        where = f"after '{last}'" if before else "here"
        return f"a value is missing {where}", "give a number, a name or a list, on the same line"
    if after in ("_ARROW", "_VIA", "_DOT", "_AS"):
        return f"a name is missing after '{last}'", "a name that starts with a digit goes in double quotes"
    if token.type == "_COLON":
        return "':' only gives the probability of an edge", "write attributes as name = value"
    if token.type == "COMPARE" and expected >= {"_EQUALS", "_OPEN_BRACE"} and "_ARROW" not in expected:
        return f"'{word}' cannot follow '{last}'", "a comparison starts with 'require', and stands outside all braces"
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
