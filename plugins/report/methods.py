"""What the figures assume, and each method with its error."""

from __future__ import annotations

from collections.abc import Iterator

from archrel.core import wording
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


def assumptions(review: DesignReview) -> Iterator[Item]:
    result = review.result
    rows = [
        ["Faults", "Each run of a part fails independently of all others, a retry included."],
        ["Paths", "A request's next step depends only on its present one."],
        ["Outages", "Parts go down independently, except through the hosts that they share."],
        ["Times", "Up and repair times are random around their means (exponential). Figures are long-run means."],
        ["Requests", "A part stays up or down for a whole request. Overload and time-outs fail no request."],
        ["Load", "Working replicas share the load evenly."],
        ["Advice", "An added replica takes over as the existing ones do. Costs are not counted."],
        ["Values left out", "A part has no faults, no outages and no speed limit unless the model gives them."],
    ]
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
            f"At most {wording.failures_per_million(failed)}" if failed else _EXACT,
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
    if result.throughput is not None:
        error = "That of its pipe-lines" if result.pipelines else _EXACT
        rows.append(["Throughput", "The smallest capacity per run in a request", error])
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


def _of_line(line: PipelineResult) -> tuple[str, str]:
    method, error = _LINE_METHODS[line.method]
    return method, f"± {wording.rate(line.interval.width / 2, 2)}, with 95% confidence" if line.interval else error
