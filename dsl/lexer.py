"""Text to tokens. Keywords are told from names by where they stand, so that hardly any word is reserved."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from archrel.dsl import units
from archrel.dsl.diagnostics import ArchError, Source, Span, mistake
from archrel.dsl.syntax import Name, Number

MAX_NESTING = 200

# Python's \w lacks combining marks, so names take what is not ASCII or a known sign, and are checked afterwards.
_FOREIGN = r"[^\x00-\x7f“”„‟«»→⟶≥≤≠−–—×‘’]"
_LETTER = rf"(?:[A-Za-z_]|{_FOREIGN})"
_INNER = rf"(?:[A-Za-z0-9_]|{_FOREIGN})"
_UNIT_END = rf"(?!{_INNER}|-{_LETTER})"
_TIME = "|".join(sorted(units.SECONDS, key=len, reverse=True))
_THINGS = "|".join(units.COUNTED_THINGS)
_TOKEN = re.compile(
    rf"""[ \t\f]*+(?:(?:\#|//)[^\n]*+)?+(?:
      (?P<name>{_LETTER}{_INNER}*+(?:-{_INNER}++)*+)
    | (?P<sign>[-−–—]>|[<>=!]=|[-+*/^<>=:;,{{}}()\[\]\n→⟶≥≤≠−–×]|\.(?!\d)|\Z)
    | (?P<number>(?P<digits>(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]+(?:_[0-9]+)*)?|\.[0-9]+(?:_[0-9]+)*)(?:[eE][-+−]?[0-9]+)?)
        (?i:[ \t]*+(?P<percent>%|percent\b)
          | (?:/|[ \t]*+(?:(?:{_THINGS})[ \t]*+/[ \t]*+|(?:(?:{_THINGS})[ ])?per[ \t]++))(?P<per>{_TIME}){_UNIT_END}
          | [ \t]*+(?P<unit>{_TIME}|{"|".join(units.PER_SECOND)}|m){_UNIT_END}
        )?)
    | (?P<string>"(?:[^"\\\n]|\\.)*+"|["“”„‟«](?:[^"“”»\\\n]|\\.)*+["“”»])
    | (?P<stray>.)
    )""",
    re.VERBOSE,
)
_PLAIN_NAME = re.compile(rf"{_LETTER}{_INNER}*+(?:-{_INNER}++)*+")
_ASCII_FORM = {"→": "->", "⟶": "->", "≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "–": "-", "×": "*"}
_ASCII_FORM |= {dash + ">": "->" for dash in "−–—"}
_SIGNS = {
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), "COMPARE"),
    **{"+": "SIGN", "-": "SIGN", "*": "FACTOR", "/": "FACTOR", "^": "POWER", "=": "_EQUALS", ":": "_COLON"},
    **{"->": "_ARROW", ".": "_DOT", ";": "_END", "\n": "_END", ",": "_COMMA", "": "$END"},
    **{"(": "OPEN", ")": "CLOSE", "[": "OPEN_LIST", "]": "CLOSE_LIST", "{": "_OPEN_BRACE", "}": "_CLOSE_BRACE"},
}
_CLOSER = {"(": ")", "[": "]", "{": "}"}
_INFIX_WORDS = {"and": "AND", "or": "OR", "via": "_VIA"}
_OPERAND_ENDS = {"NAME", "NUMBER", "CLOSE", "CLOSE_LIST"}
_BEFORE_BRACE = re.compile(r"(?:\s++|(?:#|//)[^\n]*+)*+(\{)?")
_RESERVED = {"not", "and", "or", "via", "true", "false", "unlimited", "start", "end", "require"}


class Token:
    """What lark's parser needs of a token; `value` is a Name, a Number or a sign."""

    __slots__ = ("span", "type", "value")

    def __init__(self, kind: str, value: Any, span: Span) -> None:
        self.type, self.value, self.span = kind, value, span


def tokens(source: Source, *, expression: bool = False) -> Iterator[Token]:
    """The tokens of a file, or of one expression, ending in $END."""
    text, position = source.text, 0
    brackets: list[Token] = []
    previous, in_statement = "_END", 2 if expression else 0
    while True:
        found = _TOKEN.match(text, position)
        assert found and found.lastgroup
        group, position = found.lastgroup, found.end()
        word, span = found[group], Span(source, found.start(group), position)
        if group == "name":
            token = _word(word, span, previous, in_statement, bool(brackets))
        elif group == "number":
            token = Token("NUMBER", _number(found, span), span)
        elif group == "string":
            token = Token("NAME", Name(span, re.sub(r'\\(["\\])', r"\1", word[1:-1]), quoted=True), span)
        elif group == "stray":
            raise _stray(word, span)
        else:
            word = _ASCII_FORM.get(word, word)
            token = Token(_SIGNS[word], word, span)
            inside = expression or (bool(brackets) and brackets[-1].value != "{")
            if word == "\n":
                ahead = _BEFORE_BRACE.match(text, position)
                assert ahead
                position = ahead.start(1) if ahead[1] else ahead.end()
                if inside or ahead[1]:
                    continue
            elif word == "," and not inside:
                token.type = "_END"
            elif word in "()[]{}":
                _balance(token, brackets)
        yield token
        if token.type == "$END":
            return
        previous = token.type
        in_statement = 0 if previous in ("_END", "_OPEN_BRACE") else in_statement + 1


def written(name: str) -> str:
    """`name` as it must be typed in a file. A name cannot hold a line end or a control character."""
    if _PLAIN_NAME.fullmatch(name) and _odd_character(name) is None and name.lower() not in _RESERVED:
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _word(word: str, span: Span, previous: str, in_statement: int, nested: bool) -> Token:
    lower = word.lower()
    if lower in _INFIX_WORDS and in_statement > 1 and previous in _OPERAND_ENDS:
        return Token(_INFIX_WORDS[lower], lower, span)
    if lower == "not" and in_statement and previous not in (*_OPERAND_ENDS, "_ARROW", "_VIA"):
        return Token("NOT", lower, span)
    if lower == "require" and not in_statement and not nested:
        return Token("_REQUIRE", lower, span)
    if not word.isascii() and (at := _odd_character(word)) is not None:
        raise _stray(word[at], Span(span.source, span.start + at, span.start + at + 1))
    return Token("NAME", Name(span, word), span)


def _odd_character(word: str) -> int | None:
    for at, character in enumerate(word):
        allowed = "LMN" if at else "L"
        if (
            not character.isascii()
            and unicodedata.category(character)[0] not in allowed
            and character not in "\u200c\u200d"
        ):
            return at
    return None


def _number(found: re.Match[str], span: Span) -> Number:
    digits = found["digits"].replace("_", "").replace("−", "-")
    if digits[0] == "0" and digits[1:2].isdigit() and found.string[span.start - 1 : span.start] == ",":
        raise comma_in_number(span)
    value, dimension, complement = float(digits), 0, None
    if unit := found["unit"]:
        unit = unit.casefold()
        if unit == "m":
            raise mistake(units.AMBIGUOUS_M[0], span, units.AMBIGUOUS_M[1], "unit")
        dimension = 1 if unit in units.SECONDS else -1
        value *= units.SECONDS.get(unit) or units.PER_SECOND.get(unit, math.nan)
    elif found["per"]:
        value, dimension = value / units.SECONDS.get(found["per"].casefold(), math.nan), -1
    elif 1e-300 < value <= 100:
        exact = Decimal(digits).scaleb(-2) if found["percent"] else Decimal(digits)
        value, complement = float(exact), float(1 - exact)
    elif found["percent"]:
        value /= 100
    if not math.isfinite(value):
        raise mistake("this number is too large", span, "numbers go up to about 1e308", "limit")
    return Number(span, value, dimension, complement)


def comma_in_number(span: Span) -> ArchError:
    hint = "write decimals with a point (0.999), and thousands with nothing or '_' (2000, 2_000)"
    return mistake("a comma inside a number could mark decimals or thousands", span, hint, "syntax")


def _balance(token: Token, brackets: list[Token]) -> None:
    if token.value in _CLOSER:
        brackets.append(token)
        if len(brackets) > MAX_NESTING:
            cause = f"brackets are nested deeper than the limit of {MAX_NESTING} levels"
            raise mistake(cause, token.span, "move inner parts into params", "limit")
    elif brackets and _CLOSER[brackets[-1].value] == token.value:
        brackets.pop()
    elif brackets and (not token.value or any(_CLOSER[opener.value] == token.value for opener in brackets)):
        opener = brackets[-1]
        hint = f"add the missing '{_CLOSER[opener.value]}'"
        raise mistake(f"this '{opener.value}' is never closed", opener.span, hint, "syntax")
    elif token.value:
        raise mistake(f"this '{token.value}' closes nothing", token.span, "remove it, or add its opening", "syntax")


def _stray(character: str, span: Span) -> ArchError:
    if character in '"“”„‟«»':
        return mistake("this quotation is never closed", span, 'end it with " on the same line', "syntax")
    if character == "\0":
        return mistake(
            "this is not a text file", span.source.whole(), "a model is plain text, best in UTF-8", "encoding"
        )
    hints = {
        **dict.fromkeys("'‘’`", 'use double quotes: "like this"'),
        **{"&": "write 'and'", "|": "write 'or'", "!": "write 'not'", "∞": "write 'unlimited'"},
        "%": "'%' follows a number, as in 99.9%",
    }
    shown = f"'{character}'" if character.isprintable() else f"the character U+{ord(character):04X}"
    hint = hints.get(character, "remove it, or put the name that holds it in double quotes")
    return mistake(f"{shown} has no meaning here", span, hint, "syntax")
