"""The tangential stretching rate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from csp_oracle.cases.answer import Answer
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.modes import Modes, runs_of
from csp_oracle.cases.truth.sampling import Truth
from csp_oracle.cases.truth.spectrum import Spectrum, spectrum_of
from csp_oracle.quantities.reactions import shares
from csp_oracle.quantities.record import Fault, Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference.equations import diagnostics


def _by_vectors(modes: Modes, slow: Array) -> Array:
    """Another algorithm in use: it weights every vector alone, zero modes too, and takes Re λ for its rate."""
    amplitudes = (modes.B[:, slow] * modes.g.T[:, None]).sum(axis=2)
    weights = (np.abs(modes.A[:, :, slow] * amplitudes[:, None]) ** 2).sum(axis=1)
    rates: Array = (shares(weights) * modes.values[:, slow].real).sum(axis=1)
    return rates


def _weighted(modes: Modes, members: Sequence[Array], power: int) -> Array:
    found = list(map(modes.mode, members))
    weights = np.array([np.linalg.norm(runs_of(m.part(modes.g)), axis=1) ** power for m in found])
    rates = np.array([np.sign(m.re) * np.hypot(m.re, m.im) for m in found])
    mean: Array = (weights * rates).sum(axis=0) / weights.sum(axis=0)
    return mean


def _of_all_modes(spectrum: Spectrum, modes: Modes) -> Array:
    """Among the samples is CSPlib's way, in which each real vector of a pair has its own weight."""
    found = [modes.mode(cluster.members) for cluster in spectrum.clusters]
    rate: Array = diagnostics.stretching_rate_of_all_modes(found, modes.g).real
    if modes is spectrum.exact:
        return rate
    g = modes.g.T
    right, left = (g[:, :, None] * modes.A).sum(axis=1), (modes.B * g[:, None]).sum(axis=2)
    rates = np.sign(modes.values.real) * np.abs(modes.values)
    sizes = np.abs(right.real * left.real) + np.abs(right.imag * left.imag)
    return np.hstack([rate, ((right * left).real * rates).sum(axis=1) / sizes.sum(axis=1)])


@offered
class StretchingRate(Quantity):
    name, what = "stretching_rate", "the tangential stretching rate"
    returns = "a number, over the `n_slow` slow modes"
    arrays, axes, needs = {"stretching_rate": ""}, "", ("split", "rhs", "vectors")
    faults = {
        "amplitudes-not-squared": Fault(
            "the modes are weighted by their amplitudes, not by the squares",
            partial(_weighted, power=1),
        ),
        "modes-not-weighted": Fault(
            "it is the plain mean over the slow modes, with no weights", partial(_weighted, power=0)
        ),
    }

    takes_no_fast_modes = True

    def lacks(self, case: Case, setting: Setting) -> str | None:
        is_unsplit = setting.declaration.stretching == "all-modes"
        return super().lacks(case, replace(setting, split="none") if is_unsplit else setting)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        spectrum = spectrum_of(case, setting)
        if setting.declaration.stretching == "all-modes":
            return spectrum.truth.seen_as(partial(_of_all_modes, spectrum))
        _, slow = spectrum.sides(setting)
        is_moving = np.abs(spectrum.values) > spectrum.tolerances
        moving = [
            c.members
            for c in spectrum.clusters
            if c.members[0] in slow and is_moving[c.members].any()
        ]

        def rate(modes: Modes) -> Array:
            found: Array = diagnostics.stretching_rate(list(map(modes.mode, moving)), modes.g).real
            return found

        def without_pairs(modes: Modes) -> Array:
            """Codes weight a pair or a cluster each in their own way."""
            single = [modes.mode(members) for members in moving if len(members) == 1]
            found: Array = (
                diagnostics.stretching_rate(single, modes.g).real if single else 0 * rate(modes)
            )
            return found

        def rates(modes: Modes) -> Array:
            return (
                rate(modes)
                if modes is spectrum.exact
                else np.hstack([rate(modes), _by_vectors(modes, slow), without_pairs(modes)])
            )

        if not moving or not np.isfinite(rate(spectrum.exact)).all():
            raise Inconclusive("no slow mode moves; on a model, try a smaller --fast-modes")
        if setting.fault:
            return spectrum.truth.seen_as(
                partial(self.faults[setting.fault].formula, members=moving)
            )
        return spectrum.truth.seen_as(rates)

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        yield [Part(answer[self.name], lambda rates: rates)]
