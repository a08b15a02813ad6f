"""Every command on one model that uses every word for outages."""

import pytest

MODEL = """
param switch = 15 min
host east { mttf = 2 y, mttr = percentiles(p50 = 1 h, p95 = 8 h) }
host west { mttf = weibull(2 y, shape = 2), mttr = 2 h }
host spare { mttf = 1 y, mttr = 2 h }
component web-east { mttf = 20 d, mttr = fixed(2 min), reliability = 0.9999, replicas = 2, on = east }
component web-west { mttf = 20 d, mttr = 2 min, reliability = 0.9999, replicas = 2, on = west }
component cart { mttf = 20 d, mttr = 1 min, replicas = 1, on = [east, west, spare], reschedule = 5 min }
component redis-a { mttf = 90 d, mttr = 10 min }
component redis-b { mttf = 90 d, mttr = 10 min }
component db { mttf = 1 y, mttr = 1 h, replicas = 2, common = between(5%, 20%) }
hazard release { mttf = 20 w, mttr = 30 min, hits = [web-east, web-west] }
hazard canary { mttf = 60 d, mttr = 20 min, hits = [cart], fails = 5% }
active-passive site { members = [web-east, web-west], failover = switch }
active-active redis { members = [redis-a, redis-b], failover = 10 s }
cache-aside read { cache = redis, origin = db, hit = 90% }
flow visit { site -> cart -> read }
require downtime <= 4 h
require visit.success >= 99.9%
"""


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "model.arch"
    path.write_text(MODEL, encoding="utf-8")
    return path


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_the_report_explains_each_word(cli, model, suffix):
    page = model.with_suffix(f".{suffix}")
    assert cli("report", model, "-o", page).code == 0
    text = page.read_text(encoding="utf-8")
    for words in (
        "it takes down both members of site",
        "it takes down every replica of db",
        "fails 5% of the runs of cart",
        "the wait until replicas are moved",
        "percentiles(p50 = 1 h, p95 = 8 h)",
        "There is no curve, since this model has a delay",
        "Each outage is split by its age",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--to", "dot"], ["web-east first", "failover 15 min", "spread over", "takes down web-east", "moves after"]),
        (["--to", "dot", "--view", "hosts"], ["can move here", "hit by release"]),
        (["site", "--to", "mermaid"], ["standby"]),
    ],
)
def test_exports_show_each_word(cli, model, arguments, expected):
    run = cli("export", model, *arguments)
    assert run.code == 0, run.stderr
    assert [words for words in expected if words not in run.stdout] == []


def test_independent_replicas_have_no_net_to_export(cli, model):
    run = cli("export", model, "db", "--to", "pnpro")
    assert (run.code, "has no net" in run.stderr) == (2, True)


def test_the_chain_of_a_request_leaves_out_a_passive_member(cli, model):
    chain = cli("export", model, "--to", "prism").stdout
    assert ('"web-east"' in chain, '"web-west"' in chain) == (True, False)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("fixed(2 min)", "2 min", 1),
        ("[east, west, spare]", "[east, spare, west]", 1),
        ("members = [web-east, web-west]", "members = [web-west, web-east]", 1),
        ("hits = [web-east, web-west]", "hits = [web-west, web-east]", 0),
        ("mttr = 10 min", "mttr = exponential(10 min)", 0),
    ],
)
def test_compare_tells_a_change_from_another_spelling(cli, model, old, new, changes):
    other = model.with_name("other.arch")
    other.write_text(MODEL.replace(old, new), encoding="utf-8")
    assert len(cli("compare", model, other, "--json").json["changes"]) == changes


def test_a_slower_failover_costs_downtime_in_a_sweep(cli, model):
    points = cli("sweep", model, "--vary", "switch=0 s,5 min,1 h", "--show", "downtime", "--json").json["rows"]
    first, second, third = (point["downtime"] for point in points)
    assert first < second < third


def test_the_other_commands_take_each_word(cli, model):
    assert cli("check", model, "--json").json["diagnostics"] == []
    assert "downtime <= 4 h" in cli("uncertainty", model, "--samples", "20").stdout
    assert "hits" in cli("plugins", "hazard").stdout
