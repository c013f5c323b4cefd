"""Mistakes in the count of exhausted modes.

The judge accepts a wide range of counts, within which any mistake would seem to fit. So here a
usual test with one wrong ingredient has to give the code's count exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.quantities.record import Part
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.spectrum import spectrum_of

# For how long the modes with these eigenvalues act, given the time scale τ of the next one.
_SOUND_TIMES: tuple[Callable[[Array, float], Array | float], ...] = (
    lambda values, tau: np.expm1(values.real * tau) / values.real,
    lambda values, tau: tau,
    lambda values, tau: 1 / np.abs(values),
    lambda values, tau: 1 / np.abs(values[-1]),
)


@dataclass(frozen=True)
class _Test:
    """The first m modes are exhausted if they move no variable by its tolerance."""

    time: Callable[[Array, float], Array | float]
    move: Callable[[Array], Array]  # from the modes' own moves, one mode a column
    size: Callable[[Array], Array] = np.abs
    tolerance: Callable[[float, float, Array], Array | float] = lambda rtol, atol, x: (
        rtol * np.abs(x) + atol
    )
    is_met: Callable[[Array], Any] = np.all
    field: Callable[[Case, Array], Array] = lambda case, A: np.linalg.solve(A, case.rhs.values)
    stops: bool = True  # at the first count that does not pass
    splits_pairs: bool = False
    takes_growing_modes: bool = False
    returned: Callable[[int, int], int] = lambda count, size: count

    def counts(
        self, case: Case, values: Array, A: Array, tolerances: tuple[float, float]
    ) -> set[int]:
        """Its count with and without the zero modes as the next ones."""
        parts, passed = A * self.field(case, A), [0]
        for m in range(1, case.size):
            if values[m - 1].real >= 0 and not self.takes_growing_modes:
                break
            if np.count_nonzero(values[:m].imag) % 2 and not self.splits_pairs:
                continue
            moves = parts[:, :m] * self.time(values[:m], 1 / np.abs(values[m]))
            if self.is_met(self.size(self.move(moves)) < self.tolerance(*tolerances, case.x)):
                passed.append(m)
            elif self.stops:
                break
        moving = np.count_nonzero(np.abs(values) > 1e-13 * np.abs(values[0]))
        lasts = (max(m for m in passed if m < max(end, 1)) for end in (case.size, moving))
        return {self.returned(count, case.size) for count in lasts}


_SOUND_MOVES = (lambda moves: moves.sum(axis=1).real, lambda moves: np.abs(moves).sum(axis=1))
_TOLERANCE = "a mode is exhausted while it moves each variable by less than rtol·|x| + atol"
_COUNT = "return the number of the fastest modes that are all exhausted"
# What to say, with its `cause_id`, its advice and the fields of `_Test` that make the mistake.
_MISTAKES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "rtol and atol are exchanged": (
        "other-tolerances",
        _TOLERANCE,
        {"tolerance": lambda rtol, atol, x: atol * abs(x) + rtol},
    ),
    "atol is ignored": (
        "other-tolerances",
        _TOLERANCE,
        {"tolerance": lambda rtol, _, x: rtol * abs(x)},
    ),
    "rtol is ignored": ("other-tolerances", _TOLERANCE, {"tolerance": lambda _, atol, x: atol}),
    "rtol is not multiplied by |x|": (
        "other-tolerances",
        _TOLERANCE,
        {"tolerance": lambda rtol, atol, x: rtol + atol},
    ),
    "rtol is multiplied by x with its sign": (
        "other-tolerances",
        _TOLERANCE,
        {"tolerance": lambda rtol, atol, x: rtol * x + atol},
    ),
    "rtol is multiplied by the largest |x| for every variable": (
        "other-tolerances",
        _TOLERANCE,
        {"tolerance": lambda rtol, atol, x: rtol * abs(x).max() + atol},
    ),
    "it is enough that one variable meets its tolerance": (
        "any-variable",
        _TOLERANCE,
        {"is_met": np.any},
    ),
    "the move is compared with its sign": ("signed-test", _TOLERANCE, {"size": np.real}),
    "the test is the wrong way round": (
        "reversed-test",
        _TOLERANCE,
        {"is_met": lambda met: not met.all()},
    ),
    "the time scale is left out of the test": (
        "time-scale-in-test",
        _TOLERANCE,
        {"time": lambda *_: 1.0},
    ),
    "the test divides by the time scale": (
        "time-scale-in-test",
        _TOLERANCE,
        {"time": lambda _, tau: 1 / tau},
    ),
    "the test takes the fastest time scale for every mode": (
        "time-scale-in-test",
        _TOLERANCE,
        {"time": lambda values, _: 1 / abs(values[0])},
    ),
    "the state x stands in for the right-hand side": (
        "state-for-rhs",
        _TOLERANCE,
        {"field": lambda case, A: np.linalg.solve(A, case.x)},
    ),
    "the count goes on past a mode that is not exhausted": ("no-stop", _COUNT, {"stops": False}),
    "the count can end within a complex pair": ("pair-split", _COUNT, {"splits_pairs": True}),
    "a growing mode can count as exhausted": (
        "growing-mode",
        _COUNT,
        {"takes_growing_modes": True},
    ),
    "the count is one too high": ("off-by-one", _COUNT, {"returned": lambda count, _: count + 1}),
    "the count is one too low": (
        "off-by-one",
        _COUNT,
        {"returned": lambda count, _: max(count - 1, 0)},
    ),
    "it counts the modes that are not exhausted": (
        "complement",
        _COUNT,
        {"returned": lambda count, size: size - count},
    ),
}


def _counts(mistake: dict[str, Any], case: Case, setting: Setting) -> set[int]:
    """Those of every usual test with this mistake."""
    if not (tolerances := setting.tolerances or case.tolerances):
        raise Inconclusive("there are no tolerances")
    spectrum = spectrum_of(case, setting)
    order = spectrum.order(setting)
    if any(not c.is_simple and np.abs(c.values).max() > c.still for c in spectrum.clusters):
        raise Inconclusive("the count depends on the code's own vectors")
    values, A = spectrum.values[order], spectrum.exact.A[0][:, order]
    tests = (replace(_Test(*sound), **mistake) for sound in product(_SOUND_TIMES, _SOUND_MOVES))
    return set().union(*(test.counts(case, values, A, tolerances) for test in tests))


def _with_mistake(mistake: dict[str, Any], trial: Trial) -> Trial:
    def readings(answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        fits = answer["exhausted_modes"].values.item() in _counts(mistake, case, setting)
        nothing = Reading(np.zeros(()), np.zeros(()))
        yield [Part(nothing, lambda _: np.zeros(1), flaw="" if fits else "it gives another count")]

    return trial.with_record(readings=readings)


def mistakes() -> Iterator[Hypothesis]:
    for text, (cause_id, advice, mistake) in _MISTAKES.items():
        yield Hypothesis(cause_id, text, partial(_with_mistake, mistake), advice)
