"""Sources of our own that reach a routine which a library's symbols do not."""

from csp_oracle.candidates.calling.call import COUNTS, IGNORED, Call, Word
from csp_oracle.candidates.calling.routine import Parameter, Routine

SYMBOL = "csp_oracle_call"
POINTER = "csp_oracle_pointer"


def pointer_to(name: str) -> str:
    """C or C++ that gives the address of a static function."""
    return f"void (*{POINTER})(void) = (void (*)(void)) {name};\n"


def wrapped_words(call: Call) -> tuple[Word, ...]:
    """The Fortran wrapper's arguments: the lengths of the arrays, the result and the routine's."""
    return *(Word(COUNTS[axis]) for axis in _axes(call)), *call.returned, *call.arguments


def wrapped_routine(call: Call, routine: Routine) -> Routine:
    lengths = [Parameter(f"size_{axis}", "integer", 4) for axis in _axes(call)]
    result = [routine.result] if call.returned and routine.result else []
    own = [*result, *routine.parameters[: len(call.arguments)]]
    return Routine(SYMBOL, True, lengths + [p._replace(by_reference=True) for p in own])


def wrapper(call: Call, routine: Routine) -> str:
    """Fortran that calls a module procedure. The compiler then checks the arguments, and passes
    arrays of assumed shape in its own way."""
    words, parameters = wrapped_words(call), wrapped_routine(call, routine).parameters
    first = len(_axes(call))
    names = [p.name if k < first else f"argument_{k - first + 1}" for k, p in enumerate(parameters)]
    arguments = _listed(names[first + len(call.returned) :])
    opening = f"{names[first]} =" if call.returned else "call"
    lines = [
        f"subroutine {SYMBOL}({_listed(names)})",
        f"use {routine.module}, only: routine => {routine.name}",
        "implicit none",
        *map(_declaration, names, words, parameters),
        f"{opening} routine({arguments})",
        "end subroutine",
    ]
    return "\n".join(lines) + "\n"


def _declaration(name: str, word: Word, parameter: Parameter) -> str:
    if parameter.kind == "function":
        return f"external :: {name}"
    kind = parameter.size // 2 if parameter.kind == "complex" else parameter.size
    shape = ", ".join(_shape(word, parameter))
    return f"{parameter.kind}({kind}) :: {name}{shape and f'({shape})'}"


def _shape(word: Word, parameter: Parameter) -> list[str]:
    rank = len(parameter.bounds)
    if not parameter.has_assumed_shape:
        return ["*"] if rank else []
    if word.name == IGNORED:  # no longer than the work array of `in_library.py`
        return ["4 * (size_N + 50)**2"] if rank == 1 else ["size_N"] * rank
    return [f"size_{axis}" for axis in word.axes] or [str(len(word.items) or 1)]


def _axes(call: Call) -> list[str]:
    return sorted({"N"}.union(*(word.axes for word in call.arguments)))


def _listed(names: list[str]) -> str:
    return ", &\n  ".join(names)
