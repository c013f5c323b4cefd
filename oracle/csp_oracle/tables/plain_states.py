"""The states that a table gives of a model that is no gas."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from math import isclose

from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.text import WARNING
from csp_oracle.tables.cells import number
from csp_oracle.tables.conversions import column_factors, converted
from csp_oracle.tables.headers import is_time
from csp_oracle.tables.headings import Column, columns_for
from csp_oracle.tables.table import Table
from csp_reference import Doubles
from csp_reference.systems.expressions import Expression


def row_reader(
    model: Model, header: list[str], table: Table
) -> tuple[Callable[[list[str]], Model], dict[int, str]]:
    """What reads a row, and what each column is."""
    variables = model.system.variables
    columns = {
        i: column
        for i, column in columns_for(model, header).items()
        if column.name in variables
        or not (column.concentration and _per_amount(model, column.name))
    }
    names = [column.name for column in columns.values()]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two columns give {quoted(twice[0])}")
    factors, meanings = _concentrations(model, header, table.rows[0], columns)
    notes = list(model.notes)
    if missing := [name for name in variables if name not in names]:
        notes.append(f"Not in the table, so taken from the start: {', '.join(missing)}.")
        unused = [name for i, name in enumerate(header) if i not in columns and not is_time(name)]
        if alike := [name for name in unused if _looks_like_one_of(missing, name)]:
            notes.append(
                f"{WARNING}columns that look like variables are not used: {', '.join(alike)}."
            )
    scales = column_factors(model, header, columns)
    meanings |= {i: f"{meanings[i]}, converted" for i, f in scales.items() if f not in (None, 1)}
    if None in scales.values():
        notes.append(
            "Where the model states no units, those in the header are taken to be its own."
        )

    def read(row: list[str]) -> Model:
        values = {column.name: converted(row[i], scales.get(i)) for i, column in columns.items()}
        state = model.changed(
            {name: value for name, value in values.items() if name in variables},
            {name: value for name, value in values.items() if name not in variables},
        )
        amounts = {name: state.start[name] / factor for name, factor in factors.items()}
        return replace(state, notes=tuple(notes)).moved(amounts)

    return read, meanings


def _looks_like_one_of(variables: Sequence[str], heading: str) -> bool:
    names, words = [name.lower() for name in variables], re.split(r"[\W_]+", heading.lower())
    is_close = get_close_matches(heading.lower()[:100], names, 1) or set(words) & set(names)
    return heading.startswith("[") or bool(is_close)


def _per_amount(model: Model, name: str) -> Expression | None:
    """The concentration of one unit, where the model's variable is an amount."""
    output = model.outputs.get(f"[{name}]")
    return None if output in (None, model.outputs.get(name)) else output.derivative(name)


def _concentrations(
    model: Model, header: list[str], first: list[str], columns: Mapping[int, Column]
) -> tuple[dict[str, Expression], dict[int, str]]:
    """[S] is a concentration, also where the model's S is an amount. Also what each column is."""
    factors, meanings = {}, {i: column.name for i, column in columns.items()}
    by_labels = any(column.match == "label" for column in columns.values())
    is_copasi = header[0] == "Time"  # whose Python tools put concentrations under bare names
    for i, (name, _, is_concentration, _) in columns.items():
        factor = _per_amount(model, name) if name in model.start else None
        if factor is None:
            continue
        is_concentration = is_concentration or (by_labels and is_copasi)
        if factor.names & model.start.keys():
            if is_concentration or by_labels:
                raise InputError(
                    f"{quoted(header[i])} is in a changing compartment; give its amount, as {quoted(name)}"
                )
        elif is_concentration:
            factors[name] = factor
        elif by_labels or is_copasi:
            constants = model.system.over(Doubles()).constants
            start = constants[model.start[name]] * constants[factor]
            is_start = start and number(first[i]) and isclose(complex(first[i]).real, start)
            if constants[factor] != 1 and (by_labels or is_start):
                raise InputError(
                    f"{quoted(header[i])} may be a concentration or an amount; head the columns by"
                    f" ids: {quoted(f'[{name}]')} for the one, or `time` and {quoted(name)} for the other"
                )
        meanings[i] = f"the {'concentration' if is_concentration else 'amount'} of {name}"
    return factors, meanings
