"""Chemical explosive mode analysis (CEMA). It is not in the paper; docs/reference/diagnostics.md defines it.

The indices take a simple mode, with vectors a and b. For a pair these are complex, and the mode holds
them as A = 2 (Re a, −Im a) and B = (Re b; Im b). So a modulus is the length of a row or a column.
"""

from __future__ import annotations

from collections.abc import Sequence

from csp_reference.equations.diagnostics import Mode, fastest_first
from csp_reference.numbers.arithmetic import Matrix, Number, Vector


def by_growth(moduli: Vector, real_parts: Vector, conserved: int) -> list[int]:
    """The places of the eigenvalues by falling Re λ, without the `conserved` slowest."""
    slowest_first = sorted(range(len(moduli)), key=lambda k: moduli[k])
    return sorted(slowest_first[conserved:], key=lambda k: -real_parts[k])


def most_explosive_first(found: Sequence[Mode], conserved: int) -> list[Mode]:
    """The modes in that order. Zero stays if it is an eigenvalue more often than `conserved`."""
    rising = fastest_first(found, "real-part")
    owners = [k for k, mode in enumerate(rising) for _ in range(mode.rank)]
    moduli = [rising[k].numbers.centre(rising[k].modulus) for k in owners]
    # A mode's place stands for its real part, so that the noise in a ball breaks no tie.
    kept = (owners[place] for place in by_growth(moduli, owners, conserved))
    return [rising[k] for k in dict.fromkeys(kept)]


def is_simple(mode: Mode) -> bool:
    """Whether it is one real eigenvalue or one pair, and so has vectors of its own."""
    return mode.rank == (2 if mode.im > 0 else 1)


def explosion_pointers(mode: Mode) -> list[Number]:
    """|a∘b|. Scaled to the sum 1, it is the explosion index."""
    length = mode.numbers.length
    found: list[Number] = mode.numbers.by_row(
        lambda a, b: length(a) * length(b) / mode.rank, mode.A, mode.B.T
    )
    return found


def explosion_parts(mode: Mode, terms: Matrix) -> list[Number]:
    """|b·S_k r_k|, for the columns S_k r_k. Scaled to the sum 1, it is the participation index."""
    found: list[Number] = mode.numbers.by_row(mode.numbers.length, (mode.B @ terms).T)
    return found
