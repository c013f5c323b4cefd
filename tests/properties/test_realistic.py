"""The realistic families are what they claim to be. NumPy and SymPy are the witnesses."""

import tomllib
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings

from csp_oracle import modes
from csp_oracle.cases.drawn_case import DrawnCase
from csp_properties import REALISTIC, float64_cases, realistic_cases
from csp_properties.drawing.realistic import realistic_case
from csp_properties.drawing.rescaling import rescaled
from csp_properties.drawing.search import in_turn


def drawn(family, count):
    recipe = partial(realistic_case, family=family, max_slow=50, max_fast=50, explosive=True)
    return [in_turn(recipe, f"test/{turn}", turn).case for turn in range(count)]


def eigenvalues(case):
    state = dict(zip(case.names, case.x, strict=True))
    paces = [case.eps] * len(case.y) + [1] * len(case.z)
    rows = zip(paces, case.g1 + case.g2, strict=True)
    J = [[pace * g.partial(name).at(state) for name in case.names] for pace, g in rows]
    with mpmath.workdps(60):
        exact = mpmath.matrix([[mpmath.mpf(v.numerator) / v.denominator for v in row] for row in J])
        values = np.array([complex(v) for v in mpmath.eig(exact, right=False)])
    return values[np.argsort(-abs(values))]


@pytest.mark.parametrize("family", REALISTIC)
def test_every_number_is_a_float64_and_is_stored_whole(family):
    for case in drawn(family, 5 if family == "large" else 28):
        coefficients = [c for g in case.g1 + case.g2 for c in g.terms.values()]
        assert all(Fraction(float(v)) == v for v in [*coefficients, *case.x, *case.h0])
        again = DrawnCase.from_json(DrawnCase(case).to_json()).system
        assert (again, again.units) == (case, case.units)


def test_the_text_of_a_case_is_its_exact_model(tmp_path):
    case = drawn("units", 16)[-1]
    start = tomllib.loads(case.model)["start"]
    assert [sympy.sympify(start[name].replace("^", "**")) for name in case.names] == list(case.x)
    (tmp_path / "case.toml").write_text(case.model)
    fastest = modes(tmp_path / "case.toml").to_json()["eigenvalues"][0]
    assert float(fastest["re"]) / eigenvalues(case)[0].real == pytest.approx(1)


def test_units_span_real_scales_and_change_nothing_else():
    cases = drawn("units", 28)
    assert min(min(case.x) for case in cases) < 1e-21
    assert max(max(case.x) / min(case.x) for case in cases) > 1e24
    rates = [abs(DrawnCase(case).jacobian.values[-1, -1]) for case in cases]
    assert max(rates) / min(rates) > 1e20
    other = rescaled(cases[0], range(len(cases[0].x)), time=3)
    assert sorted(abs(eigenvalues(other))) == pytest.approx(sorted(8 * abs(eigenvalues(cases[0]))))


def test_graded_spectra_are_wide_and_have_slow_pairs_and_explosive_modes():
    found = set()
    for case in drawn("graded", 18):
        values = eigenvalues(case)
        for side, part in ("fast", values[: len(case.z)]), ("slow", values[len(case.z) :]):
            found |= {f"wide {side}"} if abs(part[0] / part[-1]) > 1e10 else set()
            found |= {f"explosive {side}"} if part.real.max() > 0 else set()
        if ((abs(values.imag) > 0.1 * abs(values)) & (abs(values) < 1e-10 * abs(values[0]))).any():
            found.add("low pair")
    assert found == {"wide fast", "wide slow", "explosive fast", "explosive slow", "low pair"}


def test_networks_conserve_and_have_zeros_and_repeated_eigenvalues():
    cases = drawn("networks", 8)
    spectra = [eigenvalues(case) for case in cases]
    assert all(abs(values[-1]) < 1e-25 * abs(values[0]) for values in spectra)
    assert any(0 in case.x for case in cases)
    twins = spectra[1][: len(cases[1].z)]
    assert (abs(np.diff(twins)) < 1e-15 * abs(twins[1:])).any()


def test_large_cases_reach_fifty_variables_and_hundreds_of_reactions():
    cases = drawn("large", 5)
    assert max(len(case.x) for case in cases) == 50
    assert max(len(DrawnCase(case).reactions) for case in cases) > 200


@settings(max_examples=10)
@given(realistic_cases(max_slow=3, max_fast=6), float64_cases("graded", max_slow=2))
def test_the_strategies_keep_to_their_sizes(case, graded):
    assert case.family in REALISTIC
    assert len(case.y) <= 3
    assert len(case.z) <= 6
    assert graded.family == "graded"
    assert len(graded.y) <= 2
