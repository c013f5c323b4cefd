"""Tests of eigenvalues and vectors that need no truth, after those of LAPACK's own test suite."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import PRINTED, THRESHOLD, Setting
from csp_oracle.quantities.record import Residual
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.spectrum import Spectrum, spectrum_of


@lru_cache(maxsize=1)  # it is asked for each mode
def _in_both_units(spectrum: Spectrum) -> list[tuple[Array, Array, float]]:
    """The units, J and N ‖δJ‖: balanced, as solvers work, and as they are, as inverses do."""
    case, found = spectrum.case, []
    for units in case.scales, np.ones(case.size):
        ratios = units / units[:, None]
        allowed = case.size * float(np.linalg.norm(spectrum.backward_error * ratios))
        found.append((units, spectrum.J * ratios, allowed))
    return found


def of_an_eigenvalue(value: Reading, case: Case, setting: Setting) -> Residual:
    """σ_min(J − λI) / (N ‖δJ‖), or a bound on that which is within the threshold."""
    spectrum, ratios = spectrum_of(case, setting), []
    both = _in_both_units(spectrum)
    # σ_min is at most the distance to an eigenvalue, and takes far longer to find.
    smallest = (np.abs(spectrum.values - value.values) + spectrum.tolerances).min()
    is_near = smallest <= THRESHOLD * max(allowed for *_, allowed in both)
    for _, J, allowed in both:
        if not is_near:
            smallest = np.linalg.svd(J - value.values * np.eye(case.size), compute_uv=False)[-1]
        excess = max(0, smallest - PRINTED * value.rounding)
        ratios.append(excess and excess / allowed)
    return Residual(
        f"{value.values:.6g} is no eigenvalue of any matrix near the Jacobian", min(ratios)
    )


def of_a_block(vectors: Reading, block: Array, key: str, case: Case, setting: Setting) -> Residual:
    """‖JV − V(V⁺JV)‖ / (N ‖δJ‖ κ), for V = these rows of all `vectors`, whose condition number is κ."""
    ratios = []
    for units, J, allowed in _in_both_units(spectrum_of(case, setting)):
        J, weights = (J, 1 / units) if key == "A" else (J.T, units)
        lengths = np.linalg.norm(vectors.values * weights, axis=1, keepdims=True)
        every = vectors.values * weights / lengths
        Q = np.linalg.qr(every[block].T)[0]
        residual = np.linalg.norm(J @ Q - Q @ (Q.conj().T @ J @ Q))
        printed = np.linalg.norm(J) * np.linalg.norm(vectors.rounding * weights / lengths)
        # A printed vector enters twice, as JV and as V(V⁺JV).
        condition = np.linalg.cond(every) if residual > THRESHOLD * allowed else 1  # which is dear
        excess = max(0, residual / condition - 2 * PRINTED * printed)
        ratios.append(excess and excess / allowed)
    return Residual(
        f"vectors of {key} span no invariant subspace of the Jacobian", float(min(ratios))
    )
