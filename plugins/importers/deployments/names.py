"""Gives each element of the model a name of its own."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable

from archrel.sdk.importers import clean_name

Fits = Callable[[str, str, set[str]], bool]


class Names:
    def __init__(self, fits: Fits, used: Iterable[str] = ()) -> None:
        self._fits = fits
        self._used = {"start", "end", *used}

    def take(self, kind: str, *candidates: str, owners: Iterable[str] = ()) -> str:
        """The first free candidate, or else the last with a number."""
        cleaned = [clean_name(candidate) for candidate in candidates]
        numbered = (f"{cleaned[-1][:190]}-{number}" for number in itertools.count(2))
        for name in itertools.chain(cleaned, numbered):
            if name not in self._used and self._fits(name, kind, set(owners)):
                break
        self._used.add(name)
        return name
