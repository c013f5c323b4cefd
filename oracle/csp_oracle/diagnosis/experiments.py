"""Naming a cause by experiment: a failing system is changed in one respect, and put to the code again.

Each sentence reports what was seen, and then where such a thing usually comes from.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial, reduce
from math import log10
from random import Random

import numpy as np

from csp_oracle.candidates.answer import BadReply
from csp_oracle.candidates.protocol import Breakdown
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.diagnosis import changes
from csp_oracle.diagnosis.evidence import FEWEST, Evidence
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.judging.asking import examine, request
from csp_oracle.judging.comparison import LARGEST_RATIO
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.judge import answer_to, reference_at_work
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities.pointers import pointers
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.roots import true_root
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
# By `cause_id`: the condition that a failing system meets, and what to say if it is right without it.
_OF_THE_STRUCTURE = {
    "zero-variable": (
        "a coordinate of the state is zero",
        "right once no variable is exactly 0: look for a division by a variable, its logarithm, or a step in proportion to it",
    ),
    "complex-pair": (
        IS_COMPLEX,
        "right once the complex pair is made real: look at how pairs are sorted, split and turned into real vectors",
    ),
    "zero-eigenvalue": (
        "an eigenvalue is zero",
        "right once no eigenvalue is zero, as conservation laws make them: look for a division by an eigenvalue, an inverse of the Jacobian, or a test of sign",
    ),
    "growing-mode": (
        "a mode is explosive",
        "right once the explosive mode is made to decay: look for a sign or an order that takes Re λ < 0 for granted",
    ),
    "repeated-eigenvalue": (
        IS_REPEATED,
        "right once the symmetry that repeats an eigenvalue is broken: look at how vectors are matched and normalised among equal eigenvalues",
    ),
}


def _severity(finding: Finding) -> float:
    """The relative error, up to 1."""
    if finding.verdict != "fail":
        return 0
    is_measured = finding.kind == "wrong" and finding.ratio < LARGEST_RATIO
    return min(1, finding.relative) if is_measured else 1


def _about(value: float) -> str:
    return f"about 1e{round(log10(value))}"


class _Experiment:
    def __init__(self, evidence: Evidence, seen: Observation) -> None:
        assert isinstance(seen.case, DrawnCase)
        self.candidate, self.setting = evidence.run.candidate, evidence.setting
        self.seen, self.quantity, self.system = seen, seen.quantity, seen.case.system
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

    def _tamed(self) -> tuple[PolynomialCase, list[int], int]:
        """The system with its variables and its slowest fast rate near 1, and the powers of 2 that it had."""
        units = changes.exponents(DrawnCase(self.system).sizes)
        time = min(changes.exponents(changes.own_rates(self.system)[len(self.system.y) :]))
        return rescaled(self.system, [-e for e in units], -time), units, time

    def cause(self, loses_digits: bool) -> Explanation | None:
        if not self.is_wrong(self.system):
            return None
        tame, units, time = self._tamed()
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
        real = self._without("complex-pair", self.system)
        if (
            real
            and self.is_right(real)
            and self._is_more_than_coupling("complex-pair", self.system)
        ):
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

    def _without(self, trait: str, system: PolynomialCase) -> PolynomialCase | None:
        """The system without that trait. It is None if the system never had it."""
        case = DrawnCase(system)
        if _OF_THE_STRUCTURE[trait][0] not in traits_of(case).conditions():
            return None
        spectrum = spectrum_of(case, self.setting)
        values = spectrum.values[spectrum.order(self.setting)]
        match trait:
            case "zero-variable":
                return changes.without_zeros(system)
            case "complex-pair":
                return reduce(changes.without_rotation, self._pairs(system), system)
            case "zero-eigenvalue":
                return changes.damped(system, np.abs(values[: case.n_fast]).min() / 64)
            case "growing-mode":
                return changes.damped(system, 2 * max(0, values[case.n_fast :].real.max()))
        return changes.without_symmetry(system)

    def is_cured_of(self, trait: str) -> bool:
        """Whether the failing system has that trait, and no longer fails once it is rid of it."""
        changed = self._without(trait, self.system)
        if changed is None:
            return False
        return self._without(trait, changed) is not None or not self.is_wrong(changed)

    def is_cured_by_plain_scales(self) -> bool:
        """Whether it no longer fails with its variables and all its rates near 1."""
        tame = self._tamed()[0]
        return not (self.is_wrong(tame) and self.is_wrong(changes.narrowed(tame, 0)))

    def structure(self, system: PolynomialCase) -> Explanation | None:
        for trait, (_, text) in _OF_THE_STRUCTURE.items() if self.is_wrong(system) else ():
            changed = self._without(trait, system)
            if changed and self.is_right(changed) and self._is_more_than_coupling(trait, system):
                return Explanation(trait, text)
        return None

    def _is_more_than_coupling(self, trait: str, system: PolynomialCase) -> bool:
        """To make a pair real also loosens the coupling, so a real mode is cut off likewise."""
        if trait != "complex-pair" or len(system.x) == 2:
            return True
        elsewhere = 1 / (1e-9 + np.abs(self._pairs(system)).sum(axis=0))
        return self.is_wrong(changes.without_rotation(system, elsewhere))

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


def _is_as_wrong_when_plain(first: Observation) -> bool:
    """A smallest input of real modes and plain numbers that is grossly wrong shows no hard trait."""
    hard = {condition for condition, _ in _OF_THE_STRUCTURE.values()}
    is_plain = first.family == "real" and not hard & set(traits_of(first.case).conditions())
    speeds = np.abs(traits_of(first.case).eigenvalues)
    return is_plain and speeds.max() < 1e3 * speeds.min() and _severity(first.finding) > MATERIAL


def _depends_on_the_guess(evidence: Evidence) -> Explanation | None:
    """A root does not move with the point at which its search begins."""
    candidate, setting = evidence.run.candidate, evidence.setting
    if not (evidence.quantity == "manifold" and setting.declaration.guess):
        return None
    with suppress(Inconclusive, BadReply, Breakdown), reference_at_work():
        for seen in evidence.failing:
            [root] = true_root(seen.case, setting).exact
            asked = request(seen.case, "manifold", setting) | {"guess": root.tolist()}
            replies = seen.finding.reply, candidate.ask(asked)
            before, after = (answer_to(seen.case, "manifold", r)["z"].values for r in replies)
            if np.abs(after - before).max() < np.abs(before - root).max() / 1000:
                return None
        text = "the answer moves with the first guess, so the iteration stops early or holds something there"
        advice = (
            "iterate until z no longer changes, and evaluate the fast rows where the method says"
        )
        return Explanation("depends-on-guess", text, advice=advice)
    return None


def by_experiment(evidence: Evidence, loses_digits: bool = False) -> Explanation | None:
    """A count of exhausted modes has an absolute tolerance by definition, so it is left out."""
    if not evidence.run.candidate.live or evidence.quantity == "exhausted_modes":
        return None
    return _by_a_change(evidence, loses_digits) or _depends_on_the_guess(evidence)


def _by_a_change(evidence: Evidence, loses_digits: bool) -> Explanation | None:
    if not evidence.first.case.is_drawn:
        return None
    with suppress(TimeoutError, Inconclusive), np.errstate(all="ignore"):
        if _is_as_wrong_when_plain(evidence.first):
            return None
        failures = [_Experiment(evidence, seen) for seen in evidence.failing]
        realistic = [failure for failure in failures if failure.seen.family in REALISTIC]
        # Gross errors first, in the family that differs least from the plain ones.
        realistic.sort(key=lambda f: (f.error < 1e-4, REALISTIC.index(f.system.family)))
        if any(failure.system.family != "large" for failure in failures):  # then size is no cause
            realistic = [failure for failure in realistic if failure.system.family != "large"]
        for failure in realistic[:MOST_WITNESSES]:
            with suppress(Inconclusive):
                if (found := failure.cause(loses_digits)) and _explains_all(found, failures):
                    return found
    return None


def _explains_all(found: Explanation, failures: Sequence[_Experiment]) -> bool:
    """What cures one failure is a cause only if the same kind of change cures the others too."""
    assert found.cause_id
    if found.cause_id in _OF_THE_STRUCTURE:
        return len(failures) >= FEWEST and all(f.is_cured_of(found.cause_id) for f in failures)
    # A fault of scale or size may show a little on plain systems, but not grossly.
    shown = (f for f in failures if f.seen.family in REALISTIC or f.error > MATERIAL)
    return all(f.is_cured_by_plain_scales() for f in shown if f.seen.family != "large")
