"""For the tests of a plugin."""

from archrel.plugins.api.style_check import check_style

__all__ = ["check_style"]
