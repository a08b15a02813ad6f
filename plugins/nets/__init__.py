"""Nets in the language, and the built-in ones."""
