"""The entry point for states: from a file or an object to one state, or to a table of them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from csp_oracle.models.loading import OfCantera, headings_of, start_values
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values, name_list, name_text
from csp_oracle.support.arrays import Array, as_array
from csp_oracle.support.errors import InputError, located, quoted
from csp_oracle.support.files import File
from csp_oracle.support.objects import is_instance, is_numbered, named_items, not_accepted
from csp_oracle.tables.reading import Parts, table_of_columns
from csp_oracle.tables.solution_arrays import flame_settings


@dataclass(frozen=True, eq=False)
class StateTable:
    """A table that is yet to be read: a file, or what an object holds."""

    name: str
    columns: tuple[str, ...] = ()  # the names that the user gave them
    key: str = ""  # of the only sheet or array to be read
    parts: Parts | None = None  # unless they are in the file

    def __str__(self) -> str:
        return self.name


States: TypeAlias = File | Values | ArrayLike | OfCantera | StateTable
Given: TypeAlias = dict[str, str] | StateTable  # an empty dict leaves the model's own start
_STATES = (
    "the name of a file, an array of one state or of rows, a dict or data frame with a column for"
    " each name, a `SolutionArray`, a flame or a result of `solve_ivp`"
)


def given_states(model: Model, at: Any, columns: Sequence[str] = (), what: str = "`at`") -> Given:
    """The values of one state, or a table. `columns` names those of a table or an array."""
    names = column_names(columns)
    if isinstance(at, str | os.PathLike):
        at = StateTable(os.fspath(at))
    if isinstance(at, StateTable):
        return replace(at, columns=tuple(names)) if names else at
    if is_instance(at, "cantera", "Sim1D"):
        at = at.to_array()
    if is_instance(at, "cantera", "SolutionArray"):
        table = table_of_columns(_of_solution_array(at), "by name")
        parts = {"": replace(table, settings=flame_settings(at.meta))}
        return StateTable("the SolutionArray", tuple(names), parts=parts)
    if all(hasattr(at, part) for part in ("t", "y", "nfev")):
        return _of_integration(model, at, names)
    if is_instance(at, "cantera", "Solution"):
        at = {"T": at.T, "P": at.P} | {f"Y_{k}": at.Y[i] for i, k in enumerate(at.species_names)}
    items = [] if at is None else _by_name(at)
    if items is None or is_numbered(items):
        return _of_array(model, at, names, what)
    if not (items or at is None or isinstance(at, Mapping)):
        raise InputError(f"{what} has no values")
    is_a_row = isinstance(at, tuple | np.void) or is_instance(at, "pandas", "Series")
    if is_a_row or any(_is_a_column(value) for _, value in items):
        return _in_memory("the table", items, names)
    if names:
        raise InputError("--columns needs a table of states: give one with --at FILE")
    return start_values(model, at)


def column_names(columns: Sequence[str]) -> list[str]:
    """They may come as one text, with commas between them."""
    pieces = columns.split(",") if isinstance(columns, str) and columns else columns
    return [name.strip() for name in name_list("`columns`", pieces)]


def is_tabular(value: object) -> bool:
    """Whether an object holds numbers by rows or by names, where it might be a code."""
    if (items := named_items(value)) is not None:
        return not any(callable(part) for _, part in items)
    is_an_array = isinstance(value, np.ndarray | list | tuple)
    return is_an_array or is_instance(value, "cantera", "SolutionArray")


def is_given(at: object) -> bool:
    """The command line has an empty dict where no state is given."""
    return not (at is None or (isinstance(at, dict) and not at))


def given_table(model: Model, table: Any, columns: Sequence[str], what: str) -> StateTable:
    if not isinstance(found := given_states(model, table, columns, what), StateTable):
        raise InputError(f"{what} must have several states, and this is one")
    return found


def _by_name(at: Any) -> list[tuple[Any, Any]] | None:
    """The values or columns that an object has names for. Names are never passed over."""
    items = named_items(at)
    if items is not None and is_instance(at, "pandas", "DataFrame") and not is_numbered(items):
        levels = [name for name in at.index.names if name is not None and name not in at.columns]
        return [(name, at.index.get_level_values(name)) for name in levels] + items
    if items is not None or not isinstance(at, list | tuple):
        return items
    rows = [dict(row) for row in map(named_items, at) if row and not is_numbered(row)]
    if not rows:
        return None
    if len(rows) < len(at) or any(row.keys() != rows[0].keys() for row in rows):
        raise InputError("the rows of a table must all have the same names")
    return [(name, [row[name] for row in rows]) for name in rows[0]]


def _is_a_column(value: object) -> bool:
    is_many = isinstance(value, Iterable) and not isinstance(value, str)
    return is_many and getattr(value, "ndim", 1) > 0


def _in_memory(
    name: str, items: Iterable[tuple[Any, Any]], names: Sequence[str] = (), how: str = "by name"
) -> StateTable:
    with located(name):
        columns = [(_heading(key), _column(key, value)) for key, value in items]
        return StateTable(name, tuple(names), parts={"": table_of_columns(columns, how)})


def _heading(key: object) -> str:
    return str(key) if isinstance(key, int | tuple) else name_text(key).strip()


def _column(key: object, value: object) -> Array:
    column = as_array(quoted(key), value).squeeze()
    if column.ndim > 1:
        raise InputError(f"{quoted(key)} has the shape {column.shape}, and a column has one axis")
    return column.ravel()


def _of_array(model: Model, at: Any, names: Sequence[str], what: str) -> Given:
    array, headings = as_array(what, at), names or headings_of(model)
    if not array.ndim:
        raise not_accepted(what, at, _STATES)
    if array.shape == (len(headings),) and not names:
        return start_values(model, at if named_items(at) is None else array)
    array = np.atleast_2d(array)
    if array.ndim > 2 or len(headings) not in array.shape or not array.size:
        raise InputError(
            f"{what} has the shape {np.shape(at)}, but a state has {len(headings)} values:"
            f" {quoted(', '.join(headings))}; `columns` can name others"
        )
    if array.shape[1] == len(headings):
        return _in_memory("the array", zip(headings, array.T, strict=True), how="one state a row")
    return _in_memory("the array", zip(headings, array, strict=True), how="one state a column")


def _of_solution_array(states: Any) -> list[tuple[str, Array]]:
    if not states.size:
        raise InputError("the SolutionArray has no states")
    extras = {name: getattr(states, name) for name in states.extra}
    columns = {name: value for name, value in extras.items() if value.shape == states.shape}
    columns |= {"T": states.T, "P": states.P, "D": states.density_mass}
    fractions = np.moveaxis(states.Y, -1, 0)
    columns |= {f"Y_{name}": Y for name, Y in zip(states.species_names, fractions, strict=True)}
    return [(name, np.ravel(column)) for name, column in columns.items()]


def _of_integration(model: Model, solution: Any, names: Sequence[str]) -> StateTable:
    name, headings = "the result of solve_ivp", names or headings_of(model)
    if not getattr(solution, "success", True):
        raise InputError(f"{name}: the integration failed: {quoted(solution.message, 200)}")
    if len(solution.y) != len(headings):
        raise InputError(
            f"{name}: it has {len(solution.y)} variables, but a state has {len(headings)}:"
            f" {quoted(', '.join(headings))}; `columns` can name others"
        )
    taken = {*headings, *model.system.parameters} - {model.clock}
    clock = next((word for word in ("t", "time") if word not in taken), "Time")
    columns = zip([clock, *headings], [solution.t, *solution.y], strict=True)
    return _in_memory(name, columns, how="one state a column of `y`")
