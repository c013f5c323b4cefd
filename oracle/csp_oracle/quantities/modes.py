"""What a code says of each mode of the Jacobian."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from csp_oracle.cases.answer import Answer, Reading
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.rounding import matched
from csp_oracle.cases.truth.spectrum import Modes, Spectrum
from csp_oracle.cases.truth.tolerance import Claim
from csp_oracle.quantities.quantity import ByMode, matching, matrix_units, mode_rows, untold
from csp_oracle.support.arrays import Array


def group_claim(
    stated: Reading,
    true: Callable[[Modes], Array],
    rows: Array,
    spectrum: Spectrum,
    setting: Setting,
    **scales: Any,
) -> Claim:
    shared = setting.shared(spectrum.case.size)
    return Claim(stated, true, shared=shared, modes=sorted(rows.tolist()), **scales)


def _rate_claim(
    stated: Reading,
    true: Callable[[Modes], Array],
    rows: Array,
    spectrum: Spectrum,
    setting: Setting,
) -> Claim:
    own = setting.shared(spectrum.case.size) * np.abs(true(spectrum.exact)).max()
    context = float(np.abs(spectrum.exact.values).max())
    rounded = Reading(stated.values, stated.rounding + own)
    return Claim(rounded, true, context=context, modes=sorted(rows.tolist()))


class Eigenvalues(ByMode):
    """Each of a group, and their mean, which is known far better if the group is defective."""

    what, axes = "an eigenvalue", ""
    arrays = {"eigenvalues": "N"}

    def places(self, answer: Answer, spectrum: Spectrum, setting: Setting) -> Array:
        return matching(spectrum.exact.values, answer["eigenvalues"].values, setting)

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        each = answer["eigenvalues"][rows]
        stated = Reading(
            np.append(each.values, each.values.real.mean()),
            np.append(each.rounding, each.rounding.mean()),
        )
        return _rate_claim(
            stated,
            lambda m: np.append(m.values[group], m.means[group.start]),
            rows,
            spectrum,
            setting,
        )


class TimeScales(ByMode):
    """Compared as rates 1/τ, since a slow rate is known only absolutely."""

    what, axes, methods = "the reciprocal of a time scale", "", ("eigen", "ildm")
    arrays = {"time_scales": "N"}

    def _true(self, values: Array, setting: Setting) -> Array:
        return np.abs(values if setting.declaration.time_scale == "modulus" else values.real)

    def _stated(self, answer: Answer, setting: Setting) -> Reading:
        times = answer["time_scales"]
        rates = 1 / times.values
        rounding = np.nan_to_num(times.rounding * np.abs(rates) ** 2, nan=0, posinf=0)
        # Codes give 1/Re λ with either sign.
        return Reading(
            rates if setting.declaration.time_scale == "modulus" else abs(rates), rounding
        )

    def places(self, answer: Answer, spectrum: Spectrum, setting: Setting) -> Array | None:
        if answer.keys() & {"eigenvalues", "A", "B", "pointers"}:  # they share one order
            return super().places(answer, spectrum, setting)
        true = self._true(spectrum.exact.values, setting)
        return matching(true, self._stated(answer, setting).values, setting)

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        exact, stated = spectrum.exact.values[group], self._stated(answer, setting)[rows]
        rates = self._true(exact, setting)

        def true(modes: Modes) -> Array:
            moved: Array = rates + np.abs(modes.values[group] - exact)
            return moved

        return _rate_claim(stated[matched(rates, stated.values)], true, rows, spectrum, setting)


class Vectors(ByMode):
    """The vectors of a group must lie in its subspace, and span it."""

    methods = ()  # only stored results have them apart from the basis

    def __init__(self, key: str) -> None:
        self.key, self.what = key, f"a vector of {key}"

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        units = spectrum.case.units ** (1 if self.key == "A" else -1)
        part = mode_rows(answer, self.key, setting)[rows]
        lengths = np.abs(part.values / units).max(axis=1, keepdims=True)
        V, rounding = part.values / lengths, part.rounding / lengths + setting.roundoff * units

        def projector(modes: Modes) -> Array:
            return modes.projector(group).T if self.key == "A" else modes.projector(group)

        flaw = ""
        if not np.isfinite(V).all():
            flaw = "a vector is zero, NaN or infinite"
        elif len(V) > 1:
            # Each variable as far as it takes part in the subspace, lest scaling hide the rank.
            extent = np.abs(projector(spectrum.exact) * units[:, None] / units).max(axis=0)
            extent = units * np.maximum(extent / extent.max(), 1e-4)
            if np.linalg.matrix_rank(V / extent, 10 * (rounding / units).max()) < len(V):
                flaw = "the vectors do not span their subspace"
        stated = Reading(V, rounding + rounding @ np.abs(projector(spectrum.exact)))
        return group_claim(
            stated, lambda m: V @ projector(m), rows, spectrum, setting, units=units, flaw=flaw
        )


class ModeProjectors(ByMode):
    what, axes, methods = "the projector a·b", "NN", ()

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        stated = mode_rows(answer, "A", setting)[rows].T @ mode_rows(answer, "B", setting)[rows]
        units = matrix_units(spectrum.case)
        return group_claim(
            stated, lambda m: m.projector(group), rows, spectrum, setting, units=units
        )


def pointers(modes: Modes, group: slice) -> Array:
    diagonal: Array = (modes.R[:, group] * modes.L[group].T).sum(axis=1)
    return diagonal


class Pointers(ByMode):
    what = "a pointer"
    arrays = {"pointers": "NN"}

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        if setting.declaration.pair_pointers == "re-im" and (
            spectrum.exact.values[group].imag.any()
            # Rounding may make a pair of a repeated eigenvalue, and then a row sums to 0.
            or (len(rows) > 1 and np.abs(answer["pointers"].values[rows].sum(axis=1)).min() < 1e-3)
        ):
            return self._as_two_rows(answer["pointers"][rows], rows, group, spectrum, setting)
        stated = answer["pointers"][rows].summed()
        return group_claim(stated, lambda m: pointers(m, group), rows, spectrum, setting)

    def _as_two_rows(
        self, given: Reading, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        """Re(a∘b) and −Im(a∘b), in either order, and for either eigenvalue of the pair."""
        if not spectrum.is_simple(group):
            return untold(rows)

        def product(modes: Modes) -> Array:
            products: Array = np.multiply(*spectrum.vectors(modes, group))
            return products

        stated = given[np.argsort(-given.values.real.sum(axis=1))]  # they sum to 1 and to 0
        sign = 1 if stated.values[1].real @ product(spectrum.exact).imag > 0 else -1
        return group_claim(
            stated,
            lambda m: np.array([product(m).real, sign * product(m).imag]),
            rows,
            spectrum,
            setting,
        )


class Amplitudes(ByMode):
    """Times its vector, an amplitude is the mode's part of the field. With B alone it is B g."""

    what = "the part a·f of the field"
    arrays = {"A": "NN", "amplitudes": "N"}

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        case, f = spectrum.case, answer["amplitudes"][rows]
        g, error, units = case.rhs, case.rhs_error(setting), case.units
        terms = np.maximum(g.terms, error / setting.slack)  # which cancel in an exhausted mode
        context = float(((terms + np.abs(spectrum.exact.projector(group)) @ terms) / units).max())
        if "A" in answer:
            stated = mode_rows(answer, "A", setting)[rows].T @ f

            def true(modes: Modes) -> Array:
                return modes.onto(group, modes.sees(g, error))

        else:
            B = mode_rows(answer, "B", setting)[rows]
            stated = Reading(f.values, f.rounding + B.rounding @ np.abs(g.values))
            units = np.abs(B.values) @ units

            def true(modes: Modes) -> Array:
                return B.values @ modes.sees(g, error)

        return group_claim(
            stated, true, rows, spectrum, setting, units=units, context=context, is_sum=True
        )
