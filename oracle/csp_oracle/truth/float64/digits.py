"""Numbers with an error estimate, as decimals that have only their right digits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from heapq import nlargest
from typing import Any

import numpy as np

from csp_oracle.support.arrays import Array
from csp_reference.numbers.bounded import Bounded

MOST_DIGITS = 15
_FORMATS = [f"%.{max(count - 1, 0)}e" for count in range(MOST_DIGITS + 1)]


class Estimated(str):
    """A decimal to which no digit may be added, not even a zero."""

    __slots__ = ()


def right_digits(error: Array, size: Array) -> Array:
    """How many digits a number of that size has, if its last may be off by 1 after rounding."""
    with np.errstate(all="ignore"):
        digits = np.floor(np.log10(size)) + 1 - np.ceil(np.log10(2 * error))
    found: Array = np.where(error == 0, MOST_DIGITS, np.fmin(np.fmax(digits, 0), MOST_DIGITS))
    return found.astype(int)


def texts(numbers: Bounded, most: int) -> Array:
    """The array as one of decimals. One with no right digit reads as the proved engine's
    do: 0e-9 is within 1e-9 of zero."""
    digits = np.minimum(right_digits(numbers.error, abs(numbers.value)), most)
    found = np.full(numbers.shape, "0", dtype=object)
    is_told = (digits > 0) & (numbers.value != 0)
    pairs = zip(numbers.value[is_told].tolist(), digits[is_told].tolist(), strict=True)
    found[is_told] = _objects(Estimated(_FORMATS[count] % value) for value, count in pairs)
    is_lost = (digits == 0) & np.isfinite(numbers.size)
    powers = np.ceil(np.log10(numbers.size[is_lost])).tolist()
    found[is_lost] = _objects(Estimated(f"0e{power:+.0f}") for power in powers)
    return found


def _objects(items: Iterator[str]) -> Array:
    return np.fromiter(items, dtype=object)


class Entries(Mapping[str, str]):
    """Some entries of an array by name. They are written as decimals when they are first read,
    for a state of GRI-Mech has 70,000."""

    def __init__(
        self,
        names: Sequence[str],
        table: Bounded,
        index: tuple[int, ...],
        most: int,
        leading: int | None = None,
    ) -> None:
        self._names, self._table, self._index = names, table, index
        self._most, self._leading = most, leading

    @property
    def numbers(self) -> Bounded:
        """All of them, also where only the leading ones are listed."""
        return self._table[self._index]

    def largest(self, count: int) -> dict[str, str]:
        """So many entries, by falling absolute value."""
        kept = np.argsort(-abs(self.numbers.value), kind="stable")[:count]
        found = texts(self._table[(*self._index, kept)], self._most)
        return {self._names[k]: text for k, text in zip(kept.tolist(), found, strict=True)}

    @cached_property
    def _texts(self) -> dict[str, str]:
        if self._leading is not None:
            return self.largest(self._leading)
        return dict(zip(self._names, texts(self._table[self._index], self._most), strict=True))

    def __getitem__(self, name: str) -> str:
        return self._texts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return min(len(self._names), self._leading or len(self._names))

    def __repr__(self) -> str:
        return repr(self._texts)


class Rows(Sequence[list[str]]):
    """A matrix, whose rows are written as decimals when they are read."""

    def __init__(self, table: Bounded, most: int) -> None:
        self.numbers, self._most = table, most

    def __getitem__(self, i: Any) -> Any:
        if isinstance(i, slice):
            return list(self)[i]
        return texts(self.numbers[i], self._most).tolist()

    def __len__(self) -> int:
        return len(self.numbers)


def written_out(report: Any) -> Any:
    """The same report in plain lists and tables, as JSON needs them."""
    if isinstance(report, Entries | Rows):
        return dict(report._texts) if isinstance(report, Entries) else list(report)
    if isinstance(report, dict):
        return {key: written_out(value) for key, value in report.items()}
    return list(map(written_out, report)) if isinstance(report, list) else report


def largest_of(entries: Mapping[str, str], count: int) -> dict[str, str]:
    """So many entries of a table of either engine, by falling absolute value."""
    if isinstance(entries, Entries):
        return entries.largest(count)
    return dict(nlargest(count, entries.items(), key=lambda item: abs(float(item[1]))))
