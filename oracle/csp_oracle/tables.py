"""Tables of numbers in text, as simulators, Fortran and spreadsheets write them."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from csp_oracle import limits
from csp_oracle.errors import InputError, quoted
from csp_oracle.files import PLAIN, read_text

_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?(?:{_REAL}|nan|inf|infinity)(?:[-+]{_REAL}j)?")
_COMMENT = re.compile(r"^\s*(?!#N/A|#[A-Z/0]+[!?])[#%]+ *")  # but not a spreadsheet's #DIV/0!


@dataclass(frozen=True)
class Table:
    headers: list[list[str]]  # the lines of words above the rows that are as wide as they are
    rows: list[list[str]]  # numbers as Python reads them, with the digits that were printed
    lines: list[int]


def _plain(cell: str, decimal_comma: bool) -> str:
    # NumPy brackets complex numbers. Accountants bracket negative ones, so those stay unread.
    text = (cell.strip("()") if "j" in cell else cell).lower().replace("d", "e")
    text = text.replace(",", ".") if decimal_comma else text
    text = re.sub(r"(\.[0-9]*)([-+][0-9]{3})$", r"\1e\2", text)  # Fortran drops the E of 1.0E-100
    return re.sub(r"(?<=[0-9])i$", "j", text)


def _is_number(cell: str) -> bool:
    return len(cell) < 5000 and bool(_NUMBER.fullmatch(_plain(cell, decimal_comma=True)))


def _cells(line: str, separator: str | None) -> list[str]:
    cells = (
        line.split()
        if separator is None
        else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    )
    return [cell.strip().strip("\"'") for cell in cells]


def _separator(lines: list[str]) -> str | None:
    """That of the last row with numbers. Commas come last, because they may be decimal marks."""
    for line in reversed(lines):
        for separator in ";", "\t", "|", ",", None:
            if separator is None or separator in line:
                cells = [cell for cell in _cells(line, separator) if cell]
                if cells and 2 * sum(map(_is_number, cells)) >= len(cells):
                    return separator
    return ","


def read_table(path: Path) -> Table:
    """Titles, comments and empty rows are passed over. Cells that are no numbers are left for the caller to refuse."""
    text = read_text(path, limits.DATA_BYTES).translate(PLAIN)
    numbered = [(k, line) for k, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,|"')]
    try:
        separator = _separator([line for _, line in numbered if not _COMMENT.match(line)][-20:])
        titles, rows = [], list[tuple[int, list[str]]]()
        for k, line in numbered:
            comment, cells = (
                _COMMENT.match(line),
                _cells(_COMMENT.sub("", line), separator),
            )
            filled = [cell for cell in cells if cell]
            if not comment and (rows or 2 * sum(map(_is_number, filled)) >= len(filled) > 0):
                rows.append((k, cells))
            elif not rows:
                titles.append(cells)
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    if not rows:
        raise InputError(f"{path}: no row of numbers was found")
    used = sorted({i for _, cells in rows for i, cell in enumerate(cells) if cell})
    for k, cells in rows:
        if len(cells) <= used[-1]:
            raise InputError(
                f"{path}: line {k}: {len(cells)} values, where other rows have {used[-1] + 1}"
            )
    headers = [
        [t[i] for i in used]
        for t in titles
        if len(t) > used[-1] and sum(map(bool, t)) >= len(used) - 1
    ]
    comma = _has_decimal_commas(path, rows, separator)
    values = [
        [_plain(cells[i], comma) if _is_number(cells[i]) else cells[i] for i in used]
        for _, cells in rows
    ]
    return Table(headers, values, [k for k, _ in rows])


def _has_decimal_commas(
    path: Path, rows: list[tuple[int, list[str]]], separator: str | None
) -> bool:
    numbers = [(k, cell) for k, cells in rows for cell in cells if _is_number(cell)]
    commas = [(k, cell) for k, cell in numbers if "," in cell]
    grouped = separator != ";" and all(
        re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", cell) for _, cell in commas
    )
    if commas and (grouped or any("." in cell for _, cell in numbers)):
        line, cell = commas[0]
        raise InputError(
            f"{path}: line {line}: the comma in {quoted(cell)} may group thousands; save it with decimal points only"
        )
    return bool(commas)


def real_number(path: Path, line: int, cell: str) -> str:
    if not re.fullmatch(rf"[-+]?{_REAL}", cell):
        raise InputError(f"{path}: line {line}: {quoted(cell)} is not a number")
    return cell
