"""A model is drawn, played into traces, and learned again."""

import math
import random
import statistics
from collections import Counter

import pytest
from pytest import approx

import archrel

REQUESTS, SERVICES = 2400, 6


def drawn(chance):
    """By service and operation: reliability, median ms, and stages. A stage's calls run at once."""
    operations = {}
    for at in range(SERVICES):
        for name in "xy":
            callees = chance.sample(range(at + 1, SERVICES), min(SERVICES - at - 1, 3 if at == 0 else 2 - at % 2))
            calls = [
                {"to": (f"s{to}", chance.choice("xy")), "p": chance.choice([1, 1, 0.6]), "times": chance.choice([1, 2])}
                | chance.choice([{}, {}, {"retries": 1}, {"optional": True}])
                for to in callees
            ]
            stages = [calls[:2], *([call] for call in calls[2:])] if chance.random() < 0.5 else [[c] for c in calls]
            operations[f"s{at}", name] = (
                chance.choice([1, 0.98, 0.94]),
                chance.choice([3, 8, 20]),
                stages if calls else [],
            )
    return operations


def as_text(operations):
    def line(call):
        figures = ", ".join(f"{key} = {str(value).lower()}" for key, value in call.items() if key != "to")
        return f"call {'-'.join(call['to'])} {{ {figures} }}"

    text = ["component fork", *(f"component s{at}" for at in range(SERVICES))]
    for (service, name), (reliability, ms, stages) in operations.items():
        own, lines = f"{service}-{name}", []
        latency = f"percentiles(p50 = {ms} ms, p90 = {ms * math.exp(0.4 * 1.28155):f} ms)"
        text.append(f"component {own}-own {{ reliability = {reliability}, latency = {latency} }}")
        for at, stage in enumerate(stages):
            members = [f"{own}-{at}-{n}" for n in range(len(stage))]
            text += [f"call-return {m} {{ caller = fork, {line(c)} }}" for m, c in zip(members, stage, strict=True)]
            text.append(f"parallel {own}-{at} {{ members = [{', '.join(members)}] }}")
            lines.append(f", call {own}-{at}")
        text.append(f"call-return {own} {{ caller = {service}, call {own}-own{''.join(lines)} }}")
    return "\n".join([*text, *(f"flow {name} {{ start -> s0-{name} }}" for name in "xy")])


def played(operations, chance, span):
    spans = []

    def run(trace, parent, kind, now):
        reliability, ms, stages = operations[kind]
        spans.append(me := span(trace, len(spans) + 1, parent, *kind))
        start, now = now, now + chance.lognormvariate(math.log(ms), 0.4)
        me.failed = chance.random() > reliability
        for stage in stages:
            if not me.failed:
                ends = [make(trace, me.id, call, now) for call in stage]
                now, me.failed = max(end for end, _ in ends), any(failed for _, failed in ends)
        me.ms = start, now
        return now, me.failed

    def make(trace, parent, call, now):
        for _ in range(call["times"] * (chance.random() < call["p"])):
            for _ in range(1 + call.get("retries", 0)):
                now, failed = run(trace, parent, call["to"], now)
                if not failed:
                    break
            if failed and not call.get("optional"):
                return now, True
        return now, False

    for trace in range(1, REQUESTS + 1):
        run(trace, 0, ("s0", "xy"[trace % 2]), trace * 100.0)
    return spans


@pytest.mark.parametrize("seed", range(4))
def test_a_drawn_model_comes_back(imported, otlp, span, arch_file, seed):
    chance = random.Random(seed)
    operations = drawn(chance)
    spans = played(operations, chance, span)
    truth, (_, learned) = archrel.analyze(arch_file(as_text(operations))), imported(otlp(spans))
    for name in "xy":
        true, found = truth.flows[name], learned.flows[name]
        error = math.sqrt(true.reliability * (1 - true.reliability) / (REQUESTS / 2))
        assert found.reliability == approx(true.reliability, abs=3.5 * error + 1e-9)
        times = sorted(s.ms[1] - s.ms[0] for s in spans if not s.parent and s.name == name and not s.failed)
        middle, ranks = len(times) // 2, round(3.5 * math.sqrt(len(times)) / 2)  # an interval for a median
        assert found.latency.p50 == approx(true.latency.p50, abs=(times[middle + ranks] - times[middle - ranks]) / 2000)
    runs = Counter((s.service, s.trace) for s in spans)
    for service in {s.service for s in spans}:
        error = statistics.stdev(runs[service, trace] for trace in range(1, REQUESTS + 1)) / math.sqrt(REQUESTS)
        assert learned.elements[service].visits == approx(truth.elements[service].visits, abs=3.5 * error + 1e-5)
    assert learned.loads["observed"].rate == approx(10)
