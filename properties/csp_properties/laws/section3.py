"""Section 3: amplitudes, the generator Λ, and the full CSP iteration."""

from collections.abc import Iterator

from csp_properties.laws.claims import Claim, difference, is_zero
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import FULL, ONE_STEP, Method


@law("3.13")
def inverse_bases(lab: Lab) -> Iterator[Claim]:
    """BA = AB = I after every iteration, full or one-step."""
    I = lab.Q.identity(lab.m + lab.n)
    for method in (FULL, ONE_STEP):
        for q, step in enumerate(lab.at_state(method)):
            yield lab.equal(f"BA = I at q = {q}", step.basis.B @ step.basis.A, I)
            yield lab.equal(f"AB = I at q = {q}", step.basis.A @ step.basis.B, I)


@law("3.11")
def nilpotent_updates(lab: Lab) -> Iterator[Claim]:
    """U² = L² = 0."""
    for q, step in enumerate(lab.at_state(FULL)):
        for name, update in ("U", step.U.value), ("L", step.L.value):
            square_vanishes = is_zero(lab.Q, update @ update)
            yield Claim(f"{name}² = 0 at q = {q}", square_vanishes, not is_zero(lab.Q, update))


def manifold_orders(lab: Lab, method: Method, powers: list[int] | None = None) -> Iterator[Claim]:
    """ψ_q − h starts at ε^powers[q], by default at ε^(q+1)."""
    for q, psi in enumerate(lab.psi(method)):
        power = powers[q] if powers else q + 1
        yield lab.big_o(f"ψ_{q} − h", difference(psi, lab.h), power, sharp=True)


@law("3.17")
def full_csp_order(lab: Lab) -> Iterator[Claim]:
    """Theorem 3.1: ψ_q agrees with the slow manifold through ε^q, and in general no further."""
    return manifold_orders(lab, FULL)


@law("3.8")
def start_mixing_is_immaterial(lab: Lab) -> Iterator[Claim]:
    """With A₂₂(0) = 0, the choice of A₁₂(0) and A₂₁(0) leaves every ψ_q exactly as it is."""
    for q, psi in enumerate(lab.psi(Method(start=lab.trial.mixed_start))):
        yield lab.equal_in_eps(f"ψ_{q} is unchanged", psi, lab.psi(FULL)[q])


@law("3.8")
def start_tilt_enters_late(lab: Lab) -> Iterator[Claim]:
    """The choice of A₂₂(0) changes ψ_q only from ε^(q+1) on."""
    tilted = Method(start=lab.trial.triangular_start)
    yield from manifold_orders(lab, tilted)
    for q, psi in enumerate(lab.psi(tilted)):
        yield lab.big_o(
            f"the change in ψ_{q}", difference(psi, lab.psi(FULL)[q]), q + 1, sharp=True
        )
