"""Carbon accounting for archrel: an attribute, a measure, a command, an importer and an exporter."""

import csv
import io
from itertools import pairwise

import click

import archrel
from archrel.sdk import NUMBER, Attribute, Command, Measure, Solution, hookimpl
from archrel.sdk.exporters import Exporter, ExportRequest
from archrel.sdk.importers import Draft, DraftBlock, Importer, ImportRequest, Source, mistake

PARTS = ("host", "component", "connector")
HEADER = ["part", "kind", "replicas", "carbon"]


@hookimpl
def archrel_attributes(kind: str) -> list[Attribute]:
    carbon = Attribute("carbon", NUMBER, "kilograms of CO2 that one replica emits in a year", default=0.0)
    return [carbon] if kind in PARTS else []


@hookimpl
def archrel_measures() -> list[Measure]:
    summary = "the CO2 that all replicas emit in a year"
    return [Measure("emissions", summary, emissions, unit="kg/y", better="lower", of=("system", "element"))]


def emissions(solution: Solution, name: str | None) -> float | None:
    """A part's emissions, or for the system those of all parts. A style or flow has none."""
    if name is None:
        return sum(emissions(solution, part) or 0.0 for part in solution.elements)
    element = solution.elements[name]
    return element["carbon"] * solution.replicas(name) if element.kind in PARTS else None


@hookimpl
def archrel_commands() -> list[Command]:
    return [Command("carbon", "List the parts that emit most.", lambda: rank_parts)]


@click.command()
@click.argument("file")
def rank_parts(file: str) -> None:
    """List the parts of the model in FILE by their emissions, the largest first."""
    found = {name: one.measures["emissions"] or 0.0 for name, one in archrel.analyze(file).elements.items()}
    for name in sorted(filter(found.get, found), key=found.get, reverse=True):
        click.echo(f"{found[name]:10,.0f} kg/y  {name}")


@hookimpl
def archrel_importers() -> list[Importer]:
    start = ",".join(HEADER).encode()
    return [Importer("carbon", "an inventory as CSV", lambda file: file.head().startswith(start), read_inventory)]


def read_inventory(request: ImportRequest) -> Draft:
    """An inventory names no paths, so the draft has one request that passes every component."""
    parts = []
    for file in request.files:
        for line, row in enumerate(csv.DictReader(file.text().splitlines()), 2):
            try:
                figures = {key: float(row[key]) for key in ("replicas", "carbon") if row[key]}
            except ValueError:
                place = Source(file.name, file.text()).at_line(line, 1)
                raise mistake("replicas and carbon must be numbers", place, "write them with no unit") from None
            parts.append(DraftBlock(row["kind"], row["part"], figures))
    path = ["start", *(part.name for part in parts if part.kind == "component")]
    return Draft([*parts, DraftBlock("flow", "request", edges=list(pairwise(path)))])


@hookimpl
def archrel_exporters() -> list[Exporter]:
    return [Exporter("carbon", "an inventory as CSV", write_inventory)]


def write_inventory(request: ExportRequest) -> str:
    solution, text = request.solution(), io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(HEADER)
    for name, part in solution.elements.items():
        if part.kind in PARTS:  # a host has no attribute `replicas`
            table.writerow([name, part.kind, "" if part.kind == "host" else solution.replicas(name), part["carbon"]])
    return text.getvalue()
