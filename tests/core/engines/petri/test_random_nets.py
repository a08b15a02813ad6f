"""The engine, from the text of a net to its figures, against the slow solver."""

import functools
from collections import Counter

import pytest
from net_oracle import Net, Solution, Transition, key, random_net, reachable

from archrel.core.engines.petri import encoding, space
from archrel.core.runtime import kernels

SEEDS = range(60)
close = functools.partial(pytest.approx, rel=1e-9, abs=1e-12)


@functools.cache
def solved(seed):
    return Solution(random_net(seed))


@pytest.fixture(params=["plain", "compiled"])
def path(request, monkeypatch):
    monkeypatch.setattr(kernels, "_PYTHON_STEPS", -1 if request.param == "compiled" else float("inf"))
    if request.param == "compiled":
        monkeypatch.setattr(encoding, "SMALL_TABLE", -1)
        monkeypatch.setattr(space, "SMALL_TABLE", -1)


def check_figures(result, slow, chances):
    assert (result["states"], result["vanishing"]) == (len(slow.tangible), slow.vanishing.sum())
    markings = {key(marking["tokens"]): marking["probability"] for marking in result["graph"]["markings"]}
    assert markings == close(dict(zip(map(key, slow.tangible), chances, strict=True)))
    assert result["tokens"] == close({place: slow.mean(place, chances) for place in slow.net.initial})
    assert result["throughput"] == close(slow.throughput(chances))
    assert result["measures"]["m"] == close(slow.mean(slow.net.measure, chances))
    assert result["unavailability"] == close(chances[~slow.up].sum())


def check_long_run(result, slow):
    chances = slow.limit()
    check_figures(result, slow, chances)
    failures = chances[slow.up] @ slow.rates[slow.up][:, ~slow.up].sum(axis=1)
    if failures:
        assert result["mttf"] == close(chances[slow.up].sum() / failures)
        assert result["mttr"] == close(chances[~slow.up].sum() / failures)
    else:
        assert result["mttf"] is result["mttr"] is None
    keys, moves = [key(marking["tokens"]) for marking in result["graph"]["markings"]], Counter()
    for move in result["graph"]["moves"]:
        moves[keys[move["source"]], keys[move["target"]], move["transition"]] += move["rate"]
    assert dict(moves) == close(slow.moves())
    assert any("closed classes" in note for note in result["notes"]) == (len(slow.classes) > 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_net(seed, path, cli, arch_file):
    slow = solved(seed)
    command = ("net", arch_file(slow.net.text()), "--graph", "--json")
    outcome = cli(*command)
    if slow.trapped:
        assert outcome.code == 2
        assert "time stops" in outcome.stderr
        return
    check_long_run(outcome.json, slow)
    time = (0, 0.05, 0.7, 9)[seed // 2 % 4]
    check_figures(cli(*command, "--at", f"{time} s").json, slow, slow.at(time))


def test_the_seeds_cover_the_hard_shapes():
    seen = Counter()
    for slow in map(solved, SEEDS):
        seen["timeless trap"] += slow.trapped
        if not slow.trapped:
            passing = slow.jump[slow.vanishing][:, slow.vanishing]
            seen["vanishing loop"] += bool((reachable(passing) & reachable(passing).T).sum() > len(passing))
            seen["vanishing start"] += bool((slow.endings[0] > 0).sum() > 1)
            seen["dead marking"] += len(slow.tangible) > 1 and not slow.rates.any(axis=1).all()
            seen["several classes"] += len(slow.classes) > 1
            seen["large class"] += max(map(len, slow.classes)) > 8
    assert min(seen.values()) >= 2, seen


def test_fields_widen_across_words(path, cli, arch_file):
    transitions = [
        Transition("spread", False, "2", {"a": 1}, {"b": 1000, "c": 10**11}, servers=2),
        Transition("pass", False, "1 + a", {"b": 1000}, {"d": 10**12}),
        Transition("gather", False, "3", {"c": 10**11, "d": 10**12}, {"a": 1}, servers=float("inf")),
    ]
    net = Net({"a": 5, "b": 0, "c": 0, "d": 0}, transitions)
    check_long_run(cli("net", arch_file(net.text()), "--graph", "--json").json, Solution(net))
