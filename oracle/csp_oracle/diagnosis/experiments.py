"""Naming a cause by experiment: a failing system is changed in one respect, and put to the code again.

Each sentence reports what was seen, and then where such a thing usually comes from.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from math import log10
from random import Random

import numpy as np

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis import changes
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.judging.asking import examine
from csp_oracle.judging.comparison import LARGEST_RATIO
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities.pointers import pointers
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.truth.of_cases.traits import IS_COMPLEX, IS_REPEATED, traits_of
from csp_properties.drawing.cases import Case as PolynomialCase
from csp_properties.drawing.networks import plain_network
from csp_properties.drawing.realistic import REALISTIC
from csp_properties.drawing.rescaling import rescaled

MOST_WITNESSES = 4
CURED = 1e-4  # of the error. A code may have a small error at every scale besides.
MATERIAL = 0.01
ABSOLUTE = "look for an absolute tolerance, step, floor or guard"
CEILING = "look for an absolute tolerance or step, a cap, or a number format"
RELATIVE = "a threshold taken against the largest"


def _severity(finding: Finding) -> float:
    """The relative error, up to 1."""
    if finding.verdict != "fail":
        return 0
    is_measured = finding.kind == "wrong" and finding.ratio < LARGEST_RATIO
    return min(1, finding.relative) if is_measured else 1


def _about(value: float) -> str:
    return f"about 1e{round(log10(value))}"


class _Experiment:
    def __init__(
        self,
        candidate: Candidate,
        setting: Setting,
        seen: Observation,
        system: PolynomialCase,
        failures: Sequence[Case],
    ) -> None:
        self.failures = failures
        self.candidate = candidate
        self.setting = setting
        self.quantity = seen.quantity
        self.system = system
        self.error, self.ask = _severity(seen.finding), cache(self._ask)
        self.material = min(MATERIAL, self.error / 10)

    def _ask(self, system: PolynomialCase) -> Finding:
        findings = examine(self.candidate, DrawnCase(system), [self.quantity], self.setting)
        finding = findings.get(self.quantity, Finding("inconclusive"))
        if finding.kind == "timeout":
            raise TimeoutError
        return finding

    def is_wrong(self, system: PolynomialCase) -> bool:
        return _severity(self.ask(system)) >= self.material

    def is_right(self, system: PolynomialCase) -> bool:
        finding = self.ask(system)
        if finding.verdict == "pass":  # which may leave the wrong mode unjudged
            return all(
                part["verdict"] == "pass" for part in finding.parts
            ) or not self._is_blurrier(finding)
        return finding.verdict == "fail" and _severity(finding) < CURED * self.error

    def _is_blurrier(self, finding: Finding) -> bool:
        def undecided(parts: Finding) -> int:
            return sum(part["verdict"] == "inconclusive" for part in parts.parts)

        return undecided(finding) > undecided(self.ask(self.system))

    def boundary(
        self, changed: Callable[[int], PolynomialCase], right: int, wrong: int
    ) -> PolynomialCase:
        """The wrong case that is nearest to the right ones."""
        while abs(wrong - right) > 1:
            middle = (wrong + right) // 2
            right, wrong = (right, middle) if self.is_wrong(changed(middle)) else (middle, wrong)
        return changed(wrong)

    def cause(self, loses_digits: bool) -> Explanation | None:
        if not self.is_wrong(self.system):
            return None
        units = changes.exponents(DrawnCase(self.system).sizes)
        time = min(changes.exponents(changes.own_rates(self.system)[len(self.system.y) :]))
        tame = rescaled(self.system, [-e for e in units], -time)
        if loses_digits:  # any hard case amplifies that, but no common change of scale does
            return self.absolute(tame, units, time) if self.is_right(tame) else None
        if self.is_right(tame):
            return self.absolute(tame, units, time) or self.mixed_units(tame, units)
        if self.system.family == "graded":
            return self.absolute_rates() or self.spread() or self.structure(self.system)
        return self.structure(tame) or (self.size() if self.system.family == "large" else None)

    def absolute(self, tame: PolynomialCase, units: list[int], time: int) -> Explanation | None:
        """From the right case, all variables or all rates move as far as any number did in the wrong one."""
        span, most = max(units) - min(units), self.setting.widest_time

        def amounts(k: int) -> PolynomialCase:
            return rescaled(tame, [k] * len(units))

        def rates(k: int) -> PolynomialCase:
            return rescaled(tame, [0] * len(units), k)

        small, slow = min(units) + min(time, 0), max(time - span + min(*units, 0), -most)
        large, fast = max(units) + max(time, 0), min(time + span + max(*units, 0), most)
        # The nearer moves are tried too, as a code may come right again further out.
        for amount, rate, is_low in (
            (min(small, 0), min(slow, 0), True),
            (max(large, 0), max(fast, 0), False),
            (min(*units, 0), min(time, 0), True),
            (max(*units, 0), max(time, 0), False),
            (min(*units, 0) * 2 // 3, min(time, 0) * 2 // 3, True),
        ):
            by_amount, by_rate = self.is_wrong(amounts(amount)), self.is_wrong(rates(rate))
            hint, side = (ABSOLUTE, "below") if is_low else (CEILING, "above")
            if by_amount:
                sizes = DrawnCase(self.boundary(amounts, 0, amount)).sizes
                text = (
                    f"right in other units; wrong once a variable is {side} {_about(sizes.max())}"
                )
                if by_rate:
                    return Explanation(
                        "absolute-threshold",
                        f"{text}, and on {'slow' if is_low else 'fast'} time scales: {hint}, as on a rate of change or a residual",
                    )
                return Explanation("absolute-threshold", f"{text}: {hint}")
            if by_rate:
                return self._on_another_time_scale(self.boundary(rates, 0, rate), is_low)
        return None

    def _speeds(self, system: PolynomialCase) -> list[float]:
        """The moduli of the eigenvalues that are not zero."""
        values = np.abs(spectrum_of(DrawnCase(system), self.setting).values)
        return sorted(values[values > 1e-30 * values.max()])

    def _on_another_time_scale(self, edge: PolynomialCase, is_low: bool) -> Explanation:
        speeds = self._speeds(edge)
        text = "right on another time scale; wrong once the rates are as"
        if is_low:
            return Explanation(
                "absolute-threshold-on-rates",
                f"{text} low as {_about(speeds[0])} (the fastest {_about(speeds[-1])}): "
                f"{ABSOLUTE} on eigenvalues, entries of the Jacobian or time, or for underflow",
            )
        return Explanation(
            "absolute-threshold-on-rates",
            f"{text} high as {_about(speeds[-1])}: {CEILING} for eigenvalues, entries of the Jacobian or time",
        )

    def mixed_units(self, tame: PolynomialCase, units: list[int]) -> Explanation | None:
        span = max(units) - min(units)

        def apart(bits: int) -> PolynomialCase:
            return rescaled(tame, [(e - max(units)) * bits // max(span, 1) for e in units])

        alike = (rescaled(tame, [k] * len(units)) for k in (min(units), max(units)))
        if not (self.is_wrong(apart(span)) and all(map(self.is_right, alike))):
            return Explanation(
                "constant-with-units",
                "right in other units and on another time scale: look for a constant that has units",
            )
        sizes = DrawnCase(self.boundary(apart, 0, span)).sizes
        if sizes.max() < 100 * sizes.min():  # so small a change has only moved the rounding
            return None
        return Explanation(
            "mixed-units",
            "right in units that make the variables alike, however large or small; wrong once they "
            f"differ by a factor of {_about(sizes.max() / sizes.min())}: look for a matrix that is not "
            "balanced, or a threshold on the entries of a vector or matrix, such as one against the "
            "largest (a norm, a pseudo-inverse, a test of rank)",
        )

    def absolute_rates(self) -> Explanation | None:
        """A spread of rates takes some far from 1, so an absolute threshold can show as well."""
        levels = changes.exponents(changes.own_rates(self.system))

        def rates(k: int) -> PolynomialCase:
            return rescaled(self.system, [0] * len(levels), k)

        for k in -min(levels), -max(levels):
            if abs(k) <= self.setting.widest_time and self.is_right(rates(k)):
                return self._on_another_time_scale(self.boundary(rates, k, 0), k > 0)
        return None

    def spread(self) -> Explanation | None:
        narrowed = partial(changes.narrowed, self.system)
        levels = changes.exponents(changes.own_rates(self.system))
        if not self.is_right(narrowed(0)):
            return None
        speeds = self._speeds(self.boundary(narrowed, 0, max(levels) - min(levels)))
        text = f"right with the spread of rates narrowed; wrong once they span a factor of {_about(speeds[-1] / speeds[0])}"
        if self._is_cured_by_real_modes(self.system):
            return Explanation(
                "relative-threshold-on-imaginary-parts",
                f"{text}, unless the complex pair is made real: look for {RELATIVE} eigenvalue, on imaginary parts",
            )
        return Explanation(
            "relative-threshold",
            f"{text}: look for {RELATIVE} eigenvalue or entry (for zero modes, or in a pseudo-inverse), or a step that loses small rates",
        )

    def _pairs(self, system: PolynomialCase) -> list[Array]:
        """The pointers of each complex pair."""
        spectrum = spectrum_of(DrawnCase(system), self.setting)
        pairs = (c.members for c in spectrum.clusters if spectrum.is_complex[c.members].any())
        return [pointers(spectrum.exact, members)[0].real for members in pairs]

    def _all_failures_have(self, trait: str) -> bool:
        """What cures one failure is no cause if another does without it."""
        return all(trait in traits_of(case).conditions() for case in self.failures)

    def _is_cured_by_real_modes(self, system: PolynomialCase) -> bool:
        if not self._all_failures_have(IS_COMPLEX):
            return False
        pairs, real = self._pairs(system), system
        for pair in pairs:
            real = changes.without_rotation(real, pair)
        if not pairs or self._pairs(real) or not self.is_right(real):
            return False
        # The change also loosens the coupling, so a real mode is cut off likewise for comparison.
        elsewhere = 1 / (1e-9 + np.abs(pairs).sum(axis=0))
        return len(system.x) == 2 or self.is_wrong(changes.without_rotation(system, elsewhere))

    def structure(self, system: PolynomialCase) -> Explanation | None:
        case = DrawnCase(system)
        if not self.is_wrong(system):
            return None
        has_zeros = self._all_failures_have("a coordinate of the state is zero")
        if has_zeros and self.is_right(changes.without_zeros(system)):
            return Explanation(
                "zero-variable",
                "right once no variable is exactly 0: look for a division by a variable, its logarithm, or a step in proportion to it",
            )
        if self._is_cured_by_real_modes(system):
            return Explanation(
                "complex-pair",
                "right once the complex pair is made real: look at how pairs are sorted, split and turned into real vectors",
            )
        spectrum = spectrum_of(case, self.setting)
        values = spectrum.values[spectrum.order(self.setting)]
        slow, gap = values[case.n_fast :], np.abs(values[: case.n_fast]).min()
        zeros = (np.abs(slow) < 1e-30 * gap).sum()
        is_singular = zeros and self._all_failures_have("an eigenvalue is zero")
        if is_singular and self.is_right(changes.damped(system, gap / 64)):
            return Explanation(
                "zero-eigenvalue",
                "right once no eigenvalue is zero, as conservation laws make them: look for a division by an eigenvalue, an inverse of the Jacobian, or a test of sign",
            )
        growth = slow.real.max()
        grows = not zeros and growth > 0 and self._all_failures_have("a mode is explosive")
        if grows and self.is_right(changes.damped(system, 2 * growth)):
            return Explanation(
                "growing-mode",
                "right once the explosive mode is made to decay: look for a sign or an order that takes Re λ < 0 for granted",
            )
        repeats = self._all_failures_have(IS_REPEATED)
        if repeats and self.is_right(changes.without_symmetry(system)):
            return Explanation(
                "repeated-eigenvalue",
                "right once the symmetry that repeats an eigenvalue is broken: look at how vectors are matched and normalised among equal eigenvalues",
            )
        return None

    def size(self) -> Explanation | None:
        """On the plainest networks, since nothing else about the failing one may matter then."""

        def network(m: int, n: int, seed: int = 0) -> PolynomialCase:
            return plain_network(Random(seed).randrange, m, n)

        self.material = CURED * CURED * self.error  # one variable too many may matter little
        m, n = len(self.system.y), len(self.system.z)
        few_slow, few_fast = min(m, 2), min(n, 2)
        for seed in 0, 1:
            if not (
                self.is_right(network(few_slow, few_fast, seed))
                and self.is_wrong(network(m, n, seed))
            ):
                return None
        bounds = []
        if self.is_wrong(network(m, few_fast)):
            bounds.append(
                (
                    len(self.boundary(lambda k: network(k, few_fast), few_slow, m).y),
                    few_fast,
                    "slow ",
                )
            )
        if self.is_wrong(network(few_slow, n)):
            bounds.append(
                (
                    few_slow,
                    len(self.boundary(lambda k: network(few_slow, k), few_fast, n).z),
                    "fast ",
                )
            )
        if bounds:
            m, n, side = bounds[0]
        else:
            n, side = len(self.boundary(lambda k: network(m, k), few_fast, n).z), ""
        # One variable moved across the split tells a limit on one side from a limit on all.
        moved = (m - 1, n + 1) if side == "slow " else (m + 1, n - 1)
        if self.is_wrong(network(*moved)):
            limit = f"{m + n} variables"
        else:
            limit = {"slow ": f"{m} slow variables", "fast ": f"{n} fast variables"}.get(
                side, f"{m} slow and {n} fast variables"
            )
        reactions = len(DrawnCase(network(m, n)).reactions)
        return Explanation(
            "size-limit",
            f"right at a smaller size; wrong from {limit} on (there with {reactions} reactions): look for a fixed buffer, a cap on a loop, or an ordering of names or numbers as text",
        )


def _is_as_wrong_when_plain(witnesses: Sequence[Observation]) -> bool:
    """A smallest input of real modes and plain numbers that is grossly wrong shows no hard trait."""
    first = witnesses[0]
    hard = {
        IS_COMPLEX,
        "a coordinate of the state is zero",
        "an eigenvalue is zero",
        "a mode is explosive",
    }
    is_plain = first.family == "real" and not hard & set(traits_of(first.case).conditions())
    speeds = np.abs(traits_of(first.case).eigenvalues)
    return is_plain and speeds.max() < 1e3 * speeds.min() and _severity(first.finding) > MATERIAL


def by_experiment(
    candidate: Candidate,
    setting: Setting,
    witnesses: Sequence[Observation],
    loses_digits: bool = False,
) -> Explanation | None:
    """A count of exhausted modes has an absolute tolerance by definition, so it is left out."""
    if not candidate.live or witnesses[0].quantity == "exhausted_modes":
        return None
    drawn = [(o, o.case.system) for o in witnesses if isinstance(o.case, DrawnCase)]
    realistic = [(seen, system) for seen, system in drawn if seen.family in REALISTIC]
    # Gross errors first, in the family that differs least from the plain ones.
    realistic.sort(
        key=lambda item: (_severity(item[0].finding) < 1e-4, REALISTIC.index(item[1].family))
    )
    if any(system.family != "large" for _, system in drawn):  # then size is not the cause
        realistic = [(seen, system) for seen, system in realistic if system.family != "large"]
    failures = [seen.case for seen in witnesses if seen.family != "defective"]
    with suppress(TimeoutError, Inconclusive):
        if witnesses[0].case.is_drawn and _is_as_wrong_when_plain(witnesses):
            return None
        for seen, system in realistic[:MOST_WITNESSES]:
            with suppress(Inconclusive), np.errstate(all="ignore"):
                experiment = _Experiment(candidate, setting, seen, system, failures)
                if cause := experiment.cause(loses_digits):
                    return cause
    return None
