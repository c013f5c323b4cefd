"""The line that says how to call a function. It is only ever parsed."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from csp_oracle.candidates.requests import OF_THE_MODEL, OUTPUTS, REQUESTS
from csp_oracle.support.errors import InputError, located, quoted

# The axes are those of the records, and S for the slow variables.
ARRAYS = {"x": "N", "g": "N", "J": "NN", "y": "S", "guess": "M"}
ARRAYS |= {"stoichiometry": "NR", "rates": "R", "rate_jacobian": "RN"}
INTEGERS = ("N", "n_fast", "n_slow", "order", "conserved", "n_reactions")
REALS = ("rtol", "atol", "threshold")
FUNCTIONS = {"rhs": "N", "jacobian": "NN"}
INPUTS = (*ARRAYS, *INTEGERS, *REALS, *FUNCTIONS)
RESULTS = {key: axes for request in REQUESTS.values() for key, axes in request.arrays.items()}
RESULTS |= {f"{key}_imag": axes for key, axes in RESULTS.items()}
IGNORED = "_"

_CALL = re.compile(r"(?:([^=()]+)=|\s*call\s)?\s*([A-Za-z_]\w*)\s*\(([^()]*)\)\s*;?\s*", re.ASCII)
_WORD = re.compile(r"(&?)\s*(\w+|~)(\.T|\.?')?", re.ASCII)
_NUMBER = re.compile(r"\d{1,9}")


class Word(NamedTuple):
    name: str
    is_output: bool = False
    is_transposed: bool = False
    by_reference: bool = False

    @property
    def axes(self) -> str:
        return (RESULTS if self.is_output else ARRAYS).get(self.name, "")

    @property
    def is_integer(self) -> bool:
        return self.name in (*INTEGERS, "exhausted_modes") or self.name.isdigit()

    @property
    def is_function(self) -> bool:
        return self.name in FUNCTIONS and not self.is_output


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Word, ...]
    returned: tuple[Word, ...]

    @property
    def outputs(self) -> list[Word]:
        return [word for word in self.returned + self.arguments if word.is_output]

    @property
    def provides(self) -> list[str]:
        names = {word.name for word in self.outputs}
        return [name for name, keys in OUTPUTS.items() if names.issuperset(keys)]

    @property
    def takes_a_guess(self) -> bool:
        """For a manifold, x is y followed by the guess, and all else is taken there."""
        at_x = any(word.name in ARRAYS and word.name != "y" for word in self.arguments)
        return at_x and "manifold" in self.provides


def read_call(text: str) -> Call:
    with located("--call"):
        if not (match := _CALL.fullmatch(text) if len(text) < 1000 else None):
            raise InputError(
                f"cannot read {quoted(text)}; write it as"
                ' "[A, B] = csp(J, n_fast, order)" or "csp(J, N, n_fast, order, A, B)"'
            )
        left, function, right = match.groups()
        left = (left or "").strip().removeprefix("[").removesuffix("]")
        returned = [_word(item, True) for item in left.replace(",", " ").split()]
        items = [item.strip() for item in right.split(",")] if right.strip() else []
        arguments = [_word(item, False if returned else None) for item in items]
        if not returned and not any(w.is_output and w.name != IGNORED for w in arguments):
            # With no other result, these are not our functions but the code's own model.
            arguments = [
                w._replace(is_output=w.is_output or w.name in OF_THE_MODEL) for w in arguments
            ]
        call = Call(function, tuple(arguments), tuple(returned))
        _require_whole_quantities(call)
        return call


def _word(text: str, is_output: bool | None) -> Word:
    """If its place does not say whether it is an output, its name does."""
    match = _WORD.fullmatch(text)
    name = match[2].replace("~", IGNORED) if match else text
    is_input = name in INPUTS or bool(_NUMBER.fullmatch(name))
    is_result = name in RESULTS or name == IGNORED
    if not match or not {True: is_result, False: is_input, None: is_input or is_result}[is_output]:
        inputs = "the inputs are x, g, J, N, n_fast, n_slow, order, rhs and jacobian"
        outputs = "outputs have the names of the quantities, such as A, B, z or eigenvalues"
        advice = {True: outputs, False: inputs, None: f"{inputs}; {outputs}"}[is_output]
        raise InputError(f"unknown name {quoted(text)}; {advice}")
    is_output = not is_input if is_output is None else is_output
    return Word(name, is_output, bool(match[3]), bool(match[1]))


def _require_whole_quantities(call: Call) -> None:
    """An output that is named must be judged, or a pass would seem to cover it."""
    names = [word.name for word in call.outputs if word.name != IGNORED]
    if not names:
        raise InputError("it names no output, such as A and B, z or eigenvalues")
    judged = {key for name in call.provides for key in OUTPUTS[name]}
    for name in names:
        key = name.removesuffix("_imag")
        if names.count(name) > 1:
            raise InputError(f"it names the output `{name}` twice")
        if key not in judged:
            needed = next(keys for keys in OUTPUTS.values() if key in keys)
            raise InputError(
                f"`{name}` is judged only among the outputs {' and '.join(needed)};"
                " name them all, or write _ for an output that is to be ignored"
            )
