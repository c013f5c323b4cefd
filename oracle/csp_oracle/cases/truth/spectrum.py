"""The truth about the modes of a Jacobian, and the modes that sound codes might find instead."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise, product

import numpy as np

from csp_oracle.cases.case import Case, Evaluated
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.cases.traits import traits_of
from csp_oracle.cases.truth.grouping import AMPLIFIED, Group, as_one, grouped
from csp_oracle.cases.truth.rounding import (
    balancing,
    eigensolver_error,
    inverted,
    matched,
    vector_error,
)
from csp_oracle.cases.truth.tolerance import WIDEST_TOLERANCE, Truth
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference.numbers.splitting.tables import clusters

PROBES, MORE_PROBES, SOLVER_RUNS, MEASURING_RUNS = 4, 8, 10, 12
RARE_RUNS = 300  # for what LAPACK does once in a hundred times
TIE = 1e-9  # speeds this close, relatively, may come in either order


@dataclass(frozen=True)
class Modes:
    """One view of the modes, fastest first. Only whole groups of R and L have a meaning."""

    values: Array
    means: Array  # for each mode, of the real parts in its group
    R: Array
    L: Array
    seed: int | None = None  # of the rounding in what else it sees; None for the exact view

    def projector(self, modes: slice) -> Array:
        return self.R[:, modes] @ self.L[modes]

    def onto(self, modes: slice, vectors: Array) -> Array:
        parts: Array = self.R[:, modes] @ (self.L[modes] @ vectors)
        return parts

    def sees(self, evaluated: Evaluated, error: Array) -> Array:
        if self.seed is None:
            return evaluated.values
        seen: Array = evaluated.values + error * _signs(self.seed, error.shape)
        return seen


@lru_cache(maxsize=128)
def _signs(seed: int, shape: tuple[int, ...]) -> Array:
    return np.random.default_rng(seed).uniform(-1, 1, shape).astype(np.float32)


class Spectrum:
    def __init__(self, case: Case, setting: Setting) -> None:
        self.case, self.setting, self.J = case, setting, case.jacobian.values
        self.scales = balancing(self.J)
        self.error = case.jacobian_error(setting) + self._solver_error()
        # A declared accuracy may be used up to the tolerance; rounding stays far below it.
        self.margin = THRESHOLD if setting.declaration.accuracy else AMPLIFIED
        self._arrange(grouped(case, self.error, self.margin))

    def _solver_error(self) -> Array | float:
        return self.setting.roundoff * eigensolver_error(self.J, self.scales)

    def _arrange(self, groups: list[Group]) -> None:
        found = map(self._ordered, groups)
        self.groups = sorted(found, key=lambda group: -self.setting.speeds(group.values)[0])
        self.ranks = [len(group.values) for group in self.groups]
        self.places = [slice(*ends) for ends in pairwise(accumulate(self.ranks, initial=0))]
        self.reaches = np.repeat([group.reach for group in self.groups], self.ranks)
        self.spreads = self.margin * self.reaches
        values = np.concatenate([group.values for group in self.groups])
        R, L = np.hstack([g.R for g in self.groups]), np.vstack([g.L for g in self.groups])
        self.exact = Modes(values, self._means(values), R, L)
        self.truth = Truth(self.exact, cache(self._probes), runs=cache(self._runs))

    def is_simple(self, group: slice) -> bool:
        """Whether it is one real mode, or one pair that rounding cannot make real."""
        rank, first = group.stop - group.start, group.start
        is_a_pair = rank == 2 and abs(self.exact.values[first].imag) > self.spreads[first]
        return rank == 1 or bool(is_a_pair)

    def is_blurred(self, group: slice) -> bool:
        """Whether it holds modes that differ, though rounding can mix them."""
        values = self.exact.values[group]
        return not self.is_simple(group) and bool((values != values[0]).any())

    @property
    def hides_a_mode(self) -> bool:
        """Whether the tolerance lets some eigenvalue be plainly wrong."""
        sizes = np.abs(self.exact.values)
        return bool((THRESHOLD * self.reaches > WIDEST_TOLERANCE * sizes)[sizes > 0].any())

    @cached_property
    def can_collapse(self) -> bool:
        """Whether LAPACK may give a repeated eigenvalue nearly parallel vectors, as rounding can
        make a Jordan block of it."""
        if all(map(self.is_simple, self.places)) or self._has_a_jordan_block:
            return False

        def condition(vectors: Array) -> float:
            balanced = vectors / self.scales[:, None]
            return float(np.linalg.cond(balanced / np.linalg.norm(balanced, axis=0)))

        error = self.case.jacobian.error(self.setting.roundoff) * (self.J != 0)
        random, limit = np.random.default_rng(1), AMPLIFIED * condition(self.exact.R)
        rounded = (self.J + error * random.uniform(-2, 2, error.shape) for _ in range(RARE_RUNS))
        return any(condition(np.linalg.eig(J)[1]) > limit for J in rounded)

    def vectors(self, modes: Modes, group: slice) -> tuple[Array, Array]:
        """a and b of a simple group: for a pair, the complex ones of the eigenvalue with Im λ > 0."""
        R, L = modes.R[:, group], modes.L[group]
        values, V = np.linalg.eig(L @ modes.sees(self.case.jacobian, self.error) @ R)
        upper = values.imag.argmax()
        return R @ V[:, upper], np.linalg.inv(V)[upper] @ L

    def _ordered(self, group: Group) -> Group:
        order = np.lexsort(
            (-group.values.imag, group.values.real, -self.setting.speeds(group.values))
        )
        return replace(group, values=group.values[order])

    def _means(self, values: Array) -> Array:
        sums = np.add.reduceat(values.real, [place.start for place in self.places])
        return np.repeat(sums / self.ranks, self.ranks)

    def cuts(self) -> list[int]:
        """The counts of modes after which all are clearly slower, with 0 and the size."""
        speeds = self.setting.speeds(self.exact.values)
        margin = self.spreads + TIE * np.abs(speeds)
        slowest_before = np.minimum.accumulate(speeds - margin)
        fastest_after = np.maximum.accumulate((speeds + margin)[::-1])[::-1]
        ends = [place.stop for place in self.places[:-1]]
        return [0, *(k for k in ends if slowest_before[k - 1] > fastest_after[k]), len(speeds)]

    def sides(self) -> tuple[slice, slice]:
        """The fast modes and the slow ones."""
        if self.case.n_fast not in self.cuts()[1:-1]:
            raise Inconclusive("no spectral gap")
        return slice(0, self.case.n_fast), slice(self.case.n_fast, self.case.size)

    @property
    def _has_a_jordan_block(self) -> bool:
        """Then eigenvectors are no sound practice: there is no basis of them."""
        return any(g.is_defective for g in self.groups) and traits_of(self.case).defective

    def _runs(self) -> list[Modes]:
        if self._has_a_jordan_block:
            return []
        runs = [self._solved(run) for run in range(SOLVER_RUNS)]
        return [*runs, self._two_sided(*runs[:2]), self._two_sided(*runs[2:4])]

    def _two_sided(self, right: Modes, left: Modes) -> Modes:
        """Left vectors that come from the solver too, made dual to the right ones group by group."""
        try:
            rows = [np.linalg.solve(left.L[g] @ right.R[:, g], left.L[g]) for g in self.places]
        except np.linalg.LinAlgError:
            return right
        L, units = np.vstack(rows), self.case.units
        # Among modes that rounding blurs the two sides need not fit, and that is no sound practice.
        miss = np.abs((right.R @ L - np.eye(len(L))) * units / units[:, None]).max()
        return replace(right, L=L) if miss < 1e-8 else right

    def _probes(self, closer: bool) -> list[Modes]:
        return list(self._perturbed(MORE_PROBES if closer else PROBES))

    def _perturbed(self, count: int) -> Iterator[Modes]:
        """To first order: the backward error of the solver, then the errors of an inversion."""
        random, u = np.random.default_rng(1), self.setting.roundoff
        values, R, L = self.exact.values, self.exact.R, self.exact.L

        def within(bound: Array) -> Array:
            return bound * random.uniform(-1, 1, (count, *bound.shape))

        F = L @ within(self.error) @ R
        X = self._mixing(F)
        dR, dL = within(vector_error(R, self.scales)), within(vector_error(L.T, 1 / self.scales).T)
        T = u * (dR @ L + R @ dL)
        for k in range(count):
            means = self.exact.means + self._means(F[k].diagonal())
            yield Modes(
                values + self.reaches, means, R + R @ X[k] + T[k] @ R, L - X[k] @ L - L @ T[k], k
            )

    def _mixing(self, F: Array) -> Array:
        """X with Λ X − X Λ = −F between groups: how much of each other mode a mode takes in."""
        values = self.exact.values.real
        gaps = values - values[:, None]
        X = F / np.where(gaps == 0, np.inf, gaps)
        blocks = [group.L @ self.J @ group.R for group in self.groups]
        for (rows, left), (columns, right) in product(
            zip(self.places, blocks, strict=True), repeat=2
        ):
            if rows == columns:
                X[:, rows, columns] = 0
            elif left.size > 1 or right.size > 1:
                sylvester = np.einsum("ik,lj->ijkl", np.eye(len(left)), right)
                sylvester -= np.einsum("ik,lj->ijkl", left, np.eye(len(right)))
                part = F[:, rows, columns]
                flat = part.reshape(len(F), -1).T
                solved = np.linalg.solve(sylvester.reshape(len(flat), -1), flat)
                X[:, rows, columns] = solved.T.reshape(part.shape)
        return X

    def _inverse(self, V: Array, order: Array, run: int) -> Array:
        """Of the columns in this order."""
        if self.case.is_drawn or all(map(self.is_simple, self.places)):
            return np.linalg.inv(V[:, order])
        # The vectors of a repeated eigenvalue may come nearly parallel. Then the error of their
        # inverse varies over decades with the pivots, and one real inversion says little.
        return inverted(V, order, self.setting.roundoff * _signs(run, V.shape))[order]

    def _solved(self, run: int) -> Modes:
        """LAPACK itself: on J or its transpose, as given, rounded, and with the variables shuffled."""
        error = self.case.closer_jacobian_error(self.setting)
        if self.setting.declaration.precision != "float64":  # which LAPACK here does not show
            error = error + self.error
        J = self.J + error * _signs(run, self.J.shape) if run > 1 else self.J
        if run % 4 > 1:  # exact zeros stay so in most codes
            J = np.where(self.J == 0, 0, J)
        shuffled = np.random.default_rng(run).permutation(len(J)) if run > 3 else np.arange(len(J))
        values, V = np.linalg.eig((J.T if run % 2 else J)[np.ix_(shuffled, shuffled)])
        V = V[np.argsort(shuffled)]
        order = matched(self.exact.values, values)
        try:
            inverse = self._inverse(V, order, run)
        except np.linalg.LinAlgError:
            return self.exact
        values, V = values[order], V[:, order]
        R, L = (inverse.T, V.T) if run % 2 else (V, inverse)
        return Modes(values, self._means(values), R, L, run)


class MeasuredSpectrum(Spectrum):
    """With runs of LAPACK in place of the bound in norm, which it beats by decades on real kinetics."""

    def __init__(self, case: Case, setting: Setting) -> None:
        super().__init__(case, setting)
        moves = np.max([abs(run.values - self.exact.values) for run in self._runs()], axis=0)
        groups = [
            replace(group, reach=max(group.reach, moves[place].max()))
            for group, place in zip(self.groups, self.places, strict=True)
        ]

        def meet(i: int, j: int) -> bool:
            gap = np.abs(groups[i].values[:, None] - groups[j].values).min()
            return bool(gap <= self.margin * (groups[i].reach + groups[j].reach))

        self._arrange([as_one([groups[k] for k in met]) for met in clusters(len(groups), meet)])

    def _solver_error(self) -> float:
        return 0.0

    def _runs(self) -> list[Modes]:
        return [self._solved(run) for run in range(MEASURING_RUNS)]

    def _probes(self, closer: bool) -> list[Modes]:
        return [*super()._probes(closer), *self.truth.runs()]


@lru_cache(maxsize=8)  # the quantities of one case share it
def _spectrum(case: Case, setting: Setting) -> Spectrum:
    return (MeasuredSpectrum if setting.measured else Spectrum)(case, setting)


def spectrum_of(case: Case, setting: Setting) -> Spectrum:
    return _spectrum(case, setting.for_modes)
