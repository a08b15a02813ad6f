"""Searches more designs than can be tried, by successive integer programs.

From a start it measures a linear model, solves that, tries the answer, and measures again there until the model holds.
A host that several parts share is paid for, and fails, only once. That makes several local optima, so it starts again
from the other extreme, from each option of a shared decision, and from random designs, as far as its budget goes.
The budget is counted in trials, so that the result does not depend on the machine.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Sequence

import numpy as np

from archrel.plugins.optimize.linear import COST, FAILURE, LinearModel, figures, groups_of
from archrel.plugins.optimize.space import Design
from archrel.plugins.optimize.trial import Depth
from archrel.plugins.optimize.trials import Trials

_WORK = 100_000  # trials times elements
_UNDER_LOAD = 20  # times the work of a trial without
_ROUNDS, _PROPOSALS, _PROBED, _RANDOM_STARTS, _MOST_PAIRS, _FRONT = 8, 6, 6, 6, 1500, 24
_JOINT_MOVES = 24
_DEPTH = Depth.NO_SIMULATION


class Search:
    def __init__(self, trials: Trials) -> None:
        self._trials, self._space = trials, trials.problem.space
        self._groups, self._chance = groups_of(self._space), random.Random(1)
        self._neighbours = sum(len(group.options) - 1 for group in self._groups)
        self._centres: set[tuple[Design, Sequence[int]]] = set()
        self._is_separable = True  # until the linear model is seen to be wrong

    def run(self) -> None:
        trials = self._trials
        if (first := self._first_valid()) is None:
            return
        model = self._space.at(first).model()
        work = (len(model.elements) + 10) * (_UNDER_LOAD if model.is_timed else 1)
        self._budget = max(_WORK // work, 2 * self._neighbours)
        equalities = [at for at, wanted in enumerate(model.requirements) if wanted.comparison == "=="]
        self._linear = LinearModel(self._groups, trials.valid[first], equalities)
        self._measure(first, everything=True)
        self._descend(first, ())
        if self._move_together():
            self._measure(centre := self._best, everything=True)
            self._descend(centre, ())
        for number, (start, fixed) in enumerate(self._starts(), 2):
            if len(trials) > self._budget:
                break
            trials.stage = f"searching from start {number}"
            if trials.one(start, _DEPTH) and not self._holds_at(start):
                self._measure(start, everything=self._can_afford(self._neighbours))
                self._descend(start, fixed)
        self._move_together()
        self._exchange()
        self._confirm()
        self._trace_front()

    @property
    def _best(self) -> Design:
        best = self._trials.best(_DEPTH)
        assert best is not None
        return best

    def _can_afford(self, count: int) -> bool:
        return len(self._trials) + 2 * count <= self._budget

    def _random(self) -> Design:
        return tuple(map(self._chance.randrange, self._space.counts))

    def _first_valid(self) -> Design | None:
        """The last options are mostly the most dependable, and there the parts' failures add up best."""
        counts = self._space.counts
        designs = [tuple(count - 1 for count in counts), (0,) * len(counts), *(self._random() for _ in range(500))]
        return next((design for design in designs if self._trials.one(design, _DEPTH)), None)

    def _starts(self) -> Iterator[tuple[Design, Sequence[int]]]:
        """Each with the groups that must stay as they are."""
        counts = self._space.counts
        yield (0,) * len(counts), ()
        for at, group in enumerate(self._groups):
            options = range(len(group.options)) if group.is_shared else range(0)
            for option in options[:: 1 + len(options) // 8]:
                if option != group.option_of(self._best):
                    yield group.put(self._best, option), (at,)
        placed = [at for at, decision in enumerate(self._space.decisions) if decision.is_placement]
        for moved in filter(None, (placed, range(len(counts)))):
            for pick in range(min(max(counts[at] for at in moved), 5)):
                yield tuple(min(pick, counts[at] - 1) if at in moved else old for at, old in enumerate(self._best)), ()
        for _ in range(_RANDOM_STARTS):
            yield self._random(), ()

    def _descend(self, centre: Design, fixed: Sequence[int]) -> None:
        for _ in range(_ROUNDS):
            self._centres.add((centre, fixed))
            proposals = self._proposals(centre, fixed)
            if not proposals:
                return
            centre = min(proposals, key=lambda design: self._trials.valid[design].rank)
            if (centre, fixed) in self._centres or len(self._trials) > self._budget:
                return
            if not self._holds_at(centre):
                self._measure(centre, everything=self._can_afford(3 * self._neighbours))
            elif not self._trials.valid[centre].shortfall and len(proposals) == 1 and self._is_separable:
                return

    def _proposals(self, centre: Design, fixed: Sequence[int]) -> list[Design]:
        """The linear model's best designs, until one is feasible in fact."""
        self._linear.match(centre, self._trials.valid[centre])
        excluded, valid = list[Design](), list[Design]()
        while len(excluded) < _PROPOSALS and (found := self._linear.best(centre, fixed, excluded)):
            design, should_be_feasible = found
            if trial := self._trials.one(design, _DEPTH):
                valid.append(design)
                self._linear.match(design, trial)
                if not trial.shortfall or not should_be_feasible:
                    break
            excluded.append(design)
        return valid

    def _measure(self, centre: Design, *, everything: bool) -> None:
        """Tries each group's other options, or only those that are next in cost."""
        wanted = {}
        for at, group in enumerate(self._groups):
            present, terms = group.option_of(centre), self._linear.terms[at]
            order = np.lexsort((-terms[:, FAILURE], terms[:, COST])).tolist()
            place = order.index(present)
            wanted[at] = order if everything or np.isnan(terms[present, 0]) else order[max(place - 1, 0) : place + 2]
        moves = [self._groups[at].put(centre, option) for at, options in wanted.items() for option in options]
        self._trials.run(moves, _DEPTH)
        for at, options in wanted.items():
            group = self._groups[at]
            found = {option: self._trials.valid.get(group.put(centre, option)) for option in options}
            self._linear.learn(at, group.option_of(centre), found)

    def _holds_at(self, centre: Design) -> bool:
        """Whether the linear model foretells a sample of the moves from here."""
        linear, valid = self._linear, self._trials.valid
        sample = self._chance.sample(self._groups, min(_PROBED, len(self._groups)))
        sample += [group for group in self._groups if group.is_shared][:_PROBED]
        moves = [group.put(centre, option) for group in sample for option in self._some_options(len(group.options))]
        self._trials.run(moves, _DEPTH)
        here, foretold = figures(valid[centre]), linear.predicted(centre)
        sizes = np.concatenate([[abs(figures(valid[self._best])[0])], linear.scales[1:]])
        for move in moves:
            expected = linear.predicted(move) - foretold
            if move not in valid:
                holds = bool(np.isnan(expected).any())
            else:
                change = figures(valid[move]) - here
                is_near = np.abs(change - expected) <= 1e-5 * sizes + 0.01 * np.abs(change)
                holds = bool((is_near | linear.is_bottleneck)[:COST].all())
            if not holds:
                self._is_separable = False
                return False
        # One bottleneck hides the others, so the sample says nothing where a shared decision moves them all.
        return not (linear.is_bottleneck.any() and any(group.is_shared for group in self._groups))

    def _some_options(self, count: int) -> list[int]:
        return self._chance.sample(range(count), min(count, 5))

    def _move_together(self) -> bool:
        """Tries each option in all decisions that offer it at once, and says whether that helped.

        A paid host is saved only when its last part leaves, which no change of one group shows.
        """
        offers: dict[str, dict[int, int]] = {}
        for at, decision in enumerate(self._space.decisions):
            for pick, text in enumerate(decision.options):
                if not text[0].isdigit():
                    offers.setdefault("".join(text.split()), {})[at] = pick
        moves = sorted((picks for picks in offers.values() if len(picks) > 1), key=len, reverse=True)[:_JOINT_MOVES]
        best = self._best
        self._trials.run((tuple(picks.get(at, old) for at, old in enumerate(best)) for picks in moves), _DEPTH)
        return self._best != best

    def _exchange(self) -> None:
        """Tries every change of one group, and of two, for as long as that helps and the budget lasts."""
        self._trials.stage, before = "trying exchanges", None
        while not self._is_separable and (best := self._best) != before and self._can_afford(self._neighbours // 2):
            before = best
            steps = [(group, option) for group in self._groups for option in range(len(group.options))]
            self._trials.run((group.put(best, option) for group, option in steps), _DEPTH)
            if self._best != best or len(steps) > 400:
                continue
            steps = [(group, option) for group, option in steps if group.option_of(best) != option]
            pairs = [b.put(a.put(best, x), y) for (a, x), (b, y) in itertools.combinations(steps, 2) if a is not b]
            pairs = self._chance.sample(pairs, max(min(len(pairs), _MOST_PAIRS, self._budget - len(self._trials)), 0))
            self._trials.run(pairs, _DEPTH)

    def _confirm(self) -> None:
        """Solves the leaders as `analyze` would, until one of them keeps its lead."""
        self._trials.stage = "confirming under load"
        for _ in range(12):
            if (best := self._trials.best(_DEPTH)) is None or self._trials.valid[best].depth == Depth.EXACT:
                return
            self._trials.run([best], Depth.EXACT)

    def _trace_front(self) -> None:
        """Tries the designs that are best at each price of a failed request."""
        self._trials.stage, ratios = "tracing the front", []
        for terms in self._linear.terms:
            steps = np.diff(terms[np.argsort(terms[:, COST])], axis=0)
            ratios += [-cost / failure for cost, failure in steps[:, [COST, FAILURE]] if cost > 0 > 1e-12 + failure]
        if ratios and self._trials.valid:
            prices = [0.0, *np.quantile(ratios, np.linspace(0, 1, _FRONT)) * 1.001]
            self._trials.run([self._linear.by_price(self._best, price) for price in prices], _DEPTH)
