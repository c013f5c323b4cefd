"""The commands that ask about a model or about the paper."""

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
    states,
)
from csp_oracle.support.errors import InputError


@app.command()
def manifold(
    model: ModelName,
    method: Annotated[str, typer.Option(metavar="csp|one-step|ildm")] = "csp",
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
    as_json: Json = False,
) -> None:
    """Compute a point of a CSP manifold or of the ILDM.

    \b
    Examples:
      csp-oracle manifold mmh --method csp --order 8 --digits 50
      csp-oracle manifold my_model.toml --method ildm --at s=2 --set eps=1/50
      csp-oracle manifold model.xml --time 10 --fast-modes 2
      csp-oracle manifold h2o2.yaml --at ignition.csv --fast-modes 5 --project
    """
    result = csp_oracle.manifold(
        model,
        method,
        order,
        digits,
        condition=condition,
        certify=certify,
        project=project,
        engine=engine,
        fast_modes=fast_modes,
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
    finish(result, as_json)


@app.command()
def expand(
    model: ModelName,
    order: Annotated[int, typer.Option(metavar="Q", help="The highest power of eps.")] = 2,
    method: Annotated[str, typer.Option(metavar="exact|csp|one-step|ildm")] = "exact",
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Of CSP. [default: Q]")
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
        at=assignments("--at", at),
        parameters=assignments("--set", parameters),
    )
    finish(result, as_json, result.latex() if latex else None)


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
    as_json: Json = False,
) -> None:
    """Print time scales, pointers, reaction indices and the explosive mode at a state.

    \b
    Examples:
      csp-oracle modes robertson --time 1
      csp-oracle modes model.xml --fast-modes 2 --at states.csv --workers 4
      csp-oracle modes h2o2.yaml --at ignition.csv --fast-modes 5 --order 2
      csp-oracle modes h2o2.yaml --at ignition.csv --plot ignition.png
    """
    if plot is not None:
        from csp_oracle.solving.modes_figure import require_figure

        if not isinstance(states(at), str):
            raise InputError("--plot needs a table of states: give one with --at FILE")
        require_figure(plot)
    result = csp_oracle.modes(
        model,
        fast_modes,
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
    )
    text = None if as_json else result.text(digits or 6, jacobian)
    finish(result, as_json, text, [plot] if plot else [])
