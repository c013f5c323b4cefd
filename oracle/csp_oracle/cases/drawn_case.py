"""A random polynomial system as a case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import compress

import flint
import numpy as np

from csp_oracle.candidates.problem import Problem
from csp_oracle.cases.case import Case, Evaluated, Kinetics, Monomials
from csp_oracle.cases.setting import Setting
from csp_oracle.models.monomials import monomial_table
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_properties.drawing.cases import Case as PolynomialCase
from csp_properties.drawing.cases import variable_names
from csp_reference import Balls, Field, Matrix, Polynomial
from csp_reference.numbers.arithmetic import Rounded
from csp_reference.systems.polynomials import Monomial

MANY_SCALES = ("graded", "networks", "large")  # no units make these well scaled


class DrawnCase(Case):
    is_drawn = True

    def __init__(self, system: PolynomialCase) -> None:
        self.system, self.family, self.n_fast = system, system.family, len(system.z)
        self.names, self.x = system.names, np.array(system.x, dtype=float)

    @cached_property
    def _table(self) -> Message:
        """The whole right-hand side, ε included. Every number is exact."""
        table = monomial_table(self.system.g1 + self.system.g2, self.names)
        slow = np.array(table["equation"]) < self.n_slow
        table["coefficient"] = (
            table["coefficient"] * np.where(slow, float(self.system.eps), 1)
        ).tolist()
        return {"n_slow": self.n_slow, "n_fast": self.n_fast, **table}

    @cached_property
    def _monomials(self) -> Monomials:
        return Monomials(Problem(self._table), self.names, self.x)

    @cached_property
    def rhs(self) -> Evaluated:
        return self._monomials.rhs

    @cached_property
    def jacobian(self) -> Evaluated:
        return self._monomials.jacobian

    def exact_jacobian(self, numbers: Balls) -> Matrix:
        return self.field(numbers).Dg(numbers.vector(self.system.x))

    @property
    def text(self) -> str:
        return self.system.model

    @property
    def identity(self) -> object:
        return self.text, self.system.h0

    @cached_property
    def sizes(self) -> Array:
        return np.array(self.system.units or [1] * self.size, dtype=float)

    @property
    def _norm(self) -> float:
        """Where a system is well scaled in its own units, a code may be stable only in norm."""
        if self.family in MANY_SCALES:
            return 0
        return float(np.abs(self.jacobian.values * self.units / self.units[:, None]).max())

    def jacobian_error(self, setting: Setting) -> Array:
        shared = setting.slack * self._norm * self.units[:, None] / self.units
        if self.system.units:  # a difference quotient has the rounding of the whole equation
            approximate = setting.slack - setting.roundoff
            shared = shared + approximate * self.rhs.terms[:, None] / self.sizes
        return super().jacobian_error(setting) + shared

    def rhs_error(self, setting: Setting) -> Array:
        return super().rhs_error(setting) + setting.slack * self._norm * self.units

    @cached_property
    def laws(self) -> int:
        rows = [
            [flint.fmpq(*c.as_integer_ratio()) for c in row] for row in self._monomials.S.tolist()
        ]
        return self.size - int(flint.fmpq_mat(rows).rank())

    @property
    def reactions(self) -> Sequence[str]:
        return self._monomials.reactions

    @cached_property
    def reaction_parts(self) -> Evaluated:
        return self._monomials.parts

    @cached_property
    def kinetics(self) -> Kinetics:
        return self._monomials.kinetics

    def field(self, numbers: Rounded) -> Field:
        return self.system.system.over(numbers)

    @property
    def guess(self) -> Array:
        return np.array(self.system.h0, dtype=float)

    @property
    def needs_a_guess(self) -> bool:
        return self.system.units is not None

    def at(self, x: Array) -> Case:
        state, m = tuple(map(Fraction, x)), self.n_slow
        moved = DrawnCase(replace(self.system, y=state[:m], z=state[m:]))
        moved._table = self._table
        return moved

    @property
    def neighbours(self) -> list[Case]:
        """Also another system at the same state."""
        g2 = tuple(g * Polynomial.term(2) for g in self.system.g2)
        return [DrawnCase(replace(self.system, g2=g2)), *self.nearby]

    def conditions(self) -> dict[str, bool]:
        m, n, system = self.n_slow, self.n_fast, self.system
        away = bool((np.abs(self.x[m:] - self.guess) > 0.1 * self.sizes[m:]).any())
        coefficients = np.array(self._table["coefficient"])
        return {
            "the state is off the manifold": away,
            "the state is next to the manifold": not away,
            "the numbers of slow and fast variables differ": m != n,
            "there are as many slow variables as fast ones": m == n,
            "there are more slow variables than fast ones": m > n,
            "there are more fast variables than slow ones": m < n,
            "there is one slow variable": m == 1,
            "there is one fast variable": n == 1,
            **{f"there are {k} or more slow variables": m >= k for k in (2, 3, 4)},
            **{f"there are {k} or more fast variables": n >= k for k in (2, 3, 4)},
            **{f"there are {k} or more variables": m + n >= k for k in range(3, 9)},
            **{f"ε is 2^-{k} or less": system.eps * 2**k <= 1 for k in (7, 14, 20)},
            "the slow rates depend on the fast variables": self.jacobian.values[:m, m:].any(),
            "a coefficient needs more than 24 bits": (np.frexp(coefficients)[0] * 2**24 % 1).any(),
        }

    def described(self) -> Message:
        values = {"rhs": self.rhs.values.tolist(), "jacobian": self.jacobian.values.tolist()}
        return self._table | values

    def to_json(self) -> Message:
        state = {"x": self.x.tolist(), "guess": self.guess.tolist(), "tolerances": self.tolerances}
        if self.system.units:
            state["units"] = self.sizes.tolist()
        return {"family": self.family, "eps": float(self.system.eps), **self._table, **state}

    @staticmethod
    def from_json(stored: Message) -> DrawnCase:
        m, n, eps = stored["n_slow"], stored["n_fast"], Fraction(stored["eps"])
        if not (
            0 < m <= 50 and 0 < n <= 50 and len(stored["x"]) == m + n and len(stored["guess"]) == n
        ):
            raise ValueError("the sizes do not fit the state")
        slow, fast = variable_names(m, n)
        terms: list[list[tuple[Monomial, Fraction]]] = [[] for _ in range(m + n)]
        for i, c, powers in zip(
            stored["equation"], stored["coefficient"], stored["powers"], strict=True
        ):
            if i < 0 or min(powers) < 0 or max(powers) > 50:
                raise ValueError("an index or a power is out of range")
            factors = compress(zip(slow + fast, powers, strict=True), powers)
            names = sorted(name for name, p in factors for _ in range(p))
            terms[i].append((tuple(names), Fraction(c) / eps if i < m else Fraction(c)))
        rates = list(map(Polynomial, terms))
        x, guess = tuple(map(Fraction, stored["x"])), tuple(map(Fraction, stored["guess"]))
        g1, g2 = tuple(rates[:m]), tuple(rates[m:])
        units = tuple(map(Fraction, stored["units"])) if "units" in stored else None
        if units is not None and not (len(units) == m + n and min(units) > 0):
            raise ValueError("the units do not fit the state")
        family = str(stored["family"])
        case = DrawnCase(PolynomialCase(family, g1, g2, eps, x[:m], x[m:], guess, units=units))
        case.restore_tolerances(stored)
        return case
