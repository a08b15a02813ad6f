"""The screen of `archrel simulate`."""

from __future__ import annotations

from archrel.core import wording
from archrel.core.render import Amount, Cell, Screen, Styled, written_alike
from archrel.core.simulation import FEW_FAILURES, Figure, SimulatedLatency, Simulation


def show_simulation(screen: Screen, result: Simulation) -> None:
    screen.line(Styled(result.system, "strong"), f": {result.events:,} events, seed {result.seed}")
    screen.line()
    rows = [
        _row(name.title(), getattr(result, name), "probability") for name in ("success", "reliability", "availability")
    ]
    for name, flow in result.flows.items() if len(result.flows) > 1 else ():
        pairs = (("success", flow.success), ("availability", flow.availability))
        rows += [_row(f"Flow {name}: {key}", figure, "probability") for key, figure in pairs if figure]
    rows += [_row(f"Pipe-line {name}", line.throughput, "rate", 6) for name, line in result.pipelines.items()]
    for name, queue in result.queues.items():
        rows.append(_row(f"Queue {name}: throughput", queue.throughput, "rate", 5))
        rows.append(_row(f"Queue {name}: response", queue.response, "time"))
    rows += _latency_rows("Latency", result.latency)
    for name, load in result.loads.items():
        rows.append(_row(f"Load {name}: success", load.success, "probability"))
        rows += _latency_rows(f"Load {name}", load.latency)
    screen.table(rows, ["", "analytic", "simulated", "95% interval", ""])
    periods = {
        name: found for name, found in (("a month", result.month), ("a year", result.year)) if found and found.mean
    }
    if periods:
        screen.heading("Downtime")
        header = ["in", "chance of none", "mean", "median", "1 in 10 is over", "1 in 100 is over"]
        downtimes: list[list[Cell | Amount]] = [
            [name, wording.share_in_column(d.none), *(Amount(time, "time") for time in (d.mean, d.p50, d.p90, d.p99))]
            for name, d in periods.items()
        ]
        screen.table(downtimes, header, align="<>>>>>")
    if result.monthly_misses:
        screen.heading("Chance that a month misses")
        for miss in result.monthly_misses:
            mean, low, high = written_alike(
                [Amount(p, "probability") for p in (miss.chance.mean, miss.chance.low, miss.chance.high)]
            )
            screen.line(
                f"  {miss.text}: ", f"{mean} ({low} to {high})" if miss.chance.mean else f"none did; under {high}"
            )
    if result.notes or result.warnings:
        screen.heading("Notes")
    for note in result.notes:
        screen.paragraph(note)
    for warning in result.warnings:
        screen.diagnostic(warning, indent="  ")


def _latency_rows(name: str, latency: SimulatedLatency | None) -> list[list[Cell]]:
    figures = vars(latency) if latency else {}
    return [_row(f"{name}: {key}", figure, "time") for key, figure in figures.items()]


def _row(name: str, figure: Figure, dimension: str, digits: int = 3) -> list[Cell]:
    """The values of one figure share a precision, so that they can be compared digit by digit."""
    values = (figure.analytic, figure.mean, figure.low, figure.high)
    analytic, mean, low, high = written_alike([Amount(value, dimension, digits) for value in values])
    is_chance = dimension == "probability"
    if figure.analytic == 1 and figure.failures is not None and is_chance:
        analytic = "about 100%"
    verdict = Styled("agrees", "good") if figure.agrees else Styled("DISAGREES", "bad")
    if figure.approximate:
        verdict = Styled("differs: the analysis is approximate here", "warning")
        return [name, analytic, mean, f"{low} to {high}", verdict]
    if is_chance and figure.failures is not None and figure.failures < FEW_FAILURES:
        few = Styled(f"too few failures seen ({figure.failures}); raise --events", "warning")
        return [name, analytic, "unknown", f"at least {low}", few if figure.agrees is None else verdict]
    if figure.agrees is None:
        return [name, analytic, "unknown", "", Styled("the runs were too short to tell; raise --events", "warning")]
    if figure.low == figure.high == 1 and is_chance:
        return [name, analytic, "cannot fail", "", verdict]
    if figure.agrees and not figure.low <= figure.analytic <= figure.high:
        verdict = Styled("agrees, within chance and the method's error", "good")
    if not figure.settled:
        verdict = Styled(f"{verdict.text}, but the events ran out", verdict.look)
    return [name, analytic, mean, f"{low} to {high}", verdict]
