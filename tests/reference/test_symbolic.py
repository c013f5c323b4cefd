"""The series in time against plain symbolic differentiation."""

from itertools import product

import pytest
import sympy
from hypothesis import given, settings

from csp_oracle import load_model
from csp_oracle.models.toml_file import read_toml
from csp_properties import cases
from csp_reference import EigenStart, Floats, Method, Rationals, csp_basis, iterates
from csp_reference.symbolic import Symbolic, symbolic_basis, symbolic_manifold
from helpers import KNOWN, agree, model_text


def formulas(system):
    x = sympy.symbols(system.variables)
    return sympy.Matrix(system.over(Symbolic()).g(x)), x


def compare(system, state, order, one_step):
    g, x = formulas(system)
    point = dict(zip(x, map(sympy.Rational, state), strict=True))
    expected = symbolic_basis(g, x, system.n_fast, order, one_step)
    with Rationals() as Q:
        basis = csp_basis(system.over(Q), Q.vector(state), order, Method(one_step=one_step))
    for found, plain in zip((basis.A, basis.B), expected, strict=True):
        assert list(map(str, found.value.entries)) == list(map(str, plain.xreplace(point)))


@pytest.mark.parametrize(("order", "one_step"), list(product((1, 2), (False, True))))
def test_worked_example(order, one_step):
    compare(load_model("mmh").system, [1.25, 0.75], order, one_step)


@settings(max_examples=8)
@given(cases(planted=False, max_slow=2, max_fast=2))
def test_random_systems(case):
    compare(case.system, case.x, 2 if len(case.x) == 2 else 1, False)


def test_matrices_that_do_not_commute():
    text = model_text('y = "u"', 'u = "-u + y*v"\nv = "y - 2*v"', "y = 1\nu = 1\nv = 1")
    compare(read_toml(text, "test").system, [0.5, 0.25, 2], 2, False)


def test_symbolic_manifold():
    g, (s, c) = formulas(load_model("mmh").system)
    assert agree(str(symbolic_manifold(g, {s: 1}, [c], 2)[c]), KNOWN["mmh.toml"]["csp"][2]["c"], 58)


def test_a_moving_eigenvector_start_is_parallel_transport():
    numbers, model = Floats(40), load_model("spiral")
    field = model.system.over(numbers)
    step = iterates(field, model.state(field), 3, Method(start=EigenStart()))[0]
    basis = step.basis
    vanishing = [basis.B1 @ step.Dg @ basis.A2, basis.B2 @ step.Dg @ basis.A1]
    vanishing += [basis.B1 @ basis.A1.d_dt(), basis.B2 @ basis.A2.d_dt()]
    assert all(numbers.norm(c.entries) < 1e-36 for jet in vanishing for c in jet.coefficients)
    assert [len(jet.coefficients) for jet in vanishing] == [5, 5, 4, 4]
    assert numbers.norm(basis.A.d_dt().value.entries) > 1e-4
