"""What happens within a window that begins at a random moment: no outage at all, or a missed requirement."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from archrel.core.analysis.availability import Availability
from archrel.core.analysis.window_sample import LITTLE_CLUSTERING, TooMuchWork, WindowSample, longest_repair
from archrel.core.failures.fault_tree import CommonCause, Node, Replicas, SwitchOver, inputs_of, spares_of
from archrel.core.model.attributes import complement
from archrel.core.model.measures import BuiltInMeasure
from archrel.core.model.model import Requirement, post_order
from archrel.dsl.arithmetic import COMPARISONS
from archrel.dsl.diagnostics import Diagnostic, warning
from archrel.dsl.units import YEAR

if TYPE_CHECKING:
    from archrel.core.model.kinds import Life

RELATIVE_ERROR, ABSOLUTE_ERROR = 0.05, 0.003
_DEVIATIONS = 3.5  # so many standard errors make the error of a sampled share
_FIRST_WINDOWS, _MOST_WINDOWS = 256, 25_000
_MOST_WORK = 2e7  # periods handled, which is about a second
_HOPELESS = 1e-8  # a chance of no outage, by the mean frequency
_RARE = 0.02  # with fewer outages than this in a window, neither their shapes nor their clustering can matter


class Chance(NamedTuple):
    value: float | None
    error: float = 0.0

    @property
    def is_rough(self) -> bool:
        return self.error > RELATIVE_ERROR * (self.value or 0.0) + ABSOLUTE_ERROR


class Windows:
    def __init__(self, solved: Availability, length: float) -> None:
        self._solved, self._model, self._tree, self.length = solved, solved.model, solved.tree, length

    @cached_property
    def outage_free(self) -> Chance:
        if self._solved.of_system().mttf is None:
            return Chance(None)
        flows = {self._tree.node[name]: self._solved.life(name) for name in self._model.system}
        each = [life.availability * math.exp(-self.length * life.failure_rate) for life in flows.values()]
        low, high = math.prod(each), min(each)  # if the flows share nothing, and if they share all
        clustering = 0.0 if 1 - low <= _RARE else self._clustering(flows)
        has_bounds = clustering <= LITTLE_CLUSTERING
        if has_bounds and high - low <= ABSOLUTE_ERROR / 3:
            slack = -clustering * high * math.log(high) if high else 0.0
            return Chance((low + high) / 2, (high - low) / 2 + slack)
        if high < _HOPELESS and self._fails_evenly(max(flows, key=lambda node: flows[node].failure_rate)):
            return Chance((low + high) / 2)
        (found,) = self._sampled(flows, lambda sample: [sum(map(sample.share_down, flows)) == 0])
        if found.value is None:
            return Chance((low + high) / 2, (high - low) / 2 if has_bounds else 1.0)
        return Chance(min(max(found.value, low), high), min(found.error, high - low)) if has_bounds else found

    @cached_property
    def missed(self) -> list[Chance]:
        """For each requirement, the share of windows that miss it."""
        judged = {
            at: weights
            for at, wanted in enumerate(self._model.requirements)
            if _is_on_time_down(self._model.measures[wanted.figure]) and (weights := self._timed(wanted.element))
        }
        nodes = {name: self._tree.node[name] for weights in judged.values() for name in weights}

        def misses(sample: WindowSample) -> list[Any]:
            return [
                _misses(self._model.requirements[at], sum(w * sample.share_down(nodes[n]) for n, w in weights.items()))
                for at, weights in judged.items()
            ]

        sampled = self._sampled(nodes.values(), misses, len(judged)) if judged else []
        found = dict(zip(judged, sampled, strict=True))
        return [found.get(at, Chance(None)) for at in range(len(self._model.requirements))]

    def warnings(self) -> list[Diagnostic]:
        figures = [("the chance of a window with no outage", self.outage_free, self._model.sources[0].whole())]
        figures += [
            (f"the share of windows that miss '{wanted.text}'", missed, wanted.span)
            for wanted, missed in zip(self._model.requirements, self.missed, strict=True)
        ]
        return [
            warning(
                "rough-window",
                f"a window holds too many failures to play enough of them, so {what} "
                + ("is left out" if chance.value is None else f"may be off by {chance.error:.2g}"),
                span,
                "choose a shorter --window",
            )
            for what, chance, span in figures
            if chance.is_rough
        ]

    def _timed(self, element: str | None) -> Mapping[str, float] | None:
        """The weights of what a requirement is about, unless its outages have no known length."""
        weights = {element: 1.0} if element else self._model.system
        return weights if self._solved.parts.untimed.keys().isdisjoint(weights) else None

    def _clustering(self, roots: Iterable[Node]) -> float:
        """At worst, how many failures a redundant set has during one repair. Infinite if up times have a shape."""
        rates: dict[Node, float] = {}
        repairs: dict[Node, float] = {}
        worst = 0.0
        for node in post_order(list(roots), inputs_of):
            rates[node] = sum(rates[inner] for inner in inputs_of(node))
            repairs[node] = max((repairs[inner] for inner in inputs_of(node)), default=0.0)
            if life := self._own_life(node):
                if life.up_time:
                    return math.inf
                rates[node] += life.failure_rate * (node.part.replicas if isinstance(node, Replicas) else 1)
                repairs[node] = max(repairs[node], longest_repair(life))
            if spares_of(node):
                worst = max(worst, rates[node] * repairs[node])
        return worst

    def _fails_evenly(self, flow: Node) -> bool:
        """Whether each of a few windows holds many outages. If they came in rare bursts, some would hold none."""
        try:
            sample = WindowSample(self._solved, post_order([flow], inputs_of), self.length, 16, 0, _MOST_WORK)
        except TooMuchWork:
            return False
        counts = sample.outages(flow)
        return bool(counts.min() >= max(5, counts.mean() / 4))

    def _own_life(self, node: Node) -> Life | None:
        if isinstance(node, Replicas):
            return self._solved.parts.replica[node.name].life
        if isinstance(node, SwitchOver):
            return self._solved.switch_life(node)
        return node.life if isinstance(node, CommonCause) else None

    def _sampled(
        self, roots: Iterable[Node], judge: Callable[[WindowSample], list[Any]], figures: int = 1
    ) -> list[Chance]:
        """The share of windows for which each answer of `judge` holds. A small batch finds what a window costs."""
        nodes, hits = post_order(list(roots), inputs_of), [0] * figures
        done, count, work, batch = 0, _FIRST_WINDOWS, 0.0, 0
        while count:
            try:
                sample = WindowSample(self._solved, nodes, self.length, count, batch, 1.5 * _MOST_WORK - work)
            except TooMuchWork:
                count = 0 if done else count // 16
                continue
            hits = [before + int(holds.sum()) for before, holds in zip(hits, judge(sample), strict=True)]
            done, work, batch = done + count, work + sample.work, batch + 1
            if batch > 1 and not any(_share(hit, done).is_rough for hit in hits):
                break
            wanted = max(_windows_for(hit, done) for hit in hits) if batch == 1 else _MOST_WINDOWS
            count = max(0, int(min(wanted - done, (_MOST_WORK - work) * done / (work + 1)))) if batch < 3 else 0
        return [_share(hit, done) if done else Chance(None, 1.0) for hit in hits]


def _share(hits: int, windows: int) -> Chance:
    padded = (hits + 1) / (windows + 2)  # so that a share of 0 or 1 has an error too
    return Chance(hits / windows, min(1.0, _DEVIATIONS * math.sqrt(padded * (1 - padded) / windows)))


def _windows_for(hits: int, windows: int) -> int:
    """Enough for the lowest share that a first batch allows. Shares near 0.06 need the most."""
    share = min(max(hits / windows - _share(hits, windows).error, 0.06), 0.9)
    needed = share * (1 - share) * (1.2 * _DEVIATIONS / (RELATIVE_ERROR * share + ABSOLUTE_ERROR)) ** 2
    return min(_MOST_WINDOWS, int(needed))


def _is_on_time_down(measure: object) -> bool:
    return isinstance(measure, BuiltInMeasure) and measure.name in ("availability", "unavailability", "downtime")


def _misses(wanted: Requirement, shares_down: Any) -> Any:
    if wanted.figure == "availability":
        limit, sign = complement(wanted.limit), -1
    else:
        limit, sign = wanted.limit / (YEAR if wanted.figure == "downtime" else 1), 1
    beyond = shares_down - limit
    beyond[abs(beyond) <= 1e-6 * limit] = 0.0  # a fixed repair may use up the allowance exactly
    holds: Any = COMPARISONS[wanted.comparison](sign * beyond, 0.0)
    return ~holds
