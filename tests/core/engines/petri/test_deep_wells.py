"""Two likely regions, with markings between them that are too rare for a float."""

import numpy as np
import pytest

from archrel.core.engines.markov.chain import from_moves
from archrel.core.engines.markov.iteration import NotConverged, iterate


@pytest.mark.parametrize(("tokens", "method"), [(400, "GTH elimination"), (4000, "sparse GTH elimination")])
def test_elimination_finds_the_far_well(cli, arch_file, tokens, method):
    text = f"""net n {{
      place a {{ tokens = {tokens} }}; place b
      timed go   {{ rate = if(b > a, 100, 1) * 1/s, in = a, out = b }}
      timed back {{ rate = if(a > b, 100, 1) * 1/s, in = b, out = a }}
    }}"""
    result = cli("net", arch_file(text), "--json").json
    assert result["method"] == method
    assert result["tokens"] == pytest.approx({"a": tokens / 2, "b": tokens / 2}, rel=1e-9)


def test_iteration_gives_no_number_for_wells_that_it_cannot_weigh():
    steps = np.arange(399)
    up, down = np.where(steps < 170, 1.0, 100.0), np.where(steps < 170, 100.0, 1.0)
    chain = from_moves(400, np.append(steps, steps + 1), np.append(steps + 1, steps), np.append(up, down))
    with pytest.raises(NotConverged):
        iterate(chain, None, 1e7)


def test_a_bistable_net_that_iteration_cannot_settle_is_eliminated(cli, arch_file):
    """Two counters by themselves, so that the answer is a product. Each has two wells."""
    counter = """place x{0} {{ tokens = 160 }}; place y{0}
      timed go{0}   {{ rate = if(y{0} >= 79, 1e5, 1) * 1/s, in = x{0}, out = y{0} }}
      timed back{0} {{ rate = if(y{0} >= 82, 1, 1e5) * 1/s, in = y{0}, out = x{0} }}"""
    text = f"net n {{\n{counter.format(1)}\n{counter.format(2)}\nmeasure both = y1 > 80 and y2 > 80 }}"
    result = cli("net", arch_file(text), "--json").json
    assert result["method"] == "multifrontal GTH elimination"
    assert result["measures"]["both"] == pytest.approx(0.25, rel=1e-9)
