"""From what a user names to a candidate."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
from pathlib import Path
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
from csp_oracle.candidates.python import PythonCandidate
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.support.errors import InputError, located, quoted

TIMEOUT = 30.0
ADAPTERS = {path.stem: path for path in (Path(__file__).parent / "adapters").glob("[a-z]*.py")}


def open_candidate(source: Any, timeout: float = TIMEOUT, usage: Usage = AS_IT_IS) -> Candidate:
    """A Python file, an adapter's name, a program with its arguments, or a Python object."""
    if isinstance(source, Candidate):
        return source
    with located("--declare"):
        Declaration.read(usage.declaration)
    if usage.call is None:
        candidate = _self_described(source, timeout)
    elif isinstance(source, str | os.PathLike):
        candidate = CalledCandidate(os.fspath(source), usage.call, usage.declaration, timeout)
    else:
        candidate = CalledObject(source, usage.call)
    candidate.usage = Usage(usage.call, dict(usage.declaration))
    return candidate


def _self_described(source: Any, timeout: float) -> Candidate:
    if not isinstance(source, str | os.PathLike):
        return PythonCandidate(getattr(source, "__name__", type(source).__name__), lambda: source)
    name = os.fspath(source)
    if path := python_file(name):
        host = [sys.executable, "-Pu", "-m", "csp_oracle.candidates.host", str(path.absolute())]
        return HostedCandidate(name, host, timeout)
    if needs_a_call(name):
        example = RETURNING if language_of(name) == "matlab" else FILLING
        raise InputError(f"{name}: say how to call its function, as in --call {example}")
    return ChildCandidate(name, _command(name), timeout)


def for_a_mechanism(source: Any) -> Any:
    """A peer that has chemistry of its own is run with that."""
    return f"{source}_gas" if isinstance(source, str) and f"{source}_gas" in ADAPTERS else source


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
