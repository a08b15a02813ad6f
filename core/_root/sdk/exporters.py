"""What a plugin needs to add a format to `archrel export`."""

from archrel.core.plugin.exporters import ChainState, Exporter, ExportRequest, MarkovChain

__all__ = ["ChainState", "ExportRequest", "Exporter", "MarkovChain"]
