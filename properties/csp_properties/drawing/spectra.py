"""Stable matrices with a chosen kind of spectrum."""

from fractions import Fraction

from csp_properties.drawing.choices import (
    COEFFICIENTS,
    Draw,
    Table,
    constant,
    first_at_corners,
    pick,
    polynomial,
)

# The fewest fast variables that each family needs.
FAMILIES = {
    "real": 1,
    "complex": 2,
    "repeated": 2,
    "defective": 2,
    "equal-moduli": 3,
    "non-normal": 2,
}
DEGENERATE = ("repeated", "defective", "equal-moduli")


def _triangular(draw: Draw, family: str, n: int) -> tuple[list[list[Fraction]], set[int]]:
    """A real Schur form, and the rows at which its 2 × 2 blocks begin."""
    T, rate = [[Fraction(0)] * n for _ in range(n)], Fraction(pick(draw, (1, 2, 3, 2)))
    for i in range(n):
        T[i][i] = -rate
        rate += pick(draw, (1, 2, 1, 2, 1, 13))
    pairs: dict[int, tuple[Fraction, Fraction]] = {}
    if family == "complex":
        for i in range(0, 4 if n > 3 and pick(draw, (False, True)) else 2, 2):
            pairs[i] = T[i + 1][i + 1], Fraction(pick(draw, (1, 2, 3)))
    elif family == "equal-moduli":
        scale = Fraction(pick(draw, (1, 4)))  # a square, which survives an eigensolver's roots
        pairs[0] = -3 * scale, 4 * scale
        if n > 3:
            pairs[2] = -4 * scale, 3 * scale
        else:
            T[2][2] = -5 * scale
    elif family in ("repeated", "defective"):
        for i in range(1, pick(draw, range(2, n + 1))):
            T[i][i], T[i - 1][i] = T[0][0], Fraction(family == "defective")
    else:
        scale = Fraction(pick(draw, (8, 16, 32)) if family == "non-normal" else 1)
        for i in range(1, n):
            T[i - 1][i] = scale * pick(draw, COEFFICIENTS[family == "non-normal" :])
    for i, (re, im) in pairs.items():
        T[i][i], T[i][i + 1], T[i + 1][i], T[i + 1][i + 1] = re, im, -im, re
    return T, set(pairs)


def fast_matrix(draw: Draw, family: str, n: int, names: tuple[str, ...], drift: Fraction) -> Table:
    """M = S T S⁻¹, with T varying with `names` in proportion to `drift`.

    T varies only on and above its diagonal blocks, and little, so M stays stable.
    """
    T, pairs = _triangular(draw, family, n)
    M = [[constant(entry) for entry in row] for row in T]
    for i in range(n):
        j = pick(draw, range(i, n))
        M[i][j] += polynomial(draw, names, 1) * constant(drift / (8 if i in pairs else 4))
    # Eigensolvers return a tie of moduli exactly only from blocks that are left unmixed.
    mixed = family != "equal-moduli" or first_at_corners(draw, [False] * 5 + [True])
    for _ in range(min(n - 1, 2) if mixed else 0):
        i, step, shear = pick(draw, range(n)), pick(draw, range(1, n)), pick(draw, (0, 1, -1))
        j = (i + step) % n
        M[j] = [a + constant(shear) * b for a, b in zip(M[j], M[i], strict=True)]
        for row in M:
            row[i] += constant(-shear) * row[j]
    return M
