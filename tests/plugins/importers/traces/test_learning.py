"""What the model makes of the spans."""

import random
from collections import Counter

import pytest
from pytest import approx


def shop(span, traces):
    chance, spans = random.Random(3), []

    def run(trace, parent, service, own, calls=lambda me: False, **more):
        spans.append(me := span(trace, len(spans) + 1, parent, service, **more))
        me.failed = calls(me.id) or chance.random() > own
        return me.failed

    for trace in range(1, traces + 1):
        buying = chance.random() < 0.4

        def orders(me, trace=trace):
            run(trace, me, "mail", 0.5, kind="consumer")
            return run(trace, me, "card", 0.7) and run(trace, me, "card", 0.7)

        def web(me, trace=trace, buying=buying, orders=orders):
            if chance.random() < 0.5:
                run(trace, me, "ads", 0.7)
            if buying:
                return run(trace, me, "orders", 0.9, orders)
            return any([run(trace, me, "stock", 0.95) for _ in range(2)])  # noqa: C419 - both calls are made

        run(trace, 0, "web", 0.98, web, name="POST /buy" if buying else f"GET /item/{trace}")
    return spans


def test_a_known_model_is_recovered(imported, export, span, model):
    spans = shop(span, 1500)
    said, result = imported(export(spans))
    truth = {"web": 0.98, "orders": 0.9, "card": 0.7, "ads": 0.7, "stock": 0.95, "mail": 0.5}
    entries = Counter(s.service for s in spans)
    for name, value in truth.items():
        assert result.elements[name].reliability == approx(value, abs=3 * (value * (1 - value) / entries[name]) ** 0.5)
    entries["card"] = entries["orders"]  # a retry is no visit
    for name in truth:
        assert result.elements[name].visits == approx(entries[name] / 1500, rel=0.03)  # own failures are left out
    assert said["observed_reliability"] == sum(not s.failed for s in spans if not s.parent) / 1500
    assert said["reliability"] == approx(result.reliability) == approx(said["observed_reliability"], abs=0.005)
    assert set(result.flows) == {"POST /buy", "GET /item/{id}"}
    for call in (
        "call card { retries = 1 }",
        "call mail { optional = true, wait = false }",
        "call stock { times = 2 }",
    ):
        assert call in model.read_text()


def test_a_failure_that_is_sometimes_survived(imported, otlp, span):
    spans = [s for t in range(1, 101) for s in (span(t, 1, 0, "a", failed=t <= 10), span(t, 2, 1, "b", failed=t <= 40))]
    _, result = imported(otlp(spans))
    assert (result.reliability, result.elements["a"].reliability, result.elements["b"].visits) == approx((0.9, 1, 1))


@pytest.mark.parametrize("seed", range(8))
def test_any_recursion_keeps_the_visits(imported, otlp, span, seed):
    chance, spans = random.Random(seed), []
    for trace in range(1, 21):
        spans += [
            span(trace, n, chance.randrange(1, n) if n > 1 else 0, chance.choice("abcd"), chance.choice("xy"))
            for n in range(1, 12)
        ]
    service = {(s.trace, s.id): s.service for s in spans}
    entries = Counter(s.service for s in spans if service.get((s.trace, s.parent)) != s.service)
    _, result = imported(otlp(spans))
    assert {name: result.elements[name].visits * 20 for name in entries} == approx(entries, rel=1e-4)


def test_a_deep_trace(cli, arch_file, otlp, span, model):
    spans = [span(1, n, n - 1, "ab"[n % 2]) for n in range(1, 1501)]
    said = cli("import", arch_file(otlp(spans), "deep.json"), "-o", model, "--json").json
    assert said["calls"] == {"a": {"b": 749}, "b": {"a": 750}}


def test_a_database_shows_as_a_peer(imported, export, span):
    query = span(1, 2, 1, "api", failed=True, kind="client", tags={"db.system": "mysql"})
    _, result = imported(export([span(1, 1, 0, "api", failed=True), query, span(2, 1, 0, "api")]))
    assert [result.elements[name].reliability for name in ("api", "mysql")] == [1, 0]


def test_names_stay_apart_and_stay_text(imported, otlp, span):
    names = [
        "é",
        "a b",
        "a\u00a0b",
        "x\ny",
        "x\\ny",
        'q" }\nrequire',
        "end",
        "web-handle",
        "handle",
        "\ud800",
    ]
    spans = [span(1, 1, 0, "web"), *(span(1, n, 1, name) for n, name in enumerate(names, 2))]
    _, result = imported(otlp(spans))
    visits = [element.visits for element in result.elements.values() if element.kind == "component"]
    assert visits == [1] * (len(names) + 1)
    assert result.elements["web-handle"].kind == "component"


@pytest.mark.parametrize("seed", range(6))
def test_any_spans_give_a_model_that_an_update_leaves_alone(imported, otlp, span, seed):
    chance, spans = random.Random(seed), []
    peers = [{}, {"server.address": "a"}, {"db.system": "redis"}, {"url.full": "http://x.example"}]
    for trace in range(1, 41):
        state = {"w3c.tracestate": "ot=th:" + chance.choice(["0", "8", "fff", "f" * 14][: 1 + seed % 4])}
        for n in range(1, chance.randrange(2, 10)):
            start, kind = trace * 5000 + chance.randrange(30), chance.choice(["server", "client", "", "producer"])
            facts = chance.choice("abc"), chance.choice("xy"), chance.random() < 0.2, kind, chance.choice(peers) | state
            ms = start, start + chance.choice([0, 1, 20, 20, 900])
            spans.append(span(trace, n, chance.randrange(1, n) if n > 1 else 0, *facts, ms))
    said, result = imported(otlp(spans))
    assert said["reliability"] == approx(result.reliability)
    assert imported(otlp(spans), "--update")[0]["changed"] == []
