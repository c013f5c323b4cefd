"""Proofs that a root lies in a ball, by Krawczyk's test."""

from __future__ import annotations

from csp_reference.equations.roots import Equation, minus
from csp_reference.errors import NoAnswer, NoConvergence
from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.balls import Balls

MOST_WIDENINGS = 8


class Unproved(NoConvergence):
    """The search found a root, but Krawczyk's test does not confirm it."""


def proved(equation: Equation, z: Vector, numbers: Arithmetic) -> list[Number]:
    """Balls around the approximate root z that hold exactly one root, whichever values the balls
    inside the equation stand for. The equation must give its true Jacobian.

    Any arithmetic but proving balls gets z back as it is.
    """
    if not (isinstance(numbers, Balls) and numbers.proving):
        return list(z)
    try:
        return _krawczyk(equation, z, numbers)
    except NoAnswer as error:
        raise Unproved(f"the root could not be proved to exist: {error}") from None


def _krawczyk(equation: Equation, z: Vector, numbers: Balls) -> list[Number]:
    f, Df = equation(z)
    C, I = Df.centre().inverse().centre(), numbers.identity(len(z))

    def image(X: Vector) -> list[Number]:
        """K(X) = z − C f(z) + (I − C f′(X))(X − z) holds every root in X."""
        spread = (I - C @ equation(X)[1]).apply(minus(X, z))
        return [v + s for v, s in zip(newton, spread, strict=True)]

    K = newton = minus(z, C.apply(f))
    least = min(filter(None, map(numbers.size, z)), default=numbers.noise())
    floors = [numbers.noise() * (numbers.size(v) or least) for v in z]
    for _ in range(MOST_WIDENINGS):
        X = [numbers.ball(c, 4 * abs(k - c) + r) for c, k, r in zip(z, K, floors, strict=True)]
        K = image(X)
        if all(x.contains_interior(k) for x, k in zip(X, K, strict=True)):
            break
    else:
        raise NoConvergence("Λ₁₁ may be singular there")
    # No ball of any width shows the digits of a zero. But if K maps a flat slice of X into itself,
    # the slice holds a root, and X has only one.
    if any(k.contains(0) for k in K):
        centre, flat = (
            [numbers.number(0) if k.contains(0) else v for k, v in zip(K, w, strict=True)]
            for w in (z, X)
        )
        if any(c.is_zero() and not v.is_zero() for c, v in zip(centre, z, strict=True)):
            return _krawczyk(equation, centre, numbers)  # only a C from the slice keeps K in it
        narrowed = image(flat)
        if all(x.contains(k) for x, k in zip(flat, narrowed, strict=True)):
            return narrowed
    return K
