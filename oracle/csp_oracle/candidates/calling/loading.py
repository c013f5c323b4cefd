"""Finding a routine in a shared library: one that we have built, or the user's own."""

from __future__ import annotations

import ctypes
import os
import re
from contextlib import suppress
from pathlib import Path

from csp_oracle.candidates.calling.agreement import declared_by_the_types, require_agreement
from csp_oracle.candidates.calling.call import Call, Word
from csp_oracle.candidates.calling.dwarf import NoTypes
from csp_oracle.candidates.calling.in_library import LibraryFunction
from csp_oracle.candidates.calling.routine import Parameter, Routine, routine_in
from csp_oracle.candidates.calling.wrapper import POINTER, SYMBOL, wrapped_routine, wrapped_words
from csp_oracle.support.errors import InputError


def from_our_build(file: Path, call: Call, routine: Routine, is_single: bool) -> LibraryFunction:
    library = _loaded(file, "; name the missing library or source file in LDFLAGS")
    # What f2c makes of a routine keeps Fortran's order.
    is_from_f2c = routine.symbol == f"{call.function.lower()}_"
    routine = routine._replace(is_fortran=routine.is_fortran or is_from_f2c)
    called = routine
    if routine.module:
        address = _address(library, _symbol(library, file, SYMBOL, True))
        called = wrapped_routine(call, routine)
    elif routine.is_external:
        address = _address(library, _symbol(library, file, routine.symbol, False))
    else:
        address = ctypes.c_void_p.in_dll(library, POINTER).value or 0
    words = wrapped_words(call) if routine.module else call.arguments
    function = LibraryFunction(library, address, call, words, called)
    function.declaration = declared_by_the_types(call, routine, is_single)
    return function


def from_a_library(file: Path, call: Call, is_single: bool) -> LibraryFunction:
    """The name of its symbol says whether the routine is called as Fortran or as C."""
    library = _loaded(file, "")
    symbol = _symbol(library, file, call.function, False)
    is_fortran = symbol != call.function

    def usual(word: Word) -> Parameter:
        kind = word.kinds[0]
        is_a_pointer = is_fortran or word.by_reference or word.is_array or word.is_output
        size = 4 if kind == "integer" or is_single else 8
        return Parameter(word.name, kind, size, is_a_pointer, (None,) * word.is_array)

    result = next((usual(word)._replace(by_reference=False) for word in call.returned), None)
    routine = Routine(symbol, is_fortran, list(map(usual, call.arguments)), result)
    with suppress(NoTypes):
        routine = _as_shown(routine_in(file, symbol), routine) or routine
    require_agreement(call, routine)
    routine = routine._replace(is_fortran=is_fortran)
    function = LibraryFunction(library, _address(library, symbol), call, call.arguments, routine)
    function.declaration = declared_by_the_types(call, routine, is_single)
    return function


def _as_shown(shown: Routine | None, usual: Routine) -> Routine | None:
    """An optimised build shows Fortran's types, but not which arguments are passed by value."""
    if not shown or not shown.parameters:  # with -g1 it shows none
        return None
    if shown.is_fortran and len(shown.parameters) == len(usual.parameters):
        pairs = zip(shown.parameters, usual.parameters, strict=True)
        parameters = [own._replace(by_reference=ours.by_reference) for own, ours in pairs]
        shown = shown._replace(parameters=parameters)
    return shown._replace(module="")


def _loaded(file: Path, advice: str) -> ctypes.CDLL:
    try:
        # Its own names come first, or a helper named `step` would be the C library's.
        return ctypes.CDLL(str(file), getattr(os, "RTLD_DEEPBIND", ctypes.DEFAULT_MODE))
    except OSError as error:
        cause = str(error).removeprefix(f"{file}: ")
        raise InputError(f"it cannot be loaded: {cause}{advice}") from None


def _address(library: ctypes.CDLL, symbol: str) -> int:
    return ctypes.cast(library[symbol], ctypes.c_void_p).value or 0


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
