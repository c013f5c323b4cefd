"""Section 7: CSP and the ILDM."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from csp_properties.laws.blocks import identity, update_sum
from csp_properties.laws.claims import Claim, difference
from csp_properties.laws.derivatives import D2h, on_M0, on_manifold
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import Method, Polynomial
from csp_reference.systems.system import EPS


@law("7.2")
def ildm_order(lab: Lab) -> Iterator[Claim]:
    """The ILDM agrees with the slow manifold through ε¹, and in general no further."""
    yield lab.big_o("ILDM − h", difference(lab.ildm, lab.h), 2, sharp=True)


@law("7.2", "small")
def ildm_error(lab: Lab) -> Iterator[Claim]:
    """ILDM − h = −ε² (D_z g₂)⁻² D²h₀(g₁, g₁) + O(ε³)."""
    g1, fast = on_M0(lab, lab.case.g1), lab.case.system.variables[lab.m :]
    inverse = lab.term(on_manifold(lab, lab.case.g2, fast), 0).inverse()
    found = [lab.E.coefficients(v)[2] for v in difference(lab.ildm, lab.h)]
    yield lab.equal("the ε² term", found, (-inverse @ inverse @ D2h(lab, 0, g1)).apply(g1))


@law("7.2", "small")
def ildm_on_a_flat_manifold(lab: Lab) -> Iterator[Claim]:
    """If h₀ is linear, the ILDM is right at ε² too."""
    case, names = lab.case, lab.case.system.variables
    base = {**dict(zip(names, [*case.y, *case.h0], strict=True)), EPS: Fraction(0)}
    offsets = {name: Polynomial.term(1, name) + Polynomial.term(-base[name]) for name in names}

    def flattened(g: Polynomial) -> Polynomial:
        tangent = Polynomial.sum(Polynomial.term(g.partial(v).at(base)) * offsets[v] for v in names)
        with_eps = Polynomial(term for term in g.terms.items() if EPS in term[0])
        return tangent * (Polynomial.term(1) + offsets[names[0]]) + with_eps

    flat = Lab(replace(lab.trial, case=replace(case, g2=tuple(map(flattened, case.g2)))), lab.Q)
    yield flat.big_o("ILDM − h", difference(flat.ildm, flat.h), 3)


def frozen_generator_claims(lab: Lab, lag: int) -> Iterator[Claim]:
    """Λ_q without dA/dt, from P at index q − lag. The preprint has no lag."""
    steps = lab.at_state(replace(lab.tilted_one_step, time_derivative=False))
    for q in lab.orders[1:]:
        I, P, first = identity(steps[0].basis), update_sum(steps, q - lag), steps[0]
        expected = (I + P) @ first.basis.B @ first.Dg @ first.basis.A @ (I - P)
        yield lab.equal(f"Λ at q = {q}", steps[q].Lambda.whole, expected)


@law("7.1")
def generator_without_time_derivative(lab: Lab) -> Iterator[Claim]:
    """Without dA/dt, Λ_q = (I + P_(q−1)) B(0) (Dg) A(0) (I − P_(q−1)) is similar to Dg."""
    return frozen_generator_claims(lab, 1)


@law("7.2")
def csp_without_time_derivative_is_the_ildm(lab: Lab) -> Iterator[Claim]:
    """Without dA/dt, ψ_q agrees with the ILDM through ε^q."""
    for one_step in (False, True):
        for q, psi in enumerate(lab.psi(Method(one_step=one_step, time_derivative=False))):
            yield lab.big_o(f"ψ_{q} − ILDM", difference(psi, lab.ildm), q + 1, sharp=True)
