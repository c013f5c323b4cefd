"""Reading what a code wrote, with the rounding of each number."""

from __future__ import annotations

import os
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from csp_oracle import limits
from csp_oracle.candidates.problem import Array
from csp_oracle.errors import InputError, quoted, require_choice
from csp_oracle.tables import read_table

# How many axes of length N each quantity has for one state.
AXES = {
    "jacobian": 2,
    "eigenvalues": 1,
    "eigenvalues_imag": 1,
    "time_scales": 1,
    "A": 2,
    "B": 2,
    "pointers": 2,
    "amplitudes": 1,
    "counts": 0,
    "rhs": 1,
    "state": 1,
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
}
_SUFFIXES = (".npy", ".csv", ".tsv", ".txt", ".dat")


@dataclass(frozen=True)
class Stored:
    values: Array
    rounding: Array  # the most that storing can have changed each value
    source: str

    def __getitem__(self, index: Any) -> Stored:
        return Stored(self.values[index], self.rounding[index], self.source)

    @property
    def T(self) -> Stored:
        return Stored(self.values.T, self.rounding.T, self.source)

    def reshaped(self, *shape: int) -> Stored:
        return Stored(self.values.reshape(shape), self.rounding.reshape(shape), self.source)


def _binary(array: Array, source: str) -> Stored:
    if array.dtype.kind not in "fciu":
        raise InputError(f"{source}: holds {array.dtype}, not numbers")
    roundoff = np.finfo(array.dtype).eps / 2 if array.dtype.kind in "fc" else 0
    values = array.astype(complex if array.dtype.kind == "c" else float)
    return Stored(values, np.abs(values) * max(float(roundoff), 2**-53), source)


def _print_rounding(cells: list[str], values: Array) -> Array:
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
    uniform = len(decimals) == 1 and (max(decimals) >= 2 or all(m[2] for m in numbers))
    if uniform and not any(m[2] for m in numbers):
        return np.full(values.shape, 0.5 * 10.0 ** -max(decimals))
    with np.errstate(divide="ignore"):
        rounding: Array = (
            0.5 * 10 ** (np.floor(np.log10(sizes)) + 1 - digits) * (uniform or digits > 3)
        )
    return rounding


def _text(path: Path) -> Stored:
    table = read_table(path)
    cells, values = [cell for row in table.rows for cell in row], []
    for line, row in zip(table.lines, table.rows, strict=True):
        for cell in row:
            try:
                values.append(complex(cell))
            except ValueError:
                raise InputError(f"{path}: line {line}: {quoted(cell)} is not a number") from None
    array = np.array(values)
    array = array if array.imag.any() else array.real
    stored = Stored(array, _print_rounding(cells, array) + np.abs(array) * 2**-53, str(path))
    stored = stored.reshaped(len(table.rows), -1)
    temperature = [
        i for words in table.headers for i, name in enumerate(words) if name == "Temperature[K]"
    ]
    return stored[:, temperature[0] :] if temperature else stored  # CSPlib's state starts there


def _numpy(path: Path) -> dict[str, Stored]:
    try:
        size = (
            sum(item.file_size for item in zipfile.ZipFile(path).infolist())
            if path.suffix == ".npz"
            else path.stat().st_size
        )
        if size > limits.DATA_BYTES:
            raise ValueError(f"larger than the limit of {limits.DATA_BYTES // 2**20} MiB")
        loaded = np.load(path, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"jacobian": _binary(loaded, str(path))}
        with loaded:
            for key in loaded:
                require_choice("array", key, AXES)
            return {key: _binary(loaded[key], f"{path}: {key}") for key in loaded}
    except (OSError, ValueError, EOFError, MemoryError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None


def _file(path: Path, name: str) -> Stored:
    if path.suffix not in (".npy", ".npz"):
        return _text(path)
    arrays = _numpy(path)
    if path.suffix == ".npz" and name not in arrays:
        raise InputError(f"{path}: has no array {quoted(name)}")
    return arrays[name if path.suffix == ".npz" else "jacobian"]


def _found_in(path: Path) -> dict[str, Stored]:
    if not os.path.isdir(path):
        return _numpy(path) if path.suffix in (".npy", ".npz") else {"jacobian": _text(path)}
    if (path / _CSPLIB["jacobian"]).exists():
        return {
            name: _text(path / file) for name, file in _CSPLIB.items() if (path / file).exists()
        }
    files = {
        name: path / f"{name}{suffix}"
        for name in AXES
        for suffix in _SUFFIXES
        if (path / f"{name}{suffix}").exists()
    }
    return {name: _file(file, name) for name, file in files.items()}


def read_results(
    path: Path, files: Mapping[str, str | os.PathLike[str]]
) -> list[dict[str, Stored]]:
    """The quantities of each state. In text, states are stacked."""
    for name in files:
        require_choice("quantity", name, AXES)
    found = _found_in(path) | {name: _file(Path(file), name) for name, file in files.items()}
    if "jacobian" not in found:
        raise InputError(
            f"{path}: no Jacobian: expected jacobian.npy, .csv, .tsv, .txt or .dat, or CSPlib's _jac.dat"
        )
    J = found["jacobian"]
    size = J.values.shape[-1] if J.values.ndim > 1 else 0
    if not size or not J.values.size or J.values.size % size**2 or J.values.shape[-2] % size:
        raise InputError(f"{J.source}: its shape {J.values.shape} is not that of square matrices")
    if size > limits.VARIABLES:
        raise InputError(f"{J.source}: more than the limit of {limits.VARIABLES} variables")
    count = J.values.size // size**2
    values = found.get("eigenvalues")
    if (
        values
        and values.values.size == 2 * count * size
        and values.values.shape[-1] == 2
        and "eigenvalues_imag" not in found
    ):
        found["eigenvalues"], found["eigenvalues_imag"] = values[..., 0], values[..., 1]
    for name, stored in found.items():
        shape = (count, *[size] * AXES[name])
        if stored.values.size != np.prod(shape):
            raise InputError(
                f"{stored.source}: {stored.values.size} numbers, but the Jacobians call for {' × '.join(map(str, shape))}"
            )
        if name in ("jacobian", "rhs", "state") and (
            np.iscomplexobj(stored.values) or not np.isfinite(stored.values).all()
        ):
            raise InputError(f"{stored.source}: must hold only finite real numbers")
        found[name] = stored.reshaped(*shape)
    if (imaginary := found.pop("eigenvalues_imag", None)) and (real := found.get("eigenvalues")):
        found["eigenvalues"] = Stored(
            real.values + 1j * imaginary.values, real.rounding + imaginary.rounding, real.source
        )
    return [{name: stored[k] for name, stored in found.items()} for k in range(count)]
