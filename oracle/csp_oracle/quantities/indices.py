"""What codes build on the modes: indices of reactions, sums over the split, and counts."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from csp_oracle.cases.answer import Answer, BadReply, Reading
from csp_oracle.cases.case import Case, Evaluated
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.grouping import AMPLIFIED
from csp_oracle.cases.truth.spectrum import Modes, Spectrum, spectrum_of
from csp_oracle.cases.truth.tolerance import Claim, Truth
from csp_oracle.quantities.conventions import (
    at_their_scale,
    counted_as_declared,
    normalising_flaw,
)
from csp_oracle.quantities.exhaustion import defensible_counts, whole_pairs
from csp_oracle.quantities.modes import group_claim, pointers
from csp_oracle.quantities.quantity import ByMode, Quantity, matrix_units, mode_rows
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive


def _or_tiny(sizes: Array) -> Array:
    """A reaction that stands still may still show the rounding of the others."""
    return np.where(sizes > 0, sizes, sizes.max() or 1)


def _part_units(parts: Evaluated, case: Case) -> Array:
    """Each reaction has a scale of its own, so that a slow one counts as much as a fast one."""
    units = case.units[:, None]
    by_reaction: Array = units * _or_tiny((parts.terms / units).max(axis=0))
    return by_reaction


def _onto(modes: Modes, group: slice, parts: Evaluated, setting: Setting) -> Array:
    """P S_k r_k."""
    return modes.onto(group, modes.sees(parts, parts.error(setting.slack)))


class AmplitudeParticipation(ByMode):
    what, axes = "an amplitude participation index, times its vector,", "NR"
    arrays = {"A": "NN", "amplitude_participation": "NR"}

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        given, A = answer["amplitude_participation"], mode_rows(answer, "A", setting)
        parts = counted_as_declared(spectrum.case, setting, given.values.shape[1]).parts
        units = _part_units(parts, spectrum.case)

        def true(modes: Modes) -> Array:
            return _onto(modes, group, parts, setting)

        each = [A[[row]].T @ given[[row]] for row in rows]
        stated = at_their_scale(each, true(spectrum.exact), units, setting)
        flaw = normalising_flaw(given[rows], setting)
        return group_claim(stated, true, rows, spectrum, setting, units=units, flaw=flaw)


class TimescaleParticipation(ByMode):
    what, axes = "a time-scale participation index", "R"
    arrays = {"timescale_participation": "NR"}

    def claim(
        self, answer: Answer, rows: Array, group: slice, spectrum: Spectrum, setting: Setting
    ) -> Claim:
        case, given = spectrum.case, answer["timescale_participation"]
        count = given.values.shape[1]
        jacobians = counted_as_declared(case, setting, count).jacobians
        flat, P = jacobians.values.reshape(count, -1), spectrum.exact.projector(group)
        own = jacobians.error(setting.slack).reshape(count, -1) @ np.abs(P.T).ravel()
        units = _or_tiny((jacobians.terms / matrix_units(case)).max(axis=(1, 2)))

        def true(modes: Modes) -> Array:
            traces: Array = flat @ modes.projector(group).T.ravel()
            return traces

        stated = at_their_scale([given[row] for row in rows], true(spectrum.exact), units, setting)
        stated, flaw = (
            Reading(stated.values, stated.rounding + own),
            normalising_flaw(given[rows], setting),
        )
        return group_claim(stated, true, rows, spectrum, setting, units=units, flaw=flaw)


class _NeedsTheSplit(Quantity):
    """It depends on the fast modes as a whole, and on the slow ones."""

    needs_split = True

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        spectrum = spectrum_of(case, setting)
        spectrum.sides()
        return spectrum.truth


class OfTheSplit(_NeedsTheSplit):
    """One array."""

    @abstractmethod
    def true(self, modes: Modes, spectrum: Spectrum, setting: Setting) -> Array: ...

    def units(self, spectrum: Spectrum) -> Array | float:
        return 1.0

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        spectrum, shared, [key] = (
            spectrum_of(case, setting),
            setting.shared(case.size),
            self.arrays,
        )

        def true(modes: Modes) -> Array:
            return self.true(modes, spectrum, setting)

        yield [Claim(answer[key], true, self.units(spectrum), shared=shared)]


class FastPointers(OfTheSplit):
    what = "a pointer, summed over the fast modes,"
    arrays = {"fast_pointers": "N"}

    def true(self, modes: Modes, spectrum: Spectrum, setting: Setting) -> Array:
        return pointers(modes, spectrum.sides()[0])


class SlowShares(OfTheSplit):
    """|b| / Σ|b| for the left eigenvector of a single slow mode."""

    what, methods = "a variable's share in the slow mode", ("ildm",)
    arrays = {"slow_shares": "N"}

    def applies(self, case: Case, setting: Setting) -> bool:
        return case.n_slow == 1

    def true(self, modes: Modes, spectrum: Spectrum, setting: Setting) -> Array:
        shares: Array = np.abs(modes.L[-1]) / np.abs(modes.L[-1]).sum()
        return shares


class Importance(_NeedsTheSplit):
    what, axes = "an importance index", "NR"
    arrays = {"fast_importance": "NR", "slow_importance": "NR"}

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        spectrum = spectrum_of(case, setting)
        shape = answer["fast_importance"].values.shape
        if shape != answer["slow_importance"].values.shape:
            raise BadReply("shape", "the fast and the slow importance differ in shape")
        parts = counted_as_declared(case, setting, shape[1]).parts
        stated, units = (
            Reading.stacked([answer[key] for key in self.arrays]),
            _part_units(parts, case),
        )

        def true(modes: Modes) -> Array:
            return np.array([_onto(modes, side, parts, setting) for side in spectrum.sides()])

        flaw = normalising_flaw(stated, setting)
        if setting.declaration.indices == "normalised":
            exact = true(spectrum.exact)
            rows = [
                at_their_scale([stated[at]], exact[at], units[at[1]], setting)
                for at in np.ndindex(2, case.size)
            ]
            stated = Reading.stacked(rows).reshaped(*exact.shape)
        yield [Claim(stated, true, units, shared=setting.shared(case.size), flaw=flaw)]


class StretchingRate(OfTheSplit):
    what, axes = "the tangential stretching rate", ""
    arrays = {"stretching_rate": ""}

    def applies(self, case: Case, setting: Setting) -> bool:
        """Not where the slow modes rest. Codes weight a pair or a cluster each in their own way."""
        spectrum = spectrum_of(case, setting)
        single = set(range(case.n_fast, case.size)) <= set(spectrum.cuts())
        moving = np.abs(spectrum.exact.onto(slice(case.n_fast, None), case.rhs.values))
        return case.n_fast > 0 and single and bool((moving > 1e-12 * case.rhs.terms).any())

    def units(self, spectrum: Spectrum) -> float:
        return float(np.abs(spectrum.exact.values[spectrum.case.n_fast :]).max()) or 1

    def true(self, modes: Modes, spectrum: Spectrum, setting: Setting) -> Array:
        case, slow = spectrum.case, spectrum.sides()[1]
        g = modes.sees(case.rhs, case.rhs_error(setting))
        # A zero mode has no weight: a conservation law leaves it no amplitude.
        weights = (np.abs(modes.R[:, slow] * (modes.L[slow] @ g)) ** 2).sum(axis=0)
        return np.array(weights @ modes.values[slow].real / weights.sum())


def _field(answer: Answer, case: Case, setting: Setting) -> tuple[Array, Array]:
    """g and its error. Stored results may give it only as A f."""
    try:
        return case.rhs.values, case.rhs_error(setting)
    except Inconclusive:
        g = mode_rows(answer, "A", setting).T @ answer["amplitudes"]
        return g.values.real, g.rounding


def _parts_of_the_field(g: Array, error: Array, spectrum: Spectrum) -> tuple[Array, Array]:
    """For each mode its group's part of g, and how far a sound code may miss that."""

    def parts(modes: Modes) -> Array:
        seen = modes.sees(Evaluated(g, np.abs(g)), error)
        return np.repeat([modes.onto(group, seen) for group in spectrum.places], spectrum.ranks, 0)

    exact = parts(spectrum.exact)
    misses = [np.abs(parts(probe) - exact) for probe in spectrum.truth.probes(False)]
    blur = AMPLIFIED * np.max(misses, axis=0)
    for group in filter(spectrum.is_blurred, spectrum.places):
        blur[group] = np.inf  # the sum says nothing of each mode's own part
    return exact, blur


class ExhaustedModes(Quantity):
    """Any count is right that some convention in use could give."""

    what, axes = "the count of exhausted modes", ""
    arrays = {"exhausted_modes": ""}
    needs_single_modes = True

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        spectrum, count = spectrum_of(case, setting), answer["exhausted_modes"].values
        allowed = whole = whole_pairs(spectrum)
        if tolerances := setting.tolerances or case.exhaustion_tolerances():
            rtol, atol = tolerances
            parts, blur = _parts_of_the_field(*_field(answer, case, setting), spectrum)
            tolerance = rtol * np.abs(case.x) + atol
            allowed = defensible_counts(spectrum, parts, blur, tolerance)
        if count not in np.arange(case.size + 1):
            flaw = f"{self.what} is not a whole number from 0 to {case.size}"
        elif allowed[int(count.real)]:
            flaw = ""
        else:
            flaw = f"{self.what} is {count.real:g}"
            if not whole[int(count.real)]:
                flaw += ", which splits a complex pair"
            flaw += f"; it could be {' or '.join(map(str, np.flatnonzero(allowed)))}"
        yield [Claim(Reading(np.zeros(()), np.zeros(())), lambda _: np.zeros(()), flaw=flaw)]
