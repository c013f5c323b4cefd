"""The species of a skeletal mechanism, at one state."""

from __future__ import annotations

from collections.abc import Iterator
from zlib import crc32

import numpy as np

from csp_oracle.cases.answer import Answer
from csp_oracle.cases.case import Case, JacobianCase
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.cases.truth.modes import Modes, runs_of
from csp_oracle.cases.truth.spectrum import spectrum_of
from csp_oracle.models.participants import takes_part
from csp_oracle.quantities.fast_species import chosen, surely_wrong, true_choice
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_reference.equations import diagnostics, skeletal

THRESHOLDS = 0.9, 0.6, 0.35, 0.15, 0.04, 0.007


def _asked(case: Case) -> tuple[list[int], float]:
    """One or two targets, and a threshold. They follow from the state alone, so a replay repeats them."""
    system = case.system if isinstance(case, JacobianCase) and case.system else case
    assert isinstance(system, ModelCase)
    reacts = takes_part(system.model, len(system.reactions)).any(axis=1)
    species = np.flatnonzero(reacts if reacts.any() else case.species).tolist()
    rest, level = divmod(crc32(system.x.astype("<f8").tobytes()), len(THRESHOLDS))
    rest, more = divmod(rest, 2)
    places = divmod(rest, len(species))[: 1 + more]
    return sorted({species[k % len(species)] for k in places}), THRESHOLDS[level]


@offered
class KeptSpecies(Quantity):
    name, what = "kept_species", "the choice of kept species"
    returns = "a 0 or 1 for each variable: the species of the skeletal mechanism at this state"
    arrays, needs = {"kept_species": "N"}, ("split", "reactions", "vectors", "mass sum")
    rests_on = ("rhs", "basis", "eigenvalues", "importance", "fast_species")
    arguments = ("targets", "threshold")
    takes_no_fast_modes = True

    def request(self, case: Case, setting: Setting) -> Message:
        targets, threshold = _asked(case)
        names = [case.names[i] for i in targets]
        return super().request(case, setting) | {"threshold": threshold, "targets": names}

    def lacks(self, case: Case, setting: Setting) -> str | None:
        system = case.system if isinstance(case, JacobianCase) and case.system else case
        if system.family == "stored":
            return "stored results do not say its targets and threshold; use `check`"
        if not (isinstance(system, ModelCase) and system.model.reactions):
            return "it needs a model with reactions; give one with --model"
        return super().lacks(case, setting)

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        spectrum, (apart, _) = spectrum_of(case, setting), case.both_ways
        assert isinstance(apart, ModelCase)
        (targets, threshold), parts = _asked(case), apart.process_parts
        members = takes_part(apart.model, parts.values.shape[1])
        is_target = np.isin(np.arange(case.size), targets) | ~case.species
        # Where nothing moves a variable, its rows are zero but for rounding.
        moves = np.hstack([parts.values, case.jacobian.values]).any(axis=1, keepdims=True)

        def importance(modes: Modes) -> Array:
            terms, sides = modes.matrix(parts), spectrum.sides(setting)
            both = [runs_of(diagnostics.importance([modes.mode(side)], terms)) for side in sides]
            return np.stack(both, axis=1).real

        def kept(entries: Array) -> Array:
            return skeletal.thresholds(entries, members, is_target) >= threshold

        is_fast, surely_fast, possibly_fast = true_choice(case, setting)
        exact = importance(spectrum.exact)[0] * moves
        fast, slow = skeletal.scaled(exact)[0]
        true = kept(skeletal.rows(fast, slow, is_fast))
        stated, flaw = np.where(case.species, answer[self.name].values, 1), ""
        if (stated != true).any():
            sizes = np.abs(exact).max(axis=2, keepdims=True)
            *_, errors = spectrum.truth.worst_errors(importance, sizes)
            error = THRESHOLD * (errors + setting.floor(case.size) * sizes)
            least, most = (
                [skeletal.rows(bound[0], bound[1], how) for how in (surely_fast, possibly_fast)]
                for bound in skeletal.scaled(exact, error)
            )
            sure, possible = kept(np.min(least, axis=0)), kept(np.max(most, axis=0))
            if amiss := surely_wrong(case, stated, sure, possible, "kept"):
                names = " and ".join(case.names[i] for i in targets)
                flaw = f"for {names} at the threshold {threshold:g}, {amiss}"
        yield [chosen(stated, true, flaw)]
