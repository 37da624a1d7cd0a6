# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: on a Dask cluster, on workers started for the purpose, or in this process."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ..core import checks

MAX_WORKERS = 1024
CONNECT_SECONDS = 10
RESTART_SECONDS = 30


@dataclass(frozen=True)
class Pool:
    """An executor, and how many tasks it can run at once just now."""

    executor: Executor
    threads: Callable[[], int]


def check(workers: int | None, scheduler: object) -> int:
    """The number of local workers."""
    if workers is None:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return len(cores) or os.cpu_count() or 1
    if scheduler is not None:
        raise ValueError("give workers or a scheduler, not both: a scheduler has its own workers")
    return checks.integer("workers", workers, 0, MAX_WORKERS)


@contextmanager
def opened(workers: int | None = None, scheduler: Any = None) -> Iterator[Pool]:
    """`scheduler` is an address, or a Dask cluster or client, which is left open."""
    count = check(workers, scheduler)
    if count == 0:
        with ThreadPoolExecutor(1) as executor:
            try:
                yield Pool(executor, lambda: 1)
            finally:
                executor.shutdown(cancel_futures=True)
        return

    import distributed

    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        else:
            cluster = stack.enter_context(_local_cluster(count)) if scheduler is None else scheduler
            client = stack.enter_context(_connected(cluster))
        # Not the executor's own context, which would wait for tasks that are no longer needed.
        executor = client.get_executor(pure=False)
        stack.callback(_abandon, executor)
        threads = _thread_counter(client)
        yield Pool(executor, _never_empty(cluster, threads) if scheduler is None else threads)


def _connected(cluster: Any) -> Any:
    import distributed

    try:
        return distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {cluster}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786: {error}") from None


def _abandon(executor: Any) -> None:
    try:
        executor.shutdown(wait=False)
    except Exception:  # The scheduler is gone, and with it the tasks.
        logging.getLogger(__name__).debug("tasks were not cancelled", exc_info=True)


def _thread_counter(client: Any) -> Callable[[], int]:
    count, asked = 0, -1.0

    def threads() -> int:
        nonlocal count, asked
        if client.status != "running":
            raise OSError("the connection to the Dask scheduler was lost")
        if time.monotonic() > asked + 2 or not count:
            count, asked = sum(client.nthreads().values()), time.monotonic()
        return count

    return threads


def _never_empty(cluster: Any, threads: Callable[[], int]) -> Callable[[], int]:
    """A sweep would wait for ever if Dask failed to restart the last worker that a link ended."""
    seen = time.monotonic()

    def watched() -> int:
        nonlocal seen
        if count := threads():
            seen = time.monotonic()
        elif time.monotonic() > seen + RESTART_SECONDS:
            seen = time.monotonic()
            cluster.scale(len(cluster.worker_spec) + 1)
        return count

    return watched


@contextmanager
def _local_cluster(workers: int) -> Iterator[Any]:
    import dask
    import distributed

    settings = {
        "distributed.worker.profile.enabled": False,
        # glibc would hand a batch's memory back, and fault it in again for the next.
        "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**28,
        "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25,
        "distributed.admin.tick.limit": "1h",  # A busy machine is what a sweep wants.
    }
    with (
        dask.config.set(settings),
        _main_hidden(),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A new worker would run the user's script again, unless that has a guard. None needs it."""
    main = vars(sys.modules["__main__"])
    saved: dict[str, Any] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.update(dict.fromkeys(saved))
    try:
        yield
    finally:
        main.update(saved)
