from dataclasses import replace

import numpy as np
import pytest

from csp_oracle import load_model
from csp_reference import (
    FULL,
    Balls,
    ConstantStart,
    EigenStart,
    Floats,
    Jet,
    NoConvergence,
    Rationals,
    Singular,
    Undefined,
    csp_basis,
    csp_manifold,
    fast_projector,
)
from csp_reference.equations.eigenspaces import pivots
from csp_reference.equations.ildm import ordered_schur
from csp_reference.equations.manifolds import own_point_root
from csp_reference.equations.roots import solve
from helpers import KNOWN, agree, planar


def scalar(numbers, f, slope):
    return lambda z: ([f(z[0])], numbers.matrix([[slope(z[0])]]))


def test_own_point_roots_converge_where_holding_the_rows_would_crawl():
    numbers, calls = Floats(200), []
    field = planar("1", "-z", eps=1).system.over(numbers)

    def rows(_, x):
        calls.append(x)
        return numbers.matrix([[1 + x[1] * 3 / 4, numbers.number(1)]])

    [z] = own_point_root(field, numbers.vector([0]), numbers.vector([4.01]), rows)
    assert agree(numbers.fraction(z), 4, 198)
    assert len(calls) < 10


@pytest.mark.parametrize("kind", [Floats, Balls])
def test_a_root_at_zero_is_found_from_a_guess_that_holds_a_zero(kind):
    with kind(50) as numbers:
        M = numbers.matrix([numbers.vector([-7, 1]), numbers.vector([1, -3])])
        root = solve(lambda z: (M.apply(z), M), numbers.vector([0.1, 0]), numbers)
        assert numbers.norm(root) < 1e-50


@pytest.mark.parametrize("root", [1e-9, 1, 1e9])
def test_a_root_amid_rounding_noise(root):
    numbers, signs = Floats(30), iter([1, -1] * 99)
    f = scalar(
        numbers, lambda z: z - root + next(signs) * root * 1e-26, lambda z: numbers.number(1)
    )
    assert agree(numbers.fraction(solve(f, numbers.vector([2 * root]), numbers)[0]), root, 25)


def test_a_root_at_zero():
    numbers = Floats(30)
    f = scalar(numbers, lambda z: z, lambda z: numbers.number(1.0000001))
    assert abs(solve(f, numbers.vector([1]), numbers)[0]) < 1e-60


def test_failures_say_what_they_are():
    numbers = Floats(30)
    with pytest.raises(NoConvergence, match="did not converge; try"):
        solve(scalar(numbers, numbers.mp.exp, numbers.mp.exp), numbers.vector([0]), numbers)

    def only_at_zero(z):
        if z:
            raise Undefined("outside")
        return z + 1

    with pytest.raises(NoConvergence, match="outside"):
        solve(scalar(numbers, only_at_zero, only_at_zero), numbers.vector([0]), numbers)
    field = load_model("mmh").system.over(numbers)
    for rows, error, text in [
        ([[1, 1], [1, 1]], Singular, r"A\(0\) is singular"),
        ([[1]], ValueError, "shape"),
    ]:
        with pytest.raises(error, match=text):
            csp_basis(field, numbers.vector([1, 1]), 1, replace(FULL, start=ConstantStart(rows)))


def test_a_series_needs_its_constant_term():
    with Rationals() as Q, pytest.raises(NoConvergence, match="not a root"):
        solve(scalar(E := Q.series(3), lambda z: z * z - 2, lambda z: 2 * z), E.vector([1]), E)
    with Balls(30) as numbers:
        E = numbers.series(3)
        start = [E.of([numbers.function("sqrt", numbers.number(2))])]
        [z] = solve(scalar(E, lambda z: z * z - 2 - E.variable, lambda z: 2 * z), start, E)
        assert float(E.coefficients(z)[1]) == pytest.approx(8**-0.5)


def test_from_eigenvectors_the_first_manifold_is_the_ildm():
    numbers, model = Floats(60), load_model("mmh")
    start = model.system.over(numbers), numbers.vector([1]), numbers.vector([0.4])
    [c] = csp_manifold(*start, 0, replace(FULL, start=EigenStart()))
    assert agree(numbers.fraction(c), KNOWN["mmh.toml"]["ildm"]["c"], 58)


def test_the_projector_in_eps_commutes_with_the_jacobian():
    model = load_model("spiral")
    with Rationals() as Q:
        E = Q.series(5)
        field = model.system.over(Q).in_eps(E)
        Dg = field.Dg(model.state(field))
        P = fast_projector(Jet.constant(Dg), 2, "modulus").value
        assert all(map(E.is_zero, (P @ Dg - Dg @ P).entries))
        assert E.coefficients(P.trace()) == [2, 0, 0, 0, 0]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_long_series_of_the_projector_commutes_too(scale):
    numbers, model = Floats(30), load_model("spiral")
    field = model.system.over(numbers)
    Dg = field.Dg_along_flow(model.state(field), 8) * numbers.number(scale)
    P = fast_projector(Dg, 2, "real-part")
    assert all(numbers.norm(c.entries) < 1e-24 * scale for c in (P @ Dg - Dg @ P).coefficients)


def test_pivots_avoid_a_singular_block():
    """The two largest pointers belong to the same mode."""
    with Rationals() as Q:
        P = np.zeros((5, 5), int)
        P[:2, :2], P[2:, 2:] = 3, 2
        chosen = pivots(Q.matrix([Q.vector(row) for row in P.tolist()]) * (Q.number(1) / 6), 2)
    assert chosen == [1, 4]


def test_schur_form_by_modulus():
    numbers = Floats(30)
    J = numbers.matrix([numbers.vector(row) for row in np.diag([9.0, -3, -1]).tolist()])
    N = ordered_schur(J, numbers, "modulus")[1]
    assert [float(N[i, i].real) for i in range(3)] == pytest.approx([-1, -3, 9])
