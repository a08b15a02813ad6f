"""How soon `archrel lsp` marks a change in a file of 1,000 services, beside `archrel check`. Exits 1 on a miss."""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from measure import ARCHREL, ROOT, compare

sys.path.append(str(ROOT / "tests"))
from editor import Editor

SERVICES, ROUNDS, MOST_SECONDS = 1000, 11, 0.3
EVERY_LINE, WHILE_SOLVING = "every service at once", "a change during solving"


def model(days: int = 30) -> str:
    lines = [f"host z{zone} {{ availability = 99.99%, mttr = 1 h }}" for zone in range(3)]
    each = f"reliability = 0.99999, mttf = {days} d, mttr = 5 min, speed = 900/s, on = [z0, z1, z2]"
    lines += [f"component s{service} {{ {each} }}" for service in range(SERVICES)]
    lines += ["flow visit {", *(f"  s{service} -> s{service - 1}" for service in range(SERVICES - 1, 1, -1))]
    return "\n".join([*lines, "  s1 -> s0", "}", "require availability >= 99%", ""])


def seconds_to_mark(editor: Editor, path: Path, text: str, mistakes: int) -> float:
    started = time.perf_counter()
    found = editor.type(path, text)
    seconds = time.perf_counter() - started
    assert len(found) == mistakes, found
    return seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder).resolve() / "model.arch").write_text(model(30))
        check = compare({"check": [ARCHREL, "check", path]}, 3)["check"].wall_seconds
        editor = Editor(path.parent)
        editor.type(path, model(30))
        times: dict[str, list[float]] = defaultdict(list)
        for turn in range(ROUNDS):
            text, service = model(31 + turn), f"component s{turn * SERVICES // ROUNDS} {{"
            for name, changed, mistakes in (
                (EVERY_LINE, text, 0),
                ("a misspelt name", text.replace("-> s0", "-> ss0"), 1),
                ("a mended name", text, 0),
                ("a half-typed attribute", text.replace(service, f"{service} need = ,"), 1),
                ("a new attribute", text.replace(service, f"{service} need = 2,"), 0),
                (WHILE_SOLVING, text, 0),
            ):
                time.sleep(0.7 * (name == WHILE_SOLVING))  # the solver starts after 0.3 s, and needs a second or more
                times[name].append(seconds_to_mark(editor, path, changed, mistakes))
        started = time.perf_counter()
        assert editor.verdicts(path)
        solving = time.perf_counter() - started
        editor.quit()
    for name, seconds in times.items():
        median = statistics.median(seconds)
        print(f"{name:24} median {median:.3f} s, longest {max(seconds):.3f} s, {median / check:.2f} of `archrel check`")
    print(f"archrel check {check:.3f} s; the verdicts came {solving:.2f} s after the last diagnostics")
    met = all(statistics.median(seconds) <= MOST_SECONDS for name, seconds in times.items() if name != EVERY_LINE)
    print(f"target (medians of changes in one place at most {MOST_SECONDS} s): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
