"""Registers the importer of deployment files."""

from archrel.sdk import hookimpl
from archrel.sdk.importers import Draft, Importer, ImportRequest, InputFile

_OPTIONS = {
    "nodes": "Spread replicas over N nodes, if deployment files show none (default 3; 1 for Compose).",
    "zones": "Spread those nodes over N zones (default 1).",
}


def _recognises(file: InputFile) -> bool:
    from archrel.plugins.importers.deployments.recognising import recognises

    return recognises(file)


def _read(request: ImportRequest) -> Draft:
    from archrel.plugins.importers.deployments.reading import read_deployments

    return read_deployments(request)


@hookimpl
def archrel_importers() -> list[Importer]:
    summary, suffixes = "Kubernetes manifests and dumps, or Compose files", (".yaml", ".yml", ".json", ".gz")
    return [Importer("deployments", summary, _recognises, _read, suffixes=suffixes, extends=True, options=_OPTIONS)]
