"""The command `modes`."""

from contextlib import suppress
from functools import partial
from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    Columns,
    FastModes,
    Hold,
    Json,
    ModelName,
    Phase,
    Scheduler,
    Set,
    Thermo,
    Time,
    Transport,
    app,
    assignments,
    conclude,
    finish,
    names,
    require_outputs,
    split,
    states,
    with_lost_rows,
)
from csp_oracle.cli.streaming import JsonStates, TextStates
from csp_oracle.reports.figure_files import FIGURES
from csp_oracle.support.errors import InputError


@app.command()
def modes(
    model: ModelName,
    fast_modes: FastModes = None,
    digits: Annotated[
        int | None,
        typer.Option(
            metavar="D", help="[default: 6 shown, 20 in JSON; in float64, those that are right]"
        ),
    ] = None,
    ordering: Annotated[str, typer.Option(metavar="modulus|real-part")] = "modulus",
    rtol: Annotated[float, typer.Option(help="For the count of exhausted modes.")] = 1e-3,
    atol: Annotated[float, typer.Option(help="For the count of exhausted modes.")] = 1e-10,
    at: At = None,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    transport: Transport = None,
    diffusion: Annotated[
        bool,
        typer.Option("--diffusion", help="Take --at as a flame, and form its transport terms."),
    ] = False,
    time: Time = 0,
    jacobian: Annotated[
        bool, typer.Option("--jacobian", help="Also print the right-hand side and the Jacobian.")
    ] = False,
    order: Annotated[
        int | None, typer.Option(metavar="Q", help="Refine the fast modes by Q iterations of CSP.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="standard|eigen-held|eigen-moving",
            help="The basis to refine. [default: standard if the model marks a split, else eigen-held]",
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(metavar="N", help="Processes for a table of states; 0 for all cores.")
    ] = 1,
    scheduler: Scheduler = None,
    engine: Annotated[
        str,
        typer.Option(
            metavar="flint|float64", help="Prove the digits, or estimate them and be far faster."
        ),
    ] = "flint",
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw the modes along the table: .png, .svg or .pdf."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a row for each state to .csv, or every array to .npz.",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Analyse N states of the trajectory, up to --time."),
    ] = None,
    reactions: Annotated[
        str, typer.Option(metavar="net|apart", help="How the two directions count.")
    ] = "net",
    indices: Annotated[
        str | None,
        typer.Option(metavar="all|leading", help="[default: all, but for a large model]"),
    ] = None,
    vectors: Annotated[bool, typer.Option("--vectors", help="Also give the eigenvectors.")] = False,
    verbose: Annotated[
        bool,
        typer.Option(
            "--verbose", "-v", help="Print every state, conservation law and column in full."
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Print time scales, pointers, reaction indices and the explosive mode at a state.

    \b
    Examples:
      csp-oracle modes robertson --time 1
      csp-oracle modes model.xml --fast-modes 2 --at states.csv --workers 4
      csp-oracle modes h2o2.yaml --at T=1000,X_H2=2,X_O2=1 --time 1e-3 --samples 40 -o modes.csv
      csp-oracle modes h2o2.yaml --at ignition.csv --fast-modes exhausted --plot ignition.png
      csp-oracle modes gri30.yaml --at flame.yaml --diffusion --engine float64 -o modes.npz
    """
    is_table = isinstance(states(at), str) or samples is not None
    if plot is not None and not is_table:
        raise InputError("--plot needs a table of states: give one with --at FILE, or --samples")
    files = [] if plot is None else [plot]
    require_outputs(files, FIGURES)
    is_brief = is_table and not (as_json or verbose or jacobian or vectors)
    analyse = partial(
        csp_oracle.modes,
        model,
        split(fast_modes),
        *([] if digits is None else [digits]),
        ordering=ordering,
        rtol=rtol,
        atol=atol,
        at=states(at),
        columns=names(columns),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
        transport=transport,
        diffusion=diffusion,
        time=time,
        order=order,
        start=start,
        workers=workers,
        samples=samples,
        reactions=reactions,
        vectors=vectors,
        indices=indices,
        engine=engine,
        scheduler=scheduler,
        output=output,
    )
    if not is_table:
        result = with_lost_rows(analyse)
        finish(
            result, as_json, None if as_json else result.text(digits or 6, jacobian, verbose), files
        )
    printer = JsonStates() if as_json else TextStates(digits or 6, jacobian, is_brief, verbose)
    try:
        with printer.kept_whole():
            result = with_lost_rows(partial(analyse, printer=printer))
    except KeyboardInterrupt as interrupt:
        if finished := getattr(interrupt, "result", None):
            with suppress(typer.Exit):
                conclude(partial(printer.close, finished), finished, files)
        raise
    conclude(partial(printer.close, result), result, files)
