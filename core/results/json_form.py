"""Results as JSON data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

from archrel.dsl.diagnostics import Diagnostic

FORMAT = 1


def plain(value: Any) -> Any:
    """`value` as JSON data. JSON has no infinity, so an endless figure is null."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Diagnostic):
        return value.to_json()
    if is_dataclass(value):
        return {name: plain(item) for name, item in vars(value).items()}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if getattr(value, "shape", None) == ():  # one of numpy's own numbers or flags
        return plain(value.item())
    return [plain(item) for item in value]
