"""Traces and deployment files give one model, and an update keeps what a person wrote in it."""

import json

import pytest
from pytest import approx

import archrel


def workload(name, replicas=1, *, app=None, namespace="shop", env=None):
    labels = {"app": app or name}
    container = {"name": "main", "env": [{"name": key, "value": value} for key, value in (env or {}).items()]}
    template = {"metadata": {"labels": labels}, "spec": {"containers": [container]}}
    spec = {"replicas": replicas, "selector": {"matchLabels": labels}, "template": template}
    metadata = {"name": name, "namespace": namespace}
    return {"apiVersion": "apps/v1", "kind": "Deployment", "metadata": metadata, "spec": spec}


def service(name, app=None):
    spec = {"selector": {"app": app or name}, "ports": [{"port": 80}]}
    return {"apiVersion": "v1", "kind": "Service", "metadata": {"name": name, "namespace": "shop"}, "spec": spec}


def attributes(values):
    return [{"key": key, "value": {"stringValue": value}} for key, value in values.items()]


@pytest.fixture
def files(arch_file):
    def write(objects, callee="stock", resource=None, failures=2):
        def spans(name, own, parent, more):
            records = [
                {"traceId": f"{t:032x}", "spanId": f"{own:016x}", "parentSpanId": parent, "name": "buy", "kind": 2}
                | {"status": {"code": 2 * (t <= failures)}}
                for t in range(1, 11)
            ]
            described = {"attributes": attributes({"service.name": name, **more})}
            return {"resource": described, "scopeSpans": [{"spans": records}]}

        traces = {"resourceSpans": [spans("web", 1, "", {}), spans(callee, 2, f"{1:016x}", resource or {})]}
        manifest = "\n---\n".join(map(json.dumps, objects))
        return arch_file(json.dumps(traces), "t.json"), arch_file(manifest, "shop.yaml")

    return write


@pytest.fixture
def model(tmp_path):
    return tmp_path / "shop.arch"


def parts(model):
    return archrel.load(model)._model.parts


@pytest.mark.parametrize(
    ("objects", "resource", "replicas"),
    [
        ([workload("stock", 3)], {}, 3),
        ([workload("inventory", 3, env={"OTEL_SERVICE_NAME": "stock"})], {}, 3),
        ([workload("inventory", 3)], {"k8s.deployment.name": "inventory"}, 3),
        ([workload("inventory", 3), service("stock", "inventory")], {}, 3),
        ([workload("v1", 3, app="stock"), workload("v2", 2, app="stock"), service("stock")], {}, 5),
        ([workload("stock", 3), workload("stock", 4, namespace="bank")], {"k8s.namespace.name": "bank"}, 4),
    ],
)
def test_traces_give_the_failures_and_manifests_the_replicas(cli, files, model, objects, resource, replicas):
    said = cli("import", *files([workload("web", 2), *objects], resource=resource), "-o", model, "--json").json
    assert [parts(model)[name].replicas for name in ("web", "stock")] == [2, replicas]
    assert said["unmatched"]["services"] == []
    result = archrel.analyze(model)
    assert result.reliability == approx(0.8)
    assert 0 < result.unavailability < 1e-3


def test_what_does_not_match_is_listed_and_never_guessed(cli, files, model):
    web = workload("web", env={"CACHE_ADDR": "cache:80"})
    objects = [web, workload("cache"), service("cache"), workload("stock", 2), workload("stock", 4, namespace="bank")]
    said = cli("import", *files(objects), "-o", model, "--json").json
    assert said["unmatched"]["services"] == ["stock"]
    assert len(said["unmatched"]["workloads"]) == 3
    assert sum(one["code"] == "unmatched" for one in said["warnings"]) == 2


def test_an_update_refreshes_both_and_keeps_edits(cli, files, model):
    cli("import", *files([workload("web", 2), workload("stock", 3)]), "-o", model)
    before = model.read_text()
    assert cli("import", *files([workload("web", 2), workload("stock", 3)]), "-o", model, "--update").code == 0
    assert model.read_text() == before
    edited = before.replace("replicas = 2", "replicas = 7").replace("between(7 d, 180 d)", "90 d")
    model.write_text(edited)
    cli("import", *files([workload("web", 4), workload("stock", 5)], failures=1), "-o", model, "--update")
    assert [parts(model)[name].replicas for name in ("web", "stock")] == [7, 5]
    assert parts(model)["web"].life.mttf == approx(90 * 86400)
    assert archrel.analyze(model).reliability == approx(0.9)


@pytest.mark.parametrize("which", [0, 1])
def test_an_update_from_one_source_leaves_what_the_other_gave(cli, files, model, which):
    paths = files([workload("web", 2), workload("inventory", 3), service("stock", "inventory")])
    cli("import", *paths, "-o", model)
    before = archrel.analyze(model)
    assert cli("import", paths[which], "-o", model, "--update").code == 0
    after = archrel.analyze(model)
    assert (after.success, after.elements.keys()) == (before.success, before.elements.keys())


def test_traces_replace_the_calls_and_flows_that_manifests_implied(cli, files, model):
    paths = files([workload("web", 2, env={"STOCK_ADDR": "stock:80"}), workload("stock", 3), service("stock")])
    cli("import", paths[1], "-o", model)
    assert cli("import", *paths, "-o", model, "--update").code == 0
    result = archrel.analyze(model)
    assert (result.reliability, result.elements["stock"].visits) == approx((0.8, 1))


def test_a_guess_never_replaces_the_figure_that_a_person_gave_a_call(cli, files, model):
    _, manifest = files([workload("web", env={"STOCK_ADDR": "stock:80"}), workload("stock"), service("stock")])
    cli("import", manifest, "-o", model)
    model.write_text(model.read_text().replace("p = call-chance", "p = 0.25"))
    assert cli("import", manifest, "-o", model, "--update").code == 0
    assert archrel.analyze(model).elements["stock"].visits == approx(0.25)
