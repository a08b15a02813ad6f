"""Alternates that are tried in turn until an acceptance test, which can be wrong both ways, passes a result."""

from archrel import sdk


@sdk.hookimpl
def archrel_kinds() -> list[sdk.Style]:
    attributes = [
        sdk.Attribute("members", sdk.MEMBERS, "the alternates, first choice first", required=True),
        sdk.Attribute("rejects-good", sdk.PROBABILITY, "the chance that the test rejects a good result", default=0.0),
        sdk.Attribute("passes-bad", sdk.PROBABILITY, "the chance that the test passes a bad result", default=0.0),
    ]
    summary = "alternates are tried until a test accepts a result"
    return [sdk.Style("recovery-block", summary, attributes, view=view, structure=structure)]


def view(block: sdk.Element) -> sdk.StateView:
    members, rejects_good, passes_bad = block["members"], block["rejects-good"], block["passes-bad"]
    if rejects_good == 1:
        raise block.error("the test rejects every good result", "use a chance below 100%", "rejects-good")
    states = sdk.StateView("try 1")
    for number, member in enumerate(members, 1):
        rejected = f"try {number + 1}" if number < len(members) else sdk.FAILED
        good = {sdk.END: 1 - rejects_good, rejected: rejects_good}
        states.add(f"try {number}", member, then=good, otherwise={rejected: 1 - passes_bad})  # the rest fails
    return states


def structure(block: sdk.Element) -> sdk.Structure:
    return sdk.any_of(block["members"])
