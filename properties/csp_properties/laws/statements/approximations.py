"""The orders of the methods that CSP is set beside."""

from collections.abc import Iterator

from csp_properties.laws.claims import Claim, difference
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import exact, fraser_roussel, qssa, zero_derivative


@law("2.10")
def qssa_order(lab: Lab) -> Iterator[Claim]:
    """The root of g₂ = 0 agrees with the slow manifold at ε⁰, and in general no further."""
    z = qssa(lab.field_in_eps, lab.y, lab.h0)
    yield lab.big_o("QSSA − h", difference(z, lab.h), 1, sharp=True)


@law("2.10", "small")
def zero_derivative_order(lab: Lab) -> Iterator[Claim]:
    """The root of dᵐ⁺¹z/dtᵐ⁺¹ = 0 agrees with the slow manifold through εᵐ."""
    for m in lab.orders:
        z = zero_derivative(lab.field_in_eps, lab.y, lab.h0, m)
        yield lab.big_o(f"z_{m} − h", difference(z, lab.h), m + 1, sharp=True)


@law("2.10", "small")
def fraser_roussel_order(lab: Lab) -> Iterator[Claim]:
    """The iterate p_l of Fraser and Roussel agrees with the slow manifold through ε^l."""
    for order in lab.orders:
        p = fraser_roussel(lab.field_in_eps, lab.y, lab.h0, order)
        yield lab.big_o(f"p_{order} − h", difference(p, lab.h), order + 1, sharp=True)


@law("2.10", "small")
def exact_has_every_term(lab: Lab) -> Iterator[Claim]:
    """The method `exact` agrees with the slow manifold as far as its series goes."""
    E = lab.Q.series(lab.trial.order + 1)
    z = exact(lab.field.in_eps(E), E.vector(lab.case.y), E.vector(lab.case.h0)).z
    for j, terms in enumerate(zip(*map(E.coefficients, z), strict=True)):
        yield lab.equal(f"the term ε^{j}", terms, lab.h_terms[j])
