"""Models as people type them, and the mistakes that one run reports."""

import pytest

import archrel

THREE = "component a { speed = 1/s }; component b; component c\n"


def mistakes(text):
    with pytest.raises(archrel.ArchError) as caught:
        archrel.loads(text)
    return caught.value.diagnostics


@pytest.mark.parametrize(
    "speed",
    ["2000 req/s", "2e3/S", "2_000 RPS", "120000 per minute", "２０００／s", "2000 Queries Per Second", "2000 / s"],
)
def test_spellings(speed):
    assert archrel.loads(f"COMPONENT a｛Speed ＝ {speed}｝").analyze().throughput == pytest.approx(2000)


@pytest.mark.parametrize(
    ("value", "says"),
    [
        ("2,500/s", "comma"),
        ("99,9 %", "comma"),
        ("[1,000, 2,500]", "comma"),
        ("[1,500, 2,500]", "comma"),
        ("2 000/s", "2_000"),
        ("5k/s", "5000"),
        ("1h30m", "1 h + 30 min"),
        ("6 M", "minutes or months"),
        ("1e-999/s", "too small"),
        ("10³/s", "'^'"),
        ("5/s /* a\nb */", "# or //"),
        ("5/s + \\\n 1/s", "backslash"),
        ("1/s, 2/s", "brackets"),
        ('"fast', "never closed"),
        ("(1/s", "never closed"),
    ],
)
def test_one_slip_gets_one_message(value, says):
    (found,) = mistakes(f"component a {{ speed = {value} }}")
    assert says in found.text + found.hint


@pytest.mark.parametrize(
    ("buffers", "warns"), [("[2,500]", True), ("min(2,500)", True), ("min(1,5, 9)", True), ("[2, 500]", False)]
)
def test_a_doubtful_comma_is_never_silent(buffers, warns):
    line = "pipe-filter p { members = [a,b,c], buffers = sizes }\nparam sizes = "
    for text, params in ((line + buffers, {}), (line + "1", {"sizes": buffers})):
        codes = [found.code for found in archrel.loads(THREE + text, params=params).analyze().warnings]
        assert codes == ["comma"] * warns


def test_vary_refuses_a_comma_in_a_number(cli, arch_file):
    path = arch_file("param p = 1\ncomponent a { reliability = p }")
    assert "comma" in cli("sweep", path, "--vary", "p=1,000").stderr


def test_independent_mistakes_come_in_one_run_with_no_follow_on():
    found = mistakes(
        """component my store { replicas = 2 }
        param n = 1 2
        component api { replicas = n, need = 1,5, speeed = 1/s }
        sequential s { members = api, store }
        net x { place ok { tokens = = }, timed t { in = ok, rate = 1/h } }
        component node { model = x }
        flow f { api => store
          store -> node -> nowhere }
        require api.availability >= 99.9"""
    )
    assert [one.line for one in found] == [1, 2, 3, 3, 4, 5, 7, 8, 9]


def test_nothing_is_judged_where_braces_do_not_pair():
    assert [one.line for one in mistakes("component a\n replicas = 1\n}\ncomponent b { need = = }")] == [3, 4]


UNTIMED = "component a { availability = 99%, speed = 1/s }\ncomponent b { speed = 1/s }\n"


@pytest.mark.parametrize(
    "text",
    [
        UNTIMED + "flow f { a -> b }\nrequire mttr < 1 h",
        UNTIMED + "flow f { a -> b }\nrequire b.mttf > 1 h",
        UNTIMED + "flow f { a -> b }\nrequire b.wait < 1 s",
        UNTIMED + "pipe-filter p { members = [a, b], buffers = 5 }",
        UNTIMED + "client-server q { client = b, server = a, clients = 2, think = 1 s }",
        UNTIMED + "fault-tolerant t { members = [a, b], failover = 1 s }",
        "component a { availability = 99%, replicas = 2, failover = 1 s }",
        "component a\nrequire throughput > 1/s",
        "net n { place ok { tokens = 1 }, timed t { rate = 1/h, in = ok }, up = ok > 0 }\ncomponent a { model = n }",
    ],
)
def test_check_foresees_what_analyze_refuses(cli, arch_file, text):
    checked, analyzed = (cli(command, arch_file(text)) for command in ("check", "analyze"))
    assert (checked.code, checked.stderr) == (2, analyzed.stderr)


def test_check_gives_the_end_of_each_place(cli, arch_file):
    (found,) = cli("check", arch_file("component a {\n  speeed = 1/s }"), "--json").json["diagnostics"]
    assert [found[key] for key in ("line", "column", "end_line", "end_column")] == [2, 3, 2, 9]
