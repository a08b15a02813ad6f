"""Draws a style's state view: what one execution does, from its pre-initial state to its post-final one."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from archrel.core.model.model import Model, post_order
from archrel.core.model.views import (
    END,
    FAILED,
    START,
    Background,
    BudgetStep,
    Pause,
    Repeat,
    StateView,
    Step,
    TimeLimit,
    members,
    reachable,
)
from archrel.core.render.drawings.drawing import Arrow, Drawing, Node
from archrel.core.render.drawings.labels import chance, listed, retry_rules, short, wrapped
from archrel.core.render.drawings.patterns import as_retried, as_sequence, own_view
from archrel.core.render.drawings.reduction import likeliest
from archrel.core.render.drawings.style_graph import Link
from archrel.core.wording import count, duration, number

_MOST_FAILURE_ARROWS = 5  # more of them, all to one state, hide the rest


def state_view(model: Model, name: str, most: int | None = 16) -> Drawing:
    """The first `most` states that an execution can reach."""
    view, seconds = own_view(model.composites[name].view)
    states = reachable(view)[1:]
    shown = states[:most]
    nodes = [Node("s0", ("start", "pre-initial"), "start")]
    places: dict[Hashable, int] = {START: 0}
    for place, state in enumerate(shown, 1):
        places[state] = place
        runs = view.states[state].runs
        element = runs[0] if len(runs) == 1 and isinstance(runs[0], str) else None
        title = _state_name(state)
        does = wrapped(f"runs {_in_words(runs)}", 28, 5) if runs and title != element else ()
        nodes.append(Node(f"s{place}", (short(title), *does), "state", element=element))
    end, failed, rest = range(len(nodes), len(nodes) + 3)
    places[END], places[FAILED] = end, failed
    nodes.append(Node(f"s{end}", ("end", "post-final"), "end"))

    links: dict[tuple[int, int, bool], float] = {}
    for state in (START, *shown):
        found = view.states[state]
        edges = [(places.get(target, rest), True, p) for target, p in found.then.items()]
        if found.runs:
            edges += [(places.get(target, rest), False, p) for target, p in found.otherwise.items()]
            if (lost := 1 - sum(found.otherwise.values())) > 1e-12:
                edges.append((failed, False, lost))
        for target, succeeds, p in edges:
            links[places[state], target, succeeds] = links.get((places[state], target, succeeds), 0.0) + p

    notes = [] if seconds is None else [f"The whole fails once it has taken {duration(seconds)}."]
    if len(shown) < len(states):
        nodes.append(Node(f"s{rest}", (count(len(states) - len(shown), "more state"),), "note"))
        notes.append(f"Shows the first {len(shown):,} of {len(states):,} states.")
    failures = sum(target == failed for _, target, _ in links)
    if most is not None and failures > _MOST_FAILURE_ARROWS:
        links = {edge: p for edge, p in links.items() if edge[1] != failed or edge[2]}
        notes.append("A failure that no dashed arrow carries on fails the whole execution.")
    if any(target == failed for _, target, _ in links):
        nodes.append(Node(f"s{failed}", ("failed",), "note"))
    every = [
        Link(source, target, chance(p) if p else "standby", weight=p)
        if succeeds
        else Link(source, target, ", ".join(filter(None, ("fails", chance(p)))), "dashed", p)
        for (source, target, succeeds), p in links.items()
    ]
    if any(END in (*view.states[state].then, *view.states[state].otherwise) for state in states[len(shown) :]):
        every.append(Link(rest, end))
    kept = every if most is None else likeliest(every, 2 * len(nodes) + 6)
    if len(kept) < len(every):
        notes.append(f"Leaves out {count(len(every) - len(kept), 'less likely arrow')}.")
    arrows = tuple(Arrow(f"s{link.source}", f"s{link.target}", link.label, link.look) for link in kept)
    return Drawing(
        f"State view of {short(name)}", tuple(nodes), arrows, (), "LR" if len(shown) <= 4 else "TB", " ".join(notes)
    )


def _state_name(state: Hashable) -> str:
    if isinstance(state, tuple):
        return " to ".join(str(piece) if piece != "" else "end" for piece in state)
    if isinstance(state, frozenset):
        return ", ".join(sorted(map(str, state))) or "none"
    return f"step {state}" if isinstance(state, int) else str(state)


def _in_words(runs: Sequence[Step]) -> str:
    words: dict[Step, str] = {}

    def together(steps: Sequence[Step]) -> str:
        return listed([words[step] for step in steps]) + " at once" * (len(steps) > 1)

    for step in post_order(runs, _inner):
        if isinstance(step, str):
            words[step] = short(step)
        elif isinstance(step, Repeat):
            inner = words[step.step] if isinstance(step.step, str) else f"({words[step.step]})"
            words[step] = short(f"{inner} {number(step.times)} times", 120)
        elif isinstance(step, TimeLimit):
            words[step] = short(f"{words[step.step]} within {duration(step.seconds)}", 120)
        elif isinstance(step, Background):
            words[step] = short(f"{words[step.step].removesuffix(', optional')}, not awaited", 120)
        elif isinstance(step, Pause):
            words[step] = f"a pause of {duration(step.seconds)}"
        elif isinstance(step, BudgetStep):
            words[step] = "a check of the retry budget" if step.tokens is None else "a top-up of the retry budget"
        elif retried := as_retried(step):
            tries = f", up to {retried.attempts:,} attempts" if retried.attempts > 1 else ""
            tries += "".join(f", {rule}" for rule in retry_rules(retried.backoff, retried.budget))
            words[step] = short(together(retried.runs) + tries + ", optional" * retried.optional, 120)
        elif sequence := as_sequence(step):
            words[step] = short(listed([together(runs) for runs in sequence]), 120)
        else:
            size = count(len(reachable(step)) - 1, "state")
            words[step] = f"a view of {size} over {listed([short(name) for name in members(step)]) or 'nothing'}"
    return together(runs)


def _inner(step: Step) -> Sequence[Step]:
    if isinstance(step, TimeLimit | Background):
        return (step.step,)
    if isinstance(step, StateView):
        return retried.runs if (retried := as_retried(step)) else [run for runs in as_sequence(step) for run in runs]
    return (step.step,) if isinstance(step, Repeat) else ()
