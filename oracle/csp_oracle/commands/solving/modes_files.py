"""The states of `modes` as CSV or as NumPy's arrays. They wait on disk, since they may be a million."""

from __future__ import annotations

import shutil
import zipfile
from collections.abc import Mapping, Sequence
from tempfile import TemporaryFile
from typing import IO, Any, BinaryIO

import numpy as np

from csp_oracle.commands.solving.modes_arrays import arrays_of
from csp_oracle.commands.solving.modes_table import Headings, csv_row
from csp_oracle.reports.spreadsheet import as_csv
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message


class CsvFile:
    def __init__(self, names: Mapping[str, Sequence[str]], headings: Headings) -> None:
        self._lines, self._header = TemporaryFile(), list[str]()  # noqa: SIM115
        self._headings = headings

    def add(self, state: Message) -> None:
        row = csv_row(state, self._headings)
        if not self._header:
            self._header = list(row)
            self._lines.write(as_csv([self._header]).encode())
        self._lines.write(as_csv([map(row.get, self._header)]).encode())

    def write(self, file: BinaryIO, has_gaps: bool) -> None:
        """Only a table that has lost rows needs their numbers, which are the first column."""
        with self._lines:
            self._lines.seek(0)
            file.writelines(line if has_gaps else line.partition(b",")[2] for line in self._lines)


class NpzFile:
    def __init__(self, names: Mapping[str, Sequence[str]], headings: Headings) -> None:
        self._names, self._count = names, 0
        self._arrays: dict[str, tuple[Array, IO[bytes]]] = {}  # of the first state, and of all

    def add(self, state: Message) -> None:
        for key, array in arrays_of(state, self._names).items():
            if key not in self._arrays:
                self._arrays[key] = array, TemporaryFile()  # noqa: SIM115
            self._arrays[key][1].write(array.tobytes())
        self._count += 1

    def write(self, file: BinaryIO, has_gaps: bool) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            for key, names in self._names.items():
                with archive.open(f"{key}.npy", "w") as member:
                    np.save(member, np.array(names, dtype=str))
            for key, (first, data) in self._arrays.items():
                shape = (self._count, *first.shape)
                header: Any = {"descr": first.dtype.str, "fortran_order": False, "shape": shape}
                with data, archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, header)  # type: ignore[no-untyped-call,unused-ignore]
                    data.seek(0)
                    shutil.copyfileobj(data, member, 2**20)


FILES: Mapping[str, type[CsvFile | NpzFile]] = {".csv": CsvFile, ".npz": NpzFile}
