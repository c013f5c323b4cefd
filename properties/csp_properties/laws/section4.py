"""Section 4: one-step CSP."""

from collections.abc import Iterator

from csp_properties.laws.claims import Claim
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.section3 import manifold_orders
from csp_reference import ONE_STEP


@law("4.11")
def one_step_order(lab: Lab) -> Iterator[Claim]:
    """Theorem 4.1: the one-step ψ_q agrees with the slow manifold through ε^q, and no further."""
    return manifold_orders(lab, ONE_STEP)
