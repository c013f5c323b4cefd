"""The commands that ask about a model or about the paper."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    Condition,
    Digits,
    Json,
    ModelName,
    Order,
    Set,
    app,
    assignments,
    finish,
)


@app.command()
def manifold(
    model: ModelName,
    method: Annotated[str, typer.Option(metavar="csp|one-step|ildm")] = "csp",
    order: Order = 2,
    digits: Digits = 50,
    condition: Condition = "held",
    at: At = None,
    parameters: Set = None,
    as_json: Json = False,
) -> None:
    """Compute a point of a CSP manifold or of the ILDM.

    \b
    Examples:
      csp-oracle manifold mmh --method csp --order 8 --digits 50
      csp-oracle manifold my_model.toml --method ildm --at s=2 --set eps=1/50
    """
    values = {"at": assignments("--at", at), "parameters": assignments("--set", parameters)}
    finish(
        csp_oracle.manifold(model, method, order, digits, condition=condition, **values), as_json
    )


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
        free=[name.strip() for names in free or [] for name in names.split(",")],
        at=assignments("--at", at),
        parameters=assignments("--set", parameters),
    )
    finish(result, as_json, result.latex() if latex else None)
