"""What a study is about, and the tools that all studies share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from csp_oracle.commands.comparing.candidate import AskedCandidate
from csp_oracle.models.model import Model
from csp_oracle.truth import sites
from csp_oracle.truth.digits import decimal, lg
from csp_oracle.truth.sites import Point, fractions, with_eps
from csp_reference import FULL, Field, Method, NoAnswer, csp_manifolds
from csp_reference.numbers.arithmetic import Number, Rounded

Row: TypeAlias = dict[str, Any]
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


def label(eps: Eps) -> str | None:
    if eps is None:
        return None
    return f"{decimal(eps, 17).normalize():{'e' if eps < 1e-4 else 'f'}}"


def distance(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return max(abs(p - q) for p, q in zip(a, b, strict=True))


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
        return self.model if eps is None else with_eps(self.model, eps)

    def start(self, numbers: Rounded, eps: Eps) -> tuple[Field, list[Number], list[Number]]:
        """The field, y, and the guess for z."""
        return sites.start(self.at(eps), numbers)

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
