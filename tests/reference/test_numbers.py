from fractions import Fraction

import flint
import mpmath
import pytest
import sympy

from csp_reference import Balls, Floats, Jet, Rationals, Singular, Undefined
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.functions import DERIVATIVES
from helpers import agree


@pytest.mark.parametrize("kind", [Floats, Balls])
@pytest.mark.parametrize("name", DERIVATIVES)
def test_series_of_each_function_is_sympys(kind, name):
    t, a = sympy.Symbol("t"), sympy.Rational(3 if name == "acosh" else 1, 2)
    f = getattr(sympy, name)(a + t + t**2 / 4)
    with kind(40) as numbers:
        series = numbers.series(4)
        found = series.function(name, series.of(numbers.vector([Fraction(str(a)), 1, 0.25])))
        for k, c in enumerate(series.coefficients(found)):
            expected = (f.diff(t, k).subs(t, 0) / sympy.factorial(k)).evalf(50)
            assert agree(numbers.fraction(c), str(expected), 35)


def test_global_settings_are_left_as_found():
    before = mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap
    with Floats(80) as floats, Balls(80):
        assert agree(floats.fraction(floats.number(1) / 3), Fraction(1, 3), 80)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == before


def test_balls_refuse_to_work_outside_their_block():
    with pytest.raises(RuntimeError, match="with"):
        Balls(50).number(1)


@pytest.mark.parametrize("numbers", [Floats(30), Balls(30), Rationals()])
def test_singular_is_told_from_badly_scaled(numbers):
    tenth, tiny = Fraction(1, 10), Fraction(1, 10**70)
    with numbers:
        with pytest.raises(Singular):
            numbers.matrix([numbers.vector([tenth, 3 * tenth]), numbers.vector([7, 21])]).inverse()
        inverse = numbers.matrix([numbers.vector([1, 0]), numbers.vector([0, tiny])]).inverse()
        assert agree(numbers.fraction(inverse[1, 1]), 10**70, 28)


@pytest.mark.parametrize("kind", [Floats, Balls])
@pytest.mark.parametrize(("name", "x"), [("log", 0), ("sqrt", -1), ("asin", 2), ("exp", 10**7)])
def test_no_function_leaves_the_reals(kind, name, x):
    with kind(20) as numbers, pytest.raises(Undefined):
        numbers.function(name, numbers.number(x))


def test_jets_of_a_geometric_series():
    with Rationals() as Q:
        one_minus_t = Jet([Q.matrix([[Q.number(c)]]) for c in (1, -1)], 4)
        inverse = one_minus_t.inverse()
        assert [c[0, 0] for c in inverse.coefficients] == [1, 1, 1, 1]
        assert [c[0, 0] for c in inverse.d_dt().coefficients] == [1, 2, 3]
        with pytest.raises(ValueError, match="no term left"):
            inverse.d_dt().d_dt().d_dt().d_dt()


@pytest.mark.parametrize("bits", [200, 2000])
def test_the_projector_onto_a_jordan_block_is_accurate(bits):
    J = [[-1, 0, 0, 0], [1, -1, 0, 0], [0, 1, -1, 0], [0, 0, 1, 0]]
    with Balls(bits=bits) as numbers:
        system = Eigensystem.of(numbers.matrix(J))
        P = system.projector([i for i, value in enumerate(system.values) if abs(value) < 0.5])
        assert all(abs(v - 1) < numbers.noise(0.3) for v in P.rows[3])  # the total is conserved
