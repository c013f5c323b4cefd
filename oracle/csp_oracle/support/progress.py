"""A progress bar on standard error, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_WITHIN: ContextVar[Callable[[float], None]] = ContextVar("within", default=lambda _: None)


def within_a_step(share: float) -> None:
    """Show that this share of the bar's present step is done, as one step may take minutes."""
    _WITHIN.get()(share)


@contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task, done = bar.add_task(label, total=total), 0

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            bar.update(task, completed=done)

        before = _WITHIN.get()
        _WITHIN.set(lambda share: bar.update(task, completed=done + share))
        try:
            yield advance
        finally:
            _WITHIN.set(before)
