"""For the tests of a plugin."""

from archrel.core.style_check import check_style

__all__ = ["check_style"]
