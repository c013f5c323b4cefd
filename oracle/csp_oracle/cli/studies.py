"""The command for precision studies."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    FastModes,
    Json,
    ModelName,
    Report,
    Set,
    SolveFor,
    app,
    assignments,
    finish,
    names,
)
from csp_oracle.errors import extra


@app.command()
def study(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="STUDY", help="convergence, iterations, round-off, differences or picture."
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
        tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="Of the picture.")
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
    parameters: Set = None,
    as_json: Json = False,
) -> None:
    """Study convergence, divergence, round-off or finite differences on a model.

    \b
    Examples:
      csp-oracle study convergence mmh -o convergence.png -o convergence.csv
      csp-oracle study round-off mmh --candidate my_csp.py --report round-off.html
      csp-oracle study picture mmh --eps 1/2 -o plane.pdf
    """
    from csp_oracle.studies.result import require_suffix

    files = [*(output or []), *filter(None, [report])]
    if {require_suffix(file) for file in files} - {".csv", ".json"}:
        extra("matplotlib", "plot")  # before the work, not after it
    result = csp_oracle.study(
        kind,
        model,
        order=order,
        eps=names(eps),
        candidate=candidate,
        span=span,
        fast_modes=fast_modes,
        solve_for=names(solve_for),
        at=assignments("--at", at),
        parameters=assignments("--set", parameters),
    )
    finish(result, as_json, files=files)
