"""A file or module, with the line that says how to call it."""

from __future__ import annotations

import codecs
import json
import os
import re
import shlex
import sys
import weakref
from collections.abc import Mapping
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from csp_oracle.candidates.calling.answering import Answering
from csp_oracle.candidates.calling.building import COMPILERS, build
from csp_oracle.candidates.calling.call import Call, read_call
from csp_oracle.candidates.calling.in_matlab import interpreter
from csp_oracle.candidates.calling.in_python import PythonFunction
from csp_oracle.candidates.child import HostedCandidate
from csp_oracle.candidates.protocol import Candidate, NoGreeting
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.files import read_bytes
from csp_oracle.support.limits import DATA_BYTES
from csp_oracle.support.stored import Message

RETURNING = '"[A, B] = csp(J, n_fast, order)"'
FILLING = '"csp(J, N, n_fast, order, A, B)"'
_DECLARATION = re.compile(r"(?m)^[ \t]*(?:[!%#cC*]|//|/\*)\s*DECLARATION\s*=(.*?)(?:\*/)?\s*$")


def language_of(name: str) -> str | None:
    suffix = Path(name).suffix.lower()
    if suffix in COMPILERS:
        return "source"
    if re.search(r"\.(so(\.\d+)*|dylib)$", name):
        return "library"
    if suffix in (".m", ".py"):
        return "matlab" if suffix == ".m" else "python"
    is_a_module = all(map(str.isidentifier, name.split("."))) and not os.path.isfile(name)
    return "module" if is_a_module else None


def needs_a_call(name: str) -> bool:
    """A script that says how it is run is a program, whatever its suffix."""
    if language_of(name) not in ("source", "library", "matlab") or not os.path.isfile(name):
        return False
    return not (os.access(name, os.X_OK) and _text(Path(name)).startswith("#!"))


class _Fitted(Candidate):
    """A call that has never fitted is the user's slip. One that stops fitting is a finding."""

    _has_fitted = False

    def declaring(self, stated: Message) -> str:
        return f"--declare {shlex.quote(json.dumps(stated))}"

    def _checked(self, reply: Message) -> Message:
        if "refusal" in reply:
            raise InputError(f"{self.name}: {reply['refusal']}")
        if reply.pop("misfit", False) and not self._has_fitted:
            raise InputError(f"{self.name}: {reply.get('error') or reply['declined']}")
        self._has_fitted |= not {"error", "declined"} & set(reply)
        return reply


class CalledObject(_Fitted, Answering):
    """A module or function in our own process."""

    def __init__(self, source: object, text: str) -> None:
        call = read_call(text)
        _require_its_form(call, "python")
        name = getattr(source, "__name__", type(source).__name__)
        Answering.__init__(self, name, call, lambda: PythonFunction(source, call))

    def ask(self, request: Message) -> Message:
        return self._checked(Answering.ask(self, request))


class CalledCandidate(_Fitted, HostedCandidate):
    def __init__(
        self, name: str, text: str, declared: Mapping[str, object], timeout: float
    ) -> None:
        call, file = read_call(text), Path(os.path.abspath(name))
        self.language = language = language_of(name)
        self._stated: Message = {}
        self._beside: list[str] = []
        built: Message = {}
        with located(name):
            if language != "module" and not os.path.isfile(name):
                raise InputError("no such file")
            if language is None:
                raise InputError(
                    "--call needs a MATLAB, Fortran, C or Python file, a shared library or a module"
                )
            _require_its_form(call, language)
            code = _text(file) if language in ("source", "matlab") else ""
            if code.encode("latin-1").startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                raise InputError(
                    "it is in UTF-16, which compilers and Octave cannot read; save it as UTF-8"
                )
            self._stated = _declaration_in(code)
            is_single = {**self._stated, **declared}.get("precision") == "float32"
            if code:
                self._beside = _named_beside(file)
            if language == "matlab":
                interpreter()
                _require_its_function(file, code, call)
            if language == "source":
                folder = mkdtemp(prefix="csp-oracle-build-")
                weakref.finalize(self, rmtree, folder, ignore_errors=True)
                library = Path(folder) / "library.so"
                built = {"library": str(library), "routine": build(file, call, library)}
        job = {"source": name if language == "module" else str(file), "language": language}
        told = json.dumps({**job, "call": text, "is_single": is_single, **built})
        host = [sys.executable, "-Pu", "-m", "csp_oracle.candidates.calling.host", told]
        HostedCandidate.__init__(self, name, host, timeout)

    def hello(self) -> Message:
        greeting = HostedCandidate.hello(self)
        if "error" in greeting or self.language not in ("source", "matlab"):
            return greeting
        declaration = {**greeting["declaration"], **self._stated}
        return {**greeting, "declaration": declaration, "modules": self._beside}

    def ask(self, request: Message) -> Message:
        return self._checked(HostedCandidate.ask(self, request))

    def _silence(self, timeout: float) -> NoGreeting:
        return NoGreeting(timeout, "Loading it did not end. If it is only slow, raise --timeout.")


def _text(file: Path) -> str:
    """Old sources have comments in any encoding."""
    text = read_bytes(file, DATA_BYTES).removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return text.replace("\r\n", "\n")


def _require_its_form(call: Call, language: str) -> None:
    if language in ("source", "library"):
        if len(call.returned) > 1 or any(word.axes for word in call.returned):
            raise InputError(
                f"a compiled routine has its arrays among its arguments: --call {FILLING}"
            )
    elif not call.returned or any(word.is_output for word in call.arguments):
        raise InputError(f"name the outputs before an equals sign: --call {RETURNING}")


def _require_its_function(file: Path, code: str, call: Call) -> None:
    """Only the first function of a file can be called, and only by the file's name."""
    if not file.stem.isidentifier():
        raise InputError("MATLAB cannot call a file of this name; use letters, digits and _")
    first = re.search(r"(?m)^\s*function\b(?:[^=(\n]*=)?\s*(\w+)", re.sub(r"\.\.\..*\n", " ", code))
    if not first:
        raise InputError("it defines no function; a script cannot be called")
    if call.function not in (file.stem, first[1]):
        raise InputError(f"its function is `{file.stem}`, but --call names `{call.function}`")


def _declaration_in(code: str) -> Message:
    if not (found := _DECLARATION.search(code)):
        return {}
    try:
        return dict(json.loads(found[1]))
    except (ValueError, TypeError, RecursionError):
        line = code.count("\n", 0, found.start(1)) + 1
        raise InputError(f"line {line}: DECLARATION must be a JSON object on one line") from None


def _named_beside(file: Path) -> list[str]:
    """The files that it calls or includes, which a campaign has to watch and to send along."""
    found, waiting = set[str](), [file]
    while waiting:
        code = _text(waiting.pop())
        if file.suffix.lower() == ".m":
            names = {f"{word}.m" for word in re.findall(r"\w{1,63}", code)}
        else:
            names = set(re.findall(r"""(?i)include\s*["'](\w[\w.-]*)["']""", code))
        names = {name for name in names - found if os.path.isfile(file.parent / name)}
        found |= names
        waiting += [file.parent / name for name in names]
    return sorted(found)
