"""The probability that is left over."""

import math
from collections.abc import Iterable

_ROUNDING = 1e-15


def remainder(probabilities: Iterable[float]) -> float:
    """1 minus their sum, from the largest one's complement, which keeps the digits of a tiny rest."""
    *others, largest = sorted(probabilities) or [0.0]
    complement = getattr(largest, "complement", 1 - largest)
    rest = math.fsum([complement, *(-p for p in others)])
    # What is left of 0.1 + 0.2 + 0.7 is rounding, and must not make a branch reachable.
    return rest if abs(rest) > _ROUNDING * complement else 0.0
