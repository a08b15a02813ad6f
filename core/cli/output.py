"""Output files, which are written whole or not at all, and CSV."""

from __future__ import annotations

import contextlib
import csv
import errno
import io
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator

from archrel.dsl.diagnostics import mistake, printable

_OWN_STREAM = re.compile(r"/dev/(?:stdout|(stderr))|/(?:dev|proc/self)/fd/(\d{1,9})")
_HINTS = {errno.ENOENT: "create its folder first", errno.EISDIR: "name a file inside it"}


def check_writable(path: str, inputs: Iterable[str] = ()) -> None:
    """Refuses, before any long work, a path that cannot be written or that is one of the `inputs`."""
    with _writing(path):
        status = _status(path)
        for source in inputs:
            if status and stat.S_ISREG(status.st_mode) and os.path.exists(source) and os.path.samefile(path, source):
                raise mistake(f"writing '{path}' would overwrite the input '{source}'", hint="choose another name")
        if _descriptor(path) is None and (status is None or stat.S_ISREG(status.st_mode)):
            with _temporary(os.path.realpath(path), 0o600):
                pass


def write_file(path: str, data: bytes | str) -> None:
    """Replaces a file, or the one that a link points to, in one step. A device or pipe is written to as it is."""
    content = data.encode(errors="replace") if isinstance(data, str) else data
    with _writing(path):
        if (descriptor := _descriptor(path)) is not None:  # opening it anew would empty a file that `>>` appends to
            if sys.stdout:
                sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif (status := _status(path)) and not stat.S_ISREG(status.st_mode):
            with open(path, "wb") as stream:
                stream.write(content)
        else:
            _replace(os.path.realpath(path), content, status)


def csv_text(rows: Iterable[Iterable[str | float | None]]) -> str:
    """Numbers keep all their digits, and None is an empty cell. Pass numbers as such: text is guarded."""
    text = io.StringIO()
    cells = ([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()


def _as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula, also where it splits cells at semicolons."""
    return re.sub(r"""(^|;)(?=[\s"]*[-=+@＝＋－＠])""", r"\1'", printable(cell))


def _replace(target: str, content: bytes, old: os.stat_result | None) -> None:
    with _temporary(target, 0o600 if old else 0o666) as temporary:
        with open(temporary, "wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if old:
            if hasattr(os, "chown"):
                with contextlib.suppress(OSError):
                    os.chown(temporary, old.st_uid, old.st_gid)
            os.chmod(temporary, stat.S_IMODE(old.st_mode))
        os.replace(temporary, target)


@contextlib.contextmanager
def _temporary(target: str, mode: int) -> Iterator[str]:
    """An empty file beside `target`. Unlike one from tempfile, it gets `mode` less the user's umask."""
    path = os.path.join(os.path.dirname(target), f".archrel-{secrets.token_hex(8)}.tmp")
    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode))
    try:
        yield path
    finally:
        with contextlib.suppress(OSError):
            os.unlink(path)


def _descriptor(path: str) -> int | None:
    found = _OWN_STREAM.fullmatch(path)
    return (int(found[2]) if found[2] else 2 if found[1] else 1) if found else None


def _status(path: str) -> os.stat_result | None:
    """None for a new file. Raises if the path is a folder or is protected."""
    if not os.path.basename(path) or os.path.isdir(path):
        raise OSError(errno.EISDIR, "it names a folder")
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if _descriptor(path) is None and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "permission denied")
    return status


@contextlib.contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        hint = _HINTS.get(error.errno or 0, "choose another place")
        raise mistake(f"cannot write '{path}': {(error.strerror or str(error)).lower()}", hint=hint) from None
