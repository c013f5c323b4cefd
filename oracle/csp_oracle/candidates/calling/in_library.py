"""Calling a routine in a shared library."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from contextlib import ExitStack
from math import prod
from typing import Any

import numpy as np

from csp_oracle.candidates.calling.agreement import bounds, dtype
from csp_oracle.candidates.calling.answering import BadOutput, Inputs, OtherSize
from csp_oracle.candidates.calling.call import FUNCTIONS, IGNORED, Call, Word
from csp_oracle.candidates.calling.routine import SUNDIALS, UNTYPED, Parameter, Routine
from csp_oracle.candidates.calling.sundials import Sundials
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, quoted

FENCE = -123  # a write past the end of an array lands on these, where it does no harm and is seen
LONGEST_LEADING = 10_000  # a larger number in a call is not taken for the dimension of an array
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class LibraryFunction:
    def __init__(
        self,
        library: ctypes.CDLL,
        address: int,
        call: Call,
        words: Sequence[Word],
        routine: Routine,
    ) -> None:
        """The `words` are the arguments of the routine, which may be a wrapper of the one called."""
        self.call, self.routine = call, routine
        self.arguments = list(zip(words, routine.parameters, strict=True))
        self.declaration: object = {}
        self.sundials = Sundials(library, {parameter.kind for parameter in routine.parameters})
        self.result = routine.result if call.returned else None
        self.function = ctypes.CFUNCTYPE(self.result and _ctype(dtype(self.result)))(address)
        # Where a type is not shown, as for a callback, we take that of the routine's reals.
        reals = [(not word.is_array, p.size) for word, p in self.arguments if p.kind == "real"]
        self.real = np.dtype(f"f{min(reals)[1] if reals else 8}")
        whole = [int(word.number or 0) for word, p in self.arguments if p.kind == "integer"]
        self.largest_number = max([0, *(n for n in whole if n <= LONGEST_LEADING)])

    def __call__(self, inputs: Inputs) -> dict[str, Any]:
        """Where the call decides the length of an array, to go past its end is no fault of the
        routine. It has read there if other numbers behind the array change its answer."""
        outputs = self._outputs(inputs)
        for word, parameter in self.arguments:
            if not word.is_output and (advice := self._if_too_short(word, parameter, inputs)):
                has_changed = not _are_equal(outputs, self._outputs(inputs, probed=word))
                if has_changed and _are_equal(outputs, self._outputs(inputs)):
                    raise InputError(f"it reads past the end of {quoted(parameter.name)}; {advice}")
        return outputs

    def _if_too_short(self, word: Word, parameter: Parameter, inputs: Inputs) -> str:
        """What to change, if the call may be why this array is too short for the routine."""
        if word.name == IGNORED:
            return "write a short routine that gives it a longer work array"
        if self.routine.takes_an_array(parameter) and (word.items or word.parameter):
            return f"--call gives only {quoted(word.name)} for it, so list all that it takes"
        is_a_matrix = len(word.axes) > 1 and not any(parameter.bounds)
        if is_a_matrix and self.largest_number > min(inputs.shape(word.axes)):
            return f"if {self.largest_number} is its leading dimension, write N for that"
        return ""

    def _outputs(self, inputs: Inputs, probed: Word | None = None) -> dict[str, Any]:
        refusals: list[Exception] = []
        arguments, stored = [], []
        with ExitStack() as objects:
            for word, parameter in self.arguments:
                if word.is_function:
                    arguments.append(self._callback(word.name, inputs, refusals))
                    continue
                value = self._value(word, parameter, inputs)
                if not (parameter.by_reference or parameter.kind in SUNDIALS):
                    arguments.append(_ctype(value.dtype)(value.flat[0].item()))
                    continue
                room = self._room(word, parameter, value)
                spare = self.largest_number * max(room) if value.ndim > 1 else 0
                argument = Stored(value, room, self._order(parameter), spare, word is probed)
                stored.append((word, parameter, argument))
                if parameter.kind in SUNDIALS:
                    held = self.sundials.holding(
                        parameter.kind, argument.memory, *inputs.shape("N")
                    )
                    arguments.append(objects.enter_context(held))
                else:
                    arguments.append(ctypes.c_void_p(argument.memory.ctypes.data))
            result = self.function(*arguments)
        if refusals:
            raise refusals[0]
        for word, parameter, argument in stored:
            if argument.is_overrun and (advice := self._if_too_short(word, parameter, inputs)):
                raise InputError(f"it writes past the end of {quoted(parameter.name)}; {advice}")
            if argument.is_overrun:
                raise BadOutput(f"it writes past the end of {word.name}")
        outputs = {word.name: argument.value for word, _, argument in stored if word.is_output}
        return outputs | ({self.call.returned[0].name: np.array(result)} if self.result else {})

    def _order(self, parameter: Parameter) -> Any:
        return "F" if self.routine.is_fortran or parameter.kind == "SUNMatrix" else "C"

    def _value(self, word: Word, parameter: Parameter, inputs: Inputs) -> Array:
        """An input, or what an output holds before the call."""
        if parameter.kind == UNTYPED and word.kinds[0] == "integer":
            kind: np.dtype[Any] = np.dtype(np.intc)
        else:
            kind = self.real if parameter.kind in (UNTYPED, *SUNDIALS) else dtype(parameter)
        if not word.is_output:
            return np.array(inputs(word, first=int(self.routine.is_fortran))).astype(kind)
        if word.name == IGNORED:
            return np.zeros(4 * (inputs.shape("N")[0] + 50) ** 2, kind)
        if word.name == "jacobian":  # integrators clear it, and routines rely on that
            return np.zeros(inputs.shape(word.axes), kind)
        # What the routine leaves unset must not look like an answer.
        unset = np.iinfo(kind).min if kind.kind == "i" else np.nan
        return np.full(inputs.shape(word.axes), unset, kind)

    def _room(self, word: Word, parameter: Parameter, value: Array) -> tuple[int, ...]:
        """The shape of the array that the routine expects, which may be larger than the value."""
        if not word.axes or len(parameter.bounds) != len(word.axes):
            fixed_size = prod(bound or 0 for bound in parameter.bounds) if parameter.bounds else 0
            if word.items and 1 < fixed_size < value.size:
                raise InputError(f"{quoted(parameter.name)} is shorter than {quoted(word.name)}")
            return (fixed_size,) if value.ndim < 2 and fixed_size > value.size else value.shape
        fixed = bounds(word, parameter, self.call)
        room = tuple(bound or length for bound, length in zip(fixed, value.shape, strict=True))
        for axis, bound, length in zip(word.axes, room, value.shape, strict=True):
            said = f"{quoted(parameter.name)} has the fixed length {bound}, and here needs {length}"
            if self.call.passes_the_length(axis):
                if length > bound:
                    raise NotImplementedError(said)
            # A code may keep its few variables in longer vectors, but hardly in a larger matrix.
            elif length > bound or (length < bound and value.ndim > 1):
                raise OtherSize(said)
        return room

    def _callback(self, name: str, inputs: Inputs, refusals: list[Exception]) -> Any:
        def at(address: int, axes: str) -> Array:
            pointer = ctypes.cast(address, ctypes.POINTER(_ctype(self.real)))
            return np.ctypeslib.as_array(pointer, (prod(inputs.shape(axes)),))

        def function(x: int, result: int) -> None:
            try:
                value = getattr(inputs.problem, name)(at(x, "N").astype(float))
                value = value.ravel("F" if self.routine.is_fortran else "C")
            except Exception as error:  # it cannot pass through compiled code
                refusals.append(error)
                value = np.nan
            at(result, FUNCTIONS[name])[:] = value

        return _CALLBACK(function)


class Stored:
    """A value in the corner of an array of the shape `room`, with a fence behind it. If it
    `is_probed`, all but the value holds another number than usual."""

    def __init__(
        self, value: Array, room: tuple[int, ...], order: Any, spare: int, is_probed: bool
    ) -> None:
        size, self.mark = prod(room), -FENCE if is_probed else FENCE
        self.memory = np.full(2 * size + 64 + spare, self.mark, value.dtype)
        self.memory[:size] = self.mark if is_probed else 0
        self.fence = self.memory[size:]
        whole = self.memory[:size].reshape(room or 1, order=order)
        self.value = whole[tuple(map(slice, value.shape or (1,)))].reshape(value.shape)
        self.value[...] = value

    @property
    def is_overrun(self) -> bool:
        return bool((self.fence != self.mark).any())


def _are_equal(first: dict[str, Array], second: dict[str, Array]) -> bool:
    names = first.keys() - {IGNORED}
    return all(np.array_equal(first[name], second[name], equal_nan=True) for name in names)


def _ctype(kind: np.dtype[Any]) -> Any:
    return np.ctypeslib.as_ctypes_type(kind)
