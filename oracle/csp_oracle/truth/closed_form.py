"""The terms of a manifold as formulas."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, TypeAlias

import sympy

from csp_oracle.models.formulas import parse
from csp_oracle.models.model import Model
from csp_oracle.models.printing import model_syntax
from csp_oracle.support.errors import InputError
from csp_reference import Field, Floats, Undefined
from csp_reference.equations.slow_manifold import fast_equation
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.rational_functions import Ratio, RationalFunctions
from csp_reference.symbolic import Symbolic
from csp_reference.systems.expressions import Expression, Point, Symbol

# From a field, y and h₀ to the terms of a manifold, by variable and then by power.
Expansion: TypeAlias = Callable[[Field, Vector, Vector], list[list[Number]]]

SOLVE_SECONDS, EXPAND_SECONDS = 15, 120
MOST_ATOMS = 8, 128  # few symbols keep the polynomials fast, so the smaller number is tried first


class NoClosedForm(Exception):
    pass


@contextmanager
def _time_limit(seconds: int, what: str) -> Iterator[None]:
    """Algebra can run for ever. Only the main thread of a POSIX system can be interrupted."""
    if not hasattr(signal, "SIGALRM") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def give_up(*_: object) -> None:
        raise NoClosedForm(f"{what} took more than the limit of {seconds} s")

    handler, pending = signal.signal(signal.SIGALRM, give_up), signal.alarm(seconds)
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, handler)
        signal.alarm(pending)


def matches(model: Model, formulas: Sequence[Expression], values: Sequence[Any]) -> bool:
    """Whether the formulas take these values (as fractions) at the model's start."""
    numbers = Floats(80)
    point = model.system.over(numbers).at(model.state(model.system.over(numbers)))
    with suppress(Undefined):
        found = [numbers.fraction(point[formula]) for formula in formulas]
        return all(
            abs(a - b) * 10**25 <= abs(b) + 10**-25 for a, b in zip(found, values, strict=True)
        )
    return False


def as_expression(model: Model, formula: Any) -> Expression:
    return parse(model_syntax(formula), [*model.system.variables, *model.system.parameters])


def _branch(model: Model, free: Sequence[str], h0: Sequence[Any]) -> list[Expression]:
    """The solution of g₂(y, z, 0) = 0 that passes through h0."""
    system, m = model.system, model.system.n_slow
    x = [sympy.Symbol(name) for name in system.variables]
    field = system.over(Symbolic(), {name: sympy.Symbol(name) for name in free})
    g2, _ = fast_equation(field, x[:m], x[m:])
    with suppress(NotImplementedError), _time_limit(SOLVE_SECONDS, "the search for h₀"):
        for root in sympy.solve(g2, x[m:], dict=True, check=False, simplify=False):
            with suppress(InputError, KeyError):  # not real, not elementary, or not isolated
                formulas = [as_expression(model, root[z]) for z in x[m:]]
                if matches(model, formulas, h0):
                    return formulas
    raise NoClosedForm(
        "no formula in real elementary functions was found for h₀, the root of g₂ = 0"
    )


def closed_form(
    model: Model, free: Sequence[str], h0: Sequence[Any], expansion: Expansion
) -> list[list[Any]]:
    """The expansion as SymPy formulas in the slow variables and the `free` parameters."""
    branch = _branch(model, free, h0)
    for spare in MOST_ATOMS:
        with suppress(Undefined), _time_limit(EXPAND_SECONDS, "the algebra"):
            return _expanded(model, free, branch, expansion, spare)
    raise NoClosedForm("the formulas hold too many different functions")


def _expanded(
    model: Model, free: Sequence[str], branch: list[Expression], expansion: Expansion, spare: int
) -> list[list[Any]]:
    system, m = model.system, model.system.n_slow
    names = [*system.variables[:m], *free]
    R = RationalFunctions(len(names), spare)
    y, values = R.symbols[:m], dict(zip(free, R.symbols[m:], strict=True))
    point = Point(R, dict(zip(names, R.symbols, strict=True)), system.parameters)
    h0 = [point[formula] for formula in branch]
    # g₂ at h₀ is zero, but may not look it: R does not know that sqrt(y)² = y. So subtract it.
    residuals = fast_equation(system.over(R, values), y, h0)[0]
    values |= {f"residual {i}": value for i, value in enumerate(residuals)}
    g2 = [g - Symbol(f"residual {i}") for i, g in enumerate(system.rhs[m:])]
    terms = expansion(replace(system, rhs=(*system.rhs[:m], *g2)).over(R, values), y, h0)
    symbols = [sympy.Symbol(name) for name in names]
    for function, argument in R.atoms:
        symbols.append(getattr(sympy, function)(_factored(argument, symbols)))
    return [[_factored(term, symbols) for term in row] for row in terms]


def _factored(ratio: Ratio, symbols: Sequence[Any]) -> Any:
    scale, factors = sympy.Integer(1), []
    for polynomial, sign in (ratio.top, 1), (ratio.bottom, -1):
        content, parts = polynomial.factor()
        scale *= sympy.Rational(str(content)) ** sign
        for part, power in parts:
            terms = (
                sympy.Rational(str(c)) * sympy.Mul(*map(pow, symbols, map(int, p)))
                for p, c in part.terms()
            )
            factors.append(sympy.Add(*terms) ** (sign * power))
    return sympy.Mul(scale, *factors)
