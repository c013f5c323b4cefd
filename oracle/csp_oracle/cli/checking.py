"""The commands that give a verdict."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import Engine, Json, Order, Seed, app, finish


@app.command()
def check(
    candidate: Annotated[str, typer.Argument(metavar="CANDIDATE", help="A Python file, or pycsp.")],
    method: Annotated[str, typer.Option(metavar="csp|one-step|ildm|eigen")] = "csp",
    order: Order = 2,
    examples: Annotated[int, typer.Option(metavar="N", help="How many systems.")] = 200,
    seed: Seed = None,
    engine: Engine = "flint",
    as_json: Json = False,
) -> None:
    """Judge a CSP implementation on random systems.

    \b
    Examples:
      csp-oracle check my_csp.py --method csp --order 3
      csp-oracle check pycsp --method eigen --examples 200
    """
    finish(
        csp_oracle.check(candidate, method, order, examples=examples, seed=seed, engine=engine),
        as_json,
    )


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
