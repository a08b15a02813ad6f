"""Reads the files of one import as a deployed system, and drafts its model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from archrel.plugins.importers.deployments.compose import is_compose, read_compose
from archrel.plugins.importers.deployments.documents import file_text, parse
from archrel.plugins.importers.deployments.drafting import draft_system
from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.kubernetes import read_kubernetes
from archrel.plugins.importers.deployments.merging import beside_base, merge
from archrel.plugins.importers.deployments.names import Names
from archrel.plugins.importers.deployments.objects import manifests_in
from archrel.plugins.importers.deployments.placement import cluster_size
from archrel.plugins.importers.deployments.recognising import names_a_deployment
from archrel.plugins.importers.deployments.system import System
from archrel.sdk.importers import (
    ArchError,
    Diagnostic,
    Draft,
    ImportRequest,
    InputFile,
    Source,
    count,
    listing,
    mistake,
    report_progress,
    warning,
)

_EXPECTED = "a manifest has apiVersion and kind, and a Compose file has services"


@dataclass
class _Found:
    manifests: list[tuple[str, Fields]] = field(default_factory=list)
    compose: list[Fields] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)


def read_deployments(request: ImportRequest) -> Draft:
    found, request = _Found(), beside_base(request)
    for file in request.files:
        report_progress(f"reading {file.name}")
        _read_file(file, found)
    system = _system(found, request)
    if not any(one.serves for one in system.workloads.values()):
        if request.base and all(file.in_folder for file in request.files):
            return replace(request.base, warnings=[*request.base.warnings, *system.warnings])
        raise _no_workload(found, system, request)
    own = draft_system(system, request.options, request.name_fits)
    return merge(request.base, own, system) if request.base else own


def _read_file(file: InputFile, found: _Found) -> None:
    text, whole = file_text(file), Source(file.name).whole()
    try:
        documents = parse(file.name, text)
    except ArchError:
        if not file.in_folder or names_a_deployment(text):
            raise
        documents = []
    before = len(found.manifests) + len(found.compose)
    for document in documents:
        if manifests := list(manifests_in(document)):
            found.manifests += manifests
        elif is_compose(document, not file.in_folder):
            found.compose.append(document)
        elif isinstance(document, Fields) and document.keys() & {"metadata", "spec"} and not file.in_folder:
            raise mistake("this object has no kind", document.place(), "add apiVersion and kind, or check the ---")
    if len(found.manifests) + len(found.compose) == before:
        if not file.in_folder and not names_a_deployment(text):
            raise mistake(
                "this file holds no workload: it is no manifest and no Compose file", whole, _EXPECTED, "format"
            )
        found.warnings.append(
            warning("skipped-file", "this file holds no manifest or Compose service", whole, _EXPECTED)
        )


def _system(found: _Found, request: ImportRequest) -> System:
    names, options = Names(request.name_fits), request.options
    system = read_kubernetes(found.manifests, names, cluster_size("Kubernetes", options)[0])
    if found.compose and system.workloads:
        cause = f"this is a Compose file, but {found.manifests[0][1].file} is for Kubernetes"
        raise mistake(cause, Source(found.compose[0].file).whole(), "name the files of one deployment", "format")
    if found.compose:
        system = read_compose(found.compose, names, cluster_size("Compose", options)[0])
    return replace(system, warnings=[*found.warnings, *system.warnings])


def _no_workload(found: _Found, system: System, request: ImportRequest) -> ArchError:
    files = request.files
    subject = "this file holds" if len(files) == 1 else f"this and {count(len(files) - 1, 'other file')} hold"
    cause = f"{subject} no workload"
    hint = "add the files with Deployments, StatefulSets, DaemonSets, Rollouts, Pods or Compose services"
    if system.workloads:
        cause += f" that serves requests, only {listing(system.workloads)}"
        hint = "load generators and workloads with no replica are left out; add the files of the others"
    elif kinds := sorted({kind for kind, _ in found.manifests}):
        cause += f", only {listing(kinds)}"
        if "Kustomization" in kinds:
            hint = "import the output of kustomize build"
        elif "Pod" in kinds:
            hint = "a pod with an owner is no workload: dump deployments, statefulsets and daemonsets too"
    return mistake(cause, Source(files[0].name).whole(), hint, "format")
