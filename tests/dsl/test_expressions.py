import math

import pytest

from archrel.dsl.diagnostics import ArchError, Source
from archrel.dsl.evaluate import Scope
from archrel.dsl.guesses import Guesses
from archrel.dsl.parser import parse_expression

DAY = 86400


def value(text, scores=None, **params):
    definitions = {name: parse_expression(Source(name, written)) for name, written in params.items()}
    scope = Scope(definitions, guesses=Guesses(scores or {}))
    expression = parse_expression(Source("test", text))
    return scope.quantity(scope.evaluate(expression, "x"), expression.span)


@pytest.mark.parametrize(
    ("text", "number", "dimension"),
    [
        ("1e-6", 1e-6, 0),
        ("1_000 + .5", 1000.5, 0),
        ("99.9 %", 0.999, 0),
        ("2 + 3 * 4", 14, 0),
        ("10 - 3 - 2", 5, 0),
        ("12 / 3 / 2", 2, 0),
        ("2 ^ 3 ^ 2", 512, 0),
        ("-2 ^ 2", -4, 0),
        ("2 ^ -1", 0.5, 0),
        ("3 × 2 − 1", 5, 0),
        ("250ms", 0.25, 1),
        ("1 h + 30 MIN", 5400, 1),
        ("1h-30min", 1800, 1),
        ("2 weeks", 14 * DAY, 1),
        ("12 month", 365 * DAY, 1),
        ("1 y", 365 * DAY, 1),
        ("2000/s", 2000, -1),
        ("2000 / s", 2000, -1),
        ("2000 rps", 2000, -1),
        ("120 requests per minute", 2, -1),
        ("3/h", 3 / 3600, -1),
        ("500 FIT", 500e-9 / 3600, -1),
        ("1 / 2/s", 0.5, 1),
        ("1 / 30 d", 1 / (30 * DAY), -1),
        ("min(3 min, 1 h, 200 s)", 180, 1),
        ("max(1, 2,)", 2, 0),
        ("exp(-(1 h) / 2 h)", math.exp(-0.5), 0),
        ("if(1 h > 30 min and not false, 1, 2)", 1, 0),
        ("if(true or false and false, 1, 2)", 1, 0),
        ("if(2 ≤ 1, 1 / 0, 7)", 7, 0),
        ("between(1 d, 4 d)", 2 * DAY, 1),
        ("between(10%, 90%)", 0.5, 0),
    ],
)
def test_value(text, number, dimension):
    found = value(text)
    assert (found.value, found.dimension) == (pytest.approx(number, rel=1e-12, abs=0), dimension)


@pytest.mark.parametrize("text", ["0.999999999999999999", "99.9999999999999999%", "1 - 1e-18"])
def test_a_probability_keeps_the_digits_of_its_complement(text):
    assert value(text).complement == pytest.approx(1e-18, rel=1e-12, abs=0)


def test_a_unit_word_after_a_spaced_slash_is_a_param_if_there_is_one():
    assert value("1 / d", d="4").value == 0.25
    assert value("1/d", d="4").value == 1 / DAY


def test_a_hyphen_joins_a_name_and_a_spaced_one_subtracts():
    params = {"a": "5", "b": "3", "a-b": "100"}
    assert (value("a-b", **params).value, value("a - b", **params).value) == (100, 2)


@pytest.mark.parametrize(("low", "high"), [("30 d", "1 y"), ("99%", "99.99%")])
def test_the_ends_of_a_guess_are_its_5th_and_95th_percentiles(low, high):
    for end, score in ((low, -1.6448536), (high, 1.6448536)):
        assert value(f"between({low}, {high})", {"x": score}).value == pytest.approx(value(end).value, rel=1e-7)


def test_length_costs_no_python_stack():
    assert value(" + ".join(["1"] * 5000)).value == 5000
    assert value("(" * 200 + "1" + ")" * 200).value == 1
    assert value("p3000", p0="0", **{f"p{n + 1}": f"p{n} + 1" for n in range(3000)}).value == 3000


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1 h + 1", "cannot join a time and a plain number"),
        ("1 h < 2/s", "cannot join a time and a rate"),
        ("exp(1 h)", "exponent"),
        ("6 m", "minutes or months"),
        ("6/m", "minutes or months"),
        ("3 huors", "did you mean 'hours'"),
        ("1 / 0", "divides by zero"),
        ("(-8) ^ 0.5", "no real value"),
        ("1e999", "too large"),
        ("9 ^ 9 ^ 9", "too large"),
        ("1 and true", "needs a condition"),
        ("if(true, 1)", "takes 3"),
        ("mix(1, 2)", "no function 'mix'"),
        ("between(2, 1)", "lower one first"),
        ("between(1 h, 2)", "one kind"),
        ("lief", "did you mean 'life'"),
        ("life-life", "life - life"),
        ("loop", "loop -> loop"),
        ("[1] + 1", "not a list"),
        ("1 +", "a value is missing"),
        ("", "a value is missing"),
        ("(" * 201 + "1" + ")" * 201, "200 levels"),
    ],
    ids=lambda text: text[:20],
)
def test_mistake(text, says):
    with pytest.raises(ArchError) as caught:
        value(text, life="1 y", loop="loop + 1")
    assert says in str(caught.value)
