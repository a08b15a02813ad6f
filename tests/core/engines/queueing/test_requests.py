"""The request simulator against closed forms."""

import math

import numpy as np
import pytest

from archrel.core.engines.distributions import Distribution
from archrel.core.engines.markov.absorbing import FAILURE, SUCCESS
from archrel.core.engines.queueing import request_tables
from archrel.core.engines.queueing.network import Network, Stage, State, Station, Step
from archrel.core.engines.queueing.requests import play
from archrel.core.engines.unsolvable import Unsolvable

PART = Step("part")


def in_turn(*runs):
    stages = [
        Stage((run,), {to: 1}, {FAILURE: 1}) for run, to in zip(runs, [*range(1, len(runs)), SUCCESS], strict=True)
    ]
    return Step("view", runs, stages=tuple(stages))


def together(*runs):
    return Step("view", runs, stages=(Stage(runs, {SUCCESS: 1}, {FAILURE: 1}),))


def played(stations, steps, rate, servers=1, count=400_000, warm_up=5000):
    network = Network(tuple(stations), tuple(steps), 1, (len(steps) - 1,), (1.0,))
    state = State((servers,) * len(stations), (0.0,) * len(stations))
    run = play(network, state, rate, warm_up, count, np.random.SeedSequence(1))
    assert run.arrived[0] == count == run.failed[0] + run.curves[0].mass
    return run.failed[0] / count, run.curves[0], run.utilization


def test_one_server_has_exponential_times():
    failure, curve, utilization = played([Station(10, None, 10**9)], [PART], 6)
    assert failure == 0
    assert [curve.mean, curve.percentile(0.9), *utilization] == pytest.approx([0.25, math.log(10) / 4, 0.6], rel=0.02)


@pytest.mark.parametrize(("servers", "queue", "rate"), [(1, 0, 1), (5, 0, 4), (3, 2, 3.3), (4, 200, 8)])
def test_a_full_queue_refuses(servers, queue, rate):
    chances = np.cumprod([1, *(rate / min(n + 1, servers) for n in range(servers * (1 + queue)))])
    chances /= chances.sum()
    carried = rate * (1 - chances[-1])
    failure, curve, utilization = played([Station(1, None, queue)], [PART], rate, servers)
    expected = [chances[-1], chances @ np.arange(len(chances)) / carried, carried / servers]
    assert [failure, curve.mean, *utilization] == pytest.approx(expected, rel=0.02)


def test_queues_in_tandem_add_up():
    stations = [Station(10, None, 1000), Station(8, None, 1000)]
    _, curve, _ = played(stations, [PART, Step("part", index=1), in_turn(0, 1)], 5)
    assert curve.mean == pytest.approx(1 / 5 + 1 / 3, rel=0.02)


def test_abandoned_work_keeps_its_server_busy():
    failure, _, utilization = played([Station(10, None, 1000)], [PART, Step("limit", (0,), 0.25)], 6)
    assert [failure, *utilization] == pytest.approx([math.exp(-1), 0.6], rel=0.02)


@pytest.mark.parametrize("rate", [0, 1e-9, 50])
@pytest.mark.parametrize(("limit", "fails"), [(0.8, 1), (0.8001, 0)])
def test_a_time_equal_to_the_limit_fails(rate, limit, fails):
    steps = [PART, Step("pause", amount=0.1), Step("deposit"), in_turn(0, 1, 2), Step("limit", (3,), limit)]
    failure, curve, _ = played([Station(None, Distribution("fixed", 0.7), 0)], steps, rate, count=1000)
    assert failure == fails
    assert fails or curve.least == curve.most == curve.percentile(0.5) == 0.7 + 0.1


def test_rare_requests_keep_their_digits():
    _, curve, _ = played([Station(1e6, None, 5)], [PART, together(0, 0)], 1e-9)
    assert curve.mean == pytest.approx(2e-6, rel=0.01)


def test_background_work_joins_the_queue_first():
    steps = [PART, Step("pause", amount=1), Step("background", (0,)), in_turn(1, 2, 0)]
    assert played([Station(1, None, 0)], steps, 1e-6, count=1000)[0] == 1


@pytest.mark.parametrize(("rate", "expected"), [(0, 0), (5, 0.9)])
def test_a_bucket_gives_what_was_put_in(rate, expected):
    steps = [Step("deposit", amount=0.1), Step("withdrawal"), in_turn(0, 1)]
    assert played([], steps, rate, count=1000)[0] == expected


def test_a_load_far_above_capacity_ends():
    stations = [Station(1, None, 1000), Station(100, None, 1000)]
    failure, _, _ = played(stations, [PART, Step("part", index=1), in_turn(0, 1)], 1e9, count=10_000, warm_up=0)
    assert failure == 1 - 1001 / 10_000


def test_an_endless_request_is_refused():
    with pytest.raises(Unsolvable, match="never ends"):
        played([], [Step("view", stages=(Stage((), {0: 1}, {}),))], 1)


@pytest.mark.parametrize(("limit", "cause"), [("MOST_IN_FLIGHT", "under way"), ("MOST_PLACES", "wait in queues")])
def test_memory_is_bounded(monkeypatch, limit, cause):
    monkeypatch.setattr(request_tables, limit, 2000)
    with pytest.raises(Unsolvable, match=cause):
        played([Station(1, None, 10**12)], [PART, in_turn(0, 0)], 100)
