"""One stored array, freed of its header and labels, with the rounding of each number."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.cases.setting import PRINTED, THRESHOLD
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.tables.arrays import UNREAD
from csp_oracle.tables.cells import complex_number, is_value, number
from csp_oracle.tables.headers import found_header, is_time, name_and_unit
from csp_oracle.tables.sources import StateTable
from csp_oracle.tables.table import Table

_REAL = re.compile(r"(?<![a-z])(?:re|real|wr)(?![a-z])|^r$", re.I)
_IMAGINARY = re.compile(r"(?<![a-z])(?:im|imag|imaginary|wi)(?![a-z])|^i$", re.I)
_INDEX = re.compile(r"|unnamed: 0|index|idx|id|no\.?|[ijkn]|row|mode|state|step|iter|dt", re.I)
_OTHER_UNIT = re.compile(
    r"(?<![^\W\d])(?:[mµμunp](?:s|sec|M|mol)|min|h|atm|m?bar|[hkM]Pa|psi|torr|°[CF]|degC|g|cm)(?![^\W\d])"
)
MOST_KEYS = 3  # columns of times and indices
_CSPLIB_COLUMNS = {
    "state": "Temperature[K]",  # and all that follow
    "pressure": "Pressure[Pascal]",
    "density": "Density[kg/m3]",
}


@dataclass(frozen=True, eq=False)
class Stored:
    cells: Array  # numbers, or their text where they were printed
    source: str
    how: tuple[str, ...] = ()
    header: Sequence[str] = ()
    table: Table | None = None  # that it is from
    trimmed: bool = False  # whether a time or an index was left out
    # Where it can be read again, as a table of states.
    origin: StateTable = field(default_factory=lambda: StateTable(""))
    states_last: bool = False  # as is usual where it is from

    @property
    def file_name(self) -> str:
        return Path(self.origin.name).name.lower()

    @property
    def other_unit(self) -> str | None:
        """The first heading with a unit that is not SI, but for those of a time or an index."""
        headings = (heading for heading in self.header if not is_key(heading))
        return next((h for h in headings if _OTHER_UNIT.search(name_and_unit(h)[1])), None)

    def part(self, rows: int, columns: Sequence[int], how: str) -> Stored:
        """From that row on, with these columns."""
        header = [self.header[i] for i in columns] if self.header else ()
        cells = self.cells[rows:, list(columns)]
        return replace(self, cells=cells, header=header, how=(*self.how, how))

    @cached_property
    def reading(self) -> Reading:
        cells = self.cells
        if cells.dtype == object:
            words = cells.ravel().tolist()
            values = np.array(list(map(complex, words))).reshape(cells.shape)
            values = values if values.imag.any() else values.real
            return Reading(values, print_rounding(words, values), self.source)
        values = cells.astype(complex if cells.dtype.kind == "c" else float)
        roundoff = float(np.finfo(cells.dtype).eps) / 2 if cells.dtype.kind in "fc" else 0
        # A code that stores short floats has likely worked in them, so they get the whole margin.
        share = roundoff * THRESHOLD / PRINTED if roundoff > 2**-53 else 0
        return Reading(values, share * np.nan_to_num(np.abs(values), posinf=0), self.source)


def is_key(heading: str) -> bool:
    """Whether such a column is likely to say which row this is."""
    return is_time(heading) or bool(_INDEX.fullmatch(heading))


def stored_as(name: str, part: Table | Array, source: str) -> Stored:
    if isinstance(part, Table):
        return _of_table(name, part, source)
    if part is UNREAD or part.dtype.kind not in "fciuO":
        raise InputError(
            f"{source}: holds {'something else' if part is UNREAD else part.dtype}, not numbers"
        )
    if part.dtype == object:
        for cell in part.flat:
            _require_number(cell, source)
    return Stored(part, source)


def _require_number(cell: str, place: str) -> None:
    if not number(cell):
        raise InputError(f"{place}: {quoted(cell)} is not a number")


def _of_table(name: str, table: Table, source: str) -> Stored:
    def is_own(heading: str) -> bool:
        return name_and_unit(heading)[0].lower().replace(" ", "_").rstrip(
            "s"
        ) == name.lower().rstrip("s")

    def knows(word: str) -> bool:
        return bool(
            word and (is_own(word) or is_key(word) or _REAL.search(word) or _IMAGINARY.search(word))
        )

    header, table = found_header(table, knows) or ([], table)
    stored = Stored(np.array(table.rows, dtype=object), source, table.how, header, table)
    columns = range(len(table.rows[0]))
    # A heading picks its column. A title may be just as many words, or padded with empty cells.
    picks = table.separator and all(header[1:]) and name not in ("jacobian", "state", "A", "B")
    if (heading := _CSPLIB_COLUMNS.get(name)) and heading in header:
        first = header.index(heading)
        kept = list(columns[first:] if name == "state" else [first])
        stored = replace(stored, header=())
    elif picks and sum(map(is_own, header)) == 1 and not any(map(_IMAGINARY.search, header)):
        kept = [i for i in columns if is_own(header[i])]
    else:
        kept = [i for i in columns if any(map(is_value, table.column(i)))]
    for place, row in zip(table.places, table.rows, strict=True):
        for i in kept:
            _require_number(row[i], f"{source}: {place}")
    if left_out := [i for i in columns if i not in kept]:
        said = f"not column {', '.join(str(i + 1) for i in left_out)}"
        stored = stored.part(0, kept, said if len(left_out) < 9 else f"only column {kept[0] + 1}")
    if name in ("jacobian", "state", "rhs"):
        return stored
    return _with_named_parts(stored, [" ".join(row[i] for i in left_out) for row in table.rows])


def _with_named_parts(stored: Stored, labels: Sequence[str]) -> Stored:
    """Real and imaginary parts put together, where the header or the labels of the rows name them."""
    for names, axis, what in (labels, 0, "rows"), (stored.header, 1, "columns"):
        imaginary = [k for k, name in enumerate(names) if _IMAGINARY.search(name)]
        real = [k for k, name in enumerate(names) if _REAL.search(name) and k not in imaginary]
        if len(imaginary) > len(real) and axis and names[0] == "i":  # an index
            imaginary = imaginary[1:]
        if not real or len(real) != len(imaginary) or (not axis and 2 * len(real) < len(names)):
            continue
        parts = stored.cells.take(real, axis), stored.cells.take(imaginary, axis)
        cells = np.asarray(np.frompyfunc(complex_number, 2, 1)(*parts))
        if not all(map(number, cells.ravel().tolist())):
            raise InputError(f"{stored.source}: its real and imaginary parts must be real numbers")
        how = f"real and imaginary parts from the {what} so named"
        return replace(
            stored, cells=cells, header=() if axis else stored.header, how=(*stored.how, how)
        )
    return stored


def print_rounding(cells: list[str], values: Array) -> Array:
    """Half a unit in the last place. Free formats drop trailing zeros, so there the longest number
    tells; and if all are short, as when typed, they are exact."""
    numbers = [
        m
        for cell in cells
        for m in re.findall(r"([0-9]*)\.?([0-9]*)(e[-+]?[0-9]+)?", cell)
        if m[0] or m[1]
    ]
    decimals, sizes = {len(m[1]) for m in numbers}, np.abs(values)
    digits = max((len((m[0] + m[1]).lstrip("0")) for m in numbers), default=0)
    # With one decimal, typed numbers mostly end in .0 or .5, and rounded ones do not.
    looks_rounded = digits > 3 and 2 * sum(m[1] not in "05" for m in numbers) > len(numbers)
    uniform = len(decimals) == 1 and (
        max(decimals) >= 2 or looks_rounded or all(m[2] for m in numbers)
    )
    if uniform and not any(m[2] for m in numbers):
        return np.full(values.shape, 0.5 * 10.0 ** -max(decimals))
    with np.errstate(divide="ignore", invalid="ignore"):
        rounding: Array = (
            0.5 * 10 ** (np.floor(np.log10(sizes)) + 1 - digits) * (uniform or digits > 3)
        )
    return rounding
