"""The eigenvalues of the Jacobian, and their time scales."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import PRINTED, Setting
from csp_oracle.quantities import residuals
from csp_oracle.quantities.by_mode import ByMode, Rows, matching, rate_of, undecided
from csp_oracle.quantities.record import Part, Residual, offered
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.eigensolvers import matched
from csp_oracle.truth.of_cases.modes import Modes
from csp_oracle.truth.of_cases.spectrum import Cluster, Spectrum, spectrum_of

UNSORTED = "the eigenvalues do not come in the order of the modes, so the k-th need not belong to the k-th vector"


def _spread(modes: Modes, cluster: Cluster) -> Array:
    """How far the worst eigenvalue of the cluster is off in each run. They may come in any order."""
    spread: Array = np.abs(modes.values[:, cluster.members] - cluster.values).max(
        axis=1, keepdims=True
    )
    return spread


@offered
class Eigenvalues(ByMode):
    """Each of a cluster, and their mean, which is known far better if the cluster is defective."""

    name, what, returns = "eigenvalues", "an eigenvalue", "N values, in any order"
    axes = ""

    def places(self, answer: Answer, spectrum: Spectrum, setting: Setting) -> Array:
        return matching(
            spectrum.values[spectrum.order(setting)], answer["eigenvalues"].values, setting
        )

    def part(self, rows: Rows) -> Part:
        true, each = rows.cluster.values, rows["eigenvalues"]
        each = each[matched(true, each.values[None])[0]]
        stated = Reading(
            np.append(each.values, each.values.real.mean()),
            np.append(each.rounding, each.rounding.mean()),
        )

        def formula(modes: Modes) -> Array:
            return np.column_stack(
                [true + _spread(modes, rows.cluster), modes.mode(rows.members).re]
            )

        return rate_of(rows.cluster, stated, formula, np.append(np.abs(true), 0))

    def residuals(self, answer: Answer, case: Case, setting: Setting) -> Iterator[Residual]:
        places = self.places(answer, spectrum_of(case, setting), setting)
        for place in places[: case.size - setting.conserved]:
            yield residuals.of_an_eigenvalue(answer["eigenvalues"][place], case, setting)

    def warning(self, answer: Answer, case: Case, setting: Setting) -> str:
        spectrum = spectrum_of(case, setting)
        places = self.places(answer, spectrum, setting)
        if setting.declaration.first_modes == "slow":
            places = case.size - 1 - places
        cuts = [cut for cut in spectrum.cuts(setting)[1:] if cut <= case.size - setting.conserved]
        return "" if all(places[:cut].max() < cut for cut in cuts) else UNSORTED


@offered
class TimeScales(ByMode):
    """Compared as rates 1/τ, since a slow rate is known only absolutely."""

    name, what = "time_scales", "the reciprocal of a time scale"
    returns = 'N values, in any order (in an audit, that of the other arrays), and infinite for λ = 0; declare `"time_scale": "real-part"` for 1/\\|Re λ\\|'
    axes, methods = "", ("eigen", "ildm")

    def _true(self, values: Array, setting: Setting) -> Array:
        return np.abs(values if setting.declaration.time_scale == "modulus" else values.real)

    def _stated(self, times: Reading, setting: Setting) -> Reading:
        rates = 1 / times.values
        rounding = np.nan_to_num(times.rounding * np.abs(rates) ** 2, nan=0, posinf=0)
        # Codes give 1/Re λ with either sign.
        return Reading(
            rates if setting.declaration.time_scale == "modulus" else abs(rates), rounding
        )

    def places(self, answer: Answer, spectrum: Spectrum, setting: Setting) -> Array | None:
        if answer.keys() & {"eigenvalues", "A", "B", "pointers"}:  # they share one order
            return super().places(answer, spectrum, setting)
        true = self._true(spectrum.values[spectrum.order(setting)], setting)
        return matching(true, self._stated(answer["time_scales"], setting).values, setting)

    def part(self, rows: Rows) -> Part:
        rates, times = self._true(rows.cluster.values, rows.setting), rows["time_scales"]
        if (times.values == 0).any() and PRINTED * times.rounding.max() * rates.max() >= 1:
            return undecided()  # it is too short for the decimals that were printed
        stated = self._stated(times, rows.setting)
        stated = stated[matched(rates, stated.values[None])[0]]
        return rate_of(
            rows.cluster, stated, lambda modes: rates + _spread(modes, rows.cluster), rates
        )
