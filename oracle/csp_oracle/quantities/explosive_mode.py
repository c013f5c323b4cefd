"""The mode of largest Re λ, once the conserved modes are set aside."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.quantities.by_mode import rate_of
from csp_oracle.quantities.reactions import counted_as_declared, shares
from csp_oracle.quantities.record import Part, Quantity, offered, set_aside
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.modes import Modes, runs_of
from csp_oracle.truth.of_cases.sampling import Truth
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.verdicts.reasons import Reason, Undecided
from csp_reference.equations import diagnostics
from csp_reference.equations.explosion import by_growth, explosion_parts, explosion_pointers

# The energy of an adiabatic gas is conserved like an element, but not linearly. Published codes set
# aside one mode more than there are elements, even if leaving out a species has removed a zero mode.
BY_ELEMENTS = "set aside, with a mode for each element"
ENERGY = {"mode of energy": ("set aside", "kept", BY_ELEMENTS)}


def _has_a_mode_of_energy(case: Case) -> bool:
    return case.is_a_gas and "T" in case.names


def _set_aside(case: Case, setting: Setting) -> int:
    counts = {"set aside": case.laws + 1, BY_ELEMENTS: case.elements + 1}
    chosen = setting.convention("mode of energy") if _has_a_mode_of_energy(case) else None
    return max(set_aside(case, setting), counts.get(chosen or "kept", 0))


def _by_growth(values: Array, case: Case, setting: Setting) -> Array:
    """For each run the places of the modes that are not conserved, from the largest real part down."""
    conserved = _set_aside(case, setting)
    return np.array(
        [by_growth(np.abs(run).tolist(), run.real.tolist(), conserved) for run in values]
    )


class _OfTheExplosion(Quantity):
    rank = 0  # of its mode, from the most explosive
    rests_on: tuple[str, ...] = ("basis", "eigenvalues", "explosive_eigenvalue")
    conventions: Mapping[str, tuple[str, ...]] = ENERGY

    def depends_on(self, convention: str, case: Case, setting: Setting) -> bool:
        if convention in ENERGY:
            return _has_a_mode_of_energy(case) and set_aside(case, setting) == case.laws
        return True

    def warning(self, answer: Answer, case: Case, setting: Setting) -> str:
        if setting.convention("mode of energy") != BY_ELEMENTS or case.elements == case.laws:
            return ""
        return (
            "it sets aside one mode more than there are elements; with a species left out, the"
            " slowest mode that moves is among them"
        )

    def request(self, case: Case, setting: Setting) -> Message:
        return {"conserved": case.laws} | super().request(case, setting)

    def lacks(self, case: Case, setting: Setting) -> str | None:
        if case.size - _set_aside(case, setting) <= self.rank:
            return "too few modes are not conserved; leave it out with --only"
        return super().lacks(case, setting)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        if reason := self.lacks(case, setting):
            raise Undecided(Reason.UNDEFINED, reason)
        return super().truth(case, setting)


@offered
class ExplosiveEigenvalue(_OfTheExplosion):
    name, what = "explosive_eigenvalue", "the explosive eigenvalue"
    returns = "λ or Re λ, with the `problem.conserved` slowest modes set aside"
    axes, needs = "", ("conserved",)

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        spectrum, given, rank = spectrum_of(case, setting), answer[self.name], self.rank
        [places] = _by_growth(spectrum.exact.values, case, setting)
        if setting.convention("after a pair") == "the next mode" and spectrum.is_complex[places[0]]:
            rank = min(2, len(places) - 1)

        def as_given(value: Array) -> Array:
            return value.real + 1j * np.abs(value.imag) if given.values.imag else value.real

        def formula(modes: Modes) -> Array:
            places = _by_growth(modes.values, case, setting)
            return as_given(np.take_along_axis(modes.values, places, 1)[:, rank])

        def of_mode(k: int, modes: Modes) -> Array:
            return as_given(modes.values[:, k])

        stated = Reading(np.array(given.values.real + 1j * abs(given.values.imag)), given.rounding)

        def part(k: int, true: Callable[[Modes], Array]) -> Part:
            return rate_of(spectrum.cluster_of(k), stated, true, np.abs(true(spectrum.exact)[0]))

        yield [part(places[rank], formula)]
        # Within its tolerance another mode may overtake this one, though no sample goes so far.
        growth, tolerances, chosen = spectrum.values.real, spectrum.tolerances, places[rank]
        for k in places:
            if (
                k != chosen
                and abs(growth[k] - growth[chosen]) <= tolerances[k] + tolerances[chosen]
            ):
                yield [part(k, partial(of_mode, k))]


@offered
class SecondExplosiveEigenvalue(ExplosiveEigenvalue):
    name, what = "second_explosive_eigenvalue", "the second explosive eigenvalue"
    returns = "the next after that; after a pair, always its conjugate or always the next mode"
    rank = 1
    conventions = {"after a pair": ("its conjugate", "the next mode"), **ENERGY}


class _OfTheExplosiveMode(_OfTheExplosion):
    """Shares that sum to 1. A pair counts by its complex vectors."""

    @abstractmethod
    def terms(
        self, modes: Modes, mode: diagnostics.Mode, width: int, setting: Setting
    ) -> Array: ...

    def members(self, case: Case, setting: Setting) -> Array:
        spectrum = spectrum_of(case, setting)
        [places] = _by_growth(spectrum.exact.values, case, setting)
        first, rest = places[self.rank], places[self.rank :]
        cluster = spectrum.cluster_of(first)
        growth = spectrum.values.real
        tolerances = spectrum.tolerances
        rivals = [k for k in rest if k not in cluster.members]
        if (
            not cluster.is_simple
            or ((growth + tolerances)[rivals] >= (growth - tolerances)[first]).any()
        ):
            raise Undecided(
                Reason.UNDEFINED,
                "the explosive mode is not set apart from the others; if it is one of several zero"
                ' modes, set them all aside and declare their number as "conserved"',
            )
        return cluster.members

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        truth = super().truth(case, setting)
        self.members(case, setting)
        return truth

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        members, stated = self.members(case, setting), answer[self.name]

        def formula(modes: Modes) -> Array:
            return shares(self.terms(modes, modes.mode(members), len(stated.values), setting))

        if not np.isfinite(formula(spectrum_of(case, setting).exact)).all():
            raise Undecided(Reason.UNDEFINED, "no reaction drives the explosive mode")
        yield [Part(stated, formula)]


@offered
class ExplosionIndex(_OfTheExplosiveMode):
    name, what, returns = "explosion_index", "an explosion index", "N shares"
    needs = ("conserved", "vectors", "mass sum")

    def terms(self, modes: Modes, mode: diagnostics.Mode, width: int, setting: Setting) -> Array:
        return runs_of(explosion_pointers(mode))


@offered
class ExplosionParticipation(_OfTheExplosiveMode):
    name = "explosion_participation"
    what = "a participation index of the explosive mode"
    returns = "R shares"
    axes = "R"
    needs = ("conserved", "reactions", "vectors")

    rests_on = ("rhs", *_OfTheExplosion.rests_on, "explosion_index")

    def terms(self, modes: Modes, mode: diagnostics.Mode, width: int, setting: Setting) -> Array:
        counted = counted_as_declared(modes.case, setting, width)
        return counted.taken(
            runs_of(explosion_parts(mode, modes.matrix(counted.case.parts_known_to(setting))))
        )
