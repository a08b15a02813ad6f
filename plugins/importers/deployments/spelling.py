"""Tells a misspelt kind or field, which would be skipped, from one that the import has no use for."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from archrel.plugins.importers.deployments.fields import Fields
from archrel.sdk.importers import mistake

_ALIKE = 0.85  # one slip in a word of seven letters; ServiceEntry and IngressClass stay below it


def meant(word: str, known: Collection[str]) -> str | None:
    """The known word that differs from `word` only in case, width, punctuation or a slip."""
    return None if word in known else _nearest(word[:100], tuple(known))


def is_same(word: str, other: str) -> bool:
    """Whether they differ only in case, width or punctuation."""
    return _letters(word) == _letters(other)


def check_keys(fields: Fields, known: Collection[str]) -> None:
    """Raises for a key that stands in the place of a known one. Kubernetes would refuse it, or drop it."""
    for key in fields:
        if (right := meant(key, known)) and right not in fields:
            raise mistake(f"this key is not '{right}', so it would not be read", fields.place(key), f"write {right}")


@lru_cache(maxsize=1000)
def _nearest(word: str, known: tuple[str, ...]) -> str | None:
    by_letters = {_letters(one): one for one in known}
    close = difflib.get_close_matches(_letters(word), by_letters, n=1, cutoff=_ALIKE)
    return by_letters[close[0]] if close else None


def _letters(word: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", word).casefold()))
