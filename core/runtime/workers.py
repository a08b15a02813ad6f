"""Runs independent tasks side by side. Results come in the tasks' order, so they never depend on who ran what."""

from __future__ import annotations

import contextlib
import functools
import gc
import itertools
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

from archrel.core.runtime import progress

Returned = TypeVar("Returned")
cluster: ContextVar[Executor | None] = ContextVar("cluster", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(function: Callable[..., Returned], tasks: Iterable[Sequence[Any]], what: str = "") -> list[Returned]:
    """On the cluster if there is one, else on threads, which suits functions that spend their time in kernels."""
    if executor := cluster.get():
        return gather(executor, function, tasks, what)
    with ThreadPoolExecutor(cores()) as pool:
        return gather(pool, function, tasks, what)


@functools.cache
def threads() -> ThreadPoolExecutor:
    """One for each core, for short calls of kernels. A task must not wait for another."""
    return ThreadPoolExecutor(cores())


def in_stretches(function: Callable[[int, int], Returned], bounds: Sequence[int]) -> list[Returned]:
    """Calls `function(first, end)` between each bound and the next, side by side."""
    own, *others = itertools.pairwise(bounds)
    futures = [threads().submit(function, *stretch) for stretch in others]
    try:
        return [function(*own), *results_in_turn(futures, "")]
    finally:
        for future in futures:
            future.cancel()


def stretches(size: int, most: int = 16) -> list[int]:
    """Bounds that split a loop. They depend on its size alone, so that sums round alike on any number of cores."""
    count = min(1 + size // 100_000, most)
    return [size * at // count for at in range(count + 1)]


def run_in_processes(
    function: Callable[..., Returned], tasks: Sequence[Sequence[Any]], what: str = ""
) -> list[Returned]:
    """On the cluster if there is one, else in processes, which suits functions that spend their time in Python."""
    if executor := cluster.get():
        return gather(executor, function, tasks, what)
    with processes(len(tasks)) as submit:
        return list(results_in_turn(submit(function, tasks), what))


Submit = Callable[[Callable[..., Any], Sequence[Sequence[Any]]], list[Future[Any]]]


@contextlib.contextmanager
def processes(most: int = 61) -> Iterator[Submit]:
    """Worker processes that stay for several batches of tasks. Any exception, Ctrl-C too, ends them at once."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    others, count = set(multiprocessing.active_children()), min(cores(), most, 61)  # Windows takes no more
    # Spawned, since a fork would copy the locks that other threads hold.
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker) as pool:

        def submit(function: Callable[..., Any], tasks: Sequence[Sequence[Any]]) -> list[Future[Any]]:
            with _children_ignore_ctrl_c():
                return [pool.submit(function, *task) for task in tasks]

        try:
            yield submit
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            raise


@contextlib.contextmanager
def _children_ignore_ctrl_c() -> Iterator[None]:
    """Processes started inside ignore Ctrl-C, even while they load. This one gets it afterwards."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    import multiprocessing

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000, 50, 100)  # a model is many small objects, which the default would scan again and again
    threading.Thread(target=end_with_parent, daemon=True).start()


def results_in_turn(futures: Sequence[Future[Returned]], what: str) -> Iterator[Returned]:
    for done, future in enumerate(futures):
        if what:
            progress.report_progress(f"{what}: {done / len(futures):.0%}")
        yield future.result()


def gather(
    executor: Executor, function: Callable[..., Returned], tasks: Iterable[Sequence[Any]], what: str
) -> list[Returned]:
    futures = [executor.submit(function, *task) for task in tasks]
    try:
        return list(results_in_turn(futures, what))
    finally:
        for future in futures:
            future.cancel()
