"""The named arrays in files of NumPy, MATLAB, Octave and HDF5."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from io import BytesIO
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, extra
from csp_oracle.tables.cells import number, tidied

# Numbers, or their text where they were printed.
Arrays: TypeAlias = dict[str, NDArray[Any]]
UNREAD = np.array(None)
_OCTAVE_TYPE = re.compile(r"(?:float |complex |u?int[0-9]+ )*(?:scalar|matrix|diagonal matrix)")


def require_small(size: int) -> None:
    if size > limits.DATA_BYTES:
        raise InputError(f"larger than the limit of {limits.DATA_BYTES // 2**20} MiB")


def numpy_arrays(data: bytes) -> Arrays:
    loaded = np.load(BytesIO(data), allow_pickle=False)
    if not isinstance(loaded, np.ndarray):
        return {key: np.asarray(loaded[key]) for key in loaded}
    return {name: loaded[name] for name in loaded.dtype.names or ()} or {"": loaded}


def matlab_arrays(data: bytes) -> Arrays:
    io = extra("scipy.io", "files")
    require_small(sum(8 * prod(shape) for _, shape, _ in io.whosmat(BytesIO(data))))
    return dict(_flattened(io.loadmat(BytesIO(data), simplify_cells=True)))


def _flattened(variables: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    """The fields of a struct are `struct.field`. A cell array of like matrices is their stack."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{within}{name}.")
        elif not name.startswith("__"):
            array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
            if array.dtype == object and len({np.shape(item) for item in array.flat}) == 1:
                array = np.array(list(array.flat))
            yield within + name, array if array.dtype.kind in "fciu" else UNREAD


def hdf5_arrays(data: bytes) -> Arrays:
    """MATLAB's -v7.3 and Octave's -hdf5 store the axes in reverse."""
    h5py, found, sparse = extra("h5py", "files"), Arrays(), dict[str, int]()

    def visit(name: str, item: Any) -> None:
        if "MATLAB_sparse" in item.attrs and not name.startswith("#"):
            sparse[name.replace("/", ".")] = int(item.attrs["MATLAB_sparse"])
        if not isinstance(item, h5py.Dataset) or name.startswith("#"):
            return
        if is_octave := "OCTAVE_NEW_FORMAT" in item.parent.attrs:
            if not name.endswith("/value"):
                return
            name = name.removesuffix("/value").replace("/value/", "/")
        kind = item.attrs.get("MATLAB_class", b"")
        is_numbers = item.dtype.kind in "fciu" or item.dtype.names == ("real", "imag")
        if is_octave and not _OCTAVE_TYPE.fullmatch(item.parent["type"][()].decode()):
            is_numbers = False
        array = UNREAD
        if item.attrs.get("MATLAB_empty"):  # what is stored is its shape
            array = np.empty(0)
        elif is_numbers and kind != b"char" and not (item.external or item.is_virtual):
            require_small(item.nbytes + sum(other.nbytes for other in found.values()))
            array = np.asarray(item[()])
            array = array["real"] + 1j * array["imag"] if array.dtype.names else array
        found[name.replace("/", ".")] = (
            array.T if is_octave or data.startswith(b"MATLAB") else array
        )

    with h5py.File(BytesIO(data)) as file:
        file.visititems(visit)
    for name, rows in sparse.items():
        values, indices, starts = (
            found.pop(f"{name}.{k}", np.empty(0)) for k in ("data", "ir", "jc")
        )
        shape = rows, np.size(starts) - 1
        require_small(16 * prod(shape) + sum(other.nbytes for other in found.values()))
        found[name] = np.zeros(shape, np.result_type(values, float))
        counts = np.diff(np.ravel(starts).astype(int))
        require_small(8 * int(np.abs(counts).sum()))
        columns = np.repeat(np.arange(shape[1]), counts)
        found[name][np.ravel(indices).astype(int), columns] = np.ravel(values)
    return found


def is_octave_text(text: str) -> bool:
    return bool(re.search(r"^# name: .*\n# type: ", text[:1000], re.M))


def octave_arrays(text: str) -> Arrays:
    found = Arrays()
    for block in re.split(r"^# name: ", text, flags=re.M)[1:]:
        name, *lines = block.split("\n")
        facts = dict(line[2:].partition(": ")[::2] for line in lines if line.startswith("# "))
        kind = facts.get("type", "").removeprefix("global ")
        if name in found or kind in ("cell", "struct"):
            raise InputError(
                f"Octave's text is not read with cells, or a name twice ({name}); use save -v7"
            )
        if not _OCTAVE_TYPE.fullmatch(kind):
            found[name] = UNREAD
            continue
        words = [w for line in lines if line[:1] != "#" for w in tidied(line, True).split()]
        cells = np.array([number(word) or word for word in words], dtype=object)
        if "ndims" in facts:
            axes = int(facts["ndims"])
            cells = cells[axes:].reshape(list(map(int, words[:axes])), order="F")
        elif "diagonal" in kind:
            require_small(8 * len(cells) ** 2)
            cells = np.where(np.eye(len(cells), dtype=bool), cells, "0")
        elif "rows" in facts:
            cells = cells.reshape(int(facts["rows"]), int(facts["columns"]))
        found[name] = cells
    return found
