"""The command for precision studies."""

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
    Json,
    ModelName,
    Phase,
    Report,
    Set,
    SolveFor,
    Thermo,
    Time,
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
def study(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="STUDY",
            help="convergence, iterations, round-off, differences, picture or refinement.",
        ),
    ],
    model: ModelName,
    order: Annotated[int | None, typer.Option(metavar="Q", help="The highest order.")] = None,
    eps: Annotated[
        list[str] | None, typer.Option(metavar="VALUES", help="Such as 1/10,1e-50.")
    ] = None,
    candidate: Annotated[
        str | None, typer.Option(metavar="FILE", help="Study your code as well.")
    ] = None,
    span: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="For convergence and picture."),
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
    report: Report = None,
    fast_modes: FastModes = None,
    solve_for: SolveFor = None,
    at: At = None,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    time: Time = 0,
    call: Call = None,
    declare: Declare = "{}",
    as_json: Json = False,
) -> None:
    """Study convergence, divergence, round-off or finite differences on a model.

    \b
    Examples:
      csp-oracle study convergence mmh -o convergence.png -o convergence.csv
      csp-oracle study round-off mmh --candidate my_csp.py --report round-off.html
      csp-oracle study picture mmh --eps 1/2 -o plane.pdf
      csp-oracle study refinement robertson --time 1 -o refinement.png
    """
    files = [*(output or []), *filter(None, [report])]
    require_outputs(files, (*RESULTS, ".html"))
    result = csp_oracle.study(
        kind,
        model,
        order=order,
        eps=names(eps),
        candidate=candidate,
        span=span,
        fast_modes=split(fast_modes),
        solve_for=names(solve_for),
        at=states(at),
        columns=names(columns),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
        time=time,
        call=call,
        declaration=declared(declare),
    )
    finish(result, as_json, files=files)
