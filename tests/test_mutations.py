"""Damaged files through the real commands. Set ARCHREL_MUTATIONS to try more of them than the few here."""

import gzip
import json
import os
import random
import re

import pytest

ROUNDS = int(os.environ.get("ARCHREL_MUTATIONS", "40"))
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODEL = """
param n = 3
host zone { availability = 0.9999, mttr = 1 h }
host rack { mttf = 900 d, mttr = 2 h, on = zone }
net unit {
  param fix = 2 h
  place ok { tokens = 2 }; place bad
  timed fail { mean = 100 h, servers = unlimited, in = ok, out = bad }
  timed mend { rate = 1 / fix, in = bad, out = ok }
  up = ok >= 1
}
component a { reliability = 0.999, mttf = 30 d, mttr = 5 min, speed = 900/s, replicas = n, need = 2, on = [zone, rack] }
component b { reliability = 0.99, mttf = 60 d, mttr = 15 min, speed = 400/s, replicas = 2, failover = 45 s }
component c { model = unit(fix = 3 h), speed = 50/s }
component e { availability = 0.995, mttr = 40 min, speed = 70/s }
connector wan { reliability = 0.9995 }
fault-tolerant pay { members = [c, e], coverage = 0.9, failover = 10 s }
pipe-filter line { members = [c, e], buffers = [20] }
client-server ask { server = e, clients = 4, think = 15 s }
call-return buy { caller = a, call b { times = 2, p = 0.5 }, call pay { via = wan, retries = 1 } }
flow main { start -> a -> buy, buy -> buy : 0.25, buy -> line -> ask }
require availability >= 0.9
require mttr <= 9 h
"""
GREATSPN = """<project><gspn name="pair"><nodes><constant name="mu" consttype="REAL" value="2 * 3"/>
<place name="up" marking="2"/><place name="which"/><place name="down"/>
<transition name="fail" type="EXP" delay="0.5"/><transition name="mend" type="EXP" nservers="1" delay="mu"/>
<transition name="back" type="IMM" weight="3" priority="1"/><transition name="on" type="IMM" weight="1"/></nodes><edges>
<arc tail="up" head="fail" kind="INPUT" mult="1"/><arc tail="fail" head="which" kind="OUTPUT"/>
<arc tail="which" head="back" kind="INPUT"/><arc tail="back" head="up" kind="OUTPUT"/>
<arc tail="which" head="on" kind="INPUT"/><arc tail="on" head="down" kind="OUTPUT"/>
<arc tail="down" head="mend" kind="INPUT"/><arc tail="mend" head="up" kind="OUTPUT"/></edges></gspn></project>"""
PIPE = """<pnml><net id="pair"><token id="Default"/>
<place id="up"><initialMarking><value>Default,2</value></initialMarking></place>
<place id="down"><capacity><value>1</value></capacity></place>
<transition id="fail"><rate><value>#(up) * 0.5</value></rate><timed><value>true</value></timed></transition>
<transition id="mend"><rate><value>9</value></rate><timed><value>true</value></timed></transition>
<arc source="up" target="fail"/><arc source="fail" target="down"/><arc source="down" target="mend"/>
<arc source="mend" target="up"><inscription><value>Default,1</value></inscription></arc></net></pnml>"""
SPAN = {"traceId": "a1", "timestamp": 1700000000000000, "duration": 900, "name": "get"}
ZIPKIN = [
    {**SPAN, "id": "1", "kind": "SERVER", "localEndpoint": {"serviceName": "web"}},
    {**SPAN, "id": "2", "parentId": "1", "kind": "CLIENT", "localEndpoint": {"serviceName": "web"}, "duration": 500},
    {**SPAN, "id": "3", "parentId": "2", "localEndpoint": {"serviceName": "db"}, "tags": {"error": "true"}},
]
JAEGER_SPAN = {"traceID": "a1", "operationName": "get", "startTime": 1700000000000000, "duration": 900}
JAEGER = {
    "traceID": "a1",
    "processes": {"p1": {"serviceName": "web"}, "p2": {"serviceName": "db"}},
    "spans": [
        {**JAEGER_SPAN, "spanID": "1", "processID": "p1", "tags": [{"key": "http.status_code", "value": 200}]},
        {**JAEGER_SPAN, "spanID": "2", "processID": "p2", "references": [{"refType": "CHILD_OF", "spanID": "1"}]},
    ],
}
OTLP_SPAN = {"traceId": "a1" * 16, "name": "get", "kind": 2, "startTimeUnixNano": "17000", "endTimeUnixNano": 19000}
OTLP = [
    {
        "resource": {"attributes": [{"key": "service.name", "value": {"stringValue": service}}]},
        "scopeSpans": [{"spans": [{**OTLP_SPAN, **span}]}],
    }
    for service, span in [
        ("web", {"spanId": "01" * 8}),
        ("db", {"spanId": "02" * 8, "parentSpanId": "01" * 8, "status": {"code": 2}}),
    ]
]
TRACES = {"zipkin": ZIPKIN, "jaeger": {"data": [JAEGER]}, "otlp": {"resourceSpans": OTLP}}

TOKEN = re.compile(r"\d+(?:\.\d+)?|[\w-]+|\s+|.")
NUMBERS = ["0", "1", "2", "7", "-1", "0.5", "1e-9", "1e-17", "1e-29", "1e-300", "1e-320", "1e15", "1e22", "1e308"]
NUMBERS += ["0.99999999999999999", "1e999", "9" * 400]
ODD = [*'{}[]()",;=:<>\\\0\x1b\n', "->", "NaN", "null", "true", "unlimited", "[]", "{}", "\ud7ff", "&#0;", "\\ud800"]
CHANCES = {"reliability", "unreliability", "availability", "unavailability", "success", "failure", "probability"}
CHANCES |= {"empty", "full", "blocked", "starved"}
OTHER_NUMBERS = {"sensitivity", "importance", "tokens", "params", "losses"}  # a loss has a success only under load


def mutated(text, chance):
    """Half keep their form and get extreme numbers, since most other damage never gets past the reader."""
    words, kind = TOKEN.findall(text), chance.random()
    if kind < 0.5:
        numbers = [at for at, word in enumerate(words) if word[0].isdigit()]
        for at in chance.sample(numbers, chance.randint(1, 3)):
            words[at] = chance.choice(NUMBERS)
    elif kind < 0.85:
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(words))
            words[at : at + chance.randrange(3)] = chance.choices(chance.choice([words, ODD]), k=chance.randrange(3))
    data = bytearray("".join(words).encode())
    if kind >= 0.85:
        at = chance.randrange(len(data))
        data[at : at + chance.choice([0, 1, 9, len(data)])] = chance.randbytes(chance.randrange(3))
    return bytes(data)


def chances_in(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, dict | list):
            yield from chances_in(value) if key not in OTHER_NUMBERS else ()
        elif key in CHANCES:
            yield value


def sound(outcome, as_json=False):
    """Whether the command gave a result. Either way, it must have ended properly."""
    assert outcome.code in (0, 1, 2)
    assert "\x1b" not in outcome.stderr
    assert "Warning" not in outcome.stderr
    if outcome.code == 2:
        assert 0 < outcome.stderr.count(": error: ") <= outcome.stderr.count("\n  hint: "), outcome.stderr
    elif as_json:
        chances = list(chances_in(outcome.json))
        assert all(0 <= value <= 1 for value in chances if value is not None), chances
        assert None not in chances or "reliability" not in outcome.json  # NaN shows as null; a net may have no `up`
    else:
        assert not re.search(r"\b(nan|inf)\b", outcome.stdout)
    return outcome.code != 2


@pytest.mark.parametrize("seed", range(ROUNDS * 2))
def test_a_damaged_model(cli, arch_file, tmp_path, seed):
    chance = random.Random(seed)
    path = arch_file(mutated(MODEL, chance))
    checked, analyzed = sound(cli("check", path)), sound(cli("analyze", path, "--json"), as_json=True)
    assert checked or not analyzed
    if checked:
        sound(cli("net", path, chance.choice(["unit", "b", "ask"]), "--json"), as_json=True)
        sound(cli("export", path, *chance.choice([("--to", "prism"), ("--to", "dot"), ("b", "--to", "pnpro")])))
    if analyzed:
        sound(cli("analyze", path))
    if analyzed and seed % 16 == 15:
        assert sound(cli("report", path, "-o", tmp_path / "review.html"))


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("text", [GREATSPN, PIPE], ids=["greatspn", "pipe"])
def test_a_damaged_net_file(cli, arch_file, text, seed):
    path = arch_file(mutated(text, random.Random(seed)), "net.xml")
    if sound(cli("net", path, "--json", "--graph", "--max-states", 1000), as_json=True):
        sound(cli("net", path, "--at", "2 s"))


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("format", TRACES)
def test_damaged_traces(cli, arch_file, tmp_path, format, seed):
    data = mutated(json.dumps(TRACES[format]), random.Random(seed))
    path = arch_file(gzip.compress(data)[: -(seed % 20) or None] if seed % 10 == 0 else data, "traces.json")
    if sound(cli("import", path, "-o", tmp_path / "learned.arch")):
        assert sound(cli("analyze", tmp_path / "learned.arch", "--json"), as_json=True)


def test_the_undamaged_files_are_valid(cli, arch_file, tmp_path):
    assert cli("analyze", arch_file(MODEL)).code == 0
    for text in (GREATSPN, PIPE):
        assert cli("net", arch_file(text, "net.xml")).code == 0
    for name, traces in TRACES.items():
        assert cli("import", arch_file(json.dumps(traces), "t.json"), "-o", tmp_path / f"{name}.arch").code == 0
