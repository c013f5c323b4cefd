"""Solving f(z) = 0 in each kind of number."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from csp_reference.errors import NoConvergence, Singular, Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Number, Rounded, Vector
from csp_reference.numbers.matrix import Matrix
from csp_reference.numbers.series import PowerSeries

# From z to f(z) and its Jacobian.
Equation: TypeAlias = Callable[[Vector], tuple[Vector, Matrix]]

MOST_STEPS = 100
MOST_EXACT_STEPS = 4  # the digits of a rational double with every step


def minus(a: Vector, b: Vector) -> list[Number]:
    return [p - q for p, q in zip(a, b, strict=True)]


def solve(
    equation: Equation, z: Vector, numbers: Arithmetic, *, rough: bool = False
) -> list[Number]:
    """The root next to the guess z. `rough` says that the Jacobian is right only to O(ε).

    For series, the constant terms of z must be the root already.
    """
    if isinstance(numbers, Rounded):
        return _newton(equation, z, numbers, rough)
    steps = numbers.terms if isinstance(numbers, PowerSeries) else MOST_EXACT_STEPS
    for _ in range(steps):
        f, Df = equation(z)
        step = _inverse(Df).apply(f)
        if all(map(numbers.is_zero, step)):
            return list(z)
        if isinstance(numbers, PowerSeries) and _is_exact(numbers) and any(map(numbers.size, step)):
            raise NoConvergence("the guess is not a root at ε = 0, so the series cannot start")
        z = minus(z, step)
    if isinstance(numbers, PowerSeries):
        return list(z)  # each step has gained at least one order
    raise NoConvergence("the root search did not converge: the root is not rational")


def _inverse(Df: Matrix) -> Matrix:
    try:
        return Df.inverse().centre()
    except Singular:
        raise Singular(
            "the root search cannot converge: Λ₁₁, the fast block of the Jacobian, is singular on its way"
        ) from None


def _is_exact(numbers: Arithmetic) -> bool:
    if isinstance(numbers, PowerSeries):
        return _is_exact(numbers.base)
    return not isinstance(numbers, Rounded)


def _newton(equation: Equation, z: Vector, numbers: Rounded, rough: bool) -> list[Number]:
    """Newton's method, or Broyden's if the Jacobian is rough. Steps decide, never residuals."""
    size, norm = numbers.size, numbers.norm
    z = [numbers.centre(v) for v in z]
    guess_size = norm(z)
    f, Df = equation(z)
    inverse, last = _inverse(Df), None
    for _ in range(MOST_STEPS + (numbers.bits // 2 if rough else 0)):
        step = [numbers.centre(s) for s in inverse.apply(f)]
        length, scale = norm(step), max(norm(z), guess_size) or 1
        settled = all(
            size(s) <= 4 * numbers.noise() * size(v) for s, v in zip(step, z, strict=True)
        )
        at_noise = last is not None and last <= length <= numbers.noise(0.75) * scale
        if settled or at_noise or length <= numbers.noise(2) * scale:
            return [numbers.centre(v) for v in minus(z, step)]
        step, z, (f_new, Df) = _step_inside(equation, z, step, numbers)
        if rough and length < scale / 64:
            inverse = _broyden(inverse, step, minus(f, f_new), numbers)
        else:
            inverse = _inverse(Df)
        f, last = f_new, length
    raise NoConvergence("the root search did not converge; try another first guess")


def _step_inside(
    equation: Equation, z: Vector, step: Vector, numbers: Rounded
) -> tuple[list[Number], list[Number], tuple[Vector, Matrix]]:
    """Halve the step until it stays where the formulas have values."""
    for _ in range(30):
        moved = [numbers.centre(v) for v in minus(z, step)]
        try:
            return list(step), moved, equation(moved)
        except Undefined as error:
            reason, step = error, [s / 2 for s in step]
    raise NoConvergence(f"the root search did not converge: {reason}")


def _broyden(inverse: Matrix, dz: Vector, df: Vector, numbers: Rounded) -> Matrix:
    """The least change to the inverse Jacobian that makes it take df to dz."""
    predicted = inverse.apply(df)
    overlap = numbers.centre(numbers.dot(dz, predicted))
    if not numbers.size(overlap):
        return inverse
    miss = numbers.matrix([[v / overlap] for v in minus(dz, predicted)])
    return (inverse + miss @ (numbers.matrix([list(dz)]) @ inverse)).centre()
