"""The command `simplify`."""

from functools import partial
from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    Columns,
    Hold,
    InFull,
    Json,
    ModelName,
    Phase,
    Set,
    Starts,
    Thermo,
    Time,
    Transport,
    app,
    assignments,
    finish,
    names,
    require_outputs,
    split,
    states,
    with_lost_rows,
)
from csp_oracle.reports.figure_files import FIGURES


@app.command()
def simplify(
    model: ModelName,
    keep: Annotated[
        list[str], typer.Option(metavar="NAMES", help="The targets: species that must be right.")
    ],
    at: At = None,
    starts: Starts = None,
    max_error: Annotated[
        float | None,
        typer.Option(metavar="E", help="Find the fewest species within this relative error."),
    ] = None,
    retain: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Keep these too, though they are no targets."),
    ] = None,
    drop: Annotated[list[str] | None, typer.Option(metavar="NAMES", help="Remove these.")] = None,
    fast_modes: Annotated[str, typer.Option(metavar="M|exhausted")] = "exhausted",
    threshold: Annotated[
        float | None, typer.Option(metavar="X", help="Choose one mechanism; 1 is the smallest.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write it as .yaml, or .inp for Chemkin; repeatable.",
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Draw size against error: .png, .svg or .pdf."),
    ] = None,
    rtol: Annotated[float, typer.Option(help="For the count of exhausted modes.")] = 1e-3,
    atol: Annotated[float, typer.Option(help="For the count of exhausted modes.")] = 1e-10,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    transport: Transport = None,
    time: Time = 0,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Take N states up to --time, or of each ignition."),
    ] = None,
    verbose: InFull = False,
    as_json: Json = False,
) -> None:
    """Rank the species for a skeletal mechanism, and write one.

    \b
    Examples:
      csp-oracle simplify h2o2.yaml --at T=1000,X_H2=2,X_O2=1 --time 1e-3 --samples 20 --keep H2,O2
      csp-oracle simplify gri30.yaml --starts starts.csv --keep CH4,O2 --max-error 0.05 -o small.yaml
      csp-oracle simplify gri30.yaml --at states.csv --keep CH4,O2 --retain N2 --threshold 0.3
    """
    mechanisms, figures = output or [], [] if plot is None else [plot]
    require_outputs(figures, FIGURES)
    rank = partial(
        csp_oracle.simplify,
        model,
        keep,
        split(fast_modes),
        threshold,
        at=states(at),
        rtol=rtol,
        atol=atol,
        parameters=assignments("--set", parameters),
        time=time,
        samples=samples,
        phase=phase,
        hold=hold,
        thermo=thermo,
        columns=names(columns),
        output=mechanisms,
        starts=states(starts) if starts else None,
        max_error=max_error,
        retain=retain or (),
        drop=drop or (),
        transport=transport,
    )
    result = with_lost_rows(rank)
    is_found = max_error is None or bool(result)
    finish(result, as_json, files=[*mechanisms * is_found, *figures], verbose=verbose)
