"""Predict the reliability, availability and throughput of a software architecture."""

from archrel.core.api import Architecture, analyze, load, loads
from archrel.core.results import Result
from archrel.dsl.diagnostics import ArchError, Diagnostic

__all__ = ["ArchError", "Architecture", "Diagnostic", "Result", "analyze", "load", "loads"]
