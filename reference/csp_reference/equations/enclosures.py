"""Proofs that a root lies in a ball, by Krawczyk's test."""

from __future__ import annotations

from csp_reference.equations.roots import Equation
from csp_reference.errors import NoConvergence
from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.balls import Balls

MOST_WIDENINGS = 8


def proved(equation: Equation, z: Vector, numbers: Arithmetic) -> list[Number]:
    """Balls around the approximate root z that hold exactly one root, whichever values the balls
    inside the equation stand for. The equation must give its true Jacobian.

    Any arithmetic but proving balls gets z back as it is.
    """
    if not (isinstance(numbers, Balls) and numbers.proving):
        return list(z)
    C = equation(z)[1].centre().inverse().centre()
    I = numbers.identity(len(z))

    def image(centre: Vector, X: Vector) -> list[Number]:
        """K(X) = c − C f(c) + (I − C f′(X))(X − c) holds every root in X."""
        spread = (I - C @ equation(X)[1]).apply([x - c for x, c in zip(X, centre, strict=True)])
        steps = C.apply(equation(centre)[0])
        return [c - step + s for c, step, s in zip(centre, steps, spread, strict=True)]

    K, floor = image(z, z), numbers.noise() * (numbers.norm(z) or numbers.noise())
    for _ in range(MOST_WIDENINGS):
        X = [numbers.ball(c, 4 * abs(k - c) + floor) for c, k in zip(z, K, strict=True)]
        K = image(z, X)
        if all(x.contains_interior(k) for x, k in zip(X, K, strict=True)):
            break
    else:
        raise NoConvergence("the root could not be proved to exist: Λ₁₁ may be singular there")
    # No ball of any width shows the digits of a zero. But if K maps a flat slice of X into itself,
    # the slice holds a root, and X has only one.
    if any(k.contains(0) for k in K):
        centre, flat = (
            [numbers.number(0) if k.contains(0) else v for k, v in zip(K, w, strict=True)]
            for w in (z, X)
        )
        if any(c.is_zero() and not v.is_zero() for c, v in zip(centre, z, strict=True)):
            return proved(equation, centre, numbers)  # only a C from the slice keeps K in it
        narrowed = image(centre, flat)
        if all(x.contains(k) for x, k in zip(flat, narrowed, strict=True)):
            return narrowed
    return K
