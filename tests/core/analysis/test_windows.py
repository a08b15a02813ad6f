"""The figures of windows, against closed forms and a slow simulation of one long history."""

import bisect
import math
import random

import pytest

import archrel

DAY, MONTH = 86400, 365 * 86400 / 12


def close_to(value):
    return pytest.approx(value, abs=0.05 * value + 0.003)


def figures(text, window=None):
    result = archrel.loads(text).analyze(window=window)
    return result.window.outage_free, *(one.missed for one in result.requirements)


def test_a_series_has_a_closed_form_and_any_outage_misses_a_perfect_target():
    free, missed = figures("component a { mttf = 20 d, mttr = fixed(2 d) }\nrequire availability >= 100%")
    assert free == pytest.approx(20 / 22 * math.exp(-MONTH / DAY / 20))
    assert missed == close_to(1 - free)


def test_a_fixed_up_time_is_met_at_a_random_phase():
    assert figures("component a { mttf = fixed(40 d), mttr = fixed(10 d) }", "30 d") == (close_to(10 / 50),)


def test_the_three_ways_to_state_a_target_are_missed_alike():
    text = "component a { mttf = 90 d, mttr = 1 h }\nrequire availability >= 99.9%\nrequire a.unavailability <= 0.1%\n"
    _, *missed, other = figures(text + "require downtime <= 8.76 h\nrequire mttr < 2 h")
    assert missed == [missed[0]] * 3
    assert (missed[0], other) == (close_to(0.156), None)


def test_flows_count_by_weight_for_a_target_and_all_count_for_an_outage():
    text = "".join(f"component {n} {{ mttf = 60 d, mttr = fixed(1 h) }}\nflow f{n} {{ start -> {n} }}\n" for n in "ab")
    mean = MONTH / (30 * DAY)
    assert figures(text + "require downtime <= 9 h") == (
        close_to(math.exp(-mean)),
        close_to(1 - math.exp(-mean) * (1 + mean)),
    )


def test_without_times_there_are_no_figures():
    assert figures("component a { availability = 0.99 }\nrequire availability > 0.9") == (None, None)


def test_too_many_failures_give_a_warning():
    result = archrel.loads("component a { mttf = 1 ms, mttr = 1 ms }\nrequire availability > 0.4").analyze()
    assert (result.window.outage_free, result.requirements[0].missed) == (0, None)
    assert [one.code for one in result.warnings] == ["rough-window"]


def test_the_window_reaches_the_terminal_and_the_report(cli, arch_file):
    text = "component a { mttf = 90 d, mttr = 1 h }\nrequire availability >= 99.9%\nrequire outage_free > 90%"
    found = cli("analyze", arch_file(text), "--window", "1 w", "--json").json
    assert found["window"] == {"length": 7 * DAY, "outage_free": found["requirements"][1]["value"]}
    assert found["requirements"][1]["met"]
    assert "of windows of 7 d" in archrel.loads(text).report("markdown", window=7 * DAY)


@pytest.mark.parametrize("window", [0, -1, "3", "soon", math.nan])
def test_a_window_must_be_a_time(window):
    with pytest.raises(archrel.ArchError):
        figures("component a", window)


def slowly(events, is_down, delay, allowed, windows=40_000):
    """`events` draw times up and down, in days. `is_down` is told which events hold, and which are seen to."""
    rng, changes, end = random.Random(1), [], 30.0 * (windows + 10)
    for at, (up, repair) in enumerate(events):
        now = 0.0
        while now < end:
            start = now + up(rng)
            now = start + repair(rng)
            changes += [(start, at, 1), (now, at, 0), *([(start + delay, at, 2)] if start + delay < now else [])]
    state, times, totals, was_down = [0] * len(events), [0.0], [0.0], [False]
    for time, at, new in sorted(changes):
        totals.append(totals[-1] + was_down[-1] * (time - times[-1]))
        times.append(time)
        state[at] = new
        was_down.append(is_down([one > 0 for one in state], [one > 1 for one in state]))

    def down_until(time):
        at = bisect.bisect(times, time) - 1
        return totals[at] + was_down[at] * (time - times[at])

    downs = [
        down_until(start + 30) - down_until(start) for start in (rng.uniform(200, end - 30) for _ in range(40_000))
    ]
    return sum(down == 0 for down in downs) / len(downs), sum(down > 30 * allowed for down in downs) / len(downs)


def exponential(mean):
    return lambda rng: rng.expovariate(1 / mean)


def long_tailed(median):
    return lambda rng: rng.lognormvariate(math.log(median), math.log(10) / 1.6448536)


def weibull(rng):
    return rng.weibullvariate(40 / math.gamma(1 + 1 / 3), 3)


TWINS = """component a { mttf = 40 d, mttr = percentiles(p50 = 0.5 d, p95 = 5 d) }
component b { mttf = weibull(40 d, shape = 3), mttr = fixed(2 d) }
"""
TWIN_EVENTS = [(exponential(40), long_tailed(0.5)), (weibull, lambda rng: 2.0)]
HOSTS = "".join(f"host {name} {{ mttf = 40 d, mttr = 2 d }}\n" for name in "gh")
HOST_EVENTS = [(exponential(40), exponential(2))] * 2
CASES = {
    "active-passive": (
        TWINS + "active-passive s { members = [a, b], failover = 0.3 d }",
        TWIN_EVENTS,
        lambda down, seen: down[1] if seen[0] else down[0],
    ),
    "active-active": (
        TWINS + "active-active s { members = [a, b], failover = 0.3 d }",
        TWIN_EVENTS,
        lambda down, seen: all(seen) or down != seen,
    ),
    "clustered": (
        "component a { mttf = 10 d, mttr = percentiles(p50 = 0.5 d, p95 = 5 d), replicas = 3, need = 2 }",
        [(exponential(10), long_tailed(0.5))] * 3,
        lambda down, seen: sum(down) > 1,
    ),
    "spares on hosts": (
        HOSTS + "component a { mttf = 8 d, mttr = fixed(0.1 d), replicas = 2, on = [g, h] }",
        HOST_EVENTS + [(exponential(8), lambda rng: 0.1)] * 2,
        lambda down, seen: (down[0] or down[2]) and (down[1] or down[3]),
    ),
    "rescheduled": (
        HOSTS + "component a { mttf = 50 d, mttr = 0.1 d, replicas = 1, on = [g, h], reschedule = 0.3 d }",
        [*HOST_EVENTS, (exponential(50), exponential(0.1))],
        lambda down, seen: down[2] or (down[1] if seen[0] else down[0]),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_one_long_history(name):
    text, events, is_down = CASES[name]
    expected = slowly(events, is_down, delay=0.3, allowed=0.012)
    assert figures(text + "\nrequire availability >= 98.8%", "30 d") == tuple(map(close_to, expected))
