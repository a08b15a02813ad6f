"""The protocol: each request of an editor, and who answers it."""

from __future__ import annotations

import gc
import logging
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from itertools import islice
from typing import BinaryIO

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from archrel.core.plugin import Registry
from archrel.dsl import ArchError, Source, formatted, written
from archrel.plugins.lsp.completion import complete
from archrel.plugins.lsp.fixes import fixes
from archrel.plugins.lsp.hover import explained
from archrel.plugins.lsp.names import Declaration, Imported
from archrel.plugins.lsp.navigation import declarations_at, uses_of, words_at
from archrel.plugins.lsp.outline import outline
from archrel.plugins.lsp.positions import Text
from archrel.plugins.lsp.renaming import Refused, rename
from archrel.plugins.lsp.session import Session, as_diagnostic
from archrel.plugins.lsp.vocabulary import Vocabulary
from archrel.plugins.lsp.workspace import Buffer, Edit, Workspace, path_of

HOVER_PATIENCE = 3.0  # seconds for which a hover waits for figures
MOST_FIXED = 3  # diagnostics for one request, since each fix is tried
MOST_COPIES = 4  # of an element in one hover


class _Server(LanguageServer):
    def report_server_error(self, error: Exception, source: object) -> None:
        """The editor shows the answer to a refused request, so it needs no second message."""
        if not isinstance(error, JsonRpcException):
            self.window_log_message(types.LogMessageParams(types.MessageType.Error, f"{type(error).__name__}: {error}"))


def serve(registry: Registry, from_editor: BinaryIO, to_editor: BinaryIO) -> None:
    # Whole texts, since pygls also ends a line at a form feed, and would then put a partial change in the wrong place.
    server = _Server("archrel", version("archrel"), text_document_sync_kind=types.TextDocumentSyncKind.Full)
    session, vocabulary = Session(server, registry), Vocabulary(registry)
    _follow_files(server, session)
    _explain(server, session, vocabulary)
    _navigate(server, session, vocabulary)
    _edit(server, session, vocabulary)
    logging.getLogger("pygls").addHandler(logging.NullHandler())  # or each refused request would print a traceback
    gc.freeze()
    server.start_io(from_editor, to_editor)


def _follow_files(server: LanguageServer, session: Session) -> None:
    def hold(uri: str, number: int, text: str) -> None:
        session.workspace.open[path_of(uri)] = Buffer(uri, number, Text(text, session.workspace.encoding))

    def look_around(*uris: str) -> None:
        folders = [folder.uri for folder in server.workspace.folders.values()] or [server.workspace.root_uri]
        session.workspace.folders = [path_of(uri) for uri in folders if uri]
        session.workspace.search()
        for uri in uris:
            session.changed(path_of(uri))

    @server.feature(types.INITIALIZE)
    def initialize(params: types.InitializeParams) -> None:
        encoding = server.workspace.position_encoding or "utf-16"
        session.workspace.encoding = getattr(encoding, "value", encoding)

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: types.DidOpenTextDocumentParams) -> None:
        hold(params.text_document.uri, params.text_document.version, params.text_document.text)
        look_around(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def changed(params: types.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        hold(uri, params.text_document.version, server.workspace.get_text_document(uri).source)
        session.changed(path_of(uri))

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    def saved(params: types.DidSaveTextDocumentParams) -> None:
        look_around(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        session.workspace.open.pop(path_of(params.text_document.uri), None)
        look_around(params.text_document.uri)

    @server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
    def changed_on_disk(params: types.DidChangeWatchedFilesParams) -> None:
        look_around(*(change.uri for change in params.changes))

    @server.feature(types.SHUTDOWN)
    def shut_down(params: None) -> None:
        session.solver.stop()


def _explain(server: LanguageServer, session: Session, vocabulary: Vocabulary) -> None:
    workspace = session.workspace

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", "["]))
    def completion(params: types.CompletionParams) -> list[types.CompletionItem]:
        return complete(workspace, vocabulary, path_of(params.text_document.uri), params.position)

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    async def hover(params: types.HoverParams) -> types.Hover | None:
        path, offset = _place(workspace, params.text_document, params.position)
        if not (found := words_at(workspace, vocabulary, path, offset)):
            return None
        main, first = found[0]
        place = workspace.text(path).range(first.start, first.end)
        paragraphs: list[str] = []
        for meaning in islice(
            (one.meaning for model, one in found if model == main and one.start == first.start), MOST_COPIES
        ):
            lines = explained(meaning)
            if isinstance(meaning, Declaration) and not meaning.is_local and meaning.kind != "param":
                figures = await session.figures(main, 0 if paragraphs else HOVER_PATIENCE)
                lines += (
                    figures.lines.get(meaning.full_name, []) if figures else ["solving…"] * session.is_solving(main)
                )
            elif first.text.lower() == "system" and (figures := await session.figures(main, HOVER_PATIENCE)):
                lines += figures.lines.get(None, [])
            paragraphs.append("\n".join(lines))
        # Plain text, so that nothing in a name or a description is read as markup.
        return types.Hover(
            types.MarkupContent(types.MarkupKind.PlainText, "\n\n".join(dict.fromkeys(paragraphs))), place
        )

    @server.feature(types.TEXT_DOCUMENT_INLAY_HINT)
    async def verdicts(params: types.InlayHintParams) -> list[types.InlayHint]:
        path = path_of(params.text_document.uri)
        figures = await session.figures(path, 0 if session.can_renew_verdicts else None)
        hints = [
            types.InlayHint(
                workspace.text(path).position(one.end),
                f"{'met' if one.met else 'NOT MET'}: {one.value}",
                padding_left=True,
            )
            for one in (figures.verdicts if figures else ())
        ]
        return [hint for hint in hints if params.range.start.line <= hint.position.line <= params.range.end.line]


def _navigate(server: LanguageServer, session: Session, vocabulary: Vocabulary) -> None:
    workspace = session.workspace

    def location(path: str, start: int, end: int) -> types.Location:
        return types.Location(workspace.uri(path), workspace.text(path).range(start, end))

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    def definition(params: types.DefinitionParams) -> list[types.Location]:
        places: dict[tuple[str, int, int], None] = {}
        for _, one in words_at(workspace, vocabulary, *_place(workspace, params.text_document, params.position)):
            if isinstance(one.meaning, Declaration):
                places[*one.meaning.place, one.meaning.name.span.end] = None
            elif isinstance(one.meaning, Imported):
                places[one.meaning.path, 0, 0] = None
        return [location(*place) for place in places]

    @server.feature(types.TEXT_DOCUMENT_REFERENCES)
    def references(params: types.ReferenceParams) -> list[types.Location]:
        workspace.search()
        return [
            location(use.path, use.start, use.end)
            for one in declarations_at(workspace, vocabulary, *_place(workspace, params.text_document, params.position))
            for use in uses_of(workspace, vocabulary, one)
            if params.context.include_declaration or (use.path, use.start) != one.place
        ]

    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
    def symbols(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
        return outline(workspace.text(path_of(params.text_document.uri)))


def _edit(server: LanguageServer, session: Session, vocabulary: Vocabulary) -> None:
    workspace = session.workspace

    @server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
    def name_to_change(params: types.PrepareRenameParams) -> types.PrepareRenamePlaceholder | None:
        for _, one in words_at(workspace, vocabulary, *_place(workspace, params.text_document, params.position)):
            if isinstance(one.meaning, Declaration):
                place = workspace.text(one.path).range(one.start, one.end)
                return types.PrepareRenamePlaceholder(place, written(one.meaning.name.text))
        return None

    @server.feature(types.TEXT_DOCUMENT_RENAME)
    def renamed(params: types.RenameParams) -> types.WorkspaceEdit:
        workspace.search(None)
        found = declarations_at(workspace, vocabulary, *_place(workspace, params.text_document, params.position))
        try:
            if len(found) != 1:
                raise Refused(
                    "several models declare this name, each for itself" if found else "no declared name stands here"
                )
            return _as_edit(workspace, rename(workspace, session.registry, found[0], params.new_name))
        except Refused as refusal:
            raise JsonRpcException(f"cannot rename: {refusal}", types.LSPErrorCodes.RequestFailed.value) from None

    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix]))
    def quick_fixes(params: types.CodeActionParams) -> list[types.CodeAction]:
        path, start = _place(workspace, params.text_document, params.range.start)
        end = (text := workspace.text(path)).offset(params.range.end)
        here = {one[1:3]: (main, one) for main, one in session.findings(path) if one.start <= end and start <= one.end}
        return [
            types.CodeAction(
                title,
                kind=types.CodeActionKind.QuickFix,
                diagnostics=[as_diagnostic(finding, text)],
                edit=_as_edit(workspace, {path: [edit]}),
            )
            for main, finding in islice(here.values(), MOST_FIXED)
            for title, edit in fixes(workspace, session.registry, main, finding, session.parse)
        ]

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    def laid_out(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        text = workspace.text(path := path_of(params.text_document.uri))
        try:
            new = formatted(Source(path, text.tidied)).replace("\n", text.line_end)
        except ArchError:  # the mistake is marked already, and a file must still save
            return None
        return [] if new == text.raw else [types.TextEdit(text.whole(), new)]


def _place(workspace: Workspace, document: types.TextDocumentIdentifier, at: types.Position) -> tuple[str, int]:
    return (path := path_of(document.uri)), workspace.text(path).offset(at)


def _as_edit(workspace: Workspace, edits: Mapping[str, Iterable[Edit]]) -> types.WorkspaceEdit:
    changes = {}
    for path, of_file in edits.items():
        text = workspace.text(path)
        changes[workspace.uri(path)] = [
            types.TextEdit(text.range(start, end), new.replace("\n", text.line_end)) for start, end, new in of_file
        ]
    return types.WorkspaceEdit(changes=changes)
