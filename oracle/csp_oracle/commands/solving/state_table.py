"""The states of a table, answered block by block in this process, in several, or on a cluster."""

from __future__ import annotations

import os
import pickle
import signal
import sys
from collections import ChainMap, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from threading import Lock
from typing import Any, Generic, TypeAlias, TypeVar, cast
from uuid import uuid4

from csp_oracle.campaigns.executors import Lost, Pool, pool_of
from csp_oracle.models.loading import from_origin
from csp_oracle.models.model import Model, varying
from csp_oracle.models.state import State
from csp_oracle.support.errors import Inconclusive, Setback, attempt
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.stored import Message
from csp_oracle.tables.rows import Rows
from csp_oracle.verdicts.result import LostRow

T = TypeVar("T")
Answerer: TypeAlias = Callable[[Sequence[Model]], Iterable[T | Setback]]

# A worker reads the model of a table once. It takes one block at a time, as FLINT has one precision.
_prepared: dict[str, tuple[Model, Answerer[Any]]] = {}
_one_at_a_time = Lock()


def one_by_one(answer: Callable[[Model], T]) -> Answerer[T]:
    return lambda states: (attempt(answer, state) for state in states)


@dataclass
class Work(Generic[T]):
    label: str  # of the progress bar
    prepare: Callable[[Model], Answerer[T]]  # is given the first state, and has to pickle
    workers: int = 1
    scheduler: str | None = None
    block: int = 1  # of states
    lost: list[LostRow] = field(default_factory=list)  # the rows so far that have no answer

    def answers(self, parts: Iterator[Rows], length: int) -> Generator[tuple[int, T], None, None]:
        """Each with the number of its row, for the parts of a table of about that length."""
        first = next(parts)
        for_blocks, for_rows = _twice(chain([first], parts))
        results = self._results(first.first, self._blocks(for_blocks), length)
        del first
        with closing(results), progress_bar(self.label, length) as advance:
            for rows in for_rows:
                try:
                    for answer in rows.answered(islice(results, len(rows.states))):
                        yield answer
                        advance(1)
                finally:
                    self.lost += sorted(rows.lost, key=lambda lost: lost.row)

    def _blocks(self, parts: Iterable[Rows]) -> Iterator[list[Model]]:
        for rows in parts:
            states = list(rows.states.values())
            yield from (states[k : k + self.block] for k in range(0, len(states), self.block))

    def _results(
        self, model: Model, blocks: Iterator[list[Model]], length: int
    ) -> Generator[T | Setback, None, None]:
        workers = min(self.workers or os.cpu_count() or 1, -(-length // self.block))
        if not (model.text and (self.scheduler or workers > 1)):
            yield from chain.from_iterable(map(self.prepare(model), blocks))
            return
        try:
            with pool_of(workers, self.scheduler) as pool:
                try:
                    yield from self._spread(pool, model, blocks)
                except BaseException:
                    pool.kill()  # or it would wait for every state, and FLINT cannot be interrupted
                    raise
        except BrokenProcessPool:
            raise Inconclusive("a worker process died") from None
        except Lost as error:
            raise Inconclusive(str(error)) from None

    def _spread(
        self, pool: Pool, model: Model, blocks: Iterator[list[Model]]
    ) -> Iterator[T | Setback]:
        answer = partial(_answer, uuid4().hex, model.origin, model.initial, self.prepare)
        waiting: deque[Future[bytes]] = deque()
        for block in blocks:
            names = {*varying([model, *block]), *model.clocks}
            rows = [
                ({name: s.system.parameters[name] for name in names}, s.initial, s.notes)
                for s in block
            ]
            with _interrupts_held():
                waiting.append(pool.executor.submit(answer, rows))
            if len(waiting) > 2 * pool.size:  # so that finished blocks do not pile up
                yield from _result(pool, waiting.popleft())
        while waiting:
            yield from _result(pool, waiting.popleft())


def _twice(items: Iterator[T]) -> tuple[Iterator[T], Iterator[T]]:
    """As `itertools.tee`, which would hold on to dozens of items that both have passed."""
    queues = deque[T](), deque[T]()

    def reader(own: deque[T]) -> Iterator[T]:
        while True:
            for item in islice(items, not own):
                for queue in queues:
                    queue.append(item)
            if not own:
                return
            yield own.popleft()

    return reader(queues[0]), reader(queues[1])


def _result(pool: Pool, future: Future[bytes]) -> Any:
    while not wait([future], 1).done:
        pool.require_alive()
    return pickle.loads(future.result())


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit this, so Ctrl-C draws no traceback from one that is still starting."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _answer(
    key: str,
    origin: Message,
    first: State,
    prepare: Callable[[Model], Answerer[T]],
    rows: Sequence[Any],
) -> bytes:
    """The answers are pickled here, since Dask would look into each of their many tables."""
    with _one_at_a_time, rare_collections():
        if key not in _prepared:
            model = replace(from_origin(origin), initial=first)
            _prepared.clear()
            _prepared[key] = model, prepare(model)
        model, answer = _prepared[key]
        shared, states = cast(Any, model.system.parameters), []
        for own, initial, notes in rows:
            system = replace(model.system, parameters=ChainMap(own, shared))
            states.append(replace(model, system=system, initial=initial, notes=notes))
        return pickle.dumps(list(answer(states)))
