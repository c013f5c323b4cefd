"""What is being checked."""

from __future__ import annotations

from dataclasses import dataclass, field

from csp_oracle.candidates.declaration import BITS, Declaration
from csp_reference import STANDARD, Balls, EigenStart, Floats, Method
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.numbers.arithmetic import Rounded

ENGINES: dict[str, type[Balls | Floats]] = {"flint": Balls, "mpmath": Floats}
DIGITS = 50


@dataclass(frozen=True)
class Setting:
    method: str
    order: int
    declaration: Declaration = field(default_factory=Declaration)
    engine: str = "flint"
    # In place of the declared iteration: one with the candidate's own start, or a suspected slip.
    replacement: Method | None = None

    @property
    def iterates(self) -> bool:
        return self.method in ("csp", "one-step")

    @property
    def uses_eigenvalues(self) -> bool:
        return not self.iterates or self.declaration.start.startswith("eigen")

    @property
    def ordering(self) -> Ordering:
        stated = self.declaration.ordering
        by_real_part = stated == "real-part" or (stated == "either" and self.method == "ildm")
        return "real-part" if by_real_part else "modulus"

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
        )

    @property
    def roundoff(self) -> float:
        """The unit round-off of the candidate."""
        return float(2.0 ** -BITS[self.declaration.precision])

    def numbers(self) -> Rounded:
        # Radii of balls widen by about a digit with each iteration.
        return ENGINES[self.engine](DIGITS + (self.order // 4) * 8)

    def __str__(self) -> str:
        return f"{self.method}, order {self.order}" if self.iterates else self.method
