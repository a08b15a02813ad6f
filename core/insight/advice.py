"""What to fix first: one list, in which each saving is found by solving the changed model.

A change that meets an unmet requirement comes first, then the cure of a retry storm. The others are ranked by the
failed requests that they save, for each unit of cost where the model has costs.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from archrel.core import wording
from archrel.core.analysis.executions import CERTAIN
from archrel.core.analysis.run import Analysis
from archrel.core.insight import meeting
from archrel.core.insight.causes import Cause, Causes, Sort, late_times
from archrel.core.insight.changes import changed, delay_attribute, shorter_delay
from archrel.core.insight.savings import Saving, Savings
from archrel.core.model.model import Requirement
from archrel.core.model.remedies import Remedy, worded
from archrel.core.results.records import Advice
from archrel.dsl.diagnostics import listing
from archrel.dsl.units import YEAR

MOST_ADVICE = 5
_WORTH_SAYING = 0.01  # of the greatest saving
_HELPS = {"outages": "outages", "delay": "outages", "faults": "faults", "brown-outs": "outages", "load": "load"}


@dataclass(eq=False)
class _Fix:
    cause: Cause
    saving: Saving
    meets: list[str] = field(default_factory=list)
    safe_load: float | None = None  # after the cure of a retry storm


class Adviser:
    """`remedies` says what would meet each of the `unmet` requirements. `cure` is a storm's part and remedy."""

    def __init__(
        self, analysis: Analysis, causes: Causes, unmet: Sequence[Requirement], cure: tuple[str, Remedy] | None
    ) -> None:
        self._analysis, self._model, self._causes, self._savings = analysis, analysis.model, causes, Savings(analysis)
        self._most = MOST_ADVICE if self._savings.is_small else 3
        costs = [part.cost for part in self._model.parts.values() if part.cost]
        self._usual_cost = statistics.median(costs) if costs else 1.0
        self._fixes: list[_Fix] = []
        for cause in sorted(
            self._likeliest_causes(), key=lambda cause: self._model.elements[cause.name].kind == "host"
        ):
            self._fixes += self._best_fix(cause)
        self._fixes.sort(key=lambda fix: self._rank(fix.saving))
        least = _WORTH_SAYING * max((-self._rank(fix.saving)[0] for fix in self._fixes), default=0.0)
        self._fixes = [fix for fix in self._fixes if -self._rank(fix.saving)[0] >= least or fix is self._fixes[0]]
        if (
            cure
            and (saving := self._savings.of(cure[1]))
            and saving.after.load
            and (safe := saving.after.load.safe_load)
        ):
            self._fixes.insert(0, _Fix(Cause(cure[0], "load", 0.0), saving, safe_load=safe.rate))
        del self._fixes[self._most :]
        self.remedies = [self._remedy(wanted) for wanted in unmet]

    def advice(self) -> tuple[Advice, ...]:
        ordered = sorted(self._fixes, key=lambda fix: (-len(fix.meets), not fix.safe_load, self._rank(fix.saving)))
        most = max(self._most, sum(bool(fix.meets or fix.safe_load) for fix in ordered))
        found = map(self._worded, ordered[:most])
        return tuple(one for one in found if one.saved > 0 or one.meets)

    def _rank(self, saving: Saving) -> tuple[float, float]:
        """A change that the model puts no price on is taken to cost as much as a replica of the median part."""
        return -_rounded(saving.failure / (saving.cost or self._usual_cost)), _rounded(saving.after.life.unavailability)

    def _likeliest_causes(self) -> list[Cause]:
        def worth(cause: Cause) -> float:
            cost = self._model.parts[cause.name].cost if cause.sort == "outages" else None
            return _rounded(cause.harm / min(cost or self._usual_cost, self._usual_cost))

        found = [cause for cause in self._causes.all() if cause.harm > 0]
        found += self._causes.overloads(2) if self._savings.counts_load else ()
        fixable = (cause for cause in sorted(found, key=lambda cause: -worth(cause)) if self._options(cause))
        found = list(islice(fixable, self._most + 4 * self._savings.is_small))
        return [cause for cause in found if worth(cause) >= _WORTH_SAYING * worth(found[0])]

    def _options(self, cause: Cause) -> list[Remedy]:
        """The mildest step of each sort of change."""
        delays = shorter_delay(self._model, cause.name)
        if cause.sort == "delay":
            return [option.steps[0] for option in delays]
        options = self._causes.options(cause.name, (_HELPS[cause.sort],))
        return [option.steps[0] for option in options if option not in delays]

    def _best_fix(self, cause: Cause) -> Iterator[_Fix]:
        # A replica for a host's one guest is advice on both, and is given once.
        given = [fix.saving.remedy.changes for fix in self._fixes]
        options = [
            one for one in self._options(cause)[: None if self._savings.is_small else 1] if one.changes not in given
        ]
        savings = [saving for saving in map(self._savings.of, options) if saving and self._helps(cause, saving)]
        if savings:
            yield _Fix(cause, min(savings, key=self._rank))

    def _helps(self, cause: Cause, saving: Saving) -> bool:
        noise = 1e-9 * self._analysis.success.failure
        if cause.sort in ("brown-outs", "load"):
            return saving.failure > noise
        before, after = (_figure(cause.sort, one) for one in (self._analysis, saving.after))
        return before - after > 1e-9 * before and saving.failure > -noise

    def _remedy(self, wanted: Requirement) -> str | None:
        analysis = self._analysis
        if not meeting.against_what(analysis, wanted):
            return None
        listed = sorted(self._fixes, key=lambda fix: not fix.meets)
        found = meeting.met_by(analysis, wanted, self._savings, [fix.saving for fix in listed])
        found = found or meeting.search(analysis, wanted, self._causes, self._savings.size)
        if found.remedy and (saving := self._savings.of(found.remedy)):
            fix = next((fix for fix in self._fixes if fix.saving.remedy[1:] == saving.remedy[1:]), None)
            if fix is None:
                fix = _Fix(Cause(found.name, self._sort_of(found, wanted), 0.0), saving)
                # A milder step against the same cause would only contradict it.
                self._fixes = [
                    one for one in self._fixes if one.meets or one.safe_load or one.cause[:2] != fix.cause[:2]
                ]
                self._fixes.append(fix)
            fix.meets.append(wanted.text)
        return found.text

    def _sort_of(self, found: meeting.Meeting, wanted: Requirement) -> Sort:
        against, part = meeting.against_what(self._analysis, wanted), self._model.parts.get(found.name)
        if any(found.remedy in option.steps for option in shorter_delay(self._model, found.name)):
            return "delay"
        if part and part.hits and part.fails < 1:
            return "brown-outs"
        if against == ("load",) or found.helps == ("load",):
            return "load"
        return "faults" if "faults" in found.helps else "outages"

    def _worded(self, fix: _Fix) -> Advice:
        analysis, (name, sort, _), saving = self._analysis, fix.cause, fix.saving
        is_failure = sort in ("brown-outs", "load") and not fix.safe_load
        saving = self._savings.exactly(saving) if is_failure and self._savings.counts_load else saving
        part, figure, caused, lead = self._cause_in_words(fix)
        saved = saving.failure if is_failure else _figure(sort, analysis) - _figure(sort, saving.after)
        effects = [f"meet {listing(fix.meets, most=3)}"] if fix.meets else []
        if fix.safe_load:
            saved = fix.safe_load - (analysis.load.highest_rate - caused) if analysis.load else 0.0
            effects.append(f"make {wording.rate(fix.safe_load)} safe")
        elif amounts := self._amounts(sort, saving, saved):
            effects.insert(0, f"save {amounts}")
        change = worded(self._model, saving.remedy)
        text = f"{lead}; {change} would {', and '.join(effects)}"
        if sort == "outages" and saved > 1.01 * caused and "on" in saving.remedy.changes.get(name, ()):
            text += ", since it also covers the loss of a host" * (not fix.meets)
        return Advice(
            part=part,
            figure=figure,
            caused=caused,
            change=change,
            saved=saved,
            text=text + (f". It costs {wording.number(saving.cost, 6)}" if saving.cost else ""),
            failure_saved=saving.failure,
            cost=saving.cost,
            meets=tuple(fix.meets),
        )

    def _amounts(self, sort: Sort, saving: Saving, saved: float) -> str:
        amounts = []
        if saving.failure > 1e-6 * self._analysis.success.failure:
            is_rough = saving.after.quick or saving.after.success.error > 0.01 * saving.failure
            amount = wording.number(float(f"{saving.failure * 1e6:.2g}") if is_rough else saving.failure * 1e6)
            amounts.append(f"{'about ' * is_rough}{amount} failed requests per million")
        if sort in ("outages", "delay") and saved > 0:
            amounts.append(f"{wording.plain_duration(saved * YEAR)} of downtime a year")
        return " and ".join(amounts)

    def _cause_in_words(self, fix: _Fix) -> tuple[str, str, float, str]:
        """What to call the cause, the figure that it harms, by how much, and a clause that says so."""
        analysis, (name, sort, _) = self._analysis, fix.cause
        if fix.safe_load and analysis.load and (safe := analysis.load.safe_load):
            lead = f"retries would keep the queue of {name} full at any load above {wording.rate(safe.rate)}"
            return name, "safe_load", analysis.load.highest_rate - safe.rate, lead
        if sort in ("outages", "delay"):
            caused = self._caused_by_delay(fix) if sort == "delay" else self._causes.downtime[name]
            name += f"[{'reschedule' if name in self._model.parts else 'failover'}]" * (sort == "delay")
            share = _share(caused, analysis.life.unavailability)
            return (
                name,
                "unavailability",
                caused,
                f"{name} causes {share} of the downtime, {wording.downtime_per_year(caused)}",
            )
        if sort == "faults":
            flawless = analysis.executions.solve(analysis.executions.of_parts() | {name: CERTAIN})
            caused = analysis.outcome[1] - float(sum(w * flawless[flow][1] for flow, w in self._model.system.items()))
            amount = f"{wording.number(caused * 1e6)} failed requests per million"
            return (
                name,
                "unreliability",
                caused,
                f"{name} causes {_share(caused, analysis.outcome[1])} of the faults, {amount}",
            )
        failure = analysis.success.failure
        if sort == "brown-outs":
            harmless = self._savings.of(Remedy("no brown-out", {name: {"fails": "0"}}))
            caused = harmless.failure if harmless else 0.0
            return name, "failure", caused, f"{name} causes {_share(caused, failure)} of the failed requests"
        caused = max(failure - analysis.success_without_load(None).failure, 0.0)
        if caused <= _WORTH_SAYING * failure:
            return name, "failure", caused, f"{name} has too little capacity"
        harm = f"refusals and time-outs cause {_share(caused, failure)} of the failed requests"
        return name, "failure", caused, f"{name} is short of spare capacity, and {harm}"

    def _caused_by_delay(self, fix: _Fix) -> float:
        name, before = fix.cause.name, self._analysis.life.unavailability
        if self._savings.is_small:
            instant = Remedy("no delay", {name: {delay_attribute(self._model, name) or "": "1e-9 s"}})
            return before - changed(self._analysis, instant).life.unavailability
        # In proportion to the element's own unseen time.
        gone = 1 - late_times(fix.saving.after).get(name, 0.0) / (self._causes.late.get(name) or 1.0)
        return (before - fix.saving.after.life.unavailability) / max(gone, 1e-9)


def _rounded(number: float) -> float:
    """So that equals keep their order, whatever the last digits of their sums."""
    return float(f"{number:.9g}")


def _figure(sort: Sort, analysis: Analysis) -> float:
    return analysis.outcome[1] if sort == "faults" else analysis.life.unavailability


def _share(part: float, whole: float) -> str:
    share = part / whole if whole else 0.0
    return f"{share:.0%}" if 0.01 <= share <= 0.99 else wording.share(min(share, 1))
