"""The orders in which a file may hold the axes of an array.

An order is a word: s for the states, a for rows, b for columns, and c for real and imaginary.
It fits a file if each axis of the file is one or more of its axes, run together.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from math import prod
from operator import mul
from typing import NamedTuple

from csp_oracle.candidates.answer import Reading
from csp_oracle.commands.auditing.stored_arrays import Stored

SIDE_BY_SIDE = "real and imaginary parts side by side"
ON_ONE_LINE = 1.5  # the oddness of a matrix whose rows do not show
_ODDNESS = {
    "s": {"s": 0.0},
    "sa": {"sa": 0.0, "as": 1.0},
    "sab": {"sab": 0.0, "sba": 0.5, "abs": 1.0, "asb": 1.0, "bas": 1.5},
}


class Way(NamedTuple):
    """To take one array."""

    oddness: float  # the most usual way has the least
    reading: Reading  # with the states along the first axis
    how: tuple[str, ...]
    matrices: str | None  # "rows" or "columns", if the shape does not show how they run
    is_trimmed: bool = False  # whether a time or an index was left out


def _with_parts(plain: str) -> dict[str, tuple[float, str]]:
    """The orders with c put in, how odd each is, and its description."""
    blocks = 0.75, "real parts, then imaginary parts"
    return {
        f"c{plain}": blocks,
        f"{plain[0]}c{plain[1:]}": blocks,
        f"{plain[:-1]}c{plain[-1]}": (0.25, "real and imaginary parts in alternate rows"),
        f"{plain}c": (0, SIDE_BY_SIDE),
    }


def _states_later(plain: str, held: list[int], length: dict[str, int], split: bool) -> str | None:
    """Its description, if the file can have the states there."""
    if length["s"] == 1 or len(held) < 2:
        return None
    if plain == "asb":
        return "states side by side" if len(held) == 2 and held[0] == length["a"] else None
    if split or held[-1] == length["s"]:
        return "states along the last axis" if len(held) > 2 else "one state a column"
    return None


def orders(stored: Stored, shape: tuple[int, ...], split: bool = False) -> Iterator[Way]:
    """With `split`, each reading has a last axis for the real and the imaginary part."""
    axes, parts = "sab"[: len(shape)], 1 + split
    length = dict(zip(axes, shape, strict=True)) | {"c": 2}
    held = [n for n in stored.cells.shape if n > 1]
    ends = set(accumulate(held[:-1], mul))
    # Fortran's lines may all be full, so that the wrapping does not show.
    is_spaced = stored.table and stored.table.separator is None and not stored.trimmed
    may_wrap = is_spaced and len(held) == 2 and prod(shape[1:]) * parts % held[1] == 0
    for plain, usual in _ODDNESS[axes].items():
        later = "" if plain[0] == "s" else _states_later(plain, held, length, split)
        if later is None:
            continue
        for order, (extra, in_parts) in (_with_parts(plain) if split else {plain: (0, "")}).items():
            ours = dict(zip(order, accumulate((length[x] for x in order), mul), strict=True))
            wraps = not ends <= set(ours.values())
            outer, matrices = plain.replace("s", "")[:1], None
            if len(shape) == 3 and min(shape[1:]) > 1 and plain != "asb":
                rows_show = {ours[outer], ours[outer] * parts} & ends
                matrices = None if rows_show else "rows" if outer == "a" else "columns"
            if (wraps and (later or not may_wrap)) or (outer == "b" and not matrices):
                continue
            in_one = f"each matrix in one run, by {matrices}" if matrices else ""
            how = *stored.how, *filter(None, ["wrapped rows" * wraps, later, in_one, in_parts])
            oddness = usual + extra + 2 * wraps + ON_ONE_LINE * bool(matrices)
            oddness -= 1.25 * bool(later and stored.states_last)
            whole = stored.reading.reshaped(*(length[x] for x in order))
            turn = [order.index(x) for x in axes + "c" * split]
            values, rounding = whole.values.transpose(turn), whole.rounding.transpose(turn)
            yield Way(oddness, Reading(values, rounding, whole.source), how, matrices)
