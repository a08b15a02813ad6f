"""An editor for tests and benchmarks: pygls's client, talking to `archrel lsp` over standard input and output."""

import asyncio
import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

from lsprotocol import types
from pygls.lsp.client import LanguageClient

PATIENCE = 120


class Editor:
    def __init__(self, root, *arguments, capabilities=None):
        self.root, self.texts, self.versions, self.diagnostics = root, {}, {}, {}
        self.loop, self.client = asyncio.new_event_loop(), LanguageClient("test", "1")
        self.logged, self._news = [], asyncio.Event()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.diagnostics[path_of(params.uri)] = params
            self._news.set()

        @self.client.feature(types.WINDOW_LOG_MESSAGE)
        def logged(params):
            self.logged.append(params.message)

        self.run(self.client.start_io(sys.executable, "-P", "-m", "archrel", "lsp", *arguments, cwd=root))
        self.ask(
            "initialize", types.InitializeParams(capabilities or types.ClientCapabilities(), root_uri=root.as_uri())
        )
        self.client.initialized(types.InitializedParams())

    def run(self, awaitable):
        return self.loop.run_until_complete(asyncio.wait_for(awaitable, PATIENCE))

    def ask(self, method, params):
        async def asking():
            return await self.client.protocol.send_request_async(method, params)

        return self.run(asking())

    def tell(self, method, params):
        async def telling():
            self.client.protocol.notify(method, params)

        self.run(telling())

    def quit(self):
        self.ask("shutdown", None)
        self.tell("exit", None)
        self.run(self.client.stop())
        self.loop.close()

    def type(self, path, text):
        """Opens a file with this text, or changes it to that. Returns the first diagnostics for it."""
        uri, version = path.as_uri(), self.versions.get(path, 0) + 1
        if path in self.texts:
            change = types.TextDocumentContentChangeWholeDocument(text)
            document = types.VersionedTextDocumentIdentifier(version, uri)
            self.tell("textDocument/didChange", types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(uri, "arch", version, text)
            self.tell("textDocument/didOpen", types.DidOpenTextDocumentParams(item))
        self.texts[path], self.versions[path] = text, version
        return self.wait(path, lambda found: found.version == version)

    def close(self, path):
        del self.texts[path]
        self.tell("textDocument/didClose", types.DidCloseTextDocumentParams(self.document(path)))

    def wait(self, path, wanted):
        while path not in self.diagnostics or not wanted(self.diagnostics[path]):
            self._news.clear()
            self.run(self._news.wait())
        return list(self.diagnostics[path].diagnostics)

    def document(self, path):
        return types.TextDocumentIdentifier(path.as_uri())

    def text(self, path):
        return self.texts[path] if path in self.texts else path.read_bytes().decode()

    def at(self, path, marked):
        """The place of the | in a piece of the file's text."""
        text = self.text(path)
        return position(text[: text.index(marked.replace("|", "")) + marked.index("|")])

    def edited(self, edit):
        """The text of each file that a workspace edit changes, by its name."""
        return {path_of(uri).name: applied(self.text(path_of(uri)), edits) for uri, edits in edit.changes.items()}

    def verdicts(self, path):
        whole = types.Range(position(""), position(self.text(path)))
        hints = self.ask("textDocument/inlayHint", types.InlayHintParams(self.document(path), whole))
        return {hint.position.line: hint.label for hint in hints}


def path_of(uri):
    return Path(unquote(urlparse(uri).path))


def position(before):
    lines = re.split(r"\r\n|\r|\n", before)
    return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)


def offset(text, at):
    start = [0, *(found.end() for found in re.finditer(r"\r\n|\r|\n", text))][at.line]
    return start + len(text[start:].encode("utf-16-le")[: 2 * at.character].decode("utf-16-le"))


def covered(text, place):
    return text[offset(text, place.start) : offset(text, place.end)]


def applied(text, edits):
    for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
        text = text[: offset(text, edit.range.start)] + edit.new_text + text[offset(text, edit.range.end) :]
    return text
