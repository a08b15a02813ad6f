"""A model that is solved from the one before an edit, against the same model solved from nothing."""

import random

import pytest
from random_systems import arch_text, random_system

import archrel
from archrel.core.analysis.run import Analysis
from archrel.core.insight.changes import changed
from archrel.core.model.remedies import Remedy
from archrel.dsl.diagnostics import ArchError


def figures(analysis):
    lives = [analysis.availability.life(name) for name in analysis.model.elements]
    of_elements = [figure for life in lives for figure in (life.unavailability, life.frequency or 0.0)]
    return [*of_elements, analysis.success.failure, analysis.outcome[1], *analysis.throughput.capacity.values()]


def edits(model, chance):
    hosts = [name for name, element in model.elements.items() if element.kind == "host"]
    for name, part in model.parts.items():
        if name in hosts:
            yield {name: {"availability": "1"} if model.elements[name].given("availability") else {"mttr": "1 s"}}
            continue
        yield {name: {"replicas": str(part.replicas + 1)}}
        yield {name: {"reliability": "0.5", "speed": "7/s"}}
        yield {name: {"availability": "1"}}
        if hosts:
            on = ", ".join(chance.sample(hosts, chance.randint(1, len(hosts))))
            yield {name: {"on": f"[{on}]", "replicas": str(max(part.replicas, len(hosts)))}}


@pytest.mark.parametrize("seed", range(40))
def test_two_edits_in_a_row_give_the_figures_of_a_fresh_analysis(seed):
    chance, compared = random.Random(seed), 0
    before = Analysis(archrel.loads(arch_text(random_system(seed)))._model)
    own, possible = figures(before), list(edits(before.model, chance))
    for first in chance.sample(possible, min(len(possible), 6)):
        after = before
        for edit in (first, chance.choice(possible)):
            try:
                after = changed(after, Remedy("an edit", edit))
                expected = figures(Analysis(after.model))
            except ArchError:
                break
            assert figures(after) == pytest.approx(expected, rel=1e-9, abs=1e-300)
            compared += 1
    assert compared
    assert figures(before) == own == figures(Analysis(before.model))


def test_another_replica_adds_only_the_gates_above_it():
    parts = "".join(f"component c{at} {{ availability = 0.99, on = [a, b] }}\n" for at in range(50))
    top = f"sequential all {{ members = [{', '.join(f'c{at}' for at in range(50))}] }}"
    before = Analysis(
        archrel.loads(f"host a {{ availability = 0.9 }}; host b {{ availability = 0.9 }}\n{parts}{top}")._model
    )
    gates = len(before.availability.circuit.gates)
    after = changed(before, Remedy("a replica", {"c7": {"replicas": "3"}}))
    assert (len(after.availability.circuit.gates), len(before.availability.circuit.gates)) == (gates + 2, gates)
    assert after.life.unavailability < before.life.unavailability
