"""The commands that give a verdict."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import Engine, Json, Seed, app, finish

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
    examples: Annotated[int, typer.Option(metavar="N", help="How many systems.")] = 200,
    seed: Seed = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Just this family or quantity.")
    ] = None,
    engine: Engine = "flint",
    timeout: Timeout = 30,
    failures: Annotated[
        str, typer.Option(metavar="FOLDER", help='Where failures are saved; "" for nowhere.')
    ] = ".csp-oracle/failures",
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
    )
    finish(result, as_json)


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
    examples: Annotated[int, typer.Option(metavar="N", help="How many systems for each law.")] = 20,
    seed: Seed = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="LAW", help="Try just this law.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Try the claims of the paper on random systems, in exact arithmetic.

    \b
    Examples:
      csp-oracle laws
      csp-oracle laws --examples 200 --seed 1 --only full-csp-order
    """
    finish(csp_oracle.laws(examples, seed, only=only or ()), as_json)
