"""What to fix first, and what would meet a requirement. Every saving is found by solving the changed model."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping

from archrel.core import wording
from archrel.core.analysis.executions import CERTAIN
from archrel.core.analysis.run import Analysis
from archrel.core.insight.changes import changed, delay_attribute, shorter_delay
from archrel.core.model.attributes import complement
from archrel.core.model.measures import BuiltInMeasure, in_words
from archrel.core.model.model import Requirement
from archrel.core.model.remedies import PartKindWithRemedies, Remedy, RemedyOptions, worded
from archrel.core.model.requirements import holds
from archrel.core.results import Advice
from archrel.core.runtime import progress
from archrel.dsl.diagnostics import ArchError
from archrel.dsl.units import YEAR

MOST_ADVICE = 5
_WORTH_SAYING = 0.01  # of the downtime or the faults
_EFFORT = 12_000  # diagram nodes and steps, times changed models
_MISSED = 99  # ranks after every step of a remedy


class Adviser:
    def __init__(self, analysis: Analysis, saved: Mapping[str, float], sensitivity: Mapping[str, float]) -> None:
        self._analysis, self._model, self._saved = analysis, analysis.model, saved
        self._faults = {
            name: sensitivity[name] * complement(part.reliability) for name, part in self._model.parts.items()
        }
        self._late = _late_times(analysis)
        self._given: list[object] = []
        self._size = analysis.availability.solver.size + len(analysis.executions.steps)

    def advice(self) -> tuple[Advice, ...]:
        """Downtime and faults both cost a share of the requests, so their savings are ranked together."""
        is_small = 20 * self._size < _EFFORT
        most, analysis = MOST_ADVICE if is_small else 3, self._analysis
        harms = [
            (harm, name, False)
            for name, harm in self._saved.items()
            if harm > _WORTH_SAYING * analysis.life.unavailability
        ]
        harms += [
            (harm, name, True) for name, harm in self._faults.items() if harm > _WORTH_SAYING * analysis.outcome[1]
        ]
        harms = harms or [
            (harm, name, kind)
            for kind, of in ((False, self._saved), (True, self._faults))
            for name, harm in of.items()
            if harm > 0
        ]
        found: list[Advice] = []
        for _, name, is_fault in sorted(harms, key=lambda harm: -harm[0])[: most + 2 * is_small]:
            found += self._on_faults(name) if is_fault else self._on_downtime(name, is_small)
        late = [name for name in self._model.beneath(self._model.system) if self._late.get(name)]
        for name in sorted(late, key=lambda name: -self._late[name])[: most if is_small else 1]:
            found += (
                self._on_delay(name, is_small)
                if self._late[name] > _WORTH_SAYING * analysis.life.unavailability
                else ()
            )
        return tuple(sorted(found, key=lambda advice: -advice.saved)[:most])

    def remedy(self, wanted: Requirement) -> str:
        """The mildest single change that meets `wanted`, or the nearest miss."""
        measure = self._model.measures[wanted.figure]
        against = (measure.harmed_by if isinstance(measure, BuiltInMeasure) else ()) or ("load",)
        beneath = self._model.beneath([wanted.element] if wanted.element else self._model.system)
        choices = [choice for name in self._suspects(beneath, against) for choice in self._choices(name, against)]
        slow = self._model.is_timed or (
            "load" in against
            and any(line.method != "closed form" for line in self._analysis.throughput.pipelines.values())
        )
        tried = choices[: 6 if slow else max(3, 10 * _EFFORT // self._size)]
        best: tuple[int, float, Remedy, float] | None = None
        for choice in tried:
            for size in range(min(len(choice.steps), best[0] if best else _MISSED) - 1, -1, -1):
                if (value := self._figure(choice.steps[size], wanted)) is None:
                    continue
                met = holds(value, wanted.comparison, wanted.limit)
                rank = (size if met else _MISSED, 0.0 if met else abs(value - wanted.limit))
                best = (*rank, choice.steps[size], value) if best is None or rank < best[:2] else best
                if not met:
                    break
        if best and self._model.is_timed and (value := self._figure(best[2], wanted, quick=False)) is not None:
            met = holds(value, wanted.comparison, wanted.limit)  # the search itself simulates nothing
            best = (0 if met else _MISSED, 0.0 if met else abs(value - wanted.limit), best[2], value)
        now = self._analysis.value(wanted.figure, wanted.element) or 0.0
        if best is None or (best[0] == _MISSED and best[1] >= abs(now - wanted.limit)):
            return "no change that was tried brings it any nearer"
        reached = in_words(measure, best[3]) if best[3] < math.inf else "no limit"
        change = worded(self._model, best[2])
        if best[0] < _MISSED:
            return f"{change} would meet it, with {reached}"
        none = "no single change" if len(tried) == len(choices) else f"none of the {len(tried)} most promising changes"
        return f"{none} would meet it; even {change} gives only {reached}"

    def _suspects(self, names: list[str], against: tuple[str, ...]) -> list[str]:
        capacity, visits = self._analysis.throughput.capacity, self._analysis.visits
        parts = [name for name in names if name in self._model.parts]
        if "load" in against:
            return sorted(
                (name for name in parts if name in capacity),
                key=lambda name: capacity[name] / (visits.get(name) or 1e-300),
            )
        harms = {name: self._faults[name] * ("faults" in against) for name in parts}
        for name in names if "outages" in against else ():
            if name in harms or name in self._late:
                harms[name] = harms.get(name, 0.0) + max(self._saved.get(name, 0.0), self._late.get(name, 0.0))
        return sorted(harms, key=lambda name: -harms[name])

    def _choices(self, name: str, against: tuple[str, ...]) -> list[RemedyOptions]:
        kind = self._model.kind_of(name)
        choices = kind.remedies(self._model, name) if isinstance(kind, PartKindWithRemedies) else []
        choices += shorter_delay(self._model, name)
        return [choice for choice in choices if not set(against).isdisjoint(choice.helps)]

    def _changed(self, remedy: Remedy) -> Analysis:
        progress.report_progress(f"trying {remedy.idea}")
        return changed(self._analysis, remedy)

    def _figure(self, remedy: Remedy, wanted: Requirement, *, quick: bool = True) -> float | None:
        progress.report_progress(f"trying {remedy.idea}")
        try:
            return changed(self._analysis, remedy, quick=quick).value(wanted.figure, wanted.element)
        except ArchError:  # the change needs what the model lacks, such as a host's repair time
            return None

    def _on_downtime(self, name: str, thorough: bool) -> Iterator[Advice]:
        before, options = self._analysis.life.unavailability, []
        for choice in self._choices(name, ("outages",))[: None if thorough else 1]:
            # A replica for a host's one guest is advice on both, and is given once.
            if choice.steps[0].changes not in self._given and choice not in shorter_delay(self._model, name):
                with contextlib.suppress(ArchError):
                    options.append((before - self._changed(choice.steps[0]).life.unavailability, choice.steps[0]))
        saved, best = max(options, key=lambda option: option[0], default=(0.0, Remedy("", {})))
        if saved > 1e-9 * before:
            caused, change = self._saved[name], worded(self._model, best)
            self._given.append(best.changes)
            text = f"{name} causes {_share(caused, before)} of the downtime, {wording.downtime_per_year(caused)}"
            text += f"; {change} would save {wording.plain_duration(saved * YEAR)}"
            if saved > 1.01 * caused and "on" in best.changes.get(name, ()):
                text += ", since it also covers the loss of a host"
            yield Advice(part=name, figure="unavailability", caused=caused, change=change, saved=saved, text=text)

    def _on_delay(self, name: str, thorough: bool) -> Iterator[Advice]:
        before, key = self._analysis.life.unavailability, delay_attribute(self._model, name) or ""
        for choice in shorter_delay(self._model, name):
            after = self._changed(choice.steps[0])
            saved = before - after.life.unavailability
            if thorough:
                caused = before - self._changed(Remedy("no delay", {name: {key: "1e-9 s"}})).life.unavailability
            else:  # in proportion to the element's own unseen time
                caused = saved / max(1 - _late_times(after).get(name, 0.0) / self._late[name], 1e-9)
            if saved > 1e-9 * before:
                change = worded(self._model, choice.steps[0])
                event = f"{name}[{'reschedule' if name in self._model.parts else 'failover'}]"
                text = f"{event} causes {_share(caused, before)} of the downtime, {wording.downtime_per_year(caused)}"
                text += f"; {change} would save {wording.plain_duration(saved * YEAR)}"
                yield Advice(part=event, figure="unavailability", caused=caused, change=change, saved=saved, text=text)

    def _on_faults(self, name: str) -> Iterator[Advice]:
        executions, before = self._analysis.executions, self._analysis.outcome[1]
        flawless = executions.solve(executions.of_parts() | {name: CERTAIN})
        caused = before - float(sum(weight * flawless[flow][1] for flow, weight in self._model.system.items()))
        for choice in self._choices(name, ("faults",)):
            saved = before - self._changed(choice.steps[0]).outcome[1]
            if saved > 1e-9 * before:
                change = worded(self._model, choice.steps[0])
                text = f"{name} causes {_share(caused, before)} of the faults, {wording.number(caused * 1e6)} failed"
                text += f" requests per million; {change} would save {wording.number(saved * 1e6)} of them"
                yield Advice(part=name, figure="unreliability", caused=caused, change=change, saved=saved, text=text)


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if 0.01 <= part / whole <= 0.99 else wording.share(min(part / whole, 1))


def _late_times(analysis: Analysis) -> dict[str, float]:
    """The share of time for which each group or rescheduled part is down because of its delay."""
    availability = analysis.availability
    switching = {switch.name: availability.switch_life(switch).unavailability for switch in availability.switches}
    return {name: availability.unseen(name) for name in availability.instant} | switching
