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
    Thermo,
    Time,
    app,
    assignments,
    finish,
    names,
    split,
    states,
    with_lost_rows,
)


@app.command()
def simplify(
    model: ModelName,
    keep: Annotated[
        list[str], typer.Option(metavar="NAMES", help="The targets: species that must be right.")
    ],
    at: At = None,
    fast_modes: Annotated[str, typer.Option(metavar="M|exhausted")] = "exhausted",
    threshold: Annotated[
        float | None, typer.Option(metavar="X", help="Choose one mechanism; 1 is the smallest.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE.yaml", help="Write it for Cantera."),
    ] = None,
    rtol: Annotated[float, typer.Option(help="For the count of exhausted modes.")] = 1e-3,
    atol: Annotated[float, typer.Option(help="For the count of exhausted modes.")] = 1e-10,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    time: Time = 0,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Take N states of the trajectory, up to --time."),
    ] = None,
    verbose: InFull = False,
    as_json: Json = False,
) -> None:
    """Rank the species for a skeletal mechanism, and write one.

    \b
    Examples:
      csp-oracle simplify h2o2.yaml --at T=1000,X_H2=2,X_O2=1 --time 1e-3 --samples 20 --keep H2,O2
      csp-oracle simplify gri30.yaml --at states.csv --keep CH4,O2,N2 --threshold 0.3 -o small.yaml
    """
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
        output=output,
    )
    finish(with_lost_rows(rank), as_json, files=[output] if output else [], verbose=verbose)
