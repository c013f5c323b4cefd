"""Where shards run."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Event, Thread, Timer
from typing import Any, NamedTuple, TypeAlias, cast

from csp_oracle.support.errors import InputError, extra, quoted
from csp_oracle.support.stored import Message

# Called after each case with the number done since the last call. It answers whether to go on.
Pulse: TypeAlias = Callable[[int], bool]
# From a shard's number to its result as JSON, with "cases" and "complete" among the keys.
Job: TypeAlias = Callable[[int, Pulse], Message]

CONNECT_SECONDS = 15
WORKER_SECONDS = 60  # for a cluster to have a worker, at the start or after it has lost the last
PARTING_SECONDS = 3  # for running shards to hand in their results
_stop: Any = Event()  # in a local worker, the event that its parent sets


class Lost(Exception):
    """The cluster cannot go on. The message says why."""


class Pool(NamedTuple):
    executor: Executor
    size: int
    stop: Callable[[], None]  # asks running shards to hand in what they have
    parting_seconds: float | None  # how long to wait for that
    require_alive: Callable[[], None] = lambda: None
    kill: Callable[[], None] = lambda: None  # ends local workers at once


def run_remotely(job: Job, number: int, seconds: float) -> Message:
    deadline = time.monotonic() + seconds
    return job(number, lambda _: not _stop.is_set() and time.monotonic() < deadline)


def _become_worker(stop: Any) -> None:
    global _stop
    _stop = stop
    signal.signal(signal.SIGINT, lambda *_: None)  # the parent decides what an interrupt means

    def end_soon(*_: object) -> None:
        """SIGTERM often goes to a whole group, and then the parent still wants our results."""
        timer = Timer(PARTING_SECONDS, os._exit, [1])
        timer.daemon = True
        timer.start()

    signal.signal(signal.SIGTERM, end_soon)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    Thread(target=follow_parent, daemon=True).start()


def pool_of(workers: int, scheduler: str | None) -> AbstractContextManager[Pool]:
    """That cluster, or so many local processes, where 0 is one for each core."""
    return dask_pool(scheduler) if scheduler else local_pool(workers or os.cpu_count() or 1)


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    context = multiprocessing.get_context("spawn")  # a fork would share the candidate's pipes
    stop = context.Event()
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, context, _become_worker, (stop,)) as executor:

        def kill() -> None:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            # One may have sent half a result. The executor waits for the rest while this end is open.
            with suppress(AttributeError):
                cast(Any, executor)._result_queue._writer.close()

        try:
            yield Pool(executor, workers, stop.set, None, kill=kill)
        finally:
            stop.set()


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs one, or an error, when it cannot reconnect. The report says that in a line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info and "Failed to reconnect" not in record.getMessage()

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Dask reruns the shard of a worker that dies, and returns each result once."""
    distributed = extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"the scheduler {quoted(address)} cannot be reached: {error}") from None

    gone = Lost(f"the scheduler {quoted(address)} was lost")

    def has_a_worker() -> bool:
        try:
            if client.status != "running":
                raise gone
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            return False
        except OSError:
            raise gone from None
        return True

    def require_alive() -> None:
        # A future may never end once the scheduler or the last worker has gone.
        if not has_a_worker():
            raise Lost(f"the scheduler {quoted(address)} has lost all its workers")

    with _without_tracebacks(), client:
        if not has_a_worker():
            raise InputError(f"the scheduler {quoted(address)} has no workers")
        try:
            executor, size = client.get_executor(pure=False), sum(client.nthreads().values())
            yield Pool(executor, max(size, 1), lambda: None, PARTING_SECONDS, require_alive)
        except (InputError, Lost):
            raise
        except Exception as error:  # Dask has many, and passes on any that a worker meets
            require_alive()
            raise Lost(f"the cluster could not run a shard: {quoted(repr(error), 300)}") from None
