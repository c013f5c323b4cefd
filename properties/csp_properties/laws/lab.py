"""One trial worked out exactly. Laws share a lab, so each run of the reference is made once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from csp_properties.laws.claims import Claim, Quantity, entries, equal
from csp_properties.laws.trials import Trial
from csp_reference import (
    Iterate,
    Matrix,
    Method,
    Rationals,
    csp_manifolds,
    ildm,
    iterates,
    slow_manifold,
)
from csp_reference.numbers.arithmetic import Exact, Number, Vector

T = TypeVar("T")


class Lab:
    """`Q` holds rationals, for identities at the trial's ε. `E` holds series in ε, for orders."""

    def __init__(self, trial: Trial, Q: Rationals) -> None:
        self.trial, self.case, self.Q = trial, trial.case, Q
        self.m, self.n = len(self.case.y), len(self.case.z)
        self.orders = range(trial.order + 1)
        self.E = Q.series(trial.order + 3)  # far enough to see ε^(q+2)
        self.field = self.case.system.over(Q)
        self.field_in_eps = self.field.in_eps(self.E)
        self.x = Q.vector(self.case.x)
        self.y, self.h0 = self.lift(self.case.y), self.lift(self.case.h0)
        self.tilted = Method(start=trial.triangular_start)  # the general start (3.8)
        self.tilted_one_step = Method(start=trial.triangular_start, one_step=True)
        self._memory: dict[Hashable, Any] = {}

    def lift(self, values: tuple[Exact, ...]) -> list[Number]:
        return self.E.vector(values)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = compute()
        value: T = self._memory[key]
        return value

    @cached_property
    def h_terms(self) -> list[list[Number]]:
        y, h0 = self.Q.vector(self.case.y), self.Q.vector(self.case.h0)
        return slow_manifold(self.field, y, h0, self.E.terms - 1)

    @cached_property
    def h(self) -> list[Number]:
        """The slow manifold at y."""
        return [self.E.of(terms) for terms in zip(*self.h_terms, strict=True)]

    @cached_property
    def ildm(self) -> list[Number]:
        return ildm(self.field_in_eps, self.y, self.h0)

    def psi(self, method: Method) -> list[list[Number]]:
        """ψ₀ … ψ_q at y."""
        found = csp_manifolds(self.field_in_eps, self.y, self.h0, method)
        return self.once(("psi", method), lambda: list(islice(found, len(self.orders))))

    def at_state(self, method: Method) -> list[Iterate]:
        """The iteration at the trial's state and ε, in rationals."""
        order = self.trial.order
        return self.once(("state", method), lambda: iterates(self.field, self.x, order, method))

    def on_manifold(self, method: Method) -> list[Iterate]:
        """The iteration at (y, h(y, ε)), in series."""
        return self.once(("h", method), lambda: self.iterates_at(self.h, self.trial.order, method))

    def on_psi(self, method: Method, q: int) -> list[Iterate]:
        """The iteration at (y, ψ_q(y, ε)), up to iterate q + 1 where the trial goes that far."""
        order = min(q + 1, self.trial.order)
        return self.once(
            ("on", method, q), lambda: self.iterates_at(self.psi(method)[q], order, method)
        )

    def term(self, series: Matrix, power: int) -> Matrix:
        """The coefficient of ε^power."""
        return series.map(lambda entry: self.E.coefficients(entry)[power], self.Q)

    def iterates_at(self, z: Vector, order: int, method: Method) -> list[Iterate]:
        return iterates(self.field_in_eps, [*self.y, *z], order, method)

    def equal(self, text: str, a: Quantity, b: Quantity) -> Claim:
        """Equality of rationals."""
        return equal(self.Q, text, a, b)

    def equal_in_eps(self, text: str, a: Quantity, b: Quantity) -> Claim:
        return equal(self.E, text, a, b)

    def order_of(self, quantity: Quantity) -> int:
        return min(map(self.E.order, entries(quantity)))

    def big_o(self, text: str, quantity: Quantity, power: int, *, sharp: bool = False) -> Claim:
        """quantity = O(ε^power). If `sharp`, it is no smaller on a generic trial."""
        assert power < self.E.terms
        found = self.order_of(quantity)
        holds = found == power if sharp and self.trial.generic else found >= power
        seen = f"it starts at ε^{found}" if found < self.E.terms else "it vanishes"
        return Claim(
            f"{text} should start at ε^{power}; {seen}", holds, 0 < power and found < self.E.terms
        )
