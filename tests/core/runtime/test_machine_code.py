"""Kernels that run from a kept file of machine code, each time in a new process."""

import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere numba keeps the code")

KERNELS = """
import math
from typing import NamedTuple
class Pair(NamedTuple):
    table: object
    factor: float
def scaled(pair, out, count, is_negated):
    for at in range(count):
        out[at] = math.ldexp(pair.table[at, 1] * pair.factor, SHIFT) * (-1 if is_negated else 1)
    return count + 1, out[0], is_negated
def gamma(x):
    return math.gamma(x)
def checked(x):
    if x < 0:
        raise ValueError
SHIFT = 1
"""
PRELUDE = "import sys, numpy as np; from own import *; from archrel.core.runtime.kernels import run_kernel\n"
SCALED = """out = np.zeros(2); table = np.array([[1, 2], [3, 4]], np.int32)
print(run_kernel(scaled, Pair(table, 0.25), out, 2, True, steps=np.inf), out.tolist(), "numba" in sys.modules)"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "own.py").write_text(KERNELS)

    def output(script):
        done = subprocess.run([sys.executable, "-Bc", PRELUDE + script], cwd=tmp_path, capture_output=True, text=True)
        return done.stdout.strip() or done.stderr.splitlines()[-1]

    return output


def test_kept_code_runs_without_numba_until_it_is_damaged_or_outdated(run, tmp_path):
    assert run(SCALED) == "(3, -1.0, True) [-1.0, -2.0] True"
    assert run(SCALED) == "(3, -1.0, True) [-1.0, -2.0] False"
    (kept,) = tmp_path.glob("__pycache__/*.kernel")
    kept.write_bytes(kept.read_bytes()[:-9])
    assert run(SCALED) == "(3, -1.0, True) [-1.0, -2.0] True"
    (tmp_path / "own.py").write_text(KERNELS.replace("SHIFT = 1", "SHIFT = 2"))
    assert run(SCALED) == "(3, -2.0, True) [-2.0, -4.0] True"


def test_what_needs_numba_itself_still_runs(run):
    strided = SCALED.replace("np.zeros(2)", "np.zeros(4)[::2]")
    for _ in range(2):
        assert run(f"print(run_kernel(gamma, 5.0, steps=np.inf))\n{strided}").startswith(
            "24.0\n(3, -1.0, True) [-1.0, -2"
        )


def test_an_exception_is_not_lost(run):
    assert "Error" in run("run_kernel(checked, -1, steps=np.inf)")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="elsewhere LLVM loads the code")
def test_kept_code_loads_without_llvm_and_with_it(run):
    run(SCALED)
    asks_for_llvm = SCALED.replace('"numba"', '"llvmlite"')
    assert run(asks_for_llvm) == "(3, -1.0, True) [-1.0, -2.0] False"
    elsewhere = "from archrel.core.runtime import object_file; object_file._X86_64 = 0\n"
    assert run(elsewhere + asks_for_llvm) == "(3, -1.0, True) [-1.0, -2.0] True"
