"""`modes`: time scales, pointers and indices of a model at a state."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Protocol, cast

from csp_oracle.commands.solving.modes_report import ModesResult, summary
from csp_oracle.commands.solving.state_modes import STARTS, Request
from csp_oracle.commands.solving.state_table import reports
from csp_oracle.models.conservation import conservation_laws, proved_laws
from csp_oracle.models.loading import File, Source, States, load_model, read_model
from csp_oracle.models.model import Model, Values, require_split
from csp_oracle.support import limits
from csp_oracle.support.errors import (
    InputError,
    located,
    require_choice,
    require_range,
)
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.stored import Message
from csp_oracle.tables.rows import Rows
from csp_oracle.tables.states import load_rows, with_columns
from csp_oracle.truth.digits import as_text
from csp_oracle.truth.later_states import later, sampled
from csp_oracle.verdicts.result import command
from csp_reference.equations.eigenspaces import Ordering

LEADING = 10


class Printer(Protocol):
    """Takes the states of a table as they are done."""

    is_brief: bool  # whether it needs no indices but those of the explosive mode

    def begin(self, name: str, notes: Sequence[str], count: int) -> None: ...

    def write(self, state: Message) -> None: ...


def states_asked(
    model: Model, at: States | None, parameters: Values | None, time: float, samples: int | None
) -> Rows:
    """The states `at`, or that many `samples` of the trajectory from there."""
    if samples is None:
        return later(load_rows(model, at, parameters), time)
    if isinstance(at, str | os.PathLike):
        raise InputError("--samples follows one trajectory; give its start with --at NAME=VALUE")
    require_range("the number of samples", samples, 1, limits.STATES)
    return Rows.of(sampled(load_model(model, at, parameters), time, samples))


def require_possible_split(rows: Rows, fast_modes: int | str | None) -> None:
    """A count that no state can have is refused before a table is worked through."""
    if isinstance(fast_modes, int) and len(rows.states) > 1:
        with located(rows.first.source):
            require_range("the count of fast modes", fast_modes, 1, len(rows.first.start) - 1)


def varying(states: Sequence[Model]) -> set[str]:
    """The parameters that the rows set."""
    first = states[0].system.parameters
    return {
        name
        for state in states
        for name, value in state.system.parameters.items()
        if value is not first[name]
    }


@command
def modes(
    model: Source,
    fast_modes: int | str | None = None,
    digits: int = 20,
    *,
    ordering: str = "modulus",
    rtol: float = 1e-3,
    atol: float = 1e-10,
    at: States | None = None,
    parameters: Values | None = None,
    time: float = 0,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    order: int | None = None,
    start: str | None = None,
    workers: int = 1,
    columns: Sequence[str] = (),
    indices: str | None = None,
    samples: int | None = None,
    reactions: str = "net",
    vectors: bool = False,
    printer: Printer | None = None,
) -> ModesResult:
    """The diagnostics at the model's start, or at each state of the table `at`, or at `samples`
    states of the trajectory up to `time`. `fast_modes` is a count, or "exhausted".

    With `order` or `start`, the fast pointers are those of the basis that CSP refines. `indices`
    is "all" or "leading", by default the latter only for a large model. A `printer` is given every state
    as it is done, and the result then keeps only a summary of it.
    """
    model = read_model(model, phase, hold, thermo)
    at = with_columns(at, columns)
    require_choice("ordering", ordering, ("modulus", "real-part"))
    require_range("the number of digits", digits, 1, limits.MODES_DIGITS)
    require_range("rtol", rtol, 0, 1e100)
    require_range("atol", atol, 0, 1e100)
    require_range("the number of workers", workers, 0, limits.WORKERS)
    if start is None:
        start = "standard" if model.marked else "eigen-held"
    elif order is None:
        order = 0
    require_choice("start", start, STARTS)
    require_range("the order", order or 0, 0, limits.ORDER)
    indices = indices or ("leading" if len(model.start) > limits.LARGE else "all")
    require_choice("choice of indices", indices, ("all", "leading"))
    require_choice("way to count reactions", reactions, ("net", "apart"))
    require_split(fast_modes)
    leading = None if indices == "all" else LEADING
    is_table = isinstance(at, str | os.PathLike)
    rows = states_asked(model, at, parameters, time, samples)
    if not is_table and samples is None:
        rows = Rows.of([rows.first.with_state(time=float(time))])
    require_possible_split(rows, fast_modes)
    states = list(rows.states.values())
    if printer:
        printer.begin(states[0].name, states[0].notes, len(rows.names))
    is_brief = bool(printer and printer.is_brief)
    kept = proved_laws(states[0], varying(states))
    request = Request(
        fast_modes,
        digits,
        cast(Ordering, ordering),
        rtol,
        atol,
        order,
        start,
        kept,
        leading,
        reactions,
        vectors,
        is_brief,
    )
    found, times = [], []
    with rare_collections():
        for row, report in reports(rows, request, workers or os.cpu_count() or 1):
            if len(rows.names) > 1:
                report["row"] = row
            if (row_time := rows.states[row].initial.time) is not None:
                times.append(row_time)
            if printer:
                printer.write(report)
            found.append(summary(report) if printer else report)
    laws = conservation_laws(states[0], kept)
    notes = list(states[0].notes)
    if leading and not is_brief and LEADING < len(model.reactions):
        notes.append(
            f"Only the {leading} leading indices of a row are given; --indices all gives all."
        )
    if len(laws) > len(kept):
        notes.append("The conservation laws are estimated, from g at random states.")
    return ModesResult(
        states[0].name,
        ordering,
        found,
        as_text(laws, min(digits, 50)),
        notes,
        times,
        is_table or bool(samples),
        rows.lost,
    )
