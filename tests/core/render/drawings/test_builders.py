from dataclasses import replace

import pytest

import archrel
from archrel import sdk
from archrel.core.engines.fluid.line import FluidLine, Server
from archrel.core.engines.petri.net import Arc, Net, Transition, combine, constant, tokens_in
from archrel.core.model.kinds import Line
from archrel.core.render.drawings.architecture import draw_architecture
from archrel.core.render.drawings.hosting import draw_hosting
from archrel.core.render.drawings.petri_nets import hybrid_net, petri_net
from archrel.core.render.drawings.states import state_view

CALLS = """
call-return checkout {
  caller = a
  call b { p = 0.3, times = 2, optional = true }
  call pay { via = wan, retries = 1 }
}
fault-tolerant pay { members = [c, b], coverage = 0.9 }
connector wan {}
"""


def model_of(text, parts="abc"):
    return archrel.loads("".join(f"component {name} {{}}\n" for name in parts) + text)._model


def arrows(drawing):
    names = {item.key: item.lines[0] if item.lines else "" for item in (*drawing.nodes, *drawing.boxes)}
    return {(names[a.source], names[a.target], a.label, a.look) for a in drawing.arrows if a.look != "hidden"}


def lines(drawing):
    return [node.lines for node in drawing.nodes]


def test_calls_connectors_references_and_harm():
    drawing = draw_architecture(model_of(CALLS), {"a": 0.9, "c": 0.1})
    assert arrows(drawing) == {
        ("a", "b", "30%, 2 calls, optional", "dashed"),
        ("a", "wan", "1 retry", "plain"),
        ("wan", "pay", "", "plain"),
    }
    assert {("a", "90.0% of harm"), ("b",), ("b", "shared with checkout")} <= set(lines(drawing))
    assert {node.element: node.shading for node in drawing.nodes} == {"a": 4, "b": 0, "c": 2, "wan": 0}
    assert drawing.note == ""


def test_a_flow_shows_the_chance_that_the_file_leaves_out():
    drawing = draw_architecture(model_of("flow f { start -> a, a -> b : 0.25, a -> end }"), {})
    assert {("a", "b", "25%", "plain"), ("a", "end", "75%", "plain")} <= arrows(drawing)
    assert "reaches c" in drawing.note


class OwnView(sdk.StateView):
    pass


def drawn_with(view, structure=None):
    """The drawing of a plugin's style over a and b."""

    class Plugin:
        @sdk.hookimpl
        def archrel_kinds(self):
            return [sdk.Style("mine", "", [sdk.Attribute("of", sdk.MEMBERS)], view=lambda _: view, structure=structure)]

    model = archrel.loads("component a\ncomponent b\nmine g { of = [a, b] }", plugins=[Plugin()])._model
    assert state_view(model, "g").arrows
    return draw_architecture(model, {})


@pytest.mark.parametrize(
    ("kind", "view", "structure"),
    [
        ("sequential", sdk.in_order("a", "b"), None),
        ("parallel", sdk.at_once("a", "b"), None),
        ("fault-tolerant", OwnView(1).add(1, "a", otherwise=2).add(2, "b"), lambda _: sdk.any_of(["a", "b"])),
    ],
)
def test_a_plugins_style_is_drawn_like_the_built_in_one_that_it_equals(kind, view, structure):
    built_in = draw_architecture(model_of(f"{kind} g {{ members = [a, b] }}", "ab"), {})
    assert drawn_with(view, structure) == built_in and lines(built_in) == [("a",), ("b",)]


def test_a_style_of_no_common_shape_is_drawn_from_its_states():
    view = OwnView(1).add(1, "a", then={sdk.END: 0.8, 2: 0.2}, otherwise={2: 0.9}).add(2, "b")
    assert arrows(drawn_with(view, lambda _: sdk.any_of(["a", "b"]))) == {
        ("start", "a", "", "plain"),
        ("a", "end", "80%", "plain"),
        ("a", "b", "20%", "plain"),
        ("a", "b", "on failure, 90%", "dashed"),
        ("b", "end", "", "plain"),
    }


@pytest.mark.parametrize("loop", ["true", "false"])
def test_calls_by_chance(loop):
    model = model_of(f"call-return g {{ caller = a, loop = {loop}, call b {{ p = 0.3 }}, call c {{ p = 0 }} }}")
    drawing = draw_architecture(model, {})
    assert arrows(drawing) == {("a", "b", "30%", "plain"), ("a", "c", "0%", "plain")}
    assert ("loop" in drawing.boxes[0].lines[1]) == (loop == "true")


def test_a_part_of_another_role_is_neither_unreached_nor_unplaced():
    model = model_of("host rack\nhost h { on = rack }\ncomponent x { on = h }", "")
    kinds = {**model.kinds, "site": replace(model.kinds["host"], role="site")}
    model = replace(
        model, kinds=kinds, elements={**model.elements, "rack": replace(model.elements["rack"], kind="site")}
    )
    hosting = draw_hosting(model, {})
    assert [box.element for box in hosting.boxes] == ["rack", "h"]
    assert hosting.note == draw_architecture(model, {}).note == ""


def test_a_long_chain_keeps_its_worst_part_and_counts_the_rest():
    names = [f"c{at}" for at in range(200)]
    model = model_of(f"sequential s {{ members = [{', '.join(names)}] }}", names)
    drawing = draw_architecture(model, {"c150": 1.0})
    assert {("c150", "49 more", "", "plain")} <= arrows(drawing)
    assert sum(1 if node.element else int(node.lines[0].split()[0]) for node in drawing.nodes) == 200
    assert "of 200 parts" in drawing.note
    assert len(draw_architecture(model, {}, None).nodes) == 200
    assert "first 16 of 200" in state_view(model, "s").note


def test_a_dense_flow_is_thinned():
    names = "abcdefghijklmnop"
    edges = [f"{one} -> {other} : 0.05" for one in names for other in names] + [f"{one} -> end" for one in names]
    drawing = draw_architecture(model_of(f"flow mesh {{ {', '.join(edges)} }}", names), {})
    assert len(drawing.arrows) < 50
    assert f"{len(edges) + 1 - len(drawing.arrows)} less likely" in drawing.note


def test_deep_nesting_is_cut_but_its_worst_part_is_shown():
    model = model_of("".join(f"sequential s{at + 1} {{ members = [s{at}] }}\n" for at in range(1200)), ["s0"])
    drawing = draw_architecture(model, {"s0": 1.0})
    assert len(drawing.boxes) < 8 and ("s0", "100% of harm") in lines(drawing)
    assert len(list(draw_architecture(model, {}, None).walk())) == 2 * 1200 + 1


def test_hosts_on_hosts_and_replicas():
    text = "host dc {}\nhost m1 { on = dc }\nhost m2 { on = dc }\ncomponent x { replicas = 3, on = [m1, m2] }"
    drawing = draw_hosting(model_of(text, ""), {})
    boxes = {box.key: box.element for box in drawing.boxes}
    assert {box.element: boxes.get(box.inside) for box in drawing.boxes} == {"dc": None, "m1": "dc", "m2": "dc"}
    assert {boxes[n.inside]: n.lines[1] for n in drawing.nodes} == {"m1": "2 of 3 replicas", "m2": "1 of 3 replicas"}
    assert draw_hosting(model_of(CALLS), {}) is None


def test_many_hosts_are_cut_by_harm():
    text = "".join(f"host h{at} {{}}\ncomponent c{at} {{ on = h{at} }}\n" for at in range(100))
    model = model_of(text + f"parallel p {{ members = [{', '.join(f'c{at}' for at in range(100))}] }}", "")
    drawing = draw_hosting(model, {"c77": 1.0})
    assert ("c77", "100% of harm") in lines(drawing) and "8 of 100 hosts" in drawing.note
    assert len(draw_hosting(model, {}, None).boxes) == 100


def test_state_views_have_failure_edges_and_nested_views_in_words():
    model = model_of(CALLS)
    edges = arrows(state_view(model, "pay"))
    assert ("0 ok, 0 failed", "0 ok, 1 failed", "fails, 90%", "dashed") in edges
    assert ("0 ok, 0 failed", "failed", "fails, 10%", "dashed") in edges
    words = {" ".join(found) for found in lines(state_view(model, "checkout"))}
    assert {"start pre-initial", "end post-final", "call 2 runs wan, pay and wan, up to 2 attempts"} <= words
    assert "call 1 runs (b, optional) 2 times" in words


def test_a_net_shows_tokens_times_guards_and_arcs():
    fail = Transition("fail", constant(1 / 7200), (Arc(0, 2),), (Arc(1),), inhibitors=(Arc(1),))
    guard = combine("<", tokens_in(0), constant(1))
    pick = Transition("pick", constant(0.3), tests=(Arc(1),), guard=guard, immediate=True)
    drawing = petri_net(Net(("ok", "bad"), (2, 0), (fail, pick)), "n")
    assert lines(drawing) == [("ok", "●●"), ("bad",), ("fail", "mean 2 h"), ("pick", "weight 0.3", "if ok < 1")]
    assert arrows(drawing) == {
        ("ok", "fail", "2", "plain"),
        ("fail", "bad", "", "plain"),
        ("bad", "fail", "", "inhibitor"),
        ("bad", "pick", "", "test"),
    }


def test_a_large_net_is_cut_around_its_tokens():
    ring = tuple(Transition(f"t{at}", constant(1), (Arc(at),), (Arc((at + 1) % 500),)) for at in range(500))
    drawing = petri_net(Net(tuple(map(str, range(500))), (0,) * 300 + (1,) + (0,) * 199, ring), "ring", 20)
    assert len(drawing.nodes) <= 20 and ("300", "●") in lines(drawing) and "of 500 places" in drawing.note


def test_a_hybrid_net_shows_no_made_up_figure():
    servers = (Server(5e9, 0, 1), Server(5, 1 / 99, 1), Server(5, 1 / 36000, 1 / 600))
    found = lines(hybrid_net("l", Line(("a", "b", "c"), (0, 7)), FluidLine(servers, (0, 7))))
    assert {("a", "no speed limit"), ("fail", "up 99%"), ("repair", "mean 10 min"), ("buffer of 7",)} <= set(found)


def test_a_long_line_keeps_its_weakest_stage():
    servers = tuple(Server(1 if at == 20 else 5, 1e-4, 1e-2) for at in range(50))
    line = Line(tuple(f"s{at}" for at in range(50)), (3,) * 49)
    drawing = hybrid_net("l", line, FluidLine(servers, line.buffers), 2)
    stream = [node.lines[0] for node in drawing.nodes if node.shape in ("continuous", "note")]
    assert stream == ["s0", "19 more stages", "s20", "29 more stages"]
