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
    first = before.advice[0]
    assert first.change == "a second replica of orders in zone-b (in orders, set on = [zone-a, zone-b])"
    assert first.saved == pytest.approx(before.unavailability - after.unavailability, rel=1e-12)
    assert first.text.startswith("orders causes 62% of the downtime, 91.2 min a year; ")
    assert [advice.saved for advice in before.advice] == sorted(
        (advice.saved for advice in before.advice), reverse=True
    )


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
