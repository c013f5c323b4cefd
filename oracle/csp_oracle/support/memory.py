"""Work on memory that is wasted on large tables of numbers, such as the search for reference cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def _keep_freed_memory() -> None:
    """The C library of Linux fetches each large array from the system anew, page by page, until
    a larger one has been freed. See M_MMAP_THRESHOLD in mallopt(3)."""
    bytes(2**25 - 2**13)


@contextmanager
def rare_collections() -> Iterator[None]:
    _keep_freed_memory()
    before = gc.get_threshold()
    gc.set_threshold(200_000, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)
