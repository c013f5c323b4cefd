"""Ctrl-C and SIGTERM, kept out of steps that must not be left half done."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal takes effect when the block has ended."""
    arrived: list[int] = []
    handlers = {}
    for number in SIGNALS:
        if current_thread() is main_thread() and callable(signal.getsignal(number)):
            handlers[number] = signal.signal(number, lambda number, _: arrived.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if arrived:
        signal.raise_signal(arrived[0])
