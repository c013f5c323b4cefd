"""The diagnostics that CSP codes build on the eigenspaces of the Jacobian. They are not in the paper.

All depend only on projectors P = A B, so none depends on the scale of a vector, and a complex pair
or a cluster of eigenvalues is simply one mode of higher rank. In balls, every result holds the true
value; the judge and the float64 engine run the same functions in `Batches`.
docs/reference/diagnostics.md has the definitions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, partial, reduce
from operator import add, lt, mul
from typing import Any

from csp_reference.equations.eigenspaces import Ordering
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.splitting.tables import clusters

RTOL, ATOL = 1e-3, 1e-10  # the usual tolerances of exhaustion


@dataclass(frozen=True)
class Mode:
    """`rank` eigenvalues within `spread` of their mean re ± i·im. A B projects onto them."""

    re: Number
    im: Number
    rank: int
    spread: Number
    A: Matrix
    B: Matrix

    @property
    def numbers(self) -> Any:
        return self.A.numbers

    @cached_property
    def modulus(self) -> Number:
        return self.numbers.length([self.re, self.im])

    def speed(self, ordering: Ordering) -> Number:
        return self.modulus if ordering == "modulus" else -self.re

    def part(self, g: Vector) -> list[Number]:
        """P g."""
        return self.A.apply(self.B.apply(g))


def modes(system: Eigensystem, closeness: Number, ordering: Ordering = "modulus") -> list[Mode]:
    """The modes, fastest first. Eigenvalues within a relative `closeness` count as one."""
    means = system.means
    upper = [(mean.conjugate() if mean.imag < 0 else mean).mid() for mean in means]
    reach = [(closeness * abs(value)).mid() for value in upper]

    def mode(group: list[int]) -> Mode:
        above = [i for i in group if means[i].imag > len(group) * reach[i]]
        members = above if 2 * len(above) == len(group) else group
        mean = sum(means[i] for i in members) / len(members)
        im = mean.imag if members is above else system.numbers.number(0)
        spread = max(abs(system.values[i] - mean).abs_upper() for i in members)
        return Mode(mean.real, im, len(group), spread, *system.real_factors(group))

    groups = clusters(len(means), lambda i, j: abs(upper[i] - upper[j]) <= reach[i])
    return fastest_first(list(map(mode, groups)), ordering)


def fastest_first(found: Sequence[Mode], ordering: Ordering) -> list[Mode]:
    """Speeds whose balls overlap are a tie, which the eigenvalue breaks and not the noise."""

    def compare(a: Mode, b: Mode) -> int:
        for first, second in (b.speed(ordering), a.speed(ordering)), (a.re, b.re), (a.im, b.im):
            if not first.overlaps(second):
                return -1 if first < second else 1
        return 0

    return sorted(found, key=cmp_to_key(compare))


def factors(onto: Sequence[Mode]) -> tuple[Matrix, Matrix]:
    """A and B of these modes together."""
    matrix = onto[0].numbers.matrix
    A = matrix([column for mode in onto for column in mode.A.T.rows]).T
    return A, matrix([row for mode in onto for row in mode.B.rows])


def projector(onto: Sequence[Mode]) -> Matrix:
    A, B = factors(onto)
    return A @ B


def time_scale(mode: Mode) -> Number:
    """τ = 1/|λ|."""
    return mode.numbers.reciprocal(mode.modulus)


def amplitude(mode: Mode, g: Vector) -> Number:
    """|P g|, which for a real mode with a unit vector a is |f| = |b·g|."""
    return mode.numbers.length(mode.part(g))


def pointers(A: Matrix, B: Matrix) -> list[Number]:
    """The diagonal of the projector A B. It sums to the rank."""
    return A.numbers.by_row(A.numbers.dot, A, B.T)


def relaxation(re: Number, time: Number) -> Number:
    """A mode moves the state by P g times this in that time: (exp(time · Re λ) − 1)/Re λ."""
    return (re * time).expm1() / re


def exhausted_modes(
    found: Sequence[Mode],
    g: Vector,
    tolerance: Vector,
    below: Callable[[Number, Number], bool] = lt,
) -> int:
    """How many of the fastest modes decay, and together move no variable by its tolerance within
    the time scale of the next mode. One mode with λ ≠ 0 is always left."""
    count, parts = 0, []
    for k, following in enumerate(found[1:], 1):
        if not (found[k - 1].re < 0 and following.modulus > 0):
            break
        parts.append(found[k - 1].part(g))
        times = [relaxation(mode.re, time_scale(following)) for mode in found[:k]]
        moves = following.numbers.matrix(parts).T.apply(times)
        if not all(map(below, map(abs, moves), tolerance)):
            break
        count += found[k - 1].rank
    return count


def importance(onto: Sequence[Mode], terms: Matrix) -> Matrix:
    """P S_k r_k: the part of each variable's rate (rows) that each reaction (columns) brings to
    these modes. `terms` has the columns S_k r_k. A row sums to that entry of P g."""
    A, B = factors(onto)
    height, width = A.shape
    return A @ (B @ terms) if 2 * width < height else A @ B @ terms


def amplitude_participation(mode: Mode, g: Vector, terms: Matrix) -> list[Number]:
    """Each reaction's share of the amplitude, along the direction of P g. They sum to |P g|."""
    direction: Matrix = mode.numbers.matrix([mode.part(g)]) * mode.numbers.reciprocal(
        amplitude(mode, g)
    )
    return (direction @ mode.A @ mode.B @ terms).entries


def timescale_participation(found: Sequence[Mode], S: Matrix, slopes: Matrix) -> list[list[Number]]:
    """trace(P J_k) for each mode (rows) and each term J_k = S_k ∇r_k of the Jacobian (columns),
    which is the trace of (B S_k)(∇r_k A). A row sums to the mode's eigenvalues."""
    A, B = factors(found)
    pairs = zip((B @ S).rows, (slopes @ A).T.rows, strict=True)
    entrywise, rows = A.numbers.entrywise, []
    for mode in found:
        products = (entrywise(mul, *next(pairs)) for _ in range(mode.B.shape[0]))
        rows.append(reduce(partial(entrywise, add), products))
    return rows


def stretching_rate(slow: Sequence[Mode], g: Vector) -> Number:
    """The tangential stretching rate: the mean of sign(Re λ)|λ| over the slow modes, weighted by
    the squares of their amplitudes."""
    numbers = slow[0].numbers
    weights = [stretching_weight(mode, g) for mode in slow]
    return numbers.dot(weights, list(map(signed_rate, slow))) * numbers.reciprocal(sum(weights))


def stretching_weight(mode: Mode, g: Vector) -> Number:
    """|P g|²."""
    part = mode.part(g)
    return mode.numbers.dot(part, part)


def signed_rate(mode: Mode) -> Number:
    """sign(Re λ)|λ|."""
    return mode.numbers.sign(mode.re) * mode.modulus


def stretching_rate_of_all_modes(found: Sequence[Mode], g: Vector) -> Number:
    """The same mean over all modes, with the weights g·P g, scaled so that their moduli sum to 1."""
    numbers = found[0].numbers
    weights = [numbers.dot(g, mode.part(g)) for mode in found]
    rates = list(map(signed_rate, found))
    return numbers.dot(weights, rates) * numbers.reciprocal(sum(map(abs, weights)))
