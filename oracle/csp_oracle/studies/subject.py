"""What a study is about, and the tools that all studies share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from math import log10
from typing import Any, NamedTuple, TypeAlias

from csp_oracle.models.model import Model
from csp_oracle.solving.digits import decimal
from csp_oracle.studies.candidate import AskedCandidate
from csp_reference import FULL, Balls, Field, Method, NoAnswer, csp_manifolds, slow_manifold
from csp_reference.numbers.arithmetic import Number, Rounded, Vector
from csp_reference.systems.expressions import Constant
from csp_reference.systems.system import EPS

Row: TypeAlias = dict[str, Any]
Point: TypeAlias = list[Fraction]
Eps: TypeAlias = Fraction | None  # None for a model that has none


class Summary(NamedTuple):
    table: list[Row]
    conclusion: str


class Station(NamedTuple):
    """A state on a trajectory, as the start of a model."""

    time: float | None
    model: Model


class Study(NamedTuple):
    rows: Callable[[Subject], Iterator[Row]]
    summary: Callable[[Subject, list[Row]], Summary]
    order: int  # the default
    eps: Callable[[Fraction], Sequence[Fraction]]  # the default, from the model's own


def lg(value: Fraction | str) -> float:
    """log₁₀, also far below the range of float64."""
    top, bottom = Fraction(value).as_integer_ratio()
    return log10(top) - log10(bottom)


def text(value: Fraction | None, digits: int = 4) -> str | None:
    if value is None:
        return None
    return f"{decimal(value, digits):.{digits - 1}e}" if value else "0"


def label(eps: Eps) -> str | None:
    if eps is None:
        return None
    return f"{decimal(eps, 17).normalize():{'e' if eps < 1e-4 else 'f'}}"


def distance(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return max(abs(p - q) for p, q in zip(a, b, strict=True))


def size(values: Sequence[Fraction]) -> Fraction:
    return max(map(abs, values))


@dataclass(frozen=True)
class Subject:
    model: Model
    order: int
    eps: Sequence[Eps]
    candidate: AskedCandidate | None = None
    span: tuple[float, float] | None = None
    stations: Sequence[Station] = ()
    fast_modes: int | None = None  # at every station

    def at(self, eps: Eps) -> Model:
        if eps is None:
            return self.model
        system = self.model.system
        return replace(
            self.model, system=replace(system, parameters={**system.parameters, EPS: Constant(eps)})
        )

    def start(self, numbers: Rounded, eps: Eps) -> tuple[Field, list[Number], list[Number]]:
        """The field, y, and the guess for z."""
        model = self.at(eps)
        field, m = model.system.over(numbers), model.system.n_slow
        x = model.state(field)
        return field, x[:m], x[m:]

    def digits(self, eps: Eps, power: int) -> int:
        """Enough to see a term of size ε^power, with room for the balls to widen."""
        return 80 + 4 * self.order + int(power * max(0.0, -lg(eps or Fraction(1, 1000))))

    def manifolds(
        self, numbers: Rounded, eps: Eps, order: int, method: Method = FULL
    ) -> list[Point]:
        """ψ₀ … ψ_order, or as many as can be found."""
        found = []
        try:
            for z in islice(csp_manifolds(*self.start(numbers, eps), method), order + 1):
                found.append(fractions(numbers, z))
        except NoAnswer:
            pass
        return found

    def series(self, digits: int, order: int) -> list[Point]:
        """h₀ … h_order."""
        with Balls(digits) as numbers:
            return [fractions(numbers, h) for h in slow_manifold(*self.start(numbers, None), order)]


def fractions(numbers: Rounded, values: Vector) -> Point:
    return [numbers.fraction(v) for v in values]


def truth(series: Sequence[Point], eps: Fraction, digits: int) -> tuple[Point, Fraction]:
    """The series summed to where its terms are smallest, and its uncertainty: the next two terms,
    or the rounding."""
    terms = [[h * eps**j for h in h_j] for j, h_j in enumerate(series)]
    tails = {cut: size(terms[cut]) + size(terms[cut + 1]) for cut in range(1, len(terms) - 1)}
    # Low terms can vanish by chance, so a cut counts only if nothing far larger follows at once.
    cut = min(
        tails, key=lambda k: (max(tails[j] for j in range(k, min(k + 3, len(terms) - 1))), -k)
    )
    total = [sum(column, Fraction(0)) for column in zip(*terms[:cut], strict=True)]
    return total, tails[cut] + (size(total) or 1) / Fraction(10) ** (digits - 40)
