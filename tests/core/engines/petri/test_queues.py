"""The generated queue net against closed forms."""

import functools

import numpy as np
import pytest
from exact import stationary

import archrel

close = functools.partial(pytest.approx, rel=1e-9, abs=1e-300)


def queue(arch_file, server, clients):
    text = f"component s {{ {server} }}\nclient-server q {{ server = s, {clients} }}"
    return archrel.analyze(arch_file(text)).queues["q"]


def check(found, chances, workers, speed, serving=None):
    requests = np.arange(len(chances))
    served = speed * np.minimum(requests, workers) @ (chances if serving is None else serving)
    waiting = np.maximum(requests - workers, 0) @ chances
    assert (found.throughput, found.waiting) == close((served, waiting))
    assert (found.wait, found.response) == close((waiting / served, requests @ chances / served))


@pytest.mark.parametrize("think", [False, True])
@pytest.mark.parametrize(("workers", "clients", "load"), [(1, 1, 1), (1, 20, 1), (3, 12, 5), (4, 3, 2), (2, 60, 9)])
def test_a_server_that_never_fails_is_a_birth_and_death_chain(arch_file, workers, clients, load, think):
    """M/M/c/K with `rate`, and the machine repairman model with `think`."""
    arrivals = f"think = 1 / {load}/s" if think else f"rate = {load}/s"
    found = queue(arch_file, f"speed = 2/s, replicas = {workers}", f"clients = {clients}, {arrivals}")
    ratios = [load * (clients - n if think else 1) / (2 * min(n + 1, workers)) for n in range(clients)]
    weights = np.cumprod([1, *ratios])
    check(found, weights / weights.sum(), workers, 2)
    assert found.states == clients + 1


def test_a_long_overloaded_queue_stays_nearly_full(arch_file):
    found = queue(arch_file, "speed = 1/s", "clients = 3000, rate = 2/s")
    assert (found.throughput, found.waiting) == close((1, 2998))


@pytest.mark.parametrize(("failures", "states"), [("time", 12), ("operation", 11), ("load", 11)])
def test_requests_keep_their_places_through_an_outage(arch_file, failures, states):
    found = queue(arch_file, "speed = 2/s, mttf = 8 s, mttr = 4 s", f"clients = 5, rate = 1/s, failures = {failures}")
    rates = np.zeros((12, 12))  # up with 0 to 5 requests, then down
    for n in range(6):
        rates[n, n + 6], rates[n + 6, n] = (n > 0 or failures == "time") / 8, 1 / 4
    for n in range(5):
        rates[n, n + 1], rates[n + 6, n + 7], rates[n + 1, n] = 1, 1, 2
    up, down = np.reshape(stationary(rates), (2, 6))
    check(found, up + down, 1, 2, serving=up)
    assert found.states == states
