"""One call, as the call-return and client-server styles make it."""

from archrel.sdk import CONNECTOR, END, Amount, Attribute, StateView, Step, in_order

VIA = Attribute("via", CONNECTOR, "carries the call out and the answer back, in every attempt")
RETRIES = Attribute("retries", Amount(most=1000, whole=True), "further attempts after a failure", default=0)


def call(callee: str, via: str | None, retries: int, optional: bool = False) -> Step:
    if not (via or retries or optional):
        return callee
    attempt = in_order(via, callee, via) if via else callee
    view = StateView("attempt 1")
    for number in range(1, retries + 1):
        view.add(f"attempt {number}", attempt, otherwise=f"attempt {number + 1}")
    return view.add(f"attempt {retries + 1}", attempt, otherwise=END if optional else None)
