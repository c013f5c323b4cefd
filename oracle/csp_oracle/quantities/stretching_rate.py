"""The tangential stretching rate. Codes agree on it only where the slow modes are real and simple."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Answer
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import GROSS, NEAR, PRINTED, THRESHOLD, Setting
from csp_oracle.quantities.record import Part, Quantity, Residual, offered
from csp_oracle.quantities.stretching_weights import (
    OBLIQUE,
    PAIR_MODULI,
    PAIR_WEIGHTS,
    Weighted,
    field_part,
    greatest_mean,
    of_a_slow_cluster,
)
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.modes import Modes
from csp_oracle.truth.of_cases.sampling import Truth
from csp_oracle.truth.of_cases.spectrum import Cluster, Spectrum, spectrum_of
from csp_oracle.verdicts.reasons import Reason, Undecided

CONVENTIONS = {
    "rate of a pair": ("signed modulus", "real part"),
    "weight of a pair": tuple(PAIR_WEIGHTS),
    "modulus of a pair": tuple(PAIR_MODULI),
    # The energy of a gas is conserved too, though its eigenvalue is not zero.
    "zero modes": ("left out", "left out with the slowest", "weighted"),
}


@dataclass(frozen=True)
class _Mean:
    """The stretching rate of one case, under the conventions of the setting."""

    spectrum: Spectrum
    setting: Setting
    is_definite: bool = False  # then each cluster is one mode, as the definition has it

    def _convention(self, key: str) -> str:
        return self.setting.convention(key) or CONVENTIONS[key][0]

    @property
    def is_of_all_modes(self) -> bool:
        return self.setting.declaration.stretching == "all-modes"

    @cached_property
    def clusters(self) -> list[Cluster]:
        """Those that it runs over, fastest first."""
        ranked = self.spectrum.ranked(self.setting)
        if self.is_of_all_modes:
            return ranked
        _, slow = self.spectrum.sides(self.setting)
        return [cluster for cluster in ranked if cluster.members[0] in slow]

    @cached_property
    def moving(self) -> list[Cluster]:
        tolerances = self.spectrum.tolerances
        return [c for c in self.clusters if (np.abs(c.values) > tolerances[c.members]).any()]

    @cached_property
    def with_zeros(self) -> list[Cluster]:
        """Those that hold a mode which cannot be told from zero."""
        tolerances = self.spectrum.tolerances
        return [c for c in self.clusters if (np.abs(c.values) <= tolerances[c.members]).any()]

    def _is_one_mode(self, cluster: Cluster) -> bool:
        return cluster.is_simple or self.is_definite

    def _rates(self, modes: Modes, cluster: Cluster) -> tuple[Array, Array]:
        """The lowest and the highest among its modes."""
        values = modes.values[:, cluster.members]
        by_modulus = self._convention("rate of a pair") == "signed modulus"
        rates = np.sign(values.real) * np.abs(values) if by_modulus else values.real
        if self._is_one_mode(cluster):
            return rates.mean(axis=1), rates.mean(axis=1)
        return rates.min(axis=1), rates.max(axis=1)

    def _left_out(self) -> tuple[list[Cluster], bool]:
        """The clusters that a code may leave out, and whether it surely leaves out all of them."""
        case, zero_modes = self.spectrum.case, self._convention("zero modes")
        if zero_modes == "weighted":
            return [], True
        still = [cluster for cluster in self.clusters if cluster not in self.moving]
        left_out = still if self.is_definite else self.with_zeros
        # So many modes are surely zero. Others among them may be moving, for all we know.
        zeros = sum(len(cluster.members) for cluster in left_out)
        is_sure = left_out == still and zeros <= max(case.laws, self.setting.conserved)
        if zero_modes == "left out with the slowest" and case.is_a_gas:
            others = [cluster for cluster in self.clusters if cluster not in left_out]
            left_out = [*left_out, *sorted(others, key=lambda cluster: cluster.scale)[:1]]
        return left_out, is_sure or self.is_definite

    def _slow_terms(self, modes: Modes) -> Iterator[Weighted]:
        left_out, is_sure = self._left_out()
        for cluster in self.clusters:
            if cluster in left_out and is_sure:
                continue
            of_a_pair = self._convention("weight of a pair") if cluster.is_a_pair else None
            weight = of_a_slow_cluster(modes, self.spectrum.exact, cluster.members, of_a_pair)
            least, most = weight, weight
            if not self._is_one_mode(cluster):
                least, most = weight / len(cluster.members), weight * OBLIQUE**2
            yield Weighted(
                *self._rates(modes, cluster), 0 * least if cluster in left_out else least, most
            )

    def _bounds_over_all_modes(self, modes: Modes) -> tuple[Array, Array, Array]:
        g = modes.g.T
        total, spread, gross, least, most = np.zeros((5, modes.count))
        for cluster in self.clusters:
            part, (lowest, highest) = (
                field_part(modes, cluster.members).real,
                self._rates(modes, cluster),
            )
            weight = (g * part).sum(axis=1)
            term, modulus = weight * (lowest + highest) / 2, np.abs(weight)
            if cluster.is_a_pair:
                modulus = PAIR_MODULI[self._convention("modulus of a pair")](modes, cluster.members)
            oblique = OBLIQUE * np.linalg.norm(g, axis=1) * np.linalg.norm(part, axis=1)
            total, gross = total + term, gross + np.abs(term)
            spread = spread + oblique * (highest - lowest) / 2
            least, most = (
                least + modulus,
                most + (modulus if self._is_one_mode(cluster) else oblique),
            )
        ends = [(total + sign * spread) / moduli for sign in (-1, 1) for moduli in (least, most)]
        return np.min(ends, axis=0), np.max(ends, axis=0), gross / least

    def bounds(self, modes: Modes) -> tuple[Array, Array, Array]:
        """The two ends between which a code's own vectors put it, and its size before terms cancel."""
        if self.is_of_all_modes:
            return self._bounds_over_all_modes(modes)
        if not (terms := list(self._slow_terms(modes))):
            return (np.zeros(modes.count),) * 3
        least = -greatest_mean([term.negated for term in terms])
        return least, greatest_mean(terms), greatest_mean([term.unsigned for term in terms])

    def middle(self, modes: Modes) -> Array:
        one_end, other_end, _ = self.bounds(modes)
        middle: Array = (one_end + other_end) / 2
        return middle


def moving_modes(case: Case, setting: Setting) -> list[Array]:
    """The members of each cluster that the mean runs over, apart from those that are zero."""
    return [cluster.members for cluster in _Mean(spectrum_of(case, setting), setting).moving]


def _defined(case: Case, setting: Setting) -> float:
    """The rate by its definition, with the modes that float64 can tell apart."""
    spectrum = spectrum_of(case)
    return float(_Mean(spectrum, setting, is_definite=True).middle(spectrum.exact)[0])


@offered
class StretchingRate(Quantity):
    name, what = "stretching_rate", "the tangential stretching rate"
    returns = "a number, over the `n_slow` slow modes"
    axes, needs = "", ("split", "rhs", "vectors")
    conventions = CONVENTIONS
    takes_no_fast_modes = True

    def lacks(self, case: Case, setting: Setting) -> str | None:
        is_unsplit = setting.declaration.stretching == "all-modes"
        return super().lacks(case, replace(setting, split="none") if is_unsplit else setting)

    def depends_on(self, convention: str, case: Case, setting: Setting) -> bool:
        try:
            mean = _Mean(spectrum_of(case, setting), setting)
            clusters = mean.clusters
        except Inconclusive:
            return convention not in CONVENTIONS
        has_pairs = any(mean.spectrum.is_complex[cluster.members].any() for cluster in clusters)
        return {
            "rate of a pair": has_pairs,
            "weight of a pair": has_pairs and not mean.is_of_all_modes,
            "modulus of a pair": has_pairs and mean.is_of_all_modes,
            "zero modes": bool(mean.with_zeros) and not mean.is_of_all_modes,
        }.get(convention, True)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        spectrum = spectrum_of(case, setting)
        mean = _Mean(spectrum, setting)
        moving = moving_modes(case, setting)
        if not mean.is_of_all_modes and not any(
            field_part(spectrum.exact, m).any() for m in moving
        ):
            detail = "no slow mode moves; on a model, try a smaller --fast-modes"
            raise Undecided(Reason.UNDEFINED, detail)
        truth = spectrum.truth.seen_as(mean.middle)
        if not np.isfinite(truth.exact).all():
            raise Undecided(Reason.UNDEFINED, "the state does not move")
        return truth

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        spectrum = spectrum_of(case, setting)
        mean = _Mean(spectrum, setting)
        [one_end], [other_end], [gross] = mean.bounds(spectrum.exact)
        # Where zero modes have all the weight, the slowest of the others gives the size.
        gross = max(gross, NEAR * min(cluster.scale for cluster in mean.clusters))
        leeway = abs(other_end - one_end) / 2
        stated = answer[self.name]
        if leeway and (defined := _defined(case, setting)):
            # Within a wide range, an answer is right only if it is close to the definition.
            close, shift = (
                min(leeway, GROSS / 2 * abs(defined)),
                defined - (one_end + other_end) / 2,
            )
            if abs(stated.values - defined) <= close:
                yield [Part(stated, lambda rates: rates + shift, scale=abs(defined), leeway=close)]
        yield [Part(stated, lambda rates: rates, scale=gross, leeway=leeway)]

    def residuals(self, answer: Answer, case: Case, setting: Setting) -> Iterator[Residual]:
        """Whatever its weights, a mean lies within the range of its rates, or is zero."""
        spectrum, stated = spectrum_of(case, setting), answer[self.name]
        mean, rate = _Mean(spectrum, setting), float(stated.values.real)
        members = np.concatenate([cluster.members for cluster in mean.clusters])
        values, tolerances = spectrum.values[members], spectrum.tolerances[members]
        has_its_sign = (np.sign(rate) * values.real >= -tolerances) | mean.is_of_all_modes
        furthest = (np.abs(values) + tolerances)[has_its_sign].max(initial=0)
        allowed = (1 + GROSS) * furthest + tolerances.max() + PRINTED * float(stated.rounding)
        complaint = f"{self.what} is {rate:.4g}, which no mean of the eigenvalues can be"
        yield Residual(complaint, THRESHOLD * abs(rate) / (allowed or np.inf))
