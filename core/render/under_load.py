"""What the terminal, the report and `compare` pick from the results under load, so that they agree."""

from __future__ import annotations

from archrel.core.render.highlights import slows
from archrel.core.results.records import LoadResult, Loss, Result

STORM = "retry-storm"
_MORE_FAILURES = 1e-3


def highest_load(result: Result) -> str:
    """Its name. The result must have loads."""
    return max(result.loads, key=lambda name: result.loads[name].rate)


def busiest(load: LoadResult) -> list[tuple[str, float]]:
    return sorted(load.utilization.items(), key=lambda entry: -entry[1])


def overloading_losses(result: Result) -> list[Loss]:
    """Those that cut the throughput below the highest load, or so far that its failures or p99 double. Worst first."""
    if not result.loads:
        return []
    load = result.loads[highest_load(result)]

    def overloads(loss: Loss) -> bool:
        if loss.success is None or not loss.throughput or not slows(loss.throughput, result):
            return False
        fails_more = 1 - loss.success > 2 * load.failure + _MORE_FAILURES
        is_slower = bool(load.latency and loss.p99 and loss.p99 > 2 * load.latency.p99)
        return loss.throughput < load.rate or (not loss.flows_down and (fails_more or is_slower))

    return sorted(filter(overloads, result.losses), key=lambda loss: (loss.success or 0.0, -(loss.p99 or 0.0)))
