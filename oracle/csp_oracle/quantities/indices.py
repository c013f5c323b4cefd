"""What each reaction brings to the modes: the indices of participation and of importance."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from csp_oracle.candidates.answer import Answer, BadReply, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.quantities.by_mode import ByMode, Rows, rate_of, undecided
from csp_oracle.quantities.reactions import (
    Counted,
    at_their_scale,
    counted_as_declared,
    normalising_flaw,
    part_units,
    refitted,
)
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.modes import Modes, runs_of
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_reference.equations import diagnostics


def _has_lost_its_sum(rows: Rows) -> bool:
    """Within a cluster a row may be of any size, down to mere rounding, before it is normalised."""
    return rows.setting.declaration.indices == "normalised" and not rows.cluster.is_simple


def _onto(modes: Modes, members: Array, counted: Counted) -> Array:
    """P S_k r_k."""
    terms = modes.matrix(counted.case.parts_known_to(modes.setting))
    return counted.taken(runs_of(diagnostics.importance([modes.mode(members)], terms)))


def _without_vectors(
    given: Reading, formula: Callable[[Modes], Array], true: Array, units: Array, setting: Setting
) -> Part:
    """The indices times the vectors that fit them best, since their scale and sign are then free."""

    def vectors_for(indices: Array) -> Array:
        weighted = indices / units[0]
        lengths = np.abs(weighted).max(axis=1)
        lengths[lengths == 0] = 1
        vectors: Array = true / units[0] @ np.linalg.pinv(weighted / lengths[:, None]) / lengths
        return vectors

    # These combine the rows of P S_k r_k to one row of indices for each mode.
    left = np.linalg.svd(true / units, full_matrices=False)[0][:, : len(given.values)]
    combining = left.conj().T / units[:, 0]

    def fitted(modes: Modes) -> Array:
        runs = formula(modes)
        refits = [vectors_for(indices) @ indices for indices in combining @ np.nan_to_num(runs)]
        return np.concatenate([runs, refits])

    A = vectors_for(given.values)
    arithmetic = setting.floor(len(true)) * np.abs(A) @ np.abs(given.values)
    return Part(Reading(A, np.zeros(A.shape)) @ given, fitted, units, 1, arithmetic=arithmetic)


@offered
class AmplitudeParticipation(ByMode):
    name, what = "amplitude_participation", "an amplitude participation index, times its vector,"
    returns = "`(A, indices)`, with indices N × R: b_i·S_k r_k"
    axes = "NR"
    needs = ("reactions", "vectors", "order")
    rests_on = ("rhs", "basis", "eigenvalues", "amplitudes")

    def part(self, rows: Rows) -> Part:
        given, setting = rows[self.name], rows.setting
        if _has_lost_its_sum(rows):
            return undecided()
        counted = counted_as_declared(rows.case, setting, given.values.shape[1])
        formula = partial(_onto, members=rows.members, counted=counted)
        units = part_units(counted, rows.case, setting, rows.exact.projector(rows.members)[0])
        [true] = formula(rows.exact)
        if "A" not in rows.answer:
            part = _without_vectors(given, formula, true, units, setting)
            return replace(part, flaw=normalising_flaw(given, setting))
        each = [rows["A"][[k]].T @ given[[k]] for k in range(len(rows.members))]
        stated = at_their_scale(each, true, units, setting)
        fitted = refitted(formula, true, units, setting, 2)
        return Part(stated, fitted, units, scale=1, flaw=normalising_flaw(given, setting))

    def warning(self, answer: Answer, case: Case, setting: Setting) -> str:
        free = (
            "without A, the sign and the scale of each mode's participation indices are not judged"
        )
        return "" if "A" in answer else free


@offered
class TimescaleParticipation(ByMode):
    name, what, returns = "timescale_participation", "a time-scale participation index", "N × R"
    axes, needs = "R", ("reactions", "vectors", "order")
    rests_on = ("rhs", "jacobian", "basis", "eigenvalues")

    def part(self, rows: Rows) -> Part:
        given, setting = rows[self.name], rows.setting
        if _has_lost_its_sum(rows):
            return undecided()
        counted = counted_as_declared(rows.case, setting, given.values.shape[1])
        kinetics, error = counted.case.kinetics, counted.case.slopes_error(setting)

        def formula(modes: Modes) -> Array:
            S, slopes = modes.matrix(kinetics.S), modes.matrix(kinetics.slopes, error)
            [row] = diagnostics.timescale_participation([modes.mode(rows.members)], S, slopes)
            return counted.taken(kinetics.by_reaction(runs_of(row)))

        each = [given[k] for k in range(len(rows.members))]
        [true], units = formula(rows.exact), np.ones(1)
        stated = at_their_scale(each, true, units, setting)
        fitted = refitted(formula, true, units, setting, 1)
        part = rate_of(rows.cluster, stated, fitted, np.abs(true).max())
        return replace(part, flaw=normalising_flaw(given, setting))


@offered
class Importance(Quantity):
    name, what = "importance", "an importance index"
    returns = (
        "`(fast, slow)`, each N × R; over the protocol, `fast_importance` and `slow_importance`"
    )
    axes = "NR"
    needs = ("split", "reactions", "vectors")
    rests_on = ("rhs", "basis", "eigenvalues")
    takes_no_fast_modes = True

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        given = [answer[key] for key in self.arrays if key in answer]
        if len({index.values.shape for index in given}) > 1:
            raise BadReply("shape", "the fast and the slow importance differ in shape")
        spectrum = spectrum_of(case, setting)
        counted = counted_as_declared(case, setting, given[0].values.shape[1])
        both = zip(self.arrays, spectrum.sides(setting), strict=True)
        sides = [side for key, side in both if key in answer]
        units = part_units(counted, case, setting)
        stated = Reading.stacked(given)

        def formula(modes: Modes) -> Array:
            return np.stack([_onto(modes, side, counted) for side in sides], axis=1)

        flaw = normalising_flaw(stated, setting)
        [exact] = formula(spectrum.exact)
        if setting.declaration.indices == "normalised":
            rows = [
                at_their_scale([stated[at]], exact[at], units[at[1]], setting)
                for at in np.ndindex(len(given), case.size)
            ]
            stated = Reading.stacked(rows).reshaped(*exact.shape)
        yield [Part(stated, refitted(formula, exact, units, setting, 1), units, scale=1, flaw=flaw)]

    def warning(self, answer: Answer, case: Case, setting: Setting) -> str:
        missing = [key for key in self.arrays if key not in answer]
        return f"the call does not name {missing[0]}, so that is not judged" if missing else ""
