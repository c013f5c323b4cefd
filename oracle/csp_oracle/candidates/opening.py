"""From what a user names to a candidate."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Mapping
from numbers import Number
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from csp_oracle.candidates.calling.called import (
    FILLING,
    RETURNING,
    CalledCandidate,
    CalledObject,
    language_of,
    needs_a_call,
)
from csp_oracle.candidates.child import ChildCandidate, HostedCandidate
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.protocol import AS_IT_IS, VERSION, Candidate, Usage
from csp_oracle.candidates.python import PythonCandidate, takes_a_problem
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError, located, quoted, require_choice
from csp_oracle.support.files import File
from csp_oracle.support.objects import not_accepted

TIMEOUT = 30.0
ADAPTERS = {path.stem: path for path in (Path(__file__).parent / "adapters").glob("[a-z]*.py")}
_CANDIDATES = (
    "the name of a file, a program or an adapter, a module or a dict with the functions of the"
    " quantities, or a function with `call`"
)


def open_candidate(
    source: Any, timeout: float = TIMEOUT, usage: Usage = AS_IT_IS, model: Model | None = None
) -> Candidate:
    """A Python file, an adapter's name, a program with its arguments, or a Python object.

    On a gas `model`, a peer that has chemistry of its own is run with that.
    """
    if isinstance(source, Candidate):
        return source
    with located("--declare"):
        Declaration.read(usage.declaration)
    if not isinstance(usage.call, str | None):
        raise not_accepted("`call`", usage.call, f"a line such as {RETURNING}")
    candidate: Candidate
    if not isinstance(source, str | os.PathLike):
        candidate = _of_object(source, usage.call)
    elif usage.call is not None:
        candidate = CalledCandidate(os.fspath(source), usage.call, usage.declaration, timeout)
    elif model and model.gas and f"{source}_gas" in ADAPTERS:
        candidate = _self_described(f"{source}_gas", timeout)
    else:
        candidate = _self_described(source, timeout)
    candidate.usage = Usage(usage.call, dict(usage.declaration))
    return candidate


def _of_object(source: Any, call: str | None) -> Candidate:
    name = getattr(source, "__name__", type(source).__name__)
    if isinstance(source, Mapping) and any(map(callable, source.values())):
        return _of_functions(source, call)
    has_quantities = any(hasattr(source, quantity) for quantity in OUTPUTS)
    is_data = isinstance(source, Number | Iterable | Model | None)
    if is_data and not has_quantities:
        raise not_accepted("a candidate", source, _CANDIDATES)
    if call is not None:
        return CalledObject(source, call)
    if callable(source) and not has_quantities:
        if not takes_a_problem(source) or name not in OUTPUTS:
            raise InputError(
                f'{name}: say how to call the function, as in call="eigenvalues = f(J)"'
            )
        source = SimpleNamespace(**{name: source})
    return PythonCandidate(name, lambda: source)


def _of_functions(functions: Mapping[Any, Any], call: str | None) -> Candidate:
    """Every entry must be judged, or a pass would seem to cover it."""
    if call is not None:
        raise InputError("`call` goes with one function or a module, and not with a dict")
    for name, function in functions.items():
        require_choice("quantity", name, [*OUTPUTS, "DECLARATION"])
        if name in OUTPUTS and not callable(function):
            raise not_accepted(f"`{name}`", function, "a function of the problem and the state")
    module = SimpleNamespace(**functions)
    return PythonCandidate("the functions", lambda: module, functions.keys())


def _self_described(source: File, timeout: float) -> Candidate:
    name = os.fspath(source)
    if path := python_file(name):
        host = [sys.executable, "-Pu", "-m", "csp_oracle.candidates.host", str(path.absolute())]
        return HostedCandidate(name, host, timeout)
    if needs_a_call(name):
        example = RETURNING if language_of(name) == "matlab" else FILLING
        raise InputError(f"{name}: say how to call its function, as in --call {example}")
    return ChildCandidate(name, _command(name), timeout)


def python_file(name: str) -> Path | None:
    path = ADAPTERS.get(name, Path(name))
    return path if path.suffix.lower() == ".py" and os.path.isfile(path) else None


def command_words(command: str, posix: bool) -> list[str]:
    """On Windows a backslash is part of a path. Only double quotes group words there."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if not posix:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def _command(name: str) -> list[str]:
    if os.path.isfile(name):
        if not os.access(name, os.X_OK):
            raise InputError(f"{name}: neither a .py file nor an executable program")
        return [os.path.abspath(name)]
    try:
        words = command_words(name, os.name == "posix")
    except ValueError as error:
        raise InputError(f"{quoted(name)}: {error}") from None
    if not words or not shutil.which(words[0]):
        raise InputError(
            f"{name}: no such file, program or adapter ({', '.join(sorted(ADAPTERS))})"
        )
    return words


def introduce(candidate: Candidate) -> tuple[list[str], Declaration]:
    """What the candidate provides and declares."""
    greeting = candidate.hello()
    with located(candidate.name):
        if "error" in greeting:
            raise InputError(str(greeting["error"]))
        if greeting.get("protocol") != VERSION:
            printed = candidate.stderr()
            raise InputError(
                f'it does not speak the protocol: its first reply must hold "protocol": {VERSION}'
                + (printed and f"\nIts standard error ends with:\n{printed}")
            )
        provides = greeting.get("provides")
        if not isinstance(provides, list) or not all(name in list(OUTPUTS) for name in provides):
            raise InputError(f'"provides" must be a list out of {", ".join(OUTPUTS)}')
        own = greeting.get("declaration", {})
        Declaration.read(own)
        return provides, Declaration.read({**own, **candidate.usage.declaration})
