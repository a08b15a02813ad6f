"""The `growth { … }` block of a client-server: what it takes, and what can be checked without running it."""

from typing import Any, NamedTuple

from archrel.core.model import ValueType
from archrel.sdk import COUNT, NUMBER, PROBABILITY, RATE, TIME, Amount, Attribute, Block, Element

MOST_ERRORS = 20_000
MOST_STEPS = 10_000
DEFAULT_STEPS = 100


class Injection(NamedTuple):
    """New errors: the `chance` of one with each fix, or their `rate` for each working programmer."""

    chance: float = 0.0
    rate: float = 0.0

    def as_written(self) -> tuple[float, ValueType]:
        return (self.rate, RATE) if self.rate else (self.chance, PROBABILITY)


class _ChanceOrRate(Amount):
    def __init__(self) -> None:
        super().__init__(-1)
        self.label = "a probability or a rate"

    def read(self, value: Any, at: Any) -> Injection:
        if at.scope.quantity(value, at.span).dimension:
            return Injection(rate=super().read(value, at))
        return Injection(chance=float(PROBABILITY.read(value, at)))


def pause(element: Element) -> float:
    """One client's mean time between requests."""
    return float(element["think"] or element["clients"] / element["rate"])


def estimated_errors(element: Element, growth: Element) -> float | None:
    if growth["observed"] is None:
        return None
    return float(growth["observed"] / (element["clients"] * growth["width"] / pause(element)))


def check_growth(element: Element) -> None:
    growth, *others = [block for block in element.blocks if block.kind == "growth"]
    if others:
        hint = "to compare two forecasts, give each a client-server of its own"
        raise others[0].error(f"'{element.name}' has more than one growth block", hint)
    if not element.given("clients") or element.given("rate") == element.given("think"):
        cause = "growth needs its client-server's 'clients', and either 'rate' or 'think'"
        raise growth.error(cause, "write them before the block, like: clients = 20, think = 1 h")
    if growth.given("errors") == growth.given("observed"):
        hint = "write errors = 100, or the failure rate seen at the start: observed = 0.5/d"
        raise growth.error("growth needs either 'errors' or 'observed'", hint, "observed")
    _check_estimate(element, growth)
    steps = growth["horizon"] / growth["step"] if growth.given("step") else DEFAULT_STEPS
    if steps < 1 - 1e-9:
        raise growth.error("'step' is longer than 'horizon'", "shorten it, or leave it out", "step")
    if steps > MOST_STEPS * (1 + 1e-9):
        cause = f"'horizon' holds {steps:,.7g} steps, above the limit of {MOST_STEPS:,}"
        raise growth.error(cause, "use a longer 'step'; it does not change the accuracy", "step")


def _check_estimate(element: Element, growth: Element) -> None:
    if (estimate := estimated_errors(element, growth)) is None:
        return
    if estimate * growth["width"] > 1 + 1e-9:
        hint = "check its unit, and 'clients' and 'think' or 'rate'"
        raise growth.error("'observed' is more failures than the clients send requests", hint, "observed")
    if round(estimate) > MOST_ERRORS:
        cause = f"'observed' means {estimate:,.0f} errors, above the limit of {MOST_ERRORS:,}"
        raise growth.error(cause, "check it and 'width': a wider window means fewer errors", "observed")


GROWTH = Block(
    "growth",
    "a forecast of how reliability grows as errors are found and fixed",
    [
        Attribute("errors", Amount(most=MOST_ERRORS, whole=True), "errors at the start"),
        Attribute("observed", RATE, "the failure rate seen at the start, in place of `errors`"),
        Attribute(
            "complexity",
            NUMBER,
            "the server is this many times as complex as the client, and holds errors in that ratio",
            default=1.0,
        ),
        Attribute(
            "width",
            Amount(least=1e-12, most=1),
            "the share of all inputs that one request or reply touches, from 1e-12 to 1",
            required=True,
        ),
        Attribute("programmers", COUNT, "how many fix errors, one each at a time", default=1),
        Attribute("fix", TIME, "the mean time for one programmer to fix one error", required=True),
        Attribute(
            "inject",
            _ChanceOrRate(),
            "the chance that a fix adds an error, or new errors per working programmer",
            default=Injection(),
        ),
        Attribute("horizon", TIME, "how far the forecast goes", required=True),
        Attribute("step", TIME, "the time between its points; by default a hundredth of `horizon`"),
        Attribute(
            "runs",
            Amount(least=2, most=100_000, whole=True),
            "how many histories are simulated; four times as many halve the intervals",
            default=200,
        ),
    ],
    check=check_growth,
)
