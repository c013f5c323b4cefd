"""The true answer to a case, and how close the candidate's precision can come to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from random import Random

import numpy as np

from csp_oracle.candidates.problem import Array, Problem
from csp_oracle.errors import Inconclusive
from csp_oracle.judging.quantities import QUANTITIES
from csp_oracle.judging.quantity import Quantity
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.wire import system_table
from csp_properties.drawing.cases import Case
from csp_reference import Doubles, NoAnswer, Polynomial, System
from csp_reference.numbers.arithmetic import Rounded

# A case fails if its error is more than THRESHOLD times the reach. docs/verdicts.md gives the reason.
THRESHOLD = 1000.0
# A case tells nothing if it loses more digits than this, or if even a gross error would pass.
WORST_CONDITION = 1e4
WIDEST_TOLERANCE = 0.02
PROBES, MORE_PROBES = 2, 8


@dataclass(frozen=True)
class Expected:
    quantity: Quantity
    value: Array
    previous: Array | None  # the value one order lower
    condition: float  # how far rounding moves the value, in round-offs of its size
    reach: float  # the error that the declared precision and accuracy bring about

    def widened(self, factor: float) -> Expected:
        """Raises `Inconclusive` if nothing could be told any more."""
        wider = replace(self, condition=self.condition * factor, reach=self.reach * factor)
        widest = WIDEST_TOLERANCE * max(1.0, np.abs(self.value).max())
        if not (wider.condition <= WORST_CONDITION and wider.tolerance <= widest):
            raise Inconclusive("too ill-conditioned for the declared precision and accuracy")
        return wider

    @property
    def tolerance(self) -> float:
        return THRESHOLD * self.reach

    def error(self, observed: Array) -> float:
        return float(
            np.nan_to_num(self.quantity.distance(observed, self.value), nan=1e300, posinf=1e300)
        )

    @property
    def resolves_order(self) -> bool:
        return self.previous is None or self.error(self.previous) > 2 * self.tolerance


def values(
    setting: Setting,
    quantity: str,
    case: Case,
    system: System | None = None,
    arithmetic: Rounded | None = None,
) -> list[Array]:
    with arithmetic or setting.numbers() as numbers:
        field = (system or case.system).over(numbers)
        try:
            return QUANTITIES[quantity].truth(setting, case, field, numbers.vector(case.x))
        except NoAnswer as error:
            raise Inconclusive(str(error).split(":")[0]) from None


@lru_cache(maxsize=16)  # the quantities of one case share them
def perturbed(case: Case, roundoff: float, seed: int) -> System:
    """The system as a backward stable code might see it.

    Each coefficient moves by its own rounding. The constant and linear ones also move by that of
    the largest entry of the Jacobian, as they do in any eigensolver or elimination.
    """
    random, system = Random(seed), case.system
    size = float(np.abs(Problem(system_table(case)).jacobian([float(v) for v in case.x])).max())

    def noise(scale: float) -> Fraction:
        return Fraction((2 * random.random() - 1) * roundoff * scale)

    def moved(g: Polynomial) -> Polynomial:
        own = [(monomial, c + noise(float(c))) for monomial, c in g.terms.items()]
        shared = [((name,), noise(size)) for name in system.variables]
        return Polynomial([*own, *shared, ((), noise(size))])

    eps = Polynomial.term(case.eps)
    return replace(system, rhs=tuple(map(moved, [*(eps * g for g in case.g1), *case.g2])))


def expect(setting: Setting, quantity: str, case: Case, probes: int = PROBES) -> Expected:
    """Raises `Inconclusive` if the case cannot tell a right answer from a wrong one."""
    return estimate(setting, quantity, case, probes).widened(1)


@lru_cache(maxsize=4)  # a closer look asks again
def estimate(setting: Setting, quantity: str, case: Case, probes: int) -> Expected:
    *lower, value = values(setting, quantity, case)
    u, scale = setting.roundoff, max(1.0, float(np.abs(value).max()))
    moved = (values(setting, quantity, case, perturbed(case, u, k))[-1] for k in range(probes))
    condition = max(
        len(case.x), *(QUANTITIES[quantity].distance(v, value) / (u * scale) for v in moved)
    )
    reach = condition * scale * (u + setting.declaration.accuracy / THRESHOLD)
    return Expected(QUANTITIES[quantity], value, lower[-1] if lower else None, condition, reach)


def float64_condition(setting: Setting, quantity: str, case: Case) -> float:
    """What the iteration itself loses in float64, in round-offs of the result's size.

    That can be far more than its inputs explain, if it passes close to a singular Λ₁₁ on the way.
    """
    true = expect(setting, quantity, case)
    systems = [case.system, *(perturbed(case, 2.0**-53, seed) for seed in range(PROBES))]
    error = max(true.error(values(setting, quantity, case, s, Doubles())[-1]) for s in systems)
    return error * 2.0**53 / max(1.0, float(np.abs(true.value).max()))
