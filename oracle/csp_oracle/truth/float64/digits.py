"""Numbers with an error estimate, as decimals that have only their right digits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import nlargest
from itertools import repeat
from math import ceil, floor, inf, log10
from typing import Any

import numpy as np

from csp_oracle.support.arrays import Array
from csp_reference.numbers.bounded import Bounded

MOST_DIGITS = 15
# Sizes up to `LARGEST` cannot magnify what has underflowed to more than `LEAST_ERROR`.
LARGEST, LEAST_ERROR = 1e50, 1e-150
_FORMATS = {count: f"%.{count - 1}e" for count in range(1, MOST_DIGITS + 1)}


class Estimated(str):
    """A decimal to which no digit may be added, not even a zero."""

    __slots__ = ()


def text(value: float, error: float, most: int) -> str:
    """The last digit may be off by 1. A number with no right digit reads as the proved engine's
    do: 0e-9 is within 1e-9 of zero."""
    if not (value or error):
        return "0"
    error += LEAST_ERROR
    if not abs(value) + error < inf:
        return "nan"
    if not value or (digits := floor(log10(abs(value))) + 1 - ceil(log10(2 * error))) < 1:
        return Estimated(f"0e{ceil(log10(abs(value) + error)):+d}")
    return Estimated(_FORMATS[min(digits, most)] % value)


def has_digits(error: Array, size: Array, count: int) -> Array:
    """Whether `text` gives a number of that size so many digits."""
    with np.errstate(all="ignore"):
        found: Array = (
            np.floor(np.log10(size)) + 1 - np.ceil(np.log10(2 * (error + LEAST_ERROR))) >= count
        )
    found |= (error == 0) & (size == 0)
    return found


def texts(vector: Bounded, most: int) -> list[str]:
    return list(map(text, vector.value.tolist(), vector.error.tolist(), repeat(most)))


@dataclass(frozen=True, eq=False, repr=False)
class Entries(Mapping[str, str]):
    """A row of an array by name, or its `leading` entries. They are written as decimals only when
    they are read, for a state of GRI-Mech has 70,000."""

    names: Sequence[str]
    table: Bounded
    index: tuple[int, ...]
    most: int
    leading: int | None = None

    @property
    def numbers(self) -> Bounded:
        """All of them, also where only the leading ones are listed."""
        return self.table[self.index]

    @cached_property
    def _places(self) -> dict[str, int]:
        places: Any = range(len(self.names))
        if self.leading is not None:
            sizes = abs(self.table.value[self.index])
            places = (-sizes).argsort(kind="stable")[: self.leading].tolist()
        return {self.names[k]: k for k in places}

    def __getitem__(self, name: str) -> str:
        place = (*self.index, self._places[name])
        return text(self.table.value.item(place), self.table.error.item(place), self.most)

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return min(len(self.names), self.leading or len(self.names))

    def written_out(self) -> dict[str, str]:
        if self.leading is not None:
            return dict(self)
        return dict(zip(self.names, texts(self.numbers, self.most), strict=True))

    def __repr__(self) -> str:
        return repr(self.written_out())


@dataclass(frozen=True, eq=False)
class Rows(Sequence[list[str]]):
    """A matrix, whose rows are written as decimals when they are read."""

    numbers: Bounded
    most: int

    def __getitem__(self, i: Any) -> Any:
        return list(self)[i] if isinstance(i, slice) else texts(self.numbers[i], self.most)

    def __len__(self) -> int:
        return len(self.numbers)


def written_out(report: Any) -> Any:
    """The same report in plain lists and tables, as JSON needs them."""
    if isinstance(report, Entries):
        return report.written_out()
    if isinstance(report, Rows):
        return list(report)
    if isinstance(report, dict):
        return {key: written_out(value) for key, value in report.items()}
    return list(map(written_out, report)) if isinstance(report, list) else report


def by_itself(entries: Any) -> Any:
    """The same table, without the hold that it has on the arrays of a whole block of states."""
    if not isinstance(entries, Entries):
        return entries
    row = entries.numbers.arranged(np.copy)
    return Entries(entries.names, row, (), entries.most, entries.leading)


def largest_of(entries: Mapping[str, str], count: int) -> Mapping[str, str]:
    """So many entries of a table of either engine, by falling absolute value."""
    if isinstance(entries, Entries):
        return replace(entries, leading=count)
    return dict(nlargest(count, entries.items(), key=lambda item: abs(float(item[1]))))
