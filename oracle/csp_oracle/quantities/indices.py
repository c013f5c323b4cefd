"""What each reaction brings to the modes: the indices of participation and of importance."""

from __future__ import annotations

from collections.abc import Iterator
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


@offered
class AmplitudeParticipation(ByMode):
    name, what = "amplitude_participation", "an amplitude participation index, times its vector,"
    returns = "`(A, indices)`, with indices N × R: b_i·S_k r_k"
    axes = "NR"
    needs = ("reactions", "vectors", "order")
    rests_on = ("rhs", "basis", "eigenvalues", "amplitudes")

    def part(self, rows: Rows) -> Part:
        given, A, setting = rows[self.name], rows["A"], rows.setting
        if _has_lost_its_sum(rows):
            return undecided()
        counted = counted_as_declared(rows.case, setting, given.values.shape[1])
        formula = partial(_onto, members=rows.members, counted=counted)
        units = part_units(counted, rows.case, setting, rows.exact.projector(rows.members)[0])
        each = [A[[k]].T @ given[[k]] for k in range(len(rows.members))]
        [true] = formula(rows.exact)
        stated = at_their_scale(each, true, units, setting)
        fitted = refitted(formula, true, units, setting, 2)
        return Part(stated, fitted, units, scale=1, flaw=normalising_flaw(given, setting))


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
        fast, slow = (answer[key] for key in self.arrays)
        if fast.values.shape != slow.values.shape:
            raise BadReply("shape", "the fast and the slow importance differ in shape")
        spectrum = spectrum_of(case, setting)
        counted = counted_as_declared(case, setting, fast.values.shape[1])
        sides = spectrum.sides(setting)
        units = part_units(counted, case, setting)
        stated = Reading.stacked([fast, slow])

        def formula(modes: Modes) -> Array:
            return np.stack([_onto(modes, side, counted) for side in sides], axis=1)

        flaw = normalising_flaw(stated, setting)
        [exact] = formula(spectrum.exact)
        if setting.declaration.indices == "normalised":
            rows = [
                at_their_scale([stated[at]], exact[at], units[at[1]], setting)
                for at in np.ndindex(2, case.size)
            ]
            stated = Reading.stacked(rows).reshaped(*exact.shape)
        yield [Part(stated, refitted(formula, exact, units, setting, 1), units, scale=1, flaw=flaw)]
