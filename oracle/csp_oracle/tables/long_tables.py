"""A long table in parts, so that the memory does not grow with it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, islice
from pathlib import Path
from typing import NamedTuple

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.files import lines_of
from csp_oracle.tables.cells import Unread
from csp_oracle.tables.headers import Headed, Knows, headed
from csp_oracle.tables.reading import read_records
from csp_oracle.tables.sizes import ROUGHLY, require_few_states
from csp_oracle.tables.sources import StateTable
from csp_oracle.tables.table import OtherHeader, Table, text_table

PART = 2000  # rows
PATTERN = 20  # rows from the top, which each part of a text is read with


class LongTable(NamedTuple):
    header: list[str]
    parts: Iterator[Table]
    length: int
    is_counted: bool = True  # if not, the length may include lines that are no rows


def long_table(source: StateTable, knows: Knows) -> LongTable:
    """A table that is not long is one part."""
    path, columns = Path(source.name), source.columns
    if source.parts is None:
        with suppress(_NotPlain):
            return _line_by_line(path, knows, columns)
    header, table = read_records(
        path, knows, columns, source.key, limits.STREAMED_STATES, source.parts
    )
    length = len(table.rows)
    with located(str(path)):
        require_few_states(length, limits.STREAMED_STATES)
    step = PART if length > limits.STATES else length
    return LongTable(header, (_part(table, k, k + step) for k in range(0, length, step)), length)


def _part(table: Table, start: int, stop: int) -> Table:
    return replace(table, rows=table.rows[start:stop], places=table.places[start:stop])


class _NotPlain(Exception):
    """The file is short, or is no text with one state a line."""


def _line_by_line(path: Path, knows: Knows, columns: Sequence[str]) -> LongTable:
    if not path.is_file() or not any(islice(lines_of(path), ROUGHLY * limits.STATES, None)):
        raise _NotPlain

    def read(lines: Sequence[str], numbers: Iterator[int]) -> Headed:
        text = "".join(lines).removeprefix("\ufeff").rstrip("\x1a")
        return headed(text_table(text, True, numbers), knows, columns)

    top = list(islice(lines_of(path), PART))
    try:
        header, first = read(top, count(1))
    except InputError:
        raise _NotPlain from None
    if first.period > 1 or len(first.rows) <= PATTERN or not first.places[0].startswith("line"):
        raise _NotPlain
    end_of_pattern = int(first.places[PATTERN].split()[1]) - 1
    below = islice(lines_of(path), PART, None)
    filled = (line for line in below if line.strip() and line.lstrip()[0] not in "#%!")
    length = len(first.rows) + sum(1 for _ in islice(filled, limits.STREAMED_STATES))
    with located(str(path)):
        require_few_states(length, limits.STREAMED_STATES)

    def rows_of(lines: Sequence[str], start: int) -> list[tuple[list[str], str]]:
        """Each with its place. A line that would change how the others are read is found by halving."""
        try:
            numbers = chain(range(1, end_of_pattern + 1), count(start))
            names, table = read([*top[:end_of_pattern], *lines], numbers)
            if names == header and table.rows[:PATTERN] == first.rows[:PATTERN]:
                return list(zip(table.rows, table.places, strict=True))[PATTERN:]
        except OtherHeader as error:  # it changes the meaning of all rows below it
            raise InputError(f"{path}: {error}") from None
        except InputError:
            pass
        if half := len(lines) // 2:
            return rows_of(lines[:half], start) + rows_of(lines[half:], start + half)
        return [
            (
                [Unread("it has other columns than the rows at the top")] * len(header),
                f"line {start}",
            )
        ]

    def further() -> Iterator[Table]:
        lines = islice(lines_of(path), PART, None)
        for start in count(PART + 1, PART):
            if not (part := list(islice(lines, PART))):
                return
            found = rows_of(part, start)
            yield Table([row for row, _ in found], [place for _, place in found])

    how = (*first.how, "any later lines of words passed over")
    return LongTable(header, chain([replace(first, how=how)], further()), length, is_counted=False)
