from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csp_oracle import load_model
from csp_properties import FAMILIES, cases
from csp_reference import (
    FULL,
    ONE_STEP,
    Balls,
    Floats,
    Jet,
    NoConvergence,
    NoSpectralGap,
    Rationals,
    Singular,
    csp_manifold,
    fast_projector,
    ildm,
    slow_manifold,
)
from csp_reference.equations.ildm import fast_rows, ordered_schur
from helpers import KNOWN, agree, planar


def at_start(model, numbers):
    field = model.system.over(numbers)
    x, m = model.state(field), model.system.n_slow
    return field, x[:m], x[m:]


@pytest.mark.parametrize("kind", [Floats, Balls])
@pytest.mark.parametrize("file", KNOWN)
def test_known_values(kind, file):
    with kind(65) as numbers:
        start = at_start(load_model(file.removesuffix(".toml")), numbers)
        pairs = [(ildm(*start), KNOWN[file]["ildm"])]
        for name, method in ("csp", FULL), ("one-step", ONE_STEP):
            pairs += [(csp_manifold(*start, q, method), z) for q, z in enumerate(KNOWN[file][name])]
        for found, known in pairs:
            for a, b in zip(found, known.values(), strict=True):
                assert agree(numbers.fraction(a), b, 58)


def test_rational_values_of_the_worked_example():
    with Rationals() as Q:
        start = at_start(load_model("mmh"), Q)
        assert Q.fraction(csp_manifold(*start, 1)[0]) == Fraction(802, 1603)
        h = [Q.fraction(term) for [term] in slow_manifold(*start, 2)]
    assert h == [Fraction(1, 2), Fraction(1, 32), Fraction(-5, 512)]  # (6.6) at s = κ = 1, λ = 1/2


@pytest.mark.parametrize("kind", [Floats, Balls])
@pytest.mark.parametrize(
    ("g2", "error"),
    [
        ("y", Singular),
        ("z^2 + y", (NoConvergence, Singular)),
        ("exp(z)", NoConvergence),
        ("1e-80*(z^2 + 3)", (NoConvergence, Singular)),
    ],
)
def test_no_root_is_no_number(kind, g2, error):
    with kind(30) as numbers, pytest.raises(error):
        csp_manifold(*at_start(planar("-y", g2), numbers), 1)


def test_newton_stays_inside_the_domain():
    numbers = Floats(30)
    [z] = csp_manifold(*at_start(planar("-y", "-log(z)", z=50), numbers), 0)
    assert agree(numbers.fraction(z), 1, 29)


@pytest.mark.parametrize("kind", [Floats, Balls])
@pytest.mark.parametrize(
    ("g1", "g2"), [("-y", "-z"), ("-y", "y - z"), ("-y + z", "-y - z"), ("-3*y + 2*z", "-2*y + z")]
)
def test_ildm_without_a_gap(kind, g1, g2):
    with kind(30) as numbers, pytest.raises(NoSpectralGap):
        ildm(*at_start(planar(g1, g2, eps=1), numbers))


@given(st.sampled_from(list(FAMILIES)).flatmap(lambda f: cases(f, max_slow=2)))
def test_schur_form_and_sign_function_agree(case):
    """Two unrelated routes to the slow eigenspace, on every family of spectra."""
    n, rows = len(case.z), []
    for kind in Floats, Balls:
        with kind(40) as numbers:
            field = case.system.over(numbers, {"eps": numbers.number(case.eps / 64)})
            Dg = field.Dg(numbers.vector([*case.y, *case.h0]))
            rows.append([numbers.fraction(v) for v in fast_rows(Dg, n, "real-part").entries])
    assert all(abs(a - b) < 1e-30 for a, b in zip(*rows, strict=True))


def test_schur_form_is_unitary_triangular_and_ordered():
    numbers = Floats(30)
    J = [[-5, 1, 0, 2], [0, -1, 3, 1], [0, -3, -1, 0], [0, 0, 0, -0.25]]
    Q, N = ordered_schur(numbers.matrix([numbers.vector(row) for row in J]), numbers, "real-part")
    Q, N = (np.array(M.tolist(), dtype=complex) for M in (Q, N))
    assert np.allclose(Q @ Q.conj().T, np.eye(4))
    assert np.allclose(Q @ np.triu(N) @ Q.conj().T, J)
    assert np.allclose(np.diag(N).real, [-0.25, -1, -1, -5])


@pytest.mark.parametrize(
    ("ordering", "diagonal"), [("modulus", [1, 0, 0]), ("real-part", [0, 1, 0])]
)
def test_orderings_differ_on_an_explosive_mode(ordering, diagonal):
    numbers = Floats(30)
    J = numbers.matrix([numbers.vector(row) for row in np.diag([9.0, -3, -1]).tolist()])
    P = fast_projector(Jet.constant(J), 1, ordering)
    assert np.allclose(np.array(P.value.rows, dtype=float), np.diag(diagonal))
