"""The limits are as documented, a refusal needs little memory and time, and every way of ending is clean."""

import os
import re
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from archrel.core.cli.group import group
from archrel.core.model.attributes import COUNT, TIME
from archrel.dsl.diagnostics import Mistakes
from archrel.plugins.growth import block as growth
from archrel.plugins.styles import call_return, calls

resource = pytest.importorskip("resource")
ROOT = Path(__file__).parents[1]
ARCHREL = [sys.executable, "-m", "archrel"]


def constant(path):
    module, name = path.rsplit(".", 1)
    return getattr(import_module(f"archrel.{module}"), name)


def most(block, name):
    return next(attribute.type.most for attribute in block.attributes if attribute.name == name)


def test_the_table_matches_the_code():
    samples = next(option for option in group.get_command(None, "uncertainty").params if option.name == "samples")
    limits = {
        "A model | megabytes": constant("dsl.files.MAX_BYTES") / 1e6,
        "A model | names": constant("dsl.document.MAX_TOKENS"),
        "A model | files": constant("dsl.document.MAX_FILES"),
        "A model | levels of imports": constant("dsl.document.MAX_IMPORT_DEPTH"),
        "A model | levels": constant("dsl.lexer.MAX_NESTING"),
        "A model | uses": constant("core.project.size.MAX_MENTIONS"),
        "A model | states": constant("core.project.size.MAX_STATES"),
        "A model | replicas": constant("core.project.size.MAX_DEPENDENT_REPLICAS"),
        "A model | places": constant("core.project.size.MAX_NET_NODES"),
        "A model | mistakes": Mistakes.LIMIT,
        "A model | loads": constant("core.project.loads.MAX_LOADS"),
        "A model with a load": constant("core.project.loads.MAX_ATTEMPTS"),
        "An element": constant("core.model.inheritance.MAX_TEMPLATE_ATTRIBUTES"),
        "A list": constant("dsl.values.MAX_ITEMS"),
        "A `choose`": constant("dsl.choices.MAX_OPTIONS"),
        "A time": TIME.most,
        "A part | replicas": COUNT.most,
        "A part | failures": constant("core.failures.parts.MOST_FAILURE_RATE"),
        "A call | `times`": most(call_return._CALL, "times"),
        "A call | `retries`": next(one.type.most for one in calls.OF_CALLS if one.name == "retries"),
        "A call | days": calls.LONGEST_PAUSE / 86400,
        "A call-return": call_return.MOST_RETRIES_IN_ALL,
        "A fault-tolerant": constant("plugins.styles.fault_tolerant._MAX_STATES"),
        "A pipe-line": constant("core.engines.fluid.choosing.MAX_STAGES"),
        "A net | markings,": constant("core.engines.petri.exploration.MAX_STATES"),
        "A net | tangible markings": constant("plugins.nets.solution.MAX_LISTED"),
        "A net | transitions": constant("core.engines.petri.exploration.MAX_TRANSITIONS"),
        "A net | initial": constant("plugins.nets.schema.MAX_TOKENS"),
        "A net | terms": constant("dsl.arithmetic.MAX_PROGRAM"),
        "A net file | megabytes": constant("dsl.files.MAX_BYTES") / 1e6,
        "A net file | XML": constant("plugins.importers.netfiles.document._MOST_ELEMENTS"),
        "A net file | levels of": constant("plugins.importers.netfiles.document._DEEPEST"),
        "A net file | levels in": constant("plugins.importers.netfiles.expressions._DEEPEST"),
        "A net file | characters": constant("plugins.importers.netfiles.expressions._LONGEST"),
        "A net file | terms": constant("plugins.importers.netfiles.terms._MOST_STEPS"),
        "A net file | tokens": constant("plugins.importers.netfiles.scope._MOST_TOKENS"),
        "A trace file | megabytes": constant("plugins.importers.traces.input.MAX_DOCUMENT_BYTES") / 1e6,
        "A trace file | times": constant("plugins.importers.traces.input.MAX_EXPANSION"),
        "A sweep | points": constant("plugins.whatif.ranges.MOST_POINTS"),
        "A sweep | curves": constant("plugins.whatif.plot.MOST_CURVES"),
        "Uncertainty | samples": samples.type.max,
        "Uncertainty | guesses |": constant("plugins.whatif.uncertainty._MOST_GUESSES"),
        "Uncertainty | guesses ×": constant("plugins.whatif.uncertainty._MOST_DRAWS"),
        "A simulation": constant("core.simulation.program_kernels.LONGEST_REQUEST"),
        "Growth | errors": growth.MOST_ERRORS,
        "Growth | steps": growth.MOST_STEPS,
        "Growth | runs": most(growth.GROWTH, "runs"),
        "Growth | programmers": COUNT.most,
    }
    rows = re.findall(r"(?m)^\| (.+ \|) ([\d,e]+) \|$", (ROOT / "docs" / "limits.md").read_text(encoding="utf-8"))
    for (what, value), (start, limit) in zip(rows, limits.items(), strict=True):
        assert (what[: len(start)], float(value.replace(",", ""))) == (start, limit)


def lines(pattern, count):
    return "".join(pattern.replace("@", str(at)).replace("$", str(at + 1)) + "\n" for at in range(count))


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    return subprocess.run([*ARCHREL, *map(str, arguments)], capture_output=True, text=True, preexec_fn=cap, check=False)


CALLS = "component a\ncomponent b\n"
TOO_MUCH = {
    "bytes": (lambda: "#" * 20_000_001, "20 MB"),
    "tokens": (lambda: "param x = 1" + "+1" * 5_000_000, "2,000,000 names"),
    "brackets": (lambda: "param x = " + "(" * 500_000, "200 levels"),
    "braces": (lambda: "a {" * 500_000, "200 levels"),
    "lists in lists": (lambda: "param p5000 = 1\n" + lines("param p@ = [p$]", 5000), "200 levels"),
    "doubling lists": (lambda: "param p99 = 1\n" + lines("param p@ = [p$, p$]", 99), "100,000 values"),
    "replicas": (lambda: lines("host h@\ncomponent c@ { replicas = 100000, crews = 1 }", 1000), "500,000 replicas"),
    "retries": (
        lambda: CALLS + f"call-return c {{ caller = a\n{lines('call b { retries = 1000 }', 9000)}}}",
        "100,000",
    ),
    "states": (lambda: CALLS + lines("client-server c@ { server = b, retries = 1000 }", 9000), "500,000 states"),
    "nets": (
        lambda: f"net n {{ param k = 1\n{lines('place p@', 9000)}}}\n" + lines("host h@ { model = n(k = @) }", 9000),
        "200,000 places",
    ),
    "loads": (lambda: CALLS + lines("load l@ { rate = 1/s, share = 0.1% }", 1000), "100 loads"),
    "attempts": (
        lambda: "load l { rate = 1/s }\ncomponent c3\n" + lines("client-server c@ { server = c$, retries = 1000 }", 3),
        "limit of 100,000",
    ),
    "pause": (lambda: CALLS + "client-server c { server = b, retries = 99, backoff = 1 s }", "limit of a year"),
    "failure rate": (lambda: "component a { mttf = 1e-25 s, mttr = 1 h }", "1e+12 times a second"),
    "signs": (lambda: "?\n" * 500_000, "there may be more"),
    "quotes": (lambda: '"\\' * 500_000, "never closed"),
    "misspelt": (lambda: lines("component service@ { on = zone@x }\nhost zone@", 20_000), "did you mean 'zone0'"),
}


@pytest.mark.parametrize(("text", "says"), TOO_MUCH.values(), ids=TOO_MUCH)
def test_a_refusal_needs_little(arch_file, text, says):
    done = capped("analyze", arch_file(text()))
    assert (done.returncode, done.stdout) == (2, "")
    assert says in done.stderr
    assert len(done.stderr) < 50_000


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["sweep", "--vary", "n=1..1e12"], "100,000"),
        (["sweep", "--vary", "n=1..9000", "--vary", "k=1..9000"], "100,000"),
        (["uncertainty", "--samples", 10**9], "1000000"),
    ],
)
def test_too_many_runs(arch_file, arguments, says):
    done = capped(*arguments, arch_file("param n = 1\nparam k = 1\ncomponent a { replicas = n + k }"))
    assert done.returncode == 2
    assert says in done.stderr


def test_too_many_imports(cli, arch_file):
    paths = [arch_file(f'import "{at + 1}.arch"', f"{at}.arch") for at in range(1001)]
    assert "limit of 1,000 files" in cli("check", paths[0]).stderr


def test_chains_have_no_limit(cli, arch_file):
    text = "param p3000 = 0.5" + " * 1" * 3000 + "\ncomponent s3000 { reliability = p0 }\n"
    text += lines("param p@ = p$\nsequential s@ { members = s$ }", 3000)
    assert cli("analyze", arch_file(text), "--json").json["reliability"] == pytest.approx(0.5)


MODEL = ROOT / "tests" / "stored" / "0.1.0" / "model.arch"
RUNS = {
    "analyze": [MODEL],
    "check": [MODEL],
    "report": [ROOT / "examples" / "cheung.arch", "-o", "review.md"],
    "compare": [MODEL, MODEL],
    "sweep": [MODEL, "--vary", "load=1,2"],
    "uncertainty": [MODEL, "--samples", 20],
    "simulate": [MODEL, "--events", "1e6"],
    "growth": [MODEL],
    "net": [MODEL, "pair"],
    "import": [ROOT / "examples" / "traces" / "bookshop.json", "-o", "learned.arch"],
    "export": [MODEL, "--to", "dot"],
    "plugins": [],
}


class Failing:
    """Standard output, whose every write fails."""

    encoding = "utf-8"

    def __init__(self, error):
        self.error = error

    def write(self, text):
        if text:
            raise self.error
        return 0

    def flush(self):
        pass

    def isatty(self):
        return False


@pytest.mark.parametrize("name", RUNS)
def test_a_closed_pipe(cli, monkeypatch, tmp_path, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdout", Failing(BrokenPipeError()))
    outcome = cli(name, *RUNS[name])
    assert (outcome.code, "error" in outcome.stderr) == (141, False)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no such device here")
@pytest.mark.parametrize("arguments", [["--help"], ["analyze", MODEL], ["export", MODEL, "--to", "dot"]])
def test_a_full_device(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ARCHREL, *arguments], stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2
    assert re.fullmatch(r"archrel: error: [^\n]*no space left on device\n  hint: [^\n]*\n", done.stderr)


def test_ctrl_c(tmp_path):
    os.mkfifo(pipe := tmp_path / "model.arch")
    run = subprocess.Popen(
        [*ARCHREL, "analyze", pipe],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with open(pipe, "w"):  # returns once the command is reading
        run.send_signal(signal.SIGINT)
        assert (run.communicate()[1], run.returncode) == (b"archrel: interrupted\n", 130)
