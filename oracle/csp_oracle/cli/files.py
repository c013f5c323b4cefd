"""The commands that write files for other programs."""

import json
from pathlib import Path
from typing import Annotated

import typer

import csp_oracle
from csp_oracle.cli.common import (
    At,
    Declare,
    Hold,
    Json,
    OrderOfACode,
    Phase,
    Set,
    Thermo,
    app,
    assignments,
    declared,
    states,
)
from csp_oracle.support.files import require_writable, write_file


def _report(as_json: bool, text: str, **fields: object) -> None:
    print(json.dumps({"version": 1, **fields}) if as_json else text.rstrip("\n"))


@app.command()
def export(
    source: Annotated[str, typer.Argument(metavar="MODEL", help="A model, or a saved failure.")],
    to: Annotated[str, typer.Option(metavar="toml|python|c|fortran|matlab|julia")] = "toml",
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE")] = None,
    at: At = None,
    parameters: Set = None,
    phase: Phase = None,
    hold: Hold = None,
    thermo: Thermo = None,
    as_json: Json = False,
) -> None:
    """Write a model or a failing case as a model file or as source code.

    \b
    Examples:
      csp-oracle export mmh --to fortran -o model.f90
      csp-oracle export .csp-oracle/failures/FILE.json --to python
    """
    if output:
        require_writable(output)
    text = csp_oracle.export(
        source,
        to,
        at=states(at),
        parameters=assignments("--set", parameters),
        phase=phase,
        hold=hold,
        thermo=thermo,
    )
    if output:
        write_file(output, text)
    _report(as_json, f"Wrote {output}" if output else text, language=to, source=text)


@app.command()
def vectors(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")] = Path("vectors.json"),
    method: Annotated[str, typer.Option(metavar="NAME", help="As in check.")] = "csp",
    order: OrderOfACode = None,
    examples: Annotated[int, typer.Option(metavar="N", help="How many vectors.")] = 60,
    seed: Annotated[int, typer.Option(metavar="S")] = 0,
    declare: Declare = "{}",
    quantity: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="In place of basis and manifold. May be repeated."),
    ] = None,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the file's JSON Schema instead.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write systems with expected results, for a code that cannot be called.

    \b
    Examples:
      csp-oracle vectors --method csp --order 2 -o vectors.json
      csp-oracle check answers.json
    """
    from csp_oracle.commands.runs.vectors import SCHEMA

    if schema:
        print(SCHEMA.read_text(), end="")
        return
    csp_oracle.vectors(
        output,
        method,
        order,
        examples=examples,
        seed=seed,
        declaration=declared(declare),
        quantities=quantity or (),
    )
    _report(as_json, f"Wrote {examples} vectors to {output}", file=str(output), examples=examples)
