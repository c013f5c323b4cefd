"""The commands that ask about a model or about the paper."""

from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import At, Digits, Json, ModelName, Order, Set, app, assignments, finish


@app.command()
def manifold(
    model: ModelName,
    method: Annotated[str, typer.Option(metavar="csp|one-step|ildm")] = "csp",
    order: Order = 2,
    digits: Digits = 50,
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
    finish(csp_oracle.manifold(model, method, order, digits, **values), as_json)
