"""An answer at each state of a table, here or in other processes."""

from __future__ import annotations

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

from csp_oracle.campaigns.executors import local_pool
from csp_oracle.commands.solving.state_modes import Analyst, Request
from csp_oracle.models.loading import from_origin
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive, Setback, attempt
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.stored import Message
from csp_oracle.tables.rows import Rows
from csp_reference.systems.expressions import Expression

T = TypeVar("T")
# From the first state to what answers at any state. It has to pickle.
Preparation: TypeAlias = Callable[[Model], Callable[[Model], T]]

# A worker serves one table, and reads its model once.
_prepared: list[tuple[Model, Callable[[Model], Any]]] = []


def answers(
    rows: Rows, prepare: Preparation[T], workers: int, label: str
) -> Iterator[tuple[int, T]]:
    """Each with the number of its row. A row that has none is added to the lost ones."""
    states = list(rows.states.values())
    workers = min(workers, len(states))
    with ExitStack() as stack:
        results: Iterator[T | Setback] = map(partial(attempt, prepare(states[0])), states)
        if workers > 1 and states[0].text:
            results = stack.enter_context(closing(_in_workers(states, prepare, workers)))
        total = len(states) if len(states) > 1 else None
        advance = stack.enter_context(progress_bar(label, total))
        for result in rows.answered(results):
            yield result
            advance(1)


def reports(rows: Rows, request: Request, workers: int) -> Iterator[tuple[int, Message]]:
    return answers(rows, partial(_reporter, request), workers, "Computing modes")


def _reporter(request: Request, model: Model) -> Callable[[Model], Message]:
    return Analyst(model, request).report


def _in_workers(
    states: Sequence[Model], prepare: Preparation[T], workers: int
) -> Generator[T | Setback, None, None]:
    origin, others = states[0].origin, set(multiprocessing.active_children())
    with local_pool(workers) as pool:
        try:
            waiting: deque[Future[T | Setback]] = deque()
            for s in states:
                with _interrupts_held():
                    row = {"initial": s.initial, "notes": s.notes}
                    work = pool.executor.submit(_answer, origin, prepare, s.system.parameters, row)
                    waiting.append(work)
                if len(waiting) > 2 * workers:  # so that finished states do not pile up
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except BrokenProcessPool:
            raise Inconclusive("a worker process died") from None
        except BaseException:
            # The pool would wait for every state, and FLINT cannot be interrupted.
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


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
    origin: Message,
    prepare: Preparation[T],
    parameters: Mapping[str, Expression],
    row: Message,
) -> Any:
    if not _prepared:
        model = from_origin(origin)
        _prepared.append((model, prepare(model)))
    [(model, answer)] = _prepared
    system = replace(model.system, parameters=parameters)
    return attempt(answer, replace(model, system=system, **row))
