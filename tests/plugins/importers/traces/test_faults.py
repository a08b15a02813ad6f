"""What ordinary traces hold that a plain count of spans gets wrong."""

import json

import pytest
from pytest import approx

from archrel.core.plugin import ImportRequest, InputFile
from archrel.plugins.importers.traces.attributes import Peer, peer_in, weight_in
from archrel.plugins.importers.traces.reading import read_traces


@pytest.fixture
def requests(span):
    """Spans from one function that gives the children of a request to web. A child is `call(...)` or `ask(...)`."""

    def make(children, count=100, name="GET /", first=1, survives=False, **root):
        spans = []
        for at in range(count):
            trace, own, clock, lost = first + at, [], (first + at) * 1000, False
            start = clock
            for tags, failed, *server in children(at):
                client = 2 + len(own)
                own.append(span(trace, client, 1, "web", "GET", failed, "client", tags, (clock, clock + 10)))
                if server:
                    own.append(span(trace, client + 1, client, *server, ms=(clock + 1, clock + 9)))
                clock, lost = clock + 10, failed
            spans += [span(trace, 1, 0, "web", name, lost and not survives, ms=(start, clock + 1), **root), *own]
        return spans

    return make


def served(service, failed=False, operation="handle"):
    return {"server.address": service}, failed, service, operation, failed


def reliabilities(result):
    return {name: element.reliability for name, element in result.elements.items() if element.kind == "component"}


@pytest.mark.parametrize("operation", ["handle", "other"])
def test_each_kind_of_request_keeps_its_figures(imported, export, requests, operation):
    spans = requests(lambda at: [served("api")], name="read")
    spans += requests(lambda at: [served("api", at < 20, operation)], name="write", first=101)
    _, result = imported(export(spans))
    assert [result.flows[name].reliability for name in ("read", "write")] == approx([1, 0.8])
    assert result.elements["api"].visits == approx(1)


def test_what_differs_only_by_chance_is_pooled(imported, otlp, requests):
    spans = requests(lambda at: [served("api", at < 9)], name="read")
    spans += requests(lambda at: [served("api", at < 11, "other")], name="write", first=101)
    assert reliabilities(imported(otlp(spans))[1]) == approx({"web": 1, "api": 0.9})


def test_thousands_of_operations_make_a_short_file(imported, otlp, requests, model):
    def word(at):
        return "".join("ghijklmnop"[int(digit)] for digit in str(at))

    _, result = imported(otlp(requests(lambda at: [served("api", at % 10 == 0, word(at))], 2000)))
    assert reliabilities(result) == approx({"web": 1, "api": 0.9})
    assert model.read_text().count("\n") < 50


@pytest.mark.parametrize(
    "tags",
    [
        {"server.address": "10.0.0.7"},
        {"net.peer.name": "lb"},
        {"http.url": "http://lb:80/x"},
        {"peer.service": "alias"},
        {},
    ],
)
@pytest.mark.parametrize("server", [(), ("stock", "handle", False)], ids=["refused", "timed out"])
def test_a_failure_on_the_clients_side_is_the_callees(imported, otlp, requests, tags, server):
    spans = requests(lambda at: [(tags, True, *server) if at < 20 else (tags, False, "stock")])
    _, result = imported(otlp(spans))
    assert reliabilities(result) == approx({"web": 1, "stock": 0.8})
    assert result.elements["stock"].visits == approx(1)


def test_a_refused_call_that_is_made_again_is_a_retry(imported, export, requests, model):
    refused = {"server.address": "stock"}, True
    spans = requests(lambda at: [refused, refused] if at < 4 else [refused] * (at < 20) + [served("stock")])
    _, result = imported(export(spans))
    assert "call stock { retries = 1 }" in model.read_text()
    assert result.reliability == approx(0.96)


@pytest.mark.parametrize("key", ["server.address", "net.peer.name", "peer.hostname", "url.full", "http.url"])
def test_an_outside_api_is_named_by_its_host(imported, export, requests, model, key):
    address = "https://me:secret@Web.Pay.example:443/v1?key=secret" if "url" in key else "web.pay.example"
    said, result = imported(export(requests(lambda at: [({key: address}, at < 20)])))
    assert reliabilities(result) == approx({"web": 1, "web.pay.example": 0.8})
    assert "managed = true" in model.read_text()
    assert "secret" not in model.read_text() + json.dumps(said)


@pytest.mark.parametrize("outer", [{"server.address": "search"}, {}])
def test_a_database_keeps_its_http_child(imported, export, span, outer):
    spans = [span(t, 1, 0, "web", failed=t < 3) for t in range(1, 11)]
    for t in range(1, 11):
        spans.append(span(t, 2, 1, "web", "find", t < 3, "client", {"db.system": "elasticsearch", **outer}))
        spans.append(span(t, 3, 2, "web", "POST", False, "client", {"url.full": "http://search:9200/a"}))
    _, result = imported(export(spans))
    assert reliabilities(result) == approx({"web": 1, "search": 0.8})
    assert result.elements["search"].visits == 1


@pytest.mark.parametrize("names", [("users", "orders"), ("db:5432", "db:5433"), ("localhost:1", "localhost:2")])
def test_two_databases_of_one_engine_stay_apart(imported, export, requests, names):
    one, two = (
        {"db.system": "postgresql", **dict(zip(("net.peer.name", "net.peer.port"), name.split(":"), strict=False))}
        for name in names
    )
    _, result = imported(export(requests(lambda at: [(one, False), (two, at < 20)])))
    assert reliabilities(result) == approx({"web": 1, names[0]: 1, names[1]: 0.8})


def test_calls_are_counted_among_the_runs_that_got_that_far(imported, otlp, requests):
    def children(at):
        if at < 20:
            return [served("login", True)]
        if at < 40:
            return [served("login"), *[served("item")] * (at % 4), served("item", True)]
        return [served("login"), *[served("item")] * 4, *[served("ads")] * (at % 2)]

    _, result = imported(otlp(requests(children)))
    assert [result.elements[name].visits for name in ("login", "item", "ads")] == approx([1, 4, 0.5])


@pytest.mark.parametrize("size", [lambda at: 3, lambda at: 40, lambda at: 5 + at % 11])
def test_a_loop_that_goes_on_is_no_retry(imported, otlp, requests, model, size):
    def children(at):
        return [served("thumbs", (at * 7 + n * 3) % 29 == 0) for n in range(size(at))]

    _, result = imported(otlp(requests(children, survives=True)))
    assert "retries" not in model.read_text()
    assert (result.reliability, result.elements["thumbs"].visits) == approx((1, sum(map(size, range(100))) / 100))


def test_retries_within_a_loop(imported, otlp, requests, model):
    imported(otlp(requests(lambda at: [served("db", True)] * (at < 30) + [served("db")] * 5)))
    assert "call db { times = 5, retries = " in model.read_text()


@pytest.mark.parametrize("key", ["service.namespace", "k8s.namespace.name"])
def test_one_name_in_two_namespaces(imported, export, span, key):
    spans = [span(t, 1, 0, "api", "x", t < 3, resource={key: "bank" if t < 11 else "shop"}) for t in range(1, 21)]
    spans.append(span(21, 1, 0, "web", resource={key: "shop"}))
    assert reliabilities(imported(export(spans))[1]) == approx({"bank/api": 0.8, "shop/api": 1, "web": 1})


def test_aliases(otlp, span, arch_file):
    resource = {"k8s.namespace.name": "shop", "k8s.deployment.name": "stock-v2"}
    spans = [span(1, 1, 0, "web"), span(1, 2, 1, "web", kind="client", tags={"peer.service": "inventory"})]
    spans += [span(1, 3, 2, "stock", resource=resource)]
    spans += [span(1, 4, 1, "web", kind="client", tags={"peer.service": "pg", "server.address": "db.shop"})]
    draft = read_traces(ImportRequest([InputFile(str(arch_file(otlp(spans), "t.json")))]))
    assert {element.name: set(element.aliases) for element in draft.elements if element.aliases} == {
        "web": {"web"},
        "stock": {"stock", "stock-v2", "shop/stock", "shop/stock-v2", "inventory"},
        "pg": {"pg", "db.shop"},
    }


@pytest.mark.parametrize(
    ("always", "rarely"),
    [
        ({"w3c.tracestate": "ot=th:0"}, {"w3c.tracestate": "a=b,ot=rv:0123456789abcd;th:c"}),
        ({"sampler.type": "probabilistic", "sampler.param": "1"}, {"sampler.param": "0.25"}),
    ],
)
def test_traces_are_weighted_by_their_sampling_rate(imported, export, span, always, rarely):
    spans = [
        span(t, 1, 0, "web", failed=t <= 20, tags=always if t <= 20 else rarely, ms=(t * 1000, t * 1000 + 5))
        for t in range(1, 101)
    ]
    said, result = imported(export(spans))
    assert result.reliability == approx(320 / 340, rel=1e-4) == said["observed_reliability"]
    assert result.loads["observed"].rate == approx(3.4)


def test_only_a_chance_is_a_sampling_rate():
    assert weight_in({"sampler.type": "ratelimiting", "sampler.param": 0.5}) == 0
    assert [weight_in({"sampler.param": param}) for param in (0, "nan", 2, None, 0.1)] == [0, 0, 0, 0, 10]
    assert [weight_in({"w3c.tracestate": state}) for state in ("knot=th:8", "ot=th:x", "ot=th:8")] == [0, 0, 2]


def test_addresses():
    assert peer_in({"url.full": "http://[::1]:80/a"}) == Peer(host="::1", port="80")
    assert peer_in({"http.url": "/path?next=http://other"}) is None


def test_trace_ids_of_two_lengths_are_one_trace(imported, export, span):
    said, _ = imported(export([span(7 << 64 | 1, 1, 0, "web"), span(1, 2, 1, "stock"), span(8 << 64 | 2, 1, 0, "web")]))
    assert (said["traces"], said["calls"]) == (2, {"web": {"stock": 1}})


@pytest.mark.parametrize(
    ("calls", "ms"),
    [
        ([("a", 0, 20), ("b", 20, 50)], 52),
        ([("a", 0, 20), ("b", 0, 30)], 32),
        ([("a", 0, 20), ("b", 20, 50), ("c", 0, 40)], 52),
        ([("a", 0, 20)] * 3 + [("a", 20, 40)] * 3, 42),
        ([("a", 0, 20), ("late", 10, 500)], 22),
    ],
)
def test_calls_at_once(imported, export, span, calls, ms):
    spans = [span(1, 1, 0, "web", ms=(0, ms))]
    spans += [span(1, n, 1, name, ms=(start, end)) for n, (name, start, end) in enumerate(calls, 2)]
    _, result = imported(export(spans))
    assert result.latency.p50 == approx(ms / 1000, rel=0.01)
    assert result.elements["a"].visits == sum(call[0] == "a" for call in calls)


@pytest.mark.parametrize(
    ("seconds", "rates"),
    [(lambda t: t / 10, []), (lambda t: 2 * t, [0.5]), (lambda t: 2 * t + 86400 * (t > 50), [0.5])],
)
def test_the_load_needs_a_minute_and_leaves_out_pauses(imported, otlp, span, seconds, rates):
    spans = [span(t, 1, 0, "web", ms=(1000 * seconds(t), 1000 * seconds(t) + 1)) for t in range(1, 101)]
    assert [load.rate for load in imported(otlp(spans))[1].loads.values()] == approx(rates)


def test_spans_between_a_client_span_and_its_answer_add_no_call(imported, otlp, span):
    spans = [span(1, 1, 0, "web"), span(1, 2, 1, "web", kind="client", tags={"server.address": "lb"})]
    spans += [span(1, 3, 2, "web", kind=""), span(1, 4, 3, "stock")]
    spans += [span(1, 5, 1, "web", kind="client", tags={"db.system": "couchdb"}), span(1, 6, 5, "web", kind="")]
    spans += [span(1, 7, 6, "web", kind="client", tags={"server.address": "docs"})]
    assert imported(otlp(spans))[0]["calls"] == {"web": {"docs": 1, "stock": 1}}


def test_a_client_span_around_several_calls_does_not_time_one(imported, otlp, span):
    spans = [span(1, 1, 0, "job", kind="client", ms=(0, 50)), span(1, 2, 1, "job", kind="client", ms=(0, 20))]
    spans += [span(1, 3, 2, "a", ms=(0, 20)), span(1, 4, 1, "b", ms=(20, 50))]
    _, result = imported(otlp(spans))
    assert result.latency.p50 == approx(0.05)
    assert "parallel" not in {element.kind for element in result.elements.values()}
