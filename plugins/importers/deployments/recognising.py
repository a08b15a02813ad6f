"""Tells deployment files from traces by their start."""

from __future__ import annotations

import re
import zlib

from archrel.sdk.importers import InputFile, marked_encoding

GZIP = b"\x1f\x8b"
_TRACE_KEY = re.compile(r'"(trace_?id|span_?id|resource_?spans)"\s*:', re.IGNORECASE)
_YAML_KEY = re.compile(r"""(?:^|\r)[ \t{-]*["']?(?:apiVersion|kind)["']?[ \t]*:|(?:^|\r)services[ \t]*:""", re.M)
_JSON_KEY = re.compile(r'"apiVersion"\s*:|"services"\s*:\s*\{\s*"[^"]*"\s*:\s*\{')


def recognises(file: InputFile) -> bool:
    """Takes every YAML file, even a broken one, so that its mistake is told in YAML's terms."""
    head = file.head()
    if head.startswith(GZIP):
        try:
            head = zlib.decompressobj(31).decompress(head, 1 << 18)
        except zlib.error:
            head = b""
    text = head.decode(marked_encoding(head) or "utf-8", errors="replace").lstrip("\ufeff \t\r\n")
    is_json = text.startswith(("{", "[")) and not text.startswith("{{")
    has_traces = bool(_TRACE_KEY.search(text))
    if is_json and has_traces:
        return False
    if file.name.lower().removesuffix(".gz").endswith((".yaml", ".yml")):
        return True
    return bool(_JSON_KEY.search(text)) if is_json else names_a_deployment(text, strictly=has_traces)


def names_a_deployment(text: str, strictly: bool = False) -> bool:
    """Whether text that may not parse has the keys of a manifest or a Compose file."""
    found = _YAML_KEY.finditer(text)
    return any('"' not in key[0] for key in found) if strictly else any(found) or bool(_JSON_KEY.search(text))
