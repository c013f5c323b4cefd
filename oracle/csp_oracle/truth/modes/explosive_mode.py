"""What `modes` reports of the explosive mode at one state."""

from __future__ import annotations

from itertools import pairwise

from csp_oracle.support.stored import Message
from csp_oracle.truth.modes.indices import Indices
from csp_oracle.truth.modes.proof import largest
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_reference.equations.diagnostics import Mode
from csp_reference.equations.explosion import explosion_pointers, is_simple, most_explosive_first

IN_A_CLUSTER = "the explosive eigenvalue is in a cluster"


def explosion(spectrum: Spectrum, conserved: int, indices: Indices | None) -> Message:
    """The two most explosive eigenvalues and the indices of the first, or why it has none.

    The `conserved` slowest eigenvalues are set aside.
    """
    proof, ranked = spectrum.proof, most_explosive_first(spectrum.modes, conserved)
    values = [{"re": proof.text(mode.re), "im": proof.text(mode.im)} for mode in ranked[:2]]
    # The third mode is compared too, so that the second is known to be the second.
    ties = [_tie(spectrum, a, b) for a, b in pairwise(ranked[:3])]
    index = participation = signed = reason = None
    if not ranked:
        reason = "every mode is conserved"
    elif not is_simple(ranked[0]):
        reason = IN_A_CLUSTER
    elif ties and ties[0]:
        reason = "two modes tie for the largest real part"
    else:
        names, one = spectrum.model.system.variables, spectrum.numbers.number(1)
        index = proof.shares(names, explosion_pointers(ranked[0]), one)
        if not index:  # a·b = 1, so only a lack of bits hides their sum
            proof.fall_short()
        if indices:
            participation = indices.explosion_participation(ranked[0])
            is_idle = proof.vanishes(spectrum.amplitude(ranked[0]), largest(spectrum.whole_rate))
            signed = {} if is_idle else indices.amplitude_participation(ranked[0])
    return {
        "conserved_modes": min(conserved, len(spectrum.x)),
        "explosive_eigenvalue": values[0] if values else None,
        "second_explosive_eigenvalue": values[1] if values[1:] else None,
        "explosion_index": index,
        "explosion_participation": participation,
        "explosion_amplitude_participation": signed,
        "explosion_undefined": reason,
    }


def _tie(spectrum: Spectrum, a: Mode, b: Mode) -> bool:
    """Whether the real parts agree as closely as the eigenvalues of a cluster do."""
    gap, reach = abs(a.re - b.re), spectrum.closeness * abs(a.re)
    if not (gap <= reach or gap > reach):
        spectrum.proof.fall_short()
    return bool(gap <= reach)
