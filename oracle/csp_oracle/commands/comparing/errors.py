"""The error and the invariance defect of an approximation at each site."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from csp_oracle.commands.comparing.approximations import Approximation, Formula, InDoubles, Table
from csp_oracle.models.failures import explained
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.manifold import Estimate, Reference, digits_for
from csp_oracle.truth.sites import Point, fast_names, fractions, slow_names, start
from csp_reference import Balls, NoAnswer

MARGIN = 3  # on the uncertainty, which is an estimate


@dataclass(frozen=True)
class Sample:
    """One variable at one site. `remark` says why something is missing."""

    state: int  # from 1
    variable: str
    value: Fraction | None = None
    true: Fraction | None = None
    uncertainty: Fraction = Fraction(0)
    defect: Fraction | None = None
    remark: str = ""
    # A code's share of the uncertainty, which is no excuse for an error.
    own_rounding: Fraction = Fraction(0)

    @property
    def error(self) -> Fraction | None:
        return None if self.value is None or self.true is None else abs(self.value - self.true)

    @property
    def bound(self) -> Fraction:
        """The error, or what it may be at most if it is lost in the uncertainty."""
        return (self.error or Fraction(0)) + MARGIN * self.uncertainty * (self.status != "ok")

    @property
    def status(self) -> str:
        if self.error is None:
            return "no answer" if self.value is None else "no reference"
        return "ok" if self.error > MARGIN * self.uncertainty else "within the uncertainty"


def _reason(site: Model, error: Exception) -> str:
    return explained(site, error).removeprefix(f"{site.source}: ")


def samples(
    approximation: Approximation, site: Model, state: int, reference: Reference, with_defect: bool
) -> Iterator[Sample]:
    site = approximation.asked_at(site)
    # The defect is a difference quotient, which leaves only a third of the digits.
    spare = 80 if isinstance(approximation, Formula) else 24
    power = 3 * approximation.order + 2 if with_defect else approximation.order + 1
    names, digits = fast_names(site), digits_for(site, power, spare)
    try:
        found = approximation.at(site, digits)
    except (NoAnswer, Inconclusive) as error:
        yield from (Sample(state, name, remark=_reason(site, error)) for name in names)
        return
    true, defect = reference.beside(site, found, approximation.order), None
    with suppress(NoAnswer, Inconclusive):
        defect = _defect(approximation, site, found, digits) if with_defect else None
    for i, name in enumerate(names):
        sample = Sample(state, name, found.z[i], defect=None if defect is None else defect[i])
        if isinstance(true, str):
            yield replace(sample, remark=true)
        else:
            uncertainty = true.uncertainty[i] + found.uncertainty[i]
            own = found.uncertainty[i] if isinstance(approximation, InDoubles) else Fraction(0)
            yield replace(sample, true=true.z[i], uncertainty=uncertainty, own_rounding=own)


def _defect(
    approximation: Approximation, site: Model, found: Estimate, digits: int
) -> Point | None:
    """|z′ − Dp y′| on the graph z = p(y), (2.10). What the difference cannot resolve is 0."""
    if isinstance(approximation, Table):
        return None
    m = site.system.n_slow
    with Balls(digits + 20) as numbers:
        field, y_balls, _ = start(site, numbers)
        y = fractions(numbers, y_balls)
        g = fractions(numbers, field.g([*y_balls, *numbers.vector(found.z)]))
        # The rounding of z alone leaves a rate of this size.
        shaken = [a + b for a, b in zip(*found, strict=True)]
        g_shaken = fractions(numbers, field.g([*y_balls, *numbers.vector(shaken)]))
    # A code takes doubles, so it needs a long step, and a central difference to make up for it.
    is_code = isinstance(approximation, InDoubles)
    share = Fraction(1, 10 ** (5 if is_code else digits * 3 // 8))
    pace = max(abs(rate) / (abs(v) or 1) for rate, v in zip(g[:m], y, strict=True)) or 1
    step = share / pace

    def after(time: Fraction) -> Point:
        there = {name: y[i] + time * g[i] for i, name in enumerate(slow_names(site))}
        guess = dict(zip(fast_names(site), found.z, strict=True)) if site.marked else {}
        return approximation.at(site.moved(there | guess), digits).z

    ahead, behind = after(step), after(-step) if is_code else found.z
    defects = []
    for i, rate in enumerate(g[m:]):
        slope = (ahead[i] - behind[i]) / (step * (1 + is_code))
        noise = found.uncertainty[i] / step + abs(g_shaken[m + i] - rate)
        noise += 10 * share ** (1 + is_code) * (abs(slope) + abs(found.z[i]) * pace)
        defects.append(abs(rate - slope) if abs(rate - slope) > noise else Fraction(0))
    return defects
