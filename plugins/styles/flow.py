"""Cheung's model: control passes from element to element by chance."""

from collections.abc import Hashable

from archrel.plugins.styles.remainder import remainder
from archrel.sdk import END, NUMBER, TIME, Attribute, Edge, Element, FlowKind, StateView, TimeLimit, dead_ends, hookimpl


@hookimpl
def archrel_kinds() -> list[FlowKind]:
    attributes = [
        Attribute("weight", NUMBER, "how common this kind of request is among the flows", default=1.0),
        Attribute("timeout", TIME, "limits one whole execution: the user's patience"),
    ]
    return [FlowKind("flow", "one kind of request, as edges between elements", attributes, edges=True, view=_view)]


def _view(flow: Element) -> StateView:
    if not flow.edges:
        raise flow.error(f"flow '{flow.name}' has no edges", "add some, as in: start -> api -> db")
    leaving: dict[str | None, list[Edge]] = {}
    for edge in flow.edges:
        leaving.setdefault(edge.source, []).append(edge)
        if edge.target is not None:
            leaving.setdefault(edge.target, [])
    first = _branches(leaving[None]) if None in leaving else _state(flow.edges[0].source)
    view = StateView(first)
    for node, edges in leaving.items():
        if node is not None:
            view.add(_state(node), node, then=_branches(edges) if edges else END)
    for state, edge in {_first_state(edge): edge for edge in flow.edges}.items():
        if edge.via:
            view.add(state, edge.via, then=_state(edge.target))
    stuck = set(dead_ends(view))
    for edge in reversed(flow.edges):
        if edge.source is not None and _state(edge.source) in stuck:
            cause = f"a request that reaches '{edge.source}' never gets to the end"
            raise edge.error(cause, f"give the loop a way out, as in: {edge.source} -> end : 0.1")
    return view if flow["timeout"] is None else TimeLimit(view, flow["timeout"])


def _state(node: str | None) -> Hashable:
    """A tuple, so that an element may be called "start" or "end"."""
    return END if node is None else (node,)


def _first_state(edge: Edge) -> Hashable:
    return (edge.via, edge.target or "") if edge.via else _state(edge.target)


def _branches(edges: list[Edge]) -> dict[Hashable, float]:
    source = edges[0].source or "start"
    open_edges = [edge for edge in edges if edge.probability is None]
    if len(open_edges) > 1:
        cause = f"more than one edge from '{source}' has no probability"
        raise open_edges[1].error(cause, "only one may take the rest; write the others like a -> b : 0.3")
    stated = [edge.probability for edge in edges if edge.probability is not None]
    rest = remainder(stated)
    if rest < -1e-9 or (rest > 1e-9 and not open_edges):
        cause = f"the edges from '{source}' sum to {1 - rest:.10g}, not 1"
        raise edges[-1].error(cause, "correct them; one edge may leave out its probability and take the rest")
    branches: dict[Hashable, float] = {}
    for edge in edges:
        chance = max(rest, 0.0) if edge.probability is None else edge.probability
        branches[_first_state(edge)] = branches.get(_first_state(edge), 0.0) + chance
    return branches
