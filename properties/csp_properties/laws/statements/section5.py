"""Section 5: full CSP against one-step CSP."""

from collections.abc import Iterator

from csp_properties.laws.blocks import identity, start_blocks, upper
from csp_properties.laws.claims import Claim, difference
from csp_properties.laws.derivatives import Dh_in_eps
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_reference import Blocks, Iterate, Jet


def relation(full: Iterate, one_step: Iterate) -> Jet:
    """T = B Ã, (5.17)."""
    return full.basis.B @ one_step.basis.A


def both_at_state(lab: Lab) -> list[tuple[Iterate, Iterate]]:
    return list(zip(lab.at_state(lab.tilted), lab.at_state(lab.tilted_one_step), strict=True))


def _both_on(lab: Lab, manifold: int, q: int) -> tuple[Iterate, Iterate]:
    """Iterate q of each method, on its own manifold of that order."""
    return lab.on_psi(lab.tilted, manifold)[q], lab.on_psi(lab.tilted_one_step, manifold)[q]


@law("5.6")
def first_iteration_agrees(lab: Lab) -> Iterator[Claim]:
    """After one iteration the fast rows of B are those of one-step CSP; (5.4) and (5.5) give B."""
    (first, _), (full, one_step), *_ = both_at_state(lab)
    B1, B2, split = first.basis.B1, first.basis.B2, first.basis.split
    U, L = upper(first.U, first.basis), first.L.block(split.slow, split.fast)
    yield lab.equal("(5.4)", full.basis.B1, B1 + U @ B2)
    yield lab.equal("(5.5)", full.basis.B2, B2 - L @ U @ B2 - L @ B1)
    yield lab.equal("(5.6)", full.basis.B1, one_step.basis.B1)


@law("5.8")
def second_iteration_differs(lab: Lab) -> Iterator[Claim]:
    """After two iterations B¹ = (I − U₁L₀) B¹(0) + (U₀ + U₁ − U₁L₀U₀) B²(0)."""
    steps = lab.at_state(lab.tilted)
    if len(steps) > 2:
        start = steps[0].basis
        U0, U1 = (upper(step.U, start) for step in steps[:2])
        L0 = steps[0].L.block(start.split.slow, start.split.fast)
        expected = start.B1 - U1 @ L0 @ start.B1 + (U0 + U1 - U1 @ L0 @ U0) @ start.B2
        yield lab.equal("B¹(2)", steps[2].basis.B1, expected)


@law("5.9", "small")
def fast_rows_are_normal(lab: Lab) -> Iterator[Claim]:
    """On ψ_(q−1) the one-step B¹ is B¹²(0) (−Dh, I) through ε^(q−1)."""
    for q in lab.orders[1:]:
        steps = lab.on_psi(lab.tilted_one_step, q - 1)
        B12, B1 = start_blocks(steps[0].basis).B12, start_blocks(steps[q].basis)
        yield lab.big_o(f"the slow columns' miss at q = {q}", B1.B11 + B12 @ Dh_in_eps(lab), q)
        yield lab.equal_in_eps(f"the fast columns at q = {q}", B1.B12, B12)


@law("5.10")
def full_basis_from_one_step(lab: Lab) -> Iterator[Claim]:
    """B = T B̃ and A = Ã T⁻¹, (5.19), where T follows the recurrence (5.18) from T = I."""
    pairs = both_at_state(lab)
    T = I = identity(pairs[0][0].basis)
    for q, (full, one_step) in enumerate(pairs):
        yield lab.equal(f"B = T B̃ at q = {q}", full.basis.B, T @ one_step.basis.B)
        yield lab.equal(f"A T = Ã at q = {q}", full.basis.A @ T, one_step.basis.A)
        T = (I - full.L) @ (I + full.U) @ T @ (I - one_step.U)


@law("5.15")
def orders_of_the_relation(lab: Lab) -> Iterator[Claim]:
    """On ψ_(q−1), T − I has blocks of order ε², ε^q, ε and ε²; so has T⁻¹ − I, (5.21)."""
    for q in lab.orders[1:]:
        full, one_step = _both_on(lab, q - 1, q)
        T, I, split = relation(full, one_step), identity(full.basis), full.basis.split
        inverse = Jet.constant(T.value.inverse())
        for block, power in {(1, 1): 2, (1, 2): q, (2, 1): 1, (2, 2): 2}.items():
            yield lab.big_o(
                f"block {block} of T − I at q = {q}", Blocks(T - I, split)[block], power
            )
            both = Blocks(T - I + inverse - I, split)[block]
            yield lab.big_o(
                f"block {block} of T + T⁻¹ − 2I at q = {q}", both, power + (block[0] != block[1])
            )


@law("5.20")
def full_generator_from_one_step(lab: Lab) -> Iterator[Claim]:
    """Λ = T Λ̃ T⁻¹ + (dT/dt) T⁻¹, with the factors of the last term in this order."""
    for q, (full, one_step) in enumerate(both_at_state(lab)):
        T = relation(full, one_step)
        expected = (T @ one_step.Lambda.whole + T.d_dt()) @ T.inverse()
        yield lab.equal(f"Λ at q = {q}", full.Lambda.whole, expected)


@law("5.23")
def orders_of_the_relations_derivative(lab: Lab) -> Iterator[Claim]:
    """On ψ_q, dT/dt has blocks of order ε³, ε^(q+1), ε² and ε³."""
    for q in lab.orders[1:]:
        full = lab.on_psi(lab.tilted, q)[q]
        one_step = lab.iterates_at(lab.psi(lab.tilted)[q], q, lab.tilted_one_step)[q]
        dT_dt = Blocks(relation(full, one_step).d_dt(), full.basis.split)
        for block, power in {(1, 1): 3, (1, 2): q + 1, (2, 1): 2, (2, 2): 3}.items():
            yield lab.big_o(f"block {block} of dT/dt at q = {q}", dT_dt[block], power)


@law("5.24")
def full_generator_orders(lab: Lab) -> Iterator[Claim]:
    """On ψ_q, the blocks of Λ lead as (5.24) to (5.27) say."""
    first = lab.on_psi(lab.tilted, 0)[0].Lambda
    for q in lab.orders[1:]:
        full, one_step = _both_on(lab, q, q)
        Lambda, tilde, T = (
            full.Lambda,
            one_step.Lambda,
            Blocks(relation(full, one_step), full.basis.split),
        )
        yield lab.big_o(f"(5.24) at q = {q}", Lambda[1, 1] - first[1, 1], 1)
        yield lab.big_o(
            f"(5.25) at q = {q}", Lambda[1, 2] - tilde[1, 2] + first[1, 1] @ T[1, 2], q + 1
        )
        yield lab.big_o(f"(5.26) at q = {q}", Lambda[2, 1] - first[2, 1] - T[2, 1] @ first[1, 1], 2)
        yield lab.big_o(f"(5.27) at q = {q}", Lambda[2, 2] - tilde[2, 2], 2)


@law("5.28")
def full_update_orders(lab: Lab) -> Iterator[Claim]:
    """On ψ_q, U = Ũ − T¹² + O(ε^(q+1)) is O(ε^q), and L = O(ε), (5.29)."""
    for q in lab.orders:
        full, one_step = _both_on(lab, q, q)
        miss = upper(full.U - one_step.U + relation(full, one_step), full.basis)
        yield lab.big_o(f"U − Ũ + T¹² at q = {q}", miss, q + 1)
        yield lab.big_o(f"U_{q}", full.U, q, sharp=True)
        yield lab.big_o(f"L_{q}", full.L, 1)


@law("5.14")
def second_step_reaches_the_manifold_late(lab: Lab) -> Iterator[Claim]:
    """Full and one-step ψ_q are the same for q ≤ 2, and differ beyond ε^q after that."""
    for q, pair in enumerate(zip(lab.psi(lab.tilted), lab.psi(lab.tilted_one_step), strict=True)):
        if q <= 2:
            yield lab.equal_in_eps(f"the two ψ_{q}", *pair)
        else:
            yield lab.big_o(f"the difference of the two ψ_{q}", difference(*pair), q + 1)
