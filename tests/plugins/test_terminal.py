"""The screens say each thing once, and judge a change by its effect."""

import pytest

from archrel.dsl import warning
from archrel.plugins.whatif.solving import gathered

DB = "component db { mttf = 90 d, mttr = 1 h }"
FAILING_OVER = DB.replace(" }", ", replicas = 2, failover = 30 s }")


def system(*parts):
    return "\n".join([*parts, f"sequential all {{ members = [{', '.join(part.split()[1] for part in parts)}] }}"])


@pytest.mark.parametrize("command", [["sweep", "--vary", "life=10 d..90 d:5"], ["uncertainty", "--samples", "64"]])
def test_warnings_that_are_alike_are_said_once(cli, arch_file, command):
    parts = [f"component c{n} {{ mttf = life, mttr = 1 h, replicas = 1, on = [a, b] }}" for n in range(10)]
    path = arch_file("param life = between(10 d, 90 d)\nhost a {}\nhost b {}\n" + system(*parts))
    text = cli(command[0], path, *command[1:]).stdout
    assert text.count("fewer replicas") == 1
    assert "9 more like it" in text and all(f"'c{n}'" in text for n in range(10))
    assert sum("fewer" in one["text"] for one in cli(command[0], path, *command[1:], "--json").json["warnings"]) == 10


def test_another_warning_with_the_same_code_and_place_is_kept():
    texts = ["'a' may be off by 0.1", "'a' may be off by 2", "the model is too large to work out"]
    said = gathered([[warning("rough", text)] for text in texts], str)
    assert [one.text for one in said] == [f"[0, 1]: {texts[0]}", f"[2]: {texts[2]}"]


def test_slight_cut_sets_share_a_line(cli, arch_file):
    slight = [f"component {name} {{ availability = 99.9999999999% }}" for name in "xy"]
    path = arch_file(system(DB, *slight, "component z { mttf = 1 y, mttr = 1 s, replicas = 2 }"))
    text = cli("analyze", path).stdout
    assert "  x and y: each down under 1 s a year\n" in text and "  z[1] + z[2]: down under 1 s a year\n" in text
    assert "µs" not in text
    assert len(cli("analyze", path, "--json").json["single_points_of_failure"]) == 3
    assert "each down under 1 s a year" in cli("compare", arch_file(DB, "old.arch"), path).stdout


@pytest.mark.parametrize(
    ("old", "new", "name", "verdict"),
    [
        (DB, FAILING_OVER, "db[failover]", "better"),
        (FAILING_OVER, DB, "db[failover]", "worse"),
        (DB.replace(" }", ", replicas = 2 }"), FAILING_OVER, "db[failover]", "worse"),
        (DB, "component managed { availability = 99.999% }", "managed", "better"),
        (DB, "component cheap { availability = 99% }", "cheap", "worse"),
        (DB, DB.replace("db", "store"), "store", "changed"),
        (DB, system(FAILING_OVER, "component x { availability = 99% }"), "db[failover]", "changed"),
        (DB, system(FAILING_OVER, "component x { availability = 99% }"), "x", "worse"),
    ],
)
def test_a_single_point_is_judged_by_its_effect(cli, arch_file, old, new, name, verdict):
    found = cli("compare", arch_file(old, "old.arch"), arch_file(new, "new.arch"), "--json").json
    assert {row["name"]: row["verdict"] for row in found["single_points_of_failure"]}[name] == verdict


def test_sampling_noise_is_no_change(cli, arch_file):
    text = "component {} {{ mttf = 10 d, mttr = 1 d, replicas = 2 }}"  # each name has its own random stream
    paths = [arch_file(text.format(name), f"{name}.arch") for name in "ab"]
    row = next(one for one in cli("compare", *paths, "--json").json["figures"] if one["figure"] == "outage_free")
    assert row["old"] != row["new"] and row["verdict"] == "within error"
