"""A kind of number that only records what is done with it, so that it can be done later on arrays.

A mechanism has tens of thousands of operations, but few levels of them. All products of one level
are then one call of NumPy, whether there is one state or there are a thousand.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from csp_reference.errors import Undefined
from csp_reference.numbers.arithmetic import Exact, Number
from csp_reference.numbers.bounded import Bounded
from csp_reference.numbers.matrix import WithRowMatrices
from csp_reference.numbers.running_errors import RunningErrors

_ZERO, _ONE, _UNDEFINED = range(3)  # the first places of every tape
_NUMBERS = RunningErrors()


class Recorded:
    """The number at a place of the tape, times a sign, so that a minus costs no operation."""

    __slots__ = ("place", "sign", "tape")

    def __init__(self, tape: Tape, place: int, sign: int = 1) -> None:
        self.tape, self.place, self.sign = tape, place, sign

    def __neg__(self) -> Recorded:
        return Recorded(self.tape, self.place, -self.sign)

    def __add__(self, other: Recorded) -> Recorded:
        if self.place == _ZERO or other.place == _ZERO:
            return other if self.place == _ZERO else self
        return self.tape.record("sum", (self.place, other.place), (self.sign, other.sign))

    def __mul__(self, other: Recorded) -> Recorded:
        a, b, sign = self.place, other.place, self.sign * other.sign
        if a > b:
            a, b = b, a
        if a <= _ONE:
            return Recorded(self.tape, b if a == _ONE else _ZERO, sign)
        return self.tape.record("product", (a, b), sign=sign)


class Tape(WithRowMatrices):
    def __init__(self) -> None:
        # At each place an operation, the places of its operands, and what else it needs.
        self.steps: list[tuple[str, tuple[int, ...], Any]] = []
        self._places: dict[Hashable, int] = {}
        self._is_known_step: dict[int, bool] = {}
        for value in 0, 1:
            self.number(value)
        self.record("number", (), None)

    def record(
        self, operation: str, operands: tuple[int, ...], detail: Any = None, sign: int = 1
    ) -> Recorded:
        """The same step is recorded only once."""
        step = operation, operands, detail
        place = self._places.setdefault(step, len(self.steps))
        if place == len(self.steps):
            self.steps.append(step)
        return Recorded(self, place, sign)

    def _apply(self, operation: str, operands: Sequence[Recorded], detail: Any = None) -> Recorded:
        return self.record(operation, tuple(map(self.place_of, operands)), detail)

    def place_of(self, x: Recorded) -> int:
        """Where it stands with its sign."""
        return x.place if x.sign > 0 else self.record("sum", (x.place,), (-1,)).place

    def input(self) -> Recorded:
        return self.record("input", (), len(self.steps))

    def number(self, value: Exact) -> Number:
        top, bottom = value.as_integer_ratio()
        return self.record("number", (), (abs(top), bottom), -1 if top < 0 else 1)

    def is_zero(self, x: Number) -> bool:
        return bool(x.place == _ZERO)

    def sign(self, x: Number) -> int:
        operation, _, ratio = self.steps[x.place]
        if operation != "number" or not ratio:
            raise Undefined("a comparison is not known before the states are")
        return int(x.sign * bool(ratio[0]))

    def choose(self, test: Number, branch: Callable[[int], Number]) -> Number:
        def taken(sign: int) -> Number:
            try:
                return branch(sign)
            except Undefined:
                return Recorded(self, _UNDEFINED)

        if self.steps[test.place][0] == "number":
            return branch(self.sign(test))
        below, above = taken(-1), taken(1)
        if below.place == above.place == _ZERO and taken(0).place == _ZERO:  # the slope of a step
            return below
        # A truth value is 0 over a whole range. Any other test is 0 only on a switch.
        at = taken(0) if self._is_a_step(test.place) else Recorded(self, _UNDEFINED)
        return self._apply("choose", (test, below, at, above))

    def _is_a_step(self, place: int) -> bool:
        """Whether it is constant between its switches."""
        if place not in self._is_known_step:
            operation, operands, _ = self.steps[place]
            values = operands[1:] if operation == "choose" else operands
            self._is_known_step[place] = operation != "input" and all(map(self._is_a_step, values))
        return self._is_known_step[place]

    def reciprocal(self, x: Number) -> Number:
        return x if x.place == _ONE else self.record("reciprocal", (x.place,), sign=x.sign)

    def function(self, name: str, x: Number) -> Number:
        return self._apply("function", (x,), name)

    def _real_power(self, x: Number, exponent: Fraction) -> Number:
        return self._apply("power", (x,), exponent)

    def series(self, terms: int) -> Any:
        raise Undefined("a tape has no series")


class _Group(NamedTuple):
    """Steps of one kind that do not depend on each other."""

    operation: str
    detail: Any
    rows: slice
    operands: Any  # their rows: one line for each operand, or all terms of the sums in turn


class Replay:
    """The steps of a tape that lead from these inputs to these outputs, in `RunningErrors`."""

    def __init__(self, inputs: Sequence[Recorded], outputs: Sequence[Recorded]) -> None:
        tape = inputs[0].tape
        wanted = list(map(tape.place_of, outputs))
        steps = _with_long_sums(tape.steps, wanted)
        numbers = [place for place, step in steps.items() if step[0] == "number"]
        given = [*(x.place for x in inputs), *numbers]
        self._numbers = _NUMBERS.ratios([steps[place][2] for place in numbers])[:, None]
        levels = dict.fromkeys(given, 0)
        groups: dict[tuple[int, str, Any], list[int]] = defaultdict(list)
        for place, (operation, operands, detail) in steps.items():
            if operands:
                level = levels[place] = 1 + max(map(levels.__getitem__, operands))
                groups[level, operation, None if operation == "sum" else detail].append(place)
        rows, self.height = np.zeros(len(tape.steps), dtype=int), len(given)
        rows[given] = np.arange(len(given))
        self._groups = []
        for (_, operation, detail), places in sorted(groups.items(), key=lambda item: item[0][0]):
            lines = [steps[place][1] for place in places]
            if operation == "sum":
                signs = np.array([sign for place in places for sign in steps[place][2]])
                detail = signs[:, None] < 0, np.array(list(map(len, lines)))
                lines = [[term] for terms in lines for term in terms]
            own = slice(self.height, self.height + len(places))
            self._groups.append(_Group(operation, detail, own, rows[np.array(lines).T]))
            rows[places], self.height = np.arange(own.start, own.stop), own.stop
        self._outputs = rows[wanted]

    def __call__(self, inputs: Bounded) -> Bounded:
        """Both have a row for each number and a column for each state. The outputs are float64."""
        shape, first = (self.height, inputs.shape[1]), len(inputs)
        table = Bounded(np.empty(shape, np.longdouble), np.empty(shape))
        table[:first], table[first : first + len(self._numbers)] = inputs, self._numbers
        for operation, detail, rows, operands in self._groups:
            table[rows] = _OPERATIONS[operation](detail, *(table[line] for line in operands))
        return table[self._outputs].in_float64()


def _with_long_sums(steps: Sequence[Any], wanted: Sequence[int]) -> dict[int, Any]:
    """The steps that are needed, by place. A sum that only one other sum uses becomes part of it."""
    uses, found = Counter(wanted), dict[int, Any]()
    for place in reversed(range(len(steps))):
        if place in uses:
            for operand in steps[place][1]:
                uses[operand] = uses.get(operand, 0) + 1
    for place in sorted(uses):
        operation, operands, detail = steps[place]
        if operation == "sum":
            terms, signs = list[int](), list[int]()
            for term, sign in zip(operands, detail, strict=True):
                if sign > 0 and uses[term] == 1 and steps[term][0] == "sum" and not terms:
                    _, terms, signs = found.pop(term)
                else:
                    terms.append(term)
                    signs.append(sign)
            operands, detail = terms, signs
        found[place] = operation, operands, detail
    return found


def _sums(detail: Any, terms: Bounded) -> Bounded:
    is_negative, counts = detail
    np.negative(terms.value, out=terms.value, where=is_negative)
    return terms.sums(counts)


_OPERATIONS: dict[str, Callable[..., Bounded]] = {
    "sum": _sums,
    "product": lambda _, a, b: a * b,
    "reciprocal": lambda _, x: x.reciprocal(),
    "function": _NUMBERS.function,
    "power": lambda exponent, x: _NUMBERS.power(x, exponent),
    "choose": lambda _, test, *branches: _NUMBERS.choose(test, lambda sign: branches[sign + 1]),
}
