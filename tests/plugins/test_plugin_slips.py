"""Slips that a new plugin author makes, and the manual's example of blocks."""

import math
import re
from pathlib import Path

import pytest

import archrel
from archrel import sdk
from archrel.sdk import MEMBER, PROBABILITY, Attribute, StateView, Style, all_of, hookimpl, in_order

MODEL = "component db { availability = 0.9, speed = 5/s }\nmine top { of = db }"


class Plugin:
    def __init__(self, archrel_kinds):
        self.archrel_kinds = archrel_kinds


def plugin(*attributes, **functions):
    functions = {"view": lambda element: in_order(element["of"]), **functions}
    style = Style("mine", "a test", [Attribute("of", MEMBER), *attributes], **functions)
    return Plugin(archrel_kinds=hookimpl(lambda: [style]))


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        (Plugin(archrel_kinds=lambda: []), "needs @hookimpl"),
        (Plugin(archrel_kinds=hookimpl(lambda model: [])), "no argument 'model'; it takes none"),
        (plugin(Attribute("hit", PROBABILITY, default=80)), "default of 'hit' must be a Python number from 0 to 1"),
        (plugin(capacity=450), "`capacity` of 'mine' must be a function"),
        (plugin(capacity=lambda element: "450/s"), "a number of executions per second"),
        (plugin(view=lambda element: StateView(1).add(1, ["db"])), r"add\(name, \*steps\)"),
        (Plugin(archrel_kinds=hookimpl(lambda: [])), "install its plugin or pass --plugin"),
    ],
)
def test_a_slip_is_explained(slip, said):
    with pytest.raises(archrel.ArchError, match=said):
        archrel.loads(MODEL, plugins=[slip])


def test_one_name_is_a_list_of_one_and_infinity_is_no_limit():
    lenient = plugin(structure=lambda element: all_of(element["of"]), capacity=lambda element: math.inf)
    result = archrel.loads(MODEL, plugins=[lenient]).analyze()
    assert (result.availability, result.bottleneck, result.elements["top"].capacity) == (0.9, "db", None)


def test_the_manuals_balancer_works():
    page, names = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8"), dict(vars(sdk))
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], names)
    text = "component a { reliability = 0.8 }; component b; balancer lb { route a; route b; limit = 7/s }"
    result = archrel.loads(text, plugins=[Plugin(archrel_kinds=hookimpl(lambda: [names["BALANCER"]]))]).analyze()
    assert (result.reliability, result.throughput) == pytest.approx((0.9, 7))
