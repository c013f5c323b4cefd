"""Beyond the paper: either step alone, with a fresh Λ, after q full iterations."""

from collections.abc import Iterator

from csp_properties.laws.blocks import identity
from csp_properties.laws.claims import Claim, difference
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.statements.variants import planted_normals
from csp_reference import FULL
from csp_reference.equations.csp import first_step, second_step
from csp_reference.equations.manifolds import held_root


@law("4.1")
def refining_the_fast_rows(lab: Lab) -> Iterator[Claim]:
    """With R = B¹ Dg + dB¹/dt, the first step is B¹ ← (R A₁)⁻¹ R and then A₂ ← (I − A₁B¹) A₂."""
    for q, step in enumerate(lab.at_state(FULL)):
        old, new = step.basis, first_step(step.basis, step.U)
        R = old.B1 @ step.Dg + old.B1.d_dt()
        B1 = (R @ old.A1).inverse() @ R
        yield lab.equal(f"B¹ at q = {q}", new.B1, B1)
        yield lab.equal(f"A₂ at q = {q}", new.A2, (identity(old) - old.A1 @ B1) @ old.A2)
        yield lab.equal(f"A₁ at q = {q}", new.A1, old.A1)
        yield lab.equal(f"B² at q = {q}", new.B2, old.B2)


@law("3.12")
def refining_the_fast_columns(lab: Lab) -> Iterator[Claim]:
    """With C = Dg A₁ − dA₁/dt, the second step is A₁ ← C (B¹C)⁻¹ and then B² ← B² (I − A₁B¹)."""
    for q, step in enumerate(lab.at_state(FULL)):
        old, new = step.basis, second_step(step.basis, step.L)
        C = step.Dg @ old.A1 - old.A1.d_dt()
        A1 = C @ (old.B1 @ C).inverse()
        yield lab.equal(f"A₁ at q = {q}", new.A1, A1)
        yield lab.equal(f"B² at q = {q}", new.B2, old.B2 @ (identity(old) - A1 @ old.B1))
        yield lab.equal(f"A₂ at q = {q}", new.A2, old.A2)
        yield lab.equal(f"B¹ at q = {q}", new.B1, old.B1)


@law("3.12", "planted")
def extra_step_subspaces(lab: Lab) -> Iterator[Claim]:
    """An extra first step gains an order for A₂ alone, and an extra second step for A₁ alone."""
    off_tangent, off_fibre = planted_normals(lab)
    for q, step in enumerate(lab.on_manifold(FULL)):
        for name, basis, slow, fast in (
            ("first", first_step(step.basis, step.U), q + 1, q + 1),
            ("second", second_step(step.basis, step.L), q, q + 2),
        ):
            after = f"after q = {q} and a {name} step"
            yield lab.big_o(f"A₂'s miss {after}", off_tangent @ basis.A2.value, slow, sharp=True)
            yield lab.big_o(f"A₁'s miss {after}", off_fibre @ basis.A1.value, fast, sharp=True)


@law("4.1")
def extra_step_order(lab: Lab) -> Iterator[Claim]:
    """With B¹ from an extra first step, held at ψ_q, the manifold is right through ε^(q+1)."""
    for q, psi in enumerate(lab.psi(FULL)):
        step = lab.on_psi(FULL, q)[q]
        z = held_root(lab.field_in_eps, lab.y, psi, first_step(step.basis, step.U).B1.value)
        yield lab.big_o(f"z − h after q = {q}", difference(z, lab.h), q + 2, sharp=True)
