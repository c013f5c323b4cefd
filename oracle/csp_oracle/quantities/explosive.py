"""The mode of largest Re λ, once the conserved modes are set aside."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from csp_oracle.cases.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.spectrum import Modes, Spectrum, spectrum_of
from csp_oracle.cases.truth.tolerance import Claim, Truth
from csp_oracle.quantities.conventions import counted_as_declared
from csp_oracle.quantities.quantity import Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive


def set_aside(case: Case, setting: Setting) -> int:
    return max(case.laws, setting.conserved, setting.declaration.conserved)


def _by_growth(case: Case, setting: Setting) -> Array:
    """The places of the modes that are not conserved, from the largest real part down."""
    values = spectrum_of(case, setting).exact.values
    kept = np.argsort(np.abs(values), kind="stable")[set_aside(case, setting) :]
    if not kept.size:
        raise Inconclusive("every mode is conserved")
    places: Array = kept[np.argsort(-values[kept].real, kind="stable")]
    return places


class ExplosiveEigenvalue(Quantity):
    """Its real part, or itself. After a pair the second may be the conjugate or the next mode."""

    axes, needs_single_modes = "", True

    def __init__(self, key: str, rank: int) -> None:
        self.key, self.rank, self.arrays = key, rank, {key: ""}
        self.what = "the " + key.replace("_", " ")

    def applies(self, case: Case, setting: Setting) -> bool:
        return case.size - set_aside(case, setting) > self.rank

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        values, places = spectrum_of(case, setting).exact.values, _by_growth(case, setting)
        if len(places) <= self.rank:
            raise Inconclusive("all other modes are conserved")
        yield [self._claim(answer[self.key], places, self.rank, values, setting)]
        if self.rank and values[places[0]].imag and len(places) > 2:
            yield [self._claim(answer[self.key], places, 2, values, setting)]

    def _claim(
        self, given: Reading, places: Array, rank: int, exact: Array, setting: Setting
    ) -> Claim:
        def true(modes: Modes) -> Array:
            value = np.sort_complex(modes.values[places])[-1 - rank]
            return np.array(value.real + 1j * abs(value.imag) if given.values.imag else value.real)

        upper = given.values.real + 1j * abs(given.values.imag)
        own = setting.shared(len(exact)) * abs(exact[places[rank]])
        stated = Reading(np.array(upper), given.rounding + own)
        return Claim(stated, true, context=float(np.abs(exact).max()))


def _explosive_group(spectrum: Spectrum, setting: Setting) -> slice:
    values, places = spectrum.exact.values, _by_growth(spectrum.case, setting)
    [group] = [g for g in spectrum.places if g.start <= places[0] < g.stop]
    highest = (values.real + spectrum.spreads)[
        [k for k in places if k not in range(group.start, group.stop)]
    ]
    is_tied = (highest >= values[places[0]].real - spectrum.spreads[places[0]]).any()
    if is_tied or not spectrum.is_simple(group):
        raise Inconclusive("the explosive mode is not set apart from the others")
    return group


class _OfTheExplosiveMode(Quantity):
    """Shares that sum to 1. A pair counts by its complex vectors."""

    def applies(self, case: Case, setting: Setting) -> bool:
        return case.size > set_aside(case, setting) and super().applies(case, setting)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        spectrum = spectrum_of(case, setting)
        _explosive_group(spectrum, setting)
        return spectrum.truth

    @abstractmethod
    def terms(
        self, a: Array, b: Array, modes: Modes, stated: Array, spectrum: Spectrum, setting: Setting
    ) -> Array: ...

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        spectrum, [key] = spectrum_of(case, setting), self.arrays
        group, stated = _explosive_group(spectrum, setting), answer[key]

        def true(modes: Modes) -> Array:
            a, b = spectrum.vectors(modes, group)
            sizes = np.abs(self.terms(a, b, modes, stated.values, spectrum, setting))
            shares: Array = sizes / sizes.sum()
            return shares

        if not np.isfinite(true(spectrum.exact)).all():
            raise Inconclusive("no reaction drives the explosive mode")
        yield [Claim(stated, true, shared=setting.shared(case.size))]


class ExplosionIndex(_OfTheExplosiveMode):
    """|a∘b| / Σ|a∘b|."""

    what, arrays = "an explosion index", {"explosion_index": "N"}

    def terms(
        self, a: Array, b: Array, modes: Modes, stated: Array, spectrum: Spectrum, setting: Setting
    ) -> Array:
        products: Array = a * b
        return products


class ExplosionParticipation(_OfTheExplosiveMode):
    """|b·S_k r_k| / Σ_k |b·S_k r_k|."""

    what, axes, arrays = (
        "a participation index of the explosive mode",
        "R",
        {"explosion_participation": "R"},
    )

    def terms(
        self, a: Array, b: Array, modes: Modes, stated: Array, spectrum: Spectrum, setting: Setting
    ) -> Array:
        parts = counted_as_declared(spectrum.case, setting, len(stated)).parts
        drives: Array = b @ modes.sees(parts, parts.error(setting.slack))
        return drives
