"""Errors for characters and signs that the language lacks, with what to write in their place."""

from __future__ import annotations

from archrel.dsl.diagnostics import ArchError, Span, mistake

_INSTEAD = {
    **dict.fromkeys("'‘’`", "use double quotes, \"like this\"; in a number, mark thousands with '_'"),
    **dict.fromkeys(("&", "&&"), "write 'and'"),
    **dict.fromkeys(("|", "||"), "write 'or'"),
    **dict.fromkeys(("=>", "⇒"), "write '->' for an edge, or '>=' to compare"),
    **dict.fromkeys(("**", *"⁰¹²³⁴⁵⁶⁷⁸⁹⁻"), "write a power with '^', as in 10^-3"),
    **dict.fromkeys("~≈±", "write one value, or a guess: between(1 h, 4 h)"),
    **{"!": "write 'not'", "∞": "write 'unlimited'", "=<": "write '<='", ":=": "write '='", "÷": "write '/'"},
    **{"%": "'%' follows a number, as in 99.9%", "—": "write a plain '-'", "－": "write a plain '-'"},
}


def invalid_character(character: str, span: Span) -> ArchError:
    if character in '"“”„‟«»':
        return mistake("this quotation is never closed", span, 'end it with " on the same line', "syntax")
    shown = f"'{character}'" if character.isprintable() else f"the character U+{ord(character):04X}"
    hint = _INSTEAD.get(character, "remove it, or put the name that holds it in double quotes")
    return mistake(f"{shown} has no meaning here", span, hint, "syntax")


def foreign_sign(sign: str, span: Span) -> ArchError:
    """The error for a sign that other languages have, such as `&&`."""
    if sign.startswith("/*"):
        return mistake("a comment cannot start with '/*'", span, "start each of its lines with # or //", "syntax")
    if sign.startswith("\\"):
        hint = "join the lines, or put the value in ( ), where it may take several"
        return mistake("a backslash does not continue a line", span._replace(end=span.start + 1), hint, "syntax")
    hint = _INSTEAD.get(sign, "write an edge as a -> b, one for each direction")
    return mistake(f"'{sign[:20]}' has no meaning here", span, hint, "syntax")
