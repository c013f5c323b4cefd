"""The states of a model that a table gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import chain
from pathlib import Path

from csp_oracle.models.formulas import exact_number
from csp_oracle.models.loading import Source, headings_of, load_model, read_model
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted
from csp_oracle.support.files import File
from csp_oracle.support.text import WARNING, counted, warnings_among
from csp_oracle.tables import gas_states, plain_states
from csp_oracle.tables.cells import finite_or_none
from csp_oracle.tables.conversions import time_factor
from csp_oracle.tables.flames import position_column, velocity_column, with_diffusion
from csp_oracle.tables.headers import Headed, Knows, NoHeader, is_time
from csp_oracle.tables.headings import column_for, columns_for
from csp_oracle.tables.long_tables import LongTable, long_table
from csp_oracle.tables.reading import read_records
from csp_oracle.tables.rows import Rows
from csp_oracle.tables.sizes import require_few_states
from csp_oracle.tables.sources import Given, States, StateTable, given_states
from csp_oracle.tables.table import Table
from csp_oracle.tables.transport import PREFIX, on_cancelling, transport_columns, transport_terms
from csp_reference import Doubles


def variables_named(model: Model, header: Sequence[str]) -> list[str]:
    if gas := model.gas:
        return [name for word in header if (name := gas_states.variable_for(gas, word))]
    names = (column.name for column in columns_for(model, header).values())
    return [name for name in names if name in model.system.variables]


def heading_test(model: Model) -> Knows:
    if gas := model.gas:
        return cache(lambda word: gas_states.is_heading(gas, word))
    return cache(lambda word: column_for(model, word))


def model_and_states(
    source: Source,
    at: States | None,
    columns: Sequence[str] = (),
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    transport: File | None = None,
) -> tuple[Model, Given]:
    """What every command begins with. A model needs no start for the variables of a table."""
    model = read_model(source, phase, hold, thermo, transport)
    given = given_states(model, at, columns)
    return with_a_start(model, given), given


def with_a_start(model: Model, given: Given) -> Model:
    """Where the model has no start value and each row has one, any number will do."""
    missing = set(model.without_a_start)
    if not (missing and isinstance(given, StateTable)):
        return model
    return model.moved(dict.fromkeys(missing.intersection(variables_in(model, given)), 1))


def load_states(source: Source, at: States | None, parameters: Values | None) -> list[Model]:
    """As `load_rows`, for a run that needs every row."""
    return load_rows(source, at, parameters).whole()


def load_rows(source: Source, at: States | None, parameters: Values | None) -> Rows:
    """The model at the values `at`, or at each row of the table `at`."""
    model, given = model_and_states(source, at)
    if isinstance(given, StateTable):
        return rows_in(load_model(model, None, parameters), given)
    return Rows.of([load_model(model, given, parameters)])


def one_state(source: Source, at: States | None, parameters: Values | None) -> Model:
    """As `load_rows`, where a table may have only one row."""
    first, *others = load_states(source, at, parameters)
    if others:
        raise InputError(f"expected one state, but the table has {1 + len(others)}")
    return first


def records_in(model: Model, source: StateTable) -> Headed:
    try:
        path, knows = Path(source.name), heading_test(model)
        return read_records(path, knows, source.columns, source.key, parts=source.parts)
    except NoHeader:
        return Headed([], Table([], []))


def variables_in(model: Model, source: StateTable) -> list[str]:
    """The variables that have a column."""
    return variables_named(model, records_in(model, source).header)


def rows_in(
    model: Model, source: StateTable, needs_times: bool = False, diffusion: bool = False
) -> Rows:
    """The model at each row of a table whose header names variables. Its notes say how it was read.

    With `diffusion` the table is a flame, and each state gets its transport from its neighbours.
    """
    header, table = records_in(model, source)
    count = counted(len(table.rows), "state")
    read = _reader(model, Path(source.name), header, table, count, needs_times, diffusion)
    with located(str(Path(source.name))):
        require_few_states(len(table.rows), limits.STATES)
    rows = _not_empty(read(table, 1))
    if diffusion:
        states = rows.whole()
        with located(rows.file):
            rows.states = dict(enumerate(with_diffusion(states, header, table), 1))
    return rows


def parts_in(model: Model, source: StateTable) -> tuple[Iterator[Rows], int]:
    """As `rows_in`, for a table that may be long: its parts, and about how many rows it has."""
    try:
        header, tables, length, is_counted = long_table(source, heading_test(model))
    except NoHeader:
        header, tables, length, is_counted = LongTable([], iter([Table([], [])]), 0)
    top = next(tables)
    count = "about " * (not is_counted) + counted(length, "state")
    read, is_long = _reader(model, Path(source.name), header, top, count), len(top.rows) < length

    def parts() -> Iterator[Rows]:
        first = 1
        for table in chain([top], tables):
            rows = replace(read(table, first), is_a_part=is_long)
            yield _not_empty(rows) if first == 1 else rows
            first += len(table.rows)

    return parts(), length


def _not_empty(rows: Rows) -> Rows:
    if not rows.states:
        raise rows.lost[0].error
    return rows


def _reader(
    model: Model,
    path: Path,
    header: list[str],
    top: Table,
    count: str,
    needs_times: bool = False,
    is_a_flame: bool = False,
) -> Callable[[Table, int], Rows]:
    """What reads a part of the table, given the number of its first row."""
    with located(str(path)):
        _require_variables(model, header)
        transported = transport_columns(model, header)
        rest = ["" if i in transported else heading for i, heading in enumerate(header)]
        if gas := model.gas:
            start, meanings = gas_states.row_reader(model, gas, rest)
        else:
            start, meanings = plain_states.row_reader(model, rest, top)
        clocks = {i: time_factor(model, header[i], needs_times) for i in _clocks(model, header)}
        if needs_times and not clocks:
            raise InputError("expected a column `t` or `time`, with a number in each row")
    meanings |= {i: header[i] for i in transported}
    places = position_column(header, meanings) if model.medium.mass_fractions else {}
    meanings |= {i: "the position" + ", converted" * (f != 1) for i, f in places.items()}
    meanings |= {i: header[i] for i in velocity_column(header) if is_a_flame}

    def state(row: list[str]) -> Model:
        found = start(row)
        for i, metres in places.items():
            position = finite_or_none(row[i])
            found = found.with_state(position=position and position * metres)
        if needs_times and _time(cell := row[min(clocks)], clocks[min(clocks)]) is None:
            raise InputError(f"the time {quoted(cell)} is not a number")
        return (
            found.with_state(transport=transport_terms(transported, row)) if transported else found
        )

    def read(table: Table, first: int) -> Rows:
        nonlocal clocks
        table = replace(table, rows=list(table.rows))
        rows = Rows.read(table.each_row(state), str(path), table.places, first)
        times = {
            i: {k: _time(table.rows[k - first][i], factor) for k in rows.states}
            for i, factor in clocks.items()
        }
        warnings = []
        if first == 1:  # the top of a table settles which column is the time
            whole = [i for i in clocks if None not in times[i].values()]
            if clocks and not whole:
                k = next(k for k, time in times[min(clocks)].items() if time is None)
                cell, place = table.rows[k - 1][min(clocks)], table.places[k - 1]
                warnings.append(f"{WARNING}the times are not used: {place} has {quoted(cell)}.")
            clocks = {i: clocks[i] for i in whole[:1]}
        used = {i: "the time" + ", converted" * (f != 1) for i, f in clocks.items()} | meanings
        if rows.states:
            if transported and first == 1:
                warnings += on_cancelling(list(rows.states.values()))
            notes = (*rows.first.notes, *warnings, *_how_read(path, header, top, used, count))
            for k, s in rows.states.items():
                time = times[min(clocks)][k] if clocks else None
                rows.states[k] = replace(s, notes=notes, initial=replace(s.initial, time=time))
        return rows

    return read


def _require_variables(model: Model, header: Sequence[str]) -> None:
    if not set(variables_named(model, header)) - {model.medium.temperature}:
        kind = "species" if model.medium.mass_fractions else "variables"
        raise InputError(
            f"expected a header row that names {kind}, such as `{headings_of(model)[0]}`,"
            " or the names from --columns"
        )


def _clocks(model: Model, header: Sequence[str]) -> list[int]:
    """The columns that may be the time. A variable called so is one only if its rate is 1."""
    times = {i: variables_named(model, [name]) for i, name in enumerate(header) if is_time(name)}
    rates = dict(zip(model.system.variables, model.system.rhs, strict=True))

    def keeps_time(name: str) -> bool:
        is_constant = rates[name].names.isdisjoint(rates)
        return is_constant and model.system.over(Doubles()).constants[rates[name]] == 1

    others = [i for i, names in times.items() if not names]
    return others or [i for i, [name] in times.items() if keeps_time(name)]


def _time(cell: str, factor: Fraction) -> float | None:
    time = finite_or_none(cell)
    return time if time is None or factor == 1 else float(exact_number(cell) * factor)


def _how_read(
    path: Path, header: list[str], table: Table, meanings: Mapping[int, str], count: str
) -> list[str]:
    used = ", ".join(
        header[i] if header[i] == meaning else f"{header[i]} as {meaning}"
        for i, meaning in sorted(meanings.items())
    )
    notes = [f"Read {count} from {path}: {', '.join(table.how)}. Columns used: {used}."]
    if unused := [name or f"number {i + 1}" for i, name in enumerate(header) if i not in meanings]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    if alike := [name for name in unused if name.lower().startswith(PREFIX)]:
        notes.append(f"{WARNING}columns that look like transport are not used: {', '.join(alike)}.")
    return notes


def warnings_on(rows: Sequence[Model]) -> tuple[str, ...]:
    return tuple(
        note.removeprefix(WARNING) for row in rows[:1] for note in warnings_among(row.notes)
    )


def how_read(rows: Sequence[Model], model: Model) -> str:
    """The notes that the states have gained over their model."""
    notes = [note for row in rows[:1] for note in row.notes if note not in model.notes]
    notes = [note for note in notes if not note.startswith(WARNING)]
    return (
        " ".join(sorted(notes, key=lambda note: not note.startswith("Read")))
        .removeprefix("Read ")
        .rstrip(".")
    )
