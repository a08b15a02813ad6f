"""The one place where a model's files are read and decoded."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from dataclasses import dataclass, field

from archrel.dsl.diagnostics import Diagnostic, Source, Span, did_you_mean, mistake, warning

MAX_BYTES = 20_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HARD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff\u00ad]")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, gives away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 4 and data[0] and data[2] and data[1] == data[3] == 0:
        return "utf-16-le"
    if len(data) >= 4 and data[1] and data[3] and data[0] == data[2] == 0:
        return "utf-16-be"
    return None


def looks_like_xml(data: bytes) -> bool:
    return data[:4096].decode(marked_encoding(data) or "latin-1", errors="ignore").lstrip().startswith("<")


def decode(data: bytes, name: str, warnings: list[Diagnostic]) -> str:
    """Decodes bytes by their byte-order mark, else as UTF-8, else as Windows-1252 with a warning."""
    encoding = marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            cause = f"the file starts as {encoding.upper().removesuffix('-SIG')} but breaks off at byte {error.start}"
            raise mistake(cause, Source(name).whole(), "save it again as UTF-8", "encoding") from None
        text = data.decode("cp1252", errors="replace")
        place = Span(Source(name, text), error.start, error.start + 1)
        cause = "the file is not UTF-8, so it was read as Windows-1252"
        warnings.append(warning("encoding", cause, place, "save it as UTF-8 if any name looks wrong"))
        return text


def tidy(text: str) -> str:
    """Normalizes text: one kind of line end and of space, and composed accents."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.isascii():
        return text
    text = re.sub("[\x85\u2028\u2029]", "\n", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", _HARD_SPACES.sub(" ", text))


@dataclass
class Files:
    """Reads each file once and keeps it, so that a model can be rebuilt where its files are not."""

    contents: dict[str, bytes] = field(default_factory=dict)
    identities: dict[str, str] = field(default_factory=dict)

    def read(self, path: str, wanted_at: Span | None = None) -> bytes:
        if path not in self.contents:
            self.contents[path] = _read(path, wanted_at)
            self.identities[path] = os.path.realpath(path)
        return self.contents[path]

    def beside(self, written: str, wanted_at: Span) -> str:
        """The path of a file that another file names."""
        return os.path.join(os.path.dirname(wanted_at.source.name), written.replace("\\", "/"))


def _read(path: str, wanted_at: Span | None) -> bytes:
    try:
        # A pipe may come from the command line, but one that a model names could block for ever.
        if wanted_at and os.path.exists(path) and not os.path.isfile(path):
            raise OSError(0, "it is not a plain file")
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).lower()
        raise mistake(f"cannot read {path}: {cause}", wanted_at, _similar_file(path), "file") from None
    if len(data) > MAX_BYTES:
        cause = f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB"
        raise mistake(cause, wanted_at, "check that this is the right file", "limit")
    return data


def _similar_file(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        others = [other for other in os.listdir(folder or ".") if other != name]
    except (OSError, ValueError):
        others = []
    return did_you_mean(name, others, "check the path; one inside a file is relative to that file")
