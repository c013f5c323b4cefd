"""Calling a routine in a shared library."""

from __future__ import annotations

import ctypes
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from csp_oracle.candidates.calling.answering import BadOutput, Inputs
from csp_oracle.candidates.calling.call import FUNCTIONS, IGNORED, Call, Word
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError
from csp_oracle.support.stored import Message

UNSET, FENCE = -(2**31), -12345
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class LibraryFunction:
    """`built` is what `building.py` knows from the source, if there is one."""

    def __init__(self, file: Path, call: Call, built: Message, is_single: bool) -> None:
        self.call, self.real = call, np.float32 if is_single else np.float64
        self.complexes = built.get("complex", ())
        self.declaration: object = {}
        try:
            library = ctypes.CDLL(str(file))
        except OSError as error:
            cause = str(error).removeprefix(f"{file}: ")
            advice = "; name the missing library or source file in LDFLAGS" if built else ""
            raise InputError(f"it cannot be loaded: {cause}{advice}") from None
        name = built.get("symbol", call.function)
        symbol = _symbol(library, file, name, built.get("is_fortran", False))
        self.routine = library[symbol]
        self.routine.restype = None
        is_fortran = built.get("is_fortran", symbol != name)
        self.order: Any = "F" if is_fortran else "C"
        self.by_reference = built.get("by_reference") or [is_fortran] * len(call.arguments)

    def __call__(self, inputs: Inputs) -> list[Any]:
        refusals: list[Exception] = []
        arguments, stored = [], []
        for word, by_reference in zip(self.call.arguments, self.by_reference, strict=True):
            if word.is_function:
                arguments.append(self._callback(word.name, inputs, refusals))
                continue
            value = self._value(word, inputs)
            if word.axes or word.is_output or word.by_reference or by_reference:
                # A write past the end lands on a fence, where it does no harm and is seen.
                fence = np.full(value.size + 64, FENCE, value.dtype)
                memory = np.concatenate([value.ravel(self.order), fence])
                stored.append((word, value, memory))
                arguments.append(ctypes.c_void_p(memory.ctypes.data))
            else:
                arguments.append(np.ctypeslib.as_ctypes_type(value.dtype)(value.item()))
        self.routine(*arguments)
        if refusals:
            raise refusals[0]
        for word, value, memory in stored:
            if (memory[value.size :] != FENCE).any():
                raise BadOutput(f"it writes past the end of {word.name}")
        return [
            memory[: value.size].reshape(value.shape, order=self.order)
            for word, value, memory in stored
            if word.is_output
        ]

    def _value(self, word: Word, inputs: Inputs) -> Array:
        kind: Any = np.intc if word.is_integer else self.real
        if word.name in self.complexes:
            kind = np.result_type(kind, np.complex64)
        if not word.is_output:
            return np.array(inputs(word), kind)
        if word.name == IGNORED:
            return np.zeros(4 * inputs.shape("N")[0] ** 2 + 64, kind)
        shape = inputs.shape(word.axes[::-1] if word.is_transposed else word.axes)
        # What the routine leaves unset must not look like an answer.
        return np.full(shape, UNSET if word.is_integer else np.nan, kind)

    def _callback(self, name: str, inputs: Inputs, refusals: list[Exception]) -> Any:
        def at(address: int, axes: str) -> Array:
            kind = ctypes.POINTER(np.ctypeslib.as_ctypes_type(self.real))
            size = int(np.prod(inputs.shape(axes)))
            return np.ctypeslib.as_array(ctypes.cast(address, kind), (size,))

        def function(x: int, result: int) -> None:
            try:
                value = getattr(inputs.problem, name)(at(x, "N").astype(float)).ravel(self.order)
            except Exception as error:  # it cannot pass through compiled code
                refusals.append(error)
                value = np.nan
            at(result, FUNCTIONS[name])[:] = value

        return _CALLBACK(function)


def _symbol(library: ctypes.CDLL, file: Path, name: str, is_fortran: bool) -> str:
    """The name as C, gfortran, Intel's compilers or flang would have it."""
    lower = name.lower()
    for symbol in (f"{lower}_", name, lower) if is_fortran else (name, f"{lower}_"):
        if _is_defined(library, file, symbol):
            return symbol
    pattern = rf"(?<=\0)(?:__\w+_MOD_{lower}|\w+_mp_{lower}_|_QM\w+P{lower})(?=\0)"
    names = {found.decode() for found in re.findall(pattern.encode(), file.read_bytes())}
    symbols: list[str] = sorted(symbol for symbol in names if _is_defined(library, file, symbol))
    if len(symbols) > 1:
        raise InputError(f"several modules have `{name}`; call one of {', '.join(symbols)}")
    if not symbols:
        raise InputError(
            f'it has no routine `{name}`; that must not be private or static, and in C++ is extern "C"'
        )
    return symbols[0]


def _is_defined(library: ctypes.CDLL, file: Path, symbol: str) -> bool:
    """In this very file: a look-up also finds all of the C library."""
    if not hasattr(library, symbol):
        return False
    place = (ctypes.c_void_p * 4)()  # a Dl_info, which begins with the name of the file
    if not ctypes.CDLL(None).dladdr(library[symbol], place):
        return False
    return os.path.samefile(ctypes.string_at(place[0] or 0), file)
