"""Where shards run."""

from __future__ import annotations

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any, NamedTuple, TypeAlias

from csp_oracle.candidates.protocol import Message
from csp_oracle.errors import InputError, extra, quoted

# Called after each case with the number done since the last call. It answers whether to go on.
Pulse: TypeAlias = Callable[[int], bool]
# From a shard's number to its result as JSON, with "cases" and "complete" among the keys.
Job: TypeAlias = Callable[[int, Pulse], Message]

CONNECT_SECONDS = 15
_stop: Any = Event()  # in a local worker, the event that its parent sets


class Pool(NamedTuple):
    executor: Executor
    size: int
    stop: Callable[[], None]  # asks running shards to hand in what they have


def run_remotely(job: Job, number: int, seconds: float) -> Message:
    deadline = time.monotonic() + seconds
    return job(number, lambda _: not _stop.is_set() and time.monotonic() < deadline)


def _become_worker(stop: Any) -> None:
    global _stop
    _stop = stop
    signal.signal(signal.SIGINT, lambda *_: None)  # the parent decides what an interrupt means

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    Thread(target=follow_parent, daemon=True).start()


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    context = multiprocessing.get_context("spawn")  # a fork would share the candidate's pipes
    stop = context.Event()
    with ProcessPoolExecutor(workers, context, _become_worker, (stop,)) as executor:
        try:
            yield Pool(executor, workers, stop.set)
        finally:
            stop.set()


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Dask reruns the shard of a worker that dies, and returns each result once."""
    distributed = extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"the scheduler {quoted(address)} cannot be reached: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler {quoted(address)} has no workers") from None
        yield Pool(client.get_executor(pure=False), sum(client.nthreads().values()), lambda: None)
