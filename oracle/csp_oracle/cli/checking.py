"""The commands that give a verdict."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    Call,
    Columns,
    Declare,
    Engine,
    FastModes,
    Hold,
    Json,
    Junit,
    OrderOfACode,
    OwnModel,
    Phase,
    Report,
    Scheduler,
    Seed,
    Set,
    Thermo,
    app,
    assignments,
    declared,
    finish,
    names,
    split,
    states,
)

Workers = Annotated[int, typer.Option(metavar="N", help="Processes to work in; 0 for all cores.")]
Minutes = Annotated[float | None, typer.Option(metavar="T", help="Go on for this long.")]
Resume = Annotated[
    str | None, typer.Option(metavar="FILE", help="Keep progress here, and go on from it.")
]
Verbose = Annotated[
    bool,
    typer.Option("--verbose", "-v", help="Also print the inputs, each quantity and the scope."),
]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="For one call of the candidate.")]


@app.command()
def check(
    candidate: Annotated[
        str,
        typer.Argument(
            metavar="CANDIDATE",
            help="A Python file, pycsp, copasi, a program, or a .json file of answers. With --call, a MATLAB, Fortran, C or Python file, a library or a module.",
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="csp, one-step, ildm, eigen, qssa, zero-derivative, fraser-roussel or exact. [default: csp, or as declared]",
        ),
    ] = None,
    order: OrderOfACode = None,
    call: Call = None,
    declare: Declare = "{}",
    examples: Annotated[
        int | None, typer.Option(metavar="N", help="How many systems. [default: 200]")
    ] = None,
    seed: Seed = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Just this family or quantity.")
    ] = None,
    model: OwnModel = None,
    at: At = None,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    fast_modes: FastModes = None,
    engine: Engine = "flint",
    timeout: Timeout = 30,
    failures: Annotated[
        str, typer.Option(metavar="FOLDER", help='Where failures are saved; "" for nowhere.')
    ] = ".csp-oracle/failures",
    workers: Workers = 1,
    minutes: Minutes = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    report: Report = None,
    junit: Junit = None,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Judge a CSP implementation on random systems, or on states of your own model.

    \b
    Examples:
      csp-oracle check my_code.py --model my_model.xml --fast-modes 2
      csp-oracle check my_csp.py --method csp --order 3
      csp-oracle check csp.f90 --call "csp(J, N, n_fast, order, A, B)"
      csp-oracle check ./my_program --method one-step --seed 7
      csp-oracle check pycsp --method eigen --examples 200
    """
    result = csp_oracle.check(
        candidate,
        method,
        order,
        examples=examples,
        seed=seed,
        only=only or (),
        engine=engine,
        timeout=timeout,
        failures=failures or None,
        workers=workers,
        minutes=minutes,
        scheduler=scheduler,
        resume=resume,
        model=model,
        at=states(at),
        columns=names(columns),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
        fast_modes=split(fast_modes),
        call=call,
        declaration=declared(declare),
    )
    finish(result, as_json, files=[report] if report else [], junit=junit, verbose=verbose)


@app.command()
def replay(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A saved failure.")],
    candidate: Annotated[
        str | None, typer.Argument(metavar="[CANDIDATE]", help="[default: the one that failed]")
    ] = None,
    call: Call = None,
    declare: Annotated[
        str | None, typer.Option(metavar="JSON", help="[default: the one that was given]")
    ] = None,
    timeout: Timeout = 30,
    junit: Junit = None,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Repeat one saved failure.

    \b
    Example:
      csp-oracle replay .csp-oracle/failures/FILE.json my_csp.py
    """
    declaration = None if declare is None else declared(declare)
    result = csp_oracle.replay(file, candidate, timeout=timeout, call=call, declaration=declaration)
    finish(result, as_json, junit=junit, verbose=verbose)


@app.command()
def laws(
    examples: Annotated[
        int | None, typer.Option(metavar="N", help="Systems for each law. [default: 20]")
    ] = None,
    seed: Seed = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="LAW", help="Try just this law.")
    ] = None,
    workers: Workers = 1,
    minutes: Minutes = None,
    scheduler: Scheduler = None,
    resume: Resume = None,
    junit: Junit = None,
    as_json: Json = False,
) -> None:
    """Try the claims of the paper on random systems, in exact arithmetic.

    \b
    Examples:
      csp-oracle laws
      csp-oracle laws --examples 200 --seed 1 --only full-csp-order
    """
    finish(
        csp_oracle.laws(
            examples,
            seed,
            only=only or (),
            workers=workers,
            minutes=minutes,
            scheduler=scheduler,
            resume=resume,
        ),
        as_json,
        junit=junit,
    )


@app.command()
def audit(
    path: Annotated[
        str,
        typer.Argument(
            metavar="PATH", help="A folder; an .npz, .mat or .xlsx file; or a file of Jacobians."
        ),
    ],
    files: Annotated[
        list[str] | None,
        typer.Option(
            "--with",
            metavar="QUANTITY=FILE",
            help="eigenvalues, time_scales, A, B, pointers, amplitudes, counts, rhs or state.",
        ),
    ] = None,
    rows: Annotated[bool, typer.Option("--rows", help="A has one mode a row.")] = False,
    matrices: Annotated[
        str | None,
        typer.Option(metavar="rows|columns", help="How a matrix that is on one line runs."),
    ] = None,
    ordering: Annotated[
        str,
        typer.Option(metavar="modulus|real-part", help="Of the modes, if no eigenvalues tell it."),
    ] = "modulus",
    precision: Annotated[
        str, typer.Option(metavar="float64|float32", help="That the code worked in.")
    ] = "float64",
    conserved: Annotated[int, typer.Option(metavar="K", help="Leave out the K slowest modes.")] = 0,
    rtol: Annotated[float | None, typer.Option(help="That the counts were made with.")] = None,
    atol: Annotated[float | None, typer.Option(help="That the counts were made with.")] = None,
    model: OwnModel = None,
    at: At = None,
    columns: Columns = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    accuracy: Annotated[
        float, typer.Option(help="Of the code's own approximations, such as differences.")
    ] = 0,
    method: Annotated[
        str | None, typer.Option(metavar="csp|one-step|ildm|eigen", help="[default: eigen]")
    ] = None,
    order: OrderOfACode = None,
    fast_modes: Annotated[
        str | None,
        typer.Option(metavar="M|exhausted|stored", help="Where the code split the modes."),
    ] = None,
    variables: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="The code's order of them.")
    ] = None,
    declare: Declare = "{}",
    report: Report = None,
    junit: Junit = None,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Judge results that a code has stored, and count their correct digits.

    \b
    Examples:
      csp-oracle audit csplib_output/ --rtol 1e-8 --atol 1e-14
      csp-oracle audit results.npz --model my_model.xml --accuracy 1e-6
      csp-oracle audit jac.txt --with A=right.txt --with eigenvalues=lambda.txt
    """
    named = {name: file for name, _, file in (item.partition("=") for item in files or [])}
    result = csp_oracle.audit(
        path,
        named,
        rows=rows,
        matrices=matrices,
        ordering=ordering,
        precision=precision,
        conserved=conserved,
        rtol=rtol,
        atol=atol,
        model=model,
        at=states(at),
        columns=names(columns),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
        accuracy=accuracy,
        method=method,
        order=order,
        fast_modes=split(fast_modes),
        variables=names(variables),
        declaration=declared(declare),
    )
    finish(result, as_json, files=[report] if report else [], junit=junit, verbose=verbose)
