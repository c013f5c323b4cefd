"""What the commands share."""

import json
from typing import Annotated, Any

import typer

from csp_oracle.errors import InputError, quoted

EXIT_CODES = {"pass": 0, "fail": 1, "inconclusive": 3}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    help="""A test oracle for Computational Singular Perturbation (CSP).

\b
Examples:
  csp-oracle check my_csp.py --method csp --order 3
  csp-oracle manifold mmh --order 4 --digits 50
  csp-oracle laws

Exit codes: 0 done or passed, 1 failed, 2 bad input, 3 inconclusive.""",
)

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Order = Annotated[int, typer.Option(metavar="Q", help="The number of CSP iterations.")]
Digits = Annotated[int, typer.Option(metavar="D", help="Correct significant digits.")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="Repeats a run. [default: a new one]")]
Engine = Annotated[
    str, typer.Option(metavar="mpmath|flint", help="The arithmetic of the reference.")
]
Condition = Annotated[
    str,
    typer.Option(
        metavar="held|own-point", help="Where B1 is taken: on the last manifold, or at z."
    ),
]
ModelName = Annotated[
    str,
    typer.Argument(
        metavar="MODEL",
        help="A model file, or mmh, davis-skodje, lindemann, semenov, spiral or van-der-pol.",
    ),
]
At = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Replace a start value.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter.")
]


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    """`--at s=1 --at c=2` and `--at s=1,c=2` alike."""
    values = {}
    for text in given or []:
        for item in text.split(","):
            name, equals, value = item.partition("=")
            if not equals:
                raise InputError(
                    f"{option} {quoted(text)}: expected NAME=VALUE, with a decimal point"
                )
            values[name.strip()] = value
    return values


def finish(result: Any, as_json: bool, text: str | None = None) -> None:
    print(json.dumps(result.to_json(), indent=1, allow_nan=False) if as_json else text or result)
    raise typer.Exit(EXIT_CODES[getattr(result, "verdict", "pass")])
