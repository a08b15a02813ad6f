"""How soon `archrel lsp` marks a change in a file of 1,000 services, beside `archrel check`. Exits 1 on a miss."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from measure import ARCHREL, ROOT, compare

sys.path.append(str(ROOT / "tests"))
from editor import Editor

SERVICES, ROUNDS, MOST_SECONDS = 1000, 11, 0.3


def model(days: int, last: str = "s0") -> str:
    lines = [f"host z{zone} {{ availability = 99.99%, mttr = 1 h }}" for zone in range(3)]
    each = f"reliability = 0.99999, mttf = {days} d, mttr = 5 min, speed = 900/s, on = [z0, z1, z2]"
    lines += [f"component s{service} {{ {each} }}" for service in range(SERVICES)]
    lines += ["flow visit {", *(f"  s{service} -> s{service - 1}" for service in range(SERVICES - 1, 1, -1))]
    return "\n".join([*lines, f"  s1 -> {last}", "}", "require availability >= 99%", ""])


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
        times: dict[str, list[float]] = {"a misspelt name": [], "a sound change": [], "a change during solving": []}
        for turn in range(ROUNDS):
            times["a misspelt name"].append(seconds_to_mark(editor, path, model(31 + turn, "ss0"), 1))
            times["a sound change"].append(seconds_to_mark(editor, path, model(31 + turn), 0))
            time.sleep(0.7)  # the solver starts after 0.3 s, and needs longer than the rest
            times["a change during solving"].append(seconds_to_mark(editor, path, model(61 + turn), 0))
        started = time.perf_counter()
        assert editor.verdicts(path)
        solving = time.perf_counter() - started
        editor.quit()
    for name, seconds in times.items():
        median = statistics.median(seconds)
        print(f"{name:24} median {median:.3f} s, longest {max(seconds):.3f} s, {median / check:.2f} of `archrel check`")
    print(f"archrel check {check:.3f} s; the verdicts came {solving:.2f} s after the last diagnostics")
    met = all(statistics.median(seconds) <= MOST_SECONDS for seconds in times.values())
    print(f"target (medians at most {MOST_SECONDS} s): {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
