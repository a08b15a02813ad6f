"""How it was computed: the drawings of the mathematics, the inputs and the source."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.metadata import version

from archrel.core import wording
from archrel.core.analysis import availability_over_time
from archrel.core.engines.petri import Net
from archrel.core.model import Model
from archrel.core.render.drawings import hybrid_net, petri_net, state_view
from archrel.core.render.report import (
    Code,
    Curve,
    DesignReview,
    Folded,
    Heading,
    Item,
    Note,
    Picture,
    file_name,
    left_out,
)
from archrel.dsl import listing
from archrel.plugins.report.inputs import inputs
from archrel.plugins.report.methods import assumptions, has_delays, has_shapes, methods

_MOST_VIEWS, _MOST_NETS = 30, 20
_LONGEST_SOURCE = 500_000  # characters, of all files together


def computation(review: DesignReview) -> Iterator[Item]:
    yield "The figures are predictions, and only as good as their inputs. Here you can check them."
    yield from _state_views(review)
    yield from _nets(review)
    yield from _lines(review)
    yield from _fresh_start(review)
    yield from inputs(review)
    yield from assumptions(review)
    yield from methods(review)
    yield from _source(review)


def _outermost_first(model: Model) -> list[str]:
    reached, seen = [*model.system], set(model.system)
    for name in reached:
        reached += (fresh := [used for used in dict.fromkeys(model.uses(name)) if used not in seen])
        seen.update(fresh)
    return [name for name in dict.fromkeys([*reached, *model.composites]) if name in model.composites]


def _state_views(review: DesignReview) -> Iterator[Item]:
    model = review.analysis.model
    names = _outermost_first(model)
    if not names:
        return
    yield Heading("The steps of a request (state views)")
    yield (
        "Each group of parts becomes a chart of steps. A request enters at the pre-initial state, and has succeeded"
        " when it reaches the post-final state. Reliability is the chance that it gets there."
    )
    for name in names[:_MOST_VIEWS]:
        yield Folded(f"{name} ({model.elements[name].kind})", [Picture(state_view(model, name))])
    yield from left_out(len(names), _MOST_VIEWS, "state views, from the outermost")


def _nets(review: DesignReview) -> Iterator[Item]:
    users: dict[Net, list[str]] = {}
    for name, net in review.analysis.nets.items():
        users.setdefault(net, []).append(name)
    if not users:
        return
    yield Heading("How parts fail and recover (Petri nets)")
    yield (
        "A circle is a condition, and its tokens count what is in that condition. A box is an event, such as a failure"
        " or a repair, which moves tokens along the arrows; a filled box takes no time. A dotted line means that the"
        " event needs a token there, and a line that ends in a ring that a token there stops it. A part without a"
        " net is simply up or down."
    )
    for net, names in [*users.items()][:_MOST_NETS]:
        title = listing(names, most=4)
        yield Folded(title, [Picture(petri_net(net, title))])
    yield from left_out(len(users), _MOST_NETS, "different nets")


def _lines(review: DesignReview) -> Iterator[Item]:
    model, lines = review.analysis.model, review.analysis.throughput.lines
    if not lines:
        return
    yield Heading("How work flows through pipe-lines (hybrid nets)")
    yield (
        "Work flows like a fluid through the stages and collects in the buffers between them. Each stage has an up"
        " and a down place, and works only while its token is in the first."
    )
    for name, fluid in [*lines.items()][:_MOST_NETS]:
        if line := model.composites[name].line:
            yield Folded(name, [Picture(hybrid_net(name, line, fluid))])
    yield from left_out(len(lines), _MOST_NETS, "pipe-lines")


def _fresh_start(review: DesignReview) -> Iterator[Item]:
    if not review.result.unavailability:
        return
    yield Heading("Availability from a fresh start")
    if found := availability_over_time(review.analysis):
        yield Curve("Chance of being up, by time since the start", found.times, [1 - u for u in found.unavailability])
        yield Note(found.note)
    elif review.result.mttr and has_delays(review.analysis):
        yield Note("There is no curve, since this model has a delay: a router's failover, or a reschedule.")
    elif review.result.mttr and has_shapes(review.analysis):
        yield Note("There is no curve, since some times of this model are not exponential.")
    elif review.result.mttr:
        yield Note("There is no curve, since a net of this model is too large to follow over time.")
    else:
        yield Note("There is no curve, since the model does not say how long every part stays up or down.")


def _source(review: DesignReview) -> Iterator[Item]:
    model, room = review.analysis.model, _LONGEST_SOURCE
    yield Heading("Version and source")
    yield f"Computed by archrel {version('archrel')} from {wording.count(len(model.sources), 'file')}."
    for source in model.sources:
        shown = source.text[:room]
        room -= len(shown)
        rest = left_out(len(source.text), len(shown), "characters")
        yield Folded(file_name(model, source.name), [Code(shown), *rest])
