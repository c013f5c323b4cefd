"""The line that says how to call a function. It is only ever parsed."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from csp_oracle.candidates.requests import OF_THE_MODEL, ON_ITS_OWN, OUTPUTS, REQUESTS
from csp_oracle.support.errors import InputError, located, quoted

# The axes are those of the records, with S for the slow variables and T for the targets.
COUNTS = {"N": "N", "M": "n_fast", "S": "n_slow", "R": "n_reactions", "T": "n_targets"}
AT_THE_STATE = {"x": "N", "g": "N", "J": "NN", "guess": "M"}
AT_THE_STATE |= {"stoichiometry": "NR", "rates": "R", "rate_jacobian": "RN"}
ARRAYS = AT_THE_STATE | {"y": "S", "targets": "T", "is_target": "N"}
INTEGERS = (*COUNTS.values(), "order", "conserved", "targets")
REALS = ("t", "rtol", "atol", "threshold")
FUNCTIONS = {"rhs": "N", "jacobian": "NN"}
ALL_PARAMETERS = "parameters"
INPUTS = (*ARRAYS, *INTEGERS, *REALS, *FUNCTIONS, ALL_PARAMETERS)

BLOCKS = {"A": {"A1": "NM", "A2": "NS"}, "B": {"B1": "MN", "B2": "SN"}}  # as in (3.4)
RESULTS = {key: axes for request in REQUESTS.values() for key, axes in request.arrays.items()}
RESULTS |= BLOCKS["A"] | BLOCKS["B"]
RESULTS |= {f"{key}_imag": axes for key, axes in RESULTS.items()}
IGNORED = "_"
_WHOLE_OR_REAL = ("exhausted_modes", "fast_species", "kept_species", "is_target", IGNORED)

KNOWN_NAMES = (
    "the inputs are x, g, J, t, N, n_fast, n_slow, order, rhs, jacobian and the parameters of a"
    " --model; outputs have the names of the quantities, such as A, B, z or eigenvalues"
)
_CALL = re.compile(r"(?:([^=()]+)=|\s*call\s)?\s*([A-Za-z_]\w*)\s*\(([^()]*)\)\s*;?\s*", re.ASCII)
_WORD = re.compile(r"(&?)\s*((?:parameters\.)?\w+|~)(\.T|\.?')?")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,9}")
_NUMBER = re.compile(r"(&?)\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")


class Word(NamedTuple):
    """One argument or result of a call."""

    name: str
    is_output: bool = False
    is_transposed: bool = False
    by_reference: bool = False
    items: tuple[Word, ...] = ()  # of a list such as [k1, 0.04]

    @property
    def axes(self) -> str:
        axes = (RESULTS if self.is_output else ARRAYS).get(self.name, "")
        return axes[::-1] if self.is_transposed else axes

    @property
    def number(self) -> int | float | None:
        if _WHOLE_NUMBER.fullmatch(self.name):
            return int(self.name)
        is_real = _NUMBER.fullmatch(self.name)
        return float(self.name.lower().replace("d", "e")) if is_real else None

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of argument that it fits. The first is taken where the routine shows none."""
        if self.is_function:
            return ("function",)
        if self.name in INTEGERS:
            return ("integer",)
        numbers = [word.number for word in self.items or [self]]
        is_whole = all(isinstance(number, int) for number in numbers)
        if (is_whole and not self.items) or self.name == "exhausted_modes":
            return "integer", "logical", "real", "complex"
        if is_whole or self.name in _WHOLE_OR_REAL:
            return "real", "complex", "integer", "logical"
        return "real", "complex"

    @property
    def is_function(self) -> bool:
        return self.name in FUNCTIONS and not self.is_output

    @property
    def is_array(self) -> bool:
        return bool(self.axes or self.items)

    @property
    def parameter(self) -> str | None:
        """The name of the model's parameter, if it stands for one."""
        is_ours = self.is_output or self.items or self.name in INPUTS or self.number is not None
        return None if is_ours else self.name.removeprefix(f"{ALL_PARAMETERS}.")


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Word, ...]
    returned: tuple[Word, ...]

    @property
    def outputs(self) -> list[Word]:
        return [word for word in self.returned + self.arguments if word.is_output]

    @property
    def arrays(self) -> set[str]:
        """The outputs, with A and B where both their blocks are there."""
        names = {word.name for word in self.outputs}
        return names | {key for key, blocks in BLOCKS.items() if names.issuperset(blocks)}

    @property
    def provides(self) -> list[str]:
        return [
            name
            for name, keys in OUTPUTS.items()
            if self.arrays.issuperset(keys) or not self.arrays.isdisjoint(ON_ITS_OWN.get(name, ()))
        ]

    @property
    def left_out(self) -> list[str]:
        """The arrays of the quantities that it provides, and that it does not name."""
        return [key for name in self.provides for key in OUTPUTS[name] if key not in self.arrays]

    @property
    def takes_a_guess(self) -> bool:
        """For a manifold, x is y followed by the guess, and all else is taken there."""
        at_x = any(word.name in AT_THE_STATE for word in self.arguments)
        return at_x and "manifold" in self.provides

    def passes_the_length(self, axis: str) -> bool:
        """Whether the routine can know this length. Two of N, n_slow and n_fast give the third."""
        names = {word.name for word in self.arguments}
        passed = {key for key, name in COUNTS.items() if name in names}
        return axis in passed or (axis in "NMS" and len(passed & set("NMS")) > 1)


def read_call(text: str) -> Call:
    with located("--call"):
        if not (match := _CALL.fullmatch(text) if len(text) < 10_000 else None):
            raise InputError(
                f"cannot read {quoted(text)}; write it as"
                ' "[A, B] = csp(J, n_fast, order)" or "csp(J, N, n_fast, order, A, B)"'
            )
        left, function, right = match.groups()
        returned = [_word(item, True) for item in _in_brackets(left or "")]
        items = _COMMA_OUTSIDE_BRACKETS.split(right) if right.strip() else []
        arguments = [_argument(item.strip()) for item in items]
        if all(word.name == IGNORED for word in returned + arguments if word.is_output):
            # With no other result, these are not our functions but the code's own model.
            arguments = [
                w._replace(is_output=w.is_output or w.name in OF_THE_MODEL) for w in arguments
            ]
        elif any(word.axes for word in returned):
            # A function that returns arrays has no outputs among its arguments.
            arguments = [w._replace(is_output=w.name == IGNORED) for w in arguments]
        call = Call(function, tuple(arguments), tuple(returned))
        _require_whole_quantities(call)
        return call


def _in_brackets(text: str) -> list[str]:
    return text.strip().removeprefix("[").removesuffix("]").replace(",", " ").split()


def _argument(text: str) -> Word:
    if number := _NUMBER.fullmatch(text):
        return Word(number[2], by_reference=bool(number[1]))
    if not (text.startswith("[") and text.endswith("]")):
        return _word(text, False)
    items = tuple(_argument(item)._replace(is_output=False) for item in _in_brackets(text))
    if not items or any(item.is_array or item.is_function for item in items):
        raise InputError(f"the list {quoted(text)} must hold numbers or names of parameters")
    return Word(text, items=items)


def _word(text: str, is_returned: bool) -> Word:
    """Among the arguments, the name says whether it is an output."""
    match = _WORD.fullmatch(text)
    name = match[2].replace("~", IGNORED) if match else text
    is_result = name in RESULTS or name == IGNORED
    if not match or (is_returned and not is_result):
        raise InputError(f"unknown name {quoted(text)}; {KNOWN_NAMES}")
    is_output = is_returned or (is_result and name not in INPUTS)
    return Word(name, is_output, bool(match[3]), bool(match[1]))


def _require_whole_quantities(call: Call) -> None:
    """An output that is named must be judged, or a pass would seem to cover it."""
    names = [word.name for word in call.outputs if word.name != IGNORED]
    if not names:
        raise InputError("it names no output, such as A and B, z or eigenvalues")
    judged = {key for name in call.provides for key in OUTPUTS[name]} & call.arrays
    for whole, blocks in BLOCKS.items():
        given = [name for name in names if name.removesuffix("_imag") in blocks]
        if given and (whole in names or not set(blocks) <= set(given)):
            raise InputError(f"name either {whole}, or both its blocks {' and '.join(blocks)}")
    for name in names:
        key = name.removesuffix("_imag")
        key = next((whole for whole, blocks in BLOCKS.items() if key in blocks), key)
        if names.count(name) > 1:
            raise InputError(f"it names the output `{name}` twice")
        if key not in judged:
            needed = next(keys for keys in OUTPUTS.values() if key in keys)
            raise InputError(
                f"`{name}` is judged only among the outputs {' and '.join(needed)};"
                " name them all, or write _ for an output that is to be ignored"
            )
