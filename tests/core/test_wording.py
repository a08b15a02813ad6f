import math
import random
from decimal import Decimal

import pytest

from archrel.core import wording


@pytest.mark.parametrize(
    ("value", "complement", "text"),
    [
        (0.9999996, None, "99.99996%"),
        (0.9995, None, "99.95%"),
        (0.99742204, None, "99.742%"),
        (0.8299, None, "82.99%"),
        (0.9, None, "90%"),
        (0.5, None, "50%"),
        (1.0, None, "100%"),
        (1.0, 1e-18, "100% - 1e-16%"),
        (0.0, None, "0%"),
        (2.5e-7, None, "0.000025%"),
        (1e-18, None, "1e-16%"),
    ],
)
def test_percent(value, complement, text):
    assert wording.percent(value, complement) == text


def test_percent_keeps_three_digits_at_either_end():
    chance = random.Random(1)
    for _ in range(500):
        small = 0.5 * 10 ** chance.uniform(-30, 0)
        low, high = (text.replace("%", "") for text in (wording.percent(small), wording.percent(1 - small, small)))
        gap = high.removeprefix("100 - ") if " " in high else 100 - Decimal(high)
        assert (float(low), float(gap)) == pytest.approx((100 * small, 100 * small), rel=5e-3, abs=0)


@pytest.mark.parametrize(
    ("word", "value", "text"),
    [
        (wording.nines, 1 - 0.999, "3 nines"),
        (wording.nines, 0.00101, "2.9 nines"),
        (wording.nines, 0.0005, "3.3 nines"),
        (wording.nines, 0.1, "1 nine"),
        (wording.nines, 1.0, "0 nines"),
        (wording.nines, 0.0, "never fails"),
        (wording.number, 1234567.8, "1,234,568"),
        (wording.number, 100.0, "100"),
        (wording.number, 2.5e15, "2.5e15"),
        (wording.number, math.inf, "unlimited"),
        (wording.duration, 0.0, "0 s"),
        (wording.duration, 3e-11, "3e-11 s"),
        (wording.duration, 0.25, "250 ms"),
        (wording.duration, 90, "90 s"),
        (wording.duration, 1800, "30 min"),
        (wording.duration, 90 * 86400, "90 d"),
        (wording.duration, 3650 * 86400, "10 y"),
        (wording.rate, 1079.96, "1,080/s"),
        (wording.rate, 3 / 3600, "3/h"),
        (wording.rate, 1e-9, "0.03154/y"),
        (wording.rate, 0.0, "0/s"),
        (wording.downtime_per_year, 1e-3, "8.76 h a year"),
        (wording.downtime_per_year, 1e-5, "5.26 min a year"),
        (wording.failures_per_million, 0.00125, "1,250 per million"),
        (wording.failures_per_million, 1e-9, "0.001 per million"),
    ],
)
def test_words(word, value, text):
    assert word(value) == text


def test_count():
    assert [wording.count(n, "flow") for n in (0, 1, 1200)] == ["0 flows", "1 flow", "1,200 flows"]
