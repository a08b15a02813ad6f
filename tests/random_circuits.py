"""Small random circuits, and their chances by enumeration."""

import itertools
import math
from bisect import bisect_right

from archrel.core.engines.structure.circuit import DOWN, UP, Circuit


def random_circuit(rng):
    circuit = Circuit()
    nodes = [circuit.leaf() for _ in range(rng.randint(3, 8))]
    leaves = {leaf: (1 - (q := 10 ** rng.uniform(-5, -0.1)), q) for leaf in nodes}
    for _ in range(rng.randint(2, 9)):
        inputs = rng.choices([*nodes, UP], k=rng.randint(2, 4))
        if rng.random() < 0.7:
            nodes.append(circuit.vote(rng.randint(1, len(inputs)), inputs))
        else:
            nodes.append(
                circuit.tally({n: rng.randint(1, 2) for n in inputs}, {1: rng.choice(nodes), 3: rng.choice(nodes)})
            )
    return circuit, leaves, nodes


def chances_down(circuit, leaves):
    down = dict.fromkeys(range(len(circuit.children)), 0.0)
    for states in itertools.product((True, False), repeat=len(leaves)):
        up = {DOWN: False, UP: True, **dict(zip(leaves, states, strict=True))}
        weight = math.prod(leaves[leaf][not up[leaf]] for leaf in leaves)
        for node, gate in circuit.gates.items():
            total = sum(w for child, w in zip(gate.inputs, gate.weights, strict=True) if up[child])
            up[node] = up[gate.outcomes[bisect_right(gate.thresholds, total) - 1]]
        for node in down:
            down[node] += weight * (not up[node])
    return down
