"""Ways in which traces come, sound and damaged."""

import gzip
import io
import json
import random
import re
import shlex
import shutil
from pathlib import Path

import pytest

from archrel.plugins.importers.traces import input as trace_input

EXAMPLE = Path(__file__).parents[4] / "examples" / "traces"


@pytest.fixture
def spans(span):
    return [s for t in range(1, 6) for s in (span(t, 1, 0, "café"), span(t, 2, 1, "db", failed=t == 1))]


def codes(said):
    return {warning["code"] for warning in said["warnings"]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_gzip_members(imported, export, spans, encoding):
    data = export(spans).replace("\\u00e9", "é").encode(encoding)
    said, _ = imported(gzip.compress(data[:99]) + gzip.compress(data[99:]))
    assert said["calls"] == {"café": {"db": 5}}
    assert ("encoding" in codes(said)) == (encoding == "cp1252")


def test_a_folder_and_standard_input(cli, arch_file, otlp, spans, model, monkeypatch):
    arch_file("{}", "in/other.json")
    folder = Path(arch_file(otlp(spans[:3]), "in/deeper/a.jsonl")).parents[1]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(otlp(spans[3:]).encode())))
    said = cli("import", folder, "-", "-o", model, "--json").json
    assert (said["traces"], said["spans"]) == (5, 10)
    assert "skipped-file" in codes(said)


def test_damage_is_counted_and_the_rest_is_used(imported, otlp, spans, span):
    odd = [spans[1], span(1, 7, 99, "lost"), span(2, 7, 8, "loop"), span(2, 8, 7, "loop")]
    said, result = imported('ans": []}\n' + otlp(spans + odd) + '{"resourceSpans": [{"res')
    assert codes(said) >= {"repeated", "missing-parent", "parent-loop", "broken-line"}
    assert said["services"]["db"] == {"spans": 5, "errors": 1}
    assert result.elements["lost"].visits == pytest.approx(0.2)


def test_cut_off_gzip(imported, otlp, spans):
    said, _ = imported(gzip.compress(otlp(spans).encode())[:-20])
    assert "broken-gzip" in codes(said)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "Jaeger JSON, Zipkin v2 JSON and OTLP"),
        (lambda: b"[" * 200_000, "nested too deeply"),
        (lambda: b'{"data": [\n{"spans": [', "cut off or is not JSON at line 2"),
        (lambda: gzip.compress((b" " * 999_999 + b"\n") * 40), "300 times its size"),
        (lambda: b"1" * 3_000_000, "larger than the limit"),
        (lambda: b'[{"traceId": "1", "id": "1", "binaryAnnotations": []}]', "v1 format"),
    ],
)
def test_refusals(cli, arch_file, model, monkeypatch, make, cause):
    monkeypatch.setattr(trace_input, "MAX_DOCUMENT_BYTES", 2_000_000)
    outcome = cli("import", arch_file(make(), "bad.json"), "-o", model)
    assert (outcome.code, model.exists()) == (2, False)
    assert cause in outcome.stderr


def test_mutations_never_crash(cli, arch_file, export, spans, model):
    chance, codes_seen = random.Random(5), set()
    junk = [None, True, 0, -1, 1e308, "", "=", "\0\n", "0" * 16, "0000000000000002", [], [[]], [1], {}, {"a": {}}]
    text = export(spans[:4])
    lines = text.splitlines() if text.endswith("\n") else [text]
    for _ in range(60):
        documents = [json.loads(line) for line in lines]
        holders = list(documents)
        for holder in holders:
            holders += [v for v in (holder.values() if isinstance(holder, dict) else holder) if type(v) in (dict, list)]
        for holder in chance.sample([holder for holder in holders if holder], 4):
            holder[chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))] = chance.choice(
                junk
            )
        data = bytearray("\n".join(map(json.dumps, documents)).encode())
        if chance.random() < 0.3:
            data[chance.randrange(len(data))] = chance.randrange(256)
        outcome = cli("import", arch_file(bytes(data), "t.json"), "-o", model, chance.choice(["--force", "--update"]))
        assert "was not written" not in outcome.stderr
        codes_seen.add(outcome.code)
    assert {0} <= codes_seen <= {0, 2}


def test_the_example_leads_to_a_report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLE, tmp_path / "example"))
    for step in re.findall(r"^archrel (.*)", Path("README.md").read_text(), re.MULTILINE):
        assert cli(*shlex.split(step)).code == 0
    assert "payment" in Path("bookshop.html").read_text(encoding="utf-8")
