"""Splits text into tokens. Keywords are told from names by where they stand, so that hardly any word is reserved."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Generator, Iterator
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

from archrel.dsl import units
from archrel.dsl.commas import check_commas, setting_of
from archrel.dsl.diagnostics import ArchError, Diagnostic, Source, Span, mistake
from archrel.dsl.invalid_characters import foreign_sign, invalid_character
from archrel.dsl.syntax import Assignment, Expression, Items, Name, Number

MAX_NESTING = 200

# Python's \w lacks combining marks, so names take what is not ASCII or a known sign, and are checked afterwards.
_LETTER = r"[^\x00-@\[-^`{-\x7f“”„‟«»→⟶≥≤≠−–—×‘’]"
_INNER = r"[^\x00-/:-@\[-^`{-\x7f“”„‟«»→⟶≥≤≠−–—×‘’]"
_UNIT_END = rf"(?!{_INNER}|-{_LETTER})"
_TIME = "|".join(sorted(units.SECONDS, key=len, reverse=True))
_THINGS = "|".join(units.COUNTED_THINGS)
_TOKEN = re.compile(
    rf"""[ \t\f]*+(?:(?:\#|//)[^\n]*+)?+(?:
      (?P<name>{_LETTER}{_INNER}*+(?:-{_INNER}++)*+)
    | (?P<foreign_sign>=>|=<|:=|<-+>|--+>|\*\*|&&|\|\||\\[ \t]*+\n|/\*(?s:.*?)(?:\*/|\Z))
    | (?P<sign>\.\.|[-−–—]>|[<>=!]=|[-+*/^<>=:;,{{}}()\[\]\n→⟶≥≤≠−–×]|\.(?!\d)|\Z)
    | (?P<number>(?P<digits>(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]+(?:_[0-9]+)*)?|\.[0-9]+(?:_[0-9]+)*)(?:[eE][-+−]?[0-9]+)?)
        (?i:[ \t]*+(?P<percent>%|percent\b)
          | (?:/|[ \t]*+(?:(?:{_THINGS})[ \t]*+/[ \t]*+|(?:(?:{_THINGS})[ ])?per[ \t]++))(?P<per>{_TIME}){_UNIT_END}
          | [ \t]*+(?P<unit>{_TIME}|{"|".join(units.PER_SECOND)}|m){_UNIT_END}
        )?)
    | (?P<string>"(?:[^"\\\n]|\\.)*+"|["“”„‟«](?:[^"“”»\\\n]|\\.)*+["“”»])
    | (?P<invalid>["“”„‟«][^\n]*+|.)
    )""",
    re.VERBOSE,
)
_PLAIN_NAME = re.compile(rf"{_LETTER}{_INNER}*+(?:-{_INNER}++)*+")
_ASCII_FORM = {"→": "->", "⟶": "->", "≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "–": "-", "×": "*"}
_ASCII_FORM |= {dash + ">": "->" for dash in "−–—"}
# As Chinese and Japanese keyboards and word processors type them. Each stays one character, so places hold.
_HYPHENS = str.maketrans("\u2010\u2011", "--")
_NARROW = (
    {ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789#%()*+,-./:;<=>[]^{}"} | _HYPHENS | {ord("、"): ord(",")}
)
_SIGNS = {
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), "COMPARE"),
    **{"+": "SIGN", "-": "SIGN", "*": "FACTOR", "/": "FACTOR", "^": "POWER", "=": "_EQUALS", ":": "_COLON"},
    **{"->": "_ARROW", ".": "_DOT", "..": "RANGE", ";": "_END", "\n": "_END", ",": "_COMMA", "": "$END"},
    **{"(": "OPEN", ")": "CLOSE", "[": "OPEN_LIST", "]": "CLOSE_LIST", "{": "_OPEN_BRACE", "}": "_CLOSE_BRACE"},
}
_CLOSER = {"(": ")", "[": "]", "{": "}"}
_INFIX_WORDS = {"and": "AND", "or": "OR", "via": "_VIA"}
_KEYWORDS = {*_INFIX_WORDS, "not", "require", "import", "as"}
_OPERAND_ENDS = {"NAME", "NUMBER", "CLOSE", "CLOSE_LIST"}
_BEFORE_BRACE = re.compile(r"(?:\s++|(?:#|//)[^\n]*+)*+(\{)?")
_ASCII_NAME = re.compile(r"[A-Za-z_]\w*+(?:-\w++)*+", re.ASCII)
_NO_KEYWORD = rf"(?!(?i:{'|'.join(sorted(_KEYWORDS))})\b){_ASCII_NAME.pattern}"
_ATTRIBUTE = re.compile(
    rf"""[ \t]*+(?P<key>{_NO_KEYWORD})[ ]*+=[ ]*+
    (?P<value>{_NO_KEYWORD} | \[{_NO_KEYWORD}(?:,[ ]{_NO_KEYWORD})*+\] | \d[\w.%/]*+(?:[ ][a-z]++)?+)
    [ ]*+(?=,\s|[;}}]|(?:\#[^\n]*+)?\n\s*+[\w}}])""",
    re.VERBOSE | re.ASCII,
)
_new_span = partial(tuple.__new__, Span)  # without the Python call that a named tuple makes
_RESERVED = {"not", "and", "or", "via", "true", "false", "unlimited", "start", "end", "require"}


class Token:
    """What lark's parser needs of a token; `value` is a Name, a Number, a sign, or the error of a mistake."""

    __slots__ = ("span", "type", "value")

    def __init__(self, kind: str, value: Any, span: Span) -> None:
        self.type, self.value, self.span = kind, value, span


def tokens(
    source: Source,
    warnings: list[Diagnostic] | None = None,
    *,
    expression: bool = False,
    whole_attributes: bool = False,
) -> Iterator[Token]:
    """The tokens of a file, or of one expression, ending in $END. What is wrong comes as a MISTAKE or as UNPAIRED.

    With `whole_attributes`, a plain attribute in braces is one token, which halves the time to parse a large file.
    """
    text, position = _narrow(source.text), 0
    brackets = _Brackets([] if warnings is None else warnings)
    previous, in_statement = "_END", 2 if expression else 0
    in_import, is_ascii = False, source.text.isascii()
    plain = _PlainAttributes(source) if whole_attributes and is_ascii else None
    while True:
        if plain and not in_statement and brackets.open and brackets.open[-1].value == "{":
            while whole := plain.at(position):
                token, position = whole
                yield token
                if text[position] != ",":
                    previous, in_statement, in_import = token.type, 3, False
                    break
                yield Token("_END", ",", _new_span((source, position, position := position + 1)))
                previous = "_END"
        found = _TOKEN.match(text, position)
        assert found and found.lastgroup
        group, position = found.lastgroup, found.end()
        word = found[group]
        span = _new_span((source, position - len(word), position))
        if group == "name" and is_ascii and word.lower() not in _KEYWORDS:  # most tokens, so they take no call
            token = Token("NAME", Name(span, word), span)
            in_import = in_import and in_statement > 0
        elif group != "sign":
            if group == "invalid":  # an open quotation takes the rest of its line, but for the braces at its end
                position = span.start + (len(word.rstrip(" \t{}")) or 1)
            try:
                token = _token(found, span, previous, in_statement, bool(brackets.open))
            except ArchError as error:
                token = Token("MISTAKE", error, span)
            if not in_statement:
                in_import = word.lower() == "import" and not brackets.open
            elif in_import and in_statement == 2 and previous == "NAME" and word.lower() == "as":
                token = Token("_AS", word, span)
        else:
            word = _ASCII_FORM.get(word, word)
            token = Token(_SIGNS[word], word, span)
            inside = expression or (bool(brackets.open) and brackets.open[-1].value != "{")
            if word == "\n":
                ahead = _BEFORE_BRACE.match(text, position)
                assert ahead
                position = ahead.start(1) if ahead[1] else ahead.end()
                if inside or ahead[1]:
                    continue
            elif word == ",":
                token.type = "_COMMA" if inside or _between_digits(text, span.start) else "_END"
                if inside and brackets.open:
                    brackets.commas[-1].append(span)
            elif word in "()[]{}" and not (yield from brackets.pair(token)):
                continue
        yield token
        if token.type == "$END":
            return
        previous = token.type
        in_statement = 0 if previous in ("_END", "_OPEN_BRACE") else in_statement + 1


def count_tokens(source: Source, most: int) -> int:
    """Counts tokens, up to `most`, many times quicker than reading them."""
    return sum(1 for _ in islice(_TOKEN.finditer(_narrow(source.text)), most))


def written(name: str) -> str:
    """`name` as it must be typed in a file. A name cannot hold a line end or a control character."""
    if _PLAIN_NAME.fullmatch(name) and _odd_character(name) is None and name.lower() not in _RESERVED:
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _between_digits(text: str, at: int) -> bool:
    return text[at - 1 : at].isdigit() and text[at + 1 : at + 2].isdigit()


def _narrow(text: str) -> str:
    return text if text.isascii() else text.translate(_NARROW)


def _token(found: re.Match[str], span: Span, previous: str, in_statement: int, nested: bool) -> Token:
    group, word = found.lastgroup, span.text
    if group == "name":
        return _word(word if word.isascii() else word.translate(_HYPHENS), span, previous, in_statement, nested)
    if group == "number":
        return Token("NUMBER", _number(found, span), span)
    if group == "string":
        return Token("NAME", Name(span, re.sub(r'\\(["\\])', r"\1", word[1:-1]), quoted=True), span)
    if group == "invalid":
        raise invalid_character(word[0], Span(span.source, span.start, span.start + 1))
    raise foreign_sign(found["foreign_sign"], span)


def _word(word: str, span: Span, previous: str, in_statement: int, nested: bool) -> Token:
    lower = word.lower()
    if lower in _INFIX_WORDS and in_statement > 1 and previous in _OPERAND_ENDS:
        return Token(_INFIX_WORDS[lower], lower, span)
    if lower == "not" and in_statement and previous not in (*_OPERAND_ENDS, "_ARROW", "_VIA", "_AS"):
        return Token("NOT", lower, span)
    if lower == "require" and not in_statement and not nested:
        return Token("_REQUIRE", lower, span)
    if (at := _odd_character(word)) is not None:
        raise invalid_character(word[at], Span(span.source, span.start + at, span.start + at + 1))
    return Token("NAME", Name(span, word), span)


def _odd_character(word: str) -> int | None:
    if word.isascii():
        return None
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
    if not value and re.match(r"[0.]*+[1-9]", digits):
        raise mistake("this number is too small", span, "numbers go down to about 1e-308; write 0 for none", "limit")
    if not math.isfinite(value):
        raise mistake("this number is too large", span, "numbers go up to about 1e308", "limit")
    return Number(span, value, dimension, complement)


class _PlainAttributes:
    """Reads `name = value` in one go, where the value is a number, a name or a list of names, all in ASCII."""

    def __init__(self, source: Source) -> None:
        self._source, self._numbers = source, dict[str, Number | None]()

    def at(self, position: int) -> tuple[Token, int] | None:
        """The token, and the position of what ends the attribute."""
        if not (found := _ATTRIBUTE.match(self._source.text, position)):
            return None
        span, text = _new_span((self._source, *found.span("value"))), found["value"]
        value: Expression
        if text[0] == "[":
            value = Items(span, list(map(self._name, _ASCII_NAME.finditer(self._source.text, span.start, span.end))))
        elif not text[0].isdigit():
            value = Name(span, text)
        elif number := self._numbers[text] if text in self._numbers else self._first_number(text, span):
            value = Number(span, number.value, number.dimension, number.complement)
        else:
            return None
        name = Name(_new_span((self._source, *found.span("key"))), found["key"])
        return Token("ATTRIBUTE", Assignment(name.span, None, name, value), span), found.end()

    def _name(self, found: re.Match[str]) -> Name:
        return Name(_new_span((self._source, *found.span())), found[0])

    def _first_number(self, text: str, span: Span) -> Number | None:
        self._numbers[text], found = None, _TOKEN.match(text)
        if found and found.lastgroup == "number" and found.end() == len(text):
            with contextlib.suppress(ArchError):
                self._numbers[text] = _number(found, span)
        return self._numbers[text]


class _Brackets:
    """The brackets that are open, and the commas in each."""

    def __init__(self, warnings: list[Diagnostic]) -> None:
        self.open: list[Token] = []
        self.commas: list[list[Span]] = []
        self._warnings = warnings

    def pair(self, token: Token) -> Generator[Token, None, bool]:
        """Yields the mistakes that a bracket or the end shows. Returns whether the token itself still counts."""
        sign = token.value
        if self.open and not self.commas[-1] and _CLOSER[self.open[-1].value] == sign:  # the usual case
            self._pop()
            return True
        if sign in (")", "]", "}") and all(_CLOSER[opener.value] != sign for opener in self.open):
            if sign == "}" or not self.open or self.open[-1].value == "{":
                yield _unpaired(token, "closes nothing", "remove it, or add its opening")
                return False
            opener = self._pop()[0]
            yield _unpaired(token, f"cannot close '{opener.value}'", f"write '{_CLOSER[opener.value]}'")
            return False
        while self.open and sign not in ("(", "[") and sign != _CLOSER[self.open[-1].value]:
            if sign == self.open[-1].value == "{":
                break
            opener = self._pop()[0]
            yield _unpaired(opener, "is never closed", f"add the missing '{_CLOSER[opener.value]}'")
        if sign in _CLOSER:
            self.open.append(token)
            self.commas.append([])
            if len(self.open) > MAX_NESTING:
                cause = f"brackets are nested deeper than the limit of {MAX_NESTING} levels"
                raise mistake(cause, token.span, "move inner parts into params", "limit")
        elif sign:
            opener, commas = self._pop()
            try:
                self._warnings += check_commas(commas, setting_of(opener.span)) if commas else []
            except ArchError as error:
                yield Token("MISTAKE", error, token.span)
        return True

    def _pop(self) -> tuple[Token, list[Span]]:
        return self.open.pop(), self.commas.pop()


def _unpaired(bracket: Token, problem: str, hint: str) -> Token:
    return Token("UNPAIRED", mistake(f"this '{bracket.value}' {problem}", bracket.span, hint, "syntax"), bracket.span)
