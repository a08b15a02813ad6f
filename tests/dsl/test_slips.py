"""Numbers that are legal, but probably meant otherwise."""

import pytest

import archrel

PART = "component a { speed = 100/s, availability = 99% }\n"


def said(text, **params):
    return [(found.code, found.text) for found in archrel.loads(text, params=params).analyze().warnings]


@pytest.mark.parametrize(
    ("text", "value", "code", "meant"),
    [
        (PART + "require throughput >= x", "1.000/s", "thousands", "1000/s"),
        (PART + "require throughput >= x * 1/s", "12.500", "thousands", "12500"),
        ("component a { replicas = x }", "1.000", "thousands", "1000"),
        ("component a { mttf = x, mttr = 1 h }", "8.760 h", "thousands", "8760 h"),
        (PART + "require availability >= x", "0.999%", "percent", "99.9%"),
        (PART + "require a.reliability >= x", ".95 percent", "percent", "95%"),
        ("component a { availability = x }", "0.9995 %", "percent", "99.95%"),
        (PART + "require unavailability <= x", "0.1", "percent", "0.1%"),
        (PART + "require unreliability <= x", "1", "percent", "1%"),
        (PART + "require unavailability <= x", "10^-3%", "percent", "1e-3%"),
        ("component a { availability = x }", "min(0,95,0,99)", "comma", "0.95"),
        ("component a { availability = x }", "min(99,9%)", "comma", "99.9%"),
        ("component a { speed = x * 1/s }", "max(1,5,2,5)", "comma", "1.5"),
        ("component a { speed = x * 1/s }", "max(2,500)", "comma", "2500 or 2.500"),
    ],
)
def test_files_set_and_vary_share_the_check(cli, arch_file, text, value, code, meant):
    ((found_code, cause),) = said(f"{text}\nparam x = {value}")
    assert (found_code, cause.split("it may mean ")[1]) == (code, meant)
    assert said(text.replace(" x", f" {value}")) == [(code, cause)]
    assert said(f"{text}\nparam x = 0", x=value) == [(code, cause)]
    (varied,) = cli("sweep", arch_file(f"{text}\nparam x = 0"), "--vary", f"x={value}", "--json").json["warnings"]
    assert (varied["code"], varied["text"], varied["file"]) == (code, cause, "--vary x")


def test_values_that_a_sweep_works_out_are_no_slips(cli, arch_file):
    path = arch_file(PART + "param x = 1%\nrequire unavailability <= x")
    assert cli("sweep", path, "--vary", "x=10%..50%:5", "--json").json["warnings"] == []


def test_a_guess_keeps_its_slips():
    assert [code for code, _ in said("component a { availability = between(0.99%, 0.999%) }")] == ["percent"] * 2


@pytest.mark.parametrize(
    "text",
    [
        "component a { reliability = 1.000, availability = 99.900%, mttr = 1.125 h, speed = 1000.000/s }",
        "param r = 1.000\ncomponent a { reliability = r - 0.001, availability = 1 - 0.999% }",
        "component a { reliability = 0.500, speed = 1/2 h }",
        "component a { replicas = if(true,2,5), speed = max(0,2 * 3) * 1/s, need = min(1,2) }",
        "component a { replicas = max(1,2,3), reliability = min(0.95,0.99) }",
        PART + "require unavailability <= 0.5%\nrequire unreliability <= 0.01\nrequire availability > 0.5",
        "component a; component b\nflow f { a -> b : 0.5%\na -> end }",
    ],
)
def test_ordinary_input_gets_no_warning(text):
    assert said(text) == []


@pytest.mark.parametrize(
    ("values", "warns"),
    [
        *((values, True) for values in ("2,500", "99,9%", "0,95", "0,9,0,99", "1,5,2,5", "0,5,1", "500,1,500")),
        *((values, True) for values in ("1.000,2.000", "1.000..3.000:3", "1,500.5")),
        *((values, False) for values in ("1,2", "0,5", "1,2,3", "10,100,1000", "100,200", "0,25,50", "2, 500")),
        *((values, False) for values in ("0.5,0.9", "90%,99%", "0,5%,10%", "4,1,2", "1..5:1e1")),
    ],
)
def test_values_of_vary(cli, arch_file, values, warns):
    outcome = cli("sweep", arch_file("param n = 1\ncomponent a { speed = (n + 1) * 1/s }"), "--vary", f"n={values}")
    assert (outcome.code, "it may mean" in outcome.stderr) == (0, warns)


@pytest.mark.parametrize("values", ["99,9,99,5", "1,5 h", "0,5..0,9:3"])
def test_a_refused_vary_points_at_its_comma(cli, arch_file, values):
    outcome = cli("sweep", arch_file("param n = 1\ncomponent a { availability = n }"), "--vary", f"n={values}")
    assert outcome.code == 2
    assert "comma" in outcome.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "analyze FILE",
        "check FILE",
        "check FILE --json",
        "compare FILE FILE",
        "compare FILE FILE --markdown",
        "export FILE --to prism",
        "export FILE --to pnpro",
        "net FILE",
        "simulate FILE --events 1e4",
        "sweep FILE --vary n=2,3",
        "sweep FILE --vary n=2,3 --csv",
        "uncertainty FILE --samples 2e1 --seed 1e3",
    ],
)
def test_every_command_passes_the_warning_on(cli, arch_file, arguments):
    path = arch_file("param n = 2\ncomponent a { mttf = 8.760 h, mttr = between(1 h, 2 h), replicas = n, crews = 1 }")
    outcome = cli(*(path if word == "FILE" else word for word in arguments.split()))
    assert (outcome.code, outcome.stderr.count("it may mean 8760 h")) == (0, 1)


def test_the_time_of_a_net_is_checked_too(cli, arch_file):
    path = arch_file("net n { place a { tokens = 1 }; timed t { rate = 1/h, in = a } }")
    found = cli("net", path, "--at", "1.000 h", "--max-states", "1e6", "--json").json["warnings"]
    assert [one["code"] for one in found] == ["thousands"]


@pytest.mark.parametrize(
    ("attribute", "hint"),
    [
        ("mttr = 1/2 h", "write 0.5 h"),
        ("mttr = 1/3 h", "write 1 h / 3"),
        ("mttr = 1 h + 3/4 h", "write 0.75 h"),
        ("mttr = half", "write 0.5 d"),
        ("speed = 1/2/s", "write 0.5/s"),
        ("speed = 2*10^3/s", "write 2e3/s"),
        ("speed = 10^-3/h", "write 1e-3/h"),
        ("mttr = 2^3 h", "write 2^3 * 1 h"),
        ("replicas = 1.024", "write 1024"),
        ("speed = 1.000.000/s", "2_000_000"),
    ],
)
def test_hints_fit_the_slip(attribute, hint):
    with pytest.raises(archrel.ArchError) as caught:
        archrel.loads(f"param half = 1/2 d\ncomponent a {{ {attribute} }}")
    assert caught.value.diagnostics[0].hint.rstrip(")").endswith(hint)


@pytest.mark.parametrize("count", ["1.000", "1,000", "1.55e1", "1e999", "nan", "-1", ""])
def test_a_doubtful_count_is_refused(cli, arch_file, count):
    assert cli("simulate", arch_file(PART), "--seed", count).code == 2
