"""Make runs on a Dask cluster. Only the process that started the study touches the store."""

import logging
import os
import pickle
import queue
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import cloudpickle

from milpshop.errors import InputError, MilpshopError
from milpshop.studies.cores import Cores
from milpshop.studies.execution import execute
from milpshop.studies.own_code import ClassVersion
from milpshop.studies.plan import Run
from milpshop.studies.record import Record

_CONNECT_SECONDS = 15
_COUNT_WORKERS_SECONDS = 1.0
_RESUME = "the runs so far are kept, and the same command resumes"

_cores_by_worker: dict[str, Cores] = {}


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, a scheduler file or a cluster. A client that is given stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise MilpshopError("a cluster needs Dask: run `pip install 'milpshop[cluster]'`") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    where: dict[str, Any] = {"address": scheduler}
    if isinstance(scheduler, str | os.PathLike):
        if not (name := os.fspath(scheduler)).strip():
            raise InputError("scheduler: the address is empty")
        if name.endswith(".json") and not os.path.isfile(name):
            raise InputError(f"{name}: no such scheduler file")
        where = {"scheduler_file" if name.endswith(".json") else "address": name}
    try:
        client = Client(**where, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"scheduler: {scheduler!r} is not the address of a Dask scheduler ({error})"
        ) from None
    except OSError:
        raise MilpshopError(f"no Dask scheduler answers at {scheduler}") from None
    logger = logging.getLogger("distributed.client")
    logger.addFilter(_has_no_traceback)
    try:
        yield client
    finally:
        client.close()
        logger.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs pages of them when its scheduler goes away, which we report in one line."""
    return not record.exc_info


def run_on_cluster(
    runs: Sequence[Run], keep: Callable[[Run, Record], None], stop: threading.Event, *, client: Any
) -> None:
    """Runs are handed out as cores come free, so workers may join and leave at any time."""
    waiting = deque(runs)
    running: dict[Any, Run] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads, counted = [], -float("inf")
    try:
        while (waiting or running) and not (stop.is_set() and ended.empty()):
            if time.monotonic() - counted > _COUNT_WORKERS_SECONDS:
                threads, counted = _worker_threads(client), time.monotonic()
            while waiting and not stop.is_set() and len(running) < _window(threads, waiting[0]):
                run = waiting.popleft()
                future = client.submit(_run_on_worker, _shipped(run), pure=False)
                running[future] = run
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=0.1)
            except queue.Empty:
                continue
            run = running.pop(future)
            if (record := _collected(future)) is None:
                waiting.appendleft(run)
            else:
                keep(run, record)
            future.release()
    finally:
        for future in running:
            future.release()


def _window(threads: list[int], run: Run) -> int:
    """One more than fits, so that a cluster that scales to its load sees demand."""
    fitting = sum(count // run.setting.threads for count in threads)
    return fitting + (1 if run.setting.threads == 1 or not fitting else 0)


def _worker_threads(client: Any) -> list[int]:
    try:
        if client.status == "running":
            return list(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError):
        pass
    raise MilpshopError(f"the connection to the Dask scheduler was lost; {_RESUME}")


def _collected(future: Any) -> Record | None:
    """None for a run that must be made again."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result(timeout=_CONNECT_SECONDS)
    except KilledWorker:
        return Record("crash", message="every worker that took this run died", environment={})
    except (CancelledError, TimeoutError):
        return None
    except MilpshopError:
        raise
    except Exception as error:
        raise MilpshopError(
            f"a Dask worker failed with {type(error).__name__}: {error}; {_RESUME}"
        ) from error


def _shipped(run: Run) -> bytes:
    """A user's class goes with its code, since a worker may not have the module."""
    own = run.setting.own
    names = ClassVersion(own).modules if isinstance(own, type) else set()
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(run)
    except (TypeError, AttributeError, pickle.PicklingError) as error:
        raise InputError(f"{run.setting.name} cannot be sent to a worker: {error}") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _run_on_worker(shipped: bytes) -> Record | None:
    from distributed import get_worker

    run, worker = pickle.loads(shipped), get_worker()
    key, threads = worker.get_current_task(), run.setting.threads
    cores = _cores_by_worker.setdefault(worker.address, Cores(worker.state.nthreads))
    if threads > cores.count:
        raise InputError(
            f"threads: a run needs {threads}, but the worker at {worker.address} has {cores.count}; "
            f"start workers with --nthreads {threads}, or lower threads"
        )

    def cancelled() -> bool:
        # Dask cannot stop a running task, but marks one that no client waits for any more.
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")

    if not cores.take(threads, cancelled):
        return None
    try:
        limit = worker.memory_manager.memory_limit
        return execute(run, cancelled, round(limit * threads / cores.count / 1e9, 3) if limit else None)
    finally:
        cores.give_back(threads)
