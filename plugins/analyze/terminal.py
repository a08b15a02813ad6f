"""The screen of `archrel analyze`: the headline figures, then what lies behind them."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.analysis import Analysis
from archrel.core.model import in_words, label_for, share_of
from archrel.core.render import (
    MOST_ROWS,
    STORM,
    Amount,
    Cell,
    Screen,
    Styled,
    fix_for,
    further_table,
    further_values,
    line_rate,
    measured,
    per_million,
    request_limits,
    requirement_value,
    window_length,
    windows_missed,
    yearly_downtime,
)
from archrel.core.results import BufferResult, Result
from archrel.dsl import YEAR
from archrel.plugins.analyze.terminal_load import load_rows, median_and_p99, show_load
from archrel.plugins.analyze.terminal_risks import show_advice, show_losses, show_risks

_MOST_LIMITS = 3
_MOST_PIPELINES = 4


def show_analysis(screen: Screen, result: Result, analysis: Analysis) -> None:
    screen.line(Styled(result.system, "strong"))
    screen.line()
    further: list[list[Cell]] = [
        [label_for(measure).capitalize(), Styled(in_words(measure, value), "strong"), measure.summary]
        for measure, value in further_values(analysis).items()
    ]
    if result.window.outage_free is not None:
        further.append(["Window", Styled(window_length(result.window.length), "strong"), "begun at a random moment"])
    screen.table(
        [
            *_success(result),
            *_reliability(result),
            *_availability(result),
            _throughput(result),
            *load_rows(result),
            *further,
        ]
    )
    show_load(screen, result)
    show_advice(screen, result)
    show_risks(screen, result, analysis.model)
    _bottleneck(screen, result)
    show_losses(screen, result)
    _flows(screen, result)
    _pipelines(screen, result)
    _queues(screen, result)
    _by_element(screen, analysis)
    _requirements(screen, result, analysis)
    _warnings(screen, result)


def _success(result: Result) -> list[list[Cell]]:
    failed = per_million(result.failure, result.success_error)
    note = f"{wording.percent(result.success, result.failure)} succeed, with outages and faults together"
    return [["Failed requests", Styled(f"{failed} per million", "strong"), note]]


def _reliability(result: Result) -> list[list[Cell]]:
    figure = Styled(wording.percent(result.reliability, result.unreliability), "strong")
    rows: list[list[Cell]] = [["Reliability", figure, "of requests succeed while everything is up"]]
    if result.unreliability:
        failures = wording.failures_per_million(result.unreliability)
        rows.append(["", "", f"{wording.nines(result.unreliability)}: {failures} fail"])
    return rows


def _availability(result: Result) -> list[list[Cell]]:
    down = result.unavailability
    figure = Styled(wording.percent(result.availability, down), "strong")
    notes = [f"{wording.nines(down)}: down {wording.downtime_per_year(down)}"] if down else []
    if down and result.unavailability_error:
        notes[0] += f", give or take {wording.duration(result.unavailability_error * YEAR, 2)}"
    if result.mttf is not None and result.mttr is not None:
        notes.append(f"on average {wording.duration(result.mttf)} up, then {wording.duration(result.mttr)} down")
    rows: list[list[Cell]] = [["", "", note] for note in notes]
    return [["Availability", figure, "of the time all that a request may need is up"], *rows]


def _throughput(result: Result) -> list[Cell]:
    if result.throughput is None:
        return ["Throughput", Styled("no limit", "strong"), "nothing that a request runs has a speed"]
    figure = Styled(wording.rate(result.throughput), "strong")
    return ["Throughput", figure, "the highest request rate that it keeps up with"]


def _bottleneck(screen: Screen, result: Result) -> None:
    if result.bottleneck is None:
        return
    rows: list[list[Cell | Amount]] = []
    for name, limit in list(request_limits(result).items())[:_MOST_LIMITS]:
        element = result.elements[name]
        rows.append(
            [name, Amount(element.capacity or 0.0, "rate", 4), Amount(element.visits), Amount(limit, "rate", 4)]
        )
    screen.heading(f"Bottleneck: {result.bottleneck}")
    screen.table(rows, ["element", "capacity", "runs per request", "allows"], align="<>>>")


def _flows(screen: Screen, result: Result) -> None:
    if len(result.flows) < 2:  # a single flow would repeat the figures above
        return
    rows: list[list[Cell | Amount]] = []
    for name, flow in sorted(result.flows.items(), key=lambda entry: -entry[1].weight):
        element = result.elements[name]
        reliability = Amount(flow.reliability, "probability", complement=element.unreliability)
        availability = Amount(flow.availability, "probability", complement=element.unavailability)
        downtime: Amount | str = yearly_downtime(element.unavailability) if element.unavailability else "never"
        success = Amount(flow.success, "probability", complement=flow.failure)
        times = median_and_p99(flow.latency) if result.latency else []
        rows.append([name, Amount(flow.weight, "probability"), success, *times, reliability, availability, downtime])
    header = ["flow", "share", "success", *["p50", "p99"] * bool(result.latency), "reliability", "availability", "down"]
    screen.heading("Flows")
    screen.table(rows, header, align="<" + ">" * len(header), most=MOST_ROWS)


def _pipelines(screen: Screen, result: Result) -> None:
    for name, pipeline in list(result.pipelines.items())[:_MOST_PIPELINES]:
        screen.heading(f"Pipe-line {name}: {line_rate(pipeline)} (method: {pipeline.method})")
        rows: list[list[Cell | Amount]] = [
            [
                stage.name,
                *map(wording.share_in_column, (stage.working, stage.starved, stage.blocked, stage.down)),
                *_buffer(buffer),
            ]
            for stage, buffer in zip(pipeline.stages, (*pipeline.buffers, None), strict=True)
        ]
        header = ["stage", "working", "starved", "blocked", "down", "next buffer", "mean level", "empty", "full"]
        screen.table(rows, header, align="<>>>>>>>>", most=2 * MOST_ROWS)
    screen.left_out(len(result.pipelines) - _MOST_PIPELINES)


def _buffer(buffer: BufferResult | None) -> list[Amount | str]:
    if buffer is None or not buffer.size:
        return ["none"] if buffer else []
    level: Amount | str = "-" if buffer.level is None else Amount(buffer.level)
    empty = "-" if buffer.empty is None else wording.share_in_column(buffer.empty)
    return [Amount(buffer.size), level, empty, wording.share_in_column(buffer.full)]


def _queues(screen: Screen, result: Result) -> None:
    rows: list[list[Cell | Amount]] = [
        [
            name,
            Amount(q.throughput, "rate", 4),
            Amount(q.waiting),
            Amount(q.wait, "time"),
            Amount(q.response, "time"),
        ]
        for name, q in result.queues.items()
    ]
    if rows:
        screen.heading("Queues")
        screen.table(
            rows, ["queue", "serves", "requests waiting", "mean wait", "mean response"], align="<>>>>", most=MOST_ROWS
        )


def _by_element(screen: Screen, analysis: Analysis) -> None:
    columns, found = further_table(analysis)
    columns = [one for one in columns if share_of(one) != "requests"]  # the flows' success is shown above
    found = {name: row for name, row in found.items() if not row.keys().isdisjoint(columns)}
    rows: list[list[Cell | Amount]] = [
        [name, *(measured(m, row[m]) if m in row else "-" for m in columns)] for name, row in found.items()
    ]
    if rows:
        screen.heading("By element")
        screen.table(rows, ["element", *map(label_for, columns)], align="<" + ">" * len(columns), most=MOST_ROWS)


def _requirements(screen: Screen, result: Result, analysis: Analysis) -> None:
    if not result.requirements:
        return
    judged = zip(result.requirements, analysis.model.requirements, strict=True)
    rows: list[list[Cell]] = [
        [
            Styled("met", "good") if requirement.met else Styled("NOT MET", "bad"),
            requirement.text,
            f"is {requirement_value(analysis, wanted, requirement.met)}"
            + ("" if requirement.missed is None else f"; {windows_missed(requirement.missed, result.window.length)}"),
        ]
        for requirement, wanted in sorted(judged, key=lambda pair: pair[0].met)
    ]
    unmet = sum(not requirement.met for requirement in result.requirements)
    screen.heading(f"Requirements: {unmet:,} of {len(rows):,} not met" if unmet else "Requirements: all met")
    screen.table(rows, most=max(3 * MOST_ROWS, unmet))
    for requirement in result.requirements:
        if requirement.caveat:
            screen.paragraph(f"{requirement.text} is {requirement.caveat}.")
        if requirement.remedy:
            screen.paragraph(f"{requirement.text}: {fix_for(result, requirement)}.")


def _warnings(screen: Screen, result: Result) -> None:
    if warnings := [warning for warning in result.warnings if warning.code != STORM]:  # a storm has its own heading
        screen.heading("Warnings")
        for warning in warnings[:MOST_ROWS]:
            screen.diagnostic(warning, indent="  ")
        screen.left_out(len(warnings) - MOST_ROWS)
