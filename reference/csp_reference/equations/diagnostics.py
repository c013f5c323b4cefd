"""The diagnostics that CSP codes build on the eigenspaces of the Jacobian. They are not in the paper.

All are written with projectors, so none depends on the scale of a vector, and a complex pair or a
cluster of eigenvalues is simply one mode of higher rank. docs/diagnostics.md has the definitions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import add
from typing import Any

from csp_reference.equations.eigenspaces import Ordering, speed
from csp_reference.numbers.arithmetic import Number, Rounded, Vector
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.matrix import Matrix


@dataclass(frozen=True)
class Mode:
    """`rank` eigenvalues re ± i·im, and the projector onto them."""

    re: Number
    im: Number
    rank: int
    projector: Matrix

    @property
    def numbers(self) -> Any:
        return self.projector.numbers

    @property
    def modulus(self) -> Number:
        return speed(self.numbers, (self.re, self.im), "modulus")


def clusters(count: int, together: Callable[[int, int], bool]) -> list[list[int]]:
    """The indices below `count`, joined wherever `together` holds."""
    home = [[i] for i in range(count)]
    for i, j in combinations(range(count), 2):
        if home[i] is not home[j] and together(i, j):
            joined = sorted(home[i] + home[j])
            home = [joined if k in joined else group for k, group in enumerate(home)]
    return [group for i, group in enumerate(home) if group[0] == i]


def modes(
    Dg: Matrix, closeness: Number, ordering: Ordering = "modulus", zeros: int = 0
) -> list[Mode]:
    """The modes, fastest first. Eigenvalues within a relative `closeness` count as one, and the
    `zeros` smallest as zero."""
    system = Eigensystem.of(Dg)
    numbers, values = system.numbers, system.values
    null = sorted(range(len(values)), key=lambda i: abs(values[i]).mid())[:zeros]

    def together(i: int, j: int) -> bool:
        if i in null or j in null:
            return i in null and j in null
        a, b = values[i], values[j]
        return any(abs(a - c).mid() <= (closeness * abs(a)).mid() for c in (b, b.conjugate()))

    def mode(group: list[int]) -> Mode:
        re = sum(values[i].real for i in group) / len(group)
        im = sum(abs(values[i].imag) for i in group) / len(group)
        floor = closeness * abs(values[group[0]]) * len(group)
        re, im = (
            numbers.number(0) if group[0] in null or not abs(v) > floor else numbers.centre(v)
            for v in (re, im)
        )
        return Mode(re, im, len(group), system.projector(group))

    found = map(mode, clusters(len(values), together))
    # Speeds are rounded, so that a tie is broken by the eigenvalue and not by noise.
    return sorted(
        found,
        key=lambda m: (-float(speed(numbers, (m.re, m.im), ordering)), float(m.re), float(m.im)),
    )


def projector(onto: Sequence[Mode]) -> Matrix:
    return reduce(add, (mode.projector for mode in onto))


def time_scale(mode: Mode) -> Number:
    """τ = 1/|λ|."""
    return mode.numbers.reciprocal(mode.modulus)


def length(numbers: Rounded, vector: Vector) -> Number:
    return numbers.function("sqrt", numbers.centre(numbers.dot(vector, vector)))


def amplitude(mode: Mode, g: Vector) -> Number:
    """|P g|, which for a real mode with a unit vector a is |f| = |b·g|."""
    return length(mode.numbers, mode.projector.apply(g))


def pointers(P: Matrix) -> list[Number]:
    """The diagonal of the projector. It sums to the rank."""
    return [row[i] for i, row in enumerate(P.rows)]


def relaxation(mode: Mode, g: Vector, time: Number) -> list[Number]:
    """How far the mode moves the state in that time: P g (exp(time · Re λ) − 1)/Re λ."""
    numbers, exponent = mode.numbers, mode.re * time
    decayed = numbers.function("exp", exponent) if exponent > -10_000 else 0
    return [v * (decayed - 1) / mode.re for v in mode.projector.apply(g)]


def exhausted_modes(found: Sequence[Mode], g: Vector, tolerance: Vector) -> int:
    """How many of the fastest modes decay, and together move no variable by its tolerance within
    the time scale of the next mode. One mode with λ ≠ 0 is always left."""
    count = 0
    for k, following in enumerate(found[1:], 1):
        if not (found[k - 1].re < 0 and following.modulus > 0):
            break
        moves = zip(
            *(relaxation(mode, g, time_scale(following)) for mode in found[:k]), strict=True
        )
        if not all(abs(sum(move)) < limit for move, limit in zip(moves, tolerance, strict=True)):
            break
        count += found[k - 1].rank
    return count


def importance(P: Matrix, S: Matrix, rates: Vector) -> Matrix:
    """P S_k r_k: the part of each variable's rate (rows) that each reaction (columns) brings to
    the subspace. A row sums to that entry of P g."""
    return P.numbers.matrix(
        [[v * r for v, r in zip(row, rates, strict=True)] for row in (P @ S).rows]
    )


def amplitude_participation(mode: Mode, S: Matrix, rates: Vector) -> list[Number]:
    """Each reaction's share of the amplitude, along the direction of P g. They sum to |P g|."""
    numbers, g = mode.numbers, S.apply(rates)
    parts = importance(mode.projector, S, rates).T.apply(mode.projector.apply(g))
    return [part * numbers.reciprocal(amplitude(mode, g)) for part in parts]


def timescale_participation(P: Matrix, jacobians: Sequence[Matrix]) -> list[Number]:
    """trace(P J_k) for the Jacobian J_k of each reaction. They sum to the modes' eigenvalues."""
    transposed = P.T.entries
    return [P.numbers.dot(transposed, J.entries) for J in jacobians]


def stretching_rate(slow: Sequence[Mode], g: Vector) -> Number:
    """The tangential stretching rate: the mean of sign(Re λ)|λ| over the slow modes, weighted by
    the squares of their amplitudes."""
    numbers = slow[0].numbers
    weights = [amplitude(mode, g) * amplitude(mode, g) for mode in slow]
    rates = [numbers.sign(mode.re) * mode.modulus for mode in slow]
    return numbers.dot(weights, rates) * numbers.reciprocal(sum(weights))
