"""Finding the arrays that a code wrote, in a folder or a file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from csp_oracle.commands.auditing.stored_arrays import Stored, stored_as
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import InputError, located, quoted, unknown
from csp_oracle.tables.reading import Parts, read_parts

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


def _part(path: Path, parts: Parts, key: str, name: str) -> Stored:
    stored = stored_as(name, parts[key], f"{path}: {key}" if key else str(path))
    return replace(
        stored,
        file=path,
        key=key,
        states_last=path.suffix.lower() == ".mat" and stored.cells.ndim == 3,
    )


def _file(path: Path, name: str) -> Stored:
    parts = read_parts(path)
    keys = _by_quantity(path, parts)
    if name not in keys and (len(parts) != 1 or (keys and path.suffix.lower() == ".npz")):
        raise InputError(f"{path}: has no array {quoted(name)}")
    return _part(path, parts, keys.get(name, next(iter(parts))), name)


def _all_in(path: Path) -> tuple[dict[str, Stored], list[str]]:
    parts = read_parts(path)
    keys = _by_quantity(path, parts)
    if path.suffix.lower() == ".npz" and list(parts) != ["arr_0"]:
        with located(str(path)):
            for key in parts.keys() - keys.values():
                _require_known("array", key)
    if len(parts) == 1 and not keys:
        keys = {"jacobian": next(iter(parts))}
    unread = [f"{key} in {path.name}" for key in parts if key not in keys.values()]
    return {name: _part(path, parts, key, name) for name, key in keys.items()}, unread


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


def read_results(
    path: Path, named: Mapping[str, str | os.PathLike[str]]
) -> tuple[dict[str, Stored], list[str]]:
    """The arrays as they were stored, and the files or arrays that were not read."""
    for name in named:
        _require_known("quantity", name)
    files = {name: Path(file) for name, file in named.items()}
    if os.path.isdir(path):
        found, files = dict[str, Stored](), _files_in(path) | files
        read = {file.resolve() for file in files.values()}
        unread = [file.name for file in sorted(path.iterdir()) if file.resolve() not in read]
    else:
        found, unread = _all_in(path)
    found |= {name: _file(file, name) for name, file in files.items()}
    is_csplib = files.get("time_scales", Path()).name.lower() == _CSPLIB["time_scales"]
    if is_csplib and "eigenvalues" in found:
        times, rates = found["time_scales"].reading.values, found["eigenvalues"].reading.values
        if times.shape == rates.shape:  # CSPlib writes 1 for the time scale of a zero eigenvalue
            times[(rates == 0) & (times == 1)] = np.inf
    return found, unread
