"""What the commands share."""

import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NoReturn, cast

import typer
from typer.core import TyperGroup

import csp_oracle
from csp_oracle.cli.output import Output
from csp_oracle.reports.figure_files import FIGURES
from csp_oracle.support.errors import Inconclusive, InputError, Setback, extra, quoted
from csp_oracle.support.files import require_writable, suffix_among
from csp_oracle.support.text import printable
from csp_oracle.verdicts.result import Result, SomeResult

EXIT_CODES = {"pass": 0, "fail": 1, "inconclusive": 3}
RESULTS = (".csv", ".json", ".txt", ".xml", *FIGURES)


class _Commands(TyperGroup):
    """The list of commands wraps a long summary, which would otherwise be cut off."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = [(name, (c.help or "").split("\n\n")[0]) for name, c in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


app = typer.Typer(
    cls=_Commands,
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


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"csp-oracle {csp_oracle.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Those that come before a command."""


def _writable(file: str | None) -> str | None:
    if file is not None:
        require_writable(Path(file))
    return file


def _html(file: str | None) -> str | None:
    if file and not file.lower().endswith(".html"):
        raise InputError(f"--report {quoted(file)}: the name must end in .html")
    if file:
        require_writable(Path(file))
    return file


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Order = Annotated[int, typer.Option(metavar="Q", help="The number of CSP iterations.")]
OrderOfACode = Annotated[
    int | None,
    typer.Option(
        metavar="Q", help="The number of CSP iterations. [default: 2, or a lower max_order]"
    ),
]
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
        help="A TOML, SBML or Cantera file, or mmh, davis-skodje, lindemann, robertson, semenov, spiral or van-der-pol.",
    ),
]
At = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Replace a start value. Most commands also take a table of states.",
    ),
]
Starts = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="A table of unburnt mixtures, each of which is ignited."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAMES", help="Those of a table of states that has no header."),
]
OwnModel = Annotated[
    str | None,
    typer.Option("--model", metavar="MODEL", help="Judge the code on this model of yours."),
]
Call = Annotated[
    str | None,
    typer.Option(
        metavar="LINE", help='How to call its function, as in "[A, B] = csp(J, n_fast, order)".'
    ),
]
InFull = Annotated[bool, typer.Option("--verbose", "-v", help="Print long lists in full.")]
Declare = Annotated[str, typer.Option(metavar="JSON", help="The variant, as a declaration.")]
Phase = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a mechanism. [default: its first]")
]
Thermo = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="The thermodynamic data of a Chemkin mechanism, if apart."),
]
Transport = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="The transport data of a Chemkin mechanism, if apart."),
]
Hold = Annotated[
    str | None,
    typer.Option(metavar="pressure|volume", help="What a gas reactor holds. [default: pressure]"),
]
FastModes = Annotated[
    str | None,
    typer.Option(metavar="M|exhausted", help="[default: the model's, or at the widest gap]"),
]
SolveFor = Annotated[
    list[str] | None, typer.Option(metavar="NAMES", help="[default: as the pointers pick]")
]
Report = Annotated[
    str | None,
    typer.Option(metavar="FILE.html", help="Also write one self-contained page.", callback=_html),
]
Junit = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Also write the verdicts as JUnit XML.", callback=_writable),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
]
Time = Annotated[
    float, typer.Option(metavar="T", help="Integrate from the start for this long first.")
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Replace a parameter.")
]


def split(given: str | None) -> int | str | None:
    """What `--fast-modes` names: a count, or a rule."""
    return int(given) if given and re.fullmatch(r"\s*[-+]?[0-9]{1,30}\s*", given) else given


def names(given: list[str] | None) -> list[str]:
    return [name.strip() for text in given or [] for name in text.split(",")]


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    """`--at s=1 --at c=2` and `--at s=1,c=2` alike. A name may hold commas, as 1,3-C4H6 does."""
    values = {}
    for text in given or []:
        for item in re.findall(r"(?:^|,)([^=]*(?:=[^,]*)?)", text):
            name, equals, value = item.partition("=")
            if not equals or re.match(r" *(?:[0-9]+(?:[eE][-+]?[0-9]+)?)?, *[^0-9 ]", name):
                raise InputError(
                    f"{option} {quoted(text)}: expected NAME=VALUE, with a decimal point"
                )
            values[name.strip()] = value
    return values


def states(given: list[str] | None) -> dict[str, str] | str:
    """What `--at` names: values, or one file."""
    if given and len(given) == 1 and ("=" not in given[0] or os.path.isfile(given[0])):
        return given[0]
    return assignments("--at", given)


def declared(text: str) -> dict[str, Any]:
    try:
        declaration = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"--declare: not valid JSON: {error}") from None
    if not isinstance(declaration, dict):
        raise InputError("--declare: the declaration must be a table of keys and values")
    return declaration


def complain(message: str) -> None:
    """On standard error. If that cannot be written either, the exit code has to tell."""
    with suppress(InputError):
        Output(sys.stderr).write(printable(message) + "\n")


def complain_of(error: Setback) -> int:
    """Print the error, and return its exit code."""
    is_bad_input = isinstance(error, InputError)
    complain(f"{'Error' if is_bad_input else 'Inconclusive'}: {error}")
    return 2 if is_bad_input else EXIT_CODES["inconclusive"]


def require_outputs(files: Sequence[str], suffixes: Sequence[str]) -> None:
    """What can be told of these files before the work is done."""
    for file in files:
        if suffix_among(file, suffixes) in (*FIGURES, ".html"):
            extra("matplotlib", "plot")
        require_writable(Path(file))


def with_lost_rows(run: Callable[[], SomeResult]) -> SomeResult:
    """The result, also where it holds only some rows of a table."""
    try:
        return run()
    except (InputError, Inconclusive) as error:
        if error.result is None:
            raise
        return cast(SomeResult, error.result)


def finish(
    result: Result,
    as_json: bool,
    text: str | None = None,
    files: Sequence[str] = (),
    junit: str | None = None,
    verbose: bool = False,
) -> None:
    def show() -> None:
        if as_json:
            print(json.dumps(result.to_json(), indent=1, allow_nan=False))
        else:
            print(printable(text or result.text(verbose=verbose)))

    conclude(show, result, files, junit)


def conclude(
    show: Callable[[], None], result: Result, files: Sequence[str], junit: str | None = None
) -> NoReturn:
    """Print and save all that can be, so that one place that cannot be written loses no result."""
    steps: list[Callable[[], None]] = [show, *(partial(result.save, file) for file in files)]
    if junit:
        steps.append(partial(result.save_junit, junit))
    errors = [result.setback] if result.setback else []
    for step in steps:
        try:
            step()
        except InputError as error:
            errors.append(error)
    codes = list(map(complain_of, errors))
    raise typer.Exit(min(codes, default=EXIT_CODES[result.verdict or "pass"]))
