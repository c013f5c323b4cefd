"""What is being checked."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from csp_oracle.candidates.declaration import APPROXIMATIONS, BITS, Declaration
from csp_oracle.models.methods import WITH_AN_ORDER
from csp_oracle.support.arrays import Array
from csp_reference import STANDARD, Balls, EigenStart, Floats, Method
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.numbers.arithmetic import Rounded

ENGINES: dict[str, type[Balls | Floats]] = {"flint": Balls, "mpmath": Floats}
DIGITS = 50
# An entry fails if its error is more than this many times the estimate.
# Sound codes stay ten times below it; the margin is for algorithms that are not sampled.
THRESHOLD = 1000.0
# What printing did to a number is known exactly, so it is allowed only this many times over.
PRINTED = 2.0
# What a printed input does to a result is sampled. This share of it joins the estimate.
INPUT_MARGIN = 2 * PRINTED / THRESHOLD
GROSS = 0.02  # a comparison decides nothing if so large an error would pass
NEAR = 1e-3  # the relative error up to which an undecided cluster leaves its case right


@dataclass(frozen=True)
class Setting:
    method: str
    order: int
    declaration: Declaration = field(default_factory=Declaration)
    engine: str = "flint"
    # In place of the declared iteration: one with the candidate's own start, or a known fault.
    replacement: Method | None = None
    fault: str = ""  # a known fault of the search for a manifold, which the reference then makes
    conserved: int = 0  # so many of the slowest modes are left out
    tolerances: tuple[float, float] | None = None  # with which stored counts were made
    settled: tuple[tuple[str, str], ...] = ()  # the conventions that the candidate left open
    split: str = ""  # "exhausted" or "stored" if each state has its own count, which may be 0

    @property
    def iterates(self) -> bool:
        return self.method in ("csp", "one-step")

    @property
    def has_order(self) -> bool:
        return self.method in WITH_AN_ORDER

    @property
    def is_the_qssa(self) -> bool:
        """Whether it is CSP with B¹ = (0, I)."""
        declared = self.declaration
        is_plain = declared.start == "standard" and not declared.steps_before + declared.steps_after
        return self.iterates and self.order == 0 and is_plain

    @property
    def uses_eigenvalues(self) -> bool:
        if self.method in APPROXIMATIONS:
            return False
        return not self.iterates or self.declaration.start.startswith("eigen")

    @property
    def ordering(self) -> Ordering:
        stated = self.convention("ordering") or self.declaration.ordering
        if stated == "either":
            return "real-part" if self.method == "ildm" else "modulus"
        return cast(Ordering, stated)

    def convention(self, key: str) -> str | None:
        return dict(self.settled).get(key)

    def speeds(self, eigenvalues: Array) -> Array:
        """The larger, the faster, in this ordering."""
        if self.ordering == "real-part":
            return -eigenvalues.real
        return np.abs(eigenvalues if self.ordering == "modulus" else eigenvalues.real)

    @property
    def iteration(self) -> Method:
        declared = self.declaration
        eigen = EigenStart(declared.start == "eigen-moving", self.ordering)
        return self.replacement or Method(
            one_step=self.method == "one-step",
            sequential=declared.sequential,
            time_derivative=declared.time_derivative,
            own_point=declared.condition == "own-point",
            start=eigen if declared.start.startswith("eigen") else STANDARD,
            steps_before=declared.steps_before,
            steps_after=declared.steps_after,
        )

    @property
    def roundoff(self) -> float:
        """The unit round-off of the candidate."""
        return float(2.0 ** -BITS[self.declaration.precision])

    @property
    def slack(self) -> float:
        """The round-off, and what a declared accuracy adds to it."""
        return self.roundoff + self.declaration.accuracy / THRESHOLD

    @property
    def widest_time(self) -> int:
        """The power of two that rates may reach: an iteration of order q raises them to q + 1."""
        terms = self.iteration.terms(self.order) if self.iterates else 1
        if self.has_order and not self.iterates:
            terms = self.order + 1
        return (80 if self.declaration.precision == "float32" else 800) // terms

    def floor(self, size: int) -> float:
        """The least relative error of a result that so many variables went into."""
        return size * self.roundoff + min(size, 8) * self.declaration.accuracy / THRESHOLD

    def declaring(self, **keys: Any) -> Setting:
        return replace(self, declaration=replace(self.declaration, **keys))

    @property
    def for_modes(self) -> Setting:
        """Only what the truth about a Jacobian depends on."""
        precision, accuracy = self.declaration.precision, self.declaration.accuracy
        return Setting("eigen", 0).declaring(precision=precision, accuracy=accuracy)

    def numbers(self, spare: int = 0) -> Rounded:
        # Radii of balls widen by about a digit with each iteration.
        return ENGINES[self.engine](DIGITS + spare + (self.order // 4) * 8)

    def __str__(self) -> str:
        return f"{self.method}, order {self.order}" if self.has_order else self.method
