"""Which lines are the rows of a table, and which stand around them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from math import nan
from statistics import mode
from typing import NamedTuple, TypeVar

from csp_oracle.support.errors import InputError, Setback, attempt, located, quoted
from csp_oracle.support.files import PLAIN
from csp_oracle.tables.cells import Unread, has_pairs, is_value, number, separator_of, split, tidied

T = TypeVar("T")

_COMMENT = re.compile(r"^\s*(?!#N/A|#[A-Z/0]+[!?])(?:[#%!]+|//) *")  # but not #DIV/0!
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average):?", re.I)
_NOT_FINITE = re.compile(r"(?<![a-z])(?:nan|inf|infinity)(?! ?[a-z])", re.I)  # not "inf norm"
_SEPARATORS = {None: "spaces", ",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


class Line(NamedTuple):
    number: int
    text: str
    cells: list[str]
    comment: bool = False


@dataclass(frozen=True)
class Table:
    rows: Sequence[list[str]]  # numbers as Python reads them, with the digits that were printed
    places: Sequence[str]  # of the rows, for messages
    how: tuple[str, ...] = ()  # it was read, in words
    titles: Sequence[Line] = ()  # the lines above the rows
    used: Sequence[int] = ()  # the cells of a line that are not empty in all rows
    separator: str | None = ","
    numbered: bool = False  # the first row is 0, 1, 2, …, which may be the header of pandas
    period: int = 1  # lines to a row
    width: int = 0  # of the longest line, with its empty cells
    names: Sequence[str] = ()  # of the columns, where the file keeps them apart from the rows
    settings: Mapping[str, str] = field(default_factory=dict)  # that Cantera saves with a flame

    def column(self, i: int) -> list[str]:
        return [row[i] for row in self.rows]

    def each_row(self, read: Callable[[list[str]], T]) -> list[T | Setback]:
        """What each row holds, or the error that names its place."""

        def at(k: int) -> T:
            with located(self.places[k]):
                return read(self.rows[k])

        return [attempt(at, k) for k in range(len(self.rows))]

    @property
    def may_have_decimal_commas(self) -> bool:
        """Whether the commas that parted the cells may as well lie within numbers."""
        cells = (cell for row in self.rows for cell in row)
        return self.separator == "," and all(re.fullmatch(r"[-+0-9e]+", cell) for cell in cells)


class NoRows(InputError):
    pass


class OtherHeader(InputError):
    pass


def text_table(text: str, of_states: bool = False, numbers: Iterable[int] | None = None) -> Table:
    """`numbers` are those of the lines, if some of the file's are left out."""
    text = text.translate(PLAIN)
    pairs = has_pairs(text)
    records = [
        (k, _COMMENT.sub("", line), True)
        if _COMMENT.match(line)
        else (k, tidied(line, pairs), False)
        for k, line in _records(zip(numbers or count(1), text.split("\n"), strict=False))
        if line.strip(' \t;,|"')
    ]
    try:
        separator = separator_of([line for _, line, comment in records if not comment][-20:])
        lines = [Line(k, line, split(line, separator), comment) for k, line, comment in records]
    except csv.Error as error:
        raise InputError(str(error)) from None
    return table_of(
        lines, separator, f"{_SEPARATORS[separator]} between cells", of_states=of_states
    )


def _records(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The lines, but for breaks within quotes."""
    for k, line in lines:
        parts = [line]
        if line.count('"') % 2 and not _COMMENT.match(line) and _opens_a_cell(line):
            for _, more in lines:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise InputError(f"line {k}: a quote is never closed")
        yield k, " ".join(parts)


def _opens_a_cell(line: str) -> bool:
    return line.replace('""', "").rpartition('"')[0].rstrip(" ")[-1:] in ",;\t|"


def table_of(
    lines: list[Line], separator: str | None, how: str, unit: str = "line", of_states: bool = False
) -> Table:
    """Cells that are no numbers are left for the caller to refuse. So are a few short rows `of_states`."""
    titles, body, passed = _parted(lines, separator)
    _require_one_header(titles, lines[len(titles) :], unit)
    said = [how]
    if _is_numbered_header(body):
        titles.append(body.pop(0))
    widths = [len(line.cells) for line in body]
    period = 1 if separator else _period(widths)
    if period == len(body) and titles and len(titles[-1].cells) == widths[0] > 1:
        period = 1  # the header is not wrapped, so the last row was cut short
    if period > 1:
        body = [
            body[k]._replace(cells=[cell for line in body[k : k + period] for cell in line.cells])
            for k in range(0, len(body), period)
        ]
        said.append(f"each row wrapped over {period} lines")
    used = sorted({i for line in body for i, cell in enumerate(line.cells) if cell})
    last = max(
        (i for i in used if any(i < len(r.cells) and is_value(r.cells[i]) for r in body)), default=0
    )
    short = {
        k: f"{len(line.cells)} values, where other rows have {last + 1}"
        for k, line in enumerate(body)
        if len(line.cells) <= last  # words at the end may be left out
    }
    if short and (not of_states or 0 in short or 2 * len(short) >= len(body)):
        raise InputError(f"{unit} {_odd_row(body, short)}")
    if _has_decimal_commas(body, separator, unit):
        said.append("decimal commas")
    if passed:
        shown = ", ".join(str(line.number) for line in passed[:5]) + ", …" * (len(passed) > 5)
        said.append(f"words passed over in {unit} {shown}")
    padded = (line.cells + [""] * (used[-1] + 1 - len(line.cells)) for line in body)
    rows = [[number(cells[i]) or cells[i] for i in used] for cells in padded]
    for k, why in short.items():  # its last number may be cut too
        rows[k] = [Unread(why)] * len(used)
    places = [f"{unit} {line.number}" for line in body]
    numbered = len(rows) > 1 and _numbers_columns([cell for cell in rows[0] if number(cell)], (0,))
    return Table(rows, places, tuple(said), titles, used, separator, numbered, period, max(widths))


def _odd_row(body: list[Line], short: Mapping[int, str]) -> str:
    """The number and the fault of the first short row, or of a long one if those are fewer."""
    if 2 * len(short) <= len(body):
        return f"{body[min(short)].number}: {short[min(short)]}"
    long = next(line for k, line in enumerate(body) if k not in short)
    usual = mode(len(body[k].cells) for k in short)
    return f"{long.number}: {len(long.cells)} values, where other rows have {usual}"


def _require_one_header(titles: list[Line], below: list[Line], unit: str) -> None:
    """Tables that were put together may have other columns, or the same in another order."""
    headers = [[cell.lower() for cell in title.cells] for title in titles]
    for line in below:
        if any(map(number, line.cells)) or (cells := [c.lower() for c in line.cells]) in headers:
            continue
        for header in headers:
            shared = len({*cells} & {*header} - {""})
            is_alike = shared == len(cells) or (not line.comment and 2 * shared >= len(cells))
            if len(cells) == len(header) and is_alike:
                raise OtherHeader(
                    f"{unit} {line.number}: a second header, with other columns or another order"
                    " than the first; give each table a file of its own"
                )


def _parted(lines: list[Line], separator: str | None) -> tuple[list[Line], list[Line], list[Line]]:
    """The titles, the rows, and the lines of words among and below the rows."""
    plain = [line for line in lines if not line.comment]
    if not any(number(cell) for line in plain for cell in line.cells):
        raise NoRows("no row of numbers was found")
    for line in plain:
        if re.match(r"\s*Columns? [0-9]+( through| and|:|$)", line.text):
            raise InputError(
                f"line {line.number}: a matrix is shown in blocks of columns; save it with whole rows"
            )
    values = {line.number: set[int]() for line in lines}
    for line in plain:
        values[line.number] = {i for i, cell in enumerate(line.cells) if is_value(cell)}
    fullest = max(plain, key=lambda line: (len(values[line.number]), -_filled(line)))
    pattern = values[fullest.number]
    has_captions = separator is None and len(pattern) == _filled(fullest)

    def is_whole(line: Line) -> bool:
        return len(line.cells) == len(fullest.cells) and _filled(line) >= len(pattern)

    def is_row(line: Line) -> bool:
        own = values[line.number]
        if not own or len(own) == _filled(line) or line is fullest:
            return bool(own)
        if has_captions and 0 not in own and all(b - a > 1 for a, b in pairwise(sorted(own))):
            return False  # such as "state 2, t = 0.5"
        if is_whole(line) and any("." in line.cells[i] for i in own & pattern):
            return True
        return 2 * len(own & pattern) >= len(pattern) or 2 * len(own) > _filled(line)

    def is_damaged_row(line: Line, before: list[Line]) -> bool:
        """Such as "2,ERR,ERR" or "2.5 diverged", as against a footer such as "6 rows written"."""
        own, first = values[line.number], min(pattern)
        if is_whole(line) and (not own or separator or len(set(line.cells[first + 1 :])) == 1):
            return not own or min(own) == first
        times = [_decimal(row.cells[first]) for row in [*before[-1:], line] if row.cells[first:]]
        return len(times) == 2 and times[0] < times[1]

    start = None
    for k, line in enumerate(lines):
        if is_row(line):
            start = k if start is None else start
            if len(values[line.number]) > min(1, len(pattern) - 1):
                break
        elif _filled(line) >= len(pattern) and not values[line.number]:
            start = None  # a header, so what stood above it were settings such as "Run,7"
    titles, body, passed = lines[:start], list[Line](), list[Line]()
    headings = {tuple(title.cells) for title in titles}
    for line in lines[start:]:
        if line.comment or tuple(line.cells) in headings:
            continue
        is_kept = is_row(line) or is_damaged_row(line, body) or _NOT_FINITE.search(line.text)
        is_summary = line is lines[-1] and _SUMMARY.fullmatch(next(filter(None, line.cells), ""))
        (passed if body and (is_summary or not is_kept) else body).append(line)
    return titles, body, [line for line in passed if re.search(r"\w", line.text)]


def _decimal(cell: str) -> float:
    """NaN unless it is a real number with a point or an exponent."""
    text = number(cell) or ""
    return float(text) if re.search("[.e]", text) and "j" not in text else nan


def _filled(line: Line) -> int:
    return sum(map(bool, line.cells))


def _numbers_columns(cells: list[str], starts: Sequence[int]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells) or 1)] for first in starts)


def _is_numbered_header(body: list[Line]) -> bool:
    """0, 1, 2, … with a gap or a word above the index."""
    if len(body) < 2:
        return False
    first, second = body[0].cells, body[1].cells
    if len(first) == len(second) - 1:
        return (first[1:] != [] and _numbers_columns(first, (0, 1))) or (first, second[0]) == (
            ["0"],
            "0",
        )
    corner = not first[0] or (not is_value(first[0]) and is_value(second[0]))
    return corner and bool(second[0]) and _numbers_columns(first[1:], (0, 1))


def _period(widths: list[int]) -> int:
    """The lines to a row: full ones and then a shorter, perhaps after a short one with a time."""
    if len(set(widths)) == 1:
        return 1
    if widths[0] < widths[1]:
        period = next((k for k in range(2, len(widths)) if widths[k] == widths[0]), len(widths))
        period += period < len(widths) and widths[period + 1 : period + 2] in ([], widths[:1])
        full = widths[1 : period - 1]
    else:
        period = 1 + next(k for k, width in enumerate([*widths, 0]) if width != widths[0])
        full = widths[: period - 1]
    repeats = widths == widths[:period] * (len(widths) // period)
    return (
        period
        if repeats and len(set(full)) <= 1 and widths[period - 1] <= max(full or widths)
        else 1
    )


def _has_decimal_commas(rows: list[Line], separator: str | None, unit: str) -> bool:
    numbers = [(row.number, cell) for row in rows for cell in row.cells if number(cell)]
    commas = [(k, cell) for k, cell in numbers if "," in cell]
    if not commas:
        return False
    grouped = [(k, c) for k, c in numbers if re.fullmatch(r"-?[1-9][0-9]{0,2}[,.][0-9]{3}", c)]
    is_mixed = any("." in cell for _, cell in numbers)
    if grouped and (is_mixed or (separator != ";" and grouped == commas)):
        k, cell = grouped[0]
        raise InputError(
            f"{unit} {k}: the mark in {quoted(cell)} may group thousands; save it with decimal points only"
        )
    return True
