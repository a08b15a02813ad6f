"""Reads the whole numbers that flags take."""

from __future__ import annotations

import re
from decimal import Decimal

_COUNT = re.compile(r"[-+]?\d+(_\d+)*((\.\d+)?[eE]\+?\d{1,2})?")


def read_count(text: str) -> int | None:
    """The whole number in `1000`, `1_000` or `1e3`. `1.000` and `1,000` are none, since they could be 1 or 1000."""
    if len(text) > 1000 or not _COUNT.fullmatch(text.strip()):
        return None
    value, denominator = Decimal(text.replace("_", "")).as_integer_ratio()
    return value if denominator == 1 else None
