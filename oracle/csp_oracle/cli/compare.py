"""The command `compare`."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    RESULTS,
    At,
    Call,
    Columns,
    Declare,
    FastModes,
    Hold,
    InFull,
    Json,
    Junit,
    ModelName,
    Phase,
    Set,
    SolveFor,
    Starts,
    Thermo,
    Time,
    Transport,
    app,
    assignments,
    declared,
    finish,
    names,
    require_outputs,
    split,
    states,
)


@app.command()
def compare(
    model: ModelName,
    approximations: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="APPROXIMATION...",
            help='A method (qssa, ildm, csp:3), a formula ("c = s/(s + kappa)"), a code or a table.',
        ),
    ] = None,
    span: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="The range of the first slow variable."),
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="In that range. [default: 21]")
    ] = None,
    expect_order: Annotated[
        int | None, typer.Option(metavar="K", help="Fail if a power of eps below K is wrong.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="E", help="Fail if an error is larger.")
    ] = None,
    atol: Annotated[
        float | None,
        typer.Option(
            metavar="A", help="With --trajectory, allow each value the error A + E·|true|."
        ),
    ] = None,
    trajectory: Annotated[
        str | None, typer.Option(metavar="TABLE", help="The times and states of an integrator.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Data (.csv, .json) or a figure (.png, .svg, .pdf); repeatable.",
        ),
    ] = None,
    at: At = None,
    starts: Starts = None,
    fast_modes: FastModes = None,
    solve_for: SolveFor = None,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    transport: Transport = None,
    time: Time = 0,
    call: Call = None,
    declare: Declare = "{}",
    junit: Junit = None,
    verbose: InFull = False,
    as_json: Json = False,
) -> None:
    """Measure the error and the order of any approximation.

    \b
    Examples:
      csp-oracle compare mmh qssa ildm csp:3 --span 0.1 2 -o errors.pdf
      csp-oracle compare mmh "c = s/(s + kappa)" --expect-order 1
      csp-oracle compare h2o2.yaml qssa --solve-for O,OH,HO2 --at ignition.csv
      csp-oracle compare robertson --trajectory steps.csv --tolerance 1e-4
      csp-oracle compare gri30.yaml small.yaml --starts starts.csv --tolerance 0.05 -o delays.pdf
    """
    files = output or []
    require_outputs(files, RESULTS)
    result = csp_oracle.compare(
        model,
        *(approximations or []),
        span=span,
        points=points,
        at=states(at),
        expect_order=expect_order,
        tolerance=tolerance,
        atol=atol,
        trajectory=trajectory,
        fast_modes=split(fast_modes),
        solve_for=names(solve_for),
        parameters=assignments("--set", parameters),
        time=time,
        phase=phase,
        hold=hold,
        thermo=thermo,
        transport=transport,
        starts=states(starts) if starts else None,
        columns=names(columns),
        call=call,
        declaration=declared(declare),
    )
    finish(result, as_json, files=files, junit=junit, verbose=verbose)
