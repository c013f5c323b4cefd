"""Section 2 and the appendix: the true slow manifold."""

from collections.abc import Iterator
from itertools import product
from math import factorial

from csp_properties.laws.claims import Claim, difference
from csp_properties.laws.derivatives import D2h, Dh, Dh_in_eps, on_M0, on_manifold
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import FULL, Matrix
from csp_reference.numbers.arithmetic import Number, Vector


def added(*vectors: Vector) -> list[Number]:
    return [sum(column) for column in zip(*vectors, strict=True)]


@law("2.10", "small")
def invariance_equation(lab: Lab) -> Iterator[Claim]:
    """On the slow manifold, g₂ = ε Dh g₁."""
    g1, g2 = on_manifold(lab, lab.case.g1), on_manifold(lab, lab.case.g2)
    defect = g2 - Dh_in_eps(lab) @ g1 * lab.E.variable
    yield lab.big_o("g₂ − ε Dh g₁", defect, lab.trial.order + 2)._replace(
        telling=lab.order_of(g2) < lab.E.terms
    )


@law("2.13", "small")
def expansion_of_the_field(lab: Lab) -> Iterator[Claim]:
    """The coefficients of g₁ and g₂ on the manifold are the sums (2.12) and (2.13)."""
    g = lab.case.g1 + lab.case.g2
    for q in lab.orders:
        terms = [
            [
                v / (factorial(k) * factorial(j))
                for v in on_M0(lab, g, *(lab.h_terms[i] for i in index), in_eps=k)
            ]
            for k in range(q + 1)
            for j in range(q - k + 1)
            for index in product(range(1, q + 1), repeat=j)
            if sum(index) == q - k
        ]
        yield lab.equal(f"the ε^{q} term of g", lab.term(on_manifold(lab, g), q), added(*terms))


@law("2.14", "small")
def invariance_by_order(lab: Lab) -> Iterator[Claim]:
    """g₂,q = Σ Dh_ℓ g₁,q−1−ℓ at each order q."""
    g1, g2 = on_manifold(lab, lab.case.g1), on_manifold(lab, lab.case.g2)
    for q in range(lab.trial.order + 2):
        terms = [(Dh(lab, l) @ lab.term(g1, q - 1 - l)).entries for l in range(q)]
        yield lab.equal(f"at ε^{q}", lab.term(g2, q), added([0] * lab.n, *terms))


@law("2.16", "small")
def first_correction(lab: Lab) -> Iterator[Claim]:
    """(D_z g₂) h₁ + D_ε g₂ = Dh₀ g₁."""
    g1, g2 = lab.case.g1, lab.case.g2
    left = added(on_M0(lab, g2, lab.h_terms[1]), on_M0(lab, g2, in_eps=1))
    yield lab.equal("the equation for h₁", left, Dh(lab, 0).apply(on_M0(lab, g1)))


def second_correction_claim(lab: Lab, sign: int) -> Claim:
    """(2.17), with this sign before D_ε g₁. The preprint has a minus."""
    g1, g2, (_, h1, h2, *_) = lab.case.g1, lab.case.g2, lab.h_terms
    doubled = added(on_M0(lab, g2, h1, h1), on_M0(lab, g2, in_eps=2))
    left = added(on_M0(lab, g2, h2), on_M0(lab, g2, h1, in_eps=1), [v / 2 for v in doubled])
    g1_1 = added(on_M0(lab, g1, h1), [sign * v for v in on_M0(lab, g1, in_eps=1)])
    right = added(Dh(lab, 1).apply(on_M0(lab, g1)), Dh(lab, 0).apply(g1_1))
    return lab.equal("the equation for h₂", left, right)


@law("2.17", "small")
def second_correction(lab: Lab) -> Iterator[Claim]:
    """The explicit equation for h₂ holds, with a plus before D_ε g₁."""
    yield second_correction_claim(lab, +1)


@law("A.3", "small")
def slope_of_each_term(lab: Lab) -> Iterator[Claim]:
    """Lemma A.1 gives Dh_q from the field and the lower terms."""
    names, g1 = lab.case.system.variables, on_manifold(lab, lab.case.g1)
    Dy_g1, Dz_g1, Dy_g2, Dz_g2 = (
        on_manifold(lab, g, by)
        for g in (lab.case.g1, lab.case.g2)
        for by in (names[: lab.m], names[lab.m :])
    )
    for q in lab.orders:
        bracket = lab.term(Dy_g2, q)
        for l in range(q):
            bracket += lab.term(Dz_g2, q - l) @ Dh(lab, l)
            bracket -= D2h(lab, l, lab.term(g1, q - l - 1).entries)
            bracket -= Dh(lab, l) @ lab.term(Dy_g1, q - 1 - l)
            for i in range(q - l):
                bracket -= Dh(lab, l) @ lab.term(Dz_g1, q - 1 - i - l) @ Dh(lab, i)
        yield lab.equal(f"Dh_{q}", Dh(lab, q), -lab.term(Dz_g2, 0).inverse() @ bracket)


@law("A.10", "small")
def time_derivative_on_the_manifold(lab: Lab) -> Iterator[Claim]:
    """Lemma A.2: on ψ_q, dV/dt = ε (dV/dy) g₁ + O(ε^(q+1)) for any smooth V."""
    names, V = lab.case.system.variables, lab.case.g1 + lab.case.g2
    dV_dy: Matrix = on_manifold(lab, V, names[: lab.m]) + on_manifold(
        lab, V, names[lab.m :]
    ) @ Dh_in_eps(lab)
    slow_change = dV_dy @ on_manifold(lab, lab.case.g1) * lab.E.variable
    for q, psi in enumerate(lab.psi(FULL)):
        dV_dt = lab.field_in_eps.along_flow([[v] for v in V], [*lab.y, *psi], 2).d_dt()
        yield lab.big_o(f"dV/dt − ε (dV/dy) g₁ on ψ_{q}", difference(dV_dt, slow_change), q + 1)
