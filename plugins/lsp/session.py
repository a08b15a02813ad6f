"""Keeps the diagnostics and figures of the open files' models up to date."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from archrel.core.plugin import Registry
from archrel.core.project import Snapshot
from archrel.plugins.lsp.checking import Finding, check
from archrel.plugins.lsp.figures import Figures
from archrel.plugins.lsp.positions import Text
from archrel.plugins.lsp.reparsing import Reparser
from archrel.plugins.lsp.solver import Solver
from archrel.plugins.lsp.workspace import Workspace

CHECK_AFTER = 0.01  # seconds; changes that came in during the last check are then checked as one
SOLVE_AFTER = 0.3


@dataclass
class _State:
    """What is known of one model, as its files stand now."""

    findings: list[Finding]
    paths: set[str]
    solving: asyncio.Task[None] | None = None
    figures: Figures | None = None


class Session:
    def __init__(self, server: LanguageServer, registry: Registry) -> None:
        self.server, self.registry, self.workspace, self.solver = server, registry, Workspace(), Solver()
        self.parse = Reparser()
        self._models: dict[str, _State] = {}
        self._changed: set[str] = set()
        self._published: dict[str, tuple[str, list[Finding]]] = {}
        self._timer: asyncio.TimerHandle | None = None

    def changed(self, path: str) -> None:
        self._changed.add(path)
        for state in self._models.values():
            if path in state.paths and state.solving:
                state.solving.cancel()
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(CHECK_AFTER, self.refresh)

    def refresh(self) -> None:
        """Checks each model that a change touches. Its old figures go at once."""
        if not self._changed:
            return
        changed, self._changed = self._changed, set()
        old, self._models = self._models, {}
        for main in dict.fromkeys(main for path in self.workspace.open for main in self.workspace.models_of(path)):
            is_current = main in old and changed.isdisjoint(old[main].paths)
            self._models[main] = old.pop(main) if is_current else self._checked(main)
        for state in old.values():
            if state.solving:
                state.solving.cancel()
        self._publish(changed)
        if any(state.figures and state.figures.verdicts for state in old.values()):
            self._renew_verdicts()

    def findings(self, path: str) -> list[tuple[str, Finding]]:
        """Those in a file, each with the main file of its model."""
        self.refresh()
        return [(main, one) for main, state in self._models.items() for one in state.findings if one.path == path]

    async def figures(self, main: str, patience: float | None) -> Figures | None:
        """None if the model has a mistake, or is not solved within so many seconds."""
        self.refresh()
        if (state := self._models.get(main)) and state.solving:
            await asyncio.wait([state.solving], timeout=patience)
        is_current = state is self._models.get(main) and not self._changed
        return state.figures if state and is_current else None

    def is_solving(self, main: str) -> bool:
        return bool((state := self._models.get(main)) and state.solving and not state.solving.done())

    @property
    def can_renew_verdicts(self) -> bool:
        workspace = self.server.client_capabilities.workspace
        return bool(workspace and workspace.inlay_hint and workspace.inlay_hint.refresh_support)

    def _checked(self, main: str) -> _State:
        try:
            checked = check(self.workspace, self.registry, main, self.parse)
        except Exception as error:  # the other models, and the next change, are still to be checked
            cause, hint = f"internal error: {type(error).__name__}: {error}"[:300], "run `archrel check` on the file"
            return _State([Finding(main, 0, 0, cause, hint, "internal", True)], {main, *self.workspace.open})
        state = _State(checked.findings, checked.paths)
        if checked.snapshot:
            state.solving = asyncio.create_task(self._solve(state, checked.snapshot))
        return state

    async def _solve(self, state: _State, snapshot: Snapshot) -> None:
        await asyncio.sleep(SOLVE_AFTER)
        state.figures = await self.solver.solve(snapshot)
        state.findings += state.figures.findings
        self._publish(set())
        if state.figures.verdicts:
            self._renew_verdicts()

    def _renew_verdicts(self) -> None:
        if self.can_renew_verdicts:
            self.server.workspace_inlay_hint_refresh(None)

    def _publish(self, changed: set[str]) -> None:
        by_path: dict[str, dict[Finding, None]] = {path: {} for path in (*self._published, *self.workspace.open)}
        for state in self._models.values():
            for finding in state.findings:
                by_path.setdefault(finding.path, {})[finding] = None
        for path, found in by_path.items():
            buffer = self.workspace.open.get(path)
            uri, before = self._published.pop(path, (self.workspace.uri(path), []))
            uri = buffer.uri if buffer else uri
            if found:
                self._published[path] = uri, list(found)
            if path in changed or list(found) != before:
                text = self.workspace.text(path)
                diagnostics = [as_diagnostic(finding, text) for finding in found]
                params = types.PublishDiagnosticsParams(uri, diagnostics, buffer.version if buffer else None)
                self.server.text_document_publish_diagnostics(params)


def as_diagnostic(finding: Finding, text: Text) -> types.Diagnostic:
    return types.Diagnostic(
        range=text.range(finding.start, finding.end),
        message=finding.text + (f"\nhint: {finding.hint}" if finding.hint else ""),
        severity=types.DiagnosticSeverity.Error if finding.is_error else types.DiagnosticSeverity.Warning,
        code=finding.code,
        source="archrel",
    )
