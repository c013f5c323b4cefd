"""The fast and slow invariant subspaces of a Jacobian.

No eigenvector is ever formed, so complex pairs, clusters and defective blocks need no special care.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Literal, TypeAlias

from csp_reference.errors import NoSpectralGap, Singular
from csp_reference.numbers.arithmetic import Number, Rounded
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.matrix import Matrix
from csp_reference.numbers.series import PowerSeries

# The fastest mode has the largest modulus, or the most negative real part as in (7.1).
Ordering: TypeAlias = Literal["modulus", "real-part"]


def speed(numbers: Rounded, eigenvalue: tuple[Number, Number], ordering: Ordering) -> Number:
    re, im = eigenvalue
    if ordering == "real-part":
        return -re
    return numbers.centre(numbers.function("sqrt", numbers.centre(re * re + im * im)))


def fast_projector(Dg: Jet, n_fast: int, ordering: Ordering) -> Jet:
    """The projector onto the `n_fast` fastest modes of Dg, along the others."""
    numbers = Dg.numbers
    if isinstance(numbers, PowerSeries):
        return _projector_in_eps(Dg, n_fast, numbers.terms)
    if not isinstance(numbers, Rounded) or getattr(numbers, "proving", False):
        raise TypeError("eigenspaces need floats, series in ε, or balls that are not proving")
    speeds = sorted(speed(numbers, e, ordering) for e in numbers.eigenvalues(Dg.value))
    slow, fast = speeds[-n_fast - 1], speeds[-n_fast]
    gap = numbers.size(fast - slow)
    blur = numbers.noise(0.5) * numbers.norm(Dg.value.entries)
    if gap > blur:
        P = projector_beyond(Dg, numbers, numbers.centre((slow + fast) / 2), ordering)
        # Rounding splits a defective eigenvalue widely, but then P is huge.
        if (
            P
            and gap > blur * numbers.norm(P.value.entries)
            and numbers.size(P.value.trace() - n_fast) < 0.5
        ):
            return P
    raise NoSpectralGap(
        f"no spectral gap: in the order of {ordering.replace('-', ' ')}, "
        f"modes {n_fast} and {n_fast + 1} cannot be told apart"
    )


def projector_beyond(Dg: Jet, numbers: Rounded, line: Number, ordering: Ordering) -> Jet | None:
    """The projector onto the modes faster than `line`, as (I − sign S)/2; None if one is on it.

    S has the fast eigenvalues in the left half-plane. Newton's iteration for its sign is
    S ← (S + S⁻¹)/2, which converges quadratically and carries the series in time along.
    """
    I = Jet.constant(numbers.identity(Dg.value.shape[0]))
    half = numbers.number(Fraction(1, 2))
    try:
        S: Jet = Dg + I * line
        if ordering == "modulus":
            S = S @ (I * line - Dg).inverse()  # Cayley's map of the circle to the imaginary axis
        else:
            S = S * numbers.reciprocal(numbers.norm(S.value.entries))
        for _ in range(numbers.bits + 50):
            last = S.map(lambda c: c.centre())
            S = (last + last.inverse()) * half
            change = numbers.norm((S - last).value.entries)
            if change < numbers.noise(0.5) * numbers.norm(S.value.entries):
                for _ in range(1 + min(len(S.coefficients) - 1, 2)):
                    S = (S + S.inverse()) * half
                P: Jet = (I - S) * half
                return P.map(lambda c: c.centre())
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


def eigenbasis(P: Matrix, n_fast: int) -> Matrix:
    """A matrix A whose first `n_fast` columns span the range of P, and the rest its kernel."""
    size = P.shape[0]
    every, fast = range(size), pivots(P, n_fast)
    A1 = P.block(every, fast)
    A2 = (P.numbers.identity(size) - P).block(every, [i for i in every if i not in fast])
    return P.numbers.matrix([[*a, *b] for a, b in zip(A1.rows, A2.rows, strict=True)])
