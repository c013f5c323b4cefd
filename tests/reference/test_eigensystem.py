"""Spectra are planted as J = S B S⁻¹ in exact fractions, or come from mpmath at many more digits."""

from fractions import Fraction
from random import Random

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings

from csp_oracle import modes
from csp_properties import float64_cases
from csp_reference import Balls, NoConvergence, NoSpectralGap
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.splitting.proof import Decoupling, inverse_near_identity

TINY = Fraction(1, 2**664)  # about 1e-200

# Jordan blocks, each as (real part, imaginary part, length).
SPECTRA = {
    "one": [(3, 0, 1)],
    "zero": [(0, 0, 1)] * 4,
    "simple": [(k, 0, 1) for k in range(-4, 4)],
    "repeated": [(2, 0, 1)] * 3 + [(0, 0, 1)] * 3 + [(-1, 0, 1)],
    "jordan": [(-1, 0, 8)],
    "jordan and neighbours": [(-1, 0, 8), (Fraction(-1023, 1024), 0, 1), (5, 0, 1)],
    "two jordans": [(-1, 0, 4), (-2, 0, 3), (-1, 0, 2)],
    "nilpotent": [(0, 0, 3), (0, 0, 2), (0, 0, 1), (-1, 0, 1), (Fraction(1, 2**50), 0, 1)],
    "graded": [(Fraction(-1, 2 ** (12 * k)), 0, 1) for k in range(8)],
    "densely graded": [(Fraction(-1, 8**k), 0, 1) for k in range(22)],
    "equal modulus": [(3, 4, 1), (-3, 4, 1), (0, 5, 1), (5, 0, 1), (-5, 0, 1)],
    "repeated pairs": [(-1, 2, 1), (-1, 2, 1), (1, 1, 3), (0, 0, 1)],
    "close pairs": [(1, Fraction(1, 2**70), 1), (2, 1, 1), (2 + Fraction(1, 2**70), 1, 1)],
}


def rational(x):
    return flint.fmpq(x.numerator, x.denominator)


def planted(spectrum, shape, seed):
    """J, and the projector for each eigenvalue with its conjugate."""
    random, labels, entries = Random(seed), [], {}
    for re, im, length in spectrum:
        width = 2 if im else 1
        for k in range(width * length):
            i = len(labels)
            labels.append((re, im))
            entries[i, i] = re
            if k >= width:
                entries[i - width, i] = 1
            if im and k % 2:
                entries[i - 1, i], entries[i, i - 1] = im, -im
    n = len(labels)

    def matrix(entry):
        return flint.fmpq_mat([[rational(entry(i, j)) for j in range(n)] for i in range(n)])

    def triangle():
        return matrix(lambda i, j: random.randint(-1, 1) if i < j else int(i == j))

    order = random.sample(range(n), n)
    S = matrix(lambda i, j: int(order[i] == j))
    if "dense" in shape:
        S *= triangle().transpose()
    if shape != "permuted":
        S *= triangle()
    if "scaled" in shape:
        S = matrix(lambda i, j: 2 ** random.randint(0, 170) if i == j else 0) * S
    if "inexact" in shape:
        S = matrix(lambda i, j: 2 * i + 3 if i == j else 0) * S
    projectors = {
        label: S * matrix(lambda i, j, label=label: int(i == j and labels[i] == label)) * S.inv()
        for label in labels
    }
    return S * matrix(lambda i, j: entries.get((i, j), 0)) * S.inv(), projectors


def assert_planted(spectrum, shape, bits, seed=0):
    J, projectors = planted(spectrum, shape, seed)
    with Balls(bits=bits) as numbers:
        balls = flint.arb_mat(J)
        system = Eigensystem.of(numbers.matrix(balls.tolist()))
    slack = 2.0 ** -(bits // 8 if "inexact" in shape else min(bits - 40, 1000))
    assert len(system.blocks) == sum(2 if im else 1 for _, im in projectors)
    with Balls(bits=bits), flint.ctx.workprec(4 * bits + 2000):
        for (re, im), P in projectors.items():
            value = flint.acb(rational(re), rational(im))
            upper = [i for i, v in enumerate(system.values) if v.contains(value)]
            lower = [i for i, v in enumerate(system.values) if v.contains(value.conjugate())]
            assert upper in system.blocks
            mean = system.means[upper[0]]
            assert mean.contains(value)
            assert abs(mean.mid() - value) <= slack * abs(value)
            assert mean.mid() == system.values[upper[0]].mid()
            assert mean.mid().conjugate() == system.means[lower[0]].mid()
            assert mean.imag.is_zero() == (im == 0)
            found = system.projector(sorted({*upper, *lower})).entries
            largest = max(map(abs, P.entries()))
            for ball, true in zip(found, P.entries(), strict=True):
                assert ball.contains(flint.arb(true))
                assert ball.rad() < slack * flint.arb(largest)
        assert all(x.contains(0) for x in (system.L * system.R - system.R**0).entries())
        D = system.L * balls * system.R
        for block in system.blocks:
            assert all(
                D[i, j].contains(0) for i in block for j in range(J.nrows()) if j not in block
            )


@pytest.mark.parametrize(
    "shape", ["permuted", "triangular scaled", "dense", "dense scaled", "dense inexact"]
)
@pytest.mark.parametrize("name", SPECTRA)
def test_planted_spectra_are_enclosed_tightly(name, shape):
    assert_planted(SPECTRA[name], shape, 256)


@pytest.mark.parametrize("bits", [128, 2000])
@pytest.mark.parametrize("name", ["simple", "two jordans", "repeated pairs"])
def test_at_other_precisions(name, bits):
    assert_planted(SPECTRA[name], "dense", bits)


def test_a_nearly_defective_block_is_split():
    assert_planted([(1, 0, 2), (1 + Fraction(1, 2**30), 0, 2), (0, 0, 1)], "dense", 512)


def test_eigenvalues_far_below_the_others_keep_their_digits():
    assert_planted([(1, 0, 1), (TINY, 0, 1), (3 * TINY, 0, 1), (TINY**2, 0, 1)], "permuted", 256)


def assert_as_mpmath(rows, digits):
    with Balls(bits=256) as numbers:
        system = Eigensystem.of(numbers.matrix([numbers.vector(row) for row in rows]))
    with mpmath.workdps(digits), flint.ctx.workprec(4 * digits):
        values, R = mpmath.eig(mpmath.matrix(rows))
        L = R**-1
        for k, value in enumerate(values):
            true = flint.acb(value)
            [i] = [i for i, v in enumerate(system.values) if abs(v - true) < 1e-70 * abs(true)]
            for a, b in np.ndindex(len(rows), len(rows)):
                entry = flint.acb(R[a, k] * L[k, b])
                assert abs(system.R[a, i] * system.L[i, b] - entry) < 1e-70 * abs(entry)


@pytest.mark.parametrize(
    "rows",
    [
        [[-1e3, 1e-2, -1e-14], [1e3, -1e-2, 1.1e-14], [5e20, -5.1e15, 5e3]],
        [[-1, 1e-100, 0], [1e-100, 1e-200, 1e-210], [0, 1e-200, 3e-200]],
        [[1e300, 1e-300], [1e-10, 1e-300]],
        [[1, 1, 0], [0, 1, 1], [1e-60, 0, 1]],
    ],
)
def test_every_entry_of_a_badly_scaled_matrix_is_right(rows):
    assert_as_mpmath(rows, 1500)


def test_wide_balls_hold_every_matrix_in_them():
    random = np.random.default_rng(0)
    J = random.normal(size=(5, 5))
    with Balls(bits=128) as numbers:
        system = Eigensystem.of(numbers.matrix([[flint.arb(x, 1e-5) for x in row] for row in J]))
        assert len(system.blocks) == 5
        for _ in range(50):
            values, R = np.linalg.eig(J + 0.99e-5 * random.choice([-1, 1], J.shape))
            for value, right, left in zip(values, R.T, np.linalg.inv(R), strict=True):
                [i] = [i for i, v in enumerate(system.values) if v.contains(flint.acb(value))]
                for a, b in np.ndindex(J.shape):
                    ball = system.R[a, i] * system.L[i, b]
                    assert ball.real.contains((right[a] * left[b]).real)


def assert_as_characteristic_polynomial(rows):
    """Its roots and their multiplicities are isolated from exact coefficients."""
    exact = flint.fmpq_mat([[rational(Fraction(x)) for x in row] for row in rows])
    with Balls(bits=256) as numbers:
        system = Eigensystem.of(numbers.matrix(rows))
    with flint.ctx.workprec(3000):
        for root, count in exact.charpoly().complex_roots():
            block = [i for i, mean in enumerate(system.means) if mean.overlaps(root)]
            assert block in system.blocks
            assert len(block) == count
            assert abs(system.means[block[0]].mid() - root) <= 1e-70 * abs(root)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(float64_cases())
def test_the_jacobians_of_random_cases(case):
    with Balls() as numbers:
        J = case.system.over(numbers).Dg(numbers.vector(case.x))
        rows = [[float(x) for x in row] for row in J.rows]
    assert_as_characteristic_polynomial(rows)


def test_a_jacobian_that_misleads_an_eigensolver_without_balancing():
    assert_as_characteristic_polynomial(
        [[-1e3, 1e-2, -1e-14], [1e3, -1e-2, 1e-14], [5e20, -5e15, 5e3]]
    )


@pytest.mark.outside
def test_a_jacobian_of_gri_mech(outside):
    assert_as_characteristic_polynomial(np.loadtxt(outside / "csplib-gri30/_jac.dat")[:54].tolist())


def test_a_tiny_eigenvalue_is_parted_from_a_nilpotent_block():
    rows = np.eye(8, k=1)
    rows[0, 0], rows[1, 1] = 1, 2.0**-100
    assert_as_characteristic_polynomial(rows.tolist())


def test_entries_beyond_the_range_of_float64():
    assert_planted([(2**3000, 0, 1), (-(2**2990), 0, 1), (0, 2**2995, 1)], "dense", 256)
    assert_planted([(TINY**2, 0, 1), (3 * TINY**2, 0, 1), (0, 0, 1)], "dense", 256)


def test_what_the_radii_do_not_separate_is_one_block_and_is_not_cut():
    with Balls(bits=128) as numbers:
        J = numbers.matrix([[1, 1, 0], [flint.arb(0, 1e-6), 1.0001, 1], [0, 0, 5]])
        system = Eigensystem.of(J)
        [pair] = [block for block in system.blocks if len(block) == 2]
        for corner in (-0.99e-6, 0.99e-6):
            for value in np.linalg.eigvals([[1, 1], [corner, 1.0001]]):
                assert system.values[pair[0]].contains(flint.acb(value))
        with pytest.raises(NoSpectralGap):
            system.projector(pair[:1])


@pytest.mark.parametrize("length", [2, 3, 5])
@pytest.mark.parametrize("doubt", [0, 2.0**-60])
def test_the_disc_of_a_jordan_block_is_as_wide_as_its_corner_makes_it(length, doubt):
    """With c in the corner, the eigenvalues are the roots of (λ − 7)^length = c."""
    rows = (7 * np.eye(length) + np.eye(length, k=1)).tolist()
    rows[-1][0] = flint.arb(0, doubt)
    with Balls(bits=128) as numbers:
        system = Eigensystem.in_one_pass(numbers.matrix(rows))
        assert system.blocks == [list(range(length))]
        assert doubt ** (1 / length) <= system.values[0].real.rad() <= 8 * doubt ** (1 / length)


def test_a_ring_is_no_jordan_block_though_its_powers_have_no_trace():
    assert_as_characteristic_polynomial((np.roll(np.eye(6), 1, axis=0) - np.eye(6)).tolist())


def test_modes_raises_the_precision_where_one_weight_of_the_stretching_rate_has_no_digit(tmp_path):
    pair = 0, Fraction(1, 10**100)
    J, projectors = planted([(-2, 0, 1), (-1, 0, 1), (0, 0, 2), (*pair, 3)], "dense inexact", 0)
    rates = [" + ".join(f"({c})*x{j}" for j, c in enumerate(row)) for row in J.tolist()]
    lines = [f'ode.x{i} = "{rate}"\nstart.x{i} = 1' for i, rate in enumerate(rates)]
    (file := tmp_path / "m.toml").write_text("\n".join(lines))
    g = J * flint.fmpq_mat([[1]] * len(rates))
    decaying, neutral = (sum(v**2 for v in (projectors[k] * g).entries()) for k in [(-1, 0), pair])
    [state] = modes(file, fast_modes=1, digits=6).states
    assert float(state["stretching_rate"]) == pytest.approx(
        -float(decaying / (decaying + neutral)), rel=1e-5
    )


def test_progress_is_told_at_each_step():
    shares = []
    with Balls(bits=1000) as numbers:
        Eigensystem.in_one_pass(numbers.matrix([[1, 2], [3, 5]]), shares.append)
    assert 0 < shares[0] < shares[1] < shares[2] < shares[-1] == 1


def test_the_proof_holds_from_a_rough_basis():
    D = flint.arb_mat([[0, 0.01, 0.02], [0.03, 1, -0.02], [0.01, 0.02, 2]])
    E, blocks = Decoupling(D, [[0], [1], [2]]).enclose()
    values, R = np.linalg.eig(np.array(D.tolist(), float))
    order = np.argsort(values)
    R = R[:, order] / np.diag(R[:, order])
    L = inverse_near_identity(flint.arb_mat((R - np.eye(3)).tolist()))
    for i, j in np.ndindex(3, 3):
        assert E[i, j].contains(R[i, j] - (i == j))
        assert L[i, j].contains(np.linalg.inv(R)[i, j])
        assert blocks[i, i].contains(values[order[i]])


def test_a_matrix_that_is_not_finite_is_declined():
    with Balls() as numbers, pytest.raises(NoConvergence):
        Eigensystem.of(numbers.matrix([[flint.arb("nan")]]))
