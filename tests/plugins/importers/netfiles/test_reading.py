"""Small files in each dialect. Most hold two units that fail at rate 1 and share a repairer of rate 1."""

import random
import re
from xml.sax.saxutils import quoteattr

import pytest

from archrel.core.engines.petri.net import constant, tokens_in
from archrel.core.engines.petri.space import StateSpace
from archrel.core.engines.petri.steady import SteadyState
from archrel.dsl.diagnostics import ArchError
from archrel.plugins.importers.netfiles.reading import looks_like_xml, read_net_file
from archrel.plugins.importers.netfiles.request import Request

PAGE = """<gspn name="pair"><nodes>
<template name="N" type="INTEGER" last-binding="2"/><template name="unused" type="REAL"/>
<constant name="mu" consttype="REAL" value="2 * half"/><constant name="half" consttype="REAL" value="1/2"/>
<place name="up" marking="N"/><place name="down"/>
<transition name="fail" type="EXP"/>
<transition name="repair" type="EXP" nservers="1" delay="mu"/>
</nodes><edges>
<arc tail="up" head="fail" kind="INPUT"/><arc tail="fail" head="down" kind="OUTPUT"/>
<arc tail="down" head="repair" type="INPUT"/><arc tail="repair" head="up" type="OUTPUT"/>
</edges></gspn>"""
GREATSPN = f"<project>{PAGE}</project>"
ARCS = """<arc source="p0" target="fail"/><arc source="fail" target="p1"/>
<arc source="p1" target="repair"/><arc source="repair" target="p0"/>"""
PIPE = f"""<pnml><net id="pair"><token id="Default"/><token id="Unused"/>
<definition id="r0" name="mu" expression="1.0"/>
<place id="p0"><name><value>up</value></name><initialMarking><value>Unused,0,Default,2</value></initialMarking></place>
<place id="p1"><name><value>down</value></name><capacity><value>0</value></capacity></place>
<transition id="fail"><rate><value>#(p0, Default)</value></rate><timed><value>true</value></timed></transition>
<transition id="repair"><rate><value>9</value></rate><timed><value>true</value></timed>
<toolspecific tool="PIPE" rateDefinition="r0"/></transition>
{ARCS}</net></pnml>"""
TIMING = """<toolspecific tool="StochasticPetriNet"><property key="distributionType">EXPONENTIAL</property>
<property key="distributionParameters">{}</property></toolspecific>"""
PM4PY = f"""<pnml xmlns="urn:pnml"><net id="pair" type="grammar/pnmlcoremodel"><page id="a"><page id="b">
<place id="first"><name><text>up</text></name><initialMarking><text>1</text></initialMarking></place></page>
<referencePlace id="p0" ref="first"/><place id="p1"><name><text>down</text></name></place>
<transition id="fail">{TIMING.format(1)}</transition><transition id="repair">{TIMING.format(4)}</transition>
{ARCS}</page><finalmarkings><marking><place idref="p1"><text>1</text></place></marking></finalmarkings></net></pnml>"""


def read(text, unit=None, page=None, exponential=None, **values):
    data = text if isinstance(text, bytes) else text.encode()
    return read_net_file(Request("net.xml", data, lambda name, _: values.get(name), unit, page, exponential))


def edit(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def mean_down(text, **values):
    net = read(text, **values).net
    space = StateSpace(net)
    return SteadyState(space).probabilities @ space.values(tokens_in(net.places.index("down")), "down")


def with_rate(expression):
    return edit(GREATSPN, 'delay="mu"', f"delay={quoteattr(expression)}")


def with_pipe_arc(source, target, inside):
    return edit(PIPE, "</net>", f'<arc source="{source}" target="{target}">{inside}</arc></net>')


CAPPED = edit(PIPE, "<capacity><value>0", "<capacity><value>1")
# A failure is followed at once by a choice: back up with weight 3, or on to the repairer with weight 1.
CHOICE = edit(
    edit(GREATSPN, '<arc tail="fail" head="down"', '<arc tail="fail" head="which"'),
    "</nodes><edges>",
    """<place name="which"/><transition name="back" type="IMM" weight="3"/><transition name="on" type="IMM"/>
    </nodes><edges><arc tail="which" head="back" kind="INPUT"/><arc tail="back" head="up" kind="OUTPUT"/>
    <arc tail="which" head="on" kind="INPUT"/><arc tail="on" head="down" kind="OUTPUT"/>""",
)
ANSWERS = {
    "greatspn": (GREATSPN, {}, 6 / 5),
    "template": (GREATSPN, {"N": 1}, 1 / 2),
    "constant": (GREATSPN, {"N": 1, "half": 2}, 1 / 5),
    "guard": (edit(GREATSPN, 'name="fail"', 'name="fail" guard="#down / 2 == 0 -> #up == N"'), {}, 2 / 3),
    "weights": (CHOICE, {"N": 1}, 1 / 5),
    "priority": (edit(CHOICE, 'name="on"', 'name="on" priority="2"'), {"N": 1}, 1 / 2),
    "flush": (
        GREATSPN.replace('PUT"/><arc tail="repair"', 'PUT" mult="#down"/><arc mult="#down" tail="repair"'),
        {},
        1,
    ),
    "pipe": (PIPE, {}, 6 / 5),
    "rate param": (PIPE, {"mu": 2}, 4 / 5),
    "servers": (
        edit(PIPE, "<toolspecific", "<infiniteServer><value>true</value></infiniteServer><toolspecific"),
        {},
        1,
    ),
    "capacity": (CAPPED, {}, 2 / 3),
    "inhibitor": (with_pipe_arc("p1", "fail", '<type value="inhibition"/>'), {}, 2 / 3),
    "pm4py": (PM4PY, {}, 1 / 5),
}


@pytest.mark.parametrize(("text", "values", "expected"), ANSWERS.values(), ids=ANSWERS)
def test_closed_forms(text, values, expected):
    assert mean_down(text, **values) == pytest.approx(expected, rel=1e-12)


def test_a_loop_on_a_full_place_may_fire():
    full = edit(PIPE, "</initialMarking>", "</initialMarking><capacity><value>2</value></capacity>")
    looped = edit(full, "</net>", '<arc source="p0" target="fail"/><arc source="fail" target="p0"/></net>')
    assert mean_down(looped) == pytest.approx(2 / 3)


def test_the_unit_scales_rates_and_not_weights():
    rates = {t.name: t.rate for t in read(CHOICE, unit=4).net.transitions}
    assert (rates["repair"], rates["back"]) == (constant(0.25), constant(3))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("10 - 2 - 3 * -1 + 7 / 2", 14.5),
        ("If[N > 1 && !False, Min[3, 4], 9]", 3),
        ("If[7 / 2 == 3 <-> 7.0 / 2 != 3, 1, 2]", 1),
        ("when N == 1 || N < 0 : 5; ever 6;", 6),
        ("ceil(2.1) + floor(2.9) + Round[2.5] + Abs[-2]", 10),
        ("Pow[2, 3] + Mod[7, 4] + Sqrt[16] + Binomial[5, 2] + Fract[1, 2] + 1.0E-1", 25.6),
    ],
)
def test_expressions(expression, value):
    assert read(with_rate(expression)).net.transitions[1].rate == constant(value)


def test_counts_divide_as_integers_in_greatspn():
    assert read(edit(GREATSPN, 'marking="N"', 'marking="7 / N * 2 + Ceil[1 / N]"')).net.initial == (7, 0)


def test_pages_and_names():
    second = edit(edit(PAGE, '"pair"', '"trio"'), 'last-binding="2"', 'last-binding="3"')
    file = read(f"<project>{PAGE}{second}</project>", page="trio")
    assert (file.net.name, file.net.initial, set(file.params)) == ("trio", (3, 0), {"N", "unused", "mu", "half"})
    with pytest.raises(ArchError, match="no net 'x'; it holds 'pair'"):
        read(GREATSPN, page="x")
    assert read(edit(PIPE, ">down<", ">up<")).net.places == ("p0", "p1")


@pytest.mark.parametrize(
    ("declared", "actual", "warns"),
    [
        ("UTF-8", "utf-8-sig", False),
        ("UTF-16", "utf-16", False),
        ("UTF-16", "utf-16-be", False),
        ("UTF-32", "utf-32", False),
        ("ISO-8859-15", "iso-8859-15", False),
        ("GB18030", "gb18030", False),
        ("ISO-8859-1", "utf-8", True),
        ("ISO-8859-1", "cp1252", True),
        ("UTF-8", "cp1252", True),
        ("rot13", "cp1252", True),
    ],
)
def test_encodings(declared, actual, warns):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>\n' + edit(PIPE, ">up<", ">é€<")
    data = text.replace("\n", "\r\n").encode(actual)
    assert looks_like_xml(data)
    file = read(data)
    assert (file.net.places[0], [w.code for w in file.warnings]) == ("é€", ["encoding"] * warns)


def test_a_model_is_not_xml():
    assert not looks_like_xml("component a {} # <".encode("utf-16"))


UNIT = '<toolspecific tool="StochasticPetriNet"><property key="{}">{}</property></toolspecific></net>'
WARNINGS = {
    "time-unit": edit(PM4PY, "</net>", UNIT.format("executionPolicy", "race")),
    "servers": edit(GREATSPN, 'name="fail"', 'name="fail" nservers="2" delay="#up"'),
    "arc-count": edit(edit(GREATSPN, "<project", '<project version="121"'), "<arc ", '<arc multiplicity="2" '),
    "integer-division": with_rate("1.0 * #down / 2"),
    "unknown-content": edit(PIPE, "<timed>", "<delay/><timed>"),
    "default-priority": edit(
        PIPE, "</net>", '<transition id="a"/><transition id="b"><priority>2</priority></transition></net>'
    ),
    "zero-weight": edit(CHOICE, 'weight="3"', 'weight="0"'),
    "inhibitor-weight": with_pipe_arc("p1", "fail", '<type value="inhibitor"/><inscription>2</inscription>'),
    "timed-priority": edit(PIPE, "<timed>", "<priority><text>2</text></priority><timed>"),
    "tagged": edit(PIPE, "<timed>", "<tagged><value>true</value></tagged><timed>"),
}


@pytest.mark.parametrize("code", WARNINGS)
def test_warnings(code):
    assert code in [found.code for found in read(WARNINGS[code]).warnings]


@pytest.mark.parametrize("text", [GREATSPN, PIPE, PM4PY, with_rate("(1.0 * #down) / 2"), with_rate("Atan[1]")])
def test_ordinary_files_get_no_warning(text):
    assert not read(text).warnings


def test_an_unknown_attribute_is_named():
    (found,) = read(edit(GREATSPN, 'name="fail"', 'name="fail" speed="2" label-x="3"')).warnings
    assert "'speed' of <transition>" in found.text


@pytest.mark.parametrize(
    ("version", "attribute", "count"), [(100, "multiplicity", 2), (121, "mult", 2), (121, "multiplicity", 1)]
)
def test_the_version_says_where_an_arc_keeps_its_count(version, attribute, count):
    text = edit(edit(GREATSPN, "<project", f'<project version="{version}"'), "<arc ", f'<arc {attribute}="2" ')
    assert read(text).net.transitions[0].inputs[0].count == count


def test_a_rate_that_depends_on_the_marking_has_one_server():
    assert mean_down(edit(GREATSPN, 'name="fail"', 'name="fail" delay="#up"')) == pytest.approx(6 / 5, rel=1e-12)


def test_prom_writes_means_in_its_own_unit():
    prom = edit(PM4PY, "</net>", UNIT.format("timeUnit", "minutes"))
    assert mean_down(prom) == pytest.approx(4 / 5, rel=1e-12)
    assert read(prom).net.transitions[1].rate == constant(1 / 240)
    assert [found.code for found in read(prom, exponential="rate").warnings] == ["exponential-parameter"]


@pytest.mark.parametrize(("meaning", "down"), [("mean", 4 / 5), ("rate", 1 / 5)])
def test_the_user_says_what_a_file_of_unknown_origin_means(meaning, down):
    assert mean_down(edit(PM4PY, ' type="grammar/pnmlcoremodel"', ""), exponential=meaning) == pytest.approx(down)


def test_a_module_may_hold_one_flat_net():
    assert mean_down(edit(edit(PIPE, "<net", "<module><net"), "</net>", "</net></module>")) == pytest.approx(6 / 5)


REFUSALS = {
    r"'N' has no value[\s\S]*--set N=": edit(GREATSPN, ' last-binding="2"', ""),
    "2 nets: 'pair' and 'b'": f'<project>{PAGE}<gspn name="b"/></project>',
    "net.xml:5:1: error: the transition 'fail' has a general": edit(GREATSPN, "EXP", "GEN"),
    "'down' is continuous": edit(GREATSPN, 'name="down"', 'name="down" type="CONTINUOUS"'),
    "'down' uses colours": edit(GREATSPN, 'name="down"', 'name="down" domain="C"'),
    "kind 'FLUSH'": edit(GREATSPN, "INPUT", "FLUSH"),
    "must lead from a transition": edit(GREATSPN, "INPUT", "OUTPUT"),
    "depends on itself": edit(GREATSPN, "1/2", "mu"),
    "depends on the marking": edit(GREATSPN, 'nservers="1"', 'nservers="#up"'),
    "not a whole number": edit(GREATSPN, 'marking="N"', 'marking="1.5"'),
    "function 'FromList'": with_rate('FromList["rates", 1]'),
    "function 'Sin' of a marking": with_rate("Sin[#up]"),
    "no place 'side'": with_rate("#side"),
    "is negative": with_rate("-1"),
    "undefined": with_rate("1 / 0"),
    "nested too deeply": with_rate("Abs[" * 2000),
    "too long": with_rate("Abs[" * 50 + "#up" + "]" * 50),
    "colours Unused and Default": edit(PIPE, "Unused,0", "Unused,1"),
    "kind 'reset'": with_pipe_arc("p1", "fail", "<arctype><text>reset</text></arctype>"),
    "mean delay if ProM": edit(PM4PY, ' type="grammar/pnmlcoremodel"', ""),
    "<instance>": edit(PIPE, "</net>", "<instance/></net>"),
    "neither true nor false": edit(PIPE, "true", "maybe"),
    "exceeds": edit(PIPE, "</initialMarking>", "</initialMarking><capacity><value>1</value></capacity>"),
    "'fail' has a NORMAL delay": edit(PM4PY, "EXPONENTIAL", "NORMAL"),
    "'fail' has no timing data": edit(PM4PY, TIMING.format(1), ""),
    "net has no timing data": PM4PY.replace("StochasticPetriNet", "ProM"),
    "global preselection": edit(PM4PY, "</net>", UNIT.format("executionPolicy", "global preselection")),
    "declares an XML entity": '<!DOCTYPE project [<!ENTITY a "1">]>' + GREATSPN,
    "entity &a;": '<!DOCTYPE project SYSTEM "absent.dtd">' + edit(GREATSPN, 'marking="N"', 'marking="1&a;"'),
    "nested more than": "<pnml>" * 5000,
    r"net.xml:\d+:\d+: .*not well-formed": PIPE[:300],
    "<svg>": "<svg/>",
    "empty": "",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    with pytest.raises(ArchError, match=message):
        read(REFUSALS[message])


@pytest.mark.parametrize("text", [CHOICE, CAPPED, PM4PY], ids=["greatspn", "pipe", "pm4py"])
def test_damaged_files_give_only_messages(text):
    chance, read_well = random.Random(3), 0
    values = [found.span(found.lastindex) for found in re.finditer(r'"([^"]*)"|>([^<\n]+)<', text)]
    words = [text[start:end] for start, end in values]
    words += [
        *"()[],#-/*!²",
        "",
        "1e999",
        "0",
        "#up",
        "cap(p1)",
        "Pow[",
        "Mod[1,0]",
        "Factorial[999]",
        "when",
        "9" * 400,
    ]
    for _ in range(1500):
        start, end = chance.choice(values)
        data = bytearray((text[:start] + "".join(chance.choices(words, k=chance.randint(0, 3))) + text[end:]).encode())
        if chance.random() < 0.3:
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 30)] = chance.randbytes(chance.randint(0, 2))
        try:
            read(bytes(data))
            read_well += 1
        except ArchError as error:
            assert str(error).startswith("net.xml")
    assert 0 < read_well < 1500
