from functools import partial
from itertools import islice

import numpy as np
import pytest
import sympy
from hypothesis import find, given
from hypothesis import strategies as st

from csp_oracle.models.toml_file import read_toml
from csp_properties import FAMILIES, cases, float64_cases, starts
from csp_properties.drawing import recipes
from csp_properties.drawing.realistic import realistic_case
from csp_properties.drawing.search import shrink, steer, sweep
from csp_reference import Rationals


def jacobian(case, z, eps):
    with Rationals() as Q:
        Dg = case.system.over(Q, {"eps": Q.number(eps)}).Dg(Q.vector([*case.y, *z]))
        return sympy.Matrix([[sympy.Rational(str(v)) for v in row] for row in Dg.rows])


def some(recipe, count):
    return [drawn.case for drawn in islice(sweep(recipe, "test"), count)]


@given(cases())
def test_h0_is_a_stable_root(case):
    values = dict(zip(case.system.variables, [*case.y, *case.h0], strict=True), eps=0)
    assert [g.at(values) for g in case.g2] == [0] * len(case.z)
    m = len(case.y)
    assert np.linalg.eigvals(np.array(jacobian(case, case.h0, 0)[m:, m:], float)).real.max() < 0


@pytest.mark.parametrize("family", ["repeated", "defective"])
def test_hard_families_reach_the_whole_jacobian(family):
    def is_degenerate(case):
        J = jacobian(case, case.z, case.eps)
        doubles = [r for r, count in sympy.roots(J.charpoly(), filter="Q").items() if count > 1]
        return any(
            len((J - r * sympy.eye(3)).nullspace()) == 2 - (family == "defective") for r in doubles
        )

    found = list(
        map(is_degenerate, some(partial(recipes.case, family=family, max_slow=1, max_fast=2), 20))
    )
    assert any(found)
    assert not all(found)


@given(float64_cases())
def test_float64_cases_are_exact(case):
    numbers = [*case.x, case.eps, *(c for g in case.g1 + case.g2 for c in g.terms.values())]
    assert all(float(v) == v for v in numbers)


def test_the_sweep_covers_sizes_families_eps_and_long_numbers():
    found = some(recipes.float64_case, 600)
    assert {(len(c.y), len(c.z)) for c in found} == {
        (m, n) for m in (1, 2, 3, 4) for n in (1, 2, 3, 4)
    }
    assert {c.family for c in found} == set(FAMILIES)
    assert {c.eps.denominator.bit_length() - 1 for c in found} == set(range(3, 31))
    assert {c.y[0].numerator.bit_length() for c in found} >= {1, 53}


@given(cases())
def test_a_case_prints_as_its_model_file(case):
    model = read_toml(case.model, "case")
    with Rationals() as Q:
        field = model.system.over(Q)
        assert field.g(model.state(field)) == case.system.over(Q).g(Q.vector(case.x))


@given(st.sampled_from(["mixed", "triangular", "any"]).flatmap(lambda kind: starts(2, 3, kind)))
def test_starts_are_invertible(start):
    assert sympy.Matrix(start.A).det() != 0


def is_curved(case):
    return any(len(monomial) > 1 and "eps" not in monomial for g in case.g2 for monomial in g.terms)


@pytest.mark.slow
def test_the_strategy_shrinks_to_a_readable_system():
    case = find(cases(), is_curved)
    assert len(case.x) <= 4
    assert sum(len(g.terms) for g in case.g1 + case.g2) <= 8


def test_a_swept_case_shrinks_too():
    recipe = partial(recipes.float64_case, family="real")
    large = next(d for d in sweep(recipe, "test") if d.case.size > 2000)
    assert shrink(recipe, large.tape, is_curved, lambda case: case.size, 150).size < 130


def test_shrinking_may_come_back_to_the_first_case_that_hypothesis_drew():
    recipe = partial(realistic_case, family="networks", max_slow=4, max_fast=4)
    tape = (2, 1, 0, 1, 3, 0, 0, 2, 0, 1, 2, 1, 1, 0, 2, 3, 1, 0, 2, 2, 1, 1, 1, 2)
    smallest = shrink(recipe, tape, lambda case: True, lambda case: case.size, 100)
    assert smallest.size <= recipe(lambda options: 0).size


def test_steering_climbs():
    recipe, sizes = partial(recipes.float64_case, family="real"), []
    first = next(d for d in sweep(recipe, "test") if d.case.size < 500)
    steer(recipe, first.tape, lambda d: sizes.append(d.case.size) or sizes[-1], 40, "seed")
    assert sizes[0] == first.case.size
    assert np.median(sizes[-10:]) > np.median(sizes[:15])
