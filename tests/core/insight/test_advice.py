"""Advice, remedies and losses, against models that are edited by hand."""

import heapq
import itertools
from pathlib import Path

import pytest

import archrel

SHOP = (Path(__file__).parents[3] / "examples" / "shop.arch").read_text(encoding="utf-8")


def analyze(text):
    return archrel.loads(text).analyze()


def test_a_quoted_saving_is_that_of_the_edited_file():
    before, after = analyze(SHOP), analyze(SHOP.replace("400/s, on = zone-a", "400/s, on = [zone-a, zone-b]"))
    first = next(advice for advice in before.advice if advice.figure == "unavailability")
    assert first.change == "a second replica of orders in zone-b (in orders, set on = [zone-a, zone-b])"
    assert first.saved == pytest.approx(before.unavailability - after.unavailability, rel=1e-12)
    assert first.text.startswith("orders causes 62% of the downtime, 91.2 min a year; ")
    savings = [advice.failure_saved for advice in before.advice]
    assert savings == sorted(savings, reverse=True)


@pytest.mark.parametrize(
    ("wanted", "remedy"),
    [
        ("availability >= 99.99%", "a second replica of orders in zone-b (in orders, set on = [zone-a, zone-b]) would"),
        ("throughput >= 1400/s", "one more replica of catalog (in catalog, set replicas = 4) would meet it"),
        ("reliability >= 99.98%", "a higher reliability (in catalog, set reliability = 99.998%) would meet it"),
        ("success >= 99.999%", "no single change would meet it"),
    ],
)
def test_an_unmet_requirement_gets_a_remedy(wanted, remedy):
    met, unmet = analyze(f"{SHOP}\nrequire {wanted}").requirements
    assert met.remedy is None
    assert unmet.remedy.startswith(remedy)


def test_a_host_under_both_members_is_called_out(cli, arch_file):
    model = """host rack { availability = 99.9% }
        component a { availability = 99%, on = rack }; component b { availability = 99%, on = rack }
        fault-tolerant either { members = [a, b] }"""
    assert [point.parts for point in analyze(model).single_points_of_failure] == [("rack",)]
    assert "it is under both members of either" in cli("analyze", arch_file(model)).stdout


@pytest.mark.parametrize(("speed", "warned"), [(30, True), (100, False)])
def test_a_backup_is_set_against_the_load_that_it_takes_over(speed, warned):
    result = analyze(f"""component main {{ speed = 100/s }}; component spare {{ speed = {speed}/s }}
        fault-tolerant store {{ members = [main, spare] }}""")
    assert {loss.lost: loss.throughput for loss in result.losses} == {"main": speed, "spare": 100}
    assert ["backup 'spare'" in warning.text for warning in result.warnings] == [True] * warned


def test_losing_a_host_takes_its_replicas():
    result = analyze("""host a; host b
        component web { speed = 10/s, replicas = 5, on = [a, b] }; component admin { on = b }
        flow shop { weight = 4, start -> web }; flow manage { start -> admin }""")
    losses = {loss.lost: (loss.throughput, loss.flows_down) for loss in result.losses}
    assert losses == {"a": (25, ()), "b": (37.5, ("manage",)), "web[1]": (50, ()), "admin": (62.5, ("manage",))}


def test_the_likeliest_cut_sets_of_two_large_regions_are_found():
    down = {f"{region}{i}": 1e-3 / (i + 1 + (region == "w") / 7) for region in "ew" for i in range(700)}
    text = "".join(f"component {name} {{ availability = 1 - {q!r} }}\n" for name, q in down.items())
    text += "component dns { availability = 1 - 1e-7 }\n"
    for region in "ew":
        text += f"sequential {region} {{ members = [dns, {', '.join(f'{region}{i}' for i in range(700))}] }}\n"
    result = analyze(text + "fault-tolerant site { members = [e, w] }")
    pairs = (down[f"e{i}"] * down[f"w{j}"] for i, j in itertools.product(range(120), repeat=2))
    assert [cut.probability for cut in result.cut_sets] == pytest.approx(heapq.nlargest(100, [1e-7, *pairs]), rel=1e-9)


def test_a_lone_host_gets_a_twin_and_a_ceiling_gets_no_remedy():
    result = analyze("""host h { availability = 99% }; component a { on = h }
        require availability >= 99.98%; require availability < 90%""")
    assert result.advice[0].saved == pytest.approx(0.01 - 0.01**2)
    assert [requirement.remedy for requirement in result.requirements] == [
        "running a in a new host like h as well (copy h as h-2; in a, set on = [h, h-2]) would meet it, with 99.99%",
        "no change that was tried brings it any nearer",
    ]


@pytest.mark.parametrize(("reliability", "said"), [(0.5, ["'db' allows only 57.14/s"]), (0.99, [])])
def test_a_heavy_load_of_retries_gets_a_warning(reliability, said):
    result = analyze(f"""component db {{ reliability = {reliability}, speed = 100/s }}
        client-server read {{ server = db, retries = 2 }}""")
    assert result.throughput == 100
    assert [warning.text.split("load, ")[1] for warning in result.warnings] == said


def advice_on(text):
    return archrel.loads(text).analyze().advice


def test_a_rare_call_ranks_by_the_requests_that_it_fails():
    first, *_ = advice_on("""component web { reliability = 0.9999 }; component rare { availability = 99.9% }
        call-return page { caller = web; call rare { p = 0.001 } }""")
    assert (first.part, first.failure_saved) == ("web", pytest.approx(5e-5, rel=1e-3))


def test_costs_rank_by_the_saving_for_each_unit():
    text = "component big { availability = 99%, cost = 900 }; component small { availability = 99.5%, cost = 3 }"
    first, *_ = advice_on(f"{text}\nflow f {{ big -> small }}")
    assert (first.part, first.cost) == ("small", 3)
    assert first.text.endswith("It costs 3")


REGIONS = """template app { mttf = 5 d, mttr = 2 h }
component east { like = app }; component west { like = app }
active-passive site { members = [east, west], failover = 15 min }"""


def test_a_late_failover_is_shortened_and_a_twin_gets_no_replica():
    found = advice_on(REGIONS)
    assert (found[0].part, found[0].change) == (
        "site[failover]",
        "a shorter failover (in site, set failover = 7.5 min)",
    )
    assert not any("replica" in one.change for one in found)


def test_what_is_managed_is_left_alone():
    found = advice_on("""host zone { mttf = 9 d, mttr = 1 h, managed = true }
        component db { mttf = 1 d, mttr = 1 h, reliability = 0.9, on = zone, managed = true }
        hazard provider { mttf = 2 d, mttr = 1 h, hits = db, managed = true }
        component web { availability = 99.9% }; flow f { web -> db }""")
    assert [one.part for one in found] == ["web"]


def test_a_hazard_gets_a_canary_whose_saving_comes_true():
    text = "component web; hazard release { mttf = 30 d, mttr = 4 h, hits = web }"
    (found,) = advice_on(text)
    assert found.change.endswith("(in release, set fails = 10%)")
    before, after = (archrel.loads(one).analyze() for one in (text, text.replace("hits", "fails = 10%, hits")))
    assert found.failure_saved == pytest.approx(before.failure - after.failure, rel=1e-9)
    (further,) = advice_on(text.replace("hits", "fails = 10%, hits"))
    assert (further.figure, further.caused) == ("failure", pytest.approx(after.failure))


def test_a_full_queue_gets_spare_capacity():
    text = "load day { rate = 150/s }; component web { speed = 100/s, replicas = 2, queue = 2, mttf = 9 d, mttr = 1 h }"
    first, *_ = advice_on(text)
    before, after = (archrel.loads(one).analyze() for one in (text, text.replace("replicas = 2", "replicas = 3")))
    assert "spare capacity" in first.text
    assert "set replicas = 3" in first.change
    assert first.saved == pytest.approx(before.failure - after.failure, rel=1e-9)


def test_a_retry_storm_gets_a_budget():
    text = """load day { rate = 280/s }; component web; component db { speed = 500/s }
        call-return page { caller = web; call db { timeout = 500 ms, retries = 2 } }"""
    first, *_ = advice_on(text)
    assert "set budget = 20%" in first.change
    before, after = (archrel.loads(one).analyze() for one in (text, text.replace("retries", "budget = 20%, retries")))
    assert first.saved == pytest.approx(after.safe_load - before.safe_load)


def test_the_fix_for_a_requirement_leads_the_list(cli, arch_file):
    path = arch_file("""component web { reliability = 0.99, speed = 100/s, availability = 99.9% }
        require throughput >= 150/s; require availability >= 99%""")
    result = archrel.analyze(path)
    assert "throughput >= 150/s" in result.advice[0].meets
    assert result.requirements[0].remedy.startswith(result.advice[0].change)
    out = cli("analyze", path).stdout
    assert "throughput >= 150/s: fix 1 meets it." in out
    assert "To fix" not in out


def test_an_outage_in_a_rare_flow_counts_its_weight_once():
    first, *_ = advice_on("""component web { reliability = 0.99999 }; component admin { availability = 90% }
        flow browse { weight = 999, start -> web }; flow manage { weight = 1, start -> admin }""")
    assert (first.part, first.failure_saved) == ("admin", pytest.approx(9e-5))
