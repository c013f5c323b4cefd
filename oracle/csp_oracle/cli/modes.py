"""The command `modes`."""

from functools import partial
from pathlib import Path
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
    Set,
    Thermo,
    Time,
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
from csp_oracle.support.files import require_writable


@app.command()
def modes(
    model: ModelName,
    fast_modes: FastModes = None,
    digits: Annotated[
        int | None, typer.Option(metavar="D", help="[default: 6 shown, 20 in JSON]")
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
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw the modes along the table: .png, .svg or .pdf."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE.csv", help="Write one row for each state."),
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
        bool, typer.Option("--verbose", "-v", help="Print every state of a table in full.")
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
    """
    is_table = isinstance(states(at), str) or samples is not None
    files = _checked_files(plot, output, is_table)
    is_brief = is_table and not (as_json or verbose or jacobian or vectors)
    analyse = partial(
        csp_oracle.modes,
        model,
        split(fast_modes),
        20 if digits is None else digits,
        ordering=ordering,
        rtol=rtol,
        atol=atol,
        at=states(at),
        columns=names(columns),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
        time=time,
        order=order,
        start=start,
        workers=workers,
        samples=samples,
        reactions=reactions,
        vectors=vectors,
        indices=indices,
    )
    if not is_table:
        result = analyse()
        finish(result, as_json, None if as_json else result.text(digits or 6, jacobian), files)
    printer = JsonStates() if as_json else TextStates(digits or 6, jacobian, is_brief)
    with printer.kept_whole():
        result = with_lost_rows(partial(analyse, printer=printer))
    conclude(partial(printer.close, result), result, files)


def _checked_files(plot: str | None, output: str | None, is_table: bool) -> list[str]:
    if plot is not None:
        if not is_table:
            raise InputError(
                "--plot needs a table of states: give one with --at FILE, or --samples"
            )
        require_outputs([plot], FIGURES)
    if output is not None:
        if not output.lower().endswith(".csv"):
            raise InputError(f"{output}: the name must end in .csv")
        require_writable(Path(output))
    return [file for file in (output, plot) if file]
