"""One call, as the call-return and client-server styles make it."""

from archrel.sdk import (
    CONNECTOR,
    END,
    TIME,
    Amount,
    Attribute,
    Element,
    Pause,
    RetryBudget,
    StateView,
    Step,
    TimeLimit,
    in_order,
)

LONGEST_PAUSE = 365 * 86400

OF_CALLS = (
    Attribute("via", CONNECTOR, "carries the call out and the answer back, in every attempt"),
    Attribute("retries", Amount(most=1000, whole=True), "further attempts after a failure", default=0),
    Attribute("timeout", TIME, "limits each attempt, with its `via`"),
    Attribute("backoff", Amount(1), "the pause before the first retry; it doubles for each further one", default=0.0),
    Attribute("budget", Amount(most=1000), "the retries allowed for each first attempt in the long run, such as 20%"),
)


def limited(step: Step, seconds: float | None) -> Step:
    return step if seconds is None else TimeLimit(step, seconds)


def call(callee: str, settings: Element, *, optional: bool = False) -> Step:
    """`settings` has the attributes OF_CALLS."""
    via, retries, backoff = settings["via"], settings["retries"], settings["backoff"]
    attempt = limited(in_order(via, callee, via) if via else callee, settings["timeout"])
    if not (via or retries or optional):
        return attempt
    if backoff * 2.0 ** (retries - 1) > LONGEST_PAUSE:
        cause = f"the pause doubles with each of {retries} retries, and passes the limit of a year"
        raise settings.error(cause, "use fewer retries, or a shorter 'backoff'", "backoff")
    budget = RetryBudget(settings["budget"]) if retries and settings["budget"] is not None else None
    view, give_up = StateView("deposit" if budget else "attempt 1"), END if optional else None
    if budget:
        view.add("deposit", budget.deposit, then="attempt 1")
    for number in range(1, retries + 1):
        following = f"attempt {number + 1}"
        if backoff:
            view.add(f"pause {number}", Pause(backoff * 2 ** (number - 1)), then=following)
            following = f"pause {number}"
        if budget:
            view.add(f"token {number}", budget.withdrawal, then=following, otherwise=give_up)
            following = f"token {number}"
        view.add(f"attempt {number}", attempt, otherwise=following)
    return view.add(f"attempt {retries + 1}", attempt, otherwise=give_up)
