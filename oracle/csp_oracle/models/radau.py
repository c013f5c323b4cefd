"""The stiff integrator Radau IIA with many stages, in FLINT's numbers.

Each step is the polynomial that meets x′ = g at Radau's nodes. States and rates have all the
working digits. Newton's matrix is only in float64, since it sets how fast the stages are found
and not where.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.models.floats import floats
from csp_oracle.models.step import Step
from csp_oracle.support.arrays import Array
from csp_reference import Balls, Matrix, Undefined
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.collocation import Nodes, radau_points

LEAST_STAGES, MOST_STAGES = 5, 18
NEWTON_STEPS = 25
CONVERGED = 0.1  # Newton's last change, over the tolerance
LEAST_SIZE = 1e-250  # below this, the error of a variable does not count
RESOLVED = 1e-14  # a smaller share of the largest eigenvalue may be rounding


class Precision(NamedTuple):
    """How an integration to so many digits is set up."""

    digits: int

    @property
    def tolerance(self) -> float:
        """Of a step's relative error. Beyond 18 digits it lags, or steps would be too many."""
        return float(10 ** -min(self.digits, 12 + self.digits / 3))

    @property
    def resolution(self) -> float:
        """The least relative change of a state or a time that counts. No step's error shows it."""
        return float(10 ** (-2 * self.digits - 2))

    @property
    def working_digits(self) -> int:
        return 2 * self.digits + 14

    @property
    def stages(self) -> int:
        return min(max(LEAST_STAGES, ceil(0.7 * self.digits)), MOST_STAGES)


class _Scheme(NamedTuple):
    nodes: Nodes  # the start of the step, and then the stages
    slopes: Matrix  # from the values at the nodes to the slopes at the stages
    top: Matrix  # from those values to the last Chebyshev coefficient
    eigenvalues: Array  # of the slopes by the stages, with their vectors
    vectors: Array
    inverse: Array


@cache
def _scheme(stages: int, bits: int) -> _Scheme:
    numbers = Balls(bits=bits)
    nodes = Nodes(numbers, [numbers.number(-1), *radau_points(stages)])
    every = range(stages + 1)
    slopes = nodes.derivative.block(every[1:], every)
    top = nodes.coefficients.block(every[-1:], every) * numbers.number(2.0 ** (1 - stages))
    eigenvalues, vectors = np.linalg.eig(floats(slopes)[:, 1:])
    return _Scheme(nodes, slopes, top, eigenvalues, vectors, np.linalg.inv(vectors))


def _largest(matrix: Matrix) -> Array:
    """The largest size in each column."""
    sizes: Array = np.abs(floats(matrix)).max(axis=0)
    return sizes


class Stuck(Exception):
    """No step is short enough."""


@dataclass
class Radau:
    """Each variable's error counts against its own size in the step.

    Two smaller sizes join that: the tolerance times its largest size so far, and times the size of
    what may cancel in its rate.
    """

    numbers: Balls
    precision: Precision
    rhs: Callable[[Number, Vector], Vector]  # both may raise `Undefined`
    jacobian: Callable[[Number, Vector], Matrix]
    t: Number
    x: Vector
    peaks: Array
    longest: float  # of a step

    def __post_init__(self) -> None:
        self._scheme = _scheme(self.precision.stages, self.numbers.bits)
        self._last: Step | None = None
        self._J = np.zeros((len(self.x),) * 2)
        self._update_jacobian(self.t, self.x)
        fastest = float(np.abs(np.linalg.eigvals(self._J)).max())
        self._length = min(self.longest, 1 / (fastest or 1e-300))
        self._began, self._is_new = self.t, np.array([v.is_zero() for v in self.x])
        self._onset = self._length  # up to then, what starts from zero grows as a power of t
        if self._is_new.any():
            self._length *= self.precision.tolerance**0.25

    def step(self, end: Number) -> Step:
        """One step towards `end`. Raises `Stuck`."""
        length = min(self._length, self.longest)
        self._onset = min(self._onset, float(end - self._began))
        while length > max(self.precision.resolution * float(self.t), 1e-290):
            reached = min((self.t + length).mid(), end)
            length = float(reached - self.t)
            found, error = None, np.inf
            with suppress(Undefined, np.linalg.LinAlgError):
                found, error = self._attempt(reached)
            factor = 0.9 * max(error, 1e-300) ** (-1 / self.precision.stages)
            if found and error <= 1:
                wished = length * min(factor, 5)
                if reached == end:  # the step was cut short, which says nothing against longer ones
                    wished = max(wished, self._length)
                self._length = min(wished, self._stable_length(found))
                self._last, self.t, self.x = found, reached, found.states.rows[-1]
                self.peaks = np.maximum(self.peaks, _largest(found.states))
                return found
            length *= max(factor, 0.3)
        raise Stuck

    def _update_jacobian(self, t: Number, x: Vector) -> None:
        """Where there is none, the last one serves."""
        with suppress(Undefined):
            if np.isfinite(J := floats(self.jacobian(t, x))).all():
                self._J = J

    def _stable_length(self, step: Step) -> float:
        """A longer step would damp a growing mode that is still too small to show in the error."""
        present = _largest(step.states) > 0
        values = np.linalg.eigvals(self._J[np.ix_(present, present)])
        growing = np.abs(values[values.real > RESOLVED * np.abs(values).max(initial=0)])
        return float(self.precision.stages / 4 / growing.max(initial=1e-300))

    def _attempt(self, end: Number) -> tuple[Step | None, float]:
        """The step, if Newton's method finds it, and its error over the tolerance."""
        numbers, scheme, tolerance = self.numbers, self._scheme, self.precision.tolerance
        half = (end - self.t) / 2
        times = [(self.t + half * (1 + point)).mid() for point in scheme.nodes.points[1:]]
        still = numbers.matrix([self.x] * len(times))
        X = still
        if self._last and half < 3 * (self._last.end - self._last.begin):
            X = self._last.at(times)
        self._update_jacobian(times[len(times) // 2], X.rows[len(times) // 2])
        sizes = np.maximum(_largest(still), _largest(X))
        solve, reach = self._linearised(float(half), sizes)
        # A move too small to show in the error may yet grow, so the stages must resolve it.
        least_move = self.precision.resolution * (self.peaks + reach) + tolerance * LEAST_SIZE
        slopes, changes = scheme.slopes * (1 / half), list[float]()
        while not changes or changes[-1] > CONVERGED:
            if len(changes) > NEWTON_STEPS or (len(changes) > 3 and changes[-1] > changes[-3] / 4):
                return None, np.inf
            stages = X.rows
            rates = numbers.matrix(list(map(self.rhs, times, stages)))
            defect = floats(slopes @ numbers.matrix([self.x, *stages]) - rates)
            moves = defect.any(axis=0)
            change = solve(defect) * (moves | (sizes > 0))  # what is exactly absent stays so
            if not np.isfinite(change).all():
                return None, np.inf
            if (moves & (sizes == 0)).any():  # a variable appears, so the search begins anew
                changes.clear()
            X = (X - numbers.matrix(change.tolist())).centre()
            moved = _largest(X - still)
            sizes = np.maximum(sizes, moved)
            leeway = self._leeway(times, X)
            changes.append((np.abs(change) / (tolerance * leeway * moved + least_move)).max())
        step = Step(self.t, end, scheme.nodes, numbers.matrix([self.x, *X.rows]))
        return step, self._error(step, tolerance * (self.peaks + reach) + LEAST_SIZE, leeway)

    def _leeway(self, times: Vector, stages: Matrix) -> Array | float:
        """The factor on the tolerance of what has just started from zero, and will soon dwarf its
        present errors. Half of its power of t is counted on."""
        middle, last = (float(times[k] - self._began) for k in (len(times) // 2, -1))
        if last >= self._onset:
            return 1.0
        sizes = np.abs(floats(stages))
        powers = np.nan_to_num(np.log(sizes[-1] / sizes[len(times) // 2]) / np.log(last / middle))
        factors = (self._onset / last) ** (np.clip(powers, 0, 40) / 2)
        return np.where(self._is_new, np.minimum(factors, 1e100), 1)

    def _error(self, step: Step, least_sizes: Array, leeway: Array | float) -> float:
        """Over the tolerance, from the last coefficient of the polynomial."""
        allowed = self.precision.tolerance * (leeway * _largest(step.states) + least_sizes)
        return float((_largest(self._scheme.top @ step.states) / allowed).max())

    def _linearised(self, half: float, sizes: Array) -> tuple[Callable[[Array], Any], Array]:
        """Newton's change of the stages for a defect, and how far each variable moves in the step
        if all terms of the rates change by their own size."""
        scheme, units = self._scheme, np.where(sizes > 0, sizes, sizes[sizes > 0].min(initial=1))
        units = np.maximum(units, 1e-100 * units.max())
        shifts = scheme.eigenvalues[:, None, None] / half * np.eye(len(units))
        inverses = np.linalg.inv(shifts - self._J * units / units[:, None])

        def solve(defect: Array) -> Any:
            parts = inverses @ (scheme.inverse @ (defect / units))[..., None]
            return (scheme.vectors @ parts[..., 0]).real * units

        return solve, np.abs(inverses[0]) @ (np.abs(self._J) @ sizes / units) * units
