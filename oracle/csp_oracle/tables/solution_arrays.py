"""The states that Cantera's `SolutionArray.save`, or a flame's `save`, puts into HDF5 or YAML."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from io import BytesIO
from typing import Any, TypeAlias

import numpy as np

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, extra, located, quoted
from csp_oracle.tables.arrays import UNREAD, hdf5_arrays
from csp_oracle.tables.cells import number
from csp_oracle.tables.on_demand import OnDemand, numbered
from csp_oracle.tables.sizes import require_few_states
from csp_oracle.tables.table import Table

GENERATOR = "Cantera SolutionArray"
_Columns: TypeAlias = dict[str, Any]  # a list or a vector for each heading
_BASES = {"mass": "Y", "mole": "X"}
_SETTINGS = "transport-model", "Soret-enabled", "flux-gradient-basis", "radiation-enabled"


def hdf5_states(data: bytes, most: int) -> Table | None:
    """None if Cantera did not write the file."""
    components: dict[str, list[str]] = {}
    settings: dict[str, dict[str, str]] = {}

    def visit(name: str, item: Any) -> None:
        if "components" in item.attrs and str(item.parent.attrs.get("generator")) == GENERATOR:
            components[name] = list(map(str, item.attrs["components"]))
            settings[name] = flame_settings(item.attrs)

    with extra("h5py", "files").File(BytesIO(data)) as file:
        file.visititems(visit)
    if not components:
        return None
    arrays, entries = hdf5_arrays(data), {}
    for name, names in components.items():
        prefix = name.replace("/", ".") + "."
        own = {k.removeprefix(prefix): a for k, a in arrays.items() if k.startswith(prefix)}
        entries[name] = {k: a for k, a in own.items() if a is not UNREAD and a.ndim == 1}
        species = [component for component in names if component not in own]
        for basis in own.keys() & _BASES.values():
            if own[basis].shape[1:] != (len(species),):
                raise InputError(f"{quoted(name)} does not name its species; save it as .csv")
            columns = zip(species, np.transpose(own[basis]), strict=True)
            entries[name] |= {f"{basis}_{s}": column for s, column in columns}
    return _longest(entries, settings, most)


def is_yaml_save(text: str) -> bool:
    return bool(re.search(r"^\s+generator:.*SolutionArray", text[:10_000], re.M))


def yaml_states(text: str, most: int) -> Table:
    sizes = re.findall(r"^ +size: ([0-9]{1,18})$", text, re.M)
    require_few_states(max(map(int, sizes), default=0), limits.STATES)  # YAML is slow to parse
    document = extra("ruamel.yaml", "cantera").YAML(typ="base").load(text)
    entries = {
        f"{name}/{part}": entry
        for name, saved in document.items()
        if isinstance(saved, dict)
        for part, entry in saved.items()
        if isinstance(entry, dict) and "size" in entry
    }
    columns = {name: dict(_yaml_columns(entry)) for name, entry in entries.items()}
    return _longest(columns, {name: flame_settings(entry) for name, entry in entries.items()}, most)


def flame_settings(saved: Mapping[str, Any]) -> dict[str, str]:
    """What Cantera has noted of the way in which it solved a flame."""
    values = {key: saved[key] for key in _SETTINGS if key in saved}
    return {key: str(value) for key, value in values.items() if np.isscalar(value)}


def _yaml_columns(entry: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Species and other columns look alike here, so the mechanism will tell them apart."""
    if entry.get("basis", "mass") != "mass":
        raise InputError("its species are not given as mass fractions; save it as .csv")
    for key, value in entry.items():
        if isinstance(value, list) and key != "components":
            if all(isinstance(cell, str) for cell in value):
                yield key, value
        elif key in ("temperature", "pressure", "density"):  # one state is saved in other words
            yield key, [_scalar(value)]
        elif basis := _BASES.get(key.removesuffix("-fractions")):
            yield from ((f"{basis}_{name}", [_scalar(x)]) for name, x in value.items())


def _scalar(value: object) -> str:
    return value if isinstance(value, str) else "a list"  # aliases can make one of any size


def _longest(
    entries: Mapping[str, _Columns], settings: Mapping[str, Mapping[str, str]], most: int
) -> Table:
    """A flame is saved with its inlet and outlet, which have one state at most."""
    counts = {name: max(map(len, columns.values()), default=0) for name, columns in entries.items()}
    if not any(counts.values()):
        raise InputError("Cantera saved no state in it")
    name = max(counts, key=counts.__getitem__)
    with located(quoted(name)):
        require_few_states(counts[name], most)
        for heading, column in entries[name].items():
            if len(column) != counts[name]:
                raise InputError(
                    f"{quoted(heading)} has {len(column)} values, and others have {counts[name]}"
                )

    def row(k: int) -> list[str]:
        cells = (str(column[k]) for column in entries[name].values())
        return [number(cell) or cell for cell in cells]

    rows = OnDemand(row, range(counts[name]))
    others = [f"not {quoted(other)}" for other in counts if other != name and counts[other]]
    places = numbered("entry", len(rows))
    how = f"Cantera's {quoted(name)}", *others
    return Table(rows, places, how, names=list(entries[name]), settings=settings[name])
