"""Readers for the net files of other tools."""
