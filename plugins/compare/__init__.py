"""Two models side by side: how their results differ, and what changed between them."""

from archrel.plugins.compare.comparison import Comparison, Table, compare

__all__ = ["Comparison", "Table", "compare"]
