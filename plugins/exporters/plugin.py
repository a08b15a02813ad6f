"""Declares the built-in formats of `archrel export`. Their code is imported only when it runs."""

from archrel.sdk import hookimpl
from archrel.sdk.exporters import Exporter, ExportRequest


@hookimpl
def archrel_exporters() -> list[Exporter]:
    return [
        Exporter("prism", "a Markov chain for PRISM and Storm", _prism),
        Exporter("pnpro", "a Petri net for GreatSPN", _pnpro),
        Exporter("dot", "a drawing for Graphviz", lambda request: request.drawing("dot"), draws=True),
        Exporter("mermaid", "a drawing for Mermaid", lambda request: request.drawing("mermaid"), draws=True),
    ]


def _prism(request: ExportRequest) -> str:
    from archrel.plugins.exporters.prism import to_prism

    return to_prism(request)


def _pnpro(request: ExportRequest) -> str:
    from archrel.plugins.exporters.pnpro import to_pnpro

    return to_pnpro(request)
