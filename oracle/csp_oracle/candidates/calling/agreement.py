"""Whether a call agrees with a compiled routine. One that does not would crash, or give rubbish, and
the routine would be blamed."""

from __future__ import annotations

import numpy as np

from csp_oracle.candidates.calling.call import ALL_PARAMETERS, IGNORED, Call, Word
from csp_oracle.candidates.calling.routine import SUNDIALS, UNTYPED, Parameter, Routine
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted

_SIZES = {"integer": (1, 2, 4, 8), "logical": (1, 2, 4, 8), "real": (4, 8), "complex": (8, 16)}


def require_agreement(call: Call, routine: Routine) -> None:
    name, parameters = f"`{call.function}`", routine.parameters
    for parameter in parameters[: len(call.arguments)] if routine.module else parameters:
        if objection := _to_the_type(parameter, routine):
            raise InputError(
                f"{name} cannot be called, as {quoted(parameter.name)} is {objection};"
                " write a short routine that calls it"
            )
    # The compiler knows which arguments of a module procedure are optional.
    if len(call.arguments) > len(parameters) or (
        len(call.arguments) < len(parameters) and not routine.module
    ):
        names = quoted(", ".join(parameter.name for parameter in parameters), 200)
        raise InputError(
            f"{name} takes {counted(len(parameters), 'argument')}, {names},"
            f" but --call gives {len(call.arguments)}; name each one, in that order"
        )
    for word, parameter in zip(call.arguments, parameters, strict=False):
        if objection := _to_the_pair(word, parameter, routine):
            advice = "name the arguments in the routine's order"
            if word.is_function:
                advice += f". To judge its own `{word.name}`, write _ for its other outputs"
            raise InputError(
                f"--call gives {quoted(word.name)} for {quoted(parameter.name)} of {name}, and"
                f" {objection}; {advice}"
            )
    for word in call.returned:
        result = routine.result
        is_a_number = result and result.kind in ("integer", "real") and not result.by_reference
        if not (result and is_a_number and not _to_the_type(result, routine)):
            raise InputError(
                f"{name} returns no real number or integer; name `{word.name}` among its arguments"
            )
        if result.kind not in word.kinds:
            raise InputError(f"{name} returns an integer, which `{word.name}` is not")


def _to_the_type(parameter: Parameter, routine: Routine) -> str | None:
    kind = parameter.kind
    if parameter.has_assumed_shape and not routine.module:
        return "an array of assumed shape, which we can pass only to the source of a module"
    if kind in _SIZES and parameter.size not in _SIZES[kind]:
        return f"{kind} with {parameter.size} bytes"
    if kind == "complex" and not parameter.by_reference:
        return "a complex number that is passed by value"
    return None if kind in (*_SIZES, *SUNDIALS, "function", UNTYPED) else kind


def _to_the_pair(word: Word, parameter: Parameter, routine: Routine) -> str | None:
    if word.name == ALL_PARAMETERS:
        return "a compiled routine takes them as a list, such as [k1, k2]"
    if parameter.kind == UNTYPED or (word.name == IGNORED and parameter.kind != "function"):
        return None
    if parameter.kind in SUNDIALS:
        axes = "N" if parameter.kind == "N_Vector" else "NN"
        return None if word.axes == axes else f"that is an {parameter.kind} of SUNDIALS"
    if parameter.kind not in word.kinds:
        what = "a function" if "function" in (parameter.kind, *word.kinds) else "an integer"
        return f"only one of them is {what}"
    is_scalar = not routine.takes_an_array(parameter)
    if is_scalar and (word.is_array and not (word.axes == "M" and parameter.by_reference)):
        return "only one of them is an array"
    if word.is_output and (parameter.is_constant or not parameter.by_reference):
        return "the routine cannot write to that"
    return None


def dtype(parameter: Parameter) -> np.dtype[np.generic]:
    letter = {"real": "f", "complex": "c"}.get(parameter.kind, "i")
    return np.dtype(f"{letter}{parameter.size}")


def bounds(word: Word, parameter: Parameter, call: Call) -> list[int | None]:
    """The fixed length that the routine gives each axis of the word. Old code writes 1 for any."""
    if len(parameter.bounds) != len(word.axes):
        return [None] * len(word.axes)
    return [
        None if bound == 1 and (axis in "NR" or call.passes_the_length(axis)) else bound
        for axis, bound in zip(word.axes, parameter.bounds, strict=True)
    ]


def _pairs(call: Call, routine: Routine) -> list[tuple[Word, Parameter]]:
    returned = [(word, routine.result) for word in call.returned if routine.result]
    return [*zip(call.arguments, routine.parameters, strict=False), *returned]


def _precision(call: Call, routine: Routine, is_single: bool) -> Message:
    """To mix the two is more often a forgotten declaration than a choice, so it has to be stated."""
    names: dict[int, str] = {}
    for word, parameter in _pairs(call, routine):
        holds_our_numbers = word.name != IGNORED and "integer" not in word.kinds
        if (
            parameter.kind in ("real", "complex")
            and holds_our_numbers
            and (word.axes or word.is_output)
        ):
            bits = parameter.size * (8 if parameter.kind == "real" else 4)
            names.setdefault(bits, quoted(parameter.name))
    if len(names) > 1 and not is_single:
        raise InputError(
            f"{names[32]} is in single precision, but {names[64]} in double; if that is intended,"
            """ add --declare '{"precision": "float32"}'"""
        )
    return {"precision": "float32"} if 32 in names else {}


def declared_by_the_types(call: Call, routine: Routine, is_single: bool) -> Message:
    """The precision and the sizes that the routine is made for."""
    fixed: dict[str, int] = {}
    for word, parameter in _pairs(call, routine):
        for axis, bound in zip(word.axes, bounds(word, parameter, call), strict=True):
            if bound and not call.passes_the_length(axis):
                fixed[axis] = min(bound, fixed.get(axis, bound))
    n_slow, n_fast = fixed.get("S"), fixed.get("M")
    if size := fixed.get("N", n_slow and n_fast and n_slow + n_fast):
        n_slow, n_fast = n_slow or (n_fast and size - n_fast), n_fast or (n_slow and size - n_slow)
    sizes = {"size": size, "max_slow": n_slow, "max_fast": n_fast}
    known = {key: value for key, value in sizes.items() if value and value > 0}
    return _precision(call, routine, is_single) | known
