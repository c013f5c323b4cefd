"""Section 7: CSP and the ILDM."""

from collections.abc import Iterator

from csp_properties.laws.claims import Claim, difference
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law


@law("7.2")
def ildm_order(lab: Lab) -> Iterator[Claim]:
    """The ILDM agrees with the slow manifold through ε¹, and in general no further."""
    yield lab.big_o("ILDM − h", difference(lab.ildm, lab.h), 2, sharp=True)
