"""A polynomial system with a state: what one test looks at."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from csp_reference import Polynomial, System
from csp_reference.systems.system import EPS

Rounding: TypeAlias = Callable[[Fraction], Fraction]


@dataclass(frozen=True)
class Planted:
    """What was planted: the slow manifold z = h(y, ε), and fibres y − ε P (z − h) = constant."""

    h: tuple[Polynomial, ...]
    P: tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True, eq=False)
class Case:
    """y′ = ε g₁, z′ = g₂ in the variables y1, y2, …, z1, z2, …, with a state (y, z).

    `h0` is the reduced manifold at y. The state may lie off it. A realistic case has `units`, the
    magnitude of each variable, and its `h0` is only near the manifold.
    """

    family: str
    g1: tuple[Polynomial, ...]
    g2: tuple[Polynomial, ...]
    eps: Fraction
    y: tuple[Fraction, ...]
    z: tuple[Fraction, ...]
    h0: tuple[Fraction, ...]
    planted: Planted | None = None
    units: tuple[Fraction, ...] | None = None

    @property
    def names(self) -> tuple[str, ...]:
        slow, fast = variable_names(len(self.g1), len(self.g2))
        return slow + fast

    @property
    def x(self) -> tuple[Fraction, ...]:
        return (*self.y, *self.z)

    @cached_property
    def system(self) -> System:
        slow, fast = variable_names(len(self.g1), len(self.g2))
        g1, g2 = dict(zip(slow, self.g1, strict=True)), dict(zip(fast, self.g2, strict=True))
        return System.fast_slow(g1, g2, {EPS: Polynomial.term(self.eps)})

    @cached_property
    def model(self) -> str:
        """The text of a model file."""
        m, number = len(self.g1), _in_binary if self.units else str
        rates, start = [], []
        for name, g, value in zip(self.names, self.g1 + self.g2, self.x, strict=True):
            rates.append(f'{name} = "{g.written(number)}"')
            start.append(f'{name} = "{number(value)}"')
        tables = {
            "parameters": [f'eps = "{self.eps}"'],
            "slow": rates[:m],
            "fast": rates[m:],
            "start": start,
        }
        blocks = ("\n".join([f"[{key}]", *lines]) for key, lines in tables.items())
        return "\n\n".join(["version = 1", *blocks]) + "\n"

    def in_float64(self) -> Case:
        """The case with ε put in, and with every number rounded to a double."""

        def rounded(value: Fraction) -> Fraction:
            return Fraction(float(value))

        return replace(with_eps_put_in(self, rounded, rounded), eps=rounded(self.eps))

    @property
    def size(self) -> int:
        """How much there is to read."""
        return len(self.model)

    def __repr__(self) -> str:
        return self.model

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Hypothesis would list the fields of a dataclass, and a model file can be used again."""
        printer.text(f'"""\n{self.model}"""')

    def __hash__(self) -> int:
        return hash(self.model)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.model == other.model


def _in_binary(value: Fraction) -> str:
    """Exact, and shorter than a fraction where the number is far from 1."""
    if len(str(value)) < 8 or value.denominator.bit_count() > 1:
        return str(value)
    twos = value.numerator & -value.numerator
    odd, exponent = value.numerator // twos, twos.bit_length() - value.denominator.bit_length()
    return f"2^{exponent}" if odd == 1 else f"{odd}*2^{exponent}"


def variable_names(n_slow: int, n_fast: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return tuple(f"y{i + 1}" for i in range(n_slow)), tuple(f"z{i + 1}" for i in range(n_fast))


def with_eps_put_in(case: Case, of_coefficients: Rounding, of_the_state: Rounding) -> Case:
    """The case with the value of ε in its coefficients, and with its numbers rounded."""

    def fixed(g: Polynomial) -> Polynomial:
        terms = g.with_value(EPS, case.eps).terms
        return Polynomial((monomial, of_coefficients(c)) for monomial, c in terms.items())

    return replace(
        case,
        g1=tuple(map(fixed, case.g1)),
        g2=tuple(map(fixed, case.g2)),
        y=tuple(map(of_the_state, case.y)),
        z=tuple(map(of_the_state, case.z)),
        planted=None,
    )
