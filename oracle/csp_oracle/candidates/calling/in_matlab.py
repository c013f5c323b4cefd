"""Calling a MATLAB function. Numbers cross as raw doubles; `csp_oracle_serve.m` is the other end."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from csp_oracle.candidates.calling.answering import Inputs, Raised
from csp_oracle.candidates.calling.call import FUNCTIONS, Call
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.text import counted

# A message is a list of matrices. The first holds one of these, or minus the number of a function.
VALUES, ERROR, UNKNOWN_FUNCTION = 0, 1, 2
NUMBERS, HANDLE, OTHER, STRUCTURE = 0, 1, 2, 3  # the kinds of matrix
CHOICE = "CSP_ORACLE_MATLAB"  # the variable that names the program
_START = "addpath(getenv('CSP_ORACLE_FOLDER')); csp_oracle_serve"


def interpreter() -> list[str]:
    chosen = os.environ.get(CHOICE)
    programs = [chosen] if chosen else ["octave-cli", "octave", "matlab"]
    if not (found := next(filter(None, map(shutil.which, programs)), None)):
        if chosen:
            raise InputError(f"{CHOICE} names {quoted(chosen)}, which is not found")
        raise InputError(f"it needs Octave or MATLAB; put one on the PATH, or name it in {CHOICE}")
    program = os.path.abspath(found)
    if "octave" in os.path.basename(program).lower():
        return [program, "--quiet", "--no-history", "--no-window-system", "--eval", _START]
    return [program, "-batch", _START]


class MatlabFunction:
    def __init__(self, file: Path, call: Call) -> None:
        self.call = call
        self.declaration: object = {}
        (their_in, our_out), (our_in, their_out) = os.pipe(), os.pipe()
        # Names go by the environment, so that none is ever read as code.
        names = {
            "FOLDER": Path(__file__).parent,
            "FUNCTION": file.stem,
            "HOME": os.getcwd(),
            "IN": f"/dev/fd/{their_in}",
            "OUT": f"/dev/fd/{their_out}",
        }
        self.process = subprocess.Popen(
            interpreter(),
            cwd=file.parent,  # the working folder comes first, so no namesake can stand in
            env=os.environ | {f"CSP_ORACLE_{key}": str(name) for key, name in names.items()},
            pass_fds=(their_in, their_out),
        )
        os.close(their_in)
        os.close(their_out)
        self.reader, self.writer = os.fdopen(our_in, "rb"), os.fdopen(our_out, "wb")
        status, *counts = self._receive()
        if status.item() == ERROR:
            raise InputError(_text(counts[0]))
        for count, words, what in zip(
            counts, (call.arguments, call.returned), ("input", "output"), strict=True
        ):
            if 0 <= (most := int(count.item())) < len(words):
                raise InputError(
                    f"`{call.function}` has {counted(most, what)}, but --call names {len(words)};"
                    " write the call as in the function's first line"
                )

    def __call__(self, inputs: Inputs) -> dict[str, Any]:
        self._send(
            len(self.call.returned),
            *(w.name if w.is_function else inputs(w, first=1) for w in self.call.arguments),
        )
        refusal: Exception | None = None
        while (status := int((message := self._receive())[0].item())) < 0:
            try:
                function = getattr(inputs.problem, list(FUNCTIONS)[-status - 1])
                self._send(VALUES, function(message[1].reshape(inputs.shape("N"))))
            except NotImplementedError as error:
                refusal = error
                self._send(ERROR)
            except (AttributeError, ValueError):  # its argument is no state
                self._send(ERROR)
        if refusal:
            raise refusal
        if status == UNKNOWN_FUNCTION:
            raise InputError(
                f"{os.path.basename(interpreter()[0])} cannot run it: {_text(message[1])}."
                f" To choose MATLAB or Octave, name the program in {CHOICE}"
            )
        if status == ERROR:
            raise Raised(_text(message[1]))
        return {w.name: value for w, value in zip(self.call.returned, message[1:], strict=True)}

    def _send(self, *values: Any) -> None:
        numbers: list[Any] = [[len(values)]]
        for value in values:
            kind, array = _encoded(value)
            rows, columns = (*array.shape, 1, 1)[:2]  # a vector is a column
            numbers += [[kind, rows, columns], array.real.ravel("F"), array.imag.ravel("F")]
        try:
            self.writer.write(np.concatenate(numbers, dtype=float).tobytes())
            self.writer.flush()
        except OSError:
            self._end()

    def _receive(self) -> list[Any]:
        values: list[Any] = []
        for _ in range(int(self._read(1)[0])):
            kind, rows, columns = map(int, self._read(3))
            real, imag = (self._read(rows * columns).reshape(columns, rows).T for _ in range(2))
            values.append(None if kind == OTHER else real + 1j * imag if imag.any() else real)
        return values

    def _read(self, count: int) -> Array:
        if len(data := self.reader.read(8 * count)) < 8 * count:
            self._end()
        return np.frombuffer(data).copy()

    def _end(self) -> NoReturn:
        """The host ends as the interpreter did, which makes that the finding."""
        code = self.process.wait()
        if code < 0:
            os.kill(os.getpid(), -code)
        os._exit(abs(code))


def _encoded(value: Any) -> tuple[int, Array]:
    """A structure has a column for each field: its value, and the letters of its name."""
    if isinstance(value, str):
        return HANDLE, np.array(list(FUNCTIONS).index(value) + 1)
    if not isinstance(value, dict):
        return NUMBERS, np.asarray(value, dtype=complex)
    names = [name for name in value if name.isascii() and name.isidentifier() and len(name) < 64]
    columns = [[value[name], *name.ljust(63).encode()] for name in names if name[0] != "_"]
    return STRUCTURE, np.reshape(columns, (-1, 64)).T


def _text(codes: Array) -> str:
    return " ".join(codes.astype(np.uint8).tobytes().decode(errors="replace").split())[:500]
