"""Prints the design that `archrel optimize` found."""

from __future__ import annotations

import shlex

from archrel.core import wording
from archrel.core.model import in_words
from archrel.core.render import MOST_ROWS, Amount, Cell, Screen, Styled, requirement_value
from archrel.dsl import listing
from archrel.plugins.optimize.optimizing import Outcome
from archrel.plugins.optimize.result import Optimum
from archrel.plugins.optimize.trial import Problem

_MOST_CHOICES = 40


def show_optimum(screen: Screen, problem: Problem, outcome: Outcome, output: str | None) -> None:
    optimum, result = outcome.optimum, outcome.optimum.result
    screen.line(Styled(result.system, "strong"), ": ", _verdict(problem, optimum))
    screen.paragraph(_method(optimum))
    screen.heading("Choices")
    screen.table([[name, text] for name, text in problem.space.texts(outcome.design).items()], most=_MOST_CHOICES)
    screen.heading("Figures")
    rows = [[optimum.objective, _value(problem, outcome), ""]] * (optimum.objective != "cost")
    rows += [["Cost", wording.number(result.cost, 7), ""]] if result.cost is not None else []
    rows += [
        ["Success", wording.percent(result.success, result.failure), wording.failures_per_million(result.failure)],
        [
            "Availability",
            wording.percent(result.availability, result.unavailability),
            f"down {wording.downtime_per_year(result.unavailability)}",
        ],
    ]
    if result.throughput is not None:
        rows.append(["Throughput", wording.rate(result.throughput), f"limited by {result.bottleneck}"])
    screen.table(rows)
    _requirements(screen, outcome)
    _front(screen, problem, outcome)
    offered = problem.space.offered(outcome.analysis.model)
    if warnings := [one for one in result.warnings if one.code != "unused" or one._span not in offered]:
        screen.heading("Warnings")
        for found in warnings[:MOST_ROWS]:
            screen.diagnostic(found, "  ")
        screen.left_out(len(warnings) - MOST_ROWS)
    if output is not None:
        screen.line()
        screen.line(f"Wrote {output}. For all its figures, run: archrel analyze {shlex.quote(output)}")


def _verdict(problem: Problem, optimum: Optimum) -> Styled:
    if not optimum.feasible:
        none = "no design meets" if optimum.proven else "no design was found that meets"
        return Styled(f"{none} the requirements; this is the nearest", "bad")
    best = "cheapest" if optimum.objective == "cost" and not problem.objective.maximize else "best"
    found = "" if optimum.proven else " found so far" if optimum.interrupted else " found"
    return Styled(
        f"the {best} design{found}" + " that meets the requirements" * bool(optimum.result.requirements), "good"
    )


def _method(optimum: Optimum) -> str:
    designs = f"{optimum.designs:,.0f}" if optimum.designs < 1e12 else f"{optimum.designs:.2g}"
    if optimum.proven:
        return f"Proven, among {wording.count(int(optimum.designs), 'design')}."
    start = "Interrupted, and so not" if optimum.interrupted else "Not"
    return f"{start} proven: {optimum.tried:,} of {designs} designs were tried."


def _value(problem: Problem, outcome: Outcome) -> str:
    if sole := problem.objective.sole:
        return in_words(outcome.analysis.model.measures[sole[1]], outcome.analysis.value(sole[1], sole[0]) or 0.0, 5)
    value = outcome.value
    if value.dimension in (1, -1) and value.value >= 0:
        return wording.duration(value.value) if value.dimension == 1 else wording.rate(value.value)
    return f"{value.value:,.7g}"


def _requirements(screen: Screen, outcome: Outcome) -> None:
    judged = zip(outcome.optimum.result.requirements, outcome.analysis.model.requirements, strict=True)
    rows: list[list[Cell]] = [
        [
            Styled("met", "good") if found.met else Styled("NOT MET", "bad"),
            found.text,
            f"is {requirement_value(outcome.analysis, wanted, found.met)}"
            + (f"; {found.caveat}" if found.caveat else ""),
        ]
        for found, wanted in sorted(judged, key=lambda pair: pair[0].met)
    ]
    if rows:
        screen.heading("Requirements")
        screen.table(rows, most=3 * MOST_ROWS)


def _front(screen: Screen, problem: Problem, outcome: Outcome) -> None:
    """The designs that are next in cost to the chosen one."""
    front, cost = outcome.optimum.front, outcome.optimum.result.cost or 0.0
    chosen = problem.space.texts(outcome.design)
    if len(front) < 2:
        return
    start = max(min(sum(one.cost < cost for one in front) - 3, len(front) - 7), 0)
    rows: list[list[Cell | Amount]] = []
    for one, design in list(zip(front, outcome.front, strict=True))[start : start + 7]:
        texts = problem.space.texts(design)
        differing = [f"{name} = {text}" for name, text in texts.items() if text != chosen[name]]
        note = listing(differing, most=3) if differing else "the chosen design"
        figures = Amount(one.cost, digits=7), Amount(one.failure * 1e6)
        rows.append([*figures, "met" if one.feasible else "not met", note])
    screen.heading("What more or less money buys")
    screen.table(rows, ["cost", "failed per million", "requirements", "differs in"], align=">>")
