"""From a line of text to its cells, and from a cell to a number as Python writes it."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress

from csp_oracle.support.errors import InputError, quoted

_REAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_SIGNED = re.compile(rf"[-+]?{_REAL}")
_ANY = rf"(?:{_REAL}|nan|inf|infinity)"
_NUMBER = re.compile(rf"[-+]?{_ANY}(?:j|[-+]{_ANY}j)?")
_PART = r"[-+]?(?:[0-9.][-+0-9.ed]*|nan|inf|infinity)"
_PAIR = re.compile(rf"\( *({_PART}) *, *({_PART}) *\)", re.I)
_SPACED = re.compile(r"(?<=[0-9.]) {0,9}([-+]) {0,40}(?=[0-9.]+(?:e[-+]?[0-9]+)?(?:im|i|j)\b)")
_E_FIELD = re.compile(
    r"[-+]?[0-9]?\.[0-9]+(?:[ed][-+][0-9]{2,3}?|[-+][0-9]{3})(?=[-+]?[0-9]?\.|$)", re.I
)
# As C libraries print them: -nan(ind), nan(0x8000), NaNQ, 1.#QNAN, -1.#IND00 and 1.#INF.
_NAN = re.compile(r"[-+]?(?:nan[qs]?(?:\(\w*\))?|1\.#(?:ind|[qs]nan)0*(?:e\+0+)?)", re.I)
_INF = re.compile(r"([-+]?)1\.#inf0*(?:e\+0+)?", re.I)
# What stands where a number should: (100), 5%, 0.9mM, Fortran's *****, NumPy's ..., #DIV/0!
_DAMAGED = re.compile(r"\W*[0-9][\W0-9]*$|\W*[0-9]*\.[0-9]|\*{3}|\.{3}$|#[A-Z]|N/?A$|null$|None$")


class Unread(str):
    """It stands in each cell of a row that cannot be read, and says why."""


def number(cell: str) -> str | None:
    """With the digits that were printed. A comma is taken as the decimal mark."""
    if len(cell) > 5000:
        return None
    if _NUMBER.fullmatch(cell):
        return cell
    if _NAN.fullmatch(cell):
        return "nan"
    if infinite := _INF.fullmatch(cell):
        return f"{infinite[1]}inf"
    text = cell.lower().replace("d", "e").replace(",", ".")
    # NumPy brackets complex numbers. Accountants bracket negative ones, so those stay unread.
    text = text.strip("()").replace("+-", "-") if "j" in text else text
    text = re.sub(r"(\.[0-9]*)([-+][0-9]{3})$", r"\1e\2", text)  # Fortran drops the E of 1.0E-100
    text = re.sub(r"(?<=[0-9.nf])im?$", "j", text)
    return text if _NUMBER.fullmatch(text) else None


def is_value(cell: str) -> bool:
    """Whether it is a number, or meant for one. A line of these is never taken for a title."""
    return bool(number(cell) or _DAMAGED.match(cell))


def real_number(cell: str) -> str:
    if isinstance(cell, Unread):
        raise InputError(cell)
    if not _SIGNED.fullmatch(cell):
        raise InputError(f"{quoted(cell)} is not a number")
    return cell


def complex_number(real: str, imaginary: str) -> str:
    real, imaginary = number(real) or real, number(imaginary) or imaginary
    return f"{real}{'' if imaginary[:1] in '+-' else '+'}{imaginary}j"


def has_pairs(text: str) -> bool:
    """Whether (re,im) is a complex number here. Alone, (100,5) may be an accountant's −100.5."""
    return any(re.search(r"[-.a-z]|\(0,0\)", pair[0], re.I) for pair in _PAIR.finditer(text))


def tidied(line: str, pairs: bool) -> str:
    """With each complex number as one word, and without the brackets of a printed array."""
    if pairs:
        line = _PAIR.sub(lambda pair: f" {complex_number(pair[1], pair[2])} ", line)
    if "i" in line or "j" in line:
        line = _SPACED.sub(r"\1", line)
    inner = line.strip().removesuffix(",").lstrip("[").rstrip("]")
    if ("[" in line or "]" in line) and re.fullmatch(r"[-+0-9.eij ,]+", inner):
        return inner
    return line if '"' in line else re.split(r"(?<=[0-9.j ]) [#!%] ", line)[0]


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        words = re.findall(r'"[^"]*"|\S+', line)
        cells = [field for word in words for field in _fields(word)]
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [_unquoted(cell.strip()) for cell in cells]


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if cell[1:] and cell[0] == cell[-1] in "\"'" else cell


def _fields(word: str) -> list[str]:
    """Fortran's fields touch where a number fills its width."""
    if word.count(".") < 2 or len(word) > 10**6 or number(word):
        return [word]
    fields = _E_FIELD.findall(word)
    if "".join(fields) == word:
        return fields
    fields = re.split(r"(?<=[0-9])(?=[-+][0-9]*\.)", word)
    alike = len({len(field.partition(".")[2]) for field in fields}) == 1
    return fields if alike and all(map(number, fields)) else [word]


def separator_of(lines: Sequence[str]) -> str | None:
    """That which gives most numbers. Commas come late, because they may be decimal marks."""

    def score(separator: str | None) -> int:
        cells = [cell for line in lines for cell in split(line, separator)]
        return sum(1 if number(cell) else -is_value(cell) for cell in cells)

    rows = [line for line in lines if re.search(r"(?<![^\W\d])[0-9]", line)]
    present = [mark for mark in ";\t|," if any(mark in line for line in rows)]
    # Tabs go before spaces even so, since a cell between tabs may be empty or hold spaces.
    return max([*present, None], key=lambda mark: score(mark) + (mark is not None))


def counts_up(column: Sequence[str]) -> bool:
    """Whether these are whole numbers that rise, as an index does, even with rows left out."""
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in column):
        return False
    values = list(map(int, column))
    return values == sorted(set(values)) and (len(values) > 2 or values[0] <= 1)


def finite_or_none(cell: str) -> float | None:
    with suppress(ValueError):
        if abs(value := float(cell)) < 1e290:
            return value
    return None
