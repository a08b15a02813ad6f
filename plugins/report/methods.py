"""What the figures assume, and each method with its error."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core import wording
from archrel.core.analysis import Analysis
from archrel.core.render.report import DesignReview, Grid, Heading, Item, cut_table
from archrel.core.results import PipelineResult
from archrel.plugins.growth.spec import with_growth

_EXACT = "None but rounding"
_NO_BOUND = "An approximation with no proven bound"
_LINE_METHODS = {
    "closed form": ("A formula for a fluid line", _EXACT),
    "exact": ("The equations of two stages and their buffer", _EXACT),
    "labelled": ("Labelled decomposition: each buffer in turn, until all agree", f"{_NO_BOUND}; mostly within 1%"),
    "dipole": ("Dipole decomposition: each buffer in turn, until all agree", f"{_NO_BOUND}; can be far off"),
    "simulation": ("Simulation of the line, event by event", "Sampling error"),
}


def has_delays(analysis: Analysis) -> bool:
    return bool(analysis.availability.circuit.event_of)


def has_shapes(analysis: Analysis) -> bool:
    return any(life.up_time or life.repair_time for name in analysis.model.parts for life in analysis.parts.lives(name))


def assumptions(review: DesignReview) -> Iterator[Item]:
    result, parts = review.result, review.analysis.model.parts.values()
    causes = " and the common causes that the model states" * any(part.hits or part.common for part in parts)
    times = "random around their means (exponential)"
    if has_shapes(review.analysis):
        times = "exponential unless they have a shape. Crews, standby, buffers and queues use only the mean"
    overload = "Refusals and time-outs count against success, and not against reliability or availability."
    if not review.analysis.load:
        overload = "Overload and time-outs fail no request."
    rows = [
        ["Faults", "Each run of a part fails independently of all others, a retry included."],
        ["Paths", "A request's next step depends only on its present one."],
        ["Outages", f"Parts go down independently, except through the hosts that they share{causes}."],
        ["Times", f"Up and repair times are {times}. Figures are long-run means."],
        ["Requests", f"A part stays up or down for a whole request. {overload}"],
        ["Load", "Working replicas share the load evenly."],
        ["Advice", "An added replica takes over as the existing ones do. Costs are not counted."],
        ["Values left out", "A part has no faults, no outages and no speed limit unless the model gives them."],
    ]
    if has_delays(review.analysis):
        rows.append(["Delays", "An outage is noticed after a fixed time, and its end at once. Moving never fails."])
    if any(part.reschedule is not None for part in parts):
        rows.append(["Rescheduling", "Every host has room for all the replicas that move to it."])
    if result.loads:
        rows.append(["Arrivals", "Requests arrive at random (Poisson), and keep a replica busy for a random time."])
        rows.append(["Queues", "Each load and each outage lasts long enough for the queues to settle, from empty."])
    if result.pipelines:
        rows.append(["Pipe-lines", "The first stage always has work, and requests are small beside the buffers."])
    yield Heading("Assumptions")
    yield Grid(("About", "Assumption"), rows)


def methods(review: DesignReview) -> Iterator[Item]:
    result = review.result
    down, failed = result.unavailability_error, result.success_error
    rows = [
        ["Reliability", "The state views, solved as Markov chains (Cheung's model)", _EXACT],
        [
            "Availability",
            "A sum over the likeliest sets of failed hosts"
            if down
            else "A decision diagram over all up and down states",
            f"At most {wording.downtime_per_year(down)}" if down else _EXACT,
        ],
        [
            "Success",
            "Reliability, averaged over the up and down states",
            "That of latency and load, below"
            if review.analysis.load
            else f"At most {wording.failures_per_million(failed)}"
            if failed
            else _EXACT,
        ],
        [
            "Downtime by part",
            "The availability with that part never failing",
            "As availability; in a large model, switch-overs are estimated",
        ],
        [
            "Faults by part",
            "The part's fault rate times the system's sensitivity to it",
            "An estimate for a part that runs more than once",
        ],
    ]
    if has_delays(review.analysis):
        rows.append(
            [
                "Delays",
                "Each outage is split by its age, into the time before it is noticed and the time after",
                "As availability; outages of dependent replicas and nets are taken as exponential, and in a large"
                " model downtime by part is a first-order estimate",
            ]
        )
    if result.throughput is not None:
        error = "That of its pipe-lines" if result.pipelines else _EXACT
        rows.append(["Throughput", "The smallest capacity per run in a request", error])
    if result.latency_method:
        rows.append(_of_latency(review))
    if review.analysis.nets:
        rows.append(
            [
                "Nets and queues",
                "The Markov chain of all the net's states",
                "Numerical only; large chains are solved by iteration",
            ]
        )
    if review.analysis.model.guesses:
        rows.append(["Uncertainty", "Evenly spread (Sobol) samples of independent guesses", "Sampling error"])
    if with_growth(review.elements):
        rows.append(["Growth", "Simulation of errors being met and fixed", "The bands around the curves"])
    rows += [[f"Pipe-line {name}", *_of_line(line)] for name, line in result.pipelines.items()]
    yield Heading("Methods and their errors")
    yield from cut_table(("Figure", "Method", "Error"), rows, "methods", 100)


def _of_latency(review: DesignReview) -> list[str]:
    method = review.result.latency_method
    error = "Aims at 2% on the mean and utilization, 5% on percentiles and the safe load, and 10% on failures"
    if any(warning.code == "rough-load" for warning in review.result.warnings):
        error += "; here it may be more"
    how = f"A network of queues for each load and each likely set of outages, solved by {method}"
    return ["Latency and load", how, "Within 0.5%" if method == "closed form" else error]


def _of_line(line: PipelineResult) -> tuple[str, str]:
    method, error = _LINE_METHODS[line.method]
    return method, f"± {wording.rate(line.interval.width / 2, 2)}, with 95% confidence" if line.interval else error
