"""The commands that give a verdict."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import Engine, Json, Report, Seed, app, finish

Workers = Annotated[int, typer.Option(metavar="N", help="Processes to work in; 0 for all cores.")]
Minutes = Annotated[float | None, typer.Option(metavar="T", help="Go on for this long.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
]
Resume = Annotated[
    str | None, typer.Option(metavar="FILE", help="Keep progress here, and go on from it.")
]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="For one call of the candidate.")]


@app.command()
def check(
    candidate: Annotated[
        str,
        typer.Argument(
            metavar="CANDIDATE",
            help="A Python file, pycsp, copasi, a program, or a .json file of answers.",
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option(metavar="csp|one-step|ildm|eigen", help="[default: csp, or as declared]"),
    ] = None,
    order: Annotated[
        int | None, typer.Option(metavar="Q", help="The number of CSP iterations. [default: 2]")
    ] = None,
    examples: Annotated[
        int | None, typer.Option(metavar="N", help="How many systems. [default: 200]")
    ] = None,
    seed: Seed = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Just this family or quantity.")
    ] = None,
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
    as_json: Json = False,
) -> None:
    """Judge a CSP implementation on random systems.

    \b
    Examples:
      csp-oracle check my_csp.py --method csp --order 3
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
    )
    finish(result, as_json, files=[report] if report else [])


@app.command()
def replay(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A saved failure.")],
    candidate: Annotated[
        str | None, typer.Argument(metavar="[CANDIDATE]", help="[default: the one that failed]")
    ] = None,
    timeout: Timeout = 30,
    as_json: Json = False,
) -> None:
    """Repeat one saved failure.

    \b
    Example:
      csp-oracle replay .csp-oracle/failures/FILE.json my_csp.py
    """
    finish(csp_oracle.replay(file, candidate, timeout=timeout), as_json)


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
    )


@app.command()
def audit(
    path: Annotated[
        str, typer.Argument(metavar="PATH", help="A folder, an .npz file, or a file of Jacobians.")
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
    as_json: Json = False,
) -> None:
    """Count the correct digits of results that a code has stored.

    \b
    Examples:
      csp-oracle audit csplib_output/ --rtol 1e-8 --atol 1e-14
      csp-oracle audit jac.txt --with A=right.txt --with eigenvalues=lambda.txt
    """
    named = {name: file for name, _, file in (item.partition("=") for item in files or [])}
    result = csp_oracle.audit(
        path,
        named,
        rows=rows,
        ordering=ordering,
        precision=precision,
        conserved=conserved,
        rtol=rtol,
        atol=atol,
    )
    finish(result, as_json)
