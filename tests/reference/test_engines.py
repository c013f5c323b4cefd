"""FLINT is held equal to mpmath, which is the definition."""

from hypothesis import given
from hypothesis import strategies as st

from csp_properties import cases
from csp_reference import Balls, Floats, Method, csp_manifold, iterates

METHODS = st.builds(Method, st.booleans(), st.booleans(), st.booleans())


@given(cases(max_slow=3, max_fast=3), st.integers(0, 3), METHODS)
def test_both_engines_agree(case, order, method):
    found = []
    for numbers in Floats(60), Balls(60):
        with numbers:
            field = case.system.over(numbers, {"eps": numbers.number(case.eps / 100)})
            y, h0 = numbers.vector(case.y), numbers.vector(case.h0)
            z = csp_manifold(field, y, h0, min(order, 2), method)
            step = iterates(field, [*y, *(v + numbers.number(1) / 64 for v in z)], order, method)[
                -1
            ]
            jets = step.basis.A, step.basis.B, step.Lambda.whole, step.U, step.L
            found.append(
                list(
                    map(
                        numbers.fraction,
                        [*z, *step.f, *(v for jet in jets for v in jet.value.entries)],
                    )
                )
            )
    assert all(abs(a - b) < 1e-45 * max(1, abs(a)) for a, b in zip(*found, strict=True))
