"""The commands that ask about a model or about the paper."""

from functools import partial
from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    Columns,
    Condition,
    Digits,
    Engine,
    FastModes,
    Hold,
    InFull,
    Json,
    ModelName,
    Order,
    Phase,
    Set,
    SolveFor,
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

_METHOD = typer.Option(
    metavar="NAME", help="csp, one-step, ildm, qssa, zero-derivative, fraser-roussel or exact."
)


@app.command()
def manifold(
    model: ModelName,
    method: Annotated[str, _METHOD] = "csp",
    order: Order = 2,
    digits: Digits = 50,
    condition: Condition = "held",
    certify: Annotated[
        bool, typer.Option("--certify", help="Also print proved bounds on z, A and B.")
    ] = False,
    project: Annotated[
        bool,
        typer.Option(
            "--project", help="Move along the fast directions, keeping what is conserved."
        ),
    ] = False,
    engine: Engine = "flint",
    fast_modes: FastModes = None,
    solve_for: SolveFor = None,
    ordering: Annotated[
        str | None,
        typer.Option(
            metavar="modulus|real-part", help="[default: real-part for ildm, else modulus]"
        ),
    ] = None,
    at: At = None,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    time: Time = 0,
    workers: Annotated[
        int, typer.Option(metavar="N", help="Processes for a table of states; 0 for all cores.")
    ] = 1,
    verbose: InFull = False,
    as_json: Json = False,
) -> None:
    """Compute a point of the slow manifold, or of an approximation.

    \b
    Examples:
      csp-oracle manifold mmh --method csp --order 8 --digits 50
      csp-oracle manifold my_model.toml --method ildm --at s=2 --set eps=1/50
      csp-oracle manifold h2o2.yaml --at ignition.csv --method qssa --solve-for O,OH
      csp-oracle manifold model.xml --time 10 --fast-modes 2
      csp-oracle manifold h2o2.yaml --at ignition.csv --fast-modes 5 --project
    """
    solve = partial(
        csp_oracle.manifold,
        model,
        method,
        order,
        digits,
        condition=condition,
        certify=certify,
        project=project,
        engine=engine,
        fast_modes=split(fast_modes),
        solve_for=names(solve_for),
        ordering=ordering,
        at=states(at),
        columns=names(columns),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
        time=time,
        workers=workers,
    )
    finish(with_lost_rows(solve), as_json, verbose=verbose)


@app.command()
def expand(
    model: ModelName,
    order: Annotated[int, typer.Option(metavar="Q", help="The highest power of eps.")] = 2,
    method: Annotated[str, _METHOD] = "exact",
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Of an iterative method. [default: Q]")
    ] = None,
    condition: Condition = "held",
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Parameters to leave as symbols, or all."),
    ] = None,
    at: At = None,
    parameters: Set = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    as_json: Json = False,
) -> None:
    """Print the terms in eps of a manifold, in closed form.

    \b
    Examples:
      csp-oracle expand mmh --order 6 --free kappa,lambda
      csp-oracle expand davis-skodje --method ildm --order 3 --latex
    """
    result = csp_oracle.expand(
        model,
        order,
        method,
        iterations=iterations,
        condition=condition,
        free=names(free),
        at=states(at),
        parameters=assignments("--set", parameters),
    )
    finish(result, as_json, result.latex() if latex else None)
