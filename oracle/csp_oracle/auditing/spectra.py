"""The true modes of a stored Jacobian, and of Jacobians that it cannot be told from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from csp_oracle.auditing.rounding import eigensolver_error, inversion_errors
from csp_oracle.auditing.stored_results import Stored
from csp_oracle.candidates.problem import Array
from csp_oracle.judging.quantity import floats
from csp_reference import Balls
from csp_reference.equations.diagnostics import clusters
from csp_reference.numbers.eigensystem import Eigensystem

BITS = 256
PROBES = 4
CLOSE = 1e-6  # eigenvalues this close, relatively, are one cluster


@dataclass(frozen=True)
class Spectrum:
    values: Array  # fastest first
    projectors: Array  # one for each group


def spectra(
    J: Stored, roundoff: float, by_real_part: bool, conserved: int
) -> tuple[list[list[int]], list[Spectrum]]:
    """The groups of modes by rank, and their spectrum: the true one, then the probes."""
    bound, random = J.rounding + roundoff * eigensolver_error(J.values), np.random.default_rng(0)
    with Balls(bits=BITS) as numbers:
        system = Eigensystem.of(numbers.matrix(J.values.tolist()))
        values = np.array([complex(v) for v in system.values])
        speeds = -values.real if by_real_part else np.abs(values)
        order = np.argsort(-speeds, kind="stable")
        values, speeds, floor = values[order], speeds[order], roundoff * np.abs(values).max()

        def together(i: int, j: int) -> bool:
            """A tie in speed leaves the order open, so it joins modes too."""
            return j == i + 1 and (
                i >= len(values) - conserved
                or speeds[i] - speeds[j] <= CLOSE * abs(values[i]) + floor
            )

        groups = clusters(len(values), together)
        members = [order[group].tolist() for group in groups]
        changes = (bound * random.uniform(-1, 1, bound.shape) for _ in range(PROBES))
        systems = [system, *(system.moved_by(numbers.matrix(E.tolist()), members) for E in changes)]
        true, *probes = (
            Spectrum(
                np.array([complex(v) for v in s.values])[order],
                np.array([floats(s.projector(m)) for m in members]),
            )
            for s in systems
        )
    errors = inversion_errors(J.values, true.projectors, list(map(len, groups)), roundoff, random)
    return groups, [true, *(Spectrum(s.values, s.projectors + next(errors)) for s in probes)]
