import random
import re

import pytest

from archrel.core.render import Amount, written_alike

SECONDS = {"µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400, "y": 365 * 86400}


@pytest.mark.parametrize(
    ("dimension", "values", "expected"),
    [
        ("time", [600, 28800], ["10 min", "480 min"]),
        ("time", [0.0205, 0, 7200], ["20.5 ms", "0.0 ms", "2.0 h"]),
        ("rate", [0.25, 1.5], ["0.25/s", "1.50/s"]),
        ("number", [2.5, 0.25, -1, float("inf")], ["2.50", "0.25", "-1.00", "unlimited"]),
        ("number", [1.5e-9, 20], ["1.5e-9", "2.0e1"]),
        ("probability", [0.5, 0.9999, 1, 0], ["50.00%", "99.99%", "100.00%", "0.00%"]),
        ("probability", [0.995, 1 - 1e-14, 1e-14], ["99.5%", ">99.9%", "<0.1%"]),
    ],
)
def test_a_column_reads_as_expected(dimension, values, expected):
    assert written_alike(["-", *(Amount(value, dimension) for value in values)]) == ["-", *expected]


@pytest.mark.parametrize("seed", range(20))
def test_a_column_has_one_precision_and_keeps_each_values_digits(seed):
    rng = random.Random(seed)
    times = [10 ** rng.uniform(0, seed / 3) / 1000 for _ in range(6)]
    gaps = [10 ** rng.uniform(-9, -1) for _ in range(6)]
    of_times = written_alike([Amount(time, "time") for time in times])
    of_gaps = written_alike([Amount(1 - gap, "probability", complement=gap) for gap in gaps])
    read = [float(number.replace(",", "")) * SECONDS[unit] for number, unit in map(str.split, of_times)]
    assert read == pytest.approx(times, rel=0.0051)
    assert [1 - float(text[:-1]) / 100 for text in of_gaps] == pytest.approx(gaps, rel=0.0051)
    for texts in (of_times, of_gaps):
        assert len({len(re.match(r"[\d,]+\.?(\d*)", text)[1]) for text in texts}) == 1
