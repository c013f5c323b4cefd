"""A run of shards that can be timed, interrupted, and taken up again."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice, takewhile
from math import inf
from pathlib import Path
from secrets import randbelow
from typing import Any

from csp_oracle.campaigns.executors import (
    Job,
    Lost,
    Pool,
    pool_of,
    run_remotely,
)
from csp_oracle.campaigns.interrupts import uninterrupted
from csp_oracle.campaigns.progress import Progress, Subject, Total
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, require_range
from csp_oracle.support.files import require_writable
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.stored import Message, reading

FOLDER = Path(".csp-oracle/campaigns")
INTERRUPTED = "the run was interrupted"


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
        if self.resume:
            require_writable(Path(self.resume))

    @property
    def is_local(self) -> bool:
        return self.workers == 1 and not self.scheduler

    def size(self, default: int) -> int:
        return self.examples or (limits.EXAMPLES if self.minutes else default)

    def begun(self, key: str) -> Any:
        """What the campaign that is taken up again was begun with. None if there is none."""
        if not (self.resume and os.path.exists(self.resume)):
            return None
        with reading(Path(self.resume), "campaign") as stored:
            return stored["of"][key]

    def chosen_seed(self) -> int:
        seed = self.begun("seed") if self.seed is None else self.seed
        return seed if isinstance(seed, int) else randbelow(10**9)

    def run(
        self,
        label: str,
        of: Message,
        job: Job,
        shard_size: int,
        total: Total,
        subject: Subject | None = None,
    ) -> str | None:
        """Add the shards of `of["examples"]` cases to `total`. Returns why it is unfinished, if so."""
        progress = Progress(of, total, subject or Subject())
        if self.resume:
            if os.path.exists(self.resume):
                progress.load(Path(self.resume))
            progress.save(Path(self.resume))  # only writing proves that it can be written
        deadline = time.monotonic() + 60 * (self.minutes or inf)
        partial: list[Message] = []  # they are reported, but done again on resuming

        def goes_on(_: int) -> bool:
            broke_down = total.broke_down or any(result.get("broke_down") for result in partial)
            return not broke_down and time.monotonic() < deadline

        numbers = (n for n in range(-(-of["examples"] // shard_size)) if not progress.has(n))
        going, stopped, refusal = takewhile(goes_on, numbers), None, None
        with progress_bar(label, None if self.minutes else of["examples"]) as advance:
            advance(progress.count * shard_size)
            try:
                with closing(self._results(job, going, deadline, advance)) as results:
                    for number, result in results:
                        progress.subject.validate_shard(result)
                        if result["complete"]:
                            progress.add(number, result)
                            if self.resume:
                                _saved(progress, Path(self.resume))
                        else:
                            partial.append(result)
            except KeyboardInterrupt:
                stopped = INTERRUPTED
            except BrokenExecutor:
                stopped = "a worker died"
            except Lost as error:
                stopped = str(error)
            except InputError as error:
                stopped, refusal = str(error), error
        with suppress(KeyboardInterrupt), uninterrupted():
            file = Path(self.resume or FOLDER / f"{of['command']}-{of['seed']}.json")
            if stopped and (progress.count or not refusal) and _saved(progress, file):
                stopped += f"; to go on, repeat the command with --resume {file}"
            for result in partial:
                total.absorb(result)
        if refusal and not total.failed:
            raise InputError(stopped)
        return stopped

    def _results(
        self, job: Job, numbers: Iterator[int], deadline: float, advance: Callable[[int], None]
    ) -> Generator[tuple[int, Message], None, None]:
        if self.is_local:

            def pulse(cases: int) -> bool:
                advance(cases)
                return time.monotonic() < deadline

            for number in numbers:
                yield number, (result := job(number, pulse))
                if result.get("interrupted"):
                    raise KeyboardInterrupt
            return
        with pool_of(self.workers, self.scheduler) as pool:
            for number, result in _spread(pool, job, numbers, deadline):
                advance(result["cases"])
                yield number, result


def _saved(progress: Progress, file: Path) -> bool:
    try:
        progress.save(file)
    except InputError as error:
        print(f"Progress not saved: {error}", file=sys.stderr)  # the verdict still stands
        return False
    return True


def _spread(
    pool: Pool, job: Job, numbers: Iterator[int], deadline: float
) -> Iterator[tuple[int, Message]]:
    running: dict[Future[Message], int] = {}
    try:
        while True:
            for number in islice(numbers, pool.size - len(running)):
                seconds = deadline - time.monotonic()
                running[pool.executor.submit(run_remotely, job, number, seconds)] = number
            if not running:
                return
            for future in wait(running, 1, FIRST_COMPLETED).done:
                result = future.result()
                yield running.pop(future), result
            pool.require_alive()
    except (KeyboardInterrupt, Exception):
        pool.stop()
        for future in wait(running, pool.parting_seconds).done:
            if not (future.cancelled() or future.exception()):
                yield running[future], future.result()
        raise
