"""`modes`: time scales, pointers and indices of a model at a state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, cast

from csp_oracle.commands.solving.collector import Collector, Printer
from csp_oracle.commands.solving.float64_modes import Float64Analyst
from csp_oracle.commands.solving.modes_figure import Labels
from csp_oracle.commands.solving.modes_files import FILES
from csp_oracle.commands.solving.modes_report import ModesResult
from csp_oracle.commands.solving.modes_table import Headings
from csp_oracle.commands.solving.state_modes import STARTS, Analyst, Request, reaction_names
from csp_oracle.commands.solving.state_table import Answerer, Work, one_by_one
from csp_oracle.models.conservation import conservation_laws, proved_laws
from csp_oracle.models.loading import Source, load_model
from csp_oracle.models.model import Model, require_split, varying
from csp_oracle.models.units import TIME, time_symbol
from csp_oracle.models.values import Values
from csp_oracle.support import limits
from csp_oracle.support.errors import (
    InputError,
    located,
    require_choice,
    require_range,
)
from csp_oracle.support.files import File, require_no_input, require_writable, suffix_among
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.stored import Message
from csp_oracle.tables.rows import Rows
from csp_oracle.tables.sources import Given, States, StateTable
from csp_oracle.tables.states import load_rows, model_and_states, parts_in, rows_in
from csp_oracle.truth.digits import as_text
from csp_oracle.truth.float64.blocks import block_size
from csp_oracle.truth.float64.digits import MOST_DIGITS
from csp_oracle.truth.later_states import later, sampled
from csp_oracle.verdicts.result import command
from csp_reference.equations.eigenspaces import Ordering

LEADING = 10
ENGINES = "flint", "float64"


class _Unasked(int):
    """A default, as against the same number given."""


DIGITS = _Unasked(20)


def states_asked(
    model: Model, at: Given, parameters: Values | None, time: float, samples: int | None
) -> Rows:
    """The states `at`, or that many `samples` of the trajectory from there."""
    if samples is None:
        return later(load_rows(model, at, parameters), time)
    if isinstance(at, StateTable):
        raise InputError("--samples follows one trajectory; give its start with --at NAME=VALUE")
    require_range("the number of samples", samples, 1, limits.STATES)
    return Rows.of(sampled(load_model(model, at, parameters), time, samples))


def require_possible_split(rows: Rows, fast_modes: int | str | None) -> None:
    """A count that no state can have is refused before a table is worked through."""
    if isinstance(fast_modes, int) and len(rows.states) > 1:
        with located(rows.first.source):
            require_range("the count of fast modes", fast_modes, 1, len(rows.first.start) - 1)


@command
def modes(
    model: Source,
    fast_modes: int | str | None = None,
    digits: int = DIGITS,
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
    engine: str = "flint",
    scheduler: str | None = None,
    output: File | None = None,
    diffusion: bool = False,
    transport: File | None = None,
) -> ModesResult:
    """The diagnostics at the model's start, or at each state of the table `at`, or at `samples`
    states of the trajectory up to `time`. `fast_modes` is a count, or "exhausted". With
    `diffusion` the table is a flame, whose transport terms are formed here.

    With `order` or `start`, the fast pointers are those of the basis that CSP refines. `indices`
    is "all" or "leading", by default the latter only for a large model. The `engine` "float64" gives
    the digits that it can, and proves a state only where it is in doubt or misses the `digits` asked.

    A `printer` is given every state as it is done, and so is `output`, a .csv or .npz file. The
    result then keeps only a summary. The finished rows are written even after an interrupt.
    """
    model, at = model_and_states(model, at, columns, phase, hold, thermo, transport)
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
    require_choice("engine", engine, ENGINES)
    require_split(fast_modes)
    suffix = None if output is None else _checked_suffix(output, [model.source, str(at)])
    leading = None if indices == "all" else LEADING
    is_table = isinstance(at, StateTable)
    parts, length = _parts(model, at, parameters, time, samples, diffusion)
    rows = next(parts)
    require_possible_split(rows, fast_modes)
    if not rows.states:
        raise rows.lost[0].error
    first, states = rows.first, list(rows.states.values())
    is_alone = rows.is_a_part and len(states) == 1  # then it does not show what later rows change
    kept = proved_laws(first, {*first.overrides, *first.clocks} if is_alone else varying(states))
    if printer:
        printer.begin(first.name, first.notes, length)
    is_brief = (
        (printer.is_brief if printer else suffix == ".csv") and suffix != ".npz" and length > 1
    )
    request = Request(
        fast_modes,
        int(digits),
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
        0 if digits is DIGITS else digits,
    )
    # A refined basis takes series, and float64 has too few digits for those.
    is_float64 = engine == "float64" and order is None and request.least_digits <= MOST_DIGITS
    prepare, block = partial(_analyst, request, is_float64), block_size(first) if is_float64 else 1
    work = Work("Computing modes", prepare, workers, scheduler, block)
    names = {"variables": first.system.variables, "reactions": reaction_names(first, reactions)}
    headings = Headings.of(first)
    collector = Collector(printer, output, names, headings, length)
    parts = chain([rows], parts)
    del rows, states  # so that a long table does not keep its first part
    with rare_collections():
        collector.take(work.answers(parts, length), work.lost)
    laws = conservation_laws(first, kept)
    notes = list(first.notes)
    if leading and not is_brief and LEADING < len(model.reactions):
        notes.append(
            f"Only the {leading} leading indices of a row are given; --indices all gives all."
        )
    if len(laws) > len(kept):
        notes.append("The conservation laws are estimated, from g at random states.")
    times: list[Any] = [state.get("time") for state in collector.states]
    result = ModesResult(
        first.name,
        ordering,
        collector.states,
        as_text(laws, min(digits, 50)),
        notes,
        [] if None in times else times,
        is_table or bool(samples),
        work.lost,
        names,
        collector.stopped,
        collector.is_summary,
        collector.stride > 1,
        headings,
        Labels(time_symbol(first.units.get(TIME)), first.medium.temperature),
    )
    if collector.interrupt:
        collector.interrupt.result = result  # type: ignore[attr-defined]
        raise collector.interrupt
    return result


def _parts(
    model: Model,
    at: Given,
    parameters: Values | None,
    time: float,
    samples: int | None,
    diffusion: bool,
) -> tuple[Iterator[Rows], int]:
    """As `states_asked`, but with a long table in parts, and about how many states there are."""
    if diffusion:
        if not isinstance(at, StateTable) or samples is not None:
            raise InputError("--diffusion needs a flame: give it with --at FILE, and no --samples")
        rows = later(rows_in(load_model(model, None, parameters), at, diffusion=True), time)
        return iter([rows]), len(rows.names)
    if isinstance(at, StateTable) and samples is None:
        parts, length = parts_in(load_model(model, None, parameters), at)
        return (later(rows, time) for rows in parts), length
    rows = states_asked(model, at, parameters, time, samples)
    if samples is None:
        rows = Rows.of([rows.first.with_state(time=float(time))])
    return iter([rows]), len(rows.names)


def _checked_suffix(output: File, inputs: Sequence[str]) -> str:
    suffix = suffix_among(output, FILES)
    require_writable(Path(output))
    require_no_input(output, inputs)
    return suffix


def _analyst(request: Request, is_float64: bool, model: Model) -> Answerer[Message]:
    proved = Analyst(model, request)
    return Float64Analyst(proved).reports if is_float64 else one_by_one(proved.report)
