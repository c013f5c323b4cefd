"""The balls of the fast projector hold the exact one of a planted matrix, term by term."""

import random
from fractions import Fraction

import flint
import pytest

from csp_reference import Balls, Jet, Rationals, fast_projector
from csp_reference.errors import NoSpectralGap

TERMS = 4
HUGE, TINY = 10**10, Fraction(1, 10**10)
# Blocks of the fast side, then of the slow side.
SPECTRA = {
    "plain": ([[[-9]], [[-7]]], [[[-1]], [[2]]]),
    "pairs": ([[[-9, 4], [-4, -9]]], [[[-1, 1], [-1, -1]], [[0]]]),
    "jordan": ([[[-9, 1], [0, -9]]], [[[0, 1], [0, 0]], [[0]], [[-1]]]),
    "wide": ([[[-HUGE]], [[-3 * TINY]]], [[[-2 * TINY]], [[0]], [[0]]]),
}


def planted(name, decades):
    """V(t) Λ(t) V(t)⁻¹ and its projector as rows of fractions, and the count of fast modes."""
    draw, (fast, slow) = random.Random(name), SPECTRA[name]
    n, size = sum(map(len, fast)), sum(map(len, fast + slow))
    with Rationals() as Q:

        def matrix(entry):
            return Q.matrix([[Q.number(entry(i, j)) for j in range(size)] for i in range(size)])

        Lambda, at = matrix(lambda i, j: 0), 0
        for block in fast + slow:
            place = range(at, at := at + len(block))
            Lambda += Q.matrix([Q.vector(row) for row in block]).placed(size, place, place)
        drift = matrix(lambda i, j: draw.randint(-3, 3) if (i < n) == (j < n) else 0)
        scales = [Fraction(10) ** draw.randint(-decades, 0) for _ in range(size)]
        V = Jet([matrix(lambda i, j: scales[i] * draw.randint(-99, 99)) for _ in range(2)], TERMS)
        J = V @ Jet([Lambda, drift], TERMS) @ V.inverse()
        P = V @ Jet.constant(matrix(lambda i, j: int(i == j < n))) @ V.inverse()
        J, P = (
            [[list(map(Q.fraction, r)) for r in c.rows] for c in M.coefficients] for M in (J, P)
        )
    return J, P, n


def assert_encloses(balls, exact):
    for ball, true in zip(balls, [x for row in exact for x in row], strict=True):
        with flint.ctx.workprec(4000):
            assert ball.contains(flint.arb(true.numerator) / true.denominator)
        assert ball.rel_accuracy_bits() > 100


@pytest.mark.parametrize("decades", [0, 25])
@pytest.mark.parametrize("name", SPECTRA)
def test_the_series_along_the_flow_is_enclosed(name, decades):
    J, P, n = planted(name, decades)
    with Balls(200) as numbers:
        Dg = Jet([numbers.matrix([numbers.vector(row) for row in c]) for c in J], TERMS)
        for found, true in zip(fast_projector(Dg, n, "modulus").coefficients, P, strict=True):
            assert_encloses(found.entries, true)


@pytest.mark.parametrize("name", SPECTRA)
def test_a_displacement_beside_time_is_enclosed(name):
    """M(t + s) has (k + 1) M_(k+1) as its coefficient of tᵏ s."""
    J, P, n = planted(name, 5)
    with Balls(200) as numbers:
        series = numbers.series(2)

        def shifted(k):
            rows = (zip(*pair, strict=True) for pair in zip(J[k], J[k + 1], strict=True))
            return [[series.of(numbers.vector([a, (k + 1) * b])) for a, b in row] for row in rows]

        Dg = Jet([series.matrix(shifted(k)) for k in range(TERMS - 1)], TERMS - 1)
        for k, found in enumerate(fast_projector(Dg, n, "modulus").coefficients):
            slopes = [series.coefficients(x)[1] / (k + 1) for x in found.entries]
            assert_encloses(slopes, P[k + 1])


@pytest.mark.parametrize("name", ["pairs", "jordan"])
@pytest.mark.parametrize("ordering", ["modulus", "real-part"])
def test_a_pair_or_a_cluster_is_not_split(name, ordering):
    J, _, _ = planted(name, 0)
    with Balls(50) as numbers, pytest.raises(NoSpectralGap):
        fast_projector(Jet.constant(numbers.matrix(list(map(numbers.vector, J[0])))), 1, ordering)
