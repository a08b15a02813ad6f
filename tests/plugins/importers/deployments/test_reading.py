"""Kubernetes and Compose files, through the command."""

import gzip
import json
from pathlib import Path

import pytest
import yaml

from archrel.plugins.importers.deployments.addresses import in_variable


def thing(kind, name, namespace="", **spec):
    return {"apiVersion": "v1", "kind": kind, "metadata": {"name": name, "namespace": namespace}, "spec": spec}


def app(name, namespace="", kind="Deployment", replicas=1, pod=(), **env):
    container = {"name": name, "env": [{"name": key, "value": value} for key, value in env.items()]}
    template = {"metadata": {"labels": {"app": name}}, "spec": {"containers": [container], **dict(pod)}}
    workload = thing(kind, name, namespace, replicas=replicas, template=template)
    return [workload, thing("Service", name, namespace, selector={"app": name})]


@pytest.fixture
def imported(cli, arch_file, tmp_path):
    """The JSON, and the model's text with single spaces."""

    def run(content, *flags, name="in.yaml"):
        path = arch_file(yaml.safe_dump_all(content) if isinstance(content, list) else content, name)
        outcome = cli("import", path, "-o", tmp_path / "m.arch", "--json", *flags)
        assert outcome.code == 0, outcome.stderr
        return outcome.json, " ".join((tmp_path / "m.arch").read_text().split())

    return run


@pytest.mark.parametrize(
    ("name", "value", "hosts"),
    [
        ("CART", "cart:7070", ["cart"]),
        ("DB", "jdbc:postgresql://a:5432,b:5432/x?password=p@q", ["a", "b"]),
        ("DB", "postgres://user:p@ss/word@db:5432/x", ["db"]),
        ("DB", "Host=db;Password=other:8080", ["db"]),
        ("DSN", "user:word@tcp(db:3306)/x", ["db"]),
        ("EMAIL_HOST", "email", ["email"]),
        ("POSTGRES_DB", "accounts-db", []),
        ("LISTEN", ":8080", []),
        ("API_URL", "http://localhost:80", []),
        ("CORS_ORIGIN", "https://example.com", []),
        ("DB_PASSWORD", "word:8080", []),
    ],
)
def test_hosts_and_lookalikes(name, value, hosts):
    assert [one.host for one in in_variable(name, value)] == hosts


@pytest.mark.parametrize("pack", [str.encode, lambda t: t.encode("utf-16"), lambda t: gzip.compress(t.encode())])
@pytest.mark.parametrize(
    "write", [yaml.safe_dump_all, lambda items: json.dumps({"apiVersion": "v1", "kind": "List", "items": items})]
)
def test_files_are_known_by_content(imported, pack, write):
    found, _ = imported(pack(write([*app("web", A="db", URL="http://$(A)"), *app("db")])), name="dump")
    assert found["depends"] == {"db": [], "web": ["db"]}


def test_namespaces_and_autoscalers(imported):
    scaler = thing("HorizontalPodAutoscaler", "h", "a", minReplicas=4, scaleTargetRef={"name": "web"})
    found, _ = imported(
        [*app("web", "a", X="db:5432"), *app("job", X="db.b:5432"), *app("db", "a"), *app("db", "b"), scaler]
    )
    assert found["depends"] == {"a-db": [], "b-db": [], "job": ["b-db"], "web": ["a-db"]}
    assert found["workloads"]["web"] == {"kind": "Deployment", "replicas": 4}


def test_a_shared_config_map_counts_key_by_key(imported):
    web = app("web")
    reference = {"configMapKeyRef": {"name": "all", "key": "a"}}
    web[0]["spec"]["template"]["spec"]["containers"][0]["env"] = [{"name": "A_HOST", "valueFrom": reference}]
    config = thing("ConfigMap", "all") | {"data": {"a": "a", "b": "b:80"}}
    assert imported([*web, *app("a"), *app("b"), config])[0]["depends"]["web"] == ["a"]


def test_each_way_into_a_circle_needs_all_of_it(imported, cli, tmp_path):
    doors = [thing("Service", f"{name}-in", type="NodePort", selector={"app": name}) for name in "ab"]
    imported([*app("a", X="b:80", Y="c:80"), *app("b", X="a:80"), *app("c"), *doors])
    first, second = cli("analyze", tmp_path / "m.arch", "--json").json["flows"].values()
    assert first["availability"] == pytest.approx(second["availability"], rel=1e-12)


def test_a_collector_that_scrapes_hides_no_way_in(imported):
    _, text = imported([*app("web", OTEL_ENDPOINT="http://otel:4317"), *app("otel", TARGET="web:80")])
    assert "flow web-requests" in text
    assert "call otel { p = call-chance, optional = true }" in text


def test_routes_give_splits_time_outs_and_retries(imported):
    split = [{"destination": {"host": host}, "weight": weight} for host, weight in (("a", 90), ("b", 10))]
    rule = {"route": split, "retries": {"attempts": 2, "perTryTimeout": "250ms"}}
    limits = {"timeouts": {"request": "3s", "backendRequest": "2s"}, "retry": {"attempts": 1}}
    mesh = thing("VirtualService", "a", hosts=["a"], http=[rule])
    gateway = thing("HTTPRoute", "in", rules=[{"backendRefs": [{"name": "web"}], **limits}])
    _, text = imported([*app("web", X="a:80"), *app("a"), *app("b"), mesh, gateway])
    assert "call a-service { p = call-chance, timeout = 250 ms, retries = 2 }" in text
    assert "start -> a : 0.9" in text
    assert all(part in text for part in ("timeout = 3 s", "timeout = 2 s", "retries = 1"))


def test_real_nodes_and_rescheduling(imported):
    nodes = [thing("Node", name) | {"status": {"nodeInfo": {"kubeletVersion": "v1.30.2"}}} for name in ("m", "n")]
    pods = [thing("Pod", f"web-5d-{number}", nodeName="n") for number in range(2)]
    for pod in pods:
        pod["metadata"]["ownerReferences"] = [{"kind": "ReplicaSet", "name": "web-5d"}]
    stay = {"tolerations": [{"key": "node.kubernetes.io/unreachable", "tolerationSeconds": 20}]}
    found, text = imported([*app("web", replicas=2, pod=stay), *app("db", kind="StatefulSet"), *nodes, *pods])
    assert list(found["workloads"]) == ["db", "web"]
    assert all(part in text for part in ("on = [n, n, m]", "node-grace = 40 s", "reschedule = node-grace + 20 s"))
    assert text.count("reschedule =") == 1


def test_compose(imported):
    found, text = imported(
        "x-base: &base {image: i, scale: 2}\nservices:\n"
        "  web: {<<: *base, ports: [80:80], links: ['db:sql'], environment: ['Q_HOST=${Q:-queue}']}\n"
        "  db: {deploy: {replicas: '${N:-3}'}, depends_on: {setup: {condition: service_completed_successfully}}}\n"
        "  queue: {image: i}\n  setup: {image: i}\n"
    )
    assert found["depends"] == {"db": [], "queue": [], "web": ["db", "queue"]}
    assert [one["replicas"] for one in found["workloads"].values()] == [3, 1, 2]
    assert text.count("on = machine") == 3


def test_an_update_keeps_edits_and_names(imported, tmp_path):
    imported([*app("web", X="db:5432"), *app("db")])
    model = tmp_path / "m.arch"
    model.write_text(model.read_text().replace("between(7 d, 180 d)", "12 d"))
    _, text = imported([*app("web", replicas=3, X="db:5432"), *app("db")], "--update")
    assert "pod-mttf = 12 d" in text
    assert "replicas = 3" in text
    assert (text.count(" host "), text.count(" template "), text.count(" flow ")) == (4, 3, 1)


def test_no_secret_reaches_the_model(imported):
    found, text = imported(app("web", DB_URL="postgres://u:hunter2@db.example.com/x", TOKEN="hunter2.example.com:443"))
    assert "db.example.com" in text
    assert "hunter2" not in text + json.dumps(found)


ALIASES = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 12))


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("kind: Pod\nmetadata:\n  name: {{ .Release.Name }}\n", "helm template"),
        ("{{- if .Values.on }}\nkind: Pod\n{{- end }}\n", "helm template"),
        ("kind: Secret\ndata:\n  password: hunter2: x\n", "in.yaml:3:20"),
        ("apiVersion: v1\nkind: Secret\ndata: {password: hunter2}\n", "no workload"),
        ("services: {web: {scale: hunter2}}", "whole number"),
        ("kind: Pod\nkind: Pod\n", "---"),
        ("", "no workload"),
        (ALIASES, "1,000,000"),
        ("a: " + "[" * 300 + "]" * 300, "200 levels"),
    ],
    ids=range(9),
)
def test_bad_input(cli, arch_file, tmp_path, content, says):
    outcome = cli("import", arch_file(content, "in.yaml"), "-o", tmp_path / "m.arch")
    assert outcome.code == 2
    assert says in outcome.stderr
    assert "hunter2" not in outcome.stderr
    assert not (tmp_path / "m.arch").exists()


def test_a_folder_may_hold_other_yaml(cli, arch_file, tmp_path):
    arch_file(yaml.safe_dump_all(app("web")), "k/web.yml")
    arch_file("steps: [build]\n", "k/ci.yaml")
    found = cli("import", tmp_path / "k", "-o", tmp_path / "m.arch", "--json").json
    assert [one["code"] for one in found["warnings"]] == ["skipped-file"]


def test_the_example_gives_a_report(cli, tmp_path):
    manifest = Path(__file__).parents[4] / "examples" / "deployments" / "tickets.yaml"
    found = cli("import", manifest, "-o", tmp_path / "m.arch", "--zones", "3", "--json").json
    assert found["depends"] == {"booking": ["db"], "db": [], "seats": ["db"], "web": ["booking", "seats"]}
    assert cli("analyze", tmp_path / "m.arch", "--json").json["warnings"] == []
    assert cli("report", tmp_path / "m.arch", "-o", tmp_path / "m.html").code == 0
    page = (tmp_path / "m.html").read_text()
    assert all(part in page for part in ("pay.example.com", "Bad case", "rest on 32 samples"))


@pytest.mark.parametrize(
    ("right", "wrong", "hint"),
    [
        ("kind: Deployment", "kind: DEPLOYMENT", "write kind: Deployment"),
        ("kind: Deployment", "kind: Deployment.", "write kind: Deployment"),
        ("kind: Service", "kind: \uff33ervice", "write kind: Service"),
        ("replicas:", "Replicas:", "write replicas"),
        ("replicas:", "replica:", "write replicas"),
    ],
)
def test_a_misspelt_word_is_a_mistake(cli, arch_file, tmp_path, right, wrong, hint):
    text = yaml.safe_dump_all([*app("web"), *app("db")]).replace(right, wrong, 1)
    outcome = cli("import", arch_file(text, "in.yaml"), "-o", tmp_path / "m.arch")
    assert outcome.code == 2
    assert hint in outcome.stderr


@pytest.mark.parametrize(
    ("other", "hints"),
    [
        (thing("Deploymnet", "db"), ["did you mean 'Deployment'?"]),
        (app("db", kind="CloneSet")[0], ["add its pods to the model by hand"]),
        (
            thing("HorizontalPodAutoscaler", "web", scaleTargetRef={"kind": "deployment", "name": "web"}),
            ["check the kind and name of its scaleTargetRef"],
        ),
        *((thing(kind, "db"), []) for kind in ("ServiceAccount", "ServiceEntry", "IngressClass", "Role", "Secret")),
    ],
)
def test_an_object_that_may_matter_is_not_skipped_in_silence(imported, other, hints):
    assert [one["hint"] for one in imported([*app("web"), other])[0]["warnings"]] == hints


def test_the_first_matching_toleration_counts(imported):
    key = "node.kubernetes.io/unreachable"
    listed = [{"key": "gpu"}, {"key": key, "tolerationSeconds": 90}, {"operator": "Exists", "tolerationSeconds": 20}]
    assert "reschedule = node-grace + 90 s" in imported(app("web", pod={"tolerations": listed}))[1]
