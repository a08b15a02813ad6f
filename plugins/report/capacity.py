"""How much load the system takes: limits, pipe-lines and queues."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core import wording
from archrel.core.render import line_rate, request_limits, slows
from archrel.core.render.report import Bar, Bars, Cell, DesignReview, Grid, Heading, Item, Note, cut_table, left_out
from archrel.core.results import PipelineResult, Result
from archrel.plugins.report import figures

_MOST_PIPELINES, _MOST_STAGES, _MOST_LOSSES = 12, 30, 10
_SHARES = ("working", "starved", "blocked", "down")


def capacity(review: DesignReview) -> Iterator[Item]:
    result = review.result
    yield from _limits(result)
    yield from _losses(result)
    slowest = sorted(result.pipelines, key=lambda name: result.pipelines[name].throughput)[:_MOST_PIPELINES]
    for name in slowest:
        yield from _pipeline(name, result.pipelines[name])
    yield from left_out(len(result.pipelines), len(slowest), "pipe-lines, the slowest first")
    yield from _queues(result)


def _limits(result: Result) -> Iterator[Item]:
    if result.throughput is None:
        yield "Nothing that a request runs has a speed, so the model sets no limit on the load."
        return
    yield (
        f"The system keeps up with {wording.rate(result.throughput)}; beyond that, {result.bottleneck} falls behind."
        " A part that runs several times in each request allows fewer requests than its own capacity."
    )
    allows = request_limits(result)
    rows: list[list[str | Cell]] = [
        [
            name,
            figures.rate(result.elements[name].capacity, "elements", name, "capacity"),
            figures.number(result.elements[name].visits, "elements", name, "visits"),
            figures.rate(allows[name]),
            figures.share(result.throughput / allows[name] if allows[name] else None),
        ]
        for name in allows
    ]
    header = ("Element", "Capacity", "Runs per request", "Requests it allows", "In use at the limit")
    yield from cut_table(header, rows, "limits, the tightest first")


def _losses(result: Result) -> Iterator[Item]:
    rows: list[list[str | Cell]] = [
        [loss.lost, figures.rate(loss.throughput, "losses", at, "throughput"), loss.bottleneck or ""]
        for at, loss in enumerate(result.losses)
        if loss.throughput and slows(loss.throughput, result)
    ]
    if rows:
        yield Heading("After one loss")
        yield "The system survives each of these losses, but then takes less load."
        yield from cut_table(("Lost", "Throughput left", "Limited by"), rows, "losses, the worst first", _MOST_LOSSES)


def _pipeline(name: str, line: PipelineResult) -> Iterator[Item]:
    yield Heading(f"Pipe-line {name}")
    yield (
        f"It delivers {line_rate(line)}. A stage is starved while it waits for work from the"
        " stage before it, and blocked while the buffer after it is full."
    )
    stages, path = line.stages[:_MOST_STAGES], ("pipelines", name)
    bars = [
        Bar(s.name, [getattr(s, key) for key in _SHARES], figures.share(s.working, *path, "stages", at, "working"))
        for at, s in enumerate(stages)
    ]
    yield Bars("How each stage spends its time", ("Stage", "Working"), bars, _SHARES, full=1.0)
    yield Grid(
        ("Stage", *map(str.capitalize, _SHARES)),
        [
            [stage.name, *(figures.share(getattr(stage, key), *path, "stages", at, key) for key in _SHARES)]
            for at, stage in enumerate(stages)
        ],
    )
    rows: list[list[str | Cell]] = [
        [
            f"{line.stages[at].name} → {line.stages[at + 1].name}",
            figures.number(buffer.size),
            figures.number(buffer.level, *path, "buffers", at, "level"),
            figures.share(buffer.empty, *path, "buffers", at, "empty"),
            figures.share(buffer.full, *path, "buffers", at, "full"),
        ]
        for at, buffer in enumerate(line.buffers[:_MOST_STAGES])
        if buffer.size
    ]
    if rows:
        yield Grid(("Buffer", "Size", "Mean level", "Time empty", "Time full"), rows)
    elif not any(buffer.size for buffer in line.buffers):
        yield Note("It has no buffers, so a stage that stops holds up all the others.")
    yield from left_out(len(line.stages), len(stages), "stages, from the first")


def _queues(result: Result) -> Iterator[Item]:
    rows: list[list[str | Cell]] = [
        [
            name,
            figures.rate(queue.throughput, "queues", name, "throughput"),
            figures.number(queue.waiting, "queues", name, "waiting"),
            figures.time(queue.wait, "queues", name, "wait"),
            figures.time(queue.response, "queues", name, "response"),
        ]
        for name, queue in sorted(result.queues.items(), key=lambda entry: -entry[1].response)
    ]
    if rows:
        yield Heading("Queues")
        yield "Requests wait while their server is busy or down. The response time is the wait and the service."
        header = ("Queue", "Serves", "Requests waiting", "Mean wait", "Mean response")
        yield from cut_table(header, rows, "queues, the slowest first")
