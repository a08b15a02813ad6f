"""Turns a user's names into plain identifiers, and into text that cannot leave a comment."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Collection, Sequence

_LONGEST = 60


def identifiers(names: Sequence[str], keywords: Collection[str] = ()) -> list[str]:
    """One for each name, all different. A name that needs no change is never displaced by one that does."""
    wishes = [_plain(name) for name in names]
    taken, found = set(keywords), [""] * len(names)
    numbers: dict[str, int] = {}
    for at in sorted(range(len(names)), key=lambda at: wishes[at] != names[at] or names[at] in keywords):
        wish = word = wishes[at]
        while word in taken:
            numbers[wish] = numbers.get(wish, 1) + 1
            word = f"{wish}_{numbers[wish]}"
        taken.add(word)
        found[at] = word
    return found


def quoted(text: str) -> str:
    """A JSON string in ASCII on one line, with no two hyphens in a row."""
    return json.dumps(text).replace("--", r"-\u002d").replace("\x7f", r"\u007f")


def _plain(name: str) -> str:
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    word = "_".join(re.findall(r"\w+", letters, re.ASCII))[:_LONGEST]
    return word if word[:1].isalpha() else f"n{word}"
