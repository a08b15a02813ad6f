"""Nets as a user meets them: params, models, messages and the terminal."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from archrel.core.engines.markov import stationary
from archrel.plugins.nets import solution as nets

EXAMPLES = Path(__file__).parents[2] / "examples"
UNIT = """net unit {
  param repair = 1 h
  place ok { tokens = 1 }; place down
  timed fail { mean = 9 h, in = ok, out = down }
  timed mend { mean = repair, in = down, out = ok }
  up = ok == 1
}
"""
# An outage spends 1 h in one marking and then 3 h in another.
STAGED = """net staged {
  aggregation = %s
  place ok { tokens = 1 }; place found; place ordered
  timed fail { mean = 96 h, in = ok, out = found }
  timed order { mean = 1 h, in = found, out = ordered }
  timed mend { mean = 3 h, in = ordered, out = ok }
  up = ok == 1
  speed = 50/s
}
component part { model = staged, speed = 7/s }
"""


def net(body):
    return f"net n {{\nplace a {{ tokens = 2 }}; place b\n{body}\n}}\n"


SWING = "timed go { rate = 1/s, in = a, out = b }; timed back { rate = 1/s, in = b, out = a }\n"


@pytest.mark.parametrize("name", ["repair", "unit.repair"])
def test_a_nets_own_param_can_be_set(cli, arch_file, name):
    assert cli("net", arch_file(UNIT), "--set", f"{name}=3 h", "--json").json["availability"] == pytest.approx(0.75)


def test_a_files_param_takes_the_plain_name(cli, arch_file):
    path = arch_file(UNIT + "param repair = 5 h")
    assert cli("net", path, "--set", "repair=3 h", "--json").json["availability"] == pytest.approx(0.9)


def test_an_argument_goes_before_a_setting(cli, arch_file):
    parts = "component x { model = unit(repair = 9 h) }\ncomponent y { model = unit }\nparallel p { members = [x, y] }"
    elements = cli("analyze", arch_file(UNIT + parts), "--set", "repair=3 h", "--json").json["elements"]
    assert [elements[name]["availability"] for name in "xy"] == pytest.approx([0.5, 0.75])


@pytest.mark.parametrize(("aggregation", "hours"), [("flux", 4), ("weighted", 1 / 4 * 1 + 3 / 4 * 3)])
def test_a_model_is_reduced_to_two_states(cli, arch_file, aggregation, hours):
    result = cli("analyze", arch_file(STAGED % aggregation), "--json").json
    figures = [result[name] for name in ("availability", "mttr", "mttf", "throughput")]
    assert figures == pytest.approx([0.96, hours * 3600, 24 * hours * 3600, 48])


def test_an_arcs_count_may_read_places(cli, arch_file):
    body = "timed go { rate = 1/s, in = a, out = b }; timed flush { rate = 1/s, in = b * b, out = b * a }"
    assert cli("net", arch_file(net(body)), "--json").json["tokens"]["b"] == pytest.approx(1 / 4 + 2 / 4)


BAD_NETS = [
    ("timed t { in = a }", "needs either 'rate' or 'mean'"),
    ("timed t { rate = 1/s, mean = 1 s }", "needs either 'rate' or 'mean'"),
    ("timed t { rate = 1/s, servers = unlimited }", "has no 'in' arc"),
    ("timed t { rate = a, in = a }", "tokens are plain numbers"),
    ("timed t { rate = 1/s, in = c }", "'c', which is no place"),
    ("timed t { rate = 1/s, in = a + b }", "must list places"),
    ("timed t { rate = 1/s, in = 1.5 * a }", "whole"),
    ("timed t { rate = 1/s, guard = a }", "must be a condition"),
    ("timed t { rate = (b - 1) * 1/s, in = a }", "the rate of 't' is negative (-1) in the marking a = 2"),
    ("timed t { rate = 1/s / b, in = a }", "the rate of 't' is undefined in the marking a = 2"),
    ("timed t { rate = a ^ 400 * 1/s, in = a }", "the rate of 't' is too large"),
    ("immediate t { weight = b - 1, in = a }", "the weight of 't' is negative"),
    ("timed t { rate = 1/s, guard = a / b > 1 }", "the guard of 't' is undefined"),
    ("timed t { rate = 1/s, in = (a / 4) * a }", "moves no whole number of tokens"),
    ("immediate x { in = a, out = b }; immediate y { in = b, out = a }", "transitions 'x', 'y' fire for ever"),
    ("timed t { rate = 1/s, out = b }", "place 'b' grows without bound"),
    ("timed t { rate = 1/s, out = [a, b] }", "places 'a', 'b' grow without bound"),
    ("timed t { rate = 1/s, out = a * a }", "place 'a' grows without bound"),
    (SWING + "measure m = 1 / b", "'m' is undefined in the marking a = 2"),
    (SWING + "up = 1 / b > 0", "'up' is undefined"),
    (SWING + "up = a > 0; speed = (b - 1) * 1/s", "'speed' is negative"),
    ("place a", "'a'"),
    ("place c { tokens = 1e13 }", "'tokens'"),
    ("a -> b", "a net has no edges"),
    ("unit = 1 h", "'unit' goes with 'file'"),
    ('file = "x.pnpro"', "takes its places and transitions from there"),
]
SERVED = "\nclient-server q { server = s, clients = 2, rate = 1/s }"
BAD_FILES = [
    ("net", "net n", "has no place"),
    ("net", "component c", "the file has no net"),
    ("net", UNIT + net(""), "several nets"),
    ("net unti", UNIT + "component c { model = unit }", "no net for 'unti'"),
    ("net --set repiar=1h", UNIT, "repiar"),
    ("net --at 5", UNIT, "--at"),
    ("net --at -1s", UNIT, "--at"),
    ("net --max-states 500", net("timed t { rate = 1/s, out = b, guard = b >= 0 }"), "place 'b' grows most"),
    ("analyze", "component c { model = nowhere }", "no net is called 'nowhere'"),
    ("analyze", "component c { model = 3 }", "must name a net"),
    ("analyze", "host h\ncomponent c { model = h }", "a net is needed here"),
    ("analyze", UNIT + "component c { model = unit(repiar = 1 h) }", "has no param 'repiar'"),
    ("analyze", UNIT + "component c { model = unit, mttr = 1 h }", "cannot go with 'model'"),
    ("analyze", net(SWING) + "component c { model = n }", "does not say when it is up"),
    ("analyze", net("timed t { rate = 1/s, in = a }; up = a > 0") + "component c { model = n }", "never returns"),
    ("analyze", "component s\nclient-server q { server = s, clients = 2 }", "either 'rate' or 'think'"),
    ("analyze", "component s { speed = 1/s, availability = 99% }" + SERVED, "gives 'availability' alone"),
    ("analyze", net(SWING + "up = a > 0; speed = 0/s") + "component s { model = n }" + SERVED, "never serves"),
    ("analyze", "component s\nrequire q.wait < 1 s" + SERVED, "has no queue"),
]


@pytest.mark.parametrize(("command", "text", "cause"), [("net", net(b), cause) for b, cause in BAD_NETS] + BAD_FILES)
def test_bad_input_is_refused_with_its_cause(cli, arch_file, command, text, cause):
    name, *options = command.split()
    outcome = cli(name, arch_file(text), *options)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert "hint:" in outcome.stderr


def test_a_refusal_points_at_the_transition(cli, arch_file):
    assert "model.arch:3:" in cli("net", arch_file(net("timed t { rate = (b - 1) * 1/s, in = a }"))).stderr


def test_a_graph_too_large_to_list_is_refused(cli, arch_file, monkeypatch):
    monkeypatch.setattr(nets, "MAX_LISTED", 2)
    assert "its 3 markings are more than the 2" in cli("net", arch_file(net(SWING)), "--graph").stderr


def test_a_solver_that_has_not_converged_gives_no_number(cli, arch_file, monkeypatch):
    for budget in ("_DENSE_STATES", "_CHEAP_ELIMINATION", "_MOST_ELIMINATION"):
        monkeypatch.setattr(stationary, budget, 0)
    monkeypatch.setattr(stationary, "band_cost", lambda chain: 1)
    monkeypatch.setattr("archrel.core.engines.markov.dissection.MOST_PRODUCTS", 0)
    outcome = cli("net", arch_file(net(SWING)))
    assert (outcome.code, outcome.stdout) == (2, "")
    assert "has not converged" in outcome.stderr


def test_small_nets_never_load_numba():
    script = f"""
import sys
from archrel.__main__ import main
for name in ("pair", "queue", "node"):
    assert main(["analyze", {str(EXAMPLES)!r} + f"/{{name}}.arch"]) == 0
assert main(["net", {str(EXAMPLES / "queue.arch")!r}, "--at", "1 y", "--graph"]) == 0
assert "numba" not in sys.modules and "llvmlite" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_only_and_is_wiped(arch_file):
    script = (
        "from archrel.core.cli import progress_line; progress_line._QUIET_SECONDS = 0\n"
        f"from archrel.__main__ import main; main(['net', {arch_file(UNIT)!r}, '--json'])"
    )
    command, (ours, theirs), shown = [sys.executable, "-c", script], os.openpty(), b""
    on_terminal = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, check=True)
    os.close(theirs)
    with contextlib.suppress(OSError):  # how Linux says that the other end has closed
        while more := os.read(ours, 4096):
            shown += more
    os.close(ours)
    assert b"exploring: " in shown
    assert shown.endswith(b" \r")
    piped = subprocess.run(command, capture_output=True, check=True)
    assert (piped.stdout, piped.stderr) == (on_terminal.stdout, b"")


def test_every_place_that_grows_is_named_however_slowly_it_does(cli, arch_file):
    model = """net n {
      place a; place b; place c; place slow; place idle { tokens = 1 }; place one; place two
      timed step { rate = 1/s, in = idle, out = one }; timed again { rate = 1/s, in = one, out = two }
      timed last { rate = 1/s, in = two, out = [idle, slow] }
      timed ta { rate = 1/s, out = a }; timed tb { rate = 1/s, out = b }; timed tc { rate = 1/s, out = c }
    }"""
    outcome = cli("net", arch_file(model))
    assert outcome.code == 2
    assert "places 'a', 'b', 'c', 'slow' grow without bound" in outcome.stderr
