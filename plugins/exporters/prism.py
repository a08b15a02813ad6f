"""Writes one execution as a discrete-time Markov chain in the PRISM language."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from archrel.plugins.exporters.names import identifiers, quoted
from archrel.sdk import Repeat, Solution, Step
from archrel.sdk.exporters import ChainState, ExportRequest, MarkovChain

_WIDTH = 120


def to_prism(request: ExportRequest) -> str:
    name, chain = request.name, request.chain()
    writer = _Writer(chain, request.solution())
    subject = f"One request to {quoted(request.title())}" if name is None else f"One execution of {quoted(name)}"
    lines = [
        f"// {subject}, while everything is up. Written by archrel.",
        "//",
        f'// Reliability:    P=? [ F "success" ]    archrel finds {chain.reliability!r}',
        f'// Unreliability:  P=? [ F "failure" ]    archrel finds {chain.unreliability!r}',
        "",
        "dtmc",
        *writer.constants(),
        *writer.module(),
        "",
        'label "success" = s=SUCCESS;',
        'label "failure" = s=FAILURE;',
        "",
    ]
    if solved := len(writer.solved):
        steps = f"{solved:,} step{'s' * (solved > 1)}"
        request.note(f"{steps} too large to unfold: each is one state with its solved probability")
    return "\n".join(lines)


class _Writer:
    def __init__(self, chain: MarkovChain, solution: Solution) -> None:
        self.chain = chain
        self.steps = {state.step: state for state in chain.states if state.step is not None}
        # Only a part has replicas. Any other step was too large to unfold.
        self.solved = {step: None for step in self.steps if not (isinstance(step, str) and solution.replicas(step))}
        words = identifiers([_short_name(state) for state in self.steps.values()])
        # The prefix keeps every name clear of PRISM's keywords. 1 - x would lose the digits of a rare success.
        self.rare = {step for step in self.solved if self.steps[step].chances[0] < 0.5}
        self.names = {
            step: f"{'ok' if step in self.rare else 'fail'}_{word}"
            for step, word in zip(self.steps, words, strict=True)
        }
        # A choice that only one run leads to is written in that run's command.
        uses = Counter([0, *(target for state in chain.states for target in state.targets)])
        after_runs = (target for state in chain.states if state.step is not None for target in state.targets)
        choices = {at for at, state in enumerate(chain.states) if state.step is None}
        self.merged = {target for target in after_runs if target in choices and uses[target] == 1}
        kept = [at for at in range(len(chain.states)) if at not in self.merged]
        self.states = [chain.states[at] for at in kept]
        self.numbers = {at: str(number) for number, at in enumerate(kept)}
        self.numbers |= {len(chain.states): "SUCCESS", len(chain.states) + 1: "FAILURE"}

    def constants(self) -> Iterator[str]:
        if parts := [step for step in self.steps if step not in self.solved]:
            yield "\n// The chance that one execution of a part fails."
            yield from map(self._constant, parts)
        if self.solved:
            yield "\n// Too large to unfold: one state each, with its solved chance to fail (fail_) or succeed (ok_)."
            yield "// These do not follow a change to the constant of a part."
            yield from map(self._constant, self.solved)
        yield f"\nconst int SUCCESS = {len(self.states)};\nconst int FAILURE = {len(self.states) + 1};"

    def _constant(self, step: Step) -> str:
        value = self.steps[step].chances[step not in self.rare]
        return f"const double {self.names[step]} = {min(abs(value), 1.0)!r}; // {_in_words(self.steps[step])}"

    def module(self) -> Iterator[str]:
        yield "\nmodule request\n  s : [0..FAILURE] init 0;\n"
        for number, state in enumerate(self.states):
            what = "a choice" if state.step is None else _in_words(state)
            solved = ", solved as one state" * (state.step in self.solved)
            yield f"  // {what}{f' in {quoted(state.owner)}' * bool(state.owner)}{solved}"
            updates = [f"{chance} : (s'={self.numbers[target]})" for chance, target in self._moves(state)]
            joint = " + " if sum(map(len, updates)) + 3 * len(updates) + 16 <= _WIDTH else "\n    + "
            yield f"  [] s={number} -> {joint.join(updates)};"
        yield "\n  [] s>=SUCCESS -> true;\nendmodule"

    def _moves(self, state: ChainState) -> Iterator[tuple[str, int]]:
        if state.step is None:
            yield from zip(map(_chance, state.chances), state.targets, strict=True)
            return
        name = self.names[state.step]
        sides = (name, f"(1-{name})") if state.step in self.rare else (f"(1-{name})", name)
        for side, target in zip(sides, state.targets, strict=True):
            if target in self.merged:
                yield from ((f"{side}*{chance}", onward) for chance, onward in self._moves(self.chain.states[target]))
            else:
                yield side, target


def _chance(value: float) -> str:
    """Without the noise in the last digit of a remainder such as 1 - 0.7."""
    short = f"{value:.14g}"
    return short if abs(float(short) - value) <= 4e-16 * value else repr(float(value))


def _short_name(state: ChainState) -> str:
    if isinstance(state.step, Repeat) and isinstance(state.step.step, str):
        return f"{state.step.step}_repeated"
    return state.step if isinstance(state.step, str) else f"{state.owner}_step"


def _in_words(state: ChainState) -> str:
    step = state.step
    if isinstance(step, Repeat):
        times = f"{step.times:.3g}" if step.times < 100 else f"{step.times:,.0f}"
        return f"{quoted(step.step) if isinstance(step.step, str) else 'a step'} {times} times"
    return quoted(step) if isinstance(step, str) else "a nested view"
