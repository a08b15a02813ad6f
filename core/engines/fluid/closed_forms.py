"""Lines that need no buffer solved."""

from __future__ import annotations

import math

from archrel.core.engines.fluid.line import (
    NO_BUFFER,
    BufferTimes,
    FluidLine,
    LineSolution,
    Server,
    StageTimes,
    rate_share,
    segments,
)


def steady_flow(line: FluidLine) -> LineSolution:
    """Solves a line in which nothing fails or nothing flows. A buffer fills if its outflow is the slower one."""
    speeds, stages, buffers = [server.speed for server in line.servers], [], []
    for first, last in segments(line.buffers):
        rate = min(speeds[: last + 1])
        for at in range(first, last + 1):
            server, inflow = line.servers[at], min(speeds[:at], default=math.inf)
            down = server.odds / (1 + server.odds) if line.failures == "time" else 0.0
            working = rate / server.speed if server.speed else 0.0
            idle, blocked = 1 - working - down, min(speeds[at + 1 : last + 1], default=math.inf) < inflow
            stages.append(
                StageTimes(working, idle * (not blocked), idle * blocked, down)
                if server.speed
                else StageTimes(0, 0, 0, 1)
            )
            if at:
                size, fills = line.buffers[at - 1], rate < inflow
                level = None if size == math.inf else size * fills
                buffers.append(
                    BufferTimes(level, float(not fills), float(fills and size < math.inf)) if size else NO_BUFFER
                )
    return LineSolution(min(speeds), tuple(stages), tuple(buffers), "closed form")


def rigid(line: FluidLine) -> LineSolution:
    """Solves a line with no buffers, which runs only while every server is up."""
    speeds = [server.speed for server in line.servers]
    odds = [server.odds * rate_share(line.failures, min(speeds) / server.speed) for server in line.servers]
    overlap, least = line.failures == "time", len(speeds) - 1 - speeds[::-1].index(min(speeds))

    def stopped(among: list[float]) -> float:
        """Time stopped by these servers, for each unit of time that they are all up."""
        return math.expm1(sum(map(math.log1p, among))) if overlap else sum(among)

    running, stages = 1 / (1 + stopped(odds)), []
    for at, speed in enumerate(speeds):
        before, after, slack = stopped(odds[:at]), stopped(odds[at + 1 :]), 1 - min(speeds) / speed
        starved, blocked = (before + slack * (at > least), after * (1 + before * overlap) + slack * (at < least))
        down = odds[at] / (1 + odds[at]) if overlap else odds[at] * running
        stages.append(StageTimes(running * min(speeds) / speed, running * starved, running * blocked, down))
    return LineSolution(min(speeds) * running, tuple(stages), (NO_BUFFER,) * len(line.buffers), "closed form")


def keeping_up(server: Server, inflow: float, failures: str) -> StageTimes:
    """The shares of time of a server that keeps up with its inflow. Not for failures by operation."""
    working = inflow / server.speed
    down = server.odds / (1 + server.odds) if failures == "time" else working * server.odds
    return StageTimes(working, max(0.0, 1 - working - down), 0.0, down)
