"""The fast and slow invariant subspaces of a Jacobian.

Balls enclose them. Floats take another road, by the matrix sign function, and so check the balls.
Either way complex pairs, clusters and defective blocks within a side need no special care.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Literal, TypeAlias

from csp_reference.errors import NoSpectralGap, Singular
from csp_reference.numbers.arithmetic import Matrix, Number, Rounded
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.projectors import Powers, SpectralProjector
from csp_reference.numbers.series import PowerSeries

# The fastest mode has the largest modulus, the most negative real part as in (7.1), or the largest |Re λ|.
Ordering: TypeAlias = Literal["modulus", "real-part", "abs-real-part"]
TIE = Fraction(1, 10**12)  # speeds this close cannot be split


def speed(numbers: Rounded, eigenvalue: tuple[Number, Number], ordering: Ordering) -> Number:
    re, im = eigenvalue
    if ordering == "real-part":
        return -re
    if ordering == "abs-real-part":
        return abs(re)
    return numbers.centre(numbers.function("sqrt", numbers.centre(re * re + im * im)))


def fast_projector(Dg: Jet, n_fast: int, ordering: Ordering) -> Jet:
    """The projector onto the `n_fast` fastest modes of Dg, along the others."""
    numbers = Dg.numbers
    if isinstance(numbers, Balls):
        terms = _in_full(Dg)
        P = _enclosed(Dg.value, n_fast, ordering).expanded({(k,): c for k, c in enumerate(terms)})
        return Jet(list(P.values()), Dg.terms)
    if isinstance(numbers, PowerSeries) and isinstance(numbers.base, Balls):
        return _enclosed_series(Dg, numbers, n_fast, ordering)
    if isinstance(numbers, PowerSeries):
        return _projector_in_eps(Dg, n_fast, numbers.terms)
    if isinstance(numbers, Rounded):
        return _by_sign(Dg, numbers, n_fast, ordering)
    raise TypeError("eigenspaces need balls, floats or series")


def _no_gap(n_fast: int, ordering: Ordering) -> NoSpectralGap:
    return NoSpectralGap(
        f"no spectral gap: in the order of {ordering.replace('-', ' ')}, "
        f"modes {n_fast} and {n_fast + 1} cannot be told apart"
    )


def _in_full(Dg: Jet) -> list[Matrix]:
    """The coefficients with the zeros that are not stored, unless the matrix is constant."""
    stored = list(Dg.coefficients)
    if len(stored) in (1, Dg.terms):
        return stored
    return stored + [Dg.value * Dg.numbers.number(0)] * (Dg.terms - len(stored))


def _enclosed(Dg: Matrix, n_fast: int, ordering: Ordering) -> SpectralProjector:
    """Proves that each fast mode is faster than each slow one, for every matrix in the balls."""
    system = Eigensystem.of(Dg)
    speeds = [abs(value) if ordering == "modulus" else -value.real for value in system.values]
    if ordering == "abs-real-part":
        speeds = list(map(abs, speeds))
    order = sorted(range(len(speeds)), key=lambda i: speeds[i].mid(), reverse=True)
    fast, slow = order[:n_fast], order[n_fast:]
    if not min(speeds[i].lower() for i in fast) > max(speeds[i].upper() for i in slow):
        raise _no_gap(n_fast, ordering)
    return SpectralProjector(Dg, system, fast)


@dataclass(frozen=True)
class _Known:
    """A matrix of balls that equals another if all midpoints and radii do."""

    numbers: Balls
    digits: tuple[object, ...]
    matrix: Matrix = field(compare=False)


@lru_cache(maxsize=1)  # a derivative asks at one point for each direction in turn
def _remembered(Dg: _Known, n_fast: int, ordering: Ordering) -> SpectralProjector:
    return _enclosed(Dg.matrix, n_fast, ordering)


def _enclosed_series(Dg: Jet, series: PowerSeries, n_fast: int, ordering: Ordering) -> Jet:
    """With a second small parameter beside time, such as a displacement of the state."""
    balls, in_time = series.base, _in_full(Dg)
    terms: dict[Powers, Matrix] = {}
    assert isinstance(balls, Balls)
    for k, matrix in enumerate(in_time):
        split = [[series.coefficients(x) for x in row] for row in matrix.rows]
        for j in range(series.terms):
            terms[k, j] = balls.matrix([[x[j] for x in row] for row in split])
    digits = tuple((x.mid().man_exp(), x.rad().man_exp()) for x in terms[0, 0].entries)
    P = _remembered(_Known(balls, digits, terms[0, 0]), n_fast, ordering).expanded(terms)

    def joined(k: int) -> Matrix:
        rows = zip(*(P[k, j].rows for j in range(series.terms)), strict=True)
        return series.matrix([[series.of(x) for x in zip(*row, strict=True)] for row in rows])

    return Jet([joined(k) for k in range(len(in_time))], Dg.terms)


def _by_sign(Dg: Jet, numbers: Rounded, n_fast: int, ordering: Ordering) -> Jet:
    speeds = sorted(speed(numbers, e, ordering) for e in numbers.eigenvalues(Dg.value))
    slow, fast = speeds[-n_fast - 1], speeds[-n_fast]
    gap = numbers.size(fast - slow)
    blur = numbers.noise(0.5) * numbers.norm(Dg.value.entries)
    if gap > blur:
        P = projector_beyond(Dg, numbers, (slow + fast) / 2, ordering)
        # Rounding splits a defective eigenvalue widely, but then P is huge.
        if (
            P
            and gap > blur * numbers.norm(P.value.entries)
            and numbers.size(P.value.trace() - n_fast) < 0.5
        ):
            return P
    raise _no_gap(n_fast, ordering)


def projector_beyond(Dg: Jet, numbers: Rounded, line: Number, ordering: Ordering) -> Jet | None:
    """The projector onto the modes faster than `line`, as (I − sign S)/2; None if one is on it.

    S has the fast eigenvalues in the left half-plane. Newton's iteration for its sign is
    S ← (S + S⁻¹)/2, which converges quadratically and carries the series in time along.
    """
    if ordering == "abs-real-part":
        decaying, growing = (projector_beyond(M, numbers, line, "real-part") for M in (Dg, -Dg))
        return decaying + growing if decaying and growing else None
    I = Jet.constant(numbers.identity(Dg.value.shape[0]))
    half = numbers.number(Fraction(1, 2))
    try:
        S: Jet = Dg + I * line
        if ordering == "modulus":
            S = S @ (I * line - Dg).inverse()  # Cayley's map of the circle to the imaginary axis
        else:
            S = S * numbers.reciprocal(numbers.norm(S.value.entries))
        for _ in range(numbers.bits + 50):
            last = S
            S = (last + last.inverse()) * half
            change = numbers.norm((S - last).value.entries)
            if change < numbers.noise(0.5) * numbers.norm(S.value.entries):
                for _ in range(1 + min(len(S.coefficients) - 1, 2)):
                    S = (S + S.inverse()) * half
                P: Jet = (I - S) * half
                return P
    except Singular:
        pass
    return None


def _projector_in_eps(Dg: Jet, n_fast: int, terms: int) -> Jet:
    """The same as a series in ε, from the graphs of the two subspaces over the variables.

    The slow one is z = X y and the fast one is y = Y z. Each pass of their Riccati equations
    gains one order, because the slow rows of Dg are O(ε).
    """
    size = Dg.value.shape[0]
    y, z = range(size - n_fast), range(size - n_fast, size)
    Jyy, Jyz, Jzy, Jzz = (Dg.block(rows, columns) for rows in (y, z) for columns in (y, z))
    inverse = Jzz.inverse()
    X, Y = -inverse @ Jzy, Jyz @ inverse
    for _ in range(terms - 1):
        X = inverse @ (X @ (Jyy + Jyz @ X) - Jzy)
        Y = (Jyz + (Jyy - Y @ Jzy) @ Y) @ inverse
    V = Jet.constant(Dg.numbers.identity(size)) + X.placed(size, z, y) + Y.placed(size, y, z)
    return V.block(range(size), z) @ V.inverse().block(z, range(size))


def pivots(P: Matrix, count: int) -> list[int]:
    """The `count` variables that a projector of that rank points to most, each in turn.

    They are the pivots of elimination on its diagonal, which starts as the CSP pointers, so the
    block of P on these variables is invertible.
    """
    numbers, every, chosen = P.numbers, range(P.shape[0]), list[int]()
    for _ in range(count):
        rows = P.rows
        _, k = max((numbers.size(rows[i][i]), i) for i in every if i not in chosen)
        chosen.append(k)
        P = P - P.block(every, [k]) @ P.block([k], every) * numbers.reciprocal(rows[k][k])
    return sorted(chosen)


def eigenbasis(P: Matrix, n_fast: int) -> tuple[Matrix, Matrix]:
    """A matrix A whose first `n_fast` columns span the range of P, and the rest its kernel, and A⁻¹.

    Only the fast block is inverted: elimination on the whole would widen balls by many digits.
    """
    numbers, every, fast = P.numbers, range(P.shape[0]), pivots(P, n_fast)
    I, slow = numbers.identity(len(every)), [i for i in every if i not in fast]
    A1, A2 = P.block(every, fast), (I - P).block(every, slow)
    inverse = P.block(fast, fast).inverse()
    B1 = inverse @ P.block(fast, every)
    B2 = I.block(slow, every) - P.block(slow, fast) @ inverse @ I.block(fast, every)
    return numbers.matrix([*A1.T.rows, *A2.T.rows]).T, numbers.matrix([*B1.rows, *B2.rows])
