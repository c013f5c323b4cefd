"""Section 4: one-step CSP."""

from collections.abc import Iterator
from itertools import pairwise

from csp_properties.laws.blocks import identity, start_blocks, update_sum, upper
from csp_properties.laws.claims import Claim
from csp_properties.laws.derivatives import Dh, Dh_in_eps, on_M0
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.statements.section2 import added
from csp_properties.laws.statements.section3 import manifold_orders
from csp_reference import ONE_STEP, Blocks, Jet, Matrix


@law("4.11")
def one_step_order(lab: Lab) -> Iterator[Claim]:
    """Theorem 4.1: the one-step ψ_q agrees with the slow manifold through ε^q, and no further."""
    return manifold_orders(lab, ONE_STEP)


def _pairs(lab: Lab) -> Iterator[tuple[int, Blocks, Jet, Blocks]]:
    """q, Λ_q, the non-zero block of U_q, and Λ_(q+1)."""
    for q, (step, later) in enumerate(pairwise(lab.at_state(lab.tilted_one_step))):
        yield q, step.Lambda, upper(step.U, step.basis), later.Lambda


@law("4.4")
def one_step_generator(lab: Lab) -> Iterator[Claim]:
    """Λ_(q+1) = (I + U) Λ_q (I − U) + dU/dt, because U dU/dt = 0 in (4.3)."""
    for q, (step, later) in enumerate(pairwise(lab.at_state(lab.tilted_one_step))):
        I, U = identity(step.basis), step.U
        similar = (I + U) @ step.Lambda.whole @ (I - U)
        yield lab.equal(f"(4.3) at q = {q}", later.Lambda.whole, similar + (I + U) @ U.d_dt())
        yield lab.equal(f"(4.4) at q = {q}", later.Lambda.whole, similar + U.d_dt())


@law("4.5")
def fast_block_recurrence(lab: Lab) -> Iterator[Claim]:
    """One step adds U Λ²¹ to Λ¹¹."""
    for q, old, U, new in _pairs(lab):
        yield lab.equal(f"Λ¹¹ after q = {q}", new[1, 1], old[1, 1] + U @ old[2, 1])


@law("4.6")
def upper_block_recurrence(lab: Lab) -> Iterator[Claim]:
    """One step replaces Λ¹² by U Λ²² − U Λ²¹ U + dU/dt."""
    for q, old, U, new in _pairs(lab):
        yield lab.equal(
            f"Λ¹² after q = {q}", new[1, 2], U @ old[2, 2] - U @ old[2, 1] @ U + U.d_dt()
        )


@law("4.7")
def lower_block_recurrence(lab: Lab) -> Iterator[Claim]:
    """One step leaves Λ²¹ as it is."""
    for q, old, _, new in _pairs(lab):
        yield lab.equal(f"Λ²¹ after q = {q}", new[2, 1], old[2, 1])


@law("4.8")
def slow_block_recurrence(lab: Lab) -> Iterator[Claim]:
    """One step takes Λ²¹ U from Λ²²."""
    for q, old, U, new in _pairs(lab):
        yield lab.equal(f"Λ²² after q = {q}", new[2, 2], old[2, 2] - old[2, 1] @ U)


@law("4.12")
def updates_add_up(lab: Lab) -> Iterator[Claim]:
    """With P the sum of the U so far, A = A(0)(I − P) and B = (I + P) B(0), (4.12) to (4.14)."""
    steps = lab.at_state(lab.tilted_one_step)
    first = steps[0].basis
    for q, later in enumerate(steps[1:]):
        I, P = identity(first), update_sum(steps, q)
        yield lab.equal(f"A({q + 1})", later.basis.A, first.A @ (I - P))
        yield lab.equal(f"B({q + 1})", later.basis.B, (I + P) @ first.B)


@law("4.15")
def generator_from_the_sum(lab: Lab) -> Iterator[Claim]:
    """Λ_(q+1) = (I + P) Λ_0 (I − P) + dP/dt."""
    steps = lab.at_state(lab.tilted_one_step)
    for q, later in enumerate(steps[1:]):
        I, P = identity(later.basis), update_sum(steps, q)
        expected = (I + P) @ steps[0].Lambda.whole @ (I - P) + P.d_dt()
        yield lab.equal(f"Λ({q + 1})", later.Lambda.whole, expected)


def _slope(lab: Lab, q: int) -> Matrix:
    """A₂₁ [P_q B²¹ + B¹¹] on ψ_q, which stands where the invariance equation has −Dh."""
    steps = lab.on_psi(lab.tilted_one_step, q)
    start = start_blocks(steps[0].basis)
    return start.A21 @ (upper(update_sum(steps, q), steps[0].basis).value @ start.B21 + start.B11)


@law("4.16")
def condition_resembles_invariance(lab: Lab) -> Iterator[Claim]:
    """The one-step ψ_q solves g₂ + ε A₂₁ [P B²¹ + B¹¹] g₁ = 0."""
    for q in lab.orders[1:]:
        g = lab.field_in_eps.g([*lab.y, *lab.psi(lab.tilted_one_step)[q]])
        yield lab.equal_in_eps(f"at q = {q}", g[lab.m :], (-_slope(lab, q - 1)).apply(g[: lab.m]))


@law("4.23")
def updates_shrink(lab: Lab) -> Iterator[Claim]:
    """On ψ_q, U_q = O(ε^q), and so is each earlier U_i to its own order, (4.36)."""
    for q in lab.orders:
        for i, step in enumerate(lab.on_psi(lab.tilted_one_step, q)[: q + 1]):
            yield lab.big_o(f"U_{i} on ψ_{q}", step.U, i, sharp=True)


@law("4.24", "small")
def sum_of_updates_is_the_slope(lab: Lab) -> Iterator[Claim]:
    """A₂₁ [P_q B²¹ + B¹¹] = −Dh through ε^q."""
    for q in lab.orders:
        yield lab.big_o(f"the miss at q = {q}", _slope(lab, q) + Dh_in_eps(lab), q + 1)


@law("4.28")
def first_generator(lab: Lab) -> Iterator[Claim]:
    """The blocks of Λ_0 are (4.28) to (4.31)."""
    step, Dg = lab.at_state(lab.tilted)[0], lab.field.Dg(lab.x)
    _, A12, A21, A22, B11, B12, B21, _ = start_blocks(step.basis)
    y, z = range(lab.m), range(lab.m, lab.m + lab.n)
    Dy_g1, Dz_g1, Dy_g2, Dz_g2 = (Dg.block(i, j) for i in (y, z) for j in (y, z))  # ε is in g₁
    slow_rows = Dy_g1 @ A12 + Dz_g1 @ A22
    yield lab.equal("Λ¹¹", step.Lambda[1, 1], (B12 @ Dz_g2 + B11 @ Dz_g1) @ A21)
    yield lab.equal("Λ¹²", step.Lambda[1, 2], B12 @ (Dy_g2 @ A12 + Dz_g2 @ A22) + B11 @ slow_rows)
    yield lab.equal("Λ²¹", step.Lambda[2, 1], B21 @ Dz_g1 @ A21)
    yield lab.equal("Λ²²", step.Lambda[2, 2], B21 @ slow_rows)


@law("4.34", "small")
def first_update(lab: Lab) -> Iterator[Claim]:
    """To leading order U_0 = B¹² (A₂₂ − Dh₀ A₁₂)."""
    step, start = (
        lab.on_psi(lab.tilted_one_step, 0)[0],
        start_blocks(lab.at_state(lab.tilted)[0].basis),
    )
    U = lab.term(upper(step.U, step.basis).value, 0)
    yield lab.equal("U_0 at ε⁰", U, start.B12 @ (start.A22 - Dh(lab, 0) @ start.A12))


@law("4.40")
def one_step_generator_orders(lab: Lab) -> Iterator[Claim]:
    """On ψ_q, Λ¹¹ and Λ²¹ lead as at q = 0, Λ¹² = O(ε^q) and Λ²² = O(ε)."""
    first = lab.on_psi(lab.tilted_one_step, 0)[0].Lambda
    for q in lab.orders:
        Lambda = lab.on_psi(lab.tilted_one_step, q)[q].Lambda
        yield lab.big_o(f"the change in Λ¹¹ at q = {q}", Lambda[1, 1] - first[1, 1], 1)
        yield lab.big_o(f"Λ¹² at q = {q}", Lambda[1, 2], q, sharp=True)
        yield lab.big_o(f"the change in Λ²¹ at q = {q}", Lambda[2, 1] - first[2, 1], 2)
        yield lab.big_o(f"Λ²² at q = {q}", Lambda[2, 2], 1, sharp=True)


@law("4.60")
def error_of_the_first_manifold(lab: Lab) -> Iterator[Claim]:
    """The ε term of ψ₀ solves (D_z g₂) ψ + D_ε g₂ = A₂₂ B²¹ g₁."""
    start = start_blocks(lab.at_state(lab.tilted)[0].basis)
    term = [lab.E.coefficients(v)[1] for v in lab.psi(lab.tilted)[0]]
    left = added(on_M0(lab, lab.case.g2, term), on_M0(lab, lab.case.g2, in_eps=1))
    yield lab.equal(
        "the ε term of ψ₀", left, (start.A22 @ start.B21).apply(on_M0(lab, lab.case.g1))
    )
