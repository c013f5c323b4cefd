"""The diagnostics that a candidate may offer with `--method eigen`.

A single mode is not defined within a complex pair or a cluster, so values are summed over groups
of modes that are well apart, and compared group by group.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.problem import Array, Problem
from csp_oracle.errors import Inconclusive
from csp_oracle.judging.exhaustion import defensible_counts
from csp_oracle.judging.quantity import Quantity, floats
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.wire import exhaustion_tolerances, system_table
from csp_properties.drawing.cases import Case
from csp_reference import Balls, Field, System
from csp_reference.equations import diagnostics as d
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.numbers.arithmetic import Vector

BITS = 510  # an eigensystem is good to a third of them: 50 digits
APART = 0.01  # of the largest eigenvalue


@lru_cache(maxsize=32)
def _modes(system: System, x: tuple[Fraction, ...], ordering: Ordering) -> list[d.Mode]:
    with Balls(bits=BITS) as numbers:
        return d.modes(system.over(numbers).Dg(numbers.vector(x)), numbers.number(1e-11), ordering)


def _eigenvalues(modes: Sequence[d.Mode]) -> Array:
    return np.array([complex(m.re, float(m.im) * (-1) ** k) for m in modes for k in range(m.rank)])


def _cuts(setting: Setting, case: Case, apart: float = APART) -> list[int]:
    """Where the groups begin and end. The fast modes always end one."""
    values = _eigenvalues(_modes(case.system, case.x, setting.ordering))
    speeds = np.abs(values) if setting.ordering == "modulus" else -values.real
    wide = np.flatnonzero(-np.diff(speeds) > apart * np.abs(values).max()) + 1
    if apart == APART and len(case.z) not in wide:
        raise Inconclusive("no spectral gap")
    return [0, *wide.tolist(), len(values)]


@dataclass(frozen=True)
class _View:
    """One system, the case's own or a perturbed one, cut where the case's own is cut."""

    numbers: Balls
    setting: Setting
    case: Case
    system: System

    @property
    def modes(self) -> list[d.Mode]:
        return _modes(self.system, self.case.x, self.setting.ordering)

    def between(self, first: int, last: int) -> list[d.Mode]:
        ends = np.cumsum([mode.rank for mode in self.modes])
        if last not in ends:
            raise Inconclusive("no spectral gap")
        return [mode for mode, end in zip(self.modes, ends, strict=True) if first < end <= last]

    @property
    def groups(self) -> list[Any]:
        return [
            d.projector(self.between(*pair)) for pair in pairwise(_cuts(self.setting, self.case))
        ]

    @property
    def sides(self) -> tuple[list[d.Mode], list[d.Mode]]:
        return self.between(0, len(self.case.z)), self.between(len(self.case.z), len(self.case.x))

    @property
    def g(self) -> Vector:
        return self.system.over(self.numbers).g(self.numbers.vector(self.case.x))

    def reactions(self) -> tuple[Any, Vector, list[Any]]:
        """S, the rates, and each reaction's Jacobian."""
        problem, x = Problem(system_table(self.case)), np.array(self.case.x, dtype=float)

        def matrix(array: Array) -> Any:
            return self.numbers.matrix(array.tolist())

        S = problem.stoichiometry
        jacobians = [
            matrix(np.outer(*pair)) for pair in zip(S.T, problem.rate_jacobian(x), strict=True)
        ]
        return matrix(S), self.numbers.vector(problem.rates(x).tolist()), jacobians


class Diagnostic(Quantity):
    methods: tuple[str, ...] = ("eigen",)
    axes = "N"  # of each array: N modes or variables, R reactions

    def shapes(self, case: Case) -> Sequence[tuple[int, ...]]:
        sizes = {"N": len(case.x), "R": len({m for g in case.g1 + case.g2 for m in g.terms})}
        return [tuple(sizes[axis] for axis in axes) for axes in self.axes.split(",")]

    def truth(self, setting: Setting, case: Case, field: Field, x: Vector) -> list[Array]:
        with Balls(bits=BITS) as numbers:
            return [np.array(self.of(_View(numbers, setting, case, field.system)))]

    @abstractmethod
    def of(self, view: _View) -> Any: ...


def _grouped(by_mode: Array, setting: Setting, case: Case) -> Array:
    """Sums over each group, of an array whose first axis runs over the modes."""
    fast_first = by_mode[::-1] if setting.declaration.first_modes == "slow" else by_mode
    sums: Array = np.add.reduceat(fast_first, _cuts(setting, case)[:-1])
    return sums


def _vectors(A: Array, declared: Declaration) -> Array:
    return A if declared.A == "rows" else A.T


class Eigenvalues(Diagnostic):
    what = "an eigenvalue"

    def of(self, view: _View) -> Any:
        return _eigenvalues(view.modes)

    def distance(self, a: Array, b: Array) -> float:
        """In any order: the closest two are matched first."""
        gaps, worst = np.abs(a[:, None] - b), 0.0
        for _ in a:
            i, j = np.unravel_index(gaps.argmin(), gaps.shape)
            worst, gaps[i], gaps[:, j] = float(gaps[i, j]), np.inf, np.inf
        return worst


class TimeScales(Diagnostic):
    """Compared as rates 1/τ, in any order, since a slow rate is known only absolutely."""

    methods = ("eigen", "ildm")
    what = "the reciprocal of a time scale"

    def of(self, view: _View) -> Any:
        values = _eigenvalues(view.modes)
        return np.sort(
            np.abs(values if view.setting.declaration.time_scale == "modulus" else values.real)
        )

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        return np.sort(1 / np.abs(arrays[0]))


class Pointers(Diagnostic):
    what, axes = "a pointer", "NN"

    def of(self, view: _View) -> Any:
        return [floats(d.pointers(P)) for P in view.groups]

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        return _grouped(arrays[0], setting, case)


class FastPointers(Diagnostic):
    what = "a pointer, summed over the fast modes,"

    def of(self, view: _View) -> Any:
        return floats(d.pointers(d.projector(view.sides[0])))


class SlowShares(Diagnostic):
    """|b| / Σ|b| for the left eigenvector of a single slow mode."""

    methods = ("ildm",)
    what = "a variable's share in the slow mode"

    def applies(self, setting: Setting, case: Case) -> bool:
        return len(case.y) == 1

    def of(self, view: _View) -> Any:
        sizes = np.abs(floats(d.projector(view.sides[1]))).sum(axis=0)
        return sizes / sizes.sum()


class Amplitudes(Diagnostic):
    what, axes = "a mode's part of the field, a·f,", "NN,N"

    def of(self, view: _View) -> Any:
        return [floats(P.apply(view.g)) for P in view.groups]

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        return _grouped(
            _vectors(arrays[0], setting.declaration) * arrays[1][:, None], setting, case
        )


class AmplitudeParticipation(Diagnostic):
    what, axes = "an amplitude participation index, times its vector,", "NN,NR"

    def of(self, view: _View) -> Any:
        S, rates, _ = view.reactions()
        return [floats(d.importance(P, S, rates)) for P in view.groups]

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        return _grouped(
            _vectors(arrays[0], setting.declaration)[:, :, None] * arrays[1][:, None], setting, case
        )


class TimescaleParticipation(Pointers):
    what, axes = "a time-scale participation index", "NR"

    def of(self, view: _View) -> Any:
        jacobians = view.reactions()[2]
        return [floats(d.timescale_participation(P, jacobians)) for P in view.groups]


class Importance(Diagnostic):
    what, axes = "an importance index", "NR,NR"

    def of(self, view: _View) -> Any:
        S, rates, _ = view.reactions()
        return [floats(d.importance(d.projector(side), S, rates)) for side in view.sides]

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        return np.array(arrays)


class StretchingRate(Diagnostic):
    what, axes = "the tangential stretching rate", ""

    def applies(self, setting: Setting, case: Case) -> bool:
        """Codes weight a complex pair or a cluster each in their own way."""
        return set(range(len(case.z), len(case.x))) <= set(_cuts(setting, case, 1e-4))

    def of(self, view: _View) -> Any:
        return float(d.stretching_rate(view.sides[1], view.g))


class ExhaustedModes(Diagnostic):
    """The truth is the set of counts that some convention in use could give."""

    what, axes = "the count of exhausted modes", ""

    def of(self, view: _View) -> Any:
        rtol, atol = exhaustion_tolerances(view.case)
        tolerance = rtol * np.abs(np.array(view.case.x, dtype=float)) + atol
        parts = np.array([floats(mode.projector.apply(view.g)) for mode in view.modes])
        ranks = [mode.rank for mode in view.modes]
        return defensible_counts(
            _eigenvalues(view.modes), np.repeat(parts, ranks, axis=0), tolerance
        )

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        return np.array(np.arange(len(case.x) + 1) == arrays[0], dtype=float)

    def distance(self, a: Array, b: Array) -> float:
        return float(not a.any() or (a > b).any())

    def complaint(self, observed: Array, true: Array, error: float, reach: float) -> str:
        allowed = np.flatnonzero(true)
        if not observed.any():
            return f"{self.what} is not a whole number from 0 to {len(true) - 1}"
        count = int(observed.argmax())
        splits = ", which splits a complex pair" * bool(
            true[max(count - 1, 0)] and allowed.min() < count < allowed.max()
        )
        return f"{self.what} is {count}{splits}; it could be {' or '.join(map(str, allowed))}"


DIAGNOSTICS: dict[str, Quantity] = {
    "eigenvalues": Eigenvalues(),
    "time_scales": TimeScales(),
    "pointers": Pointers(),
    "fast_pointers": FastPointers(),
    "slow_shares": SlowShares(),
    "amplitudes": Amplitudes(),
    "exhausted_modes": ExhaustedModes(),
    "amplitude_participation": AmplitudeParticipation(),
    "timescale_participation": TimescaleParticipation(),
    "importance": Importance(),
    "stretching_rate": StretchingRate(),
}
