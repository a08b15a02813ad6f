"""The request that an exporter is given. It reads and solves only what the exporter asks for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial

from archrel.core.analysis import Analysis
from archrel.core.engines.petri import Net
from archrel.core.insight import result_of
from archrel.core.model import Solution
from archrel.core.plugin import ExportRequest, MarkovChain, Registry
from archrel.core.project import Project
from archrel.core.render.drawings import petri_net
from archrel.core.results import Result
from archrel.dsl import ArchError, Diagnostic, Files, Source, did_you_mean, listing, looks_like_xml, mistake, tidy
from archrel.plugins.exporting.drawings import Draw, of_style, of_system, to_text
from archrel.plugins.exporting.positions import positions
from archrel.plugins.exporting.unfolding import unfold
from archrel.plugins.nets.finding import Found, find_net


class FileRequest(ExportRequest):
    """Afterwards `files` holds every file that was read, and `warnings` and `notes` what to tell the user."""

    def __init__(
        self, path: str, name: str | None, view: str | None, settings: Mapping[str, str], registry: Registry
    ) -> None:
        self.name = tidy(name) if name else None
        self.files = Files()
        self.notes: list[str] = []
        self.warnings: list[Diagnostic] = []
        self._path, self._view, self._settings, self._registry = path, view, settings, registry
        self._is_net_file = looks_like_xml(self.files.read(path))
        self._span = Source(path).whole()

    def title(self) -> str:
        return self._analysis.model.title

    def solution(self) -> Solution:
        return self._analysis if self.name in self._analysis.model.nets else self._analysis_with_name()

    def result(self) -> Result:
        self.solution()  # checks the name
        return self._result

    def chain(self) -> MarkovChain:
        analysis = self._analysis_with_name()
        return unfold(analysis, {self.name: 1.0} if self.name else analysis.model.system)

    def net(self) -> Net:
        return self._found.net

    def positions(self) -> Sequence[tuple[float, float]]:
        return positions(self.net())

    def drawing(self, language: str) -> str:
        text, note = to_text(self._draw(), language)
        self.notes += [note] * bool(note)
        return text

    def note(self, text: str) -> None:
        self.notes.append(str(text))

    def error(self, cause: str, hint: str = "") -> ArchError:
        return mistake(cause, self._span, hint)

    @cached_property
    def _project(self) -> Project:
        if self._is_net_file:
            hint = "use --to pnpro, or --to dot or mermaid without --view"
            raise mistake(f"'{self._path}' holds only a net", hint=hint)
        return Project.read(self._path, self._settings, files=self.files, registry=self._registry)

    @cached_property
    def _analysis(self) -> Analysis:
        model = self._project.model()
        self._warn(model.warnings)
        return Analysis(model)

    @cached_property
    def _result(self) -> Result:
        result = result_of(self._analysis)
        self._warn(result.warnings)
        return result

    @cached_property
    def _found(self) -> Found:
        found = find_net(self._path, self.name, self._settings, self.files)
        self._span = found.element._span
        self._warn(found.warnings)
        return found

    def _warn(self, warnings: Sequence[Diagnostic]) -> None:
        known = set(map(str, self.warnings))
        self.warnings += [warning for warning in warnings if str(warning) not in known]

    def _analysis_with_name(self) -> Analysis:
        model = self._analysis.model
        known = [*model.composites, *model.parts]
        if self.name and self.name not in known:
            hint = did_you_mean(self.name, known, f"it has {listing(known)}")
            raise mistake(f"the file has no part, style or flow '{self.name}'", model.sources[0].whole(), hint)
        return self._analysis

    def _draw(self) -> Draw:
        view = self._view or self._default_view()
        if view == "net":
            return partial(petri_net, self.net(), self.net().name)
        if view in ("states", "hybrid"):
            return of_style(self._analysis_with_name(), self.name, view)
        return of_system(self._analysis, view)

    def _default_view(self) -> str:
        if self._is_net_file:
            return "net"
        builder = self._project.builder()
        builder.read()
        if self.name in builder.nets or self.name in builder.parts or (builder.nets and not builder.elements):
            return "net"
        return "states" if self.name else "architecture"
