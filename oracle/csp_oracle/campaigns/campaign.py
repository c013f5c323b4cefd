"""A run of shards that can be timed, interrupted, and taken up again."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, takewhile
from math import inf
from pathlib import Path
from secrets import randbelow
from typing import Protocol

from csp_oracle import limits
from csp_oracle.campaigns.executors import Job, Pool, dask_pool, local_pool, run_remotely
from csp_oracle.candidates.protocol import Message
from csp_oracle.errors import InputError, require_range
from csp_oracle.progress import progress_bar
from csp_oracle.records.stored import reading, write_record

FOLDER = Path(".csp-oracle/campaigns")
PARTING_SECONDS = 3  # that an interrupt waits for running shards


class Total(Protocol):
    """The sum of shards' results. It must not depend on their order."""

    def absorb(self, result: Message) -> None: ...
    def to_json(self) -> Message: ...
    @property
    def broke_down(self) -> bool: ...


@dataclass(frozen=True)
class Campaign:
    examples: int | None = None
    seed: int | None = None
    workers: int = 1
    minutes: float | None = None
    scheduler: str | None = None
    resume: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        require_range(
            "the number of examples",
            1 if self.examples is None else self.examples,
            1,
            limits.EXAMPLES,
        )
        require_range("the number of workers", self.workers, 0, limits.WORKERS)
        require_range(
            "the number of minutes", 1 if self.minutes is None else self.minutes, 1e-6, 1e6
        )

    @property
    def is_local(self) -> bool:
        return self.workers == 1 and not self.scheduler

    def size(self, default: int) -> int:
        return self.examples or (limits.EXAMPLES if self.minutes else default)

    def chosen_seed(self) -> int:
        if self.seed is None and self.resume and os.path.exists(self.resume):
            with reading(Path(self.resume), "campaign") as stored:
                return int(stored["of"]["seed"])
        return randbelow(10**9) if self.seed is None else self.seed

    def run(self, label: str, of: Message, job: Job, shard_size: int, total: Total) -> str | None:
        """Add the shards of `of["examples"]` cases to `total`. Returns why it is unfinished, if so."""
        ledger = _Ledger(json.loads(json.dumps(of)), total)
        if self.resume and os.path.exists(self.resume):
            ledger.load(Path(self.resume))
        deadline = time.monotonic() + 60 * (self.minutes or inf)
        numbers = (n for n in range(-(-of["examples"] // shard_size)) if not ledger.has(n))
        going = takewhile(lambda _: not total.broke_down and time.monotonic() < deadline, numbers)
        partial, stopped = [], None
        with progress_bar(label, None if self.minutes else of["examples"]) as advance:
            advance(ledger.count * shard_size)
            try:
                for number, result in self._results(job, going, deadline, advance):
                    if result["complete"]:
                        ledger.add(number, result)
                        if self.resume:
                            ledger.save(Path(self.resume))
                    else:
                        partial.append(result)
            except KeyboardInterrupt:
                stopped = "the run was interrupted"
            except BrokenExecutor:
                stopped = "a worker died"
        if stopped:
            file = Path(self.resume or FOLDER / f"{of['command']}-{of['seed']}.json")
            with suppress(InputError):
                ledger.save(file)
                stopped += f"; to go on, repeat the command with --resume {file}"
        for result in partial:  # they are reported, but done again on resuming
            total.absorb(result)
        return stopped

    def _results(
        self, job: Job, numbers: Iterator[int], deadline: float, advance: Callable[[int], None]
    ) -> Iterator[tuple[int, Message]]:
        if self.is_local:

            def pulse(cases: int) -> bool:
                advance(cases)
                return time.monotonic() < deadline

            for number in numbers:
                yield number, (result := job(number, pulse))
                if result.get("interrupted"):
                    raise KeyboardInterrupt
            return
        with (
            dask_pool(self.scheduler)
            if self.scheduler
            else local_pool(self.workers or os.cpu_count() or 1) as pool
        ):
            for number, result in _spread(pool, job, numbers, deadline):
                advance(result["cases"])
                yield number, result


def _spread(
    pool: Pool, job: Job, numbers: Iterator[int], deadline: float
) -> Iterator[tuple[int, Message]]:
    running: dict[Future[Message], int] = {}
    try:
        while True:
            for number in islice(numbers, pool.size - len(running)):
                running[
                    pool.executor.submit(run_remotely, job, number, deadline - time.monotonic())
                ] = number
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except KeyboardInterrupt:
        pool.stop()
        for future in wait(running, PARTING_SECONDS).done:
            if not future.exception():
                yield running[future], future.result()
        raise


class _Ledger:
    """Which shards are in the total: all below `reached`, and those in `ahead`."""

    def __init__(self, of: Message, total: Total) -> None:
        self.of, self.total, self.reached, self.ahead = of, total, 0, set[int]()

    @property
    def count(self) -> int:
        return self.reached + len(self.ahead)

    def has(self, number: int) -> bool:
        return number < self.reached or number in self.ahead

    def add(self, number: int, result: Message) -> None:
        self.ahead.add(number)
        self.total.absorb(result)
        while self.reached in self.ahead:
            self.ahead.remove(self.reached)
            self.reached += 1

    def save(self, file: Path) -> None:
        content = {
            "of": self.of,
            "reached": self.reached,
            "ahead": sorted(self.ahead),
            "total": self.total.to_json(),
        }
        write_record(file, "campaign", content)

    def load(self, file: Path) -> None:
        with reading(file, "campaign") as stored:
            if changed := [key for key in self.of if stored["of"].get(key) != self.of[key]]:
                raise InputError(f"it is of another campaign: its {changed[0]} differs")
            self.reached, self.ahead = int(stored["reached"]), set(map(int, stored["ahead"]))
            self.total.absorb(stored["total"])
