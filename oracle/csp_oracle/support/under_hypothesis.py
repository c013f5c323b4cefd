"""What the oracle does differently when it is called from a user's own Hypothesis test."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any


def is_in_a_test() -> bool:
    return "hypothesis" in sys.modules and sys.modules["hypothesis"].currently_in_test_context()


def is_still_searching() -> bool:
    """Whether a failure now is only a step towards the one that Hypothesis will report."""
    if not is_in_a_test():
        return False
    return not getattr(sys.modules["hypothesis"].control.current_build_context(), "is_final", True)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """The deadline of 200 ms is meant for the user's code, and our first call alone takes longer.

    Hypothesis has no public way to say so. It leaves out the time that it has counted for the
    garbage collector, so ours is added to that.
    """
    clock: Any = sys.modules.get("hypothesis.internal.conjecture.junkdrawer")
    if not (is_in_a_test() and hasattr(clock, "_gc_cumulative_time")):
        yield
        return
    begun, counted, tracer = perf_counter(), clock._gc_cumulative_time, sys.gettrace()
    # After a failure it traces every line to explain it, which is slow and would point at ours.
    is_its_tracer = str(getattr(tracer, "__module__", "")).startswith("hypothesis.")
    try:
        if is_its_tracer:
            sys.settrace(None)
        yield
    finally:
        if is_its_tracer:
            sys.settrace(tracer)
        clock._gc_cumulative_time = counted + perf_counter() - begun
