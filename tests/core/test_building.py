"""From text to a model: what is built, and where mistakes are reported."""

import pytest

from archrel.core.project.project import Project
from archrel.dsl.diagnostics import ArchError

PARTS = "component a; component b; host z; connector w\n"


@pytest.fixture
def build(arch_file):
    return lambda text, **settings: Project.read(arch_file(text), settings).model()


@pytest.fixture
def mistakes(build):
    def found(text, **settings):
        with pytest.raises(ArchError) as caught:
            build(text, **settings)
        return caught.value.diagnostics

    return found


# '§' marks the place that the message must name.
@pytest.mark.parametrize(
    ("marked", "says"),
    [
        ("§componnet c", "did you mean 'component'"),
        ("component c { §reliabilty = 0.9 }", "did you mean 'reliability'"),
        ("component c { mttr = 1 h, mttf = 1 d, §MTTF = 2 d }", "given twice"),
        ("component §a", "already declared"),
        ("param §a = 1", "already declared"),
        ("component c { availability = §99.9 }", "99.9%"),
        ("component c { mttf = §720, mttr = 1 h }", "with a unit"),
        ("component c { mttf = §3/h, mttr = 1 h }", "not a rate"),
        ("component c { mttf = §30 d }", "add 'mttr'"),
        ("component c { availability = §99%, mttf = 1 d, mttr = 1 h }", "disagrees"),
        ("component c { replicas = 2, need = §3 }", "only 2"),
        ("component c { replicas = §2.5 }", "whole number"),
        ("component c { replicas = §100_001 }", "100,000"),
        ("component c { standby = §clod }", "did you mean 'cold'"),
        ("component c { on = [z, §a] }", "a host is needed"),
        ("component c { §a -> b }", "edges belong in a flow"),
        ("host h { §replicas = 2 }", "no attribute 'replicas'"),
        ("host §h { on = h }", "h -> h"),
        ("sequential §s { via = w }", "needs 'members'"),
        ("sequential s { members = §[] }", "empty list"),
        ("sequential s { members = [a, b], via = §a }", "a connector is needed"),
        ("sequential §s { members = t }; parallel t { members = s }", "s -> t -> s"),
        ("fault-tolerant t { members = [a, b], need = §3 }", "only 2 members"),
        ("pipe-filter p { members = [a, b], buffers = §[1, 2] }", "one size for each gap"),
        ("call-return r { caller = a, loop = §true, call b }", "never left"),
        ("call-return r { caller = a, §call { p = 1 } }", "needs a name"),
        ("flow f { a -> §bb }", "no element is called 'bb'"),
        ("flow f { a -> §z }", "is a host"),
        ("flow f { a -> b : 0.6; §a -> end : 0.3 }", "sum to 0.9"),
        ("flow f { a -> b; §a -> end }", "no probability"),
        ("flow f { a -> §b -> a }", "never gets to the end"),
        ("flow f { a -> §start }", "no edge can lead"),
        ("flow f { a -> b, weight = §0 }", "weight 0"),
        ("§a -> b", "put it in a flow"),
        ("§life = 1 y", "param life"),
        ("require §availability", "one comparison"),
        ("require §availabilty > 0.9", "did you mean 'availability'"),
        ("require §c.availability > 0.9", "no element is called 'c'"),
        ("require mttr < §5", "must be a time"),
    ],
)
def test_mistake_and_its_place(mistakes, marked, says):
    (found,) = mistakes(PARTS + marked.replace("§", ""))
    assert (found.line, found.column) == (2, marked.index("§") + 1)
    assert says in str(found)
    assert found.hint


def test_independent_mistakes_come_in_one_run_in_file_order(mistakes):
    text = "flow f { a -> x }\ncomponent a { speed = 1, replicas = 0 }\nparam p = 1 / 0\nrequire uptime > 1"
    assert [found.line for found in mistakes(text)] == [1, 2, 2, 3, 4]


def test_a_broken_param_is_reported_once(mistakes):
    (found,) = mistakes("param p = 1 / 0\ncomponent a { reliability = p, availability = p }")
    assert found.line == 1


def test_the_system_must_be_clear(mistakes):
    assert "nothing uses a and b" in mistakes(PARTS)[0].text
    assert "nothing to analyze" in mistakes("host z")[0].text


def test_the_system_mixes_weighted_and_outermost_flows(build):
    flows = "flow f { a -> g -> h }; flow g { a -> end, weight = 3 }; flow h { b -> end }"
    assert build(PARTS + flows).system == {"f": 0.25, "g": 0.75}


def test_unused_elements_get_a_warning(build):
    warnings = build(PARTS + "flow f { a -> b via w }").warnings
    assert [(found.code, found.line, found.column) for found in warnings] == [("unused", 1, 32)]


@pytest.mark.parametrize(
    "two", ["mttf = 99 h, mttr = 1 h", "availability = 99%, mttr = 1 h", "availability = 99%, mttf = 99 h"]
)
def test_any_two_give_the_third(build, two):
    life = build(f"component a {{ {two} }}").parts["a"].life
    assert (life.unavailability, life.mttf, life.mttr) == pytest.approx((0.01, 99 * 3600, 3600), rel=1e-12)


def test_replicas_are_dealt_out_in_turn(build):
    part = build("host x; host y; component a { on = [x, y], replicas = 5 }").parts["a"]
    assert part.placement == (("x", 3), ("y", 2))


def test_a_setting_reaches_the_params_that_depend_on_it(build, mistakes):
    text = "component a { replicas = twice }; param twice = 2 * count; param count = 1"
    assert build(text, count="1 + 2").parts["a"].replicas == 6
    assert mistakes(text, cuont="2")[0].hint == "did you mean 'count'?"


def test_text_and_keywords_are_not_params(build):
    model = build('param cold = 0.5; param api = 1; component a { standby = cold, description = "api" }')
    assert (model.elements["a"]["standby"], model.elements["a"]["description"]) == ("cold", "api")


def test_a_requirement_may_be_written_either_way_round(build):
    (requirement,) = build("component a; require 1 h >= a.MTTR").requirements
    assert (requirement.element, requirement.figure, requirement.comparison) == ("a", "mttr", "<=")
    assert requirement.limit == 3600


def test_a_brown_out_that_hits_a_broken_element_leaves_the_syntax_error(build):
    text = "component,a { availability = 0.9 }\nhazard z { mttf = 1 y, mttr = 1 h, fails = 30%, hits = [a] }\n"
    with pytest.raises(ArchError, match="'component' needs a name"):
        build(text + "flow f { start -> a }")
