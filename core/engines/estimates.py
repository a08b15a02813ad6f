"""Simulated figures with their 95% intervals, from independent runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from archrel.core.engines.interval import Estimate
from archrel.core.runtime import workers
from archrel.core.runtime.kernels import Floats

Returned = TypeVar("Returned")
RUNS = 32
_STUDENT = 2.0395134  # the 97.5% point of Student's t for RUNS - 1 degrees of freedom


def estimate(values: ArrayLike) -> Estimate:
    """`values` holds one figure for each of RUNS runs."""
    runs = np.asarray(values, float)
    assert len(runs) == RUNS
    mean, half = float(runs.mean()), _STUDENT * float(runs.std(ddof=1)) / RUNS**0.5
    return Estimate(mean=mean, low=mean - half, high=mean + half)


def seeds(seed: int, *key: int) -> list[np.random.SeedSequence]:
    return [np.random.SeedSequence(seed, spawn_key=(*key, run)) for run in range(RUNS)]


def play_all(
    function: Callable[..., Returned], tasks: Iterable[Sequence[Any]], what: str, stop: Floats
) -> list[Returned]:
    """Compiled code does not hear Ctrl-C, so the runs watch `stop[0]`, which is set when nobody waits for them."""
    if workers.cluster.get():
        return workers.run_all(function, tasks, what)
    with ThreadPoolExecutor(workers.cores()) as threads:
        try:
            return workers.gather(threads, function, tasks, what)
        except BaseException:
            stop[0] = 1
            raise


def growth_for(width: float, wanted: float) -> float:
    """How many times as long the runs should be, with a margin so that one more round is enough."""
    return min(max(1.6 * (width / wanted) ** 2, 2), 30) if wanted > 0 else 30
