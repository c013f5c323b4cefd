"""Finding the arrays that a code wrote, in a folder or a file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.commands.auditing.stored_arrays import Stored, stored_as
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.arrays import Array, as_array
from csp_oracle.support.errors import InputError, located, quoted, unknown
from csp_oracle.support.objects import named_items, not_accepted
from csp_oracle.tables.reading import Parts, read_parts, table_of_columns
from csp_oracle.tables.sources import StateTable
from csp_oracle.tables.table import Table

STORED_AS = {"exhausted_modes": "counts", "z": "manifold"}  # arrays that a reply names otherwise
# The axes of each array for one state: N variables or modes, R reactions, M fast modes.
AXES = {
    **{
        STORED_AS.get(key, key): axes for q in QUANTITIES.values() for key, axes in q.arrays.items()
    },
    **{"eigenvalues_imag": "N", "state": "N", "pressure": "", "density": "", "temperature": ""},
}
# _eig_vec_L.dat is left out: it is in another order, and CSPlib itself takes B = A⁻¹.
_CSPLIB = {
    "jacobian": "_jac.dat",
    "eigenvalues": "_eig_val_real.dat",
    "eigenvalues_imag": "_eig_val_imag.dat",
    "time_scales": "_tau.dat",
    "A": "_eig_vec_R.dat",
    "pointers": "_cspPointers.dat",
    "amplitudes": "_f.dat",
    "counts": "_m.dat",
    "state": "input.dat",
    "pressure": "input.dat",
    "density": "input.dat",
}
_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".xlsx", ".csv", ".tsv", ".txt", ".dat", ".out")
IN_MEMORY = "the arrays"
_RESULTS = (
    "the name of a folder or a file, or a dict of arrays such as `jacobian` and `eigenvalues`"
)
_NAMES = {name.lower(): name for name in AXES}


def _require_known(what: str, name: str) -> None:
    """All names are listed, since the nearest spelling is often another quantity."""
    if name not in AXES:
        raise InputError(f"{unknown(what, name, AXES)} (the names are {', '.join(AXES)})")


def _by_quantity(path: Path, parts: Parts) -> dict[str, str]:
    """The key of each part that has a quantity's name, in any letter case."""
    keys: dict[str, str] = {}
    for key in parts:
        word = key.rpartition(".")[2]
        name = _NAMES.get(word.lower().replace(" ", "_"))
        is_meant = name == word or (len(word) > 1 and name not in parts)  # `a` may be anything
        if name and is_meant and keys.setdefault(name, key) != key:
            raise InputError(f"{path}: both {quoted(keys[name])} and {quoted(key)} give `{name}`")
    return keys


class _Holder(NamedTuple):
    """A file or an object, with the arrays in it."""

    path: Path
    parts: Parts
    is_in_memory: bool = False

    @staticmethod
    def of(source: Any, name: str = "") -> _Holder:
        """An object is a dict of arrays, or with a `name` one array."""
        if isinstance(source, str | os.PathLike):
            return _Holder(Path(source), read_parts(Path(source)))
        items = [(name, source)] if name else named_items(source)
        if items is None:
            raise not_accepted("stored results", source, _RESULTS)
        with located(IN_MEMORY):
            parts = {str(key): _array_or_table(str(key), value) for key, value in items}
        return _Holder(Path(IN_MEMORY), parts, is_in_memory=True)

    @property
    def has_only_results(self) -> bool:
        """Then an unknown name is a slip, where in another file it may be anything."""
        return self.is_in_memory or self.path.suffix.lower() == ".npz"

    def stored(self, key: str, name: str) -> Stored:
        stored = stored_as(name, self.parts[key], f"{self.path}: {key}" if key else str(self.path))
        return replace(
            stored,
            origin=StateTable(str(self.path), (), key, self.parts if self.is_in_memory else None),
            states_last=self.path.suffix.lower() == ".mat" and stored.cells.ndim == 3,
        )


def _array_or_table(key: str, value: Any) -> Array | Table:
    """A data frame keeps its header, which may give the order of the variables."""
    items = named_items(value)
    if items and all(isinstance(name, str) and np.ndim(column) == 1 for name, column in items):
        return table_of_columns([(name, np.asarray(column)) for name, column in items], "by name")
    array = as_array(quoted(key), value)
    if array.dtype != object:
        return array
    try:  # the numbers of mpmath or SymPy
        numbers = np.array([complex(number) for number in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        raise not_accepted(quoted(key), value, "an array of numbers") from None
    return numbers if numbers.imag.any() else numbers.real


def _one(source: Any, name: str) -> Stored:
    holder = _Holder.of(source, name)
    keys = _by_quantity(holder.path, holder.parts)
    if name not in keys and (len(holder.parts) != 1 or (keys and holder.has_only_results)):
        raise InputError(f"{holder.path}: has no array {quoted(name)}")
    return holder.stored(keys.get(name, next(iter(holder.parts))), name)


def _all_in(source: Any) -> tuple[dict[str, Stored], list[str]]:
    path, parts, _ = holder = _Holder.of(source)
    keys = _by_quantity(path, parts)
    if holder.has_only_results and list(parts) != ["arr_0"]:
        with located(str(path)):
            for key in parts.keys() - keys.values():
                _require_known("array", key)
    if len(parts) == 1 and not keys:
        keys = {"jacobian": next(iter(parts))}
    unread = [f"{key} in {path.name}" for key in parts if key not in keys.values()]
    return {name: holder.stored(key, name) for name, key in keys.items()}, unread


def _files_in(folder: Path) -> dict[str, Path]:
    """By name in any letter case. Two files for one array are refused, since either may be meant."""
    present = sorted(folder.iterdir())
    names = {file.lower(): file for file in _CSPLIB.values()}
    if _CSPLIB["jacobian"] in (theirs := {names.get(f.name.lower()): f for f in present}):
        return {name: theirs[file] for name, file in _CSPLIB.items() if file in theirs}
    files: dict[str, Path] = {}
    for file in present:
        name = _NAMES.get(file.stem.lower())
        if name and file.suffix.lower() in _SUFFIXES and files.setdefault(name, file) != file:
            raise InputError(f"{folder}: both {files[name].name} and {file.name} give `{name}`")
    return files


def read_results(source: Any, named: Mapping[str, Any]) -> tuple[dict[str, Stored], list[str]]:
    """The entry point for stored results: the arrays, and the files or arrays that were not read."""
    if not isinstance(named, Mapping):
        raise not_accepted("`files`", named, "a dict from quantities to files or arrays")
    for name in named:
        _require_known("quantity", name)
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        found, named = dict[str, Stored](), {**_files_in(Path(source)), **named}
        read = {Path(f).resolve() for f in named.values() if isinstance(f, str | os.PathLike)}
        unread = [
            file.name for file in sorted(Path(source).iterdir()) if file.resolve() not in read
        ]
    else:
        found, unread = _all_in(source)
    found |= {name: _one(given, name) for name, given in named.items()}
    is_csplib = "time_scales" in found and found["time_scales"].file_name == _CSPLIB["time_scales"]
    if is_csplib and "eigenvalues" in found:
        times, rates = found["time_scales"].reading.values, found["eigenvalues"].reading.values
        if times.shape == rates.shape:  # CSPlib writes 1 for the time scale of a zero eigenvalue
            times[(rates == 0) & (times == 1)] = np.inf
    return found, unread
