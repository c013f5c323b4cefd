"""Solving f(z) = 0 in each kind of number."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from csp_reference.errors import NoConvergence, Singular, Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Matrix, Number, Rounded, Vector
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.series import PowerSeries

# From z to f(z) and its Jacobian.
Equation: TypeAlias = Callable[[Vector], tuple[Vector, Matrix]]

MOST_STEPS = 100
MOST_EXACT_STEPS = 4  # the digits of a rational double with every step


class Astray(NoConvergence):
    """The steps stay long, and not from rounding. No precision can help."""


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
    """Newton's method, or Broyden's if the Jacobian is rough.

    Steps decide, never residuals, and each component is measured in its own scale.
    """
    size, noise = numbers.size, numbers.noise
    rounding, coarse_noise = 4 * noise(), noise(0.75)
    guess = z = [numbers.centre(v) for v in z]
    f, Df = equation(z)
    inverse, last, near = _inverse(Df), None, 0
    if not all(map(size, z)):  # a zero gives no scale, and neither will a root at zero
        guess = [v if size(v) else c for v, c in zip(z, _reach(z, inverse, Df), strict=True)]
    for count in range(MOST_STEPS + (numbers.bits // 2 if rough else 0)):
        balls = inverse.apply(f)
        step = [numbers.centre(s) for s in balls]
        if all(size(s) <= rounding * size(v) for s, v in zip(step, z, strict=True)):
            return [numbers.centre(v) for v in minus(z, step)]
        if isinstance(numbers, Balls) and numbers.proving and all(s.contains(0) for s in balls):
            return [numbers.centre(v) for v in minus(z, step)]  # no better root could be proved
        scales = list(map(numbers.norm, zip(z, guess, _reach(z, inverse, Df), strict=True)))
        # A step within its own error bound is as small as one at the level of rounding.
        coarse = [
            c + _radius(s, numbers) / coarse_noise for c, s in zip(scales, balls, strict=True)
        ]
        length = _length(step, coarse, numbers)
        stalled = last is not None and _length(last, coarse, numbers) <= length <= coarse_noise
        if stalled or length <= noise(2):
            return [numbers.centre(v) for v in minus(z, step)]
        last = step
        step, z, (f_new, Df) = _step_inside(equation, z, step, numbers)
        if rough and 64 * _length(last, scales, numbers) < 1:
            inverse, near = _broyden(inverse, step, minus(f, f_new), scales, numbers), near + 1
        else:
            inverse = _inverse(Df)
        f = f_new
        if count - near >= MOST_STEPS:
            break
    message = "the root search did not converge; try another first guess"
    raise Astray(message) if length > noise(0.25) else NoConvergence(message)


def _radius(x: Number, numbers: Rounded) -> Any:
    return x.rad() if isinstance(numbers, Balls) else 0


def _reach(z: Vector, inverse: Matrix, Df: Matrix) -> list[Number]:
    """What rounding all of z moves each component by, in round-offs (Skeel)."""
    return inverse.term_sizes(Df.term_sizes(z))


def _length(step: Vector, scales: Vector, numbers: Rounded) -> Any:
    """The largest step in its own scale. One with no scale yet counts as whole."""
    sizes, one = map(numbers.size, step), numbers.number(1)
    return numbers.norm(
        one * s / (numbers.size(one * c) or s or 1) for s, c in zip(sizes, scales, strict=True)
    )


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
    raise NoConvergence(f"the root search did not converge: {reason}") from reason


def _broyden(inverse: Matrix, dz: Vector, df: Vector, scales: Vector, numbers: Rounded) -> Matrix:
    """The least change to the inverse Jacobian, in these scales, that makes it take df to dz."""
    predicted = inverse.apply(df)
    weighted = [v / c / c if c else v for v, c in zip(dz, scales, strict=True)]
    overlap = numbers.centre(numbers.dot(weighted, predicted))
    if not numbers.size(overlap):
        return inverse
    miss = numbers.matrix([[v / overlap] for v in minus(dz, predicted)])
    return (inverse + miss @ (numbers.matrix([weighted]) @ inverse)).centre()
