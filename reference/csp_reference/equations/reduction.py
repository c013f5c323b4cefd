"""The reduced model that a basis gives: the slow flow, and the jump back to the manifold.

Both use the fast block whole, so complex pairs and clusters need no special care.
"""

from __future__ import annotations

from csp_reference.equations.basis import Basis, Blocks
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.exponential import exponential


def reduced_rhs(basis: Basis, g: Vector) -> list[Number]:
    """A₂B² g: the field without its fast modes."""
    return basis.A2.value.apply(basis.B2.value.apply(g))


def radical_correction(
    basis: Basis, Lambda: Blocks, g: Vector, time: Number | None = None
) -> list[Number]:
    """Δx = −A₁ Λ₁₁⁻¹ B¹ g: where the fast modes take the state as they die out.

    In a `time` τ they get only as far as −A₁ Λ₁₁⁻¹ (I − exp(τ Λ₁₁)) B¹ g.
    """
    spent = basis.B1.value.apply(g)
    if time is not None:
        left = exponential(Lambda[1, 1].value * time).apply(spent)
        spent = [f - rest for f, rest in zip(spent, left, strict=True)]
    return (-basis.A1.value).apply(Lambda.inverse_11.value.apply(spent))
