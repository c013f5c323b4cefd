"""The one way into a file of data. Its kind is told by its content, whatever its name."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import NDArray

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, extra, located, quoted
from csp_oracle.support.files import PLAIN, decoded, read_bytes
from csp_oracle.tables import arrays, solution_arrays
from csp_oracle.tables.headers import Headed, Knows, NoHeader, headed, is_time
from csp_oracle.tables.on_demand import OnDemand, numbered
from csp_oracle.tables.sizes import ROUGHLY, require_few_lines, require_few_states
from csp_oracle.tables.table import Line, NoRows, Table, table_of, text_table

# The sheets or arrays of a file, by name. The only part of a text or .npy file has the name "".
Parts: TypeAlias = Mapping[str, Table | NDArray[Any]]
MOST_CELLS = 10**7


def read_parts(path: Path, most_states: int = 0) -> Parts:
    """A file of states may be one that Cantera saved, and is refused at once if it has too many."""
    data = read_bytes(path, limits.DATA_BYTES)
    with located(str(path)), warnings.catch_warnings(action="ignore"):
        try:
            return _parts(data, path.suffix.lower(), most_states)
        except InputError:
            raise
        except Exception as error:  # each library has its own for a damaged file
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(f"cannot be read: {cause}") from None


def _parts(data: bytes, suffix: str, most_states: int) -> Parts:
    if data.startswith(b"PK\3\4"):
        members = zipfile.ZipFile(BytesIO(data)).infolist()
        arrays.require_small(sum(member.file_size for member in members))
        if all(member.filename.endswith(".npy") for member in members):
            return arrays.numpy_arrays(data)
        if any(member.filename.startswith("xl/") for member in members):
            return _sheets(data, most_states)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError("this kind of workbook or archive is not read; save it as .xlsx or .csv")
    if data.startswith(b"\x93NUMPY"):
        return arrays.numpy_arrays(data)
    if b"\x89HDF" in (data[:4], data[512:516]):
        saved = solution_arrays.hdf5_states(data, most_states) if most_states else None
        return {"": saved} if saved else arrays.hdf5_arrays(data)
    if data.startswith(b"Octave-1-"):
        raise InputError("Octave's own binary format is not read; use save -v7")
    if data.startswith(b"MATLAB 5") or (suffix == ".mat" and data[2:4] == b"\0\0"):
        return arrays.matlab_arrays(data)
    text = decoded(data)
    if arrays.is_octave_text(text):
        return arrays.octave_arrays(text)
    if most_states:
        if solution_arrays.is_yaml_save(text):
            return {"": solution_arrays.yaml_states(text, most_states)}
        require_few_lines(text, most_states)
    return {"": text_table(text, bool(most_states))}


def _sheets(data: bytes, most_states: int) -> dict[str, Table]:
    book = extra("openpyxl", "files").load_workbook(BytesIO(data), read_only=True, data_only=True)
    tables, size = dict[str, Table](), 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        lines = []
        for k, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if (size := size + 1 + len(row)) > MOST_CELLS:
                raise InputError(f"more than the limit of {MOST_CELLS:,} cells")
            cells = ["" if v is None else " ".join(str(v).translate(PLAIN).split()) for v in row]
            if any(cells):
                lines.append(Line(k, "\t".join(cells), cells, cells[0].startswith("# ")))
            if most_states and not tables:  # later sheets are seldom the ones that are read
                require_few_states(len(lines) / ROUGHLY, most_states)
        width = max((len(line.cells) for line in lines), default=0)
        for line in lines:
            line.cells.extend([""] * (width - len(line.cells)))
        with located(f"sheet {quoted(sheet.title)}"), suppress(NoRows):
            tables[sheet.title] = table_of(lines, "\t", f"the sheet {quoted(sheet.title)}", "row")
    if not tables:
        raise InputError("no sheet has a row of numbers")
    return tables


def read_records(
    path: Path,
    knows: Knows,
    columns: Sequence[str] = (),
    key: str = "",
    most: int = limits.STATES,
    parts: Parts | None = None,
) -> Headed:
    """The first table of a file or of these `parts`, or of the part `key`, whose names the caller knows."""
    if parts is None:
        # Beside a named part may be stored results, which have more rows than states.
        parts = read_parts(path, 0 if key else most)
    parts = {name: part for name, part in parts.items() if key in ("", name)}
    tables = {name: part for name, part in parts.items() if isinstance(part, Table)}
    found = []
    with located(str(path)), suppress(NoHeader):
        if not tables:
            found.append(_of_arrays(parts, knows, columns, most))
    for table in tables.values():
        with located(str(path)), suppress(NoHeader):
            found.append(headed(table, knows, columns))
    if not found:
        raise NoHeader
    header, table = found[0]
    others = ("no other sheet",) * (len(tables) > 1)
    return Headed(header, replace(table, how=(*table.how, *others)))


def array_table(array: NDArray[Any], how: str) -> Table:
    """Of an array with two axes at most. A vector is one row."""
    rows = array.reshape(-1, array.shape[-1] if array.ndim else 1)
    cells = OnDemand(lambda k: list(map(str, rows[k].tolist())), range(len(rows)))
    return Table(cells, numbered("row", len(rows)), (how,), separator="\t")


def _of_arrays(parts: Mapping[str, Any], knows: Knows, columns: Sequence[str], most: int) -> Headed:
    """A vector for each name, or one matrix whose columns the user names."""
    numbers: dict[str, Any] = {}
    for key, array in parts.items():
        if array is not arrays.UNREAD and array.size and array.squeeze().ndim <= 2:
            name = key.rpartition(".")[2]
            if name in numbers and knows(name):
                raise InputError(f"{quoted(key)} is not the only array that gives {quoted(name)}")
            numbers[name] = array.squeeze()
    if most <= limits.STATES and sum(array.size for array in numbers.values()) > MOST_CELLS:
        raise InputError(f"more than the limit of {MOST_CELLS:,} cells")
    vectors = {name: v.ravel() for name, v in numbers.items() if v.ndim < 2}
    if columns:
        return _of_a_matrix(numbers, vectors, knows, columns, most)
    lengths = {name: len(v) for name, v in vectors.items() if knows(name)}
    if not lengths:
        raise NoHeader
    require_few_states(count := max(lengths.values()), most)
    kept = [(name, v) for name, v in vectors.items() if name in lengths or len(v) in (1, count)]
    table = table_of_columns(kept, "an array for each name", "entry")
    others = [f"not {quoted(name)}" for name in numbers if name not in table.names]
    return Headed(list(table.names), replace(table, how=(*table.how, *others)))


def table_of_columns(
    columns: Sequence[tuple[str, NDArray[Any]]], how: str, unit: str = "row"
) -> Table:
    """A column with one value has it in every row."""
    count = max(len(column) for _, column in columns)
    for name, column in columns:
        if not len(column):
            raise InputError(f"{quoted(name)} has no values")
        if len(column) not in (1, count):
            raise InputError(f"{quoted(name)} has {len(column)} values, and others have {count}")

    def row(k: int) -> list[str]:
        return [str(column.item(k % len(column))).strip().lower() for _, column in columns]

    rows, names = OnDemand(row, range(count)), [name for name, _ in columns]
    return Table(rows, numbered(unit, count), (how,), separator="\t", names=names)


def _of_a_matrix(
    numbers: Mapping[str, Any],
    vectors: Mapping[str, NDArray[Any]],
    knows: Knows,
    columns: Sequence[str],
    most: int,
) -> Headed:
    fitting = [
        name
        for name, a in numbers.items()
        if len(columns) in (*a.shape, a.size) and not is_time(name)
    ]
    fitting = [name for name in fitting if name not in vectors] or fitting
    if len(fitting) != 1:
        shapes = ", ".join(f"{name} {array.shape}".strip() for name, array in numbers.items())
        raise InputError(
            f"expected one array that fits the {len(columns)} names of --columns; it has {shapes or 'none'}"
        )
    [name] = fitting
    require_few_states(numbers[name].size // (len(columns) + 1), most)  # it may have an index
    how = f"the array {quoted(name)}" if name else "an array"
    if numbers[name].shape == (len(columns),) * 2:
        how += ", which is square, with one state a row"
    header, table = headed(array_table(numbers[name], how), knows, columns)
    for key, times in vectors.items():
        if is_time(key) and len(times) == len(table.rows) and not any(map(is_time, header)):
            return Headed([*header, key], _with_column(table, times))
    return Headed(header, table)


def _with_column(table: Table, column: NDArray[Any]) -> Table:
    rows = OnDemand(lambda k: [*table.rows[k], str(column.item(k))], range(len(column)))
    return replace(table, rows=rows)
