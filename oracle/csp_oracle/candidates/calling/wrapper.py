"""A Fortran routine that calls a module procedure.

The compiler then checks the arguments, and passes arrays of assumed shape in its own way.
"""

from csp_oracle.candidates.calling.call import IGNORED, Call, Word

SYMBOL = "csp_oracle_call"
SIZES = {"N": "N", "M": "n_fast", "S": "n_slow", "R": "n_reactions"}


def with_sizes(call: Call) -> Call:
    """The wrapper's own call, in which the lengths of the arrays come first."""
    return Call(SYMBOL, (*(Word(SIZES[axis]) for axis in _axes(call)), *call.arguments), ())


def wrapper(call: Call, module: str, is_single: bool, complexes: list[str]) -> str:
    sizes = [f"size_{axis}" for axis in _axes(call)]
    # The compiler's messages show these names, so they tell which argument is meant.
    names = [f"{word.name.strip('_') or 'ignored'}_{k}" for k, word in enumerate(call.arguments, 1)]
    names = [f"number_{name}" if name[0].isdigit() else name for name in names]
    lines = [
        f"subroutine {SYMBOL}({_listed(sizes + names)})",
        f"use {module}, only: routine => {call.function}",
        "implicit none",
        f"integer :: {', '.join(sizes)}",
    ]
    for name, word in zip(names, call.arguments, strict=True):
        axes = word.axes[::-1] if word.is_transposed else word.axes
        shape = f"({', '.join(f'size_{axis}' for axis in axes)})" if axes else ""
        if word.name == IGNORED:
            shape = "(4 * size_N**2)"
        real = f"{'complex' if word.name in complexes else 'real'}({4 if is_single else 8})"
        kind = "external" if word.is_function else "integer" if word.is_integer else real
        lines.append(f"{kind} :: {name}{shape}")
    return "\n".join([*lines, f"call routine({_listed(names)})", "end subroutine", ""])


def _axes(call: Call) -> list[str]:
    return sorted({"N"}.union(*(word.axes for word in call.arguments)))


def _listed(names: list[str]) -> str:
    return ", &\n  ".join(names)
