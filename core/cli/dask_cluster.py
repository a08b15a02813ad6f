"""A Dask cluster as an Executor that says what is wrong where Dask would wait for ever."""

from __future__ import annotations

import contextlib
import logging
import pickle
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from functools import cache, partial
from importlib import metadata
from typing import Any

from archrel.core.runtime import workers
from archrel.dsl.diagnostics import ArchError, mistake

PATIENCE = 10.0  # seconds for the scheduler to answer, and for a cluster without workers to get one
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})/?")
_WITHOUT = "or leave out --scheduler to use this machine"


@contextlib.contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Inside, all that `workers` runs goes to the scheduler at `address`."""
    if not (found := _ADDRESS.fullmatch(address)) or not 0 < int(found[1]) < 2**16:
        raise mistake(f"'{address}' is not a scheduler's address", hint="write it like tcp://127.0.0.1:8786")
    try:
        import distributed
    except ImportError:
        raise mistake("--scheduler needs Dask, which is not installed", hint='pip install "archrel[cluster]"') from None
    with _without_logs():
        try:
            client: Any = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
        except Exception as error:  # whatever listens there may answer anything
            cause = f"cannot reach a Dask scheduler at {address}: {error or type(error).__name__}"
            raise mistake(cause[:300], hint=f"start one with `dask scheduler`, {_WITHOUT}") from None
        executor = _Cluster(client, address)
        token = workers.cluster.set(executor)
        try:
            executor.await_worker()
            yield
        finally:
            workers.cluster.reset(token)
            with contextlib.suppress(OSError):
                client.close(timeout=2)


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection."""
    level = logging.root.manager.disable
    logging.disable()  # its loggers are many, and each has its own level
    try:
        yield
    finally:
        logging.disable(level)


class _Cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        # As bytes, so that the scheduler needs no archrel, and a task that is run again starts from the same values.
        task = pickle.dumps(_PickledTask(version(), pickle.dumps(partial(function, *arguments, **keywords))))
        with self._explaining():
            return _RemoteFuture(self, self._client.submit(pickle.loads, task, pure=False))

    def await_worker(self) -> None:
        deadline = time.monotonic() + PATIENCE
        with self._explaining():
            while not self._client.sync(self._client.scheduler.ncores, callback_timeout=3 * PATIENCE):
                if time.monotonic() > deadline:
                    hint = f"start some with `dask worker {self._address}`, {_WITHOUT}"
                    raise mistake(f"the cluster at {self._address} has no workers", hint=hint)
                time.sleep(0.1)

    def answer(self, remote: Any) -> Any:
        while True:
            with self._explaining(), contextlib.suppress(TimeoutError):
                reply = remote.result(timeout=1)
                break
            self.await_worker()
        returned, value = pickle.loads(reply)
        if returned:
            return value
        raise value

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except ArchError:
            raise
        except ImportError as error:
            cause = f"a worker at {self._address} cannot load archrel: {error}"
            raise mistake(cause, hint=f"install archrel {version()} on every worker") from None
        except KilledWorker:
            cause = f"workers at {self._address} died again and again over the same task"
            raise mistake(cause, hint="give them more memory, or make the model smaller") from None
        except Exception as error:
            if not isinstance(error, OSError | CancelledError) and self._client.status == "running":
                raise
            raise mistake(f"lost the scheduler at {self._address}", hint=f"start it again, {_WITHOUT}") from None


class _RemoteFuture(Future[Any]):
    """Serves `workers.gather`, which waits for results in turn and cancels the rest."""

    def __init__(self, cluster: _Cluster, remote: Any) -> None:
        super().__init__()
        self._cluster, self._remote = cluster, remote

    def result(self, timeout: float | None = None) -> Any:
        if not self.done():
            self.set_result(self._cluster.answer(self._remote))
            self._remote.release()
        return super().result()

    def cancel(self) -> bool:
        self._remote.release()
        return super().cancel()


class _PickledTask:
    """Unpickling it runs the task."""

    def __init__(self, wanted: str, task: bytes) -> None:
        self._contents = wanted, task

    def __reduce__(self) -> tuple[Any, ...]:
        return run_task, self._contents


@cache
def version() -> str:
    return metadata.version("archrel")


def run_task(wanted: str, task: bytes) -> bytes:
    """Other versions call this by name. Each task checks the version, since workers may join at any time."""
    try:
        if (found := metadata.version("archrel")) != wanted:
            cause = f"a worker has archrel {found}, but this is archrel {wanted}"
            raise mistake(cause, hint="install the same version on every worker")
        return pickle.dumps((True, pickle.loads(task)()))
    except Exception as error:
        return pickle.dumps((False, error))
