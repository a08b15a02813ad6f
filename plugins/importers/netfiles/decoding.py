"""Decodes an XML file, even if it declares the wrong encoding."""

from __future__ import annotations

import codecs
import re

from archrel.sdk.importers import Diagnostic, Source, mistake, warning

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARED = re.compile(r"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']""", re.ASCII)
_NOT_CHARACTER_SETS = ("unicode-escape", "raw-unicode-escape", "idna", "punycode", "utf-7", "utf-16", "utf-32")
_WINDOWS_ONLY = re.compile("[\x80-\x9f]")


def looks_like_xml(data: bytes) -> bool:
    text = data[:4096].decode(_evident_encoding(data) or "latin-1", "replace")
    return text.lstrip("\ufeff \t\r\n").startswith("<")


def decode(path: str, data: bytes) -> tuple[Source, list[Diagnostic]]:
    whole, doubt = Source(path).whole(), ""
    if evident := _evident_encoding(data):
        text = _attempt(data, evident)
        if text is None:
            raise mistake(f"the file starts as {evident.upper()} but is damaged", whole, "save it again as UTF-8")
    else:
        found = _DECLARED.match(data[:1024].decode("latin-1"))
        declared = found[1] if found else "UTF-8"
        text, actual = _narrow_text(data, declared)
        if actual != declared:
            doubt = f"the file is not in {declared}, so it was read as {actual}"
    source = Source(path, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    return source, [warning("encoding", doubt, whole, "check the names, or save it as UTF-8")] if doubt else []


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark or the zero bytes of the first character show."""
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    return next((name for name in _WIDE if data.startswith(tuple(c.encode(name) for c in "\ufeff< \t\r\n"))), None)


def _narrow_text(data: bytes, declared: str) -> tuple[str, str]:
    if data.isascii():
        return data.decode("ascii"), declared
    try:
        codec = codecs.lookup(declared).name
    except LookupError:
        codec = ""
    # Text in another encoding is hardly ever valid UTF-8, while tools do write UTF-8 under a fixed declaration.
    if (text := _attempt(data, "utf-8")) is not None:
        return text, declared if codec == "utf-8" else "UTF-8"
    text = _attempt(data, codec) if codec and not codec.startswith(_NOT_CHARACTER_SETS) else None
    if text is not None and not _WINDOWS_ONLY.search(text):
        return text, declared
    return data.decode("cp1252", "replace"), "Windows-1252"


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (ValueError, LookupError):
        return None
