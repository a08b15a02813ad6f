"""Runs independent tasks side by side. Results come in the tasks' order, so they never depend on who ran what."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

from archrel.core import progress

Returned = TypeVar("Returned")
cluster: ContextVar[Executor | None] = ContextVar("cluster", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(function: Callable[..., Returned], tasks: Iterable[Sequence[Any]], what: str = "") -> list[Returned]:
    """On the cluster if there is one, else on threads, which suits functions that spend their time in kernels."""
    if executor := cluster.get():
        return gather(executor, function, tasks, what)
    with ThreadPoolExecutor(cores()) as threads:
        return gather(threads, function, tasks, what)


def gather(
    executor: Executor, function: Callable[..., Returned], tasks: Iterable[Sequence[Any]], what: str
) -> list[Returned]:
    futures, results = [executor.submit(function, *task) for task in tasks], list[Returned]()
    try:
        for future in futures:
            if what:
                progress.report(f"{what}: {len(results) / len(futures):.0%}")
            results.append(future.result())
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results
