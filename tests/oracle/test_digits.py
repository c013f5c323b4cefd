"""Every digit printed is right, and enclosures hold the exact value."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csp_oracle import Inconclusive, manifold
from csp_oracle.models.toml_file import read_toml
from csp_oracle.support import limits
from csp_properties import cases
from csp_reference import Balls, Method, NoAnswer, NoConvergence, Rationals, csp_basis, csp_manifold
from csp_reference.equations.enclosures import proved
from helpers import KNOWN, agree, cli_json, model_text, planar


@pytest.mark.parametrize("engine", ["flint", "mpmath"])
@pytest.mark.parametrize("file", KNOWN)
def test_known_values_are_correctly_rounded(file, engine):
    for method, known in ("csp", KNOWN[file]["csp"][4]), ("ildm", KNOWN[file]["ildm"]):
        result = manifold(file.removesuffix(".toml"), method, 4, 55, engine=engine)
        assert result.proved
        assert all(
            abs(Fraction(result.z[k]) - Fraction(v)) <= Fraction("0.501e-55")
            for k, v in known.items()
        )


@pytest.mark.parametrize("engine", ["flint", "mpmath"])
@pytest.mark.parametrize("method", ["csp", "ildm"])
@pytest.mark.parametrize(
    ("g2", "value"),
    [
        ("(1e200 + y/3) - 1e200 - z", Fraction(1, 3)),  # reads as 0 at any usual precision
        ("(1 + 1e-400*y) - 1 + 1e-500 - z", Fraction(1, 10**400) + Fraction(1, 10**500)),
        ("1e-45*y/7 - z", Fraction(1, 7 * 10**45)),
        ("exp(1e-90*y) - 1 - z", Fraction(1, 10**90) + Fraction(1, 2 * 10**180)),
        ("1 - ((y + 1e-120) - y)*z", 10**120),  # Λ₁₁ is nearly singular
    ],
)
def test_cancellation(g2, value, method, engine):
    assert agree(manifold(planar("0", g2, eps=0), method, 2, 30, engine=engine).z["z"], value, 29)


@pytest.mark.parametrize("method", ["csp", "ildm"])
@pytest.mark.parametrize("g2", ["y - 1 - z - z^3", "y/10*3 - 0.3 - z"])
def test_an_exact_zero(g2, method):
    assert manifold(planar("0", g2), method).z["z"] == 0


def test_a_zero_beside_an_irrational_value():
    text = model_text('y = "-y"', 'u = "2*y - u^2"\nv = "-v*u"', "y = 1\nu = 1\nv = 1")
    # Whether Newton's method ends on 0 or just beside it varies with the precision.
    for digits in range(10, 70):
        z = manifold(read_toml(text, "test"), order=0, digits=digits).z
        assert z["v"] == 0
        assert agree(Fraction(z["u"]) ** 2, 2, digits - 2)


def test_a_tiny_value_is_not_proved_to_be_zero():
    text = model_text('y = "-y"', 'u = "2*y - u^2"\nv = "1e-200 - v*u"', "y = 1\nu = 1\nv = 1")
    v = Fraction(manifold(read_toml(text, "test"), order=0).z["v"])
    assert agree(2 * (v * 10**200) ** 2, 1, 48)


def test_the_cap_gives_the_digits_reached(monkeypatch):
    monkeypatch.setattr(limits, "WORKING_BITS", 800)
    with pytest.raises(
        Inconclusive, match=r": [34]\d of 50 digits were reached at the cap of 800 bits"
    ):
        manifold(planar("0", "(1e200 + y/3) - 1e200 - z"))
    with pytest.raises(Inconclusive, match=r"0 of 50 digits .* zero or smaller than 1e-2"):
        manifold(planar("0", "sin(pi*y) - z"))


@pytest.mark.parametrize("g2", ["y - 1 + (0.1*3 - 0.3)*z", "-(z - y)^2 - 1e-300", "-(z - 2*y)^3"])
def test_no_simple_root_gives_no_number(g2):
    with pytest.raises(Inconclusive):
        manifold(planar("0", g2, z=3), order=1, digits=10)


def test_own_point_against_an_independent_root():
    with mpmath.workdps(60):  # B¹(1) = ((c − 1)/(s + κ), 1), (6.9)
        c = mpmath.findroot(lambda c: (c - 1) / 2 * (-1 + 1.5 * c) / 100 + 1 - 2 * c, 0.5)
        result = manifold("mmh", order=1, condition="own-point")
        assert result.proved
        assert agree(result.z["c"], str(c), 49)


def test_certify_encloses_the_rational_result():
    enclosure = cli_json("manifold", "mmh", "--order", 1, "--certify", "--digits", 30)["enclosure"]
    c = Fraction(802, 1603)
    for (low, high), exact in (enclosure["z"]["c"], c), (enclosure["B"][0][0], (c - 1) / 2):
        assert Fraction(low) < exact < Fraction(high) < Fraction(low) + Fraction(1, 10**30)


@given(
    cases(planted=False, max_slow=2, max_fast=3),
    st.integers(0, 3),
    st.sampled_from([40, 64, 200]),
    st.booleans(),
)
def test_enclosures_hold_the_exact_results(case, order, bits, one_step):
    def linear(p):
        return type(p)(t for t in p.terms.items() if sum(name[0] == "z" for name in t[0]) < 2)

    case = type(case)(
        case.family,
        *(tuple(map(linear, g)) for g in (case.g1, case.g2)),
        case.eps / 3,
        case.y,
        case.z,
        case.h0,
    )
    found = []
    for numbers in Rationals(), Balls(bits=bits, proving=True):
        with numbers:
            field, method = case.system.over(numbers), Method(one_step=one_step)
            try:
                z = csp_manifold(
                    field, numbers.vector(case.y), numbers.vector(case.h0), order, method
                )
                basis = csp_basis(field, [*numbers.vector(case.y), *z], order, method)
            except NoAnswer:
                assert bits < 200
                return
            found.append([*z, *basis.A.value.entries, *basis.B.value.entries])
    for exact, ball in zip(*found, strict=True):
        assert abs(Rationals().fraction(exact) - numbers.fraction(ball)) <= numbers.fraction(
            ball.rad()
        )


def test_krawczyk_refuses_a_false_root():
    with Balls(30, proving=True) as numbers, pytest.raises(NoConvergence):
        proved(
            lambda z: ([z[0] * z[0] + 1e-40], numbers.matrix([[2 * z[0]]])),
            numbers.vector([1e-20]),
            numbers,
        )


def test_a_real_power_at_zero_is_fine_until_a_derivative_is_missing():
    model = planar("1", "y^1.5 - z", y=0)
    assert manifold(model, order=1).z["z"] == 0
    with pytest.raises(Inconclusive, match="real power of zero"):
        manifold(model, order=2)
