"""The modes of a model at its start, and where they may be split into fast and slow."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

from csp_oracle.errors import InputError
from csp_oracle.models.model import Model
from csp_reference import Balls, Field, Matrix
from csp_reference.equations.diagnostics import Mode, modes
from csp_reference.equations.eigenspaces import Ordering, speed
from csp_reference.numbers.arithmetic import Number
from csp_reference.numbers.eigensystem import zero_eigenvalues
from csp_reference.systems.expressions import Expression

# The formulas are cheap, so they are evaluated far beyond need, and cancellation in them cannot
# leave two working precisions agreeing on a wrong value.
FORMULA_BITS = 6000
TIE = Fraction(1, 10**12)  # speeds this close cannot be split


class Spectrum:
    def __init__(self, model: Model, ordering: Ordering) -> None:
        self.model, self.ordering = model, ordering

    def values(self, table: Sequence[Sequence[Expression]], bits: int) -> list[list[Number]]:
        """Formulas at the start. One that cannot be told from zero is zero."""
        with Balls(bits=FORMULA_BITS + bits) as numbers:
            field: Field = self.model.system.over(numbers)
            rows = field.evaluate(table, self.model.state(field))
            return [[numbers.number(0) if v.contains(0) else v for v in row] for row in rows]

    @cached_property
    def zeros(self) -> int:
        with Balls(bits=FORMULA_BITS) as numbers:
            return zero_eigenvalues(numbers.matrix(self.values(self.model.system.jacobian, 0)))

    def modes(self, numbers: Balls, digits: int) -> list[Mode]:
        Dg: Matrix = numbers.matrix(self.values(self.model.system.jacobian, numbers.bits))
        return modes(Dg, numbers.number(Fraction(1, 10 ** (digits + 5))), self.ordering, self.zeros)

    def gaps(self, found: Sequence[Mode]) -> dict[int, float]:
        """For each valid count of fast modes, the ratio of the slow side's speed to the fast side's."""
        speeds = [m.numbers.fraction(speed(m.numbers, (m.re, m.im), self.ordering)) for m in found]
        return {
            count: float(abs(slow / fast)) if fast > 0 and slow else 1.0
            for count, (fast, slow) in zip(
                accumulate(m.rank for m in found), pairwise(speeds), strict=False
            )
            if fast - slow > TIE * max(abs(fast), abs(slow))
        }

    def fast_modes(self, found: Sequence[Mode], asked: int | None) -> int:
        """The count asked for, or the model's, or else the one at the widest gap; 0 if none is valid."""
        gaps, model = self.gaps(found), self.model
        asked = model.fast_modes if asked is None else asked
        if asked is None:
            own = model.system.n_fast if model.marked else None
            return (
                own
                if own in gaps and own
                else min(gaps, key=lambda count: round(gaps[count], 12), default=0)
            )
        if asked in gaps:
            return asked
        ends = list(accumulate(mode.rank for mode in found))
        if not 0 < asked < ends[-1]:
            cause = f"must be above 0 and below the {ends[-1]} variables"
        elif asked in ends:
            cause = "would split modes of equal speed"
        else:
            inside = next(mode for mode, end in zip(found, ends, strict=True) if end > asked)
            cause = f"would split {'a complex pair' if inside.im > 0 else 'a cluster of equal eigenvalues'}"
        nearest = [c for c in gaps if c < asked][-1:] + [c for c in gaps if c > asked][:1]
        advice = (
            f"nearest valid counts: {' and '.join(map(str, nearest))}"
            if nearest
            else "no count is valid here"
        )
        raise InputError(f"{model.source}: the count of fast modes, {asked}, {cause}; {advice}")
