"""Steps that commit one by one. If one fails, those before it are undone in reverse, and the saga may start again."""

from collections.abc import Mapping

from archrel import sdk


@sdk.hookimpl
def archrel_kinds() -> list[sdk.Style]:
    undo = sdk.Attribute("undo", sdk.MEMBER, "compensates for this step if a later one fails")
    step = sdk.Block("step", "one local transaction", [undo], target=sdk.MEMBER)
    retries = sdk.Attribute("retries", sdk.Amount(most=100, whole=True), "fresh starts after a rollback", default=0)
    summary = "steps that are undone if a later one fails"
    return [sdk.Style("saga", summary, [retries], blocks=[step], view=view, structure=structure)]


def view(saga: sdk.Element) -> sdk.StateView:
    if not saga.blocks:
        raise saga.error(f"saga '{saga.name}' has no steps", "add some, as in: step charge { undo = refund }")
    attempts, states = saga["retries"] + 1, sdk.StateView("try 1, step 1")
    for attempt in range(1, attempts + 1):
        back = f"try {attempt + 1}, step 1" if attempt < attempts else sdk.FAILED
        for number, step in enumerate(saga.blocks, 1):
            onward = f"try {attempt}, step {number + 1}" if number < len(saga.blocks) else sdk.END
            states.add(f"try {attempt}, step {number}", step.name, then=onward, otherwise=back)
            if step["undo"] and onward != sdk.END:
                states.add(f"try {attempt}, undo {number}", step["undo"], then=back)
                back = f"try {attempt}, undo {number}"
    return states


def structure(saga: sdk.Element) -> sdk.Structure:
    return sdk.all_of(step.name for step in saga.blocks)


@sdk.hookimpl
def archrel_report_sections(review: sdk.Review) -> list[sdk.Section]:
    fails = {name: figures.unreliability for name, figures in review.result.elements.items()}
    sagas = [element for element in review.elements.values() if element.kind == "saga"]
    rows: list[list[str | float]] = [[saga.name, *(1e6 * chance for chance in failures(saga, fails))] for saga in sagas]
    text = (
        "Failures per million executions, outages aside. A saga whose undo fails is left half done, and needs repair."
    )
    return [sdk.Section("Sagas", [text, sdk.Table(["Saga", "Rolled back", "Left half done"], rows)])] if rows else []


def failures(saga: sdk.Element, fails: Mapping[str, float]) -> tuple[float, float]:
    """The chances that it ends rolled back, and half done."""
    reached, undo_fails, rolled_back, half_done = 1.0, 0.0, 0.0, 0.0
    for step in saga.blocks:
        rolled_back += reached * fails[step.name] * (1 - undo_fails)
        half_done += reached * fails[step.name] * undo_fails
        reached *= 1 - fails[step.name]
        undo_fails += (1 - undo_fails) * fails.get(step["undo"], 0.0)
    attempts = saga["retries"] + 1
    return rolled_back**attempts, half_done * sum(rolled_back**earlier for earlier in range(attempts))
