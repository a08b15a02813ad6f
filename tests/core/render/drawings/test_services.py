"""Who calls whom in the service map, how it is grouped and folded, and its export."""

import re
from pathlib import Path

import pygraphviz
import pytest

from archrel.core.project.project import Project
from archrel.core.render.drawings.calls import Call, Calls
from archrel.core.render.drawings.map_layout import lay_out_map
from archrel.core.render.drawings.services import ServiceMap, draw_services

EXAMPLES = Path(__file__).parents[4] / "examples"
PARTS = "connector net {}\n" + "".join(f"component {name} {{}}\n" for name in "abcd")


def arrows(model):
    return {f"{a or ''}{'~' if call.optional else '>'}{b}" for (a, b), call in Calls(model).between.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sequential s { members = [a, b, c], via = net }", ">a a>b b>c"),
        (
            "call-return s { caller = a, call b { retries = 2 }, call c { optional = true }, call d { wait = false } }",
            ">a a>b a~c a~d",
        ),
        ("call-return s { caller = a, loop = true, call b { p = 0.2 }, call c { p = 0.3 } }", ">a a>b a>c"),
        ("call-return s { caller = a, call b {} }\nflow f { s -> c }", ">a a>b a>c"),
        ("client-server s { client = a, server = b, via = net, retries = 1, timeout = 1 s }", ">a a>b"),
        ("cache-aside s { cache = b, origin = c, hit = 0.5 }\nflow f { a -> s }", ">a a~b a>c"),
        ("fault-tolerant s { members = [b, c, d], need = 2 }\nflow f { a -> s }", ">a a>b a>c a>d"),
        ("parallel s { members = [b, c] }\nflow f { a -> s -> d }", ">a a>b a>c b>d c>d"),
        ("flow f { a -> b\nb -> b : 0.1\nb -> a : 0.1\nb -> end }", ">a a>b b>a"),
        ("sequential t { members = [b, c] }\ncall-return s { caller = a, call t { optional = true } }", ">a a~b b>c"),
        ("call-return s { caller = a, call b { optional = true } }\nflow f { s -> b }", ">a a>b"),
    ],
)
def test_who_calls_whom(arch_file, text, expected):
    text += "" if "flow" in text else "\nflow f { start -> s }"
    assert arrows(Project.read(arch_file(PARTS + text)).model()) == set(expected.split())


def test_a_call_names_its_connector_and_its_alternatives():
    calls = Calls(Project.read(str(EXAMPLES / "shop.arch")).model())
    assert calls.between["orders", "wallet"] == Call(via="wan", choice="1 of 2")
    assert calls.between["orders", "db"] == Call()


@pytest.mark.parametrize(("example", "outside"), [("failover", {"edge"}), ("two-regions", {"edge", "login"})])
def test_each_component_is_drawn_once_in_its_region(example, outside):
    model = Project.read(str(EXAMPLES / f"{example}.arch")).model()
    drawing = draw_services(model, {})
    titles = {box.key: box.lines[0] for box in drawing.boxes}
    components = [name for name, element in model.elements.items() if element.kind == "component"]
    drawn = sorted((node.element, titles.get(node.inside)) for node in drawing.nodes if node.element)
    assert drawn == sorted((name, None if name in outside else name[-4:]) for name in components)


@pytest.mark.parametrize("size", [31, 100, 1000])
@pytest.mark.parametrize("zones", [0, 3])
def test_folding_keeps_each_service_once(arch_file, size, zones):
    lines = [f"host z{at} {{}}" for at in range(zones)]
    lines += [f"component s{at} {{ {f'on = z{at % zones}' if zones else ''} }}" for at in range(size)]
    lines += [f"parallel all {{ members = [{', '.join(f's{at}' for at in range(size))}] }}"]
    found = ServiceMap(Project.read(arch_file("\n".join(lines))).model(), {})
    groups, drawn = [found.whole], {}
    for group in groups:
        groups += group.inner
        nodes = found.draw(group).nodes
        assert len(nodes) <= 31
        drawn |= {node.span[0]: node.element for node in nodes if node.element}
    assert [drawn[at] for at in range(size)] == list(found.whole.services)
    assert len(set(drawn.values())) == size
    assert [group.place for group in found.whole.inner if group.place] == [f"z{at}" for at in range(zones)]


def test_an_arrow_that_closes_a_circle_points_at_its_callee(arch_file):
    model = Project.read(arch_file(PARTS + "flow f { a -> b -> c\nc -> a : 0.1\nc -> end }")).model()
    layout = lay_out_map(draw_services(model, {}), 400)
    assert len(layout.routes) == 4
    for route in layout.routes:
        frame = layout.frames[route.arrow.target]
        assert abs(route.tip[0] - frame.x) < frame.width / 2 + 3
        assert abs(route.tip[1] - frame.y) < frame.height / 2 + 3


def test_a_plugins_styles_are_exported_as_dot_and_mermaid(cli):
    folder = EXAMPLES / "plugins"
    plugins = [f"--plugin={folder / 'archrel_example_styles' / name}.py" for name in ("saga", "recovery_block")]
    dot, mermaid = (
        cli("export", folder / "booking.arch", "--view", "services", "--to", to, *plugins).stdout
        for to in ("dot", "mermaid")
    )
    graph = pygraphviz.AGraph(string=dot)
    names = {str(node): node.attr["label"].partition("\\n")[0] for node in graph.nodes()}
    edges = {(names[edge[0]], names[edge[1]], edge.attr["style"] == "dashed") for edge in graph.edges()}
    assert len(set(names.values())) == len(names) == 10
    assert {("web", "rulebook", False), ("planner", "seats", False), ("planner", "refund", True)} <= edges
    links = re.findall(r"^  (\w+) (-->|-\.->)(?:\|.*\|)? (\w+)$", mermaid, re.MULTILINE)
    assert {(names[a], names[b], link == "-.->") for a, link, b in links} == edges
