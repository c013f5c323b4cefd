"""Skeletal mechanisms, after Valorani, Creta, Goussis, Lee and Najm, Combust. Flame 146 (2006) 29–51.

The choices are discrete, so they are made in float64, from bounds on the pointers and indices.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def fast_species(least: Array, most: Array, is_species: Array, count: int) -> tuple[Array, Array]:
    """Which are surely, and which possibly, among the `count` species with the largest fast
    pointers, if each pointer lies between `least` and `most`."""
    rivals = is_species & ~np.eye(len(least), dtype=bool)
    possibly_ahead = (rivals & (most >= least[:, None])).sum(axis=1)
    surely_ahead = (rivals & (least > most[:, None])).sum(axis=1)
    return is_species & (possibly_ahead < count), is_species & (surely_ahead < count)


def scaled(importance: Array, error: Array | float = 0) -> tuple[Array, Array]:
    """Bounds on each absolute value over the largest in its row. A row of zeros stays so."""
    least, most = np.maximum(np.abs(importance) - error, 0), np.abs(importance) + error

    def over(sizes: Array, others: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(sizes > 0, np.fmin(sizes / others.max(axis=-1, keepdims=True), 1), 0)

    return over(least, most), over(most, least)


def rows(fast: Array, slow: Array, is_fast: Array) -> Array:
    """The fast importance of each fast species, and the slow importance of any other variable."""
    return np.where(is_fast[:, None], fast, slow)


def thresholds(entries: Array, takes_part: Array, is_target: Array) -> Array:
    """The largest threshold that keeps each variable: the width of the widest path from a target.

    Both tables have a row for each variable and a column for each process. A kept variable leads
    to all that take part in a process, with the width of that process's entry in its row.
    """
    variables, processes = np.nonzero(takes_part)
    widths = is_target.astype(float)
    if not len(variables):
        return widths
    led_to, starts = np.unique(variables, return_index=True)
    links = np.maximum.reduceat(entries[:, processes], starts, axis=1)
    while ((wider := np.minimum(links, widths[:, None]).max(axis=0)) > widths[led_to]).any():
        widths[led_to] = np.maximum(widths[led_to], wider)
    return widths
