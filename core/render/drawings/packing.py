"""Hidden arrows that fold what no arrow joins into rows."""

from __future__ import annotations

from collections.abc import Sequence

from archrel.core.render.drawings.drawing import Arrow


def in_rows(keys: Sequence[str], columns: int) -> list[Arrow]:
    return [Arrow(above, below, look="hidden") for above, below in zip(keys, keys[columns:], strict=False)]
