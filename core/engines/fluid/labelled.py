"""The labelled decomposition. docs/pipelines.md explains it.

Each buffer is solved alone, between the upstream side of the server before it and the downstream side of the one
after. What a buffer shows of how it limits a server sets that side's rates in the next buffer's problem.
"""

from __future__ import annotations

import numpy as np

from archrel.core.engines.fluid.buffer import EMPTY, FULL, solve_buffer
from archrel.core.engines.fluid.line import NO_BUFFER, BufferTimes, FluidLine, LineSolution, StageTimes
from archrel.core.engines.fluid.sides import FAR, NEAR, Side, sides
from archrel.core.runtime import progress
from archrel.core.runtime.kernels import Floats

_MOST_SWEEPS = 300


def sweep_cost(line: FluidLine) -> float:
    """Roughly the microseconds that one sweep there and back takes."""
    upstream, downstream = sides(line.all_failing().servers, line.failures)
    sizes = [len(before) * len(after) for before, after in zip(upstream, downstream[1:], strict=False)]
    return sum(4000 + 0.8 * size**2 + 0.003 * size**3 for size in sizes)


def solve_labelled(line: FluidLine, most_sweeps: int = _MOST_SWEEPS) -> LineSolution:
    servers = line.all_failing().servers
    upstream, downstream = sides(servers, line.failures)
    for one, other in zip(upstream, downstream, strict=True):
        one.pair_with(other)
        other.pair_with(one)
    least = 1e-6 * min(server.speed for server in servers) / max(server.repair_rate for server in servers)
    gaps = [
        _Pair(upstream[at : at + 2], downstream[at : at + 2], max(size, least)) for at, size in enumerate(line.buffers)
    ]
    fills, doubt = np.full(len(gaps), np.inf), ""
    for sweep in range(min(most_sweeps, _MOST_SWEEPS)):
        progress.report_progress(f"pipe-line: sweep {sweep + 1}")
        for gap, edge in [*((gap, EMPTY) for gap in gaps[:-1]), *((gap, FULL) for gap in gaps[::-1])]:
            if not (sweep and gap is gaps[0] and edge == EMPTY):  # that one has just been solved
                gap.solve()
            gap.propagate(edge)
        throughputs = np.array(
            [gap.times(EMPTY).working * server.speed for gap, server in zip(gaps, servers[1:], strict=True)]
        )
        old_fills, fills = fills, np.array([gap.state.level / gap.size for gap in gaps])
        if np.ptp(throughputs) <= 1e-6 * throughputs.mean() and np.abs(fills - old_fills).max() <= 1e-4:
            break
    else:
        doubt = f"the labelled decomposition had not settled after {sweep + 1} sweeps"
    buffers = [
        BufferTimes(float(fill) * size, *gap.state.edges.sum(axis=1).tolist()) if size else NO_BUFFER
        for gap, fill, size in zip(gaps, fills, line.buffers, strict=True)
    ]
    stages = (gaps[0].times(FULL), *(gap.times(EMPTY) for gap in gaps))
    return LineSolution(float(throughputs.mean()), stages, tuple(buffers), "labelled", doubt=doubt)


class _Pair:
    """One buffer and its two servers. At each edge, the `outer` side limits the other server's `inner` side."""

    def __init__(self, upstream: list[Side], downstream: list[Side], size: float) -> None:
        self.size, self.outer, self.inner = size, (upstream[0], downstream[1]), (upstream[1], downstream[0])
        self.passed = [
            np.array(inner.index_of(outer.passes)) for outer, inner in zip(self.outer, self.inner, strict=True)
        ]
        before, after = self.outer
        self.drift = (before.offered[:, None] - after.offered).ravel()
        x, y = np.divmod(np.arange(len(self.drift)), len(after))
        # A server that is held back from one side stops being at the edge of its buffer on the other.
        self.landing = np.array(
            [
                x * len(after) + np.where(self.drift < 0, after.unslowed[y], y),
                np.where(self.drift > 0, before.unslowed[x], x) * len(after) + y,
            ]
        )

    def solve(self) -> None:
        zones, edges = (
            [self._rates(NEAR, FAR), self._rates(FAR, NEAR)],
            [self._rates(None, FAR), self._rates(FAR, None)],
        )
        self.state = solve_buffer(self.drift, zones, edges, self.size, landing=self.landing, least_doublings=7)

    def propagate(self, edge: int) -> None:
        """Pass on how this buffer limits the server beyond `edge`."""
        source, other, target, passed = self.outer[edge], self.outer[1 - edge], self.inner[edge], self.passed[edge]
        state, label_of = self.state, np.eye(len(target.labels))[passed]
        held, crossing = self._facing(state.edges[edge], edge), self._facing(state.crossing, edge)
        away = other.offered[:, None] < source.offered
        mass = held @ label_of
        mass[:, NEAR] += self._facing(state.zones[edge], edge).sum(axis=1)
        mass[:, FAR] += self._facing(state.zones[1 - edge] + state.edges[1 - edge], edge).sum(axis=1)
        moves = label_of.T @ (held[:, :, None] * source.rates[FAR])  # by the other's state, old label, new state
        flow = moves @ np.eye(len(target.labels))[np.where(away, NEAR, passed)]
        flow[:, NEAR] += self._facing(state.arriving[edge], edge) @ label_of
        flow[:, NEAR, FAR] += (crossing * away).sum(axis=1)
        flow[:, FAR, NEAR] += (crossing * ~away).sum(axis=1)
        target.set_rates(mass, flow)

    def times(self, edge: int) -> StageTimes:
        """The shares of time of the server that `edge` limits."""
        source, own, state = self.outer[edge], self.outer[1 - edge], self.state
        held = self._facing(state.edges[edge], edge)
        mass = self._facing(state.edges.sum(axis=0) + state.zones.sum(axis=0), edge).sum(axis=1)
        speed, slower = own.server.speed, np.minimum(own.offered[:, None], source.offered)
        by_edge = float((held * (own.offered[:, None] - slower)).sum()) / speed
        by_label = float(mass @ (speed * own.up - own.offered)) / speed
        free = self._facing(state.edges[1 - edge] + state.zones.sum(axis=0), edge).sum(axis=1)
        working = float(free @ own.offered + (held * slower).sum()) / speed
        idle = (by_edge, by_label) if edge == EMPTY else (by_label, by_edge)
        return StageTimes(working, *idle, float(mass[~own.up].sum()))

    def _facing(self, per_state: Floats, edge: int) -> Floats:
        """As a table whose columns are the states of the side that limits at `edge`."""
        table = per_state.reshape(len(self.outer[0]), len(self.outer[1]))
        return table.T if edge == EMPTY else table

    def _rates(self, of_second: int | None, of_first: int | None) -> Floats:
        """The joint moves, given the label that the buffer gives each server. None is the one passed through it."""
        before, after = self.outer
        x, y = np.arange(len(before)), np.arange(len(after))
        rates = np.zeros((len(x), len(y), len(x), len(y)))
        rates[:, y, :, y] = before.rates[self.passed[FULL] if of_first is None else of_first]
        rates[x, :, x, :] += after.rates[self.passed[EMPTY] if of_second is None else of_second]
        return rates.reshape(len(self.drift), -1)
