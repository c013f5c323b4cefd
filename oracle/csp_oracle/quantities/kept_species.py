"""The species of a skeletal mechanism, at one state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from random import Random

import numpy as np

from csp_oracle.candidates.answer import Answer
from csp_oracle.cases.case import Case, JacobianCase
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.models.participants import takes_part
from csp_oracle.quantities.fast_species import chosen, surely_wrong, true_choice
from csp_oracle.quantities.kept_species_question import by_the_state, sets_of_targets, thresholds
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.modes import Modes, runs_of
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_reference import NoAnswer
from csp_reference.equations import diagnostics, skeletal


def _system(case: Case) -> Case:
    return case.system if isinstance(case, JacobianCase) and case.system else case


def _asked(case: Case) -> tuple[list[str], float]:
    system = _system(case)
    assert isinstance(system, ModelCase)
    asked = system.asked if "targets" in system.asked else by_the_state(system)
    return list(asked["targets"]), float(asked["threshold"])


class _Importance:
    """The importance of each process for each variable, and the species that it keeps."""

    def __init__(self, case: Case, setting: Setting, processes: Case) -> None:
        assert isinstance(processes, ModelCase)
        self.case, self.spectrum = case, spectrum_of(case, setting)
        self.parts = processes.parts_known_to(setting)
        self.sides = self.spectrum.sides(setting)
        has_colliders = setting.convention("named colliders") != "left out"
        self.members = takes_part(processes.model, self.parts.values.shape[1], has_colliders)
        # Where nothing moves a variable, its rows are zero but for rounding.
        moves = np.hstack([self.parts.values, case.jacobian.values]).any(axis=1, keepdims=True)
        self.exact = self.of(self.spectrum.exact)[0] * moves

    def of(self, modes: Modes) -> Array:
        """The fast and the slow importance, for each run."""
        terms = modes.matrix(self.parts)
        both = [runs_of(diagnostics.importance([modes.mode(side)], terms)) for side in self.sides]
        return np.stack(both, axis=1).real

    def entries(self, is_fast: Array) -> Array:
        fast, slow = skeletal.scaled(self.exact)[0]
        return skeletal.rows(fast, slow, is_fast)

    def widths(self, entries: Array, targets: Sequence[str]) -> Array:
        """The largest threshold that keeps each variable."""
        is_target = np.isin(self.case.names, targets) | ~self.case.species
        return skeletal.thresholds(entries, self.members, is_target)


def _telling_question(case: ModelCase, setting: Setting, random: Random) -> Message:
    """One that rules out as many rivals as any: the net reactions in place of their directions,
    the slow importance for fast species too, and indices over their sum in place of their largest."""
    apart, net = (_Importance(case, setting, processes) for processes in (case.both_ways[0], case))
    is_fast = true_choice(case, setting)[0]
    true = apart.entries(is_fast)
    shares = true / np.maximum(true.sum(axis=1, keepdims=True), 1)
    rivals = (net, net.entries(is_fast)), (apart, apart.entries(0 * is_fast)), (apart, shares)
    questions = []
    for targets in sets_of_targets(case, random):
        others = [importance.widths(entries, targets) for importance, entries in rivals]
        for told, threshold in thresholds(apart.widths(true, targets), others, random):
            questions.append((told, {"threshold": threshold, "targets": targets}))
    random.shuffle(questions)
    return max(questions, key=lambda question: question[0], default=(0, {}))[1]


@offered
class KeptSpecies(Quantity):
    name, what = "kept_species", "the choice of kept species"
    returns = "a 0 or 1 for each variable: the species of the skeletal mechanism at this state"
    needs = ("split", "reactions", "vectors", "mass sum")
    rests_on = ("rhs", "basis", "eigenvalues", "importance", "fast_species")
    takes_no_fast_modes = True
    conventions = {"named colliders": ("take part", "left out")}

    def depends_on(self, convention: str, case: Case, setting: Setting) -> bool:
        system = _system(case)
        reactions = system.model.reactions if isinstance(system, ModelCase) else ()
        return convention != "named colliders" or any(r.colliders for r in reactions)

    def request(self, case: Case, setting: Setting) -> Message:
        targets, threshold = _asked(case)
        return super().request(case, setting) | {"threshold": threshold, "targets": targets}

    def question(self, case: Case, setting: Setting, random: Random) -> Message:
        if isinstance(case, ModelCase) and not self.lacks(case, setting):
            with suppress(Inconclusive, NoAnswer, np.linalg.LinAlgError), np.errstate(all="ignore"):
                return _telling_question(case, setting, random)
        return {}

    def lacks(self, case: Case, setting: Setting) -> str | None:
        system = _system(case)
        if system.family == "stored":
            return "stored results do not say its targets and threshold; use `check`"
        if not (isinstance(system, ModelCase) and system.model.reactions):
            return "it needs a model with reactions; give one with --model"
        return super().lacks(case, setting)

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        (targets, threshold), importance = (
            _asked(case),
            _Importance(case, setting, case.both_ways[0]),
        )

        def kept(entries: Array) -> Array:
            return importance.widths(entries, targets) >= threshold

        is_fast, surely_fast, possibly_fast = true_choice(case, setting)
        exact, true = importance.exact, kept(importance.entries(is_fast))
        stated, flaw = np.where(case.species, answer[self.name].values, 1), ""
        if (stated != true).any():
            sizes = np.abs(exact).max(axis=2, keepdims=True)
            *_, errors = importance.spectrum.truth.worst_errors(importance.of, sizes)
            error = THRESHOLD * (errors + setting.floor(case.size) * sizes)
            least, most = (
                [skeletal.rows(bound[0], bound[1], how) for how in (surely_fast, possibly_fast)]
                for bound in skeletal.scaled(exact, error)
            )
            sure, possible = kept(np.min(least, axis=0)), kept(np.max(most, axis=0))
            if amiss := surely_wrong(case, stated, sure, possible, "kept"):
                names = " and ".join(targets)
                flaw = f"for {names} at the threshold {threshold:g}, {amiss}"
        yield [chosen(stated, true, flaw)]
